import { lstat, readlink, realpath } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { errnoOf } from '../../core/errors.js';
import { finishesWithin } from '../../daemon/timing.js';
import { listDisks } from '../../drivers/support/sysfs/block-devices.js';
import { listFolder, readText, tryText } from '../../drivers/support/sysfs/files.js';
import type { Machine } from '../../drivers/machine.js';
import { chipQuirk } from '../../drivers/quirks.js';
import { anonymize, IDENTIFYING } from './anonymize.js';
import { CLASSES, DISK_LISTS, formatSnapshot } from './format.js';
import { namesBusOrDriver } from './layout.js';

const READ_MS = 2000;
/** Each read that hangs blocks a thread of the pool, so a chip is given up after this many. */
const MOST_TIMEOUTS = 3;
/** How long a hard disk's counters are watched, to see whether it is in use and thus spinning. */
const WATCH_DISK_MS = 1000;
const DISK_FILES = ['size', 'removable', 'queue/rotational'];

/** The files that are recorded from the device that a chip or zone belongs to. Old drivers keep their channels there. */
const DEVICE_FILES =
  /^((temp|fan|pwm|in|curr|power|energy|humidity|intrusion|freq|cpu)\d+(_\w+)?|name|alarms|beep_enable|update_interval|vrm|vendor|device|model|uevent)$/;
const SUBFOLDERS = { member: ['stats'], device: ['gpu_od/fan_ctrl'] };
/** Drivers answer these files from memory, so reading them wakes no device. */
const WAKES_NOTHING = /^(name|type|label|\w+_label|vendor|device|model|uevent|runtime_status)$/;
/** Finds the device in the path of a chip that has no `device` link. */
const DEVICE_OF_CHIP = /^(devices\/.+?)(\/hwmon)?\/hwmon\d+$/;

const LEFT_OUT = {
  asleep: 'is asleep, so its values are left out',
  idleDisk: 'is a disk that may have spun down, so its values are left out: --wake-disks reads them',
};

export interface Capture {
  readonly text: string;
  /** Warnings for the user. */
  readonly notes: readonly string[];
}

/** The state while one chip, zone or cooling device is read, together with its parent devices. */
interface DeviceCapture {
  readonly asleep: boolean;
  timeouts: number;
}

class SnapshotBuilder {
  readonly files = new Map<string, string>();
  readonly links = new Map<string, string>();
  readonly errors = new Map<string, string>();
  readonly modes = new Map<string, string>();
  readonly notes: string[] = [];
  readonly #folders = new Set<string>();

  constructor(
    private readonly machine: Machine,
    private readonly sys: string,
    private readonly wakesDisks: boolean,
  ) {}

