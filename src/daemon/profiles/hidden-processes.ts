import { readFileSync } from 'node:fs';
import type { Machine } from '../../drivers/machine.js';

/** The mount options of /proc. If proc is mounted there several times, the last mount is the visible one. */
function optionsOf(machine: Machine): string[] {
  const proc = machine.path('/proc');
  try {
    const mounts = readFileSync(`${proc}/self/mounts`, 'utf8')
      .split('\n')
      .map((line) => line.split(' '));
    return mounts.findLast(([, point, type]) => point === proc && type === 'proc')?.[3]?.split(',') ?? [];
  } catch {
    return [];
  }
}

function joinGroup(gid: number): boolean {
  const groups = process.getgroups?.() ?? [];
  try {
    if (!groups.includes(gid)) process.setgroups?.([...groups, gid]);
    return true;
  } catch {
    return false;
  }
}

/**
 * With `hidepid`, /proc shows other users' processes only to members of its `gid` and to processes with
 * CAP_SYS_PTRACE. The service lacks that capability, which would also expose their memory, so it joins the
 * group. If the processes stay hidden, returns what the owner can do about it.
 */
export function revealProcesses(machine: Machine): string | undefined {
  const options = optionsOf(machine);
  const valueOf = (key: string): string | undefined =>
    options.find((option) => option.startsWith(`${key}=`))?.slice(key.length + 1);
  const hiding = valueOf('hidepid');
  if (hiding === undefined) return undefined;
  if (hiding !== 'ptraceable' && joinGroup(Number(valueOf('gid') ?? 0))) return undefined;
  if (mayTrace(machine)) return undefined;
  return process.getuid?.() === 0
    ? 'add CapabilityBoundingSet=CAP_SYS_PTRACE with `systemctl edit trippoint`'
    : 'run trippoint as root';
}

/** The capability's bit in the masks of /proc/PID/status. */
const CAP_SYS_PTRACE = 1n << 19n;

function mayTrace(machine: Machine): boolean {
  const mask = /^CapEff:\s*(\w+)/m.exec(readFileSync(machine.path('/proc/self/status'), 'utf8'))?.[1] ?? '0';
  return (BigInt(`0x${mask}`) & CAP_SYS_PTRACE) !== 0n;
}
