import { basename } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { SelectorError } from '../../drivers/driver.js';
import type { Machine } from '../../drivers/machine.js';
import type { Gpu } from '../../drivers/support/nvidia/gpu.js';
import { listGpus } from '../../drivers/support/nvidia/gpus.js';
import { ok } from '../../drivers/reading.js';
import type { Host } from '../../inventory/host.js';
import type { Inventory } from '../../inventory/inventory.js';
import type { Part } from '../../inventory/part.js';
import { describeReading, type Detected, type DetectedSensor, findEntry, gather } from './detected.js';

/** `hasNone` if NVML says so. */
async function cardFans(
  machine: Machine,
  gpu: string,
  owner: string,
  model: string,
): Promise<Detected & { readonly hasNone?: boolean }> {
  const keys = { driver: 'nvidia', gpu };
  try {
    await findEntry(machine, keys);
  } catch (error) {
    if (error instanceof SelectorError) return { unused: [messageOf(error)], hasNone: true };
    return { advice: [`the fans of the ${model} are left to its driver: ${messageOf(error)}`] };
  }
  const about = `The fans of the ${model}. At 0 % its driver has them, and may stop them.`;
  return { coolers: [{ name: `${owner}_fan`, keys, about, role: 'card', owner }] };
}

/** nvidia-smi, which stands in if NVML fails, does not give it. So it is optional. */
function memorySensors(core: DetectedSensor, { memoryCelsius, memoryLimitCelsius }: Gpu): DetectedSensor[] {
  if (memoryCelsius === undefined) return [];
  return [
    {
      ...core,
      name: `${core.name}_memory`,
      kind: 'vram',
      keys: { ...core.keys, input: 'memory', optional: true },
      own: { warning: memoryLimitCelsius && memoryLimitCelsius * 1000 },
      about: `Its memory: ${describeReading(ok(memoryCelsius * 1000))}`,
    },
  ];
}

async function cardParts(
  machine: Machine,
  part: Part,
  gpus: readonly Gpu[],
  { laptop }: Host,
): Promise<Detected> {
  const { id: partId, path, nvidia, airDuty } = part;
  const busId = basename(path);
  const gpu = gpus.find((one) => one.busId === busId);
  const model = gpu?.name ?? 'NVIDIA card';
  const name = nvidia?.index ? `nvidia${nvidia.index + 1}` : 'nvidia';
  try {
    if (!gpu) throw new Error('nvidia-smi does not list it');
    const about = `${model}: ${describeReading(gpu.reading)}`;
    // A laptop's fans are its firmware's, which a card that sleeps could not tell us.
    const fans = laptop && gpu.reading.state === 'asleep' ? {} : await cardFans(machine, busId, name, model);
    const hasNoFan = !laptop && !fans.coolers && (fans.hasNone === true || airDuty !== undefined);
    const keys = { driver: 'nvidia', gpu: busId };
    const core = { name, kind: 'gpu', keys, owner: name, about, hasNoFan, partId } as const;
    return { ...fans, sensors: [core, ...memorySensors(core, gpu)] };
  } catch (error) {
    return { advice: [`the ${model} at ${busId} is left out: ${messageOf(error)}`] };
  }
}

/** The cards under NVIDIA's own driver. nouveau's have a chip, and vfio's belong to a guest. */
export async function nvidiaParts(machine: Machine, { parts, host }: Inventory): Promise<Detected> {
  const cards = parts.filter(({ nvidia }) => nvidia);
  if (cards.length === 0) return {};
  const gpus = await listGpus(machine);
  return gather(cards.map((part) => cardParts(machine, part, gpus, host)));
}
