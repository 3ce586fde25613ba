import { join } from 'node:path';
import type { Activity } from '../../../control/inputs.js';
import type { Awaitable } from '../../../util/awaitable.js';
import { clamp } from '../../../util/clamp.js';
import { drive, type Steps, wait } from '../../../util/steps.js';
import type { Pace, Sensor } from '../../driver.js';
import type { Machine } from '../../machine.js';
import { chipQuirk } from '../../quirks.js';
import { ASLEEP, parseReading, type Reading } from '../../reading.js';
import type { Source } from '../../source.js';
import { Attribute } from '../../support/sysfs/attribute.js';
import { describeDisk, type Disk, type DiskKind, kindOf } from '../../support/sysfs/block-devices.js';
import { pollTemperature } from '../../support/sysfs/read-slots.js';
import { RuntimePower } from '../../support/sysfs/runtime-power.js';
import { askSmartctl, type SmartAnswer, type SmartTarget } from '../../support/tools/smartctl.js';

export interface DiskSettings {
  readonly machine: Machine;
  readonly timeoutMs: number;
  /** The type for `smartctl -d`. If it is set, smartctl is used even for a disk that has a hwmon chip. */
  readonly type: string | undefined;
  /** Infinity for a disk that always spins. */
  readonly spinDownMs: number;
}

export const INTERVAL_MS = 10_000;
/** A disk that is spinning up answers after 10 s. */
export const TIMEOUT_MS = 15_000;
/** The spin-down time that is assumed if the config gives none. */
export const SPIN_DOWN_MS = 1_800_000;
const NVME_INTERVAL_MS = 5000;
/** A hard disk is half a kilogram of metal, and an SSD a few chips. */
const HDD_TIME_CONSTANT_MS = 1_000_000;
const SSD_TIME_CONSTANT_MS = 100_000;
/** A busy hard disk draws about 60 % more power than an idle one, and transfers about 300 sectors per millisecond. */
const WORK_POWER = 0.6;
const SECTORS_PER_MS = 300;
/** A disk that did I/O this recently is spinning, so its power mode need not be checked. */
const JUST_USED_MS = 45_000;
/** A disk goes on warming for a while after its work, so it is read for this long before it is left alone. */
const SETTLE_MS = 120_000;
/** How often to check an idle disk's power mode, and to look for the hwmon chip of a disk that had none. */
const CHECK_MS = 60_000;
/** From this temperature a disk is read regularly, even though that keeps it from spinning down. */
const TOO_HOT_TO_REST = 50_000;

/** A read costs the disk the same through hwmon as through smartctl, so both use the chip's pace. */
export const paceOf = (kind: DiskKind): Pace =>
  chipQuirk(kind === 'nvme' ? 'nvme' : 'drivetemp').pace ?? {
    fastestMs: INTERVAL_MS,
    slowestMs: INTERVAL_MS,
  };

/** A disk's files, which stay valid for as long as it is plugged in. */
interface DiskFiles {
  /** What was looked up, which may be a partition. */
  readonly name: string;
  readonly foundMs: number;
  readonly disk: Disk;
  readonly input: Attribute | undefined;
  readonly stat: Attribute;
  readonly power: RuntimePower;
  readonly target: SmartTarget;
}

interface TimedReading {
  readonly reading: Reading;
  readonly atMs: number;
}

/**
 * Reading a temperature restarts a disk's spin-down timer. So a spinning disk is read regularly only while it is in
 * use. An idle one is read at twice its spin-down time, and its last reading is reported until it sleeps.
 */
export class DiskSensor implements Sensor {
  where: string | undefined;
  source: Source | undefined;
  model: string | undefined;
  intervalMs = INTERVAL_MS;
  pace: Pace | undefined;
  timeConstantMs: number | undefined;
  #files: DiskFiles | undefined;
  #work: { readonly block: string; readonly sectors: number; readonly busyMs: number } | undefined;
  #relativePower: number | undefined;
  #polledMs = 0;
  #usedMs = 0;
  /** A lower bound on the time of the disk's last I/O. */
  #lastIoMs = -Infinity;
  #checkedMs = 0;
  #last: TimedReading | undefined;

  constructor(
    /** Gives the kernel's present name for it. */
    private readonly findName: () => Awaitable<string>,
    private readonly settings: DiskSettings,
  ) {}

