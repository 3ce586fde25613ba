import { PUMP_FLOOR } from '../../config/levels.js';
import { FULL_DUTY } from '../../util/duty.js';
import {
  FASTEST_PUMP_RPM,
  HELD_PUMP_FLOOR,
  HELD_PUMP_RPM,
  isPumpLabel,
  PUMP_RPM,
  SLOWEST_PUMP_RPM,
} from '../../inventory/pumps.js';
import { percent } from './apply.js';
import type { FanResponse } from './file.js';
import type { OutputFacts } from './output-facts.js';
import { type OutputUnderTest, OWN_TACH, type Speeds, type Tachometer } from './output-under-test.js';
import { clearlyBelow, SpeedSettler, type Step } from './speed-settler.js';

/** The first reduced duty: low enough to change the speed clearly, and safe for a pump on a voltage-controlled header. */
const FIRST_STEP = 153;
/** Some embedded controllers take 8 s to apply a new duty. */
const SLOWEST_RESPONSE_MS = 10_000;
/** A fan gets this long to start, and its tachometer to show that. */
const START_MS = 5000;
/** A fan's stall duty changes with age and temperature, so the floor is this much higher. */
const MARGIN = 13;
/** At PUMP_FLOOR a pump keeps this share of its full speed or more, and a fan about half. */
const PUMP_SHARE = 0.65;
/** Not even a fan with a high minimum speed keeps this share at PUMP_FLOOR. */
const SURE_PUMP_SHARE = 0.72;
/** If the firmware runs an output at this duty or less, a high full speed does not suggest a pump. */
const WELL_BELOW_FULL = (2 * FULL_DUTY) / 3;
/** A board seldom runs a pump at this duty or less. */
const FAN_LIKE_DUTY = FULL_DUTY / 2;

export type Outcome =
  | { readonly response: FanResponse; /** Why it counts as a pump. */ readonly reason: string | undefined }
  | {
      readonly response: null;
      /** The speed of a fan that ignores it. */ readonly fixedRpm: number | undefined;
    };

/** The lowest duty at which the fan turned steadily, and what it did below that. */
interface Sweep {
  readonly lowest: number;
  readonly ending: 'turning' | 'stopped' | 'erratic';
}

/** Finds one output's tachometers, its curve, and where its fan stops and starts. */
export class Measurement {
  readonly #settler: SpeedSettler;
  readonly #top: number;
  readonly #curve = new Map<number, number>();
  #ownTachs: readonly Tachometer[] = [];
  /** What the tachometer shows while the fan is stopped. */
  #standstillRpm = 0;
  #fullSpeeds: Speeds = new Map();
  #pump: { kind: 'pump' | 'possible-pump'; reason: string } | undefined;

  constructor(
    output: OutputUnderTest,
    private readonly facts: OutputFacts,
    private readonly say: (progress: string) => void,
  ) {
    this.#settler = new SpeedSettler(output, facts.tachs);
    this.#top = facts.duties[0] ?? 0;
  }

  /** Up to two duties at which to look for a change of speed. None if the config leaves no room to slow the fan. */
  static probes({ duties, declared, pumpFloor }: OutputFacts): number[] {
    const least = declared === 'fan' ? 0 : pumpFloor;
    const allowed = duties.filter((duty) => duty >= least && duty <= 0.85 * (duties[0] ?? 0));
    const atMost = (wanted: number): number[] =>
      [allowed.find((duty) => duty <= wanted) ?? allowed.at(-1) ?? []].flat();
    return [...new Set([...atMost(FIRST_STEP), ...atMost(PUMP_FLOOR)])];
  }

