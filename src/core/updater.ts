import { after, attempt, type Awaitable, forAll, ignore, isPromise } from '../util/awaitable.js';
import type { Timer } from './clock.js';
import type { ZoneUpdate } from './governor.js';
import { inCrossingOrder, type Trip } from './trip.js';
import type { ThermalZone } from './zone.js';

const FORCED_PASSIVE_MS = 1000;

/** Runs one zone's updates, one at a time, and keeps its next poll on the clock. */
export class Updater {
  temp: number | undefined;
  #readAtMs = 0;
  #busy = false;
  /** All callers who ask for an update while one is running share the next one. */
  #queued: { promise: Promise<void>; start: () => void } | undefined;
  #timer: Timer | undefined;
  #dueMs = 0;
  readonly #poll = (): Awaitable<void> => this.run(this.#dueMs);

  constructor(private readonly zone: ThermalZone) {}

  /** An update is under way. */
  get busy(): boolean {
    return this.#busy;
  }

  /** How long until the zone should next be read; 0 for never. */
  get pollDelayMs(): number {
    const { zone } = this;
    const throttling =
      zone.passiveMs > 0 && zone.trips.some((trip) => trip.kind === 'passive' && trip.reached);
    const delayMs = throttling ? zone.passiveMs : zone.pollingMs;
    return zone.passive.temp > 0 ? Math.min(delayMs || Infinity, FORCED_PASSIVE_MS) : delayMs;
  }

  /** Never fails. `dueMs` is when the poll should have run, so that lateness does not add up. */
  run(dueMs?: number): Awaitable<void> {
    if (this.zone.life !== 'present') return;
    if (this.#busy) return this.#queue();
    this.#busy = true;
    this.stop();
    const fromMs = dueMs ?? this.zone.host.settings.clock.now();
    const decided = attempt(
      () => after(this.#readSettings(), () => this.#readAndDecide()),
      (error) => this.zone.report('getTemp', error),
    );
    return after(decided, () => this.#write(fromMs));
  }

  schedule(fromMs: number): void {
    this.stop();
    const delayMs = this.pollDelayMs;
    if (delayMs === 0 || this.zone.spec.ownerPolls || this.zone.life !== 'present') return;
    const { clock } = this.zone.host.settings;
    const nowMs = clock.now();
    this.#dueMs = fromMs + delayMs > nowMs ? fromMs + delayMs : nowMs + delayMs;
    this.#timer = clock.schedule(this.#dueMs - nowMs, this.#poll);
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
  }

  forget(): void {
    this.temp = undefined;
  }

  #queue(): Promise<void> {
    if (!this.#queued) {
      let start = ignore;
      const promise = new Promise<void>((resolve) => (start = () => resolve(this.run())));
      this.#queued = { promise, start };
    }
    return this.#queued.promise;
  }

  /** Reads the mode and the trip temperatures. If a callback fails, the update uses its previous value. */
  #readSettings(): Awaitable<void> {
    const { zone } = this;
    const { ops } = zone.spec;
    if (!('getMode' in ops || 'getTripTemp' in ops)) return;
    const readTrips = (): Awaitable<void> =>
      forAll(zone.trips, (trip) => this.#tolerate('getTripTemp', () => zone.readTripTemp(trip)));
    return after(
      this.#tolerate('getMode', () => zone.readMode()),
      readTrips,
    );
  }

  #readAndDecide(): Awaitable<void> {
    const { zone } = this;
    if (zone.mode === 'user' && zone.host.settings.abi === 'modern') return;
    return after(zone.readTemp(), (temp) => {
      const update = this.#observe(temp);
      if (!this.#mayGovern) return;
      const refreshed = forAll(zone.bindings, ({ device }) => device.refresh());
      const decide = (): Awaitable<void> =>
        zone.callbacks.call(zone.governor.name, () => this.#decide(update));
      return after(refreshed, () => this.#tolerate(zone.governor.name, decide));
    });
  }

  #observe(temp: number): Omit<ZoneUpdate, 'bindings'> {
    const { zone } = this;
    const previous = this.temp;
    const nowMs = zone.host.settings.clock.now();
    const elapsedMs = previous === undefined ? 0 : nowMs - this.#readAtMs;
    const trend =
      previous === undefined || temp > previous ? 'rising' : temp < previous ? 'falling' : 'steady';
    this.temp = temp;
    this.#readAtMs = nowMs;
    const crossed: Trip[] = [];
    for (const trip of zone.trips) {
      if (!trip.observe(temp)) continue;
      if (trip.governed) crossed.push(trip);
      zone.emit('trip', { trip: trip.index, type: trip.type, direction: trip.reached ? 'up' : 'down', temp });
    }
    return { temp, trend, elapsedMs, crossed: crossed.sort(inCrossingOrder) };
  }

  #decide({ temp, trend, elapsedMs, crossed }: Omit<ZoneUpdate, 'bindings'>): Awaitable<void> {
    const { passive, regulator, bindings } = this.zone;
    if (!this.#mayGovern) return;
    const update = { temp, trend, elapsedMs, crossed, bindings };
    if (passive.temp === 0) return regulator.decide(update);
    const own = bindings.filter((binding) => !passive.owns(binding));
    return after(passive.decide(update), () => regulator.decide({ ...update, bindings: own }));
  }

  #write(fromMs: number): Awaitable<void> {
    const writes = this.#mayGovern ? this.zone.bindings.map(({ device }) => device.flush()) : [];
    const slow = writes.filter(isPromise);
    // The next update may start once any write has finished, so that one hung device does not block the others.
    if (slow.length === 0 || slow.length < writes.length) this.#finish(fromMs);
    else void Promise.race(slow).then(() => this.#finish(fromMs));
    return forAll(slow, (write) => write);
  }

  #finish(fromMs: number): void {
    const queued = this.#queued;
    this.#busy = false;
    this.#queued = undefined;
    if (queued) queued.start();
    else this.schedule(fromMs);
  }

  /** Whether governors may set devices. It is checked after every wait, because a listener may have changed the mode. */
  get #mayGovern(): boolean {
    return this.zone.mode === 'kernel' && this.zone.life === 'present';
  }

  #tolerate(during: string, work: () => Awaitable<void>): Awaitable<void> {
    return attempt(work, (error) => this.zone.report(during, error));
  }
}
