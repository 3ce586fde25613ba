import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import type { CoolerConfig } from '../config/config.js';
import { isOnUsb } from '../inventory/pumps.js';
import { parseJson } from '../util/json.js';
import { concealSelector, storedId, storedSelector } from './hardware-id.js';

/** The keys by which something that is stored about an output is found again. */
export const outputKeys = {
  /** Its `FoundCooler.id`, which holds for as long as its device stays in one place. */
  id: storedId,
  name: v.string(),
  /** How the config selected it. */
  selector: storedSelector,
};
export type OutputRecord = v.InferOutput<v.ObjectSchema<typeof outputKeys, undefined>>;
type Selector = OutputRecord['selector'];

/** The options that say which output is meant, as they are after a trip through JSON. */
export const selectorOf = ({ driver, options }: CoolerConfig): Selector =>
  concealSelector(parseJson(JSON.stringify({ driver, ...options, tach: undefined })) as Selector);

/** A chip on the board stays where it is, so one of its name elsewhere is another chip. */
const canMove = ({ id }: OutputRecord): boolean => !id.includes(':platform/') || isOnUsb(id);

const anywhere = (selector: Selector): Selector => ({ ...selector, device: undefined });

/**
 * The record of a cooler's output, whose `id` is undefined while it is absent. A device that has moved to another port
 * or bus has another id. Its output is then the one that the config selects in the same way, or else the one of the
 * same name whose selector differs only in its `device`.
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
