import { MachineController } from '../../control/controller.js';
import type { Findings } from '../../control/findings.js';
import type { Fan, Goal, PartReading } from '../../control/inputs.js';
import type { MachineMemory } from '../../control/memory.js';
import type { Binding } from '../../core/binding.js';
import type { Clock } from '../../core/clock.js';
import type { CoolingDevice } from '../../core/cooling-device.js';
import type { ThermalZone } from '../../core/zone.js';

/** What the owner of a framework knows of the machine, beyond its zones and devices. */
export interface ControlOptions {
  readonly memory?: MachineMemory | undefined;
  /** The machine is known to be idle, so a change of temperature is the fans' doing. */
  readonly isIdle?: boolean | undefined;
  /** The parts that a zone reads, such as each of its disks. */
  partsOf?(zone: ThermalZone): readonly PartReading[] | undefined;
  fanOf?(device: CoolingDevice): Fan | undefined;
  /** Other zones are about to be updated too, and the owner will then call `step`. */
  stepFollows?(): boolean;
}

/** A device as the controller sees it, and the controller's present demand in its arbitration. */
interface Link {
  readonly fan: Fan;
  demand: number | undefined;
}

/** Without `fanOf`, a device is assumed to reach every state that it is set to. */
function plainFan(device: CoolingDevice): Fan {
  return {
    id: device.type,
    speeds: Array.from({ length: device.maxState + 1 }, (_, state) => device.speedAt(state)),
    fullRpm: undefined,
    isPump: false,
    read: () => ({ speed: device.speedAt(device.state), obeys: true, topState: device.ceiling }),
  };
}

/** A framework's one controller. Zones are enrolled in it, and its demands are one more input to arbitration. */
export class SharedControl {
  /** In percent. It replaces that of every zone, as a profile does. */
  speedLoss: number | undefined;
  readonly controller: MachineController;
  readonly #goals = new Map<ThermalZone, Goal>();
  readonly #links = new Map<CoolingDevice, Link>();
  #hasUpdates = false;

  constructor(
    private readonly clock: Clock,
    readonly options: ControlOptions = {},
  ) {
    this.controller = new MachineController(options.memory);
    this.controller.isIdle = options.isIdle ?? false;
  }

  has(zone: ThermalZone): boolean {
    return this.#goals.has(zone);
  }

  enrol(zone: ThermalZone, goal: Goal): void {
    this.#goals.set(zone, goal);
  }

  /** Removes a zone. Its fans stay where they are until they are next settled, as after an unbind. */
  withdraw(zone: ThermalZone): void {
    this.#goals.delete(zone);
    this.#hasUpdates = true;
    for (const [device, link] of this.#links) {
      if ([...device.bindings].some((binding) => this.has(binding.zone))) continue;
      device.demandChanged(link.demand, undefined);
      this.#links.delete(device);
    }
  }

  fanFor(device: CoolingDevice): Fan {
    const link = this.#links.get(device) ?? {
      fan: this.options.fanOf?.(device) ?? plainFan(device),
      demand: undefined,
    };
    this.#links.set(device, link);
    return link.fan;
  }

  /** A goal has new readings. */
  updated(): void {
    this.#hasUpdates = true;
    if (!this.options.stepFollows?.()) this.step();
  }

  /** Runs the controller if any goal has been updated, and moves the devices whose demand has changed. */
  step(): void {
    if (!this.#hasUpdates) return;
    this.#hasUpdates = false;
    this.controller.step(this.clock.now() / 1000, [...this.#goals.values()]);
    for (const [device, link] of this.#links) {
      const demand = this.controller.demandOn(link.fan)?.state;
      if (demand === undefined) this.#links.delete(device);
      if (demand === link.demand || (demand !== undefined && !this.#mayMove(device))) continue;
      device.demandChanged(link.demand, demand);
      link.demand = demand;
      if (demand === undefined) continue;
      device.settle();
      void device.flush();
    }
  }

  /** The state that the controller asks of a binding's device, if its zone asks for most of that, or none asks for any. */
  demandFor({ zone, device }: Binding): number | undefined {
    const link = this.#links.get(device);
    const goal = this.#goals.get(zone);
    if (!link || !goal) return undefined;
    return (this.controller.demandOn(link.fan)?.goal ?? goal) === goal ? link.demand : undefined;
  }

  findingsOf(zone: ThermalZone): Findings | undefined {
    const goal = this.#goals.get(zone);
    return goal && this.controller.findingsOf(goal);
  }

  /** A zone in user mode moves no device. */
  #mayMove(device: CoolingDevice): boolean {
    for (const { zone } of device.bindings) if (zone.mode === 'kernel' && this.has(zone)) return true;
    return false;
  }
}
