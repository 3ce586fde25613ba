import * as v from 'valibot';
import { fingerprintedId, fingerprintOf } from '../drivers/support/tools/secrets.js';
import { holdsCommands } from '../drivers/table.js';

type Selector = Record<string, unknown>;

/**
 * Replaces an id that contains a command line, which may hold a secret, with its fingerprint. Any other id,
 * and a fingerprint itself, is returned unchanged.
 */
export function concealId(id: string): string {
  const driver = /^\w+(?=[ :])/.exec(id)?.[0] ?? '';
  return holdsCommands(driver) ? fingerprintedId(id) : id;
}

/** Does the same for a selector, which is an entry's `driver` and options as JSON data. */
export function concealSelector(selector: Selector): Selector {
  const { driver } = selector;
  if (typeof driver !== 'string' || !holdsCommands(driver) || 'fingerprint' in selector) return selector;
  return { driver, fingerprint: fingerprintOf(JSON.stringify(selector, Object.keys(selector).sort())) };
}

/**
 * Schemas that migrate an id or a selector as it is read. Up to release 0.2.0, these were stored with their
 * command lines.
 */
export const storedId = v.pipe(v.string(), v.transform(concealId));
export const storedSelector = v.pipe(v.record(v.string(), v.unknown()), v.transform(concealSelector));

/** Identifies a sensor or a cooler by the options that select its hardware, so that renaming its entry keeps the id. */
export function hardwareIdOf({ driver, options }: { driver: string; options: object }): string {
  const selectors = Object.entries(options).filter(([key, value]) => key !== 'tach' && value !== undefined);
  const words = [driver, ...selectors.map(([key, value]) => `${key}=${JSON.stringify(value)}`).sort()];
  return concealId(words.join(' ').replaceAll('"', ''));
}
