import type { Keys } from '../../config/yaml/write.js';
import type { Path } from '../../config/yaml/read.js';
import { absolutePath, keyword } from '../../util/units.js';
import { suggest } from '../../util/suggest.js';
import type { Hardware } from '../hardware.js';
import { chipSensor, nvidiaSensor, sensorAt } from '../paths.js';
import { type ImportedEntry, type Plan, quoted } from '../plan.js';
import type { YamlSource } from '../yaml-source.js';
import type { Device, Devices } from './devices.js';
import type { CustomSensor, TempSource } from './schema.js';

/** A sensor of the plan. */
export interface Input {
  readonly name: string;
  /** CoolerControl averages the sensor over this time. In our config the zone does the averaging. */
  readonly smoothingSeconds: number;
  readonly isCoolant?: boolean;
}

const DEEPEST = 8;
const COOLANT = /^(liquid|water)$/i;
/** By about this many degrees, a card under load is hotter at its memory and its hot spot than at its core. */
const ABOVE_GPU_CORE = 15;

const sensorType = keyword('Mix', 'File', 'Offset', 'TimeAverage', 'ExponentialMovingAvg');
const mixFunction = keyword('Min', 'Max', 'Delta', 'Avg', 'WeightedAvg', 'Sum');
const MIX_DRIVERS = { Min: 'min', Max: 'max', Avg: 'mean', WeightedAvg: 'mean', Sum: 'sum' };

/** The key in liquidctl's status for what CoolerControl calls `temp2`, `sensor2` or `vrm`. */
function statusKey(name: string): string {
  const [, word, number] = /^(temp|sensor)(\d*)$/.exec(name) ?? [];
  return word ? `${word === 'temp' ? 'Temperature' : 'Sensor'} ${number}`.trim() : `${name} temperature`;
}

async function deviceInput(
  device: Exclude<Device, { kind: 'custom' }>,
  name: string,
): Promise<ImportedEntry> {
  if (device.kind === 'nvidia') return { ...nvidiaSensor(device.gpu), notes: device.notes };
  if (device.kind === 'chip') {
    // Old versions name an input by its label, after the kind of its device.
    const entry = await chipSensor(device.choice, name.replace(/^[CG]PU Temp ?/, '') || 'temp1');
    return device.isCpu && entry.keys.input === 'temp1' ? { ...entry, preferredName: 'cpu' } : entry;
  }
  const { selector, choice, notes } = device;
  const isCoolant = COOLANT.test(name);
  const preferredName = isCoolant ? 'coolant' : name;
  const channel = isCoolant ? 'temp1' : name.replace(/^sensor/, 'temp');
  if (choice?.found?.files.includes(`${channel}_input`))
    return { ...(await chipSensor({ ...choice, notes }, channel)), preferredName };
  const input = isCoolant ? undefined : statusKey(name);
  return { preferredName, keys: { driver: 'liquidctl', ...selector, input }, notes };
}

/** Adds to the plan the sensors that the profiles ask for. */
export class Sensors {
  readonly #custom = new Map<string, Input>();

  constructor(
    private readonly customSensors: readonly CustomSensor[],
    private readonly devices: Devices,
    private readonly source: YamlSource,
    private readonly plan: Plan,
    private readonly hardware: Hardware,
  ) {}

  async add(
    { device_uid, temp_name }: TempSource,
    from: Path,
    trail: readonly string[] = [],
  ): Promise<Input> {
    const device = await this.devices.find(device_uid, `${temp_name}_input`);
    return this.#onDevice(device, temp_name, from, trail);
  }

  /** Adds the CPU's sensor for a fan with a fixed duty, since every zone needs a sensor. */
  async addCpu(from: Path): Promise<Input> {
    return this.#onDevice(await this.devices.cpu(), 'temp1', from, []);
  }

