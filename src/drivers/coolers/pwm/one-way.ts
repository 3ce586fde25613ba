import { join } from 'node:path';
import { chipQuirk } from '../../quirks.js';
import { tryInteger } from '../../support/sysfs/files.js';
import type { Chip } from '../../support/sysfs/hwmon-chips.js';

/** The points of an output's own curve, by `temp` or `pwm`, in their order. */
async function curvePoints({ folder, files }: Chip, output: string, quantity: string): Promise<number[]> {
  const points: number[] = [];
  for (let point = 1; files.includes(`${output}_auto_point${point}_${quantity}`); point++) {
    const value = await tryInteger(join(folder, `${output}_auto_point${point}_${quantity}`));
    if (value !== undefined) points.push(value);
  }
  return points;
}

const falls = (points: readonly number[]): boolean =>
  points.some((value, at) => value < (points[at - 1] ?? -Infinity));

/** Why an output that is in this mode could not be given back to its own control, if that is so. */
export async function whyOneWay(
  chip: Chip,
  output: string,
  mode: number | null,
): Promise<string | undefined> {
  const { showsPreset, curveMode } = chipQuirk(chip.name);
  if (showsPreset)
    return "a write takes the fan off the device's own curve, and only the maker's program can put it back";
  if (mode !== curveMode) return undefined;
  const temps = await curvePoints(chip, output, 'temp');
  const duties = await curvePoints(chip, output, 'pwm');
  // The last point is for an emergency, and a duty of 0 switches it off.
  const used = duties.length > 1 && duties.at(-1) === 0 ? duties.length - 1 : Infinity;
  return falls(temps.slice(0, used)) || falls(duties.slice(0, used))
    ? "the points of the board's curve do not rise, so Linux refuses to switch it on again before a reboot; make them rise in the firmware's setup"
    : undefined;
}
