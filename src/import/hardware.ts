import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { type Chip, deviceSelector, listChips, steadyDevice } from '../drivers/support/sysfs/hwmon-chips.js';
import { listFolder } from '../drivers/support/sysfs/files.js';
import type { Machine } from '../drivers/machine.js';
import { globTest, isGlob } from './patterns.js';
import { quoted } from './plan.js';

/** A chip as a config selects it. */
export interface ChipChoice {
  readonly chip: string;
  readonly device?: string | undefined;
  /** The chip itself, if this machine has it. */
  readonly found?: Chip | undefined;
  readonly notes: readonly string[];
}

/** Devices whose chip always has one name. Super I/O drivers are not here: each serves many chips. */
const CHIP_AT: readonly (readonly [RegExp, string])[] = [
  [/\/coretemp\.\d+$/, 'coretemp'],
  [/\/0000:00:1[89]\.3$/, 'k10temp'],
  [/\/thinkpad_hwmon$/, 'thinkpad'],
  [/\/dell_smm_hwmon$/, 'dell_smm'],
  [/\/applesmc\.\d+$/, 'applesmc'],
  [/\/(pwm-fan|cooling_fan)$/, 'pwmfan'],
  [/\/nvme\d+$/, 'nvme'],
  [/\/block\/sd[a-z]+$/, 'drivetemp'],
];

/** Chips that the kernel has renamed. */
const RENAMED = new Map([['i8k', 'dell_smm']]);

/** The placeholder for a name that only the user can supply. */
export const UNKNOWN = 'FIXME';

const MOST_MATCHES = 256;
const MOST_PARTS = 40;
/** Bounds a wildcard search, since symbolic links in /sys form cycles. */
const MOST_LISTINGS = 2000;

/** The part of a device's path that tells it from any other of its kind. */
function devicePart(device: string): string | undefined {
  const chip = { entry: '', name: '', device, folder: '', files: [] };
  return deviceSelector(chip, [chip, { ...chip, device: '' }]);
}

/** The device to which a folder of attributes belongs: the path without its hwmon parts. */
function ownerOf(folder: string): string {
  const parts = folder.split('/').filter(Boolean);
  const first = parts.findIndex((part) => part.startsWith('hwmon'));
  return `/${(first < 0 ? parts : parts.slice(0, first)).join('/')}`;
}

/** The chips of the machine under `--root`, for turning what another tool calls them into stable selectors. */
export class Hardware {
  readonly #unknown = new Map<string, string>();
  #listings = 0;

  private constructor(
    readonly machine: Machine,
    readonly chips: readonly Chip[],
  ) {}

  static async survey(machine: Machine): Promise<Hardware> {
    return new Hardware(machine, await listChips(machine));
  }

  choose(found: Chip, ...notes: string[]): ChipChoice {
    return { chip: found.name, device: deviceSelector(found, this.chips), found, notes };
  }

  /** A placeholder for a chip that cannot be identified. Each `source`, the file's name for a chip, gets its own. */
  unknown(source: string, problem: string, device?: string): ChipChoice {
    const count = this.#unknown.size;
    const chip = this.#unknown.get(source) ?? (count === 0 ? UNKNOWN : `${UNKNOWN}-${count + 1}`);
    this.#unknown.set(source, chip);
    const cure = `replace ${chip} with the word in that chip's "name" file, or import again on its own machine`;
    return { chip, device, notes: [`${problem}: ${cure}`] };
  }

