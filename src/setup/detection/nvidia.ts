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

/** `hasNone` is set if NVML says that the card has no fan. */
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

/** The memory sensor is optional, because nvidia-smi, the fallback for NVML, does not report it. */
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
    // Asking a sleeping card for its fans would wake it, and on a laptop the firmware controls them anyway.
    const fans = laptop && gpu.reading.state === 'asleep' ? {} : await cardFans(machine, busId, name, model);
    const hasNoFan = !laptop && !fans.coolers && (fans.hasNone === true || airDuty !== undefined);
    const keys = { driver: 'nvidia', gpu: busId };
    const core = { name, kind: 'gpu', keys, owner: name, about, hasNoFan, partId } as const;
    return { ...fans, sensors: [core, ...memorySensors(core, gpu)] };
  } catch (error) {
    return { advice: [`the ${model} at ${busId} is left out: ${messageOf(error)}`] };
  }
}

/** The cards under NVIDIA's own driver. A card under nouveau has an hwmon chip, and one under vfio belongs to a guest. */
export async function nvidiaParts(machine: Machine, { parts, host }: Inventory): Promise<Detected> {
  const cards = parts.filter(({ nvidia }) => nvidia);
  if (cards.length === 0) return {};
  const gpus = await listGpus(machine);
  return gather(cards.map((part) => cardParts(machine, part, gpus, host)));
}