  noteUnused(): void {
    for (const [at, { id }] of this.customSensors.entries())
      if (!this.#custom.has(id))
        this.plan.note(
          this.source.line('custom_sensors', at),
          `no fan follows sensor ${quoted(id)}, so it is left out`,
        );
  }

  async #onDevice(device: Device, input: string, from: Path, trail: readonly string[]): Promise<Input> {
    if (device.kind === 'custom') return this.#customSensor(input, from, trail);
    const line = this.source.line(...from);
    const name = this.plan.sensors.share(await deviceInput(device, input), line);
    if (device.kind !== 'nvidia' || /^(GPU Temp|temp1)$/i.test(input))
      return { name, smoothingSeconds: 0, isCoolant: COOLANT.test(input) };
    const note = `only the core of an NVIDIA card is read, so ${quoted(input)} is guessed to be ${ABOVE_GPU_CORE} °C above it: correct "by"`;
    const keys = { driver: 'offset', of: name, by: ABOVE_GPU_CORE };
    const guess = this.plan.sensors.share({ preferredName: input.toLowerCase(), keys, notes: [note] }, line);
    return { name: guess, smoothingSeconds: 0 };
  }

  async #customSensor(id: string, from: Path, trail: readonly string[]): Promise<Input> {
    const { source } = this;
    if (trail.includes(id))
      throw source.refusal(from, `${quoted(id)} is made from itself: name another sensor`);
    if (trail.length > DEEPEST) throw source.refusal(from, `sensors may rest on others only ${DEEPEST} deep`);
    const ids = this.customSensors.map((sensor) => sensor.id);
    const sensor = this.customSensors[ids.indexOf(id)];
    if (!sensor) {
      const cure = ids.length > 0 ? suggest(id, ids) : 'check that the file is whole';
      throw source.refusal(from, `no custom sensor has the id ${quoted(id)}: ${cure}`);
    }
    const path = ['custom_sensors', ids.indexOf(id)];
    const input = this.#custom.get(id) ?? (await this.#read(sensor, path, [...trail, id]));
    this.#custom.set(id, input);
    return input;
  }

  async #read(sensor: CustomSensor, path: Path, trail: readonly string[]): Promise<Input> {
    const { source, plan } = this;
    const line = source.line(...path);
    if (sensor.metric !== 'Temp')
      throw source.refusal(
        [...path, 'metric'],
        'a fan can follow only a temperature: give it another source',
      );
    const type = source.read(sensorType, [...path, 'cs_type']);
    if (type === 'File') {
      const entry = await sensorAt(this.hardware, source.read(absolutePath, [...path, 'file_path']));
      return { name: plan.sensors.share({ ...entry, preferredName: sensor.id }, line), smoothingSeconds: 0 };
    }

    const inputs: Input[] = [];
    for (const [at, { temp_source: temp }] of sensor.sources.entries()) {
      const from = [...path, 'sources', at, 'temp_source'];
      if (!temp) throw source.refusal(from, 'this is missing: add it');
      inputs.push(await this.add(temp, from, trail));
    }
    const [first] = inputs;
    if (!first) throw source.refusal(path, 'this sensor has no sources: add one');
    const derive = (keys: Keys, suffix = ''): string =>
      plan.sensors.share({ preferredName: `${sensor.id}${suffix}`, keys }, line);
    if (type === 'Offset')
      return {
        ...first,
        name: derive({ driver: 'offset', of: first.name, by: (sensor.offset ?? 0) / 1000 }),
      };
    if (type !== 'Mix') {
      plan.note(line, `sensor ${quoted(sensor.id)} becomes a plain "average" in the zones that follow it`);
      return { ...first, smoothingSeconds: first.smoothingSeconds + (sensor.time_window_seconds ?? 0) };
    }

    const how = source.read(mixFunction, [...path, 'mix_function']);
    const of = inputs.map(({ name }) => name);
    const smoothingSeconds = Math.min(...inputs.map((input) => input.smoothingSeconds));
    if (inputs.some((input) => input.smoothingSeconds > smoothingSeconds))
      plan.note(
        line,
        `the sources of ${quoted(sensor.id)} are averaged alike, over the shortest of their times`,
      );
    if (how === 'Delta') {
      const ends = [derive({ driver: 'max', of }, '_max'), derive({ driver: 'min', of }, '_min')];
      return { name: derive({ driver: 'difference', of: ends }), smoothingSeconds };
    }
    const weights = how === 'WeightedAvg' ? sensor.sources.map(({ weight }) => weight || 1) : undefined;
    return { name: derive({ driver: MIX_DRIVERS[how], of, weights }), smoothingSeconds };
  }
}
