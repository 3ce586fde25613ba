import { join } from 'node:path';
import { listSmcFans, SMC_CHIP } from '../../drivers/coolers/applesmc.js';
import { ASUS_CHIP, listSwitches } from '../../drivers/coolers/asus.js';
import { usualTachOf } from '../../drivers/coolers/pwm/outputs.js';
import type { Machine } from '../../drivers/machine.js';
import { tryInteger, tryText } from '../../drivers/support/sysfs/files.js';
import { type Chip, deviceSelector } from '../../drivers/support/sysfs/hwmon-chips.js';
import { attempt, type Detected, findEntry, gather } from './detected.js';

/** The labels of a Mac's power supply fans. trippoint has no sensor for that part. */
const UNSEEN_PART = /^(ps|psu|power)\b/i;

async function describeFan({ folder }: Chip, fan: string): Promise<{ label?: string; rpm?: number }> {
  const label = await tryText(join(folder, `${fan}_label`));
  const rpm = await tryInteger(join(folder, `${fan}_input`));
  return { ...(label && { label }), ...(rpm !== undefined && { rpm }) };
}

async function macFan(machine: Machine, chip: Chip, fan: number): Promise<Detected> {
  const { label, rpm } = await describeFan(chip, `fan${fan}`);
  const what = `fan${fan} of ${chip.name}${label ? `, "${label}"` : ''}`;
  if (UNSEEN_PART.test(label ?? ''))
    return { unused: [`The firmware keeps ${what}, since only it knows the power supply's heat.`] };
  const keys = { driver: 'applesmc', fan };
  await findEntry(machine, keys);
  const floor =
    rpm === 0 ? 'It was standing, so the firmware gets it when all is cool.' : '1 % is its least speed.';
  return {
    coolers: [
      {
        name: label?.toLowerCase() ?? `fan${fan}`,
        keys: { ...keys, min: rpm === 0 ? undefined : '1%', connected: Boolean(rpm) || undefined },
        about: `${what}: ${rpm ?? 'unknown'} RPM now. ${floor}`,
        role: 'case',
      },
    ],
  };
}

async function asusFan(
  machine: Machine,
  chip: Chip,
  output: string,
  chips: readonly Chip[],
): Promise<Detected> {
  const { label } = await describeFan(chip, usualTachOf(output));
  const keys = { driver: 'asus', device: deviceSelector(chip, chips), output };
  await findEntry(machine, keys);
  const about = `${output} of ${chip.name} is either automatic or at full.`;
  return { coolers: [{ name: label?.toLowerCase() ?? usualTachOf(output), keys, about, role: 'boost' }] };
}

const smcFansOf = (chip: Chip): number[] => (chip.name === SMC_CHIP ? listSmcFans(chip) : []);
const switchesOf = (chip: Chip): string[] => (chip.name === ASUS_CHIP ? listSwitches(chip) : []);

export const hasLaptopFans = (chip: Chip): boolean => smcFansOf(chip).length + switchesOf(chip).length > 0;

/** The fans of a chip that has no `pwmN` for them: an Intel Mac's, or an ASUS laptop's. */
export function laptopFans(machine: Machine, chip: Chip, chips: readonly Chip[]): Promise<Detected> {
  return gather([
    ...smcFansOf(chip).map((fan) =>
      attempt(machine, `fan${fan} of ${chip.name}`, macFan(machine, chip, fan)),
    ),
    ...switchesOf(chip).map((output) =>
      attempt(machine, `${output} of ${chip.name}`, asusFan(machine, chip, output, chips)),
    ),
  ]);
}
