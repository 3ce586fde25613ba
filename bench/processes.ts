import { readdirSync, readFileSync } from 'node:fs';

/** A process may end between two looks at it. */
function proc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

function threadsOf(pid: number): string[] {
  try {
    return readdirSync(`/proc/${pid}/task`).map((tid) => `${pid}/task/${tid}`);
  } catch {
    return [];
  }
}

export const childrenOf = (pid: number): number[] =>
  threadsOf(pid).flatMap((thread) => proc(`${thread}/children`).split(' ').filter(Boolean).map(Number));

const family = (pid: number): number[] => [pid, ...childrenOf(pid).flatMap(family)];
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const field = (path: string, name: string): number =>
  Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(proc(`${path}/status`))?.[1] ?? 0);

const TICK_MS = 10;

/** Of the process, all of its threads, and its children living and dead. */
export function cpuMs(pid: number): number {
  const living = family(pid)
    .flatMap(threadsOf)
    .map((thread) => parseFloat(proc(`${thread}/schedstat`) || '0') / 1e6);
  const reaped = family(pid).flatMap(
    (one) => proc(`${one}/stat`).split(') ')[1]?.split(' ').slice(13, 15) ?? [],
  );
  return sum(living) + sum(reaped.map(Number)) * TICK_MS;
}

/** How often its threads, and those of its living children, have gone to sleep. */
export const sleeps = (pid: number): number =>
  sum(
    family(pid)
      .flatMap(threadsOf)
      .map((thread) => field(thread, 'voluntary_ctxt_switches')),
  );

export const residentMiB = (pid: number): number =>
  sum(family(pid).map((one) => field(`${one}`, 'VmRSS'))) / 1024;
