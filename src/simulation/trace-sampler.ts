import type { Config, ZoneConfig } from '../config/config.js';
import { ASLEEP, ok, type Reading } from '../drivers/reading.js';
import { sensorDrivers } from '../drivers/table.js';
import { FULL_DUTY } from '../util/duty.js';
import type { SimulatedMachine, SensorStandIn } from './simulated-machine.js';

export const SAMPLE_MS = 1000;
/** Beyond a day, or with very many zones, samples are kept at a longer step, so that memory stays bounded. */
const MOST_ROWS = 86_400;
const MOST_VALUES = 10_000_000;

/** One quantity over time. An unknown value is NaN. */
export class Trace {
  readonly values: Float32Array;
  peak = -Infinity;
  #sum = 0;
  #count = 0;

  constructor(
    readonly group: 'zone' | 'cooler' | 'machine',
    readonly name: string,
    readonly unit: 'celsius' | 'percent' | 'rpm' | 'dba' | 'watts',
    private readonly read: () => number,
    rows: number,
  ) {
    this.values = new Float32Array(rows).fill(NaN);
  }

  get mean(): number {
    return this.#sum / this.#count;
  }

  sample(row: number | undefined): void {
    const value = this.read();
    if (row !== undefined) this.values[row] = value;
    if (Number.isNaN(value)) return;
    if (value > this.peak) this.peak = value;
    this.#sum += value;
    this.#count++;
  }
}

/** Every nth sample is kept. This gives n, which is the same for all runs of a comparison. */
export function strideFor(ms: number, configs: readonly Config[]): number {
  const traces = configs.reduce((sum, { zones, coolers }) => sum + zones.length + 2 * coolers.length + 2, 0);
  return Math.ceil(ms / SAMPLE_MS / Math.min(MOST_ROWS, MOST_VALUES / traces));
}

/** What each sensor would read if it were perfect: a dead one must not hide the heat from the report. */
function trueTemps(
  simulated: SimulatedMachine,
  sources: ReadonlyMap<string, SensorStandIn>,
): (name: string) => number {
  const host = simulated.machine();
  const readers = new Map<string, () => number>();
  const celsiusOf = (name: string): number => readers.get(name)?.() ?? NaN;
  const input = (name: string): Reading => {
    const celsius = celsiusOf(name);
    return Number.isNaN(celsius) ? ASLEEP : ok(celsius * 1000);
  };
  for (const { name, driver, options } of simulated.config.sensors) {
    const source = sources.get(name);
    const real = sensorDrivers.get(driver);
    if (source) readers.set(name, () => source.celsius);
    if (source || !real?.inputs) continue;
    const derived = real.open(options, { name, machine: host, input });
    let atMs = NaN;
    let celsius = NaN;
    readers.set(name, () => {
      if (atMs === simulated.clock.now()) return celsius;
      const reading = derived.read();
      atMs = simulated.clock.now();
      return (celsius = 'temp' in reading ? reading.temp / 1000 : NaN);
    });
  }
  return celsiusOf;
}

/** Samples the model's true values, independently of the daemon. */
export class TraceSampler {
  readonly traces: Trace[] = [];
  readonly #stride: number;
  #samples = 0;

  constructor(
    private readonly simulated: SimulatedMachine,
    sources: ReadonlyMap<string, SensorStandIn>,
    zones: readonly ZoneConfig[],
    { rows, stride, openLoop }: { rows: number; stride: number; openLoop: boolean },
  ) {
    this.#stride = stride;
    const { model } = simulated;
    const add = (group: Trace['group'], name: string, unit: Trace['unit'], read: () => number): void =>
      void this.traces.push(new Trace(group, name, unit, read, rows));
    const celsiusOf = trueTemps(simulated, sources);
    for (const { name, sensors } of zones)
      add('zone', name, 'celsius', () => {
        let hottest = NaN;
        for (const sensor of sensors) {
          const celsius = celsiusOf(sensor);
          if (celsius > hottest || Number.isNaN(hottest)) hottest = celsius;
        }
        return hottest;
      });
    for (const [name, request] of simulated.requests) {
      add('cooler', name, 'percent', () => ((request.duty ?? NaN) * 100) / FULL_DUTY);
      const rotor = simulated.rotors.get(name);
      if (rotor && !openLoop) add('cooler', name, 'rpm', () => rotor.rpm);
    }
    add('machine', 'noise', 'dba', () => model.dba);
    if (!openLoop)
      add('machine', 'power', 'watts', () => model.parts.reduce((sum, part) => sum + part.watts, 0));
  }

  sample(): void {
    this.simulated.model.catchUp();
    const row = this.#samples++ / this.#stride;
    for (const trace of this.traces) trace.sample(Number.isInteger(row) ? row : undefined);
  }
}
