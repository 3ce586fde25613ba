import type { Config, CoolerConfig } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import type { Clock } from '../core/clock.js';
import { Daemon } from '../daemon/daemon.js';
import { type DaemonDeps, type Drivers, realDrivers } from '../daemon/deps.js';
import { Machine } from '../drivers/machine.js';
import type { Reading } from '../drivers/reading.js';
import type { SensorTraits } from '../drivers/driver.js';
import type { Source } from '../drivers/source.js';
import { coolerTraits, sensorTraits } from '../drivers/table.js';
import { FULL_DUTY } from '../util/duty.js';
import { activityOf } from './activity.js';
import { levelsOf, measuredFanOf, speedsOf, thresholdsOf } from './assumed-hardware.js';
import { type Actuator, simulatedCooler, simulatedSensor } from './drivers.js';
import type { Mapping } from './links.js';
import { FanModel } from './model/fan.js';
import { HeatModel } from './model/heat-model.js';
import { randomAt } from './model/random.js';
import type { Part } from './model/part.js';
import type { MachineSpec } from './model/spec.js';
import { Thermometer } from './model/thermometer.js';

/** No path can exist below this root, so not even a bug can reach real hardware. */
const NO_ROOT = '/dev/null';

/** A simulated processor has no model to look up, so it gets the default limits of its kind. */
function sourceOf({ measures }: SensorTraits = {}): Source | undefined {
  return (
    measures && { by: 'name', measures: measures.tjmax === 'by model' ? { kind: measures.kind } : measures }
  );
}

/** The simulated or recorded source of one sensor's readings. */
export interface SensorStandIn {
  readonly spot: string;
  /** The part whose chip it reads. */
  readonly chip?: Part | undefined;
  /** The true temperature, or NaN if it is unknown. */
  readonly celsius: number;
  read(): Reading;
}

/** The duty that is requested of one cooler. */
class DutyRequest {
  /** Undefined while the daemon does not hold it. */
  duty: number | undefined;
  /** The sum of the absolute changes in duty. */
  travel = 0;

  set(duty: number | undefined): void {
    if (duty !== undefined && this.duty !== undefined) this.travel += Math.abs(duty - this.duty);
    this.duty = duty;
  }
}

/** A simulated machine, wired up as a config expects. The keys of all maps are names in the config. */
export class SimulatedMachine {
  readonly model: HeatModel;
  readonly thermometers = new Map<string, Thermometer>();
  readonly rotors = new Map<string, FanModel>();
  readonly requests = new Map<string, DutyRequest>();
  readonly actuators = new Map<string, Actuator>();

  constructor(
    readonly config: Config,
    spec: MachineSpec,
    mapping: Mapping,
    readonly clock: Clock,
    seed: number,
  ) {
    const targets = new Map(mapping.coolers.map(({ name, to }) => [name, to]));
    for (const cooler of config.coolers.filter(isFan)) {
      const fan = spec.fans.find(({ name }) => name === targets.get(cooler.name));
      if (fan)
        this.rotors.set(cooler.name, new FanModel(fan, thresholdsOf(cooler, fan), measuredFanOf(cooler)));
    }
    this.model = new HeatModel(spec, clock, [...this.rotors.values()]);
    for (const [at, { name, to }] of mapping.sensors.entries())
      this.thermometers.set(
        name,
        new Thermometer(this.model, to, Math.floor(randomAt(seed, -1 - at) * 2 ** 32)),
      );
    for (const cooler of config.coolers)
      this.actuators.set(cooler.name, this.#wire(cooler, targets.get(cooler.name) ?? null));
  }

  /** The daemon's real code on this machine. It is given no way to run a command. */
  daemon(
    sources: ReadonlyMap<string, SensorStandIn> = this.thermometers,
    deps: Pick<DaemonDeps, 'emulation' | 'memory' | 'onSkippedCommand'> = {},
  ): Daemon {
    const traits = new Map(this.config.sensors.map((sensor) => [sensor.name, sensorTraits(sensor)]));
    const drivers: Drivers = {
      sensor(entry) {
        const source = sources.get(entry.name);
        if (source)
          return simulatedSensor({
            where: `simulated ${source.spot}`,
            source: sourceOf(traits.get(entry.name)),
            intervalMs: traits.get(entry.name)?.intervalMs,
            ...(source.chip && activityOf(source.chip, traits.get(entry.name)?.hasActivity)),
            read: () => source.read(),
          });
        const real = realDrivers.sensor(entry);
        if (real.inputs) return real;
        throw new Error(`sensor "${entry.name}" is not part of the simulation`);
      },
      cooler: ({ name }) => {
        const actuator = this.actuators.get(name);
        if (actuator) return simulatedCooler(actuator);
        throw new Error(`cooler "${name}" is not part of the simulation`);
      },
    };
    // Without `calibration`, the daemon does not compare a simulated fan's speeds with those of the real one.
    const coolers = this.config.coolers.map((cooler) => ({ ...cooler, calibration: undefined }));
    return new Daemon({ ...this.config, coolers }, { ...deps, machine: this.machine(), drivers });
  }

  /** In a run with no daemon, records the firmware's duty for each fan as the request. */
  noteFirmwareDuties(): void {
    this.model.catchUp();
    for (const [name, { asked }] of this.rotors) this.requests.get(name)?.set(Math.round(asked * FULL_DUTY));
  }

  machine(): Machine {
    return new Machine(NO_ROOT, this.clock);
  }

  #wire(cooler: CoolerConfig, target: string | null): Actuator {
    const { model } = this;
    const kind = isFan(cooler) ? 'fan' : 'limit';
    const request = new DutyRequest();
    const throttle = { depth: 0 };
    const rotor = this.rotors.get(cooler.name);
    const speedAt = speedsOf(cooler);
    const part = kind === 'limit' && target !== null ? model.part(target) : undefined;
    part?.throttles.push(throttle);
    this.requests.set(cooler.name, request);
    return {
      kind,
      where: `simulated ${target ?? 'nothing'}`,
      levels: levelsOf(cooler, kind, this.config),
      set(duty) {
        model.catchUp();
        request.set(duty);
        throttle.depth = (duty ?? 0) / FULL_DUTY;
        if (rotor) rotor.duty = duty === undefined ? undefined : speedAt(duty);
      },
      rpm:
        rotor && coolerTraits(cooler).hasTach
          ? () => (model.catchUp(), rotor.readRpm(this.clock.now()))
          : undefined,
      load: part && (() => (model.catchUp(), part.busy)),
    };
  }
}
