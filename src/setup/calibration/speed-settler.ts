import { clamp } from '../../util/clamp.js';
import { meanOf } from '../../util/mean.js';
import { FreezeDetector } from '../../util/freeze-detector.js';
import type { OutputUnderTest, Speeds, Tachometer } from './output-under-test.js';

/** How long the slowest common chips cache a reading. */
const CACHE_MS = 2000;
/** The settling window until a tachometer's response time has been measured. */
const CAUTIOUS_MS = 2 * CACHE_MS;
const SHORTEST_MS = 500;
const LONGEST_MS = 10_000;
/** A speed that still fluctuates after this long is accepted as it is. */
const SETTLE_TIMEOUT_MS = 30_000;
/** A tachometer counts as frozen after this many equal readings, which take 10 s or more. */
const FROZEN_AFTER = 40;

/** Two speeds differ if they are this share apart, and also this many RPM. */
type Tolerance = readonly [share: number, rpm: number];
const STEADY: Tolerance = [0.015, 15];
const JITTER: Tolerance = [0.05, 30];
const CLEAR: Tolerance = [0.08, 60];

const differ = (a: number, b: number, [share, rpm]: Tolerance): boolean =>
  Math.abs(a - b) > Math.max(share * Math.max(a, b), rpm);

export const clearlyBelow = (a: number, b: number): boolean => a < b && differ(a, b, CLEAR);

interface Sample {
  /** Since the duty was set. */
  readonly atMs: number;
  readonly rpm: number;
}

const mean = (samples: readonly Sample[]): number => meanOf(samples.map(({ rpm }) => rpm));

const median = (samples: readonly Sample[]): number =>
  samples.map(({ rpm }) => rpm).sort((a, b) => a - b)[samples.length >> 1] ?? 0;

/** The earlier and the later half of the last `windowMs`. */
function halves(trace: readonly Sample[], windowMs: number): [Sample[], Sample[]] {
  const endMs = trace.at(-1)?.atMs ?? 0;
  const first = trace.findLastIndex(({ atMs }) => atMs <= endMs - windowMs);
  const recent = trace.slice(Math.max(first, 0));
  return [recent.slice(0, recent.length >> 1), recent.slice(recent.length >> 1)];
}

function isSteady(trace: readonly Sample[], windowMs: number): boolean {
  const [earlier, later] = halves(trace, windowMs);
  const last = later.at(-1)?.rpm ?? 0;
  return (
    earlier.length > 0 && !differ(mean(earlier), mean(later), STEADY) && !differ(last, median(later), JITTER)
  );
}

/**
 * How long a speed must be steady to count as settled, from one step response: the time to cover two thirds of the
 * step, or two update intervals of the tachometer if that is longer.
 */
function settlingTimeOf(trace: readonly Sample[], from: number, to: number): number {
  const covered = ({ rpm }: Sample): number => (rpm - from) / (to - from);
  const mostOfTheWayMs = trace.find((sample) => covered(sample) >= 2 / 3)?.atMs ?? CAUTIOUS_MS;
  const updates = trace.filter(({ rpm }, at) => rpm !== (trace[at - 1]?.rpm ?? from));
  const gapMs = updates[0] && updates[1] ? updates[1].atMs - updates[0].atMs : 0;
  return Math.max(mostOfTheWayMs, Math.min(2 * gapMs, CAUTIOUS_MS));
}

export interface Step {
  /** How long to wait for any change at all. */
  readonly waitForChangeMs?: number | undefined;
  /** Waits as long as if the response time were unknown. */
  readonly cautious?: boolean | undefined;
  /** Ends the wait as soon as this returns true. */
  readonly until?: ((speeds: Speeds) => boolean) | undefined;
}

/** Sets a duty and waits until the speeds have settled, which takes as long as this fan and tachometer need. */
export class SpeedSettler {
  #speeds: Speeds = new Map();
  /** By tachometer, measured in the steps before `readOnlyThese`. */
  readonly #settlingTimesMs = new Map<string, number>();
  #windowMs: number | undefined;
  readonly #freezeDetectors: ReadonlyMap<string, FreezeDetector>;

  constructor(
    private readonly output: OutputUnderTest,
    private tachs: readonly Tachometer[],
  ) {
    this.#freezeDetectors = new Map(tachs.map(({ name }) => [name, new FreezeDetector(FROZEN_AFTER)]));
  }

  /** From now on only these tachometers are read, with a settling window that suits their measured response. */
  readOnlyThese(tachs: readonly Tachometer[]): void {
    this.tachs = tachs;
    const settlingTimesMs = tachs.map(({ name }) => this.#settlingTimesMs.get(name) ?? CAUTIOUS_MS);
    this.#windowMs = clamp(
      Math.max(...settlingTimesMs),
      Math.max(SHORTEST_MS, this.output.staleMs),
      LONGEST_MS,
    );
  }

  /** The speeds at the end of the last step. */
  get speeds(): Speeds {
    return this.#speeds;
  }

  /** One of the tachometers that are read has frozen. */
  get hasFrozen(): boolean {
    return this.tachs.some(({ name }) => this.#freezeDetectors.get(name)?.hasFrozen);
  }

  async at(duty: number, { waitForChangeMs = 0, cautious, until }: Step = {}): Promise<Speeds> {
    const { output } = this;
    const focused = this.#windowMs !== undefined;
    const cautiousMs = Math.max(CAUTIOUS_MS, 1.5 * output.staleMs, (this.#windowMs ?? 0) + CACHE_MS);
    const windowMs = cautious ? cautiousMs : (this.#windowMs ?? cautiousMs);
    const traces = new Map<string, Sample[]>();
    await output.set(duty);
    // The first reading after a write is still that of the duty before.
    const before = this.#speeds.size > 0 ? this.#speeds : await output.read(this.tachs);
    const setMs = output.clock.now();
    for (let movedMs: number | undefined; ;) {
      await output.pause();
      const speeds = await output.read(this.tachs);
      const atMs = output.clock.now() - setMs;
      for (const [name, rpm] of speeds) {
        this.#freezeDetectors.get(name)?.note(rpm, duty);
        traces.set(name, [...(traces.get(name) ?? []), { atMs, rpm }]);
        if (differ(rpm, before.get(name) ?? rpm, focused ? STEADY : CLEAR)) movedMs ??= atMs;
      }
      const whole = speeds.size === this.tachs.length || !focused;
      if (whole && until?.(speeds)) return (this.#speeds = speeds);
      // An unchanged reading may just be stale, so it gets a longer wait.
      const dueMs = movedMs === undefined ? Math.max(waitForChangeMs, cautiousMs) : movedMs + windowMs;
      if (whole && atMs >= dueMs && [...traces.values()].every((trace) => isSteady(trace, windowMs))) break;
      if (atMs < SETTLE_TIMEOUT_MS + dueMs) continue;
      if (whole) break;
      throw new Error('its tachometer can no longer be read');
    }
    this.#speeds = new Map([...traces].map(([name, trace]) => [name, median(halves(trace, windowMs)[1])]));
    if (!focused) this.#learn(traces, before);
    return this.#speeds;
  }

  #learn(traces: ReadonlyMap<string, Sample[]>, before: Speeds): void {
    for (const [name, trace] of traces) {
      const from = before.get(name);
      const to = this.#speeds.get(name);
      // A start from a standstill has a delay of its own.
      if (from && to && differ(from, to, CLEAR))
        this.#settlingTimesMs.set(
          name,
          Math.max(this.#settlingTimesMs.get(name) ?? 0, settlingTimeOf(trace, from, to)),
        );
    }
  }
}