  async run(): Promise<Outcome> {
    const { facts } = this;
    this.#ownTachs = await this.#identify();
    if (this.#ownTachs.length === 0)
      return { response: null, fixedRpm: this.#fullSpeeds.get(facts.usualTach) || undefined };
    this.say(`follows ${this.#ownTachs.map(({ name }) => name).join(' and ')}`);
    this.#settler.readOnlyThese(this.#ownTachs);
    this.#curve.set(this.#top, this.#slowest(this.#fullSpeeds));
    this.#checkForPump(this.#top, this.#fullSpeeds);

    const { lowest, ending } = await this.#detectHiddenStop(await this.#sweepDown());
    const starts = ending === 'stopped' && !this.#pump ? await this.#findStart(lowest) : undefined;
    const holds = starts === undefined ? lowest : await this.#confirm(lowest);
    const floor = ending === 'turning' ? this.#quietest(lowest) : this.#withMargin(holds);
    const response: FanResponse = {
      kind: this.#pump?.kind ?? 'fan',
      tach: this.#ownTachs.map(({ name }) => name).filter((name) => name !== OWN_TACH),
      curve: [...this.#curve].sort(([a], [b]) => a - b),
      holds: ending === 'stopped' ? holds : undefined,
      starts: starts && Math.max(starts, holds),
      stands: (ending === 'stopped' && !this.#pump && this.#wasStoppedByFirmware) || undefined,
      firmwareRpm: this.#firmwareRpm,
      floor: Math.max(floor, this.#pump && facts.foundAtFull ? Math.min(HELD_PUMP_FLOOR, this.#top) : 0),
    };
    return { response, reason: this.#pump?.reason };
  }

  get #firmwareRpm(): number | undefined {
    const { firmwareSpeeds } = this.facts;
    return firmwareSpeeds && this.#ownTachs.every(({ name }) => firmwareSpeeds.has(name))
      ? this.#slowest(firmwareSpeeds)
      : undefined;
  }

  get #wasStoppedByFirmware(): boolean {
    const { firmwareDuty } = this.facts;
    return (
      firmwareDuty === 0 ||
      (firmwareDuty !== undefined && this.#ownTachs.every(({ foundRpm }) => foundRpm === 0))
    );
  }

  /** A tachometer belongs to the output if its speed falls when the duty is lowered and rises when it is restored. */
  async #identify(): Promise<Tachometer[]> {
    const { facts } = this;
    this.say(`${percent(this.#top)}: waiting for the speeds to settle`);
    this.#fullSpeeds = await this.#settler.at(this.#top, {
      waitForChangeMs: facts.foundAtFull ? 0 : SLOWEST_RESPONSE_MS,
    });
    const turning = facts.tachs.filter(({ name }) => this.#fullSpeeds.get(name));
    const probes = turning.length > 0 ? Measurement.probes(facts) : [];
    for (const duty of probes) {
      const waitForChangeMs = duty === probes.at(-1) ? SLOWEST_RESPONSE_MS : 0;
      let own = await this.#tachsThatFollow(turning, duty, waitForChangeMs);
      // A fan that the firmware regulates may do the same by chance, but not twice.
      if (own.some(({ name }) => name !== facts.usualTach))
        own = await this.#tachsThatFollow(own, duty, SLOWEST_RESPONSE_MS);
      if (own.length > 0) return own;
    }
    return [];
  }

  async #tachsThatFollow(
    tachs: readonly Tachometer[],
    duty: number,
    waitForChangeMs: number,
  ): Promise<Tachometer[]> {
    const full = this.#fullSpeeds;
    this.say(`${percent(duty)}: looking for the tachometer that follows`);
    // If a speed drops to 0, it may be a stopped pump, so go on at once and do not wait for it to settle.
    const turning = tachs.filter(({ name }) => this.#settler.speeds.get(name));
    const until = (speeds: Speeds): boolean => turning.some(({ name }) => speeds.get(name) === 0);
    const low = await this.#settler.at(duty, { waitForChangeMs, until });
    const fallen = tachs.filter(({ name }) => clearlyBelow(low.get(name) ?? Infinity, full.get(name) ?? 0));
    if (fallen.length === 0) return [];
    const again = await this.#settler.at(this.#top, { waitForChangeMs: SLOWEST_RESPONSE_MS });
    const own = fallen.filter(
      ({ name }) => (again.get(name) ?? 0) > ((low.get(name) ?? 0) + (full.get(name) ?? 0)) / 2,
    );
    // A slow fan may not have reached its full speed the first time.
    this.#fullSpeeds = new Map([...full].map(([name, rpm]) => [name, Math.max(rpm, again.get(name) ?? 0)]));
    return own;
  }

  /** Decides whether the output may drive a pump. This runs before the duty goes below the pump floor. */
  #checkForPump(duty: number, speeds: Speeds): void {
    const { declared, foundAtFull, firmwareDuty = FULL_DUTY, tachs, usualTach } = this.facts;
    if (this.#pump) return;
    const usual = tachs.filter(({ name }) => name === usualTach);
    const label = [...this.#ownTachs, ...usual].map((tach) => tach.label).find(isPumpLabel);
    const fullRpms = this.#ownTachs.map(({ name }) => this.#fullSpeeds.get(name) ?? 0);
    // A pump may share its output with a fan that is faster than any pump.
    const pumpRpm = Math.max(0, ...fullRpms.filter((rpm) => rpm <= FASTEST_PUMP_RPM));
    const keeps = (shareAtFloor: number): boolean => {
      const share = 1 - ((1 - shareAtFloor) * (this.#top - duty)) / (this.#top - PUMP_FLOOR);
      return this.#ownTachs.some(({ name }) => {
        const full = this.#fullSpeeds.get(name) ?? 0;
        return duty < this.#top && full >= SLOWEST_PUMP_RPM && (speeds.get(name) ?? 0) >= share * full;
      });
    };
    // If its speed or the firmware's duty suggests a fan, the curve must be flatter still to count as a pump's.
    const looksLikeFan = pumpRpm === 0 || (firmwareDuty <= FAN_LIKE_DUTY && pumpRpm <= PUMP_RPM);
    const flat = keeps(looksLikeFan ? SURE_PUMP_SHARE : PUMP_SHARE);
    const fast = pumpRpm > PUMP_RPM && firmwareDuty > WELL_BELOW_FULL;
    const possibly = (reason: string): void => void (this.#pump = { kind: 'possible-pump', reason });
    if (declared === 'pump') this.#pump = { kind: 'pump', reason: 'it is a pump' };
    else if (label) this.#pump = { kind: 'pump', reason: `it is labelled "${label}"` };
    else if (declared === 'fan') return;
    else if (fast) possibly(`at ${pumpRpm} RPM it may be a pump`);
    else if (foundAtFull && pumpRpm > HELD_PUMP_RPM) possibly('it was held at full speed, as a pump is');
    else if (flat) possibly('it slows as little as a pump does');
  }

  async #sweepDown(): Promise<Sweep> {
    const { duties, pumpFloor } = this.facts;
    let lowest = this.#top;
    let speeds = this.#fullSpeeds;
    for (const duty of duties.slice(1)) {
      if ([pumpFloor, PUMP_FLOOR].some((floor) => duty < floor && lowest >= floor))
        this.#checkForPump(lowest, speeds);
      if (duty < pumpFloor && this.#pump) break;
      const before = this.#slowest(speeds);
      speeds = await this.#step(duty, { until: this.#pump && ((now) => this.#slowest(now) === 0) });
      // The speed rose as the duty fell: the controller restarts a slow fan, or the tachometer counts the PWM's pulses.
      if (clearlyBelow(before, this.#slowest(speeds))) return { lowest, ending: 'erratic' };
      this.#curve.set(duty, this.#slowest(speeds));
      if (this.#slowest(speeds) === 0) return { lowest, ending: 'stopped' };
      lowest = duty;
    }
    return { lowest, ending: 'turning' };
  }

  /**
   * Some tachometers keep their last reading when the fan stops, which shows as the very same speed at all the lowest
   * duties. This counts as a stop if the reading has no jitter, or does not rise at the next duty.
   */
  async #detectHiddenStop(sweep: Sweep): Promise<Sweep> {
    const rpm = this.#curve.get(sweep.lowest);
    const rising = [...this.#curve.keys()].sort((a, b) => a - b);
    const flatCount = rising.findIndex((duty) => this.#curve.get(duty) !== rpm);
    const above = rising[flatCount];
    if (sweep.ending !== 'turning' || this.#pump || !rpm || flatCount < 2 || above === undefined)
      return sweep;
    await this.#step(sweep.lowest, { cautious: true });
    const { hasFrozen } = this.#settler;
    if (!hasFrozen && this.#slowest(await this.#step(above, { waitForChangeMs: START_MS })) !== rpm)
      return sweep;
    this.say(`its tachometer stays at ${rpm} RPM while it stands`);
    this.#standstillRpm = rpm;
    for (const duty of rising.slice(0, flatCount)) this.#curve.set(duty, 0);
    return { lowest: above, ending: 'stopped' };
  }

  async #findStart(holds: number): Promise<number> {
    const { duties, stepped } = this.facts;
    const rising = duties.filter((duty) => duty >= holds).reverse();
    // Every other duty is enough, since the kick gets a margin anyway.
    const tried = rising.filter((duty, at) => stepped || duty >= PUMP_FLOOR || at % 2 === 1);
    for (const duty of tried) {
      const speeds = await this.#settler.at(duty, { waitForChangeMs: START_MS });
      const started = this.#slowest(speeds) > 0;
      this.say(`${percent(duty)}: ${started ? 'starts' : 'does not start'}`);
      if (started) return duty;
    }
    throw new Error('it does not start again, even at full duty: look at the fan');
  }

  /** A fan can take longer to stall than to settle, so its least duty is tried once more, for longer. */
  async #confirm(lowest: number): Promise<number> {
    for (const duty of this.facts.duties.filter((each) => each >= lowest).reverse()) {
      if (this.#slowest(await this.#step(duty, { cautious: true })) > 0) return duty;
      this.#curve.set(duty, 0);
      await this.#settler.at(this.#top, { waitForChangeMs: SLOWEST_RESPONSE_MS });
    }
    throw new Error('it does not keep turning, even at full duty: look at the fan');
  }

  async #step(duty: number, step: Step): Promise<Speeds> {
    const speeds = await this.#settler.at(duty, step);
    this.say(`${percent(duty)}: ${this.#slowest(speeds)} RPM`);
    return speeds;
  }

  /** The floor of a fan that never stopped: the highest duty that is within 5 % of its lowest speed. */
  #quietest(lowest: number): number {
    const least = this.#curve.get(lowest) ?? 0;
    const same = [...this.#curve].filter(([duty, rpm]) => duty <= PUMP_FLOOR && rpm <= 1.05 * least);
    return Math.max(lowest, ...same.map(([duty]) => duty));
  }

  #withMargin(holds: number): number {
    return this.facts.stepped ? holds : Math.min(holds + MARGIN, this.#top);
  }

  #slowest(speeds: Speeds): number {
    const slowest = Math.min(...this.#ownTachs.map(({ name }) => speeds.get(name) ?? 0));
    return slowest === this.#standstillRpm ? 0 : slowest;
  }
}
