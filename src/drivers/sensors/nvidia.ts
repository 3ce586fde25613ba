import * as v from 'valibot';
import { SelectorError, type SensorDriver } from '../driver.js';
import { ASLEEP, type Reading } from '../reading.js';
import { busIdOf, gpuOption, isAsleep } from '../support/nvidia/cards.js';
import type { Gpu } from '../support/nvidia/gpu.js';
import { chooseGpu, INTERVAL_MS, shareGpus, TIMEOUT_MS } from '../support/nvidia/gpus.js';
import { described } from '../../util/described.js';

const TIME_CONSTANT_MS = 200_000;

const options = v.object({
  gpu: gpuOption,
  input: described(
    v.optional(v.picklist(['core', 'memory'], 'write core or memory')),
    '`core`, or `memory` where NVML tells that.',
    '`core`',
  ),
});

function memoryReading({ reading, memoryCelsius, busId, index }: Gpu): Reading {
  if (reading.state !== 'ok') return reading;
  if (memoryCelsius !== undefined) return { ...reading, temp: memoryCelsius * 1000 };
  const why = 'only NVML tells that, and of most cards for desktops it does not';
  throw new SelectorError(
    'absent',
    `GPU ${busId ?? index} gives no temperature of its memory: ${why}`,
    'input',
  );
}

/** An NVIDIA card under NVIDIA's own driver, which has no hwmon chip. */
export const nvidia: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: ({ gpu, input }) => ({
    selects: { by: 'gpu', gpu },
    intervalMs: INTERVAL_MS,
    hasActivity: true,
    family: 'graphics',
    measures: { kind: input === 'memory' ? 'vram' : 'gpu' },
  }),
  open({ gpu, input }, { machine, timeoutMs = TIMEOUT_MS }) {
    const gpus = shareGpus(machine, timeoutMs);
    const busId = busIdOf(gpu ?? '');
    let last: Gpu | undefined;
    return {
      get where() {
        return [last?.source, gpu].filter(Boolean).join(' ');
      },
      get device() {
        return { kind: 'nvidia', busId: last?.busId ?? busId } as const;
      },
      intervalMs: INTERVAL_MS,
      timeoutMs,
      timeConstantMs: TIME_CONSTANT_MS,
      activity: () => ({ watts: last?.watts }),
      async read() {
        if (busId && (await isAsleep(machine, busId))) return ASLEEP;
        last = chooseGpu(await gpus(), gpu);
        if (!last) return ASLEEP;
        return input === 'memory' ? memoryReading(last) : last.reading;
      },
    };
  },
};
