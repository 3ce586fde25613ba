import { join } from 'node:path';
import * as v from 'valibot';
import { ignore } from '../../../util/awaitable.js';
import { SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { listFolder, readText, tryText, writeValue } from '../../support/sysfs/files.js';
import type { Chip } from '../../support/sysfs/hwmon-chips.js';

// The files of gpu_od/fan_ctrl, through which the firmware of a Radeon RX 7000 or later takes a curve.

const FOLDER = 'device/gpu_od/fan_ctrl';
const FEATURE_MASK = '/sys/module/amdgpu/parameters/ppfeaturemask';
const OVERDRIVE = 0x4000;
/** Restores the curve of the boot and automatic mode, and needs no commit. */
export const RESET = 'r';
const COMMIT = 'c';

/** The junction's temperature in °C, and the percent for it. */
export const pointsSchema = v.array(v.tuple([v.number(), v.number()]));
export type Points = v.InferOutput<typeof pointsSchema>;
type Range = readonly [least: number, most: number];

export interface FanCurve {
  readonly points: Points;
  readonly celsius: Range;
  readonly percent: Range;
}

export const curvePath = ({ folder }: Chip): string => join(folder, FOLDER, 'fan_curve');

const hasFanCurve = async ({ folder }: Chip): Promise<boolean> =>
  (await listFolder(join(folder, FOLDER))).includes('fan_curve');

/** The PCI ids of the RX 7000 and later. */
const FIRST_RDNA3 = 0x7440;
const LAST_RDNA4 = 0x75ff;

/** Whether it is a Radeon whose fan obeys only the curve in its firmware. */
export async function takesOnlyCurve(chip: Chip): Promise<boolean> {
  const { name, folder, files } = chip;
  if (name !== 'amdgpu' || !files.some((file) => /^(fan|pwm)1/.test(file))) return false;
  const id = Number(await tryText(join(folder, 'device/device')));
  const lacksMode = files.includes('pwm1') && !files.includes('pwm1_enable');
  return (await hasFanCurve(chip)) || (id >= FIRST_RDNA3 && id <= LAST_RDNA4) || lacksMode;
}

export function parseCurve(text: string): FanCurve | undefined {
  const pair = ([, first, second]: RegExpMatchArray): [number, number] => [Number(first), Number(second)];
  const points = [...text.matchAll(/^\d+: +(\d+)C +(\d+)%/gm)].map(pair);
  const celsius = /^FAN_CURVE\(.*temp\): +(\d+)C +(\d+)C/m.exec(text);
  const percent = /^FAN_CURVE\(fan speed\): +(\d+)% +(\d+)%/m.exec(text);
  if (points.length === 0 || !celsius || !percent) return undefined;
  return { points, celsius: pair(celsius), percent: pair(percent) };
}

/** Throws, with the cure, unless the card offers a curve. This wakes nothing. */
export async function requireOverdrive(machine: Machine, chip: Chip): Promise<void> {
  const mask = Number((await tryText(machine.path(FEATURE_MASK))) || NaN);
  if (Number.isInteger(mask) && (mask & OVERDRIVE) === 0) {
    const option = `ppfeaturemask=0x${((mask | OVERDRIVE) >>> 0).toString(16)}`;
    throw new SelectorError(
      'absent',
      `amdgpu's overdrive bit is off, and the card takes no fan curve without it: add amdgpu.${option} to the ` +
        `kernel's command line, or put "options amdgpu ${option}" in /etc/modprobe.d/amdgpu.conf and rebuild the ` +
        'initramfs (`update-initramfs -u`, `dracut -f` or `mkinitcpio -P`); then reboot',
    );
  }
  if (await hasFanCurve(chip)) return;
  throw new SelectorError(
    'absent',
    'the card has no gpu_od/fan_ctrl/fan_curve: an RX 7000 or later needs Linux 6.7 or newer, with bit 0x4000 ' +
      "set in amdgpu's ppfeaturemask, and an older card takes the pwm driver",
  );
}

/** Call this before each write. A write to a curve file that reads empty can make every later commit fail. */
async function readSupported(path: string): Promise<string> {
  const text = await readText(path);
  if (text.trim() !== '') return text;
  throw new SelectorError('absent', `${path} is empty, so this card takes no curve: a newer kernel may help`);
}

/**
 * The same check, but a read error is ignored: on newer kernels a suspended card refuses a read, and a write wakes
 * it.
 */
async function requireStillSupported(path: string): Promise<void> {
  await readSupported(path).catch((error: unknown) => {
    if (error instanceof SelectorError) throw error;
  });
}

export async function readCurve(chip: Chip): Promise<FanCurve> {
  const path = curvePath(chip);
  const curve = parseCurve(await readSupported(path));
  if (curve && curve.percent[0] < curve.percent[1] && curve.celsius[0] < curve.celsius[1]) return curve;
  throw new SelectorError(
    'absent',
    `${path} shows no range, so this card takes no curve: a newer kernel may help`,
  );
}

export async function resetCurve(chip: Chip): Promise<void> {
  await requireStillSupported(curvePath(chip));
  await writeValue(curvePath(chip), RESET);
}

/** The same percent at every temperature. */
export function flatPoints({ points, celsius: [coolest, hottest] }: FanCurve, percent: number): Points {
  const step = (hottest - coolest) / Math.max(points.length - 1, 1);
  return points.map((_, at) => [Math.round(coolest + at * step), percent]);
}

/** The lines to write: one for each point, and then the commit. */
export const linesFor = (points: Points): string[] => [
  ...points.map(([celsius, percent], at) => `${at} ${celsius} ${percent}`),
  COMMIT,
];

export async function writeCurve(chip: Chip, points: Points): Promise<void> {
  const path = curvePath(chip);
  await requireStillSupported(path);
  try {
    for (const line of linesFor(points)) await writeValue(path, line);
  } catch (error) {
    // Points that stay staged would be committed with the next change of any overdrive setting.
    await writeValue(path, RESET).catch(ignore);
    throw error;
  }
}

/** The value of one of the files beside the curve. Undefined if the kernel or the card lacks it. */
export async function readSetting({ folder }: Chip, file: string): Promise<number | undefined> {
  const value = /:\n(\d+)$/m.exec((await tryText(join(folder, FOLDER, file))) ?? '')?.[1];
  return value === undefined ? undefined : Number(value);
}
