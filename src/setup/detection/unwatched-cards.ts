import { FIRMWARE_FLOOR } from '../../config/levels.js';
import type { Part } from '../../inventory/part.js';
import type { DetectedCooler, DetectedSensor } from './detected.js';

/** The cards that need moving air and give us no temperature. */
export const unwatchedCards = (parts: readonly Part[], sensors: readonly DetectedSensor[]): Part[] =>
  parts.filter(({ id, airDuty }) => airDuty !== undefined && !sensors.some(({ partId }) => partId === id));

/** Ties the floor of a case fan to the firmware's speed. Any other cooler stays as it is. */
export function withFirmwareFloor(cooler: DetectedCooler): DetectedCooler {
  if (cooler.role !== 'case' || cooler.keys.min !== 'auto') return cooler;
  return { ...cooler, keys: { ...cooler.keys, min: 'firmware', stop: undefined } };
}

/** What the owner should know of those cards, given the coolers of the config. */
export function cardAdvice(cards: readonly string[], coolers: readonly DetectedCooler[]): string[] {
  if (cards.length === 0) return [];
  const caseFans = coolers.filter(({ role }) => role === 'case');
  const tied = caseFans.filter(({ keys }) => keys.min === 'firmware');
  const lines = cards.map((card) => `${card} needs moving air, and has no sensor that trippoint watches`);
  if (tied.length > 0)
    lines.push(
      `the case's fans therefore have "min: firmware", which keeps ${Math.round(100 * FIRMWARE_FLOOR)} % of the speed ` +
        'at which the firmware runs them when they are calibrated, and is 40 % until then; write "min: auto" to lift ' +
        'that from a fan that cools no such card',
    );
  if (tied.length < caseFans.length)
    lines.push(
      "a fan with a fixed floor does not follow the firmware's speed: raise that floor if such a card runs hot",
    );
  return lines;
}
