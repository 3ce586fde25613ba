import { type Config, DEFAULT_PROFILE } from '../config/config.js';
import { parseConfig } from '../config/load.js';
import type { Clock } from '../core/clock.js';
import { invalid } from '../core/errors.js';
import type { Daemon } from '../daemon/daemon.js';
import type { MachineMemory } from '../control/memory.js';
import { suggest } from '../util/suggest.js';
import { isLoadName, LOAD_NAMES, type LoadName, presetLoad } from './model/loads.js';
import { PRESETS } from './model/presets.js';
import { desktopConfig } from './demo-desktop.js';
import { mapConfig } from './mapping.js';
import { prepare, stageOf } from './plan.js';
import { runUntrained } from './run.js';
import { SimulatedMachine } from './simulated-machine.js';

/** The ACPI example of the kernel's thermal sysfs document, with its numbers and its two bindings. */
const DEMO_CONFIG = `
version: 1
sensors:
  cpu: { driver: thermal, type: acpitz }
coolers:
  processor: { driver: cooling_device, type: Processor, max_state: 8, sysfs: { type: Processor, id: 0 } }
  fan: { driver: pwm, chip: laptop, max_state: 2, sysfs: { type: Fan, id: 3 } }
zones:
  acpitz:
    id: 1
    sensor: cpu
    governor: step_wise
    trips:
      - { type: critical, temp: 100 }
      - { type: passive, temp: 80, hysteresis: 2, coolers: [processor] }
      - { type: active0, temp: 70, hysteresis: 6, coolers: [fan] }
      - { type: active1, temp: 60, hysteresis: 2 }
profiles:
  night: { ceilings: { fan: 50% } }
`;

export const DEMO_LOAD: LoadName = 'tour';
const SEED = 1;
/** The training time: long enough to meet each kind of work, and short enough for a quick start. */
const LEARN_SECONDS = 700;

export function demoConfig(): Config {
  const { config } = parseConfig(DEMO_CONFIG, 'demo');
  // With `connected`, a stall is noticed even if the fan has never turned.
  return { ...config, coolers: config.coolers.map((cooler) => ({ ...cooler, connected: true })) };
}

export const DEMO_MACHINES = ['desktop', 'laptop'] as const;
export type DemoMachine = (typeof DEMO_MACHINES)[number];

/** The state of one of the two desktops that the demo shows side by side. */
export interface DemoSide {
  readonly dba: number;
  /** The equivalent continuous sound level (Leq) so far. */
  readonly meanDba: number;
  readonly cpuCelsius: number;
  readonly gpuCelsius: number;
  readonly speedPercent: number;
  readonly fans: readonly { readonly name: string; readonly share: number; readonly rpm: number }[];
}

/** The model's true values for the processor and its fan, which may differ from what the daemon reads. */
export interface DemoState {
  readonly load: string;
  readonly sensorDead: boolean;
  readonly fanStalled: boolean;
  readonly celsius: number;
  readonly watts: number;
  readonly rpm: number;
  /** The processor's clock. */
  readonly speedPercent: number;
  /** The desktop runs twice with the same load and faults: under its firmware, and under the daemon. */
  readonly sides?: { readonly firmware: DemoSide; readonly trippoint: DemoSide } | undefined;
}

export interface DemoControls {
  readonly loads: string[];
  state(): DemoState;
  /** Throws EINVAL for a name that is not among `loads`. */
  setLoad(name: string): void;
  setSensorDead(dead: boolean): void;
  setFanStalled(stalled: boolean): void;
}

export interface Demo {
  /** It is not started yet, so that the caller can listen to its first events. */
  readonly daemon: Daemon;
  readonly controls: DemoControls;
}

function sideOf({ model, rotors }: SimulatedMachine): DemoSide {
  model.catchUp();
  const cpu = model.part('cpu');
  return {
    dba: model.dba,
    meanDba: model.meanDba,
    cpuCelsius: cpu.chipCelsius,
    gpuCelsius: model.part('gpu').chipCelsius,
    speedPercent: cpu.speed * 100,
    fans: [...rotors].map(([name, { speed, rpm }]) => ({ name, share: speed, rpm })),
  };
}

const SETUPS = {
  desktop: { config: desktopConfig, spec: PRESETS.desktop, load: 'mixed', showsFirmware: true },
  laptop: { config: demoConfig, spec: PRESETS.demo, load: DEMO_LOAD, showsFirmware: false },
} as const;

/** Trains the controller on the desktop, so that the demo shows an ordinary day and not a first start. */
export async function learnDesktop(): Promise<MachineMemory> {
  const { config, spec, load } = SETUPS.desktop;
  const trial = prepare({ name: 'demo', config: config(), profile: DEFAULT_PROFILE }, { spec });
  const stage = stageOf(trial, { model: { spec }, load: presetLoad(load, SEED + 1), faults: [], seed: SEED });
  return (await runUntrained(stage, DEFAULT_PROFILE, LEARN_SECONDS)).memory;
}

export interface DemoOptions {
  readonly machine?: DemoMachine;
  /** Another config to map onto the same machine. */
  readonly config?: Config;
  readonly memory?: MachineMemory | undefined;
}

/** A simulated machine under a daemon. */
export function createDemo(clock: Clock, options: DemoOptions = {}): Demo {
  const { machine = 'laptop', config = SETUPS[machine].config(), memory } = options;
  const { spec, load, showsFirmware } = SETUPS[machine];
  const build = (): SimulatedMachine =>
    new SimulatedMachine(config, spec, mapConfig(config, { spec }), clock, SEED);
  const simulated = build();
  const underFirmware = showsFirmware ? build() : undefined;
  const { model } = simulated;
  const models = underFirmware ? [model, underFirmware.model] : [model];
  const cpu = model.part('cpu');
  const chosen = { load: '', sensorDead: false, fanStalled: false };
  const controls: DemoControls = {
    loads: [...LOAD_NAMES],
    state() {
      model.catchUp();
      return {
        ...chosen,
        celsius: cpu.chipCelsius,
        watts: cpu.watts,
        rpm: model.rotors[0]?.rpm ?? 0,
        speedPercent: cpu.speed * 100,
        sides: underFirmware && { firmware: sideOf(underFirmware), trippoint: sideOf(simulated) },
      };
    },
    setLoad(name) {
      if (!isLoadName(name)) throw invalid(`there is no load "${name}": ${suggest(name, LOAD_NAMES)}`);
      for (const one of models) one.run(presetLoad(name, SEED));
      chosen.load = name;
    },
    setSensorDead(dead) {
      for (const thermometer of simulated.thermometers.values())
        thermometer.dead = dead && thermometer.chip === cpu;
      chosen.sensorDead = dead;
    },
    setFanStalled(stalled) {
      for (const one of models) {
        one.catchUp();
        for (const rotor of one.rotors.slice(0, 1)) rotor.stalled = stalled;
      }
      chosen.fanStalled = stalled;
    },
  };
  controls.setLoad(load);
  return { daemon: simulated.daemon(simulated.thermometers, { emulation: true, memory }), controls };
}
