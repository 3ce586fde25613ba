import { messageOf } from '../../core/errors.js';
import { listCoolingDevices } from '../../drivers/coolers/cooling-device.js';
import { listOutputs } from '../../drivers/coolers/pwm/outputs.js';
import type { Machine } from '../../drivers/machine.js';
import { RANK, USUAL_TJMAX } from '../../drivers/part-kinds.js';
import { chipQuirk } from '../../drivers/quirks.js';
import { measurandOfZone } from '../../drivers/sensors/thermal.js';
import { listPolicies } from '../../drivers/support/caps/cpufreq-policies.js';
import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import { outputDrivenBy } from '../../drivers/support/kernel-zones/zones.js';
import { listThermal, type ThermalEntry } from '../../drivers/support/sysfs/thermal-class.js';
import { zoneLimits } from '../../inventory/own-limits.js';
import { describeReading, type Detected, type Entry, findEntry, gather, readEntry } from './detected.js';

/** Constants that the firmware of many desktops reports in place of a reading. */
const ACPI_CONSTANTS = [16_800, 26_800, 27_800, 29_800];

/** The entry's index among those of the same type. Undefined if it is the only one. */
function indexOf(entry: ThermalEntry, all: readonly ThermalEntry[]): number | undefined {
  const same = all.filter(({ type }) => type.toLowerCase() === entry.type.toLowerCase());
  return same.length > 1 ? same.indexOf(entry) : undefined;
}

async function zoneSensor(
  machine: Machine,
  zone: ThermalEntry,
  index: number | undefined,
): Promise<Detected> {
  const { type } = zone;
  const { kind = 'soc', rank = RANK.unknown, tjmax } = measurandOfZone(type) ?? {};
  const keys = { driver: 'thermal', type, index };
  try {
    const reading = await readEntry(machine, keys);
    const about = `The kernel's zone ${type}: ${describeReading(reading)}`;
    if (rank === RANK.acpi && reading.state === 'ok' && ACPI_CONSTANTS.includes(reading.temp)) return {};
    const name = kind === 'cpu' ? kind : type.replace(/[-_]thermal$/, '').toLowerCase();
    // A GPU's zone may fail to answer while it is powered down.
    const optional = /^gpu/i.test(type) || undefined;
    return {
      sensors: [
        {
          name,
          kind,
          keys: { ...keys, optional },
          rank,
          tjmax: tjmax && USUAL_TJMAX,
          about,
          zoneType: type,
          own: await zoneLimits(zone.folder),
        },
      ],
    };
  } catch (error) {
    return { unused: [`The kernel's zone ${type} is left out: ${messageOf(error)}`] };
  }
}

/** The kernel's zones that stand for the processor or drive a fan. Others belong to radios, which a read may wake. */
export async function kernelSensors(machine: Machine): Promise<Detected> {
  const zones = await listThermal(machine, 'thermal_zone');
  const fans = (await listCoolingDevices(machine)).filter(({ kind }) => kind === 'fan');
  const wanted = zones.filter(
    ({ type }) => measurandOfZone(type) !== undefined || fans.some(({ drivenBy }) => drivenBy.includes(type)),
  );
  return gather(wanted.map((zone) => zoneSensor(machine, zone, indexOf(zone, zones))));
}

/** Fans that are only cooling devices, such as ACPI's and gpio-fan. One that no zone drives may be a dummy. */
export async function kernelFans(machine: Machine, chips: readonly Chip[]): Promise<Detected> {
  const devices = await listCoolingDevices(machine);
  const withOutputs = chips.filter(
    (chip) => listOutputs(chip).length > 0 && !chipQuirk(chip.name).hasFewSpeeds,
  );
  const fans = devices.filter(
    ({ kind, type, drivenBy }) =>
      kind === 'fan' && drivenBy.length > 0 && !withOutputs.some(({ name }) => outputDrivenBy(type, name)),
  );
  return gather(
    fans.map((fan) => {
      const { type, drivenBy: takenFrom } = fan;
      const keys = { driver: 'cooling_device', type, index: indexOf(fan, devices), take_over: true };
      const coolers = [
        { name: 'fan', keys, role: 'case', takenFrom, about: `The kernel's cooling device ${type}.` },
      ] as const;
      return findEntry(machine, keys).then(
        (): Detected => ({ coolers }),
        (error: unknown) => ({ unused: [`The cooling device ${type} is left out: ${messageOf(error)}`] }),
      );
    }),
  );
}

export function thinkpadFan(machine: Machine): Promise<Detected> {
  const keys = { driver: 'thinkpad' };
  const about =
    "The ThinkPad's fan, in levels 0 to 7. A watchdog returns it to the firmware if the daemon falls silent.";
  return findEntry(machine, keys).then(
    () => ({ coolers: [{ name: 'fan', keys, role: 'case', about }] }),
    (error: unknown) => ({ advice: [`the ThinkPad's fan is left to its firmware: ${messageOf(error)}`] }),
  );
}

/** Picks one cap for the processor. cpufreq acts the same on every make, so it is preferred to RAPL. */
export async function cpuCap(machine: Machine): Promise<Detected> {
  const offer = (name: string, keys: Entry, about: string): Detected => ({
    coolers: [{ name, keys, about, role: 'cap' }],
  });
  if ((await listPolicies(machine)).some(({ minKhz, capKhz }) => minKhz < capKhz))
    return offer(
      'cpu_speed',
      { driver: 'cpufreq' },
      "Caps the CPU's frequency, never below 40 % of its highest.",
    );
  const keys = { driver: 'rapl' };
  return findEntry(machine, keys).then(
    () => offer('cpu_power', keys, "Caps the CPU's power, never below 40 % of its rating."),
    () => ({}),
  );
}
