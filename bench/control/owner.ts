// What an owner does: `detect`, `calibrate`, and then some days of use with a restart after each. The controller runs
// alone here, on what the daemon would give it, so a day takes a moment.
import { FIRMWARE_FLOOR } from '../../src/config/levels.js';
import { SERVER_FAN_RPM } from '../../src/config/speeds.js';
import { MachineController } from '../../src/control/controller.js';
import type { Fan, FanUse, Goal, PartReading } from '../../src/control/inputs.js';
import type { MachineMemory } from '../../src/control/memory.js';
import { TUNING, type Tuning } from '../../src/control/tuning.js';
import { ReadPace } from '../../src/daemon/sensor/pace.js';
import { FULL_DUTY } from '../../src/util/duty.js';
import { firmware, mayStop } from './firmware.js';
import { type Computer, type FanSpec, IDLE, type Machine, type Second } from './machine.js';
import { Meter, type Noticed } from './meter.js';
import { type Sensor, sensorsOf } from './sensors.js';

const SPEED_LOSS = 2.3;
const PUMP_DUTY = 0.6;
/** `calibrate` keeps this far above the duty at which a fan stops, and kicks it this far above that at which it starts. */
const FLOOR_MARGIN = 0.07;
const KICK_MARGIN = 0.1;
/** How long the daemon takes to call a fan stalled. */
const STALL_S = 10;

/** What the owner sets, beyond what `detect` writes. */
export interface Wishes {
  /** In °C, by zone. */
  readonly limits?: Readonly<Record<string, number>>;
  /** In percent. */
  readonly speedLoss?: number;
  /** Duties from 0 to 1, by fan. */
  readonly fixed?: Readonly<Record<string, number>>;
  readonly caps?: Readonly<Record<string, number>>;
  /** The fans that are written under `then`. */
  readonly later?: readonly string[];
  /** The fans are not tried in turn before the first day. */
  readonly skipsSurvey?: boolean;
  readonly tuning?: Partial<Tuning>;
}

const speedAt = ({ least, saturates = 1, bend = 1 }: FanSpec, duty: number): number =>
  least + (1 - least) * Math.min(duty / saturates, 1) ** bend;

/** A fan as the daemon drives it. */
class Header implements Fan {
  readonly speeds: readonly number[];
  readonly fullRpm: number;
  readonly isPump: boolean;
  state = 0;
  /** A duty that stands in for the controller's. */
  fixed: number | undefined;
  readonly #duties: readonly number[];
  readonly topState: number;
  #standingS = 0;

  constructor(
    readonly id: string,
    readonly spec: FanSpec,
    leastSpeed: number,
    cap = 1,
  ) {
    const floor = spec.pump ? PUMP_DUTY : spec.stops === undefined ? 0 : spec.stops + FLOOR_MARGIN;
    const all = Array.from({ length: FULL_DUTY + 1 }, (_, duty) => duty / FULL_DUTY);
    const least = all.find((duty) => duty >= floor && speedAt(spec, duty) >= leastSpeed) ?? 1;
    this.#duties = all.map((duty) => (duty === 0 && mayStop(spec) ? 0 : Math.max(duty, least)));
    this.speeds = this.#duties.map((duty) => (duty === 0 && mayStop(spec) ? 0 : speedAt(spec, duty)));
    this.fullRpm = spec.rpm;
    this.isPump = spec.pump ?? false;
    this.topState = Math.floor(cap * FULL_DUTY);
  }

