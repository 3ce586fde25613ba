import levenshtein from 'damerau-levenshtein';

const LONGEST_WORD = 64;

/** The choice for which `word` is most likely a typo, if any is close. */
export function nearest(word: string, choices: Iterable<string>): string | undefined {
  if (word.length > LONGEST_WORD) return undefined;
  let best = undefined as string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const choice of choices) {
    if (Math.abs(choice.length - word.length) >= least) continue;
    const { steps } = levenshtein(word.toLowerCase(), choice.slice(0, LONGEST_WORD).toLowerCase());
    if (steps < least) {
      best = choice;
      least = steps;
    }
  }
  return best;
}

const MOST_LISTED = 20;

/** Advice for a name that is not among the choices: the nearest one, or else a list. */
export function suggest(word: string, choices: Iterable<string>): string {
  const all = [...new Set(choices)];
  const near = nearest(word, all);
  if (near !== undefined) return `did you mean "${near}"?`;
  if (all.length === 0) return 'there are none';
  return `use one of ${all.slice(0, MOST_LISTED).join(', ')}${all.length > MOST_LISTED ? ', …' : ''}`;
}

/** Normalises a key for comparison, by dropping letter case, spaces, dashes and underscores. */
export const foldKey = (key: string): string =>
  key
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[-_ ‐-—]/g, '');

/** The user's text, cut to a length that suits a message. */
export const shorten = (text: string): string => (text.length > 70 ? `${text.slice(0, 64)}…` : text);
