import { after, attempt, type Awaitable, ignore, isPromise } from '../util/awaitable.js';
import { FULL_DUTY } from '../util/duty.js';
import type { Binding } from './binding.js';
import { Callbacks } from './callbacks.js';
import { invalid, requireInteger, ThermalError } from './errors.js';
import type { Host } from './host.js';
import { Statistics } from './statistics.js';

const POWER_MODEL = ['getRequestedPower', 'stateToPower', 'powerToState'] as const;

export interface CoolingDeviceOps<Data> {
  getMaxState(device: CoolingDevice<Data>): Awaitable<number>;
  getCurState(device: CoolingDevice<Data>): Awaitable<number>;
  setCurState(device: CoolingDevice<Data>, state: number): Awaitable<unknown>;
  /** A tachometer. With it the device appears in hwmon as `fanN_input`. */
  getRpm?(device: CoolingDevice<Data>): Awaitable<number>;
  /** The power model that power_allocator needs, in milliwatts. */
  getRequestedPower?(device: CoolingDevice<Data>): Awaitable<number>;
  stateToPower?(device: CoolingDevice<Data>, state: number): Awaitable<number>;
  powerToState?(device: CoolingDevice<Data>, power: number): Awaitable<number>;
}

export interface CoolingDeviceSpec<Data> {
  type: string;
  devdata?: Data;
  /** The N of `cooling_deviceN`. By default, the lowest that is free. */
  id?: number;
  /** Shows the device in hwmon as `pwmN`: the duty (0 to 255) of each state, or `true` for even steps. */
  pwm?: boolean | readonly number[];
  /** @internal A fan's speed in each state, as a share of its full speed. */
  speeds?: readonly number[] | undefined;
  ops: CoolingDeviceOps<Data>;
}

/** Something that cools in steps: state 0 is no cooling, and `maxState` the most. */
export class CoolingDevice<Data = unknown> {
  readonly type: string;
  devdata: Data;
  /** @internal */
  readonly spec: CoolingDeviceSpec<Data>;
  /** @internal */
  readonly bindings = new Set<Binding>();
  /** @internal */
  readonly statistics: Statistics;
  /** @internal What `pwmN_enable` says: only an automatic device follows the governors. */
  control: 'automatic' | 'manual' | 'full' = 'automatic';
  /**
   * @internal A target has changed since step_wise last settled the device. Until then, a manual write stays in
   * force.
   */
  dirty = true;
  /** @internal The state was set manually, and no governor has settled the device since. */
  byHand = false;
  /** @internal */
  life: 'arriving' | 'present' | 'leaving' | 'gone' = 'arriving';

  readonly #host: Host;
  readonly #callbacks: Callbacks;
  /** How many bindings ask for each state, so that settling costs the same however many there are. */
  readonly #demands = new Map<number, number>();
  #id = -1;
  #maxState = 0;
  #state = 0;
  #floor = 0;
  #ceiling = Infinity;
  #written: number | undefined;
  #pending = false;
  #writes = 0;
  #writing: Promise<void> | undefined;

  /** @internal */
  constructor(host: Host, spec: CoolingDeviceSpec<Data>) {
    if (typeof spec.type !== 'string') throw invalid('a cooling device needs a type, such as "Fan"');
    for (const name of ['getMaxState', 'getCurState', 'setCurState'] as const)
      if (typeof spec.ops?.[name] !== 'function')
        throw invalid(`cooling device "${spec.type}" needs ops.${name}`);
    const { clock, callbackTimeoutMs } = host.settings;
    this.type = spec.type;
    this.devdata = spec.devdata as Data;
    this.spec = spec;
    this.statistics = new Statistics(clock);
    this.#host = host;
    this.#callbacks = new Callbacks(`cooling device "${spec.type}"`, clock, callbackTimeoutMs);
  }

  get id(): number {
    return this.#id;
  }

  get maxState(): number {
    return this.#maxState;
  }

  /** The state last asked for or reported, without asking the driver. */
  get state(): number {
    return this.#state;
  }

