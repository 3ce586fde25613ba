import * as v from 'valibot';
import type { SensorDriver } from '../driver.js';
import { ASLEEP } from '../reading.js';
import { busIdOf, gpuOption, isAsleep } from '../support/nvidia/cards.js';
import type { Gpu } from '../support/nvidia/gpu.js';
import { chooseGpu, INTERVAL_MS, shareGpus, TIMEOUT_MS } from '../support/nvidia/gpus.js';

const TIME_CONSTANT_MS = 200_000;

const options = v.object({ gpu: gpuOption });

/** An NVIDIA card under NVIDIA's own driver, which has no hwmon chip. */
export const nvidia: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: () => ({
    intervalMs: INTERVAL_MS,
    hasActivity: true,
    family: 'graphics',
    measures: { kind: 'gpu' },
  }),
  open({ gpu }, { machine, timeoutMs = TIMEOUT_MS }) {
    const gpus = shareGpus(machine, timeoutMs);
    const busId = busIdOf(gpu ?? '');
    let last: Gpu | undefined;
    return {
      get where() {
        return [last?.source, gpu].filter(Boolean).join(' ');
      },
      intervalMs: INTERVAL_MS,
      timeoutMs,
      timeConstantMs: TIME_CONSTANT_MS,
      activity: () => ({ watts: last?.watts }),
      async read() {
        if (busId && (await isAsleep(machine, busId))) return ASLEEP;
        last = chooseGpu(await gpus(), gpu);
        return last?.reading ?? ASLEEP;
      },
    };
  },
};
