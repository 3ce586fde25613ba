// The dashboard bundles this file, so it must import nothing from Node.
import { COOL, COOL_MARGIN, offsetLimit, SILENT } from '../profile-rules.js';
import type { Edit } from './edit.js';
import type { Choices, LimitValue } from './view.js';

/** One zone's limit in °C, by profile. */
export type Limits = ReadonlyMap<string, number>;

interface Written extends LimitValue {
  readonly profile: string;
}

/** Among equal limits, `cool` counts as the cooler and `silent` as the warmer, but by less than any offset. */
function tieBreak({ profile, offset }: Written): number {
  if (offset) return offset;
  return Number.EPSILON * (Number(profile === SILENT) - Number(profile === COOL));
}

/** Negative if the config makes `a` the cooler of the two. */
const compare = (a: Written, b: Written): number => a.celsius - b.celsius || tieBreak(a) - tieBreak(b);

/** How far each profile must stay above `cool`. All others may become equal. */
function marginsOf(written: readonly Written[]): (one: Written) => number {
  const cool = written.find(({ profile }) => profile === COOL)?.celsius ?? Infinity;
  const gaps = written.map(({ celsius }) => celsius - cool).filter((gap) => gap > 0);
  return ({ celsius }) => (celsius > cool ? Math.min(COOL_MARGIN, ...gaps) : 0);
}

/** A zone's limit in each profile of the config file, after the edits. */
function configuredLimitsUnder(choices: Choices, zone: string, edits: readonly Edit[]): Map<string, number> {
  const range = choices.zones.find(({ name }) => name === zone)?.limit;
  const written = choices.profiles.flatMap(({ name, limits }): Written[] =>
    limits.filter((limit) => limit.zone === zone).map((limit) => ({ ...limit, profile: name })),
  );
  const limits = new Map(written.map(({ profile, celsius }) => [profile, celsius]));
  if (!range) return limits;
  const marginOf = marginsOf(written);

  const move = (moved: Written, celsius: number): void => {
    limits.set(moved.profile, celsius);
    for (const other of written) {
      const now = limits.get(other.profile) ?? other.celsius;
      const bound = Math.min(celsius + marginOf(other) - marginOf(moved), Math.max(range.highest, celsius));
      if (compare(other, moved) < 0) limits.set(other.profile, Math.min(now, bound));
      if (compare(other, moved) > 0) limits.set(other.profile, Math.max(now, bound));
    }
  };

  const edited = new Map<string, number>();
  for (const edit of edits)
    if (edit.set === 'limit' && edit.zone === zone) edited.set(edit.profile, edit.celsius);
  const base = edited.get(choices.baseProfile);
  for (const one of written)
    if (base !== undefined && one.offset !== null && !edited.has(one.profile))
      move(one, offsetLimit(base, one.offset, range.highestByOffset ?? Infinity));
  for (const [profile, celsius] of edited) {
    const one = written.find((each) => each.profile === profile);
    if (one) move(one, celsius);
  }
  return limits;
}

/**
 * A zone's limit in every profile, once the edits are applied. Offsets follow an edit of the base
 * profile. Each edit then pushes along any profile's limit that it would cross, so that their order is kept.
 * A profile created by an edit is outside that order. Unless edited itself, it gets the limit that its source
 * profile would have without the source's own edit.
 */
export function limitsUnder(choices: Choices, zone: string, edits: readonly Edit[]): Limits {
  const setsLimit = (edit: Edit, profile: string): boolean =>
    edit.set === 'limit' && edit.zone === zone && edit.profile === profile;
  const limits = configuredLimitsUnder(choices, zone, edits);
  for (const made of edits) {
    if (made.set !== 'profile' || choices.profiles.some(({ name }) => name === made.profile)) continue;
    const own = edits.find((edit) => setsLimit(edit, made.profile));
    const others = edits.filter((edit) => !setsLimit(edit, made.from));
    const celsius =
      own?.set === 'limit' ? own.celsius : configuredLimitsUnder(choices, zone, others).get(made.from);
    if (celsius !== undefined) limits.set(made.profile, celsius);
  }
  return limits;
}
