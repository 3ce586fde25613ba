import type { Stats } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { coolerDrivers, sensorDrivers } from '../../drivers/table.js';
import type { Config } from '../config.js';
import type { Path } from '../yaml/read.js';

export const SYSTEM_CONFIG = '/etc/trippoint.yaml';

const OTHERS_WRITE = 0o022;
const STICKY = 0o1000;
const INHERITED = /^\/(dev\/stdin|(dev|proc\/self)\/fd\/\d+)$/;

/** The first key that names a command or a sensitive file, and so requires that no other user can write the config. */
export function trustedPart(config: Config): Path | undefined {
  const action = (['critical', 'hot', 'alarm'] as const).find((key) => config[key].command);
  if (action) return [action, 'command'];
  // Whoever can change both the path and the broker can have any file sent to them.
  if (config.mqtt?.credentials) return ['mqtt', 'credentials'];
  const sensor = config.sensors.find(({ driver }) => sensorDrivers.get(driver)?.trustsConfig);
  if (sensor) return ['sensors', sensor.name];
  const cooler = config.coolers.find(({ driver }) => coolerDrivers.get(driver)?.trustsConfig);
  return cooler && ['coolers', cooler.name];
}

export const shellWord = (path: string): string =>
  /^[\w./+@-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;

/** How a user other than root and ourselves could change a file, or what a folder holds. */
export function exposureOf(stats: Stats): string | undefined {
  if (stats.uid !== (process.geteuid?.() ?? 0) && stats.uid !== 0)
    return `belongs to another user (uid ${stats.uid})`;
  // In a sticky folder, others can add files but not replace ours.
  if (!(stats.mode & OTHERS_WRITE) || (stats.isDirectory() && stats.mode & STICKY)) return undefined;
  return `can be written by ${stats.mode & 0o002 ? 'every user' : 'its group'}`;
}

/** Each folder that leads to a path, from the nearest up. */
export const foldersAbove = (path: string): string[] =>
  path === dirname(path) ? [] : [dirname(path), ...foldersAbove(dirname(path))];

/** A folder may be somebody's home, or shared on purpose, so the advice is never to change its owner or mode. */
function copyAdvice(file: string, { mode }: Stats): string {
  if (process.geteuid?.() !== 0) return 'read it, and use a copy in a folder that only you can write to';
  if (file === SYSTEM_CONFIG) return 'read it, and use a copy in a folder that only root can write to';
  return `read it, and use a copy that only root can change: \`sudo install --backup=numbered -m ${mode & 0o004 ? 644 : 600} ${shellWord(file)} ${SYSTEM_CONFIG}\``;
}

/** How another user could change the file, and how to prevent that. `opened` is the status of the open descriptor. */
export async function permissionProblem(file: string, opened: Stats): Promise<string | undefined> {
  // A pipe, a terminal or a here-document was given to us by whoever started us.
  if (INHERITED.test(file) && (!opened.isFile() || opened.nlink === 0)) return undefined;
  const real = await realpath(file).catch(() => undefined);
  const now = real === undefined ? undefined : await stat(real).catch(() => undefined);
  if (real === undefined || now?.ino !== opened.ino || now.dev !== opened.dev)
    return 'it was replaced while it was being read: try again';
  for (const folder of foldersAbove(real)) {
    const exposure = exposureOf(await stat(folder));
    if (exposure) return `the folder ${folder} ${exposure}: ${copyAdvice(real, opened)}`;
  }
  const exposure = exposureOf(opened);
  if (!exposure) return undefined;
  if (opened.uid === 0 || opened.uid === process.geteuid?.())
    return `this file ${exposure}: run \`chmod go-w ${shellWord(real)}\``;
  // As after `sudo mv` from a home folder.
  const cure =
    real === SYSTEM_CONFIG ? `read it, and run \`sudo chown root ${real}\`` : copyAdvice(real, opened);
  return `this file ${exposure}: ${cure}`;
}