  read(): Awaitable<Reading> {
    return drive(this.#read());
  }

  activity(): Activity {
    return { relativePower: this.#relativePower };
  }

  get #nowMs(): number {
    return this.settings.machine.clock.now();
  }

  *#read(): Steps<Reading> {
    const last = this.#last;
    const known = this.#files;
    this.#last = this.#files = undefined;
    const name = yield* wait(this.findName());
    if (known?.name === name && (known.input || this.#nowMs - known.foundMs < CHECK_MS))
      try {
        return yield* this.#readAt(known, last);
      } catch (error) {
        // The disk's chip may have gone or been renumbered, so look for it again.
        if (!known.input) throw error;
      }
    return yield* this.#readAt(yield* wait(this.#locate(name)), last);
  }

  async #locate(name: string): Promise<DiskFiles> {
    const { machine, type, timeoutMs } = this.settings;
    const disk = await describeDisk(machine, name);
    const input = type === undefined ? disk.input : undefined;
    const target = { node: machine.path(`/dev/${disk.block}`), type: type ?? disk.type, timeoutMs };
    this.where = input ?? `smartctl ${target.node}`;
    this.source = { by: 'disk', kind: kindOf(disk), input };
    this.model = disk.model;
    this.intervalMs = disk.type === 'nvme' ? NVME_INTERVAL_MS : INTERVAL_MS;
    this.pace = paceOf(kindOf(disk));
    this.timeConstantMs = disk.rotational ? HDD_TIME_CONSTANT_MS : SSD_TIME_CONSTANT_MS;
    return {
      name,
      foundMs: this.#nowMs,
      disk,
      target,
      input: input === undefined ? undefined : new Attribute(input),
      stat: new Attribute(join(disk.folder, 'stat'), true),
      power: new RuntimePower(disk.power),
    };
  }

  *#readAt(files: DiskFiles, last: TimedReading | undefined): Steps<Reading> {
    const { rotational, block } = files.disk;
    if (rotational || !files.input) this.#noteUse(block, yield* wait(files.stat.tryPoll()));
    if (!rotational) this.#relativePower = undefined;
    let fresh: Reading | undefined;
    if (yield* wait(files.power.isSuspended())) fresh = ASLEEP;
    else if (last && rotational && this.#mayRest(last.reading)) fresh = yield* this.#rest(files, last);
    else fresh = yield* this.#measure(files);
    const taken = fresh || !last ? { reading: fresh ?? ASLEEP, atMs: this.#nowMs } : last;
    const { reading, atMs } = (this.#last = taken);
    if (reading.state !== 'failed') this.#files = files;
    return reading.state === 'ok' && !fresh ? { ...reading, atMs } : reading;
  }

  /** Commands for SMART data move no sectors, so our own reads do not count as use. */
  #noteUse(block: string, stat: string | undefined): void {
    const fields = stat?.split(/\s+/, 10).map(Number);
    const work = fields && { block, sectors: (fields[2] ?? 0) + (fields[6] ?? 0), busyMs: fields[9] ?? 0 };
    const before = block === this.#work?.block ? this.#work : undefined;
    const nowMs = this.#nowMs;
    if (!work || work.sectors !== before?.sectors) {
      this.#lastIoMs = work && before && work.sectors > before.sectors ? this.#polledMs : -Infinity;
      this.#usedMs = nowMs;
    }
    // Seeking takes time and moves few sectors, and some controllers do not count the time.
    const busyMs =
      work && before
        ? Math.max(work.busyMs - before.busyMs, (work.sectors - before.sectors) / SECTORS_PER_MS)
        : 0;
    const busy = clamp(busyMs / Math.max(nowMs - this.#polledMs, 1), 0, 1) || 0;
    this.#relativePower = work && 1 + WORK_POWER * busy;
    this.#work = work;
    this.#polledMs = nowMs;
  }

  #mayRest(last: Reading): boolean {
    if (this.settings.spinDownMs === Infinity) return false;
    if (last.state === 'failed' || (last.state === 'ok' && last.temp >= TOO_HOT_TO_REST)) return false;
    return this.#nowMs - this.#usedMs >= SETTLE_MS;
  }

  /** Polls an idle disk without restarting its timer. Returns undefined if the last reading is still to be used. */
  *#rest(files: DiskFiles, last: TimedReading): Steps<Reading | undefined> {
    const nowMs = this.#nowMs;
    const { spinDownMs } = this.settings;
    const asleep = last.reading.state === 'asleep';
    const due = !asleep && nowMs - last.atMs >= 2 * spinDownMs;
    if (nowMs - this.#checkedMs < CHECK_MS) return undefined;
    // CHECK POWER MODE does not restart the disk's own timer. It does restart the kernel's autosuspend timer, and may
    // restart a USB bridge's.
    if (!due && (files.disk.usb || (yield* wait(files.power.autosuspendMs())) !== undefined))
      return undefined;
    this.#checkedMs = nowMs;
    const power = yield* wait(this.#askPower(files));
    if (power === 'standby') return ASLEEP;
    // The power mode is unknown and a read might wake the disk, so assume that it sleeps after its spin-down time.
    if (power !== 'awake') return nowMs - last.atMs >= spinDownMs ? ASLEEP : undefined;
    return asleep || due ? yield* this.#measure(files) : undefined;
  }

  *#measure(files: DiskFiles): Steps<Reading> {
    const { input, disk, target } = files;
    const { machine } = this.settings;
    if (input) {
      const mayBeStopped = disk.rotational && !this.#hasSpunWithin(JUST_USED_MS);
      if (mayBeStopped && (yield* wait(this.#askPower(files))) === 'standby') return ASLEEP;
      return parseReading(yield* wait(pollTemperature(input)), input.path);
    }
    const { power, reading } = yield* wait(askSmartctl(machine, target, 'temperature if awake'));
    // smartctl also says "sleep" if a USB bridge fails the power query. A disk that was just used cannot be asleep, so
    // read it anyway.
    if (power !== 'sleep' || !this.#hasSpunWithin(SETTLE_MS)) return reading;
    return (yield* wait(askSmartctl(machine, target, 'temperature'))).reading;
  }

  #hasSpunWithin(spanMs: number): boolean {
    const { spinDownMs } = this.settings;
    return spinDownMs === Infinity || this.#nowMs - this.#lastIoMs < Math.min(spanMs, spinDownMs);
  }

  #askPower({ target }: DiskFiles): Promise<SmartAnswer['power']> {
    return askSmartctl(this.settings.machine, target, 'power').then(
      ({ power }) => power,
      () => 'unknown',
    );
  }
}
