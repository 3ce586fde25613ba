import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import type { CoolerConfig } from '../config/config.js';
import { isOnUsb } from '../inventory/pumps.js';
import { parseJson } from '../util/json.js';
import { concealSelector, storedId, storedSelector } from './hardware-id.js';

/** The keys that match a stored record, such as a calibration, to its output. */
export const outputKeys = {
  /** The output's `FoundCooler.id`, which changes if the device moves to another port or bus. */
  id: storedId,
  name: v.string(),
  /** The driver and the options by which the config selected the output. */
  selector: storedSelector,
};
export type OutputRecord = v.InferOutput<v.ObjectSchema<typeof outputKeys, undefined>>;
type Selector = OutputRecord['selector'];

/** The options that select a cooler's output, in the form that they have after a round trip through JSON. */
export const selectorOf = ({ driver, options }: CoolerConfig): Selector =>
  concealSelector(parseJson(JSON.stringify({ driver, ...options, tach: undefined })) as Selector);

/** A chip on the motherboard cannot move, so a chip of the same name at another address is a different chip. */
const canMove = ({ id }: OutputRecord): boolean => !id.includes(':platform/') || isOnUsb(id);

const anywhere = (selector: Selector): Selector => ({ ...selector, device: undefined });

/**
 * Finds the record of a cooler's output. `id` is undefined while the output is absent. A device that has
 * moved to another port or bus has a new id, so the search falls back on a record with the same selector, and
 * then on one with the same name whose selector differs only in `device`.
 */
export function recordFor<Record extends OutputRecord>(
  records: readonly Record[],
  cooler: CoolerConfig,
  id: string | undefined,
): Record | undefined {
  const selector = selectorOf(cooler);
  const candidates = id === undefined ? records : records.filter(canMove);
  return (
    records.findLast((record) => record.id === id) ??
    candidates.findLast((record) => isDeepStrictEqual(record.selector, selector)) ??
    candidates.findLast(
      (record) =>
        record.name === cooler.name && isDeepStrictEqual(anywhere(record.selector), anywhere(selector)),
    )
  );
}

/** Whether a fresh record replaces an earlier one. */
export const replaces = (fresh: OutputRecord, earlier: OutputRecord): boolean =>
  fresh.id === earlier.id || isDeepStrictEqual(fresh.selector, earlier.selector);
