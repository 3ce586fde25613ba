import { isDeepStrictEqual } from 'node:util';
import { amend, type Amendment } from '../../config/yaml/amend.js';
import type { Config } from '../../config/config.js';
import { parseConfig } from '../../config/load.js';
import { dutyText, type Keys } from '../../config/yaml/write.js';
import { selectorOf } from '../../daemon/output-records.js';

/**
 * A detected config with the pumps of the one that it replaces. Detection knows a pump by how the firmware runs it, and
 * one that a daemon has slowed passes for a fan.
 */
export function withKnownPumps(detected: string, earlier: Config): string {
  const amendments = parseConfig(detected).config.coolers.flatMap((fresh): Amendment[] => {
    // A device may have moved, or have got a twin. A fan that is taken for a pump is only louder.
    const output = { ...selectorOf(fresh), device: undefined };
    const pump = earlier.coolers.find(
      (one) => one.pump && isDeepStrictEqual({ ...selectorOf(one), device: undefined }, output),
    );
    if (!pump || fresh.pump) return [];
    const keys: Keys = {
      pump: true,
      min: pump.autoMin || pump.min === undefined ? undefined : dutyText(pump.min),
      stop: fresh.stop ? false : undefined,
    };
    return Object.entries(keys).flatMap(([key, value]) =>
      value === undefined ? [] : { does: 'set', path: ['coolers', fresh.name], key, value },
    );
  });
  return amend(detected, amendments);
}