  get folders(): string[] {
    const paths = [...this.modes.keys(), ...this.links.keys()];
    return [...this.#folders].filter((folder) => !paths.some((path) => path.startsWith(`${folder}/`)));
  }

  async members(className: string): Promise<{ entry: string; folder: string }[]> {
    const members = [];
    for (const name of await listFolder(this.#absolutePath(className))) {
      const entry = join(className, name);
      const folder = await this.#real(entry);
      if (folder === undefined) continue;
      if (folder !== entry) await this.#link(entry, folder);
      this.#folders.add(folder);
      members.push({ entry, folder });
    }
    return members;
  }

  async member(entry: string, folder: string): Promise<void> {
    const reason = await this.#whyNotRead(folder);
    if (reason) this.notes.push(`${basename(entry)} ${LEFT_OUT[reason]}`);
    const visit = { asleep: reason !== undefined, timeouts: 0 };
    await this.#folder(folder, 'member', visit);
    if (visit.timeouts > 0)
      this.notes.push(`${basename(entry)} is slow to answer, so some of its values are left out`);
  }

  /** Records a disk's block device, which is how programs find the chip that belongs to it. No disk is woken by this. */
  async disk(block: string): Promise<void> {
    const visit = { asleep: false, timeouts: 0 };
    for (const entry of DISK_LISTS.map((list) => join(list, block))) {
      const folder = await this.#real(entry);
      if (folder === undefined || folder === entry) continue;
      await this.#link(entry, folder);
      if (this.#folders.has(folder)) continue;
      this.#folders.add(folder);
      for (const name of DISK_FILES) await this.#file(join(folder, name), visit);
      await this.#folder(folder, 'device', visit);
    }
  }

  #absolutePath(path: string): string {
    return join(this.sys, path);
  }

  /** The real path of a folder, if it lies in /sys. */
  async #real(path: string): Promise<string | undefined> {
    const real = await realpath(`${this.#absolutePath(path)}/`).catch(() => undefined);
    return real?.startsWith(`${this.sys}/`) ? relative(this.sys, real) : undefined;
  }

  async #whyNotRead(folder: string): Promise<keyof typeof LEFT_OUT | undefined> {
    const device = (await this.#real(join(folder, 'device'))) ?? DEVICE_OF_CHIP.exec(folder)?.[1] ?? folder;
    const text = (...path: string[]): Promise<string | undefined> =>
      this.#withDeadline(tryText(this.#absolutePath(join(...path))));
    // Reading a chip that sleeps resumes all its parent devices, so each of them is checked.
    const { sleeps } = chipQuirk((await text(folder, 'name')) ?? '');
    for (let above = device; above !== '.'; above = sleeps ? dirname(above) : '.')
      if ((await text(above, 'power/runtime_status'))?.startsWith('suspend')) return 'asleep';
    if (this.wakesDisks) return undefined;
    // The kernel does not know when a disk has spun down by its own timer.
    for (const name of await listFolder(this.#absolutePath(join(device, 'block')))) {
      const block = join(device, 'block', name);
      if ((await text(block, 'queue/rotational')) === '1' && !(await this.#isMovingData(block)))
        return 'idleDisk';
    }
    return undefined;
  }

  async #isMovingData(block: string): Promise<boolean> {
    const sectors = async (): Promise<number> => {
      const fields = (await tryText(this.#absolutePath(join(block, 'stat'))))?.split(/\s+/) ?? [];
      // The third field counts the sectors that were read, and the seventh those that were written.
      return Number(fields[2]) + Number(fields[6]);
    };
    const before = await sectors();
    if (Number.isNaN(before)) return false;
    await new Promise<void>((resolve) => this.machine.clock.schedule(WATCH_DISK_MS, resolve));
    return (await sectors()) > before;
  }

  async #folder(folder: string, kind: keyof typeof SUBFOLDERS, visit: DeviceCapture): Promise<void> {
    const linked: string[] = [];
    for (const name of await listFolder(this.#absolutePath(folder))) {
      const path = join(folder, name);
      const target = await readlink(this.#absolutePath(path)).catch(() => undefined);
      if (target === undefined) {
        if (kind === 'member' || DEVICE_FILES.test(name)) await this.#file(path, visit);
      } else if (namesBusOrDriver(path, target)) this.links.set(path, target);
      else if (/^(device|cdev\d+|nvme\d+)$/.test(name)) {
        const real = await this.#real(path);
        if (real === undefined) continue;
        await this.#link(path, real);
        linked.push(real);
      }
    }
    for (const below of SUBFOLDERS[kind].map((name) => join(folder, name)))
      if ((await this.#real(below)) === below)
        for (const name of await listFolder(this.#absolutePath(below)))
          await this.#file(join(below, name), visit);
    if (kind === 'device' && (await this.#real(join(folder, 'power'))) === join(folder, 'power'))
      await this.#file(join(folder, 'power/runtime_status'), visit);
    for (const device of linked) {
      if (this.#folders.has(device)) continue;
      this.#folders.add(device);
      await this.#folder(device, 'device', visit);
    }
  }

  /** A direct relative link is kept as the kernel wrote it. An absolute or indirect one, as in a hand-made tree, is made direct. */
  async #link(path: string, real: string): Promise<void> {
    const target = await readlink(this.#absolutePath(path)).catch(() => '/');
    const direct = !target.startsWith('/') && join(dirname(path), target, '.') === real;
    this.links.set(path, direct ? target : relative(dirname(path), real) || '.');
  }

  async #file(path: string, visit: DeviceCapture): Promise<void> {
    const name = basename(path);
    const stats = await lstat(this.#absolutePath(path)).catch(() => undefined);
    if (!stats || stats.isDirectory() || stats.isSymbolicLink() || IDENTIFYING.test(name)) return;
    this.modes.set(path, (stats.mode & 0o777).toString(8).padStart(4, '0'));
    const outcome = !(stats.mode & 0o444)
      ? { errno: 'EACCES' }
      : visit.asleep && !WAKES_NOTHING.test(name)
        ? { errno: 'ENODATA' }
        : stats.isFile()
          ? await this.#read(path, visit)
          : { errno: 'EIO' };
    if (typeof outcome === 'string') this.files.set(path, outcome);
    else this.errors.set(path, outcome.errno);
  }

  async #read(path: string, visit: DeviceCapture): Promise<string | { errno: string }> {
    if (visit.timeouts >= MOST_TIMEOUTS && !WAKES_NOTHING.test(basename(path))) return { errno: 'ETIMEDOUT' };
    const outcome = await this.#withDeadline(
      readText(this.#absolutePath(path)).catch((error) => ({ errno: errnoOf(error) })),
    );
    if (outcome === undefined) visit.timeouts++;
    return outcome ?? { errno: 'ETIMEDOUT' };
  }

  async #withDeadline<T>(work: Promise<T>): Promise<T | undefined> {
    return (await finishesWithin(this.machine.clock, READ_MS, work)) ? work : undefined;
  }
}

/** Records the machine's thermal and hwmon trees, and its disks. A read that hangs is given up, but its thread stays blocked. */
export async function capture(machine: Machine, wakesDisks = false): Promise<Capture> {
  const builder = new SnapshotBuilder(machine, await realpath(machine.path('/sys')), wakesDisks);
  const members = (await Promise.all(CLASSES.map((name) => builder.members(name)))).flat();
  await Promise.all(members.map(({ entry, folder }) => builder.member(entry, folder)));
  for (const { block } of await listDisks(machine)) await builder.disk(block);
  // What follows the numbers can name the person or the host that built the kernel.
  const kernel = /^\d+(\.\d+)*/.exec((await tryText(machine.path('/proc/sys/kernel/osrelease'))) ?? '')?.[0];
  const notes = members.length > 0 ? builder.notes.sort() : ['this machine has no thermal or hwmon devices'];
  return { text: formatSnapshot(anonymize(builder), kernel), notes };
}
