import type { SensorKind } from '../drivers/part-kinds.js';
import { chipQuirk } from '../drivers/quirks.js';
import { coolerTraits, type Entry, sensorTraits } from '../drivers/table.js';
import { kindOfFamily, partKindOf } from './part.js';
import type { PartKind } from './terms.js';

/** What a sensor's entry tells without the hardware. Whatever it does not tell for sure is undefined. */
export interface SensorClass {
  /** The kind of part whose temperature it reads. */
  readonly part: PartKind | undefined;
  /** Which of the default limits apply to it. */
  readonly kind: SensorKind | undefined;
}

export function classifySensor(entry: Entry): SensorClass {
  const { measures, family, usualPart } = sensorTraits(entry);
  if (measures) return { part: partKindOf(measures.kind), kind: measures.kind };
  const inSlot = usualPart === 'cpu' ? 'processor' : usualPart === 'gpu' ? 'graphics' : undefined;
  return { part: kindOfFamily(family) ?? inSlot, kind: undefined };
}

/** The kind of part that a cooler is built into. Undefined for an output that may have any fan on it. */
export function classifyCooler(entry: Entry): 'graphics' | 'cooler' | undefined {
  const { usualPart, selects } = coolerTraits(entry);
  const family = selects?.by === 'chip' ? chipQuirk(selects.chip.toLowerCase()).family : undefined;
  if (usualPart === 'gpu' || family === 'graphics') return 'graphics';
  return usualPart === 'coolant' || family === 'liquid-cooler' ? 'cooler' : undefined;
}
