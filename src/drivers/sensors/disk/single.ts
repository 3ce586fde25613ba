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
  /** For `smartctl -d`, which is then asked even if the disk has a chip. */
  readonly type: string | undefined;
  /** Infinity for a disk that always spins. */
  readonly spinDownMs: number;
}

export const INTERVAL_MS = 10_000;
/** A disk that is spinning up answers after 10 s. */
export const TIMEOUT_MS = 15_000;
/** What is assumed of a disk's own timer. */
export const SPIN_DOWN_MS = 1_800_000;
const NVME_INTERVAL_MS = 5000;
/** A hard disk is half a kilogram of metal, and an SSD a few chips. */
const HDD_TIME_CONSTANT_MS = 1_000_000;
const SSD_TIME_CONSTANT_MS = 100_000;
/** A hard disk at work draws about this share more than one that only spins, and moves this many sectors in 1 ms. */
const WORK_POWER = 0.6;
const SECTORS_PER_MS = 300;
/** A disk that moved data this lately is spinning, and need not be asked. */
const JUST_USED_MS = 45_000;
/** A disk goes on warming for a while after its work, so it is read for this long before it is left alone. */
const SETTLE_MS = 120_000;
/** An idle disk is asked this often whether it sleeps, and one with no chip is looked at for one. */
const CHECK_MS = 60_000;
/** From here on its heat matters more than its sleep. */
const TOO_HOT_TO_REST = 50_000;

/** A disk pays the same for a question whether its chip asks or smartctl does. */
export const paceOf = (kind: DiskKind): Pace =>
  chipQuirk(kind === 'nvme' ? 'nvme' : 'drivetemp').pace ?? {
    fastestMs: INTERVAL_MS,
    slowestMs: INTERVAL_MS,
  };

/** A disk's files, which hold for as long as it stays plugged in. */
interface Place {
  /** What was looked up, which may be a partition. */
  readonly name: string;
  readonly foundMs: number;
  readonly disk: Disk;
  readonly input: Attribute | undefined;
  readonly stat: Attribute;
  readonly power: RuntimePower;
  readonly target: SmartTarget;
}

interface Taken {
  readonly reading: Reading;
  readonly atMs: number;
}

/**
 * Reading a temperature restarts a disk's spin-down timer. So a spinning disk is read while it is in use,
 * and once idle only at twice its spin-down time; meanwhile its last reading stands, until it sleeps.
 */
export class DiskSensor implements Sensor {
  where: string | undefined;
  source: Source | undefined;
  model: string | undefined;
  intervalMs = INTERVAL_MS;
  pace: Pace | undefined;
  timeConstantMs: number | undefined;
  #place: Place | undefined;
  #work: { readonly block: string; readonly sectors: number; readonly busyMs: number } | undefined;
  #relativePower: number | undefined;
  #polledMs = 0;
  #usedMs = 0;
  /** The earliest that it can last have moved data. */
  #spunMs = -Infinity;
  #checkedMs = 0;
  #last: Taken | undefined;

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
    const known = this.#place;
    this.#last = this.#place = undefined;
    const name = yield* wait(this.findName());
    if (known?.name === name && (known.input || this.#nowMs - known.foundMs < CHECK_MS))
      try {
        return yield* this.#readAt(known, last);
      } catch (error) {
        // Its chip may have gone, or have another number now.
        if (!known.input) throw error;
      }
    return yield* this.#readAt(yield* wait(this.#locate(name)), last);
  }

  async #locate(name: string): Promise<Place> {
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

  *#readAt(place: Place, last: Taken | undefined): Steps<Reading> {
    const { rotational, block } = place.disk;
    if (rotational || !place.input) this.#noteUse(block, yield* wait(place.stat.tryPoll()));
    if (!rotational) this.#relativePower = undefined;
    let news: Reading | undefined;
    if (yield* wait(place.power.isSuspended())) news = ASLEEP;
    else if (last && rotational && this.#mayRest(last.reading)) news = yield* this.#rest(place, last);
    else news = yield* this.#measure(place);
    const taken = news || !last ? { reading: news ?? ASLEEP, atMs: this.#nowMs } : last;
    const { reading, atMs } = (this.#last = taken);
    if (reading.state !== 'failed') this.#place = place;
    return reading.state === 'ok' && !news ? { ...reading, atMs } : reading;
  }

  /** Commands for SMART data move no sectors, so our own reads do not count as use. */
  #noteUse(block: string, stat: string | undefined): void {
    const fields = stat?.split(/\s+/, 10).map(Number);
    const work = fields && { block, sectors: (fields[2] ?? 0) + (fields[6] ?? 0), busyMs: fields[9] ?? 0 };
    const before = block === this.#work?.block ? this.#work : undefined;
    const nowMs = this.#nowMs;
    if (!work || work.sectors !== before?.sectors) {
      this.#spunMs = work && before && work.sectors > before.sectors ? this.#polledMs : -Infinity;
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

  /** Undefined if the last reading stands. */
  *#rest(place: Place, last: Taken): Steps<Reading | undefined> {
    const nowMs = this.#nowMs;
    const { spinDownMs } = this.settings;
    const asleep = last.reading.state === 'asleep';
    const due = !asleep && nowMs - last.atMs >= 2 * spinDownMs;
    if (nowMs - this.#checkedMs < CHECK_MS) return undefined;
    // A disk's own timer ignores a question about its power, but the kernel's does not, and a bridge's may not.
    if (!due && (place.disk.usb || (yield* wait(place.power.autosuspendMs())) !== undefined))
      return undefined;
    this.#checkedMs = nowMs;
    const power = yield* wait(this.#askPower(place));
    if (power === 'standby') return ASLEEP;
    // If it cannot be asked, a read might wake it, so its timer is taken on trust.
    if (power !== 'awake') return nowMs - last.atMs >= spinDownMs ? ASLEEP : undefined;
    return asleep || due ? yield* this.#measure(place) : undefined;
  }

  *#measure(place: Place): Steps<Reading> {
    const { input, disk, target } = place;
    const { machine } = this.settings;
    if (input) {
      const mayStand = disk.rotational && !this.#hasSpunWithin(JUST_USED_MS);
      if (mayStand && (yield* wait(this.#askPower(place))) === 'standby') return ASLEEP;
      return parseReading(yield* wait(pollTemperature(input)), input.path);
    }
    const { power, reading } = yield* wait(askSmartctl(machine, target, 'temperature if awake'));
    // A bridge that cannot pass the question on must not hide a disk that has had no time to spin down.
    if (power !== 'sleep' || !this.#hasSpunWithin(SETTLE_MS)) return reading;
    return (yield* wait(askSmartctl(machine, target, 'temperature'))).reading;
  }

  #hasSpunWithin(spanMs: number): boolean {
    const { spinDownMs } = this.settings;
    return spinDownMs === Infinity || this.#nowMs - this.#spunMs < Math.min(spanMs, spinDownMs);
  }

  #askPower({ target }: Place): Promise<SmartAnswer['power']> {
    return askSmartctl(this.settings.machine, target, 'power').then(
      ({ power }) => power,
      () => 'unknown',
    );
  }
}
