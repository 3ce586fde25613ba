import { FULL_DUTY } from '../../util/duty.js';
import { shorten } from '../../util/suggest.js';
import type { Parsed, Quantity } from './cells.js';
import type { Channel } from './log.js';

export interface Unit {
  readonly name: string;
  readonly of: 'power' | 'energy' | 'share' | 'temperature' | 'speed';
  /** (number - zero) × scale gives W, J, a fraction of full, °C or RPM. */
  readonly scale: number;
  readonly zero?: number;
}

export const WATTS: Unit = { name: 'W', of: 'power', scale: 1 };
export const MICROWATTS: Unit = { name: 'µW', of: 'power', scale: 1e-6 };
export const PERCENT: Unit = { name: '%', of: 'share', scale: 0.01 };
export const DUTY: Unit = { name: `0 to ${FULL_DUTY}`, of: 'share', scale: 1 / FULL_DUTY };
export const CELSIUS: Unit = { name: '°C', of: 'temperature', scale: 1 };
export const MILLICELSIUS: Unit = { name: 'm°C', of: 'temperature', scale: 1e-3 };
export const RPM: Unit = { name: 'RPM', of: 'speed', scale: 1 };

const UNITS: readonly (readonly [RegExp, Unit])[] = [
  [/^(w|watts?|вт)$/, WATTS],
  [/^(mw|milliwatts?)$/, { name: 'mW', of: 'power', scale: 1e-3 }],
  [/^([uµμ]w|microwatts?)$/, MICROWATTS],
  [/^(kw|kilowatts?)$/, { name: 'kW', of: 'power', scale: 1e3 }],
  [/^(j|joules?)$/, { name: 'J', of: 'energy', scale: 1 }],
  [/^(mj|millijoules?)$/, { name: 'mJ', of: 'energy', scale: 1e-3 }],
  [/^([uµμ]j|microjoules?)$/, { name: 'µJ', of: 'energy', scale: 1e-6 }],
  [/^(%|percent(age)?|pct|perc)$/, PERCENT],
  [/^((°|'|deg)?[cс]|celsius|°)$/, CELSIUS],
  [/^(m°?c|mdegc?|millic(elsius)?|millideg(rees?)?)$/, MILLICELSIUS],
  [/^((°|'|deg)?f|fahrenheit)$/, { name: '°F', of: 'temperature', scale: 5 / 9, zero: 32 }],
  [/^(k|kelvins?)$/, { name: 'K', of: 'temperature', scale: 1, zero: 273.15 }],
  [/^rpms?$/, RPM],
  [/^pwm$/, DUTY],
];

/** `word` is in lower case. */
export const unitNamed = (word: string): Unit | undefined =>
  UNITS.find(([spelling]) => spelling.test(word))?.[1];

const SUITED: Readonly<Record<Channel['measure'], readonly Unit['of'][]>> = {
  power: ['power', 'energy', 'share'],
  temperature: ['temperature'],
  fan: ['speed', 'share'],
};
export const suits = (unit: Unit, measure: Channel['measure']): boolean => SUITED[measure].includes(unit.of);

export const WANTED: Readonly<Record<Channel['measure'], string>> = {
  power: 'a power, such as 45, 45 W or 80 %',
  temperature: 'a temperature, such as 61.5',
  fan: 'a speed, such as 900 or 40 %',
};

export const MOST_WATTS = 10_000;
/** A load that is computed from two clocks is sometimes a little over 100 %. */
const MOST_SHARE = 1.1;
/** Values beyond these are a chip's code for no reading, such as -128 °C, 255 °C or 65535 RPM. */
const LEAST_CELSIUS = -40;
const MOST_CELSIUS = 127;
const MOST_RPM = 30_000;

function powerOf(value: number, unit: Unit, { column, wattsAt }: Channel, cell: string): Parsed {
  if (value < 0) return `${cell} is below zero: a part cannot give power`;
  if (unit.of === 'energy') return value;
  if (unit.of === 'power') {
    if (value <= MOST_WATTS) return value;
    return `${cell} is over ${MOST_WATTS} W: if it is in mW, put that in the heading, or give --column "power=${shorten(column.heading)}:mW"`;
  }
  // A column that the user scaled to a percentage, such as a load average, may exceed 100 %.
  if (value > MOST_SHARE && unit === PERCENT) return `${cell} is over 100 %: lower it`;
  const share = Math.min(value, 1);
  return wattsAt ? wattsAt(share) : share;
}

/** Converts a cell to the unit that `Samples` has. NaN if it is a code for no reading. An energy stays in joules. */
export function valueOf({ amount, unit: own }: Quantity, channel: Channel, cell: string): Parsed {
  const { measure, column } = channel;
  const unit = own === '' ? channel.unit : unitNamed(own);
  if (!unit && own === '')
    return `${cell} could be watts or percent: put (W) or (%) in the heading, or give --column "power=${shorten(column.heading)}:%"`;
  if (!unit || !suits(unit, measure)) return `"${cell}" is not ${WANTED[measure]}`;
  // Dividing keeps 50 % exactly a half, which multiplying by 0.01 does not do for every number.
  const value = unit === PERCENT ? amount / 100 : (amount - (unit.zero ?? 0)) * unit.scale;
  if (measure === 'power') return powerOf(value, unit, channel, cell);
  if (measure === 'temperature')
    return value > LEAST_CELSIUS && value < MOST_CELSIUS && amount !== 0 ? value : NaN;
  return value >= 0 && value <= (unit.of === 'share' ? MOST_SHARE : MOST_RPM) ? value : NaN;
}

/** Whether nearly every number is above the one before it, as with a counter that wraps now and then. */
function keepsRising(values: readonly number[]): boolean {
  const rises = values.filter((value, at) => value > (values[at - 1] ?? Infinity)).length;
  return rises > 0 && rises >= (values.length - 1) * 0.75;
}

/** The power from each row to the next, out of a counter or out of the joules since the row before. */
export function wattsFromJoules(joules: readonly number[], timesMs: readonly number[]): number[] {
  const isCounter = keepsRising(joules.filter((one, at) => one >= 0 && one !== joules[at - 1]));
  const watts = joules.map((now, at) => {
    const used = (joules[at + 1] ?? NaN) - (isCounter ? now : 0);
    const rate = (used * 1000) / ((timesMs[at + 1] ?? NaN) - (timesMs[at] ?? NaN));
    // The interval in which a counter wraps is unknown, since the log does not give the counter's range.
    return rate >= 0 && rate <= MOST_WATTS ? rate : NaN;
  });
  if (watts.length > 1) watts[watts.length - 1] = watts.at(-2) ?? NaN;
  return watts;
}
