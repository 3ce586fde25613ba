import { join } from 'node:path';
import * as v from 'valibot';
import { PART_KINDS } from '../../inventory/terms.js';
import type { Sightings } from '../parts/placement.js';
import type { SightingStore } from '../parts/watch.js';
import { PUBLIC } from './atomic-write.js';
import { DispensableFile, type DispensableFormat } from './dispensable-file.js';

const sighting = v.object({
  model: v.string(),
  slot: v.string(),
  kind: v.picklist(PART_KINDS),
  title: v.string(),
  airDuty: v.optional(v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(255))),
  others: v.array(v.string()),
});

const FORMAT: DispensableFormat<{ readonly sightings: Sightings }> = {
  version: 1,
  contents: v.object({ sightings: v.record(v.string(), sighting) }),
  access: PUBLIC,
  indented: true,
  unread: 'each part is looked for only where the config says',
  unwritten: 'a part that moves may not be known again',
};

/** Stores which part each entry of the config last matched. */
export const openSightingsFile = (
  folder: string,
  warn: (message: string) => void,
  readOnly = false,
): SightingStore => new DispensableFile(join(folder, 'parts.json'), FORMAT, warn, readOnly);
