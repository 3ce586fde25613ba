import { RANK } from '../../drivers/part-kinds.js';
import { chipQuirk } from '../../drivers/quirks.js';
import type { Detected, DetectedCooler, DetectedSensor } from './detected.js';

const isBmc = ({ onBmc }: DetectedCooler): boolean => onBmc === true;

/** Picks the sensors and coolers that make a safe config together. */
export function choose({ sensors, coolers, unused, advice }: Required<Detected>): Required<Detected> {
  const best = Math.min(RANK.acpi, ...sensors.map(({ rank = Infinity }) => rank));
  // ACPI's zone may be anywhere on the board, so only the fan that the firmware ties to it may follow it.
  const seesCpu = best < RANK.acpi;
  const objections = new Set<string>();

  function usable(cooler: DetectedCooler): boolean {
    const { role, owner, takenFrom = [], keys } = cooler;
    const owned = sensors.some((sensor) => owner !== undefined && sensor.owner === owner);
    const whose = typeof keys.chip === 'string' ? keys.chip : keys.driver;
    const refuse = (why: string): boolean => !objections.add(why);
    if (role === 'cap') return sensors.some(({ rank }) => rank === best);
    if (role === 'card')
      return owned || refuse(`the fan of ${owner} is left alone: its card gives no temperature`);
    // The BMC drives the same pins, and would undo every write.
    if (chipQuirk(whose).family === 'super-io' && coolers.some(isBmc)) return false;
    // On a PC with better sensors, ACPI's fans are most often dummies that stand for the firmware's own control.
    if (takenFrom.includes('acpitz') && seesCpu) return false;
    const unread = takenFrom.find((type) => !sensors.some((sensor) => sensor.zoneType === type));
    if (unread)
      return refuse(`a fan is left to the kernel, since its zone ${unread} gives no believable reading`);
    if (seesCpu || owned || takenFrom.length > 0) return true;
    return refuse(
      `the fans of ${whose} are left alone, since no sensor of the CPU can be trusted: load k10temp (AMD) or coretemp (Intel)`,
    );
  }
  const chosen = coolers.filter(usable);

  function wanted(sensor: DetectedSensor): boolean {
    const { rank, onBmc } = sensor;
    if (chosen.some(({ takenFrom }) => takenFrom?.some((type) => type === sensor.zoneType))) return true;
    if (rank !== undefined) return rank === best;
    // The BMC's sensors are needed only if trippoint takes its fans. Otherwise the BMC watches them itself.
    if (onBmc) return chosen.some(isBmc);
    return !(sensor.redundant && seesCpu);
  }
  return { sensors: sensors.filter(wanted), coolers: chosen, unused, advice: [...advice, ...objections] };
}
