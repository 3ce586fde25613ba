import { join } from 'node:path';
import * as v from 'valibot';
import type { Keys } from '../../config/yaml/write.js';
import { messageOf } from '../../core/errors.js';
import { isRegulated, MANUAL, type SavedPwm, savedPwm } from '../../drivers/coolers/pwm/hand-back.js';
import { enableFileOf, listOutputs, usualTachOf } from '../../drivers/coolers/pwm/outputs.js';
import { whyOneWay } from '../../drivers/coolers/pwm/one-way.js';
import { chipQuirk, isGraphics } from '../../drivers/quirks.js';
import { takesOnlyCurve } from '../../drivers/coolers/radeon/fan-curve.js';
import type { Machine } from '../../drivers/machine.js';
import { tryInteger, tryText } from '../../drivers/support/sysfs/files.js';
import { type Chip, deviceSelector, watchSleep } from '../../drivers/support/sysfs/hwmon-chips.js';
import { coolingDevicesOf, zonesBinding } from '../../drivers/support/kernel-zones/zones.js';
import { TachFile } from '../../drivers/support/sysfs/tachometers.js';
import { FULL_DUTY, percentOf } from '../../util/duty.js';
import {
  drivesOnlyFans,
  FASTEST_PUMP_RPM,
  HELD_PUMP_FLOOR,
  HELD_PUMP_RPM,
  isOnUsb,
  isPumpLabel,
  isPumpOutput,
} from '../../inventory/pumps.js';
import { cardName } from './chip-sensors.js';
import { type Detected, type DetectedCooler, type Entry, findEntry, merge } from './detected.js';
import type { Host } from '../../inventory/host.js';
import { radeonFan } from './radeon.js';

const FAN_CONTROL = '/sys/module/thinkpad_acpi/parameters/fan_control';
const HIGH_FLOOR = `${percentOf(HELD_PUMP_FLOOR)}%`;

interface Header {
  readonly output: string;
  readonly selector: Entry;
  readonly saved: SavedPwm;
  /** The speed on the tachometer with the same number, if there is one. */
  readonly rpm: number | undefined;
  readonly label: string | undefined;
  /** The output is in DC mode: it varies the voltage, and sends no PWM signal. */
  readonly byVoltage: boolean;
}

/** The reason to leave all of a chip's outputs alone, if there is one. */
async function whyUnusable(machine: Machine, chip: Chip): Promise<string | undefined> {
  const { name } = chip;
  if (isGraphics(name) && (await watchSleep(machine, chip)()))
    return 'the card is powered down, and asking would wake it; run detect again while it is in use';
  if (name === 'thinkpad' && (await tryText(machine.path(FAN_CONTROL))) === 'N')
    return chipQuirk(name).remedy;
  if (chipQuirk(name).showsPreset)
    return `${await whyOneWay(chip, 'pwm1', null)}; name it in the config if you want it taken all the same`;
  if (chipQuirk(name).hasThreeSpeeds && listOutputs(chip).some((output) => !enableFileOf(chip, output)))
    return 'with no pwm1_enable, the BIOS of this model overrules any speed within seconds; a newer kernel may know it';
  return undefined;
}

/** The floor, and the reason for it. */
function floorFor(chip: Chip, { output, saved, rpm, label, byVoltage }: Header, host: Host): [Keys, string?] {
  if (chipQuirk(chip.name).hasThreeSpeeds)
    return [{ levels: host.laptop ? [0, 128, FULL_DUTY] : [128, FULL_DUTY] }, 'It has only a few speeds.'];
  if (isPumpLabel(label) || isPumpOutput(chip.name, output))
    return [{ pump: true, min: HIGH_FLOOR }, 'It is a pump.'];
  const onlyFans = drivesOnlyFans(chip.name) || (host.laptop && !isOnUsb(chip.folder));
  // Elsewhere, a speed of 0 may only mean that the fan has no tachometer.
  const standing = onlyFans ? rpm === 0 || saved.duty === 0 : saved.duty === 0 && isRegulated(saved) && !rpm;
  if (standing) return [{ min: 'auto', stop: true }];
  if (onlyFans) return [{ min: 'auto' }];
  const turnsLikePump = rpm === undefined || (rpm > HELD_PUMP_RPM && rpm <= FASTEST_PUMP_RPM);
  // Full duty suggests a pump, except on a controller that keeps whatever the last program set.
  if (saved.duty === FULL_DUTY && !chipQuirk(chip.name).remembersDuty && turnsLikePump)
    return [
      { pump: true, min: HIGH_FLOOR },
      'The firmware runs it at full speed, so it may be a pump. If it is a fan, write "pump: false, min: auto".',
    ];
  if (byVoltage)
    return [
      { min: HIGH_FLOOR },
      'It is set by voltage, so it needs a higher least duty. Once it is calibrated, write "min: auto".',
    ];
  return [{ min: 'auto' }];
}

