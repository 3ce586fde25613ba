import type { Config, CoolerConfig, SensorConfig } from '../config/config.js';
import { messageOf } from '../core/errors.js';
import { type Sensor, SelectorError } from '../drivers/driver.js';
import type { Machine } from '../drivers/machine.js';
import { failed, type Reading } from '../drivers/reading.js';
import { Plausibility } from './sensor/plausibility.js';
import { realDrivers } from './deps.js';
import { skippingAbsentParts } from './parts/absent-drivers.js';
import { finishesWithin } from './timing.js';
import { degrees } from './format.js';

export interface ProbeResult {
  /** The place of the entry or option in the config. */
  readonly path: readonly [section: 'sensors' | 'coolers', name: string, ...option: string[]];
  /**
   * - `refused`: the entry cannot be used as written.
   * - `absent`: the device is not there, but may appear later.
   * - `unwell`: the device is there, but gives an error or an implausible reading.
   * - `unanswered`: the device timed out.
   */
  readonly verdict: 'good' | 'refused' | 'absent' | 'unwell' | 'unanswered';
  /** The entry is refused because it matches several devices, which a change of hardware can cause. */
  readonly isAmbiguous?: boolean;
  readonly message: string;
  readonly where?: string | undefined;
  /** A cooler's `FoundCooler.id`. */
  readonly id?: string | undefined;
  /** The approximate thermal time constant of a sensor's part. */
  readonly timeConstantMs?: number | undefined;
}

const drivers = skippingAbsentParts(realDrivers);

function fromError(path: ProbeResult['path'], error: unknown): ProbeResult {
  const message = messageOf(error);
  if (!(error instanceof SelectorError)) return { path, verdict: 'unwell', message };
  const found = { path: error.option ? ([...path, error.option] as const) : path, message };
  return error.kind === 'absent'
    ? { ...found, verdict: 'absent' }
    : { ...found, verdict: 'refused', isAmbiguous: error.kind === 'ambiguous' };
}

function fromReading(config: SensorConfig, raw: Reading, { where }: Sensor, derived: boolean): ProbeResult {
  const path = ['sensors', config.name] as const;
  const reading = new Plausibility(config, derived).judge(raw, 0);
  if (reading.state === 'failed')
    return { path, verdict: 'unwell', message: `${reading.cause}: ${reading.detail}` };
  return { path, verdict: 'good', message: reading.state === 'ok' ? degrees(reading.temp) : 'asleep', where };
}

function sensorProbe(config: Config, machine: Machine): (sensor: SensorConfig) => Promise<ProbeResult> {
  const findings = new Map<string, Promise<ProbeResult>>();
  const readings = new Map<string, Reading>();
  /** The sensors that are fed from outside, or derived from one that is. They have no reading to probe. */
  const fed = new Set<string>();
  const input = (name: string): Reading =>
    readings.get(name) ?? failed('absent', `sensor ${name} cannot be read`);
  async function read(entry: SensorConfig): Promise<ProbeResult> {
    const { name, options, timeoutMs } = entry;
    const driver = drivers.sensor(entry);
    const sources = driver.inputs?.(options) ?? [];
    await Promise.all(config.sensors.filter((source) => sources.includes(source.name)).map(probe));
    const sensor = driver.open(options, { name, machine, input, timeoutMs });
    if (sensor.push || sources.some((source) => fed.has(source))) {
      fed.add(name);
      return { path: ['sensors', name], verdict: 'good', message: 'fed from outside' };
    }
    const reading = await sensor.read();
    readings.set(name, reading);
    return {
      ...fromReading(entry, reading, sensor, sources.length > 0),
      timeConstantMs: sensor.timeConstantMs,
    };
  }
  function probe(entry: SensorConfig): Promise<ProbeResult> {
    const finding =
      findings.get(entry.name) ?? read(entry).catch((error) => fromError(['sensors', entry.name], error));
    findings.set(entry.name, finding);
    return finding;
  }
  return probe;
}

function coolerProbe(machine: Machine): (cooler: CoolerConfig) => Promise<ProbeResult> {
  const names = new Map<string, string>();
  return async (entry) => {
    const { name, options } = entry;
    const path = ['coolers', name] as const;
    try {
      const { id, where, whyOneWay } = await drivers.cooler(entry).open(options, { name, machine }).find();
      const twin = names.get(id);
      names.set(id, name);
      const message = whyOneWay
        ? `found, but it cannot be handed back once it is taken: ${whyOneWay}`
        : 'found';
      if (twin === undefined) return { path, verdict: 'good', message, where, id };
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
export function probe(config: Config, machine: Machine, timeoutMs: number): Promise<ProbeResult[]> {
  const probeSensor = sensorProbe(config, machine);
  const probeCooler = coolerProbe(machine);
  const withTimeout = async (
    path: ProbeResult['path'],
    finding: Promise<ProbeResult>,
  ): Promise<ProbeResult> =>
    (await finishesWithin(machine.clock, timeoutMs, finding))
      ? finding
      : { path, verdict: 'unanswered', message: `no answer within ${timeoutMs / 1000} s` };
  return Promise.all([
    ...config.sensors.map((sensor) => withTimeout(['sensors', sensor.name], probeSensor(sensor))),
    ...config.coolers.map((cooler) => withTimeout(['coolers', cooler.name], probeCooler(cooler))),
  ]);
}
