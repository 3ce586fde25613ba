import { isDeepStrictEqual } from 'node:util';
import { amend, type Amendment } from '../../config/yaml/amend.js';
import type { Config } from '../../config/config.js';
import { parseConfig } from '../../config/load.js';
import { dutyText, type Keys } from '../../config/yaml/write.js';
import { selectorOf } from '../../daemon/output-records.js';

/**
 * Marks the earlier config's pumps in a detected config. Detection recognises a pump by the duty that the firmware
 * gives it, so a pump that a daemon has slowed would pass for a fan.
 */
export function withKnownPumps(detected: string, earlier: Config): string {
  const amendments = parseConfig(detected).config.coolers.flatMap((fresh): Amendment[] => {
    // The device is ignored, since it may have moved or been joined by a second one. A wrong match only makes a fan
    // louder.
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
