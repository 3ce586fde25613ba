import { join } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import { type Measurand, USUAL_TJMAX } from '../drivers/part-kinds.js';
import { chipQuirk } from '../drivers/quirks.js';
import { listInputs, type TempInput } from '../drivers/sensors/hwmon.js';
import type { Source } from '../drivers/source.js';
import { listFolder, tryText } from '../drivers/support/sysfs/files.js';
import type { Chip } from '../drivers/support/sysfs/hwmon-chips.js';
import { after, type Awaitable } from '../util/awaitable.js';
import { isIntegrated } from './chip-parts.js';
import { readHost } from './host.js';
import { inputName } from './input-rules.js';
import { inputLimits, zoneLimits } from './own-limits.js';
import { defaultsFor, type OwnLimits, processorTrips, type Trips, tripsFor } from './part-limits.js';
import { tctlOffsetOf } from './tctl-offset.js';
import { ryzenTjmax } from './tjmax.js';

/** The throttle point of a processor in °C, if it throttles itself. */
export function tjmaxOf(
  { tjmax, kind }: Measurand,
  { critical = NaN }: OwnLimits,
): number | 'by model' | undefined {
  if (tjmax === undefined || tjmax === 'by model') return tjmax;
  const [lowest, highest] = defaultsFor(kind).believable;
  const celsius = Math.floor(critical / 1000);
  return tjmax === 'crit' && celsius >= lowest && celsius <= highest ? celsius : USUAL_TJMAX;
}

/**
 * The kind of the SATA disk that a chip belongs to. If that is unknown it counts as a hard disk, which has the lower
 * limits.
 */
export async function sataKindOf({ folder }: Chip): Promise<'ssd' | 'hdd'> {
  const blocks = join(folder, 'device/block');
  const [block = ''] = await listFolder(blocks);
  return (await tryText(join(blocks, block, 'queue/rotational'))) === '0' ? 'ssd' : 'hdd';
}

function tripsOf(machine: Machine, measures: Measurand, own: OwnLimits, tctlOffset = 0): Awaitable<Trips> {
  const tjmax = tjmaxOf(measures, own);
  if (tjmax === undefined) return tripsFor(measures.kind, own);
  if (tjmax !== 'by model') return processorTrips(tjmax, false);
  return after(readHost(machine), ({ processor, laptop }) =>
    processorTrips(ryzenTjmax(processor, laptop) - tctlOffset, false),
  );
}

/** What an input measures. Undefined for a chip that only drives fans, whose inputs may be wired to anything. */
async function measurandOf(input: TempInput, inputs: readonly TempInput[]): Promise<Measurand | undefined> {
  const { chip } = input;
  const { rules, family } = chipQuirk(chip.name);
  if (isIntegrated(chip, inputs)) return { kind: 'gpu', tjmax: 'by model' };
  if (!rules?.some(({ kind }) => kind === 'nvme') && family === 'disk')
    return { kind: await sataKindOf(chip) };
  return rules?.find((rule) => rule.inputs.some((pattern) => pattern.test(inputName(input))));
}

async function inputTrips(machine: Machine, input: TempInput): Promise<Trips | undefined> {
  const inputs = await listInputs(input.chip);
  const measures = await measurandOf(input, inputs);
  if (!measures) return undefined;
  const own = await inputLimits(join(input.chip.folder, input.channel), measures.warns);
  return tripsOf(machine, measures, own, await tctlOffsetOf(input, inputs));
}

/** The trips that `detect` would give the part that a sensor reads. Undefined if it is not known what that is. */
export function partTrips(machine: Machine, source: Source | undefined): Awaitable<Trips | undefined> {
  switch (source?.by) {
    case 'chip':
      return inputTrips(machine, source.input);
    case 'disk': {
      const { kind, input } = source;
      const own = input === undefined ? {} : inputLimits(input.replace(/_input$/, ''), kind === 'nvme');
      return after(own, (limits) => tripsFor(kind, limits));
    }
    case 'zone': {
      const { folder, measures } = source;
      return measures && after(zoneLimits(folder), (own) => tripsOf(machine, measures, own));
    }
    case 'name':
      return tripsOf(machine, source.measures, {});
    case undefined:
      return undefined;
  }
}
