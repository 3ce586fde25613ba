import { failed, ok, type Reading } from '../../drivers/reading.js';
import type { Part } from './part.js';
import type { HeatModel } from './heat-model.js';
import { randomAt } from './random.js';
import { ROOM } from './spec.js';

export const SINK = '.sink';

/** The name of the part at a spot such as `cpu` or `cpu.sink`. */
export const partNameAt = (spot: string): string =>
  spot.endsWith(SINK) ? spot.slice(0, -SINK.length) : spot;

const DEAD = failed('absent', 'a simulated fault');
const IN_THE_ROOM = { jitterKelvin: 0, resolutionKelvin: 0.1 };

/** A thermometer in a heat model. */
export class Thermometer {
  dead = false;
  readonly #part: Part | undefined;
  readonly #onSink: boolean;

  /** `spot` is the name of a part, `PART.sink` or `room`. */
  constructor(
    private readonly model: HeatModel,
    readonly spot: string,
    private readonly seed: number,
  ) {
    this.#onSink = spot.endsWith(SINK);
    if (spot !== ROOM) this.#part = model.part(partNameAt(spot));
  }

  get chip(): Part | undefined {
    return this.#onSink ? undefined : this.#part;
  }

  /** The true temperature, which is known even when the sensor is dead. */
  get celsius(): number {
    this.model.catchUp();
    if (!this.#part) return this.model.roomCelsius;
    return this.#onSink ? this.#part.sinkCelsius : this.#part.chipCelsius;
  }

  /** The temperature with the sensor's noise and resolution. */
  get measuredCelsius(): number {
    const { jitterKelvin, resolutionKelvin } = this.#part?.spec ?? IN_THE_ROOM;
    const error = jitterKelvin * (2 * randomAt(this.seed, Math.round(this.model.clock.now())) - 1);
    return Math.round((this.celsius + error) / resolutionKelvin) * resolutionKelvin;
  }

  read(): Reading {
    return this.dead ? DEAD : ok(this.measuredCelsius * 1000);
  }
}
