import * as v from 'valibot';
import { described } from '../util/described.js';
import { suggest } from '../util/suggest.js';
import { keyword } from '../util/units.js';
import type { RuleConfig } from './config.js';
import { defined, name, oneOrMore, parsed } from './schema/fields.js';
import type { Findings } from './findings.js';

/** In the order of `Date.getDay`. */
export const DAY_NAMES = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;
const FULL_DAY_NAMES = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const DAY_GROUPS = new Map([
  ['weekdays', [1, 2, 3, 4, 5]],
  ['weekend', [6, 0]],
  ['weekends', [6, 0]],
]);
const DAY_MINUTES = 1440;
const MOST_RULES = 64;
const MOST_PROGRAMS = 256;
const THROUGH = /\s*(?:[-‐-—−]|\bto\b)\s*/;

function minuteOf(typed: string): number | undefined {
  const [, hours, minutes, half] = /^(\d{1,2})(?:[:.]([0-5]\d))? ?([ap]m)?$/.exec(typed) ?? [];
  if (hours === undefined || (half && !(Number(hours) >= 1 && Number(hours) <= 12))) return undefined;
  // In "10-7", it is not clear whether a 12-hour or a 24-hour clock is meant.
  if (!half && minutes === undefined) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const minute = hour * 60 + Number(minutes ?? 0);
  return minute <= DAY_MINUTES ? minute : undefined;
}

function spanOf(typed: string): RuleConfig['time'] {
  const [from, toMinute, ...more] = typed.toLowerCase().split(THROUGH).map(minuteOf);
  if (from === undefined || toMinute === undefined || more.length > 0) return undefined;
  const fromMinute = from % DAY_MINUTES;
  return fromMinute === toMinute ? undefined : { fromMinute, toMinute };
}

function daysOf(typed: string): number[] | undefined {
  const word = typed.toLowerCase();
  const ends = word
    .split(THROUGH)
    .map((day) => FULL_DAY_NAMES.findIndex((full) => day.length >= 3 && full.startsWith(day)));
  const [first = -1, last = first] = ends;
  if (ends.length > 2 || ends.includes(-1)) return DAY_GROUPS.get(word);
  return Array.from({ length: ((last - first + 7) % 7) + 1 }, (_, at) => (first + at) % 7);
}

const program = v.pipe(
  name,
  v.excludes('/', "write the program's name alone, as `ps -e` shows it"),
  v.check((typed) => !/[*?]/.test(typed), 'a name is no pattern: list each program'),
);

const rule = v.pipe(
  v.object({
    profile: described(name, 'The profile that the rule chooses.'),
    time: described(
      v.optional(parsed(spanOf, 'write from when to when, such as 22:00-07:00 or 10pm-7am')),
      'From when to when, in local time: `22:00-07:00` or `10pm-7am`.',
    ),
    days: described(
      v.optional(oneOrMore(parsed(daysOf, 'write days such as mon-fri, weekend or [mon, wed]'))),
      'Such as `mon-fri`, `weekend` or `[mon, wed]`. A night belongs to the day on which it begins.',
    ),
    power: described(
      v.optional(keyword('mains', 'battery')),
      'What the machine runs on. One with no battery is on `mains`.',
    ),
    running: described(
      v.optional(oneOrMore(program)),
      'A program, by the name that `ps -e` shows, or a list of which any one must run.',
    ),
  }),
  v.transform(({ days, ...rest }): RuleConfig =>
    defined({ ...rest, days: days && [...new Set(days.flat())] }),
  ),
);

export const rules = v.pipe(
  v.array(rule, 'rules go in a list: start each with a dash, as in "- { profile: silent, power: battery }"'),
  v.maxLength(MOST_RULES, `there may be ${MOST_RULES} rules at most: remove some`),
);

/** Whether the first rule applies whenever the second does. Time ranges are only compared for equality. */
function covers(first: RuleConfig, second: RuleConfig): boolean {
  const includes = <T>(all: readonly T[] | undefined, some: readonly T[] | undefined): boolean =>
    all === undefined || (some?.every((one) => all.includes(one)) ?? false);
  const sameTime = JSON.stringify(first.time) === JSON.stringify(second.time);
  return (
    (sameTime || (!first.time && !first.days)) &&
    (first.power === undefined || first.power === second.power) &&
    includes(first.days, second.days) &&
    includes(first.running, second.running)
  );
}

export function checkRules(
  findings: Findings,
  all: readonly RuleConfig[],
  profiles: readonly string[],
): void {
  for (const [at, one] of all.entries()) {
    const { profile, time, days, power, running } = one;
    if (!profiles.includes(profile))
      findings.error(
        ['rules', at, 'profile'],
        `no profile is named "${profile}": ${suggest(profile, profiles)}`,
      );
    if (!(time ?? days ?? power ?? running))
      findings.error(
        ['rules', at],
        'a rule needs "time", "days", "power" or "running"; the top-level "profile" holds when none applies',
      );
    for (const [key, list] of Object.entries({ days, running }))
      if (list?.length === 0) findings.error(['rules', at, key], 'this list is empty: fill it, or remove it');
    if (running && running.length > MOST_PROGRAMS)
      return findings.error(
        ['rules', at, 'running'],
        `a rule names ${MOST_PROGRAMS} programs at most: remove some`,
      );
    const earlier = all.slice(0, at).findIndex((other) => covers(other, one));
    if (earlier >= 0)
      findings.warn(
        ['rules', at],
        `this never decides, since rule ${earlier + 1} applies whenever it does: put it first`,
      );
  }
}