  /** The highest state that governors may ask for. */
  get ceiling(): number {
    return Math.min(this.#ceiling, this.#maxState);
  }

  /** Whether it has the callbacks that power_allocator needs. */
  get hasPowerModel(): boolean {
    const { ops } = this.spec;
    return POWER_MODEL.every((name) => ops[name] !== undefined);
  }

  /** The share of full effort, from 0 to 1, that a state gives. */
  shareAt(state: number): number {
    const duty = this.#duties?.[state];
    return duty === undefined ? state / (this.#maxState || 1) : duty / FULL_DUTY;
  }

  /** @internal A fan's speed in a state, as a share of its full speed. Noise and airflow depend on speed, not on duty. */
  speedAt(state: number): number {
    return this.spec.speeds?.[state] ?? this.shareAt(state);
  }

  /** The state for a share of full effort: the nearest of even steps, or the first listed duty that is enough. */
  stateFor(share: number): number {
    const bounded = Math.min(Math.max(share, 0), 1);
    if (!this.#duties) return Math.round(bounded * this.#maxState);
    const wanted = Math.round(bounded * FULL_DUTY);
    const state = this.#duties.findIndex((duty) => duty >= wanted);
    return state < 0 ? this.#maxState : state;
  }

  /** Arbitration: selects the highest target of all the device's bindings. The running update then writes it. */
  settle(): void {
    if (this.control !== 'automatic') return;
    this.byHand = false;
    let highest = 0;
    for (const state of this.#demands.keys()) if (state > highest) highest = state;
    this.#want(Math.min(highest, this.ceiling));
  }

  /** Asks the driver for the present state. */
  async getState(): Promise<number> {
    return this.call('getCurState', () => this.spec.ops.getCurState(this), -1);
  }

  /** Sets a state by hand, as writing `cur_state` does. It holds until a governor next settles the device. */
  async setState(state: number): Promise<void> {
    requireInteger(`the state of cooling device "${this.type}"`, state, 0, this.#maxState);
    while (this.#writing) await this.#writing;
    const before = { state: this.#state, pending: this.#pending, byHand: this.byHand };
    this.#state = state;
    this.#pending = true;
    this.byHand = true;
    let failure: { error: unknown } | undefined;
    await this.#drain((error) => (failure = { error }));
    if (!failure) return;
    if (this.#state === state) {
      this.#state = before.state;
      this.#pending = before.pending;
      this.byHand = before.byHand;
    }
    throw failure.error;
  }

  unregister(): Promise<void> {
    return this.#host.removeDevice(this);
  }

  /** @internal Sets the lowest state for every caller (`floor`), and the highest state for governors (`ceiling`). */
  setBounds(floor: number, ceiling: number): void {
    const floorMoved = floor !== this.#floor;
    const ceilingMoved = ceiling !== this.#ceiling;
    this.#floor = floor;
    this.#ceiling = ceiling;
    if (ceilingMoved && this.#demands.size > 0 && !this.byHand) this.settle();
    if (floorMoved) this.#want(this.#state);
  }

  /** @internal Writes the state if it has moved. A failed write is reported, and tried at the next flush. */
  flush(): Awaitable<void> {
    if (this.#writing || !this.#pending) return this.#writing;
    return this.#drain((error) => this.report('setCurState', error));
  }

  /** @internal Reads the state from the driver, and adopts it if something outside the framework has changed it. */
  refresh(): Awaitable<void> {
    if (this.#writing || this.#pending) return;
    const writes = this.#writes;
    const adopt = (state: number): void => {
      if (writes !== this.#writes || this.#pending || state === this.#written) return;
      this.#written = state;
      this.#want(Math.min(Math.max(state, 0), this.#maxState));
    };
    return attempt(
      () =>
        after(
          this.call('getCurState', () => this.spec.ops.getCurState(this), -1),
          adopt,
        ),
      (error) => this.report('getCurState', error),
    );
  }

  /** @internal */
  async readMaxState(): Promise<void> {
    const maxState = await this.call('getMaxState', () => this.spec.ops.getMaxState(this));
    const duties = this.#duties;
    const rising = duties?.every((duty, state) => duty >= (duties[state - 1] ?? 0) && duty <= FULL_DUTY);
    if (duties && (duties.length !== maxState + 1 || !rising))
      throw invalid(`pwm of "${this.type}" must list ${maxState + 1} rising duties from 0 to ${FULL_DUTY}`);
    this.#maxState = maxState;
  }

  /** @internal Runs a callback that must give a whole number. */
  call(name: string, callback: () => Awaitable<number | undefined>, min = 0): Awaitable<number> {
    this.assertPresent();
    return after(this.#callbacks.call(name, callback), (value) => {
      if (typeof value === 'number' && Number.isFinite(value) && value >= min) return Math.round(value);
      throw new ThermalError('EIO', `${name} of cooling device "${this.type}" returned ${String(value)}`);
    });
  }

  /** @internal */
  demandChanged(from: number | undefined, to: number | undefined): void {
    if (to !== undefined) this.#demands.set(to, (this.#demands.get(to) ?? 0) + 1);
    if (from === undefined) return;
    const others = (this.#demands.get(from) ?? 1) - 1;
    if (others > 0) this.#demands.set(from, others);
    else this.#demands.delete(from);
  }

  /** @internal */
  arrive(id: number): this {
    this.#id = id;
    this.life = 'present';
    return this;
  }

  /** @internal */
  depart(): void {
    this.life = 'gone';
    this.#pending = false;
    this.#callbacks.abandon();
  }

  /** @internal */
  assertPresent(): void {
    if (this.life === 'gone')
      throw new ThermalError('ENODEV', `cooling device "${this.type}" has been unregistered`);
  }

  /** @internal */
  report(during: string, error: unknown): void {
    if (this.life !== 'gone') this.#host.settings.report({ source: this, during, error });
  }

  get #duties(): readonly number[] | undefined {
    return typeof this.spec.pwm === 'object' ? this.spec.pwm : undefined;
  }

  get #due(): number {
    return Math.max(this.#state, this.#floor);
  }

  #want(state: number): void {
    this.#state = state;
    this.#pending = this.life !== 'gone' && (this.#due !== this.#written || this.#writing !== undefined);
  }

  /** Writes one state at a time. Of the states that are requested during a write, only the last is written next. */
  #drain(failed: (error: unknown) => unknown): Awaitable<void> {
    const state = this.#due;
    this.#writes++;
    // If the call fails or hangs, the hardware's state is unknown.
    this.#written = undefined;
    const wrote = (): Awaitable<void> => {
      this.statistics.enter(state);
      this.#written = state;
      this.#writing = undefined;
      this.#want(this.#state);
      return this.flush();
    };
    const set = (): Awaitable<unknown> => {
      this.assertPresent();
      return this.#callbacks.call('setCurState', () => this.spec.ops.setCurState(this, state));
    };
    const outcome = attempt(
      () => after(set(), wrote),
      (error) => {
        this.#writing = undefined;
        failed(error);
      },
    );
    return isPromise(outcome) ? (this.#writing = Promise.resolve(outcome).then(ignore)) : undefined;
  }
}
