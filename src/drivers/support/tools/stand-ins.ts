import { statfs } from 'node:fs/promises';
import type { Machine } from '../../machine.js';
import { SYSFS } from '../sysfs/attribute.js';
import { tryRealpath } from '../sysfs/files.js';

const INSTALLED = /^\/(usr|bin|sbin|lib\w*|opt|nix|snap)\//;

/** Whether it is this host, as it also is in a container that has the host's /sys under its root. */
export async function isThisHost(machine: Machine): Promise<boolean> {
  if (machine.root === '/') return true;
  return (await statfs(machine.path('/sys')).catch(() => undefined))?.type === SYSFS;
}

/**
 * A vendor's tool or library knows nothing of our root, so a trial on a copied tree would move real fans.
 * Throws unless the one at `path` lies in the root, or is not installed and has no real device to reach.
 */
export async function requireStandIn(
  machine: Machine,
  path: string,
  hostHasDevice: () => Promise<boolean>,
): Promise<void> {
  if (await isThisHost(machine)) return;
  const real = (await tryRealpath(path)) ?? path;
  if (real.startsWith(`${(await tryRealpath(machine.root)) ?? machine.root}/`)) return;
  if (!INSTALLED.test(real) && !(await hostHasDevice())) return;
  throw new Error(
    `${path} would reach this host's own devices, which are not part of ${machine.root}: run without --root`,
  );
}
