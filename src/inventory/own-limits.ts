import { join } from 'node:path';
import { listFolder, tryInteger, tryText } from '../drivers/support/sysfs/files.js';
import type { OwnLimits } from './part-limits.js';

/** The thresholds of a hwmon input, given its path without `_input`. Its `max` is read only if `warns` is set. */
export async function inputLimits(stem: string, warns = false): Promise<OwnLimits> {
  const [critical, emergency, warning] = await Promise.all([
    tryInteger(`${stem}_crit`),
    tryInteger(`${stem}_emergency`),
    warns ? tryInteger(`${stem}_max`) : undefined,
  ]);
  return { critical, emergency, warning };
}

/** The critical trip of one of the kernel's thermal zones. */
export async function zoneLimits(folder: string): Promise<OwnLimits> {
  for (const file of (await listFolder(folder)).filter((name) => /^trip_point_\d+_type$/.test(name)))
    if ((await tryText(join(folder, file))) === 'critical')
      return { critical: await tryInteger(join(folder, file.replace(/type$/, 'temp'))) };
  return {};
}
