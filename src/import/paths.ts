import { basename, dirname, join, normalize } from 'node:path';
import { LINKS, listDisks } from '../drivers/support/sysfs/block-devices.js';
import { dutyOfValue, fullValueOf } from '../drivers/coolers/pwm/duty-scale.js';
import { tryText } from '../drivers/support/sysfs/files.js';
import { listThermal } from '../drivers/support/sysfs/thermal-class.js';
import { FULL_DUTY } from '../util/duty.js';
import { type ChipChoice, type Hardware, UNKNOWN } from './hardware.js';
import { isGlob } from './patterns.js';
import { type ImportedEntry, quoted } from './plan.js';

const stem = ({ chip }: ChipChoice): string => (chip.startsWith(UNKNOWN) ? '' : `${chip}_`);

/** `input` is `tempN` or a label. */
export async function chipSensor(choice: ChipChoice, input: string): Promise<ImportedEntry> {
  const { chip, device, found, notes } = choice;
  const isChannel = /^temp\d+$/.test(input);
  const label = found && isChannel && (await tryText(join(found.folder, `${input}_label`)));
  const lacking = found && isChannel && !found.files.includes(`${input}_input`);
  return {
    preferredName: `${stem(choice)}${label || input}`.toLowerCase(),
    keys: { driver: 'hwmon', chip, device, input },
    notes: [...notes, ...(lacking ? [`${quoted(chip)} has no ${input} on this machine`] : [])],
  };
}

export interface RawScale {
  readonly full: number;
  readonly dutyOf: (value: number) => number;
}

export function chipOutput(choice: ChipChoice, output: string): ImportedEntry {
  const { chip, device, found, notes } = choice;
  const lacking = found && !found.files.includes(output);
  return {
    preferredName: `${stem(choice)}${output}`,
    keys: { driver: 'pwm', chip, device, output },
    isChipOutput: true,
    notes: [...notes, ...(lacking ? [`${quoted(chip)} has no ${output} on this machine`] : [])],
  };
}

/** Other tools write raw values to an output. Returns the raw value for full speed, and the conversion to a duty. */
export function rawScaleOf({ isChipOutput, keys }: ImportedEntry): RawScale {
  const chip = isChipOutput && typeof keys.chip === 'string' ? keys.chip : '';
  const full = fullValueOf(chip);
  return { full, dutyOf: (value) => (full === FULL_DUTY ? value : dutyOfValue(chip, value)) };
}

/** An entry with the `file` driver, for a path that no other driver can select. */
async function plainFile(hardware: Hardware, pattern: string): Promise<ImportedEntry> {
  const [sys = ''] = await hardware.expand('/sys');
  const [match, ...more] = isGlob(pattern) ? await hardware.expand(pattern) : [];
  const path = match?.startsWith(`${sys}/`) && more.length === 0 ? `/sys${match.slice(sys.length)}` : pattern;
  const notes = [];
  if (isGlob(path))
    notes.push('wildcards are not expanded here: write the path of the one file that is meant');
  else if (/\/(hwmon|thermal_zone|cooling_device)\d+\//.test(path))
    notes.push(
      'the number in this path can change between boots, and nothing on this machine gives a name for it',
    );
  const preferredName = /thermal_zone\d+/.exec(path)?.[0] ?? basename(path);
  return { preferredName, keys: { driver: 'file', path }, notes };
}

async function kernelZone(hardware: Hardware, folder: string): Promise<ImportedEntry> {
  const zones = await listThermal(hardware.machine, 'thermal_zone');
  const found = zones.find((zone) => basename(zone.folder) === basename(folder));
  if (!found) return plainFile(hardware, `${folder}/temp`);
  const alike = zones.filter(({ type }) => type === found.type);
  const index = alike.length > 1 ? alike.indexOf(found) : undefined;
  return { preferredName: found.type, keys: { driver: 'thermal', type: found.type, index } };
}

const inSys = (path: string): boolean => path.startsWith('/sys/');

/** The sensor for a file of millidegrees. `known` is its chip, if the source names that. */
export async function sensorAt(hardware: Hardware, file: string, known?: ChipChoice): Promise<ImportedEntry> {
  const path = normalize(file);
  const channel = /^(temp\d+)_input$/.exec(basename(path))?.[1];
  const zone = /^\/sys\/(class|devices\/virtual)\/thermal\/thermal_zone\d+(?=\/)/.exec(path)?.[0];
  if (zone && basename(path) === 'temp') return kernelZone(hardware, zone);
  if (!channel || !inSys(path)) return plainFile(hardware, path);
  // temp1 of a kernel zone's own hwmon chip is the temperature of that zone.
  if (zone && channel === 'temp1' && !known && (await hardware.within(zone, hardware.chips)).length === 0)
    return kernelZone(hardware, zone);
  return chipSensor(known ?? (await hardware.at(dirname(path), basename(path))), channel);
}

/** The cooler for a file that takes 0 to 255. */
export async function outputAt(hardware: Hardware, file: string, known?: ChipChoice): Promise<ImportedEntry> {
  const path = normalize(file);
  const output = basename(path);
  const onChip = /^pwm\d+$/.test(output) || (/^\w+$/.test(output) && path.includes('/hwmon'));
  if (!inSys(path) || !onChip) return plainFile(hardware, path);
  return chipOutput(known ?? (await hardware.at(dirname(path), output)), output.toLowerCase());
}

/** `node` is a path in /dev. */
export async function diskSensor(hardware: Hardware, node: string): Promise<ImportedEntry> {
  const name = basename(node);
  if (dirname(node) === LINKS.id) return { preferredName: 'disk', keys: { driver: 'disk', id: name } };
  if (dirname(node) === LINKS.slot) return { preferredName: 'disk', keys: { driver: 'disk', slot: name } };
  const disks = await listDisks(hardware.machine);
  const { id, slot } = disks.find(({ block }) => block === name || block === `${name}n1`) ?? {};
  if (id ?? slot) {
    const note = `${quoted(node)} is this disk now; check that it is the one that was meant`;
    return { preferredName: 'disk', keys: { driver: 'disk', ...(id ? { id } : { slot }) }, notes: [note] };
  }
  const { chip: placeholder } = hardware.unknown(node, '');
  const note = `${quoted(node)} is no disk on this machine: replace ${placeholder} with its name in ${LINKS.id}`;
  return { preferredName: 'disk', keys: { driver: 'disk', id: placeholder }, notes: [note] };
}

/** `gpu` is a PCI address, or undefined on a machine with one card. */
export const nvidiaSensor = (gpu: string | undefined): ImportedEntry => ({
  preferredName: 'gpu',
  keys: { driver: 'nvidia', gpu },
});
