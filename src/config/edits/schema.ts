import * as v from 'valibot';
import { MAX_NAME_LENGTH, name } from '../schema/fields.js';
import { type Edit, MOST_EDITS, MOST_POINTS } from './edit.js';

const text = v.pipe(
  v.string('must be a string'),
  v.check((typed) => v.is(name, typed), `must be 1 to ${MAX_NAME_LENGTH} printable characters`),
);
const number = v.pipe(v.number('must be a number'), v.finite('must be a number'));

const only = <Entries extends v.ObjectEntries>(
  entries: Entries,
): v.StrictObjectSchema<Entries, v.ErrorMessage<v.StrictObjectIssue>> =>
  v.strictObject(entries, ({ expected }) =>
    expected === 'never'
      ? `is not known here: use ${Object.keys(entries).join(', ')}`
      : expected === 'Object'
        ? 'must be an object'
        : 'is missing',
  );

const points = v.pipe(
  v.array(only({ celsius: number, percent: number }), 'must be a list'),
  // Not maxLength, which would add a constraint to the released OpenAPI schema.
  v.check(({ length }) => length <= MOST_POINTS, `may have at most ${MOST_POINTS} points`),
  v.description(`At most ${MOST_POINTS} points.`),
);

const kinds = [
  only({ set: v.literal('limit'), profile: text, zone: text, celsius: number }),
  only({ set: v.literal('ceiling'), profile: text, cooler: text, percent: number }),
  only({ set: v.literal('speedLoss'), profile: text, percent: number }),
  only({ set: v.literal('curve'), zone: text, points }),
  only({ set: v.literal('speed'), cooler: text, percent: number }),
  only({ set: v.literal('label'), cooler: text, text }),
  only({ set: v.literal('profile'), profile: text, from: text }),
];

export const editSchema: v.GenericSchema<unknown, Edit> = v.variant(
  'set',
  kinds,
  `must be one of ${kinds.map(({ entries }) => entries.set.literal).join(', ')}`,
);

/** Checks only the shape of edits. `applyEdits` checks whether the config allows them. */
export const editList: v.GenericSchema<unknown, Edit[]> = v.pipe(
  v.array(editSchema, 'must be a list'),
  v.maxLength(MOST_EDITS, `may be at most ${MOST_EDITS}: remove some`),
);
