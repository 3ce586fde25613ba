import type { Config, CoolerConfig, SensorConfig } from '../config/config.js';
import { messageOf } from '../core/errors.js';
import { type Sensor, SelectorError } from '../drivers/driver.js';
import type { Machine } from '../drivers/machine.js';
import { failed, type Reading } from '../drivers/reading.js';
import { Plausibility } from './plausibility.js';
import { realDrivers } from './surroundings.js';
import { within } from './timing.js';
import { degrees } from './words.js';

export interface Finding {
  /** Where it is in the config. */
  readonly path: readonly [section: 'sensors' | 'coolers', name: string, ...option: string[]];
  /** `refused` cannot be run; `absent` may come later; `unwell` is there, and does not answer well. */
  readonly verdict: 'good' | 'refused' | 'absent' | 'unwell' | 'unanswered';
  readonly message: string;
  readonly where?: string | undefined;
  /** A cooler's `Found.id`. */
  readonly id?: string | undefined;
}

const FED = 'fed from outside';

function fromError(path: Finding['path'], error: unknown): Finding {
  const message = messageOf(error);
  if (!(error instanceof SelectorError)) return { path, verdict: 'unwell', message };
  const verdict = error.kind === 'absent' ? 'absent' : 'refused';
  return { path: error.option ? [...path, error.option] : path, verdict, message };
}

function fromReading(config: SensorConfig, raw: Reading, { where }: Sensor): Finding {
  const [path, reading] = [['sensors', config.name] as const, new Plausibility(config).judge(raw, 0)];
  if (reading.state === 'failed')
    return { path, verdict: 'unwell', message: `${reading.cause}: ${reading.detail}` };
  return { path, verdict: 'good', message: reading.state === 'ok' ? degrees(reading.temp) : 'asleep', where };
}

function sensorProbe(config: Config, machine: Machine): (sensor: SensorConfig) => Promise<Finding> {
  const [findings, readings] = [new Map<string, Promise<Finding>>(), new Map<string, Reading>()];
  const input = (name: string): Reading =>
    readings.get(name) ?? failed('absent', `sensor ${name} cannot be read`);
  async function read(entry: SensorConfig): Promise<Finding> {
    const { name, options, timeoutMs } = entry;
    const driver = realDrivers.sensor(entry);
    const sources = driver.inputs?.(options) ?? [];
    const found = await Promise.all(
      config.sensors.filter((source) => sources.includes(source.name)).map(probe),
    );
    const sensor = driver.open(options, { name, machine, input, timeoutMs });
    if (sensor.push || found.some(({ message }) => message === FED))
      return { path: ['sensors', name], verdict: 'good', message: FED };
    const reading = await sensor.read();
    readings.set(name, reading);
    return fromReading(entry, reading, sensor);
  }
  function probe(entry: SensorConfig): Promise<Finding> {
    const finding =
      findings.get(entry.name) ?? read(entry).catch((error) => fromError(['sensors', entry.name], error));
    findings.set(entry.name, finding);
    return finding;
  }
  return probe;
}

function coolerProbe(machine: Machine): (cooler: CoolerConfig) => Promise<Finding> {
  const names = new Map<string, string>();
  return async (entry) => {
    const { name, options } = entry;
    const path = ['coolers', name] as const;
    try {
      const { id, where } = await realDrivers.cooler(entry).open(options, { name, machine }).find();
      const twin = names.get(id);
      names.set(id, name);
      if (twin === undefined) return { path, verdict: 'good', message: 'found', where, id };
      return {
        path,
        verdict: 'refused',
        message: `this is the same output as ${twin}: remove one, and bind the other to both zones`,
      };
    } catch (error) {
      return fromError(path, error);
    }
  };
}

/** Looks for everything that a config names, and reads each sensor once. Writes nothing. */
export function probe(config: Config, machine: Machine, patienceMs: number): Promise<Finding[]> {
  const [probeSensor, probeCooler] = [sensorProbe(config, machine), coolerProbe(machine)];
  const patiently = async (path: Finding['path'], finding: Promise<Finding>): Promise<Finding> =>
    (await within(machine.clock, patienceMs, finding))
      ? finding
      : { path, verdict: 'unanswered', message: `no answer within ${patienceMs / 1000} s` };
  return Promise.all([
    ...config.sensors.map((sensor) => patiently(['sensors', sensor.name], probeSensor(sensor))),
    ...config.coolers.map((cooler) => patiently(['coolers', cooler.name], probeCooler(cooler))),
  ]);
}
