import { join } from 'node:path';
import * as v from 'valibot';
import { DIE, EFFECTS, LOG_RESISTANCE, LOG_TIME_CONSTANT, POWER_SOURCES } from '../../control/heat-model.js';
import type { MachineMemory, PartMemory } from '../../control/memory.js';
import { TUNING } from '../../control/tuning.js';
import { storedId } from '../hardware-id.js';
import { PUBLIC } from './atomic-write.js';
import { DispensableFile, type DispensableFormat } from './dispensable-file.js';

/** The file is written at a stop. In case of a power cut, it is also written after 30 minutes and then every 6 hours. */
const FIRST_SAVE_MS = 1_800_000;
const SAVE_MS = 6 * 3_600_000;

const number = v.pipe(v.number(), v.finite());
const positive = v.pipe(number, v.gtValue(0));
const evidence = v.tuple([number, number]);
const fans = v.array(v.object({ id: storedId, fullRpm: v.nullable(positive) }));

const part: v.GenericSchema<PartMemory> = v.object({
  id: storedId,
  goal: v.string(),
  source: v.picklist(POWER_SOURCES),
  fans,
  heat: v.object({ triedPower: number, mean: v.array(v.nullable(number)), covariance: v.array(number) }),
  clock: v.nullable(
    v.object({
      foundThrottlePoint: v.nullable(positive),
      sightings: number,
      sustainedPower: v.nullable(positive),
      allCoreClock: v.nullable(positive),
      elasticity: evidence,
      leakage: evidence,
    }),
  ),
});

const partOfVersion1 = v.object({
  id: storedId,
  fans,
  heat: v.object({ metered: v.boolean(), triedWatts: number, mean: v.array(number) }),
});

/**
 * Migrates a part from version 1 of the file, which release 0.2.0 wrote. Its `mean` held, in order: the heat
 * sink's temperature, the air's, the sink's resistance, the die's, the time constant and the fans' effects.
 * Their variances were too small, so the values are kept only as priors. Its conclusions about a processor
 * were not physical quantities, and are dropped.
 */
function fromVersion1(goal: string, { id, fans, heat }: v.InferOutput<typeof partOfVersion1>): PartMemory {
  const [, , logResistance = 0, die = 0, logTimeConstant = 0, ...effects] = heat.mean;
  const { guessSd, effectSd } = TUNING;
  const known = new Map<number, [value: number, sd: number]>([
    [LOG_RESISTANCE, [logResistance, guessSd]],
    [LOG_TIME_CONSTANT, [logTimeConstant, guessSd]],
    [DIE, [die, die]],
    ...effects.map((effect, fan): [number, [number, number]] => [
      EFFECTS + fan,
      [effect, (2 / 3) * effectSd],
    ]),
  ]);
  const unknowns = Array.from({ length: EFFECTS + effects.length }, (_, index) => known.get(index));
  const covariance = unknowns.flatMap((unknown, index) => [
    ...Array<number>(index).fill(0),
    (unknown?.[1] ?? 0) ** 2,
  ]);
  const mean = unknowns.map((unknown) => unknown?.[0] ?? null);
  return {
    id,
    goal,
    source: heat.metered ? 'meter' : 'none',
    fans,
    heat: { triedPower: heat.triedWatts, mean, covariance },
    clock: null,
  };
}

/** Drops the parts that fail the schema, which are then learned again, and keeps the others. */
const validItemsOf = <Part>(schema: v.GenericSchema<Part>): v.GenericSchema<unknown, Part[]> =>
  v.pipe(
    v.fallback(v.array(v.unknown()), []),
    v.transform((parts) => parts.flatMap((one) => (v.is(schema, one) ? [v.parse(schema, one)] : []))),
  );

export const LEARNED_FORMAT: DispensableFormat<{ parts: MachineMemory }> = {
  version: 2,
  contents: v.object({
    parts: v.pipe(
      v.array(v.unknown()),
      v.transform((parts): MachineMemory => v.parse(validItemsOf(part), parts)),
    ),
  }),
  earlier: {
    1: v.pipe(
      v.object({ zones: v.array(v.object({ name: v.string(), parts: validItemsOf(partOfVersion1) })) }),
      v.transform(({ zones }) => ({
        parts: zones.flatMap(({ name, parts }) => parts.map((one) => fromVersion1(name, one))),
      })),
    ),
  },
  // Readable by all, so that a dry run and `simulate` need no root.
  access: PUBLIC,
  unread: 'the machine is learned anew',
  unwritten: 'what was learned is not kept',
};

/** Keeps what was learned across restarts. */
export class LearnedFile {
  readonly memory: MachineMemory;
  readonly #file: DispensableFile<{ parts: MachineMemory }>;
  #dueMs = FIRST_SAVE_MS;

  constructor(folder: string, warn: (message: string) => void, readOnly = false) {
    this.#file = new DispensableFile(join(folder, 'learned.json'), LEARNED_FORMAT, warn, readOnly);
    this.memory = this.#file.contents?.parts ?? [];
  }

  saveIfDue(uptimeMs: number, memory: () => MachineMemory): void {
    if (uptimeMs < this.#dueMs) return;
    this.#dueMs = uptimeMs + SAVE_MS;
    this.save(memory());
  }

  save(parts: MachineMemory): void {
    this.#file.save({ parts });
  }
}
