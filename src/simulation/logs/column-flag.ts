import { foldKey, nearest, shorten } from '../../util/suggest.js';

/** A heading, or the number of a column, with the unit that may follow it. */
export interface Selection {
  readonly at: number;
  /** In lower case. */
  readonly unit: string | undefined;
  /** The multiplier before the unit: 25 in `load1:25%`. */
  readonly times: number;
}

const MOST_LISTED = 8;

export function listOf(headings: readonly string[]): string {
  const quoted = headings.slice(0, MOST_LISTED).map((heading) => `"${shorten(heading)}"`);
  return (
    quoted.join(', ') + (headings.length > MOST_LISTED ? ` and ${headings.length - MOST_LISTED} more` : '')
  );
}

interface Named {
  readonly at: number;
  readonly heading: string;
}

function find(typed: string, columns: readonly Named[]): number | string {
  const folded = foldKey(typed);
  const ways: ((column: Named) => boolean)[] = [
    ({ heading }) => heading === typed,
    ({ heading }) => foldKey(heading) === folded,
    ({ at }) => String(at + 1) === typed,
    ({ heading }) => foldKey(heading.replace(/\s?[[(][^[(]*$/, '')) === folded,
    ({ heading }) => !/^\d*$/.test(folded) && foldKey(heading).includes(folded),
  ];
  const found = ways.map((way) => columns.filter(way)).find((some) => some.length > 0) ?? [];
  if (found[0] && found.length === 1) return found[0].at;
  if (found.length > 1) {
    const numbers = found.slice(0, MOST_LISTED).map(({ at }) => at + 1);
    return `"${shorten(typed)}" could be ${listOf(found.map(({ heading }) => heading))}: give its number, one of ${numbers.join(', ')}`;
  }
  const headings = columns.map(({ heading }) => heading).filter(Boolean);
  const near = nearest(typed, headings);
  return `there is no column "${shorten(typed)}": ${near === undefined ? `there are ${listOf(headings)}` : `did you mean "${near}"?`}`;
}

/** Finds the column that `HEADING[:UNIT]` names, or says what is wrong. A heading may itself contain a colon. */
export function select(
  typed: string,
  columns: readonly Named[],
  isUnit: (word: string) => unknown,
): Selection | string {
  const [, heading = '', times = '1', unit = ''] = /^(.+): ?(\d+(?:\.\d+)?)? ?([^:\d]+)$/.exec(typed) ?? [];
  const hasUnit = Boolean(isUnit(unit.toLowerCase())) && !columns.some((one) => one.heading === typed);
  const at = find(hasUnit ? heading : typed, columns);
  if (typeof at === 'string') return at;
  return hasUnit ? { at, unit: unit.toLowerCase(), times: Number(times) } : { at, unit: undefined, times: 1 };
}
