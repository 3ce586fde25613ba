import * as v from 'valibot';
import { described } from '../../../util/described.js';
import { evenLevels, FULL_DUTY, percentOf } from '../../../util/duty.js';
import { suggest } from '../../../util/suggest.js';
import { duty, text } from '../../../util/units.js';
import { type CoolerTraits, SelectorError } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { type Bmc, bmcOptions, BmcRefusal } from './ipmitool.js';
import { shareListing } from './sdr.js';

/**
 * The options of every BMC fan driver. A BMC never leaves manual mode by itself, and has no file that the guardian
 * could write, so only `handBack` releases it.
 */

export const bmcFanOptions = {
  tach: described(
    v.optional(
      v.union(
        [
          v.array(text),
          v.pipe(
            text,
            v.transform((name) => [name]),
          ),
        ],
        'write the name of a fan in `ipmitool sdr type Fan`, or a list of them',
      ),
    ),
    "Its fans' names in `ipmitool sdr`.",
  ),
  ...bmcOptions,
};

export const floorOption = v.pipe(duty, v.maxValue(FULL_DUTY - 5, 'a floor must leave room to regulate'));

/** A state for each whole percent from the floor up. */
export const percentLevels = ({ floor }: { floor: number }): number[] =>
  evenLevels(100).filter((level) => percentOf(level) >= percentOf(floor));

export const bmcFanTraits = ({ tach }: { tach?: string[] | undefined }): CoolerTraits => ({
  hasTach: tach !== undefined,
  drivesOnlyFans: true,
});

/** Gives a way to read the slowest of the named fans. It throws on a name that the BMC has never listed. */
export function fanSpeedReader(
  machine: Machine,
  options: Bmc & { tach?: string[] | undefined },
): () => Promise<number | undefined> {
  const listing = shareListing(machine, options, 'Fan');
  const seen = new Set<string>();
  return async () => {
    const fans = options.tach && (await listing().catch(() => undefined));
    if (!fans?.length) return undefined;
    const speeds = (options.tach ?? []).flatMap((name) => {
      const named = fans.filter((one) => one.name.toLowerCase() === name.toLowerCase());
      if (named.length > 0) seen.add(name);
      // A stopped fan is listed with no reading. A fan that is missing from a truncated listing may still be turning,
      // so it is skipped.
      if (seen.has(name))
        return named.flatMap(({ value, unit }) =>
          value === undefined ? [0] : unit === 'RPM' ? [value] : [],
        );
      const names = fans.map((one) => one.name);
      throw new SelectorError('absent', `no IPMI fan is named "${name}": ${suggest(name, names)}`, 'tach');
    });
    return speeds.length > 0 ? Math.min(...speeds) : undefined;
  };
}

const REFUSAL_CACHE_MS = 3_600_000;

/**
 * Some BMCs accept manual mode and then refuse every duty. Each retry would switch the fans to manual and back, so
 * the refusal is cached for an hour, and thrown before anything is switched.
 */
export class DutyRefusals {
  #last: { readonly refusal: BmcRefusal; readonly atMs: number } | undefined;

  constructor(private readonly machine: Machine) {}

  async watch(setting: Promise<void>): Promise<void> {
    await setting.catch((refusal: unknown) => {
      if (refusal instanceof BmcRefusal) this.#last = { refusal, atMs: this.machine.clock.now() };
      throw refusal;
    });
  }

  throwIfRecent(): void {
    if (this.#last && this.machine.clock.now() - this.#last.atMs < REFUSAL_CACHE_MS) throw this.#last.refusal;
  }
}
