import { statfs } from 'node:fs/promises';
import type { Machine } from '../../machine.js';
import { SYSFS } from '../sysfs/attribute.js';
import { tryRealpath } from '../sysfs/files.js';

const INSTALLED = /^\/(usr|bin|sbin|lib\w*|opt|nix|snap)\//;

/** Whether the machine is the real host. That includes a container whose root has the host's /sys mounted. */
export async function isThisHost(machine: Machine): Promise<boolean> {
  if (machine.root === '/') return true;
  return (await statfs(machine.path('/sys')).catch(() => undefined))?.type === SYSFS;
}

/**
 * A vendor's tool or library ignores `--root`, so a trial on a copied tree would change real fans. Throws unless the
 * file at `path` is a test double: it lies under the root, or it is outside the system's folders and the host has no
 * such device.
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
