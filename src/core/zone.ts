import { after, attempt, type Awaitable, forAll, ignore } from '../util/awaitable.js';
import { type BindOptions, Binding } from './binding.js';
import { Callbacks } from './callbacks.js';
import type { CoolingDevice } from './cooling-device.js';
import { Emitter } from '../util/emitter.js';
import { invalid, requireInteger, ThermalError } from './errors.js';
import { ForcedPassive } from './forced-passive.js';
import type { Governor, GovernorParams, Regulator } from './governor.js';
import type { Host } from './host.js';
import { Numbered } from './numbered.js';
import { NO_TEMPERATURE, type Trip, type TripEvent, type TripSpec } from './trip.js';
import { Updater } from './updater.js';
import { checkZoneSpec, gatherTrips, type Mode, parseMode, type ZoneSpec } from './zone-spec.js';

export interface ZoneEvents {
  trip: TripEvent;
  /** Sent by the user_space governor for each crossing of an active or passive trip. */
  uevent: { trip: number; temp: number };
}

/** A temperature, its trips, and the cooling devices bound to them. */
export class ThermalZone<Data = unknown> extends Emitter<ZoneEvents> {
  readonly type: string;
  readonly pollingMs: number;
  readonly passiveMs: number;
  devdata: Data;
  /** The governor's settings, which the tuning files also change. */
  params: GovernorParams | undefined;
  /** @internal */
  readonly spec: ZoneSpec<Data>;
  /** @internal */
  readonly host: Host;
  /** @internal */
  readonly callbacks: Callbacks;
  /** @internal */
  readonly updater: Updater;
  /** @internal */
  readonly passive: ForcedPassive;
  /** @internal */
  readonly numberedBindings = new Numbered<Binding>();
  /** @internal */
  regulator: Regulator = { decide: ignore };
  /** @internal The value of `emul_temp`. Unless it is 0, it replaces the sensor's reading. */
  emulatedTemp = 0;
  /** @internal */
  life: 'arriving' | 'present' | 'leaving' | 'gone' = 'arriving';

  readonly #trips: Trip[] = [];
  #id = -1;
  #mode: Mode;
  #modeWrites = 0;
  #governor: Governor;
  #bindings: readonly Binding[] | undefined;

  /** @internal */
  constructor(host: Host, spec: ZoneSpec<Data>) {
    super();
    checkZoneSpec(spec);
    const { abi, clock, callbackTimeoutMs, defaultGovernor } = host.settings;
    this.type = spec.type;
    this.pollingMs = spec.pollingMs ?? 0;
    this.passiveMs = spec.passiveMs ?? 0;
    this.devdata = spec.devdata as Data;
    // Linux keeps no parameters for a zone that names no governor, and its tuning files then fail.
    this.params = (spec.params ?? spec.governor) || abi === 'classic' ? { ...spec.params } : undefined;
    this.spec = spec;
    this.host = host;
    this.callbacks = new Callbacks(`zone "${spec.type}"`, clock, callbackTimeoutMs);
    this.updater = new Updater(this);
    this.passive = new ForcedPassive(this);
    this.#mode = parseMode(spec.mode ?? 'kernel');
    this.#governor = defaultGovernor;
  }

  get id(): number {
    return this.#id;
  }

  get trips(): readonly Trip[] {
    return this.#trips;
  }

