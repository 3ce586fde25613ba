import { join } from 'node:path';
import { clamp } from '../../../util/clamp.js';
import { FULL_DUTY, percentOf } from '../../../util/duty.js';
import { chipQuirk } from '../../quirks.js';
import { tryInteger } from '../../support/sysfs/files.js';
import type { Chip } from '../../support/sysfs/hwmon-chips.js';

const FULL_PERCENT = 100;

/** The value of full duty in the `pwmN` files of this chip. */
export const fullValueOf = (chip: string): number =>
  chipQuirk(chip).dutyInPercent ? FULL_PERCENT : FULL_DUTY;

/** What to write to `pwmN` for a duty. */
export const valueOfDuty = (chip: string, duty: number): number =>
  chipQuirk(chip).dutyInPercent ? percentOf(duty) : duty;

/** The duty that a value in `pwmN` stands for. */
export const dutyOfValue = (chip: string, value: number): number =>
  clamp(Math.round((value * FULL_DUTY) / fullValueOf(chip)), 0, FULL_DUTY);

/** The duties between which the driver keeps an output whatever it is told, if it does that. */
export async function ownRange(
  { name, folder }: Chip,
  output: string,
): Promise<[number, number] | undefined> {
  if (!chipQuirk(name).dutyInPercent) return undefined;
  const least = (await tryInteger(join(folder, `${output}_min`))) ?? 0;
  const most = (await tryInteger(join(folder, `${output}_max`))) ?? FULL_PERCENT;
  return [dutyOfValue(name, least), dutyOfValue(name, most)];
}
