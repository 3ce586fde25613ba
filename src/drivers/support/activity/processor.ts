import { join } from 'node:path';
import type { Activity } from '../../../control/inputs.js';
import { clamp } from '../../../util/clamp.js';
import { type Steps, wait } from '../../../util/steps.js';
import type { Machine } from '../../machine.js';
import { Attribute } from '../sysfs/attribute.js';
import { EnergyCounter, numberIn } from './counters.js';
import { CPUS } from '../caps/cpufreq-policies.js';
import { listFolder, tryInteger, tryText } from '../sysfs/files.js';

/** How often to look for the counters again, because their modules may load after the daemon has started. */
const LOOK_AGAIN_MS = 300_000;
const POWERCAP = '/sys/class/powercap';
/** Below this load, a core may show its requested frequency and not its actual one. */
const BUSY_CORE = 0.8;
/** The frequency is the median of this many cores. */
const CORES_READ = 3;

interface Ticks {
  readonly all: number;
  readonly idle: number;
}

/** One core's cpufreq files. */
interface Core {
  readonly current: Attribute;
  readonly leastKhz: number;
  readonly mostKhz: number;
}

/** The times on a line of /proc/stat are user, nice, system, idle, waiting for I/O, two of interrupts, and stolen. */
function ticksIn(times: string | undefined): Ticks {
  const ticks = times?.split(' ', 8).map(Number) ?? [];
  return { all: ticks.reduce((sum, time) => sum + time, 0), idle: (ticks[3] ?? NaN) + (ticks[4] ?? 0) };
}

/** Captures the CPU's number, idle time and iowait time. The sticky flag stops the match after the last `cpu` line. */
const CPU_LINE = /cpu(\d*) +\d+ \d+ \d+ (\d+) (\d+).*\n/gy;

/** The cores that were idle for at most `mostIdleTicks` between two readings of /proc/stat. Lines are parsed lazily. */
function* busyCores(statBefore: string, stat: string, mostIdleTicks: number): Generator<string> {
  const linesBefore = statBefore.matchAll(CPU_LINE);
  for (const now of stat.matchAll(CPU_LINE)) {
    const before = linesBefore.next().value;
    // A CPU has come or gone in between.
    if (!before || before[1] !== now[1]) return;
    const idleTicks = Number(now[2]) + Number(now[3]) - Number(before[2]) - Number(before[3]);
    if (now[1] && idleTicks <= mostIdleTicks) yield now[1];
  }
}

/** The power of all packages, the load of all cores, and the clock of the busy ones. */
export class ProcessorActivity {
  readonly #stat: Attribute;
  readonly #cores = new Map<string, Core | undefined>();
  #packages: EnergyCounter[] = [];
  #lookedMs = -Infinity;
  #threads = 0;
  #last: { readonly stat: string; readonly ticks: Ticks } | undefined;

  constructor(private readonly machine: Machine) {
    this.#stat = new Attribute(machine.path('/proc/stat'), true);
  }

  *measure(): Steps<Activity> {
    if (this.machine.clock.now() - this.#lookedMs >= LOOK_AGAIN_MS) yield* this.#look();
    let watts = this.#packages.length > 0 ? 0 : NaN;
    for (const counter of this.#packages) watts += (yield* counter.watts()) ?? NaN;
    const stat = (yield* wait(this.#stat.tryPoll())) ?? '';
    const ticks = ticksIn(/^cpu +(.*)/.exec(stat)?.[1]);
    const before = this.#last;
    if (!(ticks.all > (before?.ticks.all ?? 0))) return { watts: watts || undefined };
    this.#last = { stat, ticks };
    if (!before) return { watts: watts || undefined };
    const threads = (this.#threads ||= stat.match(/^cpu\d/gm)?.length ?? 1);
    const allTicks = ticks.all - before.ticks.all;
    const load = clamp(1 - (ticks.idle - before.ticks.idle) / allTicks, 0, 1) || 0;
    const mostIdleTicks = ((1 - BUSY_CORE) * allTicks) / threads;
    const clock =
      load * threads >= BUSY_CORE
        ? yield* this.#clock(busyCores(before.stat, stat, mostIdleTicks))
        : undefined;
    return { watts: watts || undefined, load, threads, clock };
  }

  *#look(): Steps<void> {
    this.#lookedMs = this.machine.clock.now();
    this.#threads = 0;
    for (const [number, core] of this.#cores) if (!core) this.#cores.delete(number);
    if (this.#packages.length === 0) this.#packages = yield* wait(this.#findPackages());
  }

  async #findPackages(): Promise<EnergyCounter[]> {
    const { machine } = this;
    const counters: EnergyCounter[] = [];
    // AMD's processors use this name too. intel-rapl-mmio counts the same energy again.
    for (const entry of (await listFolder(machine.path(POWERCAP))).filter((name) =>
      /^intel-rapl:\d+$/.test(name),
    )) {
      const folder = machine.path(`${POWERCAP}/${entry}`);
      if (!(await tryText(join(folder, 'name')))?.startsWith('package')) continue;
      const range = (await tryInteger(join(folder, 'max_energy_range_uj'))) ?? 0;
      counters.push(new EnergyCounter(new Attribute(join(folder, 'energy_uj'), true), range, machine.clock));
    }
    return counters;
  }

  async #findCore(number: string): Promise<Core | undefined> {
    const folder = this.machine.path(`${CPUS}/cpu${number}/cpufreq`);
    const leastKhz = (await tryInteger(join(folder, 'cpuinfo_min_freq'))) ?? 0;
    const mostKhz = await tryInteger(join(folder, 'cpuinfo_max_freq'));
    return mostKhz
      ? { current: new Attribute(join(folder, 'scaling_cur_freq'), true), leastKhz, mostKhz }
      : undefined;
  }

  /**
   * The frequency of the busy cores, as a share of their maximum. The first cores are read, because on a hybrid
   * processor those are the fast ones.
   */
  *#clock(busy: Iterable<string>): Steps<number | undefined> {
    const shares: number[] = [];
    let coresRead = 0;
    for (const number of busy) {
      if (!this.#cores.has(number)) this.#cores.set(number, yield* wait(this.#findCore(number)));
      const core = this.#cores.get(number);
      const khz = core && (yield* numberIn(core.current));
      // A core that has only just gone idle shows its least clock, or else its highest.
      if (khz && khz > core.leastKhz) shares.push(khz / core.mostKhz);
      if (++coresRead === CORES_READ) break;
    }
    const measured = shares.some((share) => share !== 1) ? shares.filter((share) => share !== 1) : shares;
    return measured.sort((a, b) => a - b)[measured.length >> 1];
  }
}
