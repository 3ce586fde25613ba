import * as v from 'valibot';
import { sumOf } from '../../util/mean.js';
import type { SensorDriver } from '../driver.js';
import { ASLEEP, failed, ok, type Reading } from '../reading.js';
import { described } from '../../util/described.js';
import { temperatureStep, text } from '../../util/units.js';

interface Term {
  readonly name: string;
  readonly weight: number;
}

type Awake = readonly { readonly temp: number; readonly weight: number }[];

const weightOf = (terms: readonly { weight: number }[]): number => sumOf(terms.map(({ weight }) => weight));
const weighted = (terms: Awake): number => sumOf(terms.map(({ temp, weight }) => temp * weight));
const adding = <T extends { weight: number }>(terms: readonly T[]): T[] =>
  terms.filter(({ weight }) => weight > 0);

/** Any failed input fails the result, since the part that cannot be seen may be the hot one. */
function derive(
  terms: readonly Term[],
  input: (name: string) => Reading,
  combine: (awake: Awake) => number,
): Reading {
  const awake = [];
  let reference: string | undefined;
  for (const { name, weight } of terms) {
    const reading = input(name);
    if (reading.state === 'failed') return failed(reading.cause, `input ${name}: ${reading.detail}`);
    if (reading.state === 'ok') awake.push({ temp: reading.temp, weight });
    else if (weight < 0) reference = name;
  }
  if (adding(awake).length === 0) return ASLEEP;
  // An input that is awake may be hot, but the reference to subtract from it is asleep.
  if (reference !== undefined) return failed('absent', `input ${reference} is asleep and is subtracted`);
  return ok(combine(awake));
}

const names = v.pipe(
  v.array(text, 'write a list of sensors, such as [cpu, gpu]'),
  v.nonEmpty('name at least one sensor'),
);
const weight = v.pipe(v.number('a weight is a number'), v.finite('a weight is a number'));
const listOptions = v.object({ of: described(names, 'The sensors to compare.') });
const weightedOptions = v.object({
  of: described(names, 'The sensors to combine.'),
  weights: described(
    v.optional(v.array(weight, 'write a list of numbers, one for each sensor')),
    'A weight for each.',
    '1 each',
  ),
});
type Weighted = v.InferOutput<typeof weightedOptions>;

const termsOf = ({ of, weights }: Weighted): Term[] =>
  of.map((name, at) => ({ name, weight: weights?.[at] ?? 1 }));

function checkWeights({ of, weights }: Weighted): string | undefined {
  if (!weights) return undefined;
  if (weights.length !== of.length) return `${of.length} sensors need ${of.length} weights`;
  return weights.some((one) => one > 0) ? undefined : 'at least one weight must be above 0';
}

const inputs = ({ of }: Weighted): string[] => of;

const opener =
  (combine: (awake: Awake, all: readonly Term[]) => number): SensorDriver<Weighted>['open'] =>
  (options, { input }) => {
    const terms = termsOf(options);
    return { read: () => derive(terms, input, (awake) => combine(awake, terms)) };
  };

/** The hottest of the inputs that are awake. */
export const max: SensorDriver<v.InferOutput<typeof listOptions>> = {
  options: listOptions,
  inputs,
  picksOneInput: true,
  open: opener((awake) => Math.max(...awake.map(({ temp }) => temp))),
};

/** The coolest of the inputs that are awake. */
export const min: typeof max = {
  ...max,
  open: opener((awake) => Math.min(...awake.map(({ temp }) => temp))),
};

/** The weighted mean of the inputs that are awake. */
export const mean: SensorDriver<Weighted> = {
  options: weightedOptions,
  check: (options) =>
    options.weights?.some((one) => one < 0)
      ? 'a mean has no negative weights: use sum'
      : checkWeights(options),
  inputs,
  open: opener((awake) => weighted(awake) / weightOf(awake)),
};

/** The weight of a sleeping input passes to the others: leaving it out would make the sum falsely cold. */
export const sum: SensorDriver<Weighted> = {
  options: weightedOptions,
  check: checkWeights,
  inputs,
  open: opener((awake, all) => {
    const added = adding(awake);
    return weighted(awake) + weighted(added) * (weightOf(adding(all)) / weightOf(added) - 1);
  }),
};

/** The first input less the second, such as coolant less ambient. */
export const difference: SensorDriver<v.InferOutput<typeof listOptions>> = {
  options: v.object({
    of: described(
      v.pipe(names, v.length(2, 'name two sensors: the second is subtracted')),
      'Two sensors. The second is taken from the first.',
    ),
  }),
  inputs,
  open: ({ of }, context) => sum.open({ of, weights: [1, -1] }, context),
};

const offsetOptions = v.object({
  of: described(text, 'The sensor to correct.'),
  by: described(temperatureStep, 'The degrees to add.'),
});

/** One input, corrected by some degrees. */
export const offset: SensorDriver<v.InferOutput<typeof offsetOptions>> = {
  options: offsetOptions,
  inputs: ({ of }) => [of],
  open: ({ of, by }, context) => opener((awake) => weighted(awake) + by)({ of: [of] }, context),
};
