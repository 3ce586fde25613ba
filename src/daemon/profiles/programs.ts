import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import type { Machine } from '../../drivers/machine.js';

/** The kernel keeps this many bytes of a program's name. */
const NAME_BYTES = 15;
/** A process this young is reread at every scan, since a launcher often execs its program some time after it starts. */
const YOUNG_MS = 30_000;
/** Older processes are reread this often, to catch a late change of name or a reused process id. */
const REREAD_MS = 300_000;
/**
 * A program counts as running for this long after it was last seen. A build starts its compiler over and
 * over, and the fans must not follow each gap.
 */
const LINGER_MS = 30_000;

const buffer = Buffer.alloc(256);

/** Reads the start of a /proc file that never blocks. Empty if the process has gone. */
function startOf(path: string): string {
  try {
    const fd = openSync(path, 'r');
    try {
      return buffer.toString('latin1', 0, readSync(fd, buffer));
    } finally {
      closeSync(fd);
    }
  } catch {
    return '';
  }
}

const asKernelKeepsIt = (program: string): string =>
  Buffer.from(program).toString('latin1', 0, NAME_BYTES).toLowerCase();

interface Process {
  readonly firstSeenMs: number;
  readMs: number;
  name: string;
}

/** Finds out which programs are running. Each scan lists /proc, but reads mostly just the names of new processes. */
export class RunningPrograms {
  #processes: Map<string, Process> | undefined;
  readonly #lastSeenMs = new Map<string, number>();

  constructor(private readonly machine: Machine) {}

  among(programs: readonly string[]): string[] {
    const nowMs = this.machine.clock.now();
    const proc = this.machine.path('/proc');
    const wanted = new Set(programs.map(asKernelKeepsIt));
    const known = this.#processes;
    this.#processes = new Map();
    for (const pid of this.#list(proc)) {
      const entry = known?.get(pid) ?? {
        firstSeenMs: known ? nowMs : -Infinity,
        readMs: -Infinity,
        name: '',
      };
      this.#processes.set(pid, entry);
      if (nowMs - entry.firstSeenMs < YOUNG_MS || nowMs - entry.readMs >= REREAD_MS) {
        entry.name = startOf(`${proc}/${pid}/comm`).slice(0, -1).toLowerCase();
        entry.readMs = nowMs;
      }
      // A zombie stays in /proc until its parent reaps it, so the state is checked too.
      const isNews = wanted.has(entry.name) && this.#lastSeenMs.get(entry.name) !== nowMs;
      if (isNews && !/^State:\s+[ZX]/m.test(startOf(`${proc}/${pid}/status`)))
        this.#lastSeenMs.set(entry.name, nowMs);
    }
    return programs.filter(
      (program) => nowMs - (this.#lastSeenMs.get(asKernelKeepsIt(program)) ?? -Infinity) < LINGER_MS,
    );
  }

  #list(proc: string): string[] {
    try {
      return readdirSync(proc).filter((name) => name < ':' && name >= '0');
    } catch {
      return [];
    }
  }
}