function coolerFor(chip: Chip, header: Header, chips: readonly Chip[], host: Host): DetectedCooler {
  const { output, selector, rpm, label } = header;
  const [floor, reason] = floorFor(chip, header, host);
  const card = isGraphics(chip.name) ? cardName(chip, chips) : undefined;
  const liquid = floor.pump === true || isPumpOutput(chip.name, 'pwm1');
  const plain = floor.pump ? 'pump' : usualTachOf(output);
  const what = `${output} of ${chip.name}${label ? `, "${label}"` : ''}`;
  return {
    name: card
      ? `${card}_fan`
      : (label
          ?.toLowerCase()
          .replace(/ speed$/, '')
          .replace(/^(fan )?(?=\d)/, 'fan') ?? plain),
    // A controller that remembers its duty would otherwise be left at full on exit, and start at full at the next boot.
    keys: {
      ...selector,
      ...floor,
      connected: Boolean(rpm) || undefined,
      on_exit: chipQuirk(chip.name).remembersDuty && HIGH_FLOOR,
    },
    about: `${what}: ${rpm === undefined ? 'no tachometer' : `${rpm} RPM now`}. ${reason ?? ''}`,
    role: card ? 'card' : liquid ? 'loop' : 'case',
    owner: card ?? chip.entry,
    whyStop: 'It was standing, so it may stop when all is cool.',
    worthCalibrating: true,
  };
}

async function readHeader(machine: Machine, chip: Chip, output: string, selector: Entry): Promise<Header> {
  const fan = usualTachOf(output);
  const { saved } = await findEntry(machine, selector);
  return {
    output,
    selector,
    saved: v.parse(savedPwm, saved),
    rpm: await new TachFile(chip.folder, fan).read(),
    label: (await tryText(join(chip.folder, `${fan}_label`))) || undefined,
    byVoltage: (await tryInteger(join(chip.folder, `${output}_mode`))) === 0,
  };
}

/** The headers that are most likely empty. If one is not, the firmware still regulates its fan. */
async function emptyHeaders(chip: Chip, headers: readonly Header[]): Promise<Header[]> {
  if (drivesOnlyFans(chip.name) || chipQuirk(chip.name).hasThreeSpeeds || headers.every(({ rpm }) => !rpm))
    return [];
  const paired = headers.map(({ output }) => `${usualTachOf(output)}_input`);
  // A turning fan with no output of the same number may be driven by any of the outputs.
  for (const file of chip.files.filter((name) => /^fan\d+_input$/.test(name) && !paired.includes(name)))
    if (await new TachFile(chip.folder, file.replace('_input', '')).read()) return [];
  return headers.filter(({ rpm, saved }) => rpm === 0 && saved.mode !== null && saved.mode !== MANUAL);
}

/** The PWM outputs of one chip. */
export async function chipFans(
  machine: Machine,
  chip: Chip,
  chips: readonly Chip[],
  host: Host,
): Promise<Detected> {
  if (await takesOnlyCurve(chip)) return radeonFan(machine, chip, chips);
  const outputs = listOutputs(chip);
  if (outputs.length === 0) return {};
  const why = await whyUnusable(machine, chip);
  if (why) return { advice: [`the fan of ${chip.name} is left to its firmware: ${why}`] };

  const device = deviceSelector(chip, chips);
  const headers = [] as (Header & { takenFrom: string[] })[];
  const refusals = [] as string[];
  const seenDevices = new Set<string>();
  for (const output of outputs) {
    const devices = await coolingDevicesOf(machine, chip, output);
    // Outputs that share a cooling device move together, so one entry drives them all.
    if (devices.some(({ folder }) => seenDevices.has(folder))) continue;
    for (const { folder } of devices) seenDevices.add(folder);
    const zones = await zonesBinding(machine, devices);
    if (zones.length > 0 && chipQuirk(chip.name).hasFewSpeeds) continue;
    const takenFrom = zones.filter(({ governing }) => governing).map(({ type }) => type);
    // A zone that does not govern now may be one that a running daemon has taken.
    const selector = {
      driver: 'pwm',
      chip: chip.name,
      device,
      output,
      take_over: zones.length > 0 || undefined,
    };
    await readHeader(machine, chip, output, selector).then(
      (header) => headers.push({ ...header, takenFrom }),
      (error: unknown) => refusals.push(messageOf(error)),
    );
  }
  const empty = await emptyHeaders(chip, headers);
  const coolers = headers
    .filter((header) => !empty.includes(header))
    .map((header) => ({ ...coolerFor(chip, header, chips, host), takenFrom: header.takenFrom }));
  const more = refusals.length > 1 ? ` (and ${refusals.length - 1} more of its outputs)` : '';
  const names = empty.map(({ output }) => output).join(', ');
  return merge([
    {
      coolers,
      advice: refusals.slice(0, 1).map((refusal) => `${chip.name} cannot be set: ${refusal}${more}`),
    },
    names
      ? {
          unused: [
            `No fan turns on ${names} of ${chip.name}, so the firmware keeps ${empty.length > 1 ? 'them' : 'it'}.`,
          ],
        }
      : {},
  ]);
}
