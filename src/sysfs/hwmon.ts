import { CoolingDevice } from '../core/cooling-device.js';
import { ThermalError } from '../core/errors.js';
import type { Change } from '../core/host.js';
import type { ThermalZone } from '../core/zone.js';
import { after } from '../util/awaitable.js';
import { FULL_DUTY } from '../util/duty.js';
import { Numbered } from '../core/numbered.js';
import { attribute, common, directory, fixed, link, numbered, type Table } from './nodes.js';
import { decimal } from './parse.js';
import type { TreeDirectory } from './tree.js';

export type Member = ThermalZone | CoolingDevice;

export function folderName(member: Member): string {
  return `${member instanceof CoolingDevice ? 'cooling_device' : 'thermal_zone'}${member.id}`;
}

/**
 * A fan's chip is nested in a folder `hwmon`, as under a real fan's device. Without that level, thinkfan's search by
 * name would find the chip a second time through a zone's `cdevN` link, and refuse to start.
 */
export const nestsChip = (member: Member): boolean => member instanceof CoolingDevice;

const upFromChip = (parent: Member): string => (nestsChip(parent) ? '../../../' : '../../');

/** By their number in `pwmN_enable`. */
const CONTROLS = ['full', 'manual', 'automatic'] as const;

async function setControl(device: CoolingDevice, text: string): Promise<void> {
  const before = device.control;
  device.control = CONTROLS[decimal(text, 0, CONTROLS.length - 1)] ?? 'automatic';
  if (device.control !== 'full') {
    device.settle();
    return device.flush();
  }
  try {
    await device.setState(device.maxState);
  } catch (error) {
    // If the fan did not reach full speed, its governors must stay in control.
    device.control = before;
    throw error;
  }
}

function setDuty(device: CoolingDevice, text: string): Promise<void> {
  const duty = decimal(text, 0, FULL_DUTY);
  if (device.control !== 'manual')
    throw new ThermalError('EBUSY', 'write 1 to pwmN_enable before setting a duty');
  return device.setState(device.stateFor(duty / FULL_DUTY));
}

const TEMPERATURE: Table<ThermalZone> = {
  'temp#_input': (zone) => attribute(zone, () => zone.readTemp()),
  'temp#_label': (zone) => zone.spec.label !== undefined && attribute(zone, () => zone.spec.label ?? ''),
  'temp#_crit': (zone) => {
    const trip = zone.trips.find(({ kind }) => kind === 'critical');
    return trip && attribute(zone, () => after(zone.readTripTemp(trip), () => trip.temp));
  },
};

const FAN: Table<CoolingDevice> = {
  'fan#_input': (device) =>
    device.spec.ops.getRpm !== undefined &&
    attribute(device, () => device.call('getRpm', () => device.spec.ops.getRpm?.(device))),
  'pwm#': (device) =>
    !!device.spec.pwm &&
    attribute(
      device,
      async () => Math.round(device.shareAt(await device.getState()) * FULL_DUTY),
      (text) => setDuty(device, text),
    ),
  'pwm#_enable': (device) =>
    !!device.spec.pwm &&
    attribute(
      device,
      () => CONTROLS.indexOf(device.control),
      (text) => setControl(device, text),
    ),
};

/** A chip's inputs of one kind. They count from 1, and a number is never used twice. */
class Channels<T> {
  readonly #members = new Map<number, T>();
  readonly #numbers = new Map<T, number>();
  #last = 0;

  add(member: T): void {
    this.#members.set(++this.#last, member);
    this.#numbers.set(member, this.#last);
  }

  delete(member: T): void {
    this.#members.delete(this.#numbers.get(member) ?? 0);
    this.#numbers.delete(member);
  }

  get oldest(): T | undefined {
    return this.#members.values().next().value;
  }

  numbers(): Iterable<number> {
    return this.#members.keys();
  }

  member(number: number): T | undefined {
    return this.#members.get(number);
  }
}

const CHIP: Table<Chip> = {
  name: (chip) => attribute(chip, () => chip.name),
  device: ({ parent }) => parent && link(`${upFromChip(parent)}${folderName(parent)}`),
  ...common(''),
  subsystem: ({ parent }) => parent && link(`${upFromChip(parent)}../../../class/hwmon`),
};

/** One hwmon device: all the zones and fans of one type. */
export class Chip {
  readonly zones = new Channels<ThermalZone>();
  readonly fans = new Channels<CoolingDevice>();
  readonly folder: TreeDirectory = directory(
    fixed(this, CHIP),
    numbered(this.zones, TEMPERATURE),
    numbered(this.fans, FAN),
  );
  /**
   * The zone or device whose folder contains the chip's. When it is unregistered, the chip moves to the oldest
   * remaining one.
   */
  parent: Member | undefined;

  constructor(
    readonly id: number,
    readonly name: string,
  ) {}

  assertPresent(): void {
    if (!this.parent) throw new ThermalError('ENODEV', `hwmon device "${this.name}" has gone`);
  }
}

/** hwmon names may not hold a dash. */
const chipName = (member: Member): string => member.type.replaceAll('-', '_');

const appears = (member: Member): boolean =>
  member instanceof CoolingDevice
    ? !!member.spec.pwm || member.spec.ops.getRpm !== undefined
    : member.spec.hwmon !== false;

/** Keeps the hwmon devices in step with the registry. */
export class HwmonClass {
  readonly chips = new Numbered<Chip>();
  readonly #byName = new Map<string, Chip>();

  /** The chip whose folder lies in this member's, if any. */
  hostedBy(member: Member): Chip | undefined {
    const chip = this.#byName.get(chipName(member));
    return chip?.parent === member ? chip : undefined;
  }

  follow(change: Change): void {
    if (change.kind === 'binding') return;
    const member = change.kind === 'zone' ? change.zone : change.device;
    if (!appears(member)) return;
    const name = chipName(member);
    const chip = this.#byName.get(name) ?? this.chips.add((id) => new Chip(id, name));
    const verb = change.present ? 'add' : 'delete';
    if (change.kind === 'zone') chip.zones[verb](change.zone);
    else chip.fans[verb](change.device);
    if (!chip.parent || chip.parent === member) chip.parent = chip.zones.oldest ?? chip.fans.oldest;
    if (chip.parent) this.#byName.set(name, chip);
    else {
      this.#byName.delete(name);
      this.chips.delete(chip.id);
    }
  }
}
