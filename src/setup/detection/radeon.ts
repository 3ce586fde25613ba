import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import { tryInteger } from '../../drivers/support/sysfs/files.js';
import { type Chip, deviceSelector, watchSleep } from '../../drivers/support/sysfs/hwmon-chips.js';
import { cardName } from './chip-sensors.js';
import { type Detected, findEntry } from './detected.js';

export async function radeonFan(machine: Machine, chip: Chip, chips: readonly Chip[]): Promise<Detected> {
  const card = cardName(chip, chips);
  const keys = { driver: 'radeon', device: deviceSelector(chip, chips) };
  try {
    await findEntry(machine, keys);
  } catch (error) {
    return { advice: [`the fan of ${chip.name} is left to its firmware: ${messageOf(error)}`] };
  }
  const asleep = await watchSleep(machine, chip)();
  const rpm = asleep ? undefined : await tryInteger(join(chip.folder, 'fan1_input'));
  const about = `The fan curve of ${chip.name}${rpm === undefined ? '' : `: ${rpm} RPM now`}.`;
  return { coolers: [{ name: `${card}_fan`, keys, about, role: 'card', owner: card }] };
}