  get bindings(): readonly Binding[] {
    return (this.#bindings ??= [...this.numberedBindings]);
  }

  get governor(): Governor {
    return this.#governor;
  }

  /** The mode as last set or reported. */
  get mode(): Mode {
    return this.#mode;
  }

  /** The reading of the latest update, if there has been one. */
  get temp(): number | undefined {
    return this.updater.temp;
  }

  /** Takes one reading, and resolves when the cooling devices are set. Failures go to the `fault` event. */
  async update(): Promise<void> {
    this.assertPresent();
    await this.updater.run();
  }

  /** Ties a device to a trip, or with -1 to the zone as a whole. */
  // eslint-disable-next-line @typescript-eslint/require-await -- async, so that an error rejects
  async bind(trip: number, device: CoolingDevice, options: BindOptions = {}): Promise<void> {
    this.attach(this.#tripOrNone(trip), device, options);
  }

  /** Removes a binding. The device keeps its state until a governor next settles it, as in the kernel. */
  // eslint-disable-next-line @typescript-eslint/require-await -- async, so that an error rejects
  async unbind(trip: number, device: CoolingDevice): Promise<void> {
    const binding = this.#find(this.#tripOrNone(trip), device);
    if (!binding)
      throw new ThermalError('ENODEV', `"${device.type}" is not bound to trip ${trip} of "${this.type}"`);
    this.detach(binding);
  }

  async setMode(mode: Mode | 'enabled' | 'disabled'): Promise<void> {
    const wanted = parseMode(mode);
    const { ops } = this.spec;
    this.assertPresent();
    if (ops.getMode && !ops.setMode)
      throw new ThermalError('EPERM', `zone "${this.type}" takes its mode from getMode: add ops.setMode`);
    await this.callbacks.call('setMode', () => ops.setMode?.(this, wanted));
    this.#modeWrites++;
    const changed = this.#enter(wanted);
    if (wanted === 'kernel' && (changed || this.temp === undefined)) await this.updater.run();
  }

  /** Runs no update and keeps all targets, as writing `policy` does. */
  setGovernor(choice: string | Governor): void {
    const { governors } = this.host.settings;
    const governor = typeof choice === 'string' ? governors.get(choice) : choice;
    if (typeof governor?.start !== 'function')
      throw invalid(
        `${JSON.stringify(choice)} is not a governor: use one of ${[...governors.keys()].join(', ')}`,
      );
    if (governor === this.#governor && this.life !== 'arriving') return;
    const regulator = governor.start(this);
    this.stopRegulator();
    this.#governor = governor;
    this.regulator = regulator;
  }

  /** Moves a trip and runs an update. */
  async setTrip(trip: number, change: Partial<Pick<TripSpec, 'temp' | 'hysteresis'>>): Promise<void> {
    this.#trips[requireInteger('the trip', trip, 0, this.#trips.length - 1)]?.change(change);
    await this.update();
  }

  unregister(): Promise<void> {
    return this.host.removeZone(this);
  }

  /** @internal Asks the driver, outside any update. */
  readTemp(): Awaitable<number> {
    this.assertPresent();
    return after(
      this.callbacks.call('getTemp', () => this.spec.ops.getTemp(this)),
      (temp) => {
        if (typeof temp !== 'number' || !Number.isFinite(temp))
          throw new ThermalError('EIO', `getTemp of zone "${this.type}" returned ${String(temp)}`);
        if (temp <= NO_TEMPERATURE) throw new ThermalError('ENODATA', `zone "${this.type}" has no reading`);
        return this.emulate(Math.round(temp));
      },
    );
  }

  /** @internal Applies `emul_temp` to a reading, unless the real temperature has reached a critical trip. */
  emulate(temp: number): number {
    if (this.emulatedTemp === 0) return temp;
    return this.#trips.some((trip) => trip.kind === 'critical' && trip.isMetBy(temp))
      ? temp
      : this.emulatedTemp;
  }

  /** @internal */
  readMode(): Awaitable<void> {
    const { ops } = this.spec;
    if (!ops.getMode) return;
    // An answer from before the latest setMode is out of date.
    const modeWrites = this.#modeWrites;
    return after(
      this.callbacks.call('getMode', () => ops.getMode?.(this)),
      (mode) => void (modeWrites === this.#modeWrites && this.#enter(parseMode(String(mode)))),
    );
  }

  /** @internal Firmware may move a trip at any time, so a driver that has the callback is always asked. */
  readTripTemp(trip: Trip): Awaitable<void> {
    const { ops } = this.spec;
    if (!ops.getTripTemp || trip.writableTemp) return;
    return after(
      this.callbacks.call('getTripTemp', () => ops.getTripTemp?.(this, trip.index)),
      (temp) => trip.change({ temp: temp ?? NaN }),
    );
  }

  /** @internal Does all the setup that can fail, before the zone gets a number and appears in sysfs. */
  async prepare(): Promise<void> {
    await gatherTrips(this, this.#trips);
    this.setGovernor(this.spec.governor ?? this.#governor);
  }

  /** @internal */
  stopRegulator(): void {
    void attempt(
      () => this.regulator.stop?.(),
      (error) => this.report(this.#governor.name, error),
    );
  }

  /** @internal */
  arrive(id: number): this {
    this.#id = id;
    this.life = 'present';
    return this;
  }

  /** @internal For a zone whose sensors sleep: withdraws all its targets, and treats the next reading as the first. */
  rest(): Awaitable<void> {
    this.updater.forget();
    this.regulator.forget?.();
    for (const trip of this.#trips) trip.forget();
    if (this.#mode === 'user') return;
    this.#resetBindings();
    return forAll(this.bindings, ({ device }) => {
      device.settle();
      return device.flush();
    });
  }

  /** @internal */
  attach(trip: Trip | undefined, device: CoolingDevice, options: BindOptions): void {
    this.assertPresent();
    if (this.life === 'leaving' || !this.host.holds(device))
      throw new ThermalError('ENODEV', `cannot bind to zone "${this.type}": both sides must be registered`);
    if (this.#find(trip, device))
      throw new ThermalError(
        'EEXIST',
        `"${device.type}" is already bound to trip ${trip?.index ?? -1} of "${this.type}"`,
      );
    const binding = this.numberedBindings.add((id) => new Binding(id, this, trip, device, options));
    this.#bindings = undefined;
    device.bindings.add(binding);
    this.host.announce({ kind: 'binding', binding, present: true });
  }

  /** @internal */
  detach(binding: Binding): void {
    binding.aim(undefined);
    binding.device.bindings.delete(binding);
    this.numberedBindings.delete(binding.id);
    this.#bindings = undefined;
    this.host.announce({ kind: 'binding', binding, present: false });
  }

  /** @internal */
  assertPresent(): void {
    if (this.life === 'gone') throw new ThermalError('ENODEV', `zone "${this.type}" has been unregistered`);
  }

  /** @internal */
  report(during: string, error: unknown): void {
    if (this.life !== 'gone') this.host.settings.report({ source: this, during, error });
  }

  protected override listenerFailed(name: keyof ZoneEvents, error: unknown): void {
    this.report(`a ${name} listener`, error);
  }

  #enter(mode: Mode): boolean {
    if (mode === this.#mode) return false;
    this.#mode = mode;
    // A classic zone follows its trips in user mode without acting, so its targets are out of date.
    if (mode === 'kernel' && this.host.settings.abi === 'classic') this.#resetBindings();
    return true;
  }

  #resetBindings(): void {
    for (const binding of this.bindings) binding.reset();
  }

  #tripOrNone(trip: number): Trip | undefined {
    return this.#trips[requireInteger(`a trip of zone "${this.type}"`, trip, -1, this.#trips.length - 1)];
  }

  #find(trip: Trip | undefined, device: CoolingDevice): Binding | undefined {
    return this.bindings.find((binding) => binding.trip === trip && binding.device === device);
  }
}
