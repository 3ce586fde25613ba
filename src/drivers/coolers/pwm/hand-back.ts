import { join } from 'node:path';
import * as v from 'valibot';
import { ignore } from '../../../util/awaitable.js';
import { FULL_DUTY } from '../../../util/duty.js';
import { fixedDuty, type PlainWrite, type ReleaseMode, staysFixed } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { tryInteger, writeValue } from '../../support/sysfs/files.js';
import type { Chip } from '../../support/sysfs/hwmon-chips.js';
import {
  giveBack,
  giveBackWrites,
  noLowerThanNow,
  savedChanges,
} from '../../support/kernel-zones/take-over.js';
import { dutyOfValue, valueOfDuty } from './duty-scale.js';
import { fileName, findOutputChip, permits } from './outputs.js';

/** The values of `pwmN_enable`. Those above AUTOMATIC are automatic too, each in its chip's own way. */
export const UNREGULATED = 0;
export const MANUAL = 1;
export const AUTOMATIC = 2;

export const savedPwm = v.object({
  chip: v.string(),
  device: v.string(),
  output: fileName,
  /** Null where there is no such file, or it could not be read. */
  enable: v.nullable(fileName),
  mode: v.nullable(v.number()),
  /** As the file had it, which on some chips is in percent. */
  duty: v.nullable(v.number()),
  /** Which temperatures the automatic mode follows. */
  channels: v.optional(v.number()),
  /** What was changed to take a pwm-fan from the kernel's zones. */
  changes: savedChanges,
});
export type SavedPwm = v.InferOutput<typeof savedPwm>;

interface Setting {
  readonly mode: number;
  readonly duty: number;
  readonly automatic: boolean;
}

/** Many chips have no manual mode at full duty, and call it unregulated. */
export function isManual(chip: string, mode: number, duty: number): boolean {
  const { noModes, automaticMode } = chipQuirk(chip);
  if (noModes) return mode !== UNREGULATED;
  if (mode === automaticMode) return false;
  return mode === MANUAL || (mode === UNREGULATED && duty === FULL_DUTY);
}

function settingFor(saved: SavedPwm, release: ReleaseMode): Setting {
  const { chip, enable, changes } = saved;
  const { noModes, fixedModes, automaticMode, startsUnset, showsPreset, higherWins } = chipQuirk(chip);
  // If the enable file is write-only its mode is unknown. Assume automatic, which is how firmware starts.
  const mode = saved.mode ?? (noModes ? MANUAL : (automaticMode ?? AUTOMATIC));
  const automatic =
    enable !== null && !noModes && !fixedModes && (mode >= AUTOMATIC || mode === automaticMode);
  if (staysFixed(release) || (release === 'safe' && !automatic && !changes))
    return { mode: noModes ? mode || MANUAL : MANUAL, duty: fixedDuty(release), automatic: false };
  // The chip uses the higher of our duty and the kernel's state, so ours must go to 0.
  if (higherWins && changes) return { mode, duty: 0, automatic };
  // The found duty goes back even under an automatic mode: some chips start their curve from that register.
  const duty = showsPreset || saved.duty === null ? FULL_DUTY : dutyOfValue(chip, saved.duty);
  if (startsUnset && mode === UNREGULATED) return { mode: MANUAL, duty: duty || FULL_DUTY, automatic };
  return { mode, duty, automatic };
}

/** In mode 0 the duty's file says nothing: the fan is at full, or off where that mode cuts its power. */
export function dutyOf({ chip, mode, duty }: SavedPwm): number | undefined {
  const { noModes, automaticMode, startsUnset, showsPreset, dutyInPercent } = chipQuirk(chip);
  if (mode === UNREGULATED && mode !== automaticMode && !startsUnset && !dutyInPercent)
    return noModes ? 0 : FULL_DUTY;
  return duty === null || showsPreset ? undefined : dutyOfValue(chip, duty);
}

export const isRegulated = (saved: SavedPwm): boolean =>
  saved.changes !== undefined || settingFor(saved, 'found').automatic;

/** A chip takes a duty only in manual mode, so that is written before leaving it and after entering it. */
function writesFor(folder: string, saved: SavedPwm, setting: Setting): PlainWrite[] {
  const duty = { path: join(folder, saved.output), text: String(valueOfDuty(saved.chip, setting.duty)) };
  if (saved.enable === null) return [duty];
  const mode = { path: join(folder, saved.enable), text: String(setting.mode) };
  if (chipQuirk(saved.chip).startsUnset && setting.mode === MANUAL) return [duty, mode, duty];
  return setting.automatic || setting.mode === UNREGULATED ? [duty, mode] : [mode, duty];
}

export const guardianWritesFor = (
  folder: string,
  saved: SavedPwm,
  release: ReleaseMode,
  machine: Machine,
): PlainWrite[] => [
  ...writesFor(folder, saved, settingFor(saved, release)),
  ...giveBackWrites(machine, saved.changes),
];

export const channelsFile = (output: string): string => `${output}_auto_channels_temp`;

/** An adt7475 keeps these in the bits that also mean manual. A reloaded driver has lost them, and refuses mode 2. */
async function restoreChannels(chip: Chip, { output, channels }: SavedPwm): Promise<void> {
  const path = join(chip.folder, channelsFile(output));
  if (channels && (await tryInteger(path)) === 0) await writeValue(path, channels).catch(ignore);
}

/** Writes a setting, and throws unless it reads back. */
async function apply(chip: Chip, saved: SavedPwm, setting: Setting): Promise<void> {
  if (setting.automatic) await restoreChannels(chip, saved);
  const writes = writesFor(chip.folder, saved, setting);
  // Only the last write must succeed. The first may be refused, for example if the chip is already in automatic mode.
  for (const write of writes)
    await writeValue(write.path, write.text).catch((error: unknown) => {
      if (write === writes.at(-1)) throw error;
    });
  if (saved.enable === null || !(await permits(chip, saved.enable, 'read'))) return;
  const mode = (await tryInteger(join(chip.folder, saved.enable))) ?? setting.mode;
  if (mode === setting.mode || (setting.mode === MANUAL && isManual(saved.chip, mode, setting.duty))) return;
  throw new Error(`${saved.enable} of ${saved.chip} reads ${mode} after ${setting.mode} was written`);
}

async function handBackOutput(
  saved: SavedPwm,
  release: ReleaseMode,
  machine: Machine,
  returned: boolean,
): Promise<'restored' | 'full'> {
  const chip = await findOutputChip(machine, { ...saved, device: saved.device || undefined });
  const wanted = settingFor(saved, release);
  const full = settingFor(saved, 'full');
  try {
    const keepsUp = returned && !chipQuirk(saved.chip).higherWins;
    const duty = keepsUp ? await noLowerThanNow(join(chip.folder, saved.output), wanted.duty) : wanted.duty;
    await apply(chip, saved, { ...wanted, duty });
    const isAsFound = release === 'found' && dutyOf(saved) !== undefined;
    return isAsFound || wanted.automatic || (!staysFixed(release) && saved.changes) ? 'restored' : 'full';
  } catch {
    await apply(chip, saved, full).catch((error: unknown) => {
      if (saved.enable === null || chipQuirk(saved.chip).noModes) throw error;
      return apply(chip, saved, { ...full, mode: UNREGULATED });
    });
    return 'full';
  }
}

export const handBackPwm = (
  saved: SavedPwm,
  release: ReleaseMode,
  machine: Machine,
): Promise<'restored' | 'full'> =>
  giveBack(machine, saved.changes, release, (how, returned) => handBackOutput(saved, how, machine, returned));
