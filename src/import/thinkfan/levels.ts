import { duty } from '../../util/units.js';
import { dutyList, type Keys } from '../../config/yaml/write.js';
import type { RawScale } from '../paths.js';
import { parsed, type Plan, quoted, ImportError } from '../plan.js';
import type { Limits, SourceLevel } from './source.js';

/** thinkfan assumes that levels which end below this PWM value were meant for a ThinkPad. */
const LEAST_TOP_PWM = 128;
/** A ThinkPad runs unregulated at any level that has this bit. */
const FULL_SPEED_BIT = 0x40;

export const asList = (limits: Limits | undefined): readonly number[] =>
  typeof limits === 'number' ? [limits] : (limits ?? []);

const shown = (limit: number): string => (limit === Infinity ? 'none' : String(limit / 1000));

/** Checks the levels as thinkfan does. */
export function checkLevels(levels: readonly SourceLevel[], plan: Plan): void {
  const [perSensor] = levels.map(({ lower, upper }) => Array.isArray(lower ?? upper));
  const width = asList(levels[0]?.upper ?? levels[0]?.lower).length;
  levels.forEach(({ lower, upper, line }, at) => {
    const isFirst = at === 0;
    const isLast = at === levels.length - 1;
    if (lower === undefined && !isFirst)
      throw new ImportError(line, 'only the first level may lack lower_limit: add it');
    if (upper === undefined && !isLast)
      throw new ImportError(line, 'only the last level may lack upper_limit: add it');
    for (const limits of [lower, upper].filter((one) => one !== undefined))
      if (Array.isArray(limits) !== perSensor || asList(limits).length !== width)
        throw new ImportError(
          line,
          `all levels must have the form of the first, with ${width} of each limit`,
        );

    asList(lower).forEach((low, column) => {
      if (low === Infinity && perSensor) return;
      const high = asList(upper)[column] ?? Infinity;
      const before = asList(levels[at - 1]?.upper)[column] ?? Infinity;
      if (low > before)
        throw new ImportError(
          line,
          `this level's lower limit, ${shown(low)}, is above the upper limit before it, ${shown(before)}: close the gap`,
        );
      if (low < high) return;
      const problem = `the lower limit, ${shown(low)}, must be below the upper, ${shown(high)}`;
      if (!isFirst && !isLast) throw new ImportError(line, problem);
      plan.note(line, `thinkfan objects that ${problem}; at this end of the table it makes no difference`);
    });
  });
}

function thinkpadLevel(speed: string, line: number): string | number {
  if (/^(auto|disengaged|full-speed)$/.test(speed)) return speed === 'auto' ? speed : 'full-speed';
  const number = /^\d{1,3}$/.test(speed) ? Number(speed) : -1;
  if (number >= 0 && number <= 7) return number;
  if (number > 0 && number & FULL_SPEED_BIT) return 'full-speed';
  throw new ImportError(
    line,
    `${quoted(speed)} is not a ThinkPad's level: use 0 to 7, auto, full-speed or disengaged`,
  );
}

/** A fan's keys that make level N its state N. `fan` is its index in the file's `fans`. */
export function statesOf(
  levels: readonly SourceLevel[],
  fan: number,
  isThinkpad: boolean,
  { dutyOf }: RawScale,
  plan: Plan,
): Keys {
  let highest = 0;
  const states = levels.map(({ speeds, line }) => {
    const speed = (speeds[fan] ?? speeds[0] ?? '')
      .toLowerCase()
      .replace(/^\s*level/, '')
      .trim();
    const state = isThinkpad
      ? thinkpadLevel(speed, line)
      : dutyOf(parsed(duty, speed, "a PWM fan's speed", line));
    if (typeof state === 'number' && state < highest)
      throw new ImportError(line, `speed ${state} comes after ${highest}: list the levels from slow to fast`);
    if (typeof state === 'number') highest = state;
    return state;
  });
  const top = states.at(-1) ?? 0;
  const line = levels.at(-1)?.line;
  if (!isThinkpad && highest < LEAST_TOP_PWM)
    plan.note(
      line,
      `thinkfan objects to a top speed of ${highest} out of 255; it is kept, so check that it is meant`,
    );
  // A cooler has two states or more, and its last must cool.
  if (states.length === 1 || top === 0) states.push(isThinkpad ? 7 : 255);
  return isThinkpad ? { steps: states } : { levels: dutyList(states.map(Number)) };
}
