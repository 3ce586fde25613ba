import { lstatSync } from 'node:fs';
import type { Machine } from '../../drivers/machine.js';
import { listFolder, tryText } from '../../drivers/support/sysfs/files.js';
import { ignore } from '../../util/awaitable.js';
import { finishesWithin } from '../timing.js';
import { revealProcesses } from './hidden-processes.js';
import { RunningPrograms } from './programs.js';
import type { Conditions } from './rules.js';

const SUPPLIES = '/sys/class/power_supply';
/** An embedded controller can be slow to answer, and the other rules must not wait for it. */
const TIMEOUT_MS = 1000;

/** The conditions of a real machine. Nothing is read until a rule asks. */
export class MachineConditions implements Conditions {
  readonly #programs: RunningPrograms;
  /**
   * The type of each power supply, which never changes. It is undefined for a peripheral's battery, such as a
   * mouse's.
   */
  readonly #types = new Map<string, string | undefined>();
  #onBattery = false;
  #reading: Promise<void> | undefined;
  #zoneChangedMs: number | undefined;
  #hasLookedForPrograms = false;

  constructor(
    private readonly machine: Machine,
    private readonly warn: (message: string) => void = ignore,
  ) {
    this.#programs = new RunningPrograms(machine);
  }

  date(): Date {
    // Node caches the time zone until TZ is touched. Deleting the unset TZ makes it reread a changed
    // /etc/localtime.
    const changedMs = lstatSync('/etc/localtime', { throwIfNoEntry: false })?.ctimeMs;
    if (changedMs !== this.#zoneChangedMs && process.env.TZ === undefined) delete process.env.TZ;
    this.#zoneChangedMs = changedMs;
    return new Date();
  }

  async onBattery(): Promise<boolean> {
    this.#reading ??= this.#readSupplies().then((onBattery) => {
      this.#onBattery = onBattery;
      this.#reading = undefined;
    });
    await finishesWithin(this.machine.clock, TIMEOUT_MS, this.#reading);
    return this.#onBattery;
  }

  running(programs: readonly string[]): readonly string[] {
    const cure = this.#hasLookedForPrograms ? undefined : revealProcesses(this.machine);
    this.#hasLookedForPrograms = true;
    if (cure) this.warn(`/proc hides other users' programs, so no rule sees them: ${cure}`);
    return this.#programs.among(programs);
  }

  /**
   * Only a `Mains` supply proves mains power, since a USB port is also "online" while it charges a phone.
   * Without one, the battery's status decides.
   */
  async #readSupplies(): Promise<boolean> {
    const folder = this.machine.path(SUPPLIES);
    const read = (name: string, file: string): Promise<string | undefined> =>
      tryText(`${folder}/${name}/${file}`);
    const names = await listFolder(folder);
    for (const name of this.#types.keys()) if (!names.includes(name)) this.#types.delete(name);
    for (const name of names.filter((each) => !this.#types.has(each)))
      this.#types.set(name, (await read(name, 'scope')) === 'Device' ? undefined : await read(name, 'type'));
    const ofType = (...types: string[]): string[] =>
      names.filter((name) => types.includes(this.#types.get(name) ?? ''));
    for (const name of ofType('Mains')) if (Number(await read(name, 'online')) > 0) return false;
    for (const name of ofType('Battery', 'UPS'))
      if ((await read(name, 'status')) === 'Discharging') return true;
    return false;
  }
}
