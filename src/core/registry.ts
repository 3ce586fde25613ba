import { after, attempt, type Awaitable, forAll } from '../util/awaitable.js';
import { CoolingDevice, type CoolingDeviceSpec } from './cooling-device.js';
import { ThermalError } from './errors.js';
import type { Change, Host, Settings } from './host.js';
import { Numbered } from './numbered.js';
import type { ZoneSpec } from './zone-spec.js';
import { ThermalZone } from './zone.js';

function subjectOf(change: Change): ThermalZone | CoolingDevice {
  if (change.kind === 'binding') return change.binding.zone;
  return change.kind === 'zone' ? change.zone : change.device;
}

/** Holds the zones and cooling devices, and calls `bind` and `unbind` as they are registered and unregistered. */
export class Registry implements Host {
  readonly zones = new Numbered<ThermalZone>();
  readonly devices = new Numbered<CoolingDevice>();
  readonly #watchers = new Set<(change: Change) => void>();
  readonly #removals = new WeakMap<object, Promise<void>>();
  #closed = false;

  constructor(readonly settings: Settings) {}

  async addZone<Data>(spec: ZoneSpec<Data>): Promise<ThermalZone<Data>> {
    const zone = new ThermalZone(this, spec);
    await zone.prepare();
    this.#assertOpen();
    this.zones.add((id) => zone.arrive(id), spec.id);
    this.announce({ kind: 'zone', zone, present: true });
    zone.updater.schedule(this.settings.clock.now());
    // Linux offers the newest device first; the 2008 document's example numbers the oldest first.
    const devices = spec.ops.bind ? [...this.devices] : [];
    if (this.settings.abi === 'modern') devices.reverse();
    for (const device of devices) await this.#offer(zone, device);
    return zone;
  }

  async addDevice<Data>(spec: CoolingDeviceSpec<Data>): Promise<CoolingDevice<Data>> {
    const device = new CoolingDevice(this, spec);
    await device.readMaxState();
    this.#assertOpen();
    this.devices.add((id) => device.arrive(id), spec.id);
    this.announce({ kind: 'device', device, present: true });
    await forAll([...this.zones], (zone) =>
      after(this.#offer(zone, device), () => {
        // A zone that has not been read yet waits for the clock or for update().
        const bound = zone.bindings.some((binding) => binding.device === device);
        return bound && zone.temp !== undefined ? zone.updater.run() : undefined;
      }),
    );
    return device;
  }

  removeZone(zone: ThermalZone): Promise<void> {
    return this.#once(zone, async () => {
      zone.life = 'leaving';
      zone.updater.stop();
      // `unbind` has already been called for a device that is being unregistered.
      const devices = zone.spec.ops.unbind ? [...this.devices].filter((device) => this.holds(device)) : [];
      await forAll(devices, (device) => this.#notify(zone, 'unbind', device));
      for (const binding of zone.bindings) zone.detach(binding);
      zone.stopRegulator();
      zone.life = 'gone';
      zone.callbacks.abandon();
      this.zones.delete(zone.id);
      this.announce({ kind: 'zone', zone, present: false });
    });
  }

  removeDevice(device: CoolingDevice): Promise<void> {
    return this.#once(device, async () => {
      device.life = 'leaving';
      const zones = [...this.zones].filter((zone) => zone.life === 'present');
      await forAll(zones, (zone) => this.#notify(zone, 'unbind', device));
      for (const binding of device.bindings) binding.zone.detach(binding);
      device.depart();
      this.devices.delete(device.id);
      this.announce({ kind: 'device', device, present: false });
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await forAll([...this.zones], (zone) => this.removeZone(zone));
    await forAll([...this.devices], (device) => this.removeDevice(device));
  }

  holds(device: CoolingDevice): boolean {
    return device?.life === 'present' && this.devices.get(device.id) === device;
  }

  watch(watcher: (change: Change) => void): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  announce(change: Change): void {
    for (const watcher of this.#watchers) {
      try {
        watcher(change);
      } catch (error) {
        this.settings.report({ source: subjectOf(change), during: 'a tree watcher', error });
      }
    }
  }

  #offer(zone: ThermalZone, device: CoolingDevice): Awaitable<unknown> {
    if (zone.life !== 'present' || device.life !== 'present') return;
    zone.passive.offer(device);
    return this.#notify(zone, 'bind', device);
  }

  /** As in the kernel, a callback that fails is reported, and does not fail the registration. */
  #notify(zone: ThermalZone, name: 'bind' | 'unbind', device: CoolingDevice): Awaitable<unknown> {
    return attempt(
      () => zone.callbacks.callAnyway(name, () => zone.spec.ops[name]?.(zone, device)),
      (error) => zone.report(name, error),
    );
  }

  #once(member: ThermalZone | CoolingDevice, remove: () => Promise<void>): Promise<void> {
    if (member.life === 'present') this.#removals.set(member, remove());
    return this.#removals.get(member) ?? Promise.resolve();
  }

  #assertOpen(): void {
    if (this.#closed) throw new ThermalError('ENODEV', 'the framework has been closed: make a new one');
  }
}
