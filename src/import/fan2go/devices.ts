import type { Chip } from '../../drivers/support/sysfs/hwmon-chips.js';
import { chipMatching } from '../bus-names.js';
import type { ChipChoice, Hardware } from '../hardware.js';
import { chipOutput, chipSensor, diskSensor, nvidiaSensor, outputAt, sensorAt } from '../paths.js';
import { searchFor } from '../patterns.js';
import { type ImportedEntry, quoted, ImportError } from '../plan.js';
import type { Fan, Program, Sensor } from './schema.js';

const channelsOf = ({ files }: Chip, kind: 'temp' | 'fan'): number[] =>
  files.flatMap((file) => {
    const [, own, channel] = /^(temp|fan)(\d+)_input$/.exec(file) ?? [];
    return own === kind ? [Number(channel)] : [];
  });

/** Finds a chip and its channel. fan2go's `index` counts, from 1, only the channels that the chip has. */
function pick(
  hardware: Hardware,
  kind: 'temp' | 'fan',
  {
    platform,
    index,
    channel,
  }: { platform: string; index?: number | undefined; channel?: number | undefined },
  line: number,
): { choice: ChipChoice; channel: number } {
  if (!searchFor(platform))
    throw new ImportError(line, `platform: ${quoted(platform)} is not a regular expression that can be used`);
  if (!channel && !index) throw new ImportError(line, 'this needs an index or a channel, counted from 1');
  const on = (chip: Chip): number | undefined =>
    channelsOf(chip, kind).find((number, at) => (channel ? number === channel : at + 1 === index));
  const choice = chipMatching(hardware, platform, (chip) => on(chip) !== undefined);
  const known = channel || (choice.found && on(choice.found));
  if (known) return { choice, channel: known };
  const note = `index N is taken for ${kind}N, which is wrong if the chip skips a number below that`;
  return { choice: { ...choice, notes: [...choice.notes, note] }, channel: index ?? 1 };
}

const commandOf = ({ exec, args }: Program): string[] => [exec, ...args];

function wholePath(path: string, line: number): string {
  // fan2go runs as root.
  const whole = path.replace(/^~\//, '/root/');
  if (whole.startsWith('/')) return whole;
  throw new ImportError(line, `${quoted(path)} is not a whole path: start it with /`);
}

function onlyOne({ acpi, ...kinds }: Record<string, unknown>, line: number): void {
  if (acpi)
    throw new ImportError(
      line,
      'acpi calls do not carry over: put the call in a script, and name that under cmd',
    );
  if (Object.values(kinds).filter(Boolean).length === 1) return;
  throw new ImportError(line, `give exactly one of ${Object.keys(kinds).join(', ')}`);
}

/** fan2go calls a card `nvidia-10DE2489-0800`, where the end is its PCI address. */
function cardOf(device: string): string | undefined {
  const [, bus, slot] = /-([0-9a-f]{2})([0-9a-f]{2})\$?$/i.exec(device) ?? [];
  return bus && `${bus}:${slot}.0`;
}

export async function sensorOf(hardware: Hardware, sensor: Sensor, line: number): Promise<ImportedEntry> {
  const { file, cmd, nvidia, disk, platform, index } = sensor;
  const hwmon = sensor.hwmon ?? (platform === undefined ? undefined : { platform, index });
  onlyOne({ hwmon, file, cmd, nvidia, disk, acpi: sensor.acpi }, line);
  if (hwmon) {
    const { choice, channel } = pick(hardware, 'temp', hwmon, line);
    return chipSensor(choice, `temp${channel}`);
  }
  if (file) return sensorAt(hardware, wholePath(file.path, line));
  if (disk)
    return diskSensor(hardware, disk.device.startsWith('/') ? disk.device : `/dev/disk/by-id/${disk.device}`);
  if (!cmd) return nvidiaSensor(cardOf(nvidia?.device ?? ''));
  const note = 'as in fan2go, the command must print millidegrees; if it prints degrees, set unit to celsius';
  return {
    preferredName: '',
    keys: { driver: 'command', command: commandOf(cmd), unit: 'millicelsius' },
    notes: [note],
  };
}

function commandFan({ setPwm, getRpm }: NonNullable<Fan['cmd']>, line: number): ImportedEntry {
  if (!setPwm.args.some((argument) => argument.includes('%pwm%')))
    throw new ImportError(line, 'setPwm is never told the speed: put %pwm% in one of its args');
  const set = commandOf(setPwm).map((argument) => argument.replaceAll('%pwm%', '{duty}'));
  return {
    preferredName: '',
    keys: { driver: 'command', set, rpm: getRpm && commandOf(getRpm) },
    notes: ['getPwm is not used, so on exit the fan is set to 255; add a release command to hand it back'],
  };
}

/** fan2go counts a card's fans from 1. */
const nvidiaFan = ({ device, index = 1 }: NonNullable<Fan['nvidia']>): ImportedEntry => ({
  preferredName: '',
  keys: { driver: 'nvidia', gpu: cardOf(device), fan: Math.max(index - 1, 0) },
});

export async function coolerOf(hardware: Hardware, fan: Fan, line: number): Promise<ImportedEntry> {
  const { file, cmd, nvidia, platform } = fan;
  const hwmon: Fan['hwmon'] =
    fan.hwmon ?? (platform === undefined ? undefined : { platform, index: fan.fan });
  onlyOne({ hwmon, file, cmd, nvidia, acpi: fan.acpi }, line);
  if (hwmon) {
    const { choice, channel } = pick(
      hardware,
      'fan',
      { ...hwmon, channel: hwmon.rpmChannel ?? hwmon.channel },
      line,
    );
    const output = hwmon.pwmChannel || channel;
    const part = chipOutput(choice, `pwm${output}`);
    return { ...part, keys: { ...part.keys, tach: output === channel ? undefined : `fan${channel}` } };
  }
  if (!file) return cmd ? commandFan(cmd, line) : nvidiaFan(nvidia ?? { device: '' });
  const part = await outputAt(hardware, wholePath(file.path, line));
  const rpm = file.rpmPath === undefined ? undefined : wholePath(file.rpmPath, line);
  const tach = /\/(fan\d+)_input$/.exec(rpm ?? '')?.[1] ?? 'none';
  return { ...part, keys: { ...part.keys, ...(part.isChipOutput ? { tach } : { rpm }) } };
}