  /** Finds a chip by its name. `device` is its path below /sys/devices, or the end of that path. */
  named(name: string, device = ''): ChipChoice {
    const called = (wanted: string | undefined): Chip[] =>
      this.chips.filter((chip) => chip.name.replace(/[\s=]/g, '_') === wanted);
    const isThere = (chip: Chip): boolean =>
      device !== '' && `/${steadyDevice(chip.device)}/`.includes(`/${steadyDevice(device)}/`);
    const sameName = [...called(name), ...called(RENAMED.get(name))];
    const there = sameName.find(isThere);
    if (there) return this.choose(there);

    const [only, ...others] = sameName;
    if (only && others.length === 0) {
      const moved = `${quoted(name)} was at ${quoted(device)} and is now at ${quoted(only.device)}`;
      return this.choose(only, ...(device === '' || only.device === '' ? [] : [moved]));
    }
    if (only) {
      const devices = sameName.map((chip) => deviceSelector(chip, this.chips) ?? 'none').join(', ');
      const note = `this machine has ${sameName.length} chips named ${quoted(name)}: set device to one of ${devices}`;
      return { chip: only.name, device: devicePart(device), notes: [note] };
    }
    const chipAtDevice = this.chips.find((chip) => device !== '' && chip.device === device);
    const hint = chipAtDevice ? `; the chip at its place is ${quoted(chipAtDevice.name)}` : '';
    if (/^(hwmon\d+)?$/i.test(name)) return this.unknown(name, `${quoted(name)} is not the name of a chip`);
    const note = `this machine has no chip named ${quoted(name)}, so the selector is unchecked${hint}`;
    // A virtual device is numbered in the order of probing.
    return {
      chip: name,
      device: device.startsWith('virtual/') ? undefined : devicePart(device),
      notes: [note],
    };
  }

  /** The chip that has `file` in or below `folder`, a path in /sys that may have wildcards. */
  async at(folder: string, file: string): Promise<ChipChoice> {
    const having = this.chips.filter((chip) => chip.files.includes(file));
    const entry = /^\/sys\/(?:class|devices\/virtual)\/hwmon(?:\/([^/]+)|\/?$)/.exec(folder);
    if (entry) {
      const wanted = entry[1] ?? '*';
      const isWanted = globTest(wanted);
      const [chip, ...more] = having.filter((one) => isWanted(one.entry));
      if (!chip || more.length > 0)
        return this.unknown(wanted, `${quoted(wanted)} does not lead to this file on this machine`);
      const note = `${chip.entry} is ${quoted(chip.name)} on this machine now; check that this is the chip that was meant`;
      return this.choose(chip, note);
    }

    const owner = ownerOf(folder);
    const [chip, ...more] = await this.within(owner, having);
    if (chip && more.length === 0) return this.choose(chip);
    const path = owner.replace(/\/device$/, '');
    const device = /^\/sys\/(?:devices\/(?!virtual)|bus\/\w+\/devices\/)([^*?[]+)$/.exec(path)?.[1];
    const usual = CHIP_AT.find(([place]) => place.test(path))?.[1];
    if (usual) return this.named(usual, device);
    const problem = `${quoted(owner)} does not lead to one chip with this file on this machine`;
    return this.unknown(owner, problem, device && devicePart(device));
  }

  /** Those of `chips` that lie in or below a path in /sys. */
  async within(pattern: string, chips: readonly Chip[]): Promise<Chip[]> {
    const [sys] = await this.expand('/sys');
    const places = await this.expand(pattern);
    const inside = (path: string): boolean => places.some((place) => `${path}/`.startsWith(`${place}/`));
    return chips.filter(({ folder, device }) => inside(folder) || inside(`${sys}/devices/${device}`));
  }

  /** The real paths on this host that a path in /sys, with wildcards, stands for. */
  async expand(pattern: string): Promise<string[]> {
    const parts = pattern.split('/').filter(Boolean);
    if (parts[0] !== 'sys' || parts.includes('..') || parts.length > MOST_PARTS) return [];
    let paths = [this.machine.root];
    for (const part of parts) {
      if (isGlob(part) && (this.#listings += paths.length) > MOST_LISTINGS) return [];
      const matches = isGlob(part) ? globTest(part) : undefined;
      const below = async (path: string): Promise<string[]> =>
        (matches ? (await listFolder(path)).filter(matches) : [part]).map((name) => join(path, name));
      paths = (await Promise.all(paths.map(below))).flat().slice(0, MOST_MATCHES);
    }
    const real = await Promise.all(paths.map((path) => realpath(path).catch(() => undefined)));
    return real.filter((path) => path !== undefined);
  }
}
