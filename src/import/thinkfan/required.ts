import type { ImportedEntry } from '../plan.js';

/** One temperature, as thinkfan counts them. */
export interface Temperature extends ImportedEntry {
  /** Its slot in a ThinkPad's embedded controller. `hasReading` is undefined unless this machine is a ThinkPad. */
  readonly slot?: { readonly index: number; readonly hasReading: boolean | undefined };
}

interface Input {
  readonly part: Temperature;
  readonly entry: { readonly optional?: boolean | undefined };
}

const CPU_SLOT = 0;
/** The graphics chip's slot empties when that sleeps, and the batteries' when they are taken out. */
const INTERMITTENT_SLOTS = [3, 4, 5, 6, 7];

/**
 * The inputs whose loss must trigger the fail-safe. Any other input counts as cold when it is lost, as an empty
 * slot does in thinkfan. At least one input is always required, or else losing them all would stop the fan.
 */
export function requiredAmong<T extends Input>(inputs: readonly T[]): Set<T> {
  const indexOf = ({ part }: T): number => part.slot?.index ?? Infinity;
  const slots = inputs.filter(({ part }) => part.slot).sort((a, b) => indexOf(a) - indexOf(b));
  const plain = inputs.filter(({ part, entry }) => !part.slot && !entry.optional);
  const steady = slots.find((input) => {
    const { hasReading } = input.part.slot ?? {};
    if (indexOf(input) === CPU_SLOT) return hasReading ?? !input.entry.optional;
    return hasReading && !input.entry.optional && !INTERMITTENT_SLOTS.includes(indexOf(input));
  });
  if (steady || plain.length > 0) return new Set([...plain, ...(steady ? [steady] : [])]);
  const lastResort =
    slots.find(({ part }) => part.slot?.hasReading) ??
    slots.find(({ entry }) => !entry.optional) ??
    inputs[0];
  return new Set(lastResort && [lastResort]);
}
