import type { RuleConfig } from '../../config/config.js';
import { DAY_NAMES } from '../../config/rules.js';

/** What profile rules test. Each is read only when a rule's outcome depends on it, and none throws. */
export interface Conditions {
  /** The wall-clock time. */
  date(): Date;
  onBattery(): Promise<boolean>;
  /** Returns the subset of `programs` that is running. */
  running(programs: readonly string[]): readonly string[];
}

export interface RuleMatch {
  readonly rule: RuleConfig;
  /** Identifies this match. It stays the same while the rule keeps applying, and changes on the rule's next day. */
  readonly key: string;
  /** Such as "on battery, blender is running". */
  readonly because: string;
}

const twoDigits = (value: number): string => String(value).padStart(2, '0');
const clockText = (minute: number): string =>
  `${twoDigits(Math.floor(minute / 60))}:${twoDigits(minute % 60)}`;

/**
 * The day on which the rule's present time span began, or undefined outside a span. A span that crosses
 * midnight belongs to the day on which it starts.
 */
function dayOfSpan({ time, days }: RuleConfig, now: Date): Date | undefined {
  const minute = now.getHours() * 60 + now.getMinutes();
  const { fromMinute, toMinute } = time ?? { fromMinute: 0, toMinute: Infinity };
  const overnight = toMinute < fromMinute;
  const beganToday = minute >= fromMinute && (overnight || minute < toMinute);
  if (!beganToday && !(overnight && minute < toMinute)) return undefined;
  const day = new Date(now.getFullYear(), now.getMonth(), now.getDate() - (beganToday ? 0 : 1), 12);
  return !days || days.includes(day.getDay()) ? day : undefined;
}

/** The first rule that applies. The cheap conditions come first, so that the costly ones are often not read. */
export async function firstMatch(
  rules: readonly RuleConfig[],
  conditions: Conditions,
): Promise<RuleMatch | undefined> {
  let now: Date | undefined;
  let onBattery: boolean | undefined;
  let programs: readonly string[] | undefined;
  for (const rule of rules) {
    const { time, days, power, running } = rule;
    const day = (time ?? days) && dayOfSpan(rule, (now ??= conditions.date()));
    if ((time ?? days) && !day) continue;
    if (power && (onBattery ??= await conditions.onBattery()) !== (power === 'battery')) continue;
    if (running) programs ??= conditions.running(rules.flatMap((each) => each.running ?? []));
    const program = running?.find((name) => programs?.includes(name));
    if (running && program === undefined) continue;
    const because = [
      days && day && DAY_NAMES[day.getDay()],
      time && `${clockText(time.fromMinute)}-${clockText(time.toMinute)}`,
      power && `on ${power}`,
      program && `${program} is running`,
    ];
    return {
      rule,
      key: JSON.stringify([rule, day?.toDateString()]),
      because: because.filter(Boolean).join(', '),
    };
  }
  return undefined;
}
