import * as v from 'valibot';
import { fingerprintedId, fingerprintOf } from '../drivers/support/tools/secrets.js';
import { holdsCommands } from '../drivers/table.js';

type Selector = Record<string, unknown>;

/** An id that spells out a command becomes its fingerprint. Any other stays as it is, and so does a fingerprint. */
export function concealId(id: string): string {
  const driver = /^\w+(?=[ :])/.exec(id)?.[0] ?? '';
  return holdsCommands(driver) ? fingerprintedId(id) : id;
}

/** The same for an entry's `driver` and options, as JSON data. */
export function concealSelector(selector: Selector): Selector {
  const { driver } = selector;
  if (typeof driver !== 'string' || !holdsCommands(driver) || 'fingerprint' in selector) return selector;
  return { driver, fingerprint: fingerprintOf(JSON.stringify(selector, Object.keys(selector).sort())) };
}

/** Up to release a5ceb2f, stored ids and selectors spelled out their commands. These read them as today's. */
export const storedId = v.pipe(v.string(), v.transform(concealId));
export const storedSelector = v.pipe(v.record(v.string(), v.unknown()), v.transform(concealSelector));

/** Names a sensor or a cooler by what selects its hardware, so that it is known again under another name. */
export function hardwareIdOf({ driver, options }: { driver: string; options: object }): string {
  const selectors = Object.entries(options).filter(([key, value]) => key !== 'tach' && value !== undefined);
  const words = [driver, ...selectors.map(([key, value]) => `${key}=${JSON.stringify(value)}`).sort()];
  return concealId(words.join(' ').replaceAll('"', ''));
}
