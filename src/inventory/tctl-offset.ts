import { join } from 'node:path';
import type { TempInput } from '../drivers/sensors/hwmon.js';
import { tryInteger } from '../drivers/support/sysfs/files.js';

/** The temperature may jump between two reads, so the median of this many differences counts. */
const SAMPLES = 3;
/** In °C. The largest that AMD has used is 27. */
const LARGEST_OFFSET = 30;

const read = async ({ chip, channel }: TempInput): Promise<number> =>
  (await tryInteger(join(chip.folder, `${channel}_input`))) ?? NaN;

/** How far an input lies under its chip's Tctl, in °C. That is 0 for all but the Tdie of some early Ryzens. */
export async function tctlOffsetOf(input: TempInput, all: readonly TempInput[]): Promise<number> {
  const tctl = all.find(({ label }) => label === 'Tctl');
  if (input.label !== 'Tdie' || !tctl) return 0;
  const offsets: number[] = [];
  for (let sample = 0; sample < SAMPLES; sample++)
    offsets.push(Math.round(((await read(tctl)) - (await read(input))) / 1000));
  const believable = offsets
    .filter((offset) => offset >= 0 && offset <= LARGEST_OFFSET)
    .sort((a, b) => a - b);
  return believable[Math.floor(believable.length / 2)] ?? 0;
}