  get #presentState(): number {
    return this.fixed === undefined ? this.state : Math.ceil(this.fixed * FULL_DUTY);
  }

  get hasStalled(): boolean {
    return this.#standingS > STALL_S;
  }

  read(): ReturnType<Fan['read']> {
    const stalled = this.hasStalled;
    return {
      speed: stalled ? 0 : this.speeds[this.#presentState],
      obeys: !stalled && this.fixed === undefined,
      topState: this.topState,
    };
  }

  /** The duty for the next second. A fan that stands is kicked. */
  drive(speed: number): number {
    const duty = this.#duties[this.#presentState];
    const stands = this.speeds[this.#presentState] > 0 && speed < this.spec.least / 2 + 0.005;
    this.#standingS = stands ? this.#standingS + 1 : 0;
    return stands ? Math.max(duty, (this.spec.starts ?? 0) + KICK_MARGIN) : duty;
  }
}

interface Zone extends Goal {
  parts: readonly PartReading[];
}

/** One run of the daemon, from its start to its stop. */
export class Run {
  readonly computer: Computer;
  readonly controller: MachineController;
  readonly headers: readonly Header[];
  readonly zones: Zone[] = [];
  readonly #sensors: readonly { sensor: Sensor; zone: Zone; place: number; pace: ReadPace; dueS: number }[];
  /** The fans of a server that has a card with no sensor. If one stalls, the daemon puts the others to full. */
  readonly #lanes: readonly Header[];
  #last = IDLE;
  #nowS = 0;

  constructor(
    machine: Machine,
    number: number,
    wishes: Wishes,
    leastSpeeds: readonly number[],
    memory?: MachineMemory,
  ) {
    const { limits = {}, speedLoss = SPEED_LOSS, fixed = {}, caps = {}, later = [] } = wishes;
    this.computer = machine.start(number);
    this.controller = new MachineController(memory, { ...TUNING, ...wishes.tuning });
    this.headers = Object.entries(machine.fans).map(
      ([name, spec], at) => new Header(name, spec, leastSpeeds[at], caps[name]),
    );
    this.#lanes = this.headers.filter(({ fullRpm }, at) => leastSpeeds[at] > 0 && fullRpm > SERVER_FAN_RPM);
    for (const header of this.headers) header.fixed = fixed[header.id];
    const useOf = (fan: Header): FanUse => ({
      fan,
      lower: 0,
      upper: FULL_DUTY,
      stage: Number(later.includes(fan.id)),
    });
    this.#sensors = sensorsOf(machine, this.computer, () => this.#last.disk).map((sensor) => {
      let zone = this.zones.find(({ name }) => name === sensor.zone);
      if (!zone) {
        const tjmax =
          sensor.part === 'cpu' && machine.parts.cpu.sensor !== 'soc' ? machine.processor.rated : undefined;
        const fans = this.headers.filter(({ spec }) => !spec.card || sensor.part === 'gpu').map(useOf);
        const limit = limits[sensor.zone] ?? Math.min(sensor.limit, (tjmax ?? Infinity) - 5);
        zone = {
          name: sensor.zone,
          parts: [],
          fans,
          limit,
          tjmax,
          speedLoss: speedLoss / 100,
          needsAll: false,
        };
        this.zones.push(zone);
      }
      zone.parts = [...zone.parts, { id: sensor.id, temp: NaN, atS: NaN, timeConstantS: 0 }];
      const place = zone.parts.length - 1;
      return { sensor, zone, place, pace: new ReadPace(), dueS: 0 };
    });
  }

  step(second: Second): void {
    const { computer, controller, headers } = this;
    const nowS = this.#nowS++;
    let isAwake = false;
    for (const entry of this.#sensors) {
      const { sensor, zone, place, pace, dueS } = entry;
      if (nowS < dueS) continue;
      const { temp, activity } = sensor.read();
      zone.parts = zone.parts.with(place, {
        id: sensor.id,
        temp,
        atS: nowS,
        activity,
        timeConstantS: sensor.timeConstantS,
      });
      pace.observe(1000 * temp, 1000 * nowS);
      const intervalS = pace.intervalMs(sensor.pace, 1000 * zone.limit) / 1000;
      entry.dueS = (Math.floor(nowS / intervalS) + 1) * intervalS;
      isAwake = true;
    }
    if (isAwake) {
      controller.step(nowS, this.zones);
      const isLaneDead = this.#lanes.some(({ hasStalled }) => hasStalled);
      for (const header of headers)
        header.state =
          isLaneDead && this.#lanes.includes(header)
            ? header.topState
            : (controller.demandOn(header)?.state ?? 0);
    }
    computer.step(
      second,
      headers.map((header, at) => header.drive(computer.speeds[at])),
    );
    this.#last = second;
    for (const { sensor } of this.#sensors) sensor.tick();
  }

  /** As it comes back from the file. */
  get memory(): MachineMemory {
    return JSON.parse(JSON.stringify(this.controller.memory));
  }
}

/** The least speed of each fan. It is tied to the firmware's where a card has no sensor. */
function leastSpeedsOf(machine: Machine): number[] {
  const computer = machine.start(1);
  const control = firmware(machine);
  const isBlind = Object.values(machine.parts).some(({ onBus }) => onBus);
  for (let second = 0; isBlind && second < 10; second++) computer.step(IDLE, control(computer));
  return computer.speeds.map((speed) => (isBlind ? FIRMWARE_FLOOR * speed : 0));
}

/** Runs each fan at full in turn on the idle machine, as `calibrate` does. Gives what was learned. */
function survey(machine: Machine, wishes: Wishes, leastSpeeds: readonly number[]): MachineMemory | undefined {
  const run = new Run(machine, 1, { tuning: wishes.tuning }, leastSpeeds);
  if (run.headers.length < 2 || wishes.skipsSurvey) return undefined;
  run.controller.isIdle = true;
  const turnS = run.zones.some(({ name }) => name === 'disks') ? 360 : 180;
  for (const fast of [undefined, ...run.headers]) {
    for (const header of run.headers) header.fixed = header === fast ? 1 : 0.01;
    for (let second = 0; second < turnS; second++) run.step(IDLE);
  }
  return run.memory;
}

export type Watcher = (run: Run, second: Second, day: number, atS: number) => void;

/** Gives what the owner noticed of each day. `watch` is called after every second. */
export function own(
  machine: Machine,
  days: readonly (readonly Second[])[],
  wishes: Wishes = {},
  watch?: Watcher,
): Noticed[] {
  const leastSpeeds = leastSpeedsOf(machine);
  let memory = survey(machine, wishes, leastSpeeds);
  return days.map((seconds, at) => {
    const run = new Run(machine, at + 1, wishes, leastSpeeds, memory);
    const meter = new Meter(run.computer);
    seconds.forEach((second, atS) => {
      run.step(second);
      meter.add(second);
      watch?.(run, second, at + 1, atS);
    });
    memory = run.memory;
    return meter.noticed;
  });
}
