// Three days on one computer, held against the bounds on noise, heat and speed.
import { evenly, firmware } from './firmware.js';
import type { Machine } from './machine.js';
import { excesses, live, lossOf, type Noticed } from './meter.js';
import { own, type Watcher, type Wishes } from './owner.js';

export const DAYS = [1, 2, 3];

/** For the speed that is lost and the degrees over a limit: while it may still be learning, and on the last day. */
const EARLY = { loss: 0.05, over: 2 };
const LAST = { simple: { loss: 0.03, over: 1 }, detailed: { loss: 0.035, over: 1.5 } };
const MOST_OVER_EXPERT_DB = 2;
const MOST_OVER_FIRMWARE_DB = 1;
const MOST_SWINGS = 4;
const MOST_TRAVEL = 4;

export interface Day {
  readonly ours: Noticed;
  readonly firmware: Noticed;
  readonly full: Noticed;
  readonly loss: number;
  /** The part that came nearest to its limit, or went furthest past it. */
  readonly worst: { readonly name: string; readonly over: number };
}

export type Rivals = Pick<Day, 'firmware' | 'full'>[];

export const rivalsOf = (machine: Machine): Rivals =>
  DAYS.map((number) => {
    const seconds = machine.day(number);
    return {
      firmware: live(machine, number, seconds, firmware(machine)),
      full: live(machine, number, seconds, evenly(machine, 1)),
    };
  });

export function liveDays(
  machine: Machine,
  wishes?: Wishes,
  watch?: Watcher,
  rivals = rivalsOf(machine),
): Day[] {
  const days = DAYS.map((number) => machine.day(number));
  return own(machine, days, wishes, watch).map((ours, at) => {
    const { full } = rivals[at];
    return {
      ...rivals[at],
      ours,
      loss: lossOf(ours, full),
      worst: excesses(machine, ours, full)[0] ?? { name: '', over: -Infinity },
    };
  });
}

export function heatAndSpeedFaults(machine: Machine, days: readonly Day[]): string[] {
  return days.flatMap(({ loss, worst }, at) => {
    const bounds = at === days.length - 1 ? LAST[machine.world] : EARLY;
    return [
      ...(loss > bounds.loss ? [`day ${at + 1}: ${(100 * loss).toFixed(1)} % slower`] : []),
      ...(worst.over > bounds.over ? [`day ${at + 1}: ${worst.name} ${worst.over.toFixed(1)} °C over`] : []),
    ];
  });
}

export type Sound = Pick<Noticed, 'dba' | 'lightDba'>;

export function noiseFaults(machine: Machine, days: readonly Day[], expert?: Sound): string[] {
  const faults: string[] = [];
  days.forEach(({ ours, firmware, full }, at) => {
    const louder = Math.max(ours.dba - firmware.dba, ours.lightDba - firmware.lightDba);
    const isFair =
      excesses(machine, firmware, full).every(({ over }) => over <= 0) &&
      lossOf(firmware, full) < LAST.detailed.loss;
    if (louder > MOST_OVER_FIRMWARE_DB && isFair)
      faults.push(`day ${at + 1}: ${louder.toFixed(1)} dB over the firmware`);
  });
  const { ours, firmware } = days[days.length - 1];
  // The expert knows how hot a card without a sensor is. The controller cannot, so there half the expert's gain will do.
  const isBlind = Object.values(machine.parts).some(({ onBus }) => onBus);
  for (const key of ['dba', 'lightDba'] as const) {
    if (!expert) break;
    const allowed = Math.max(MOST_OVER_EXPERT_DB, isBlind ? (firmware[key] - expert[key]) / 2 : 0);
    const louder = ours[key] - expert[key];
    if (louder > allowed)
      faults.push(`${louder.toFixed(1)} dB over the expert${key === 'dba' ? '' : ' in light use'}`);
  }
  const swings = Math.max(ours.steadySwings, ours.lightSwings);
  if (machine.world === 'detailed' && swings > MOST_SWINGS)
    faults.push(`${swings.toFixed(0)} swings an hour`);
  if (machine.world === 'simple' && ours.travel > MOST_TRAVEL)
    faults.push(`${ours.travel.toFixed(1)} dB of change a minute`);
  return faults;
}
