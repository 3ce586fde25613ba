import { join } from 'node:path';
import * as v from 'valibot';
import { describeDisk, type Disk, findBlock, LINKS } from './disks.js';
import type { Sensor, SensorDriver } from './driver.js';
import { readText, tryText } from './files.js';
import type { Machine } from './machine.js';
import { ASLEEP, parseReading, type Reading } from './reading.js';
import { askSmartctl, type SmartAnswer, type SmartTarget } from './smartctl.js';
import { duration, text } from './units.js';

const linkName = (folder: string): v.GenericSchema<unknown, string> =>
  v.pipe(
    text,
    v.transform((name) => name.replace(`${folder}/`, '')),
    v.regex(
      /^(?!(sd[a-z]+|nvme\d+n\d+)$)[^/]+$/,
      `names such as sda change between boots: use one from ${folder}`,
    ),
  );

const options = v.object({
  id: v.optional(linkName(LINKS.id)),
  slot: v.optional(linkName(LINKS.slot)),
  type: v.optional(
    v.pipe(text, v.regex(/^\w[\w,+/-]*$/, 'write a type for `smartctl -d`, such as sat or megaraid,0')),
  ),
  spin_down: v.optional(
    v.union([v.literal('never'), duration], 'write a duration, such as 20min, or never'),
    '30min',
  ),
});
type Options = v.InferOutput<typeof options>;

/** A disk that is spinning up answers after 10 s. */
const TIMEOUT_MS = 15_000;
const [NVME_INTERVAL_MS, INTERVAL_MS] = [5000, 10_000];
/** A disk goes on warming for a while after its work, so it is read for this long before it is left alone. */
const SETTLE_MS = 120_000;
/** A disk that moved data this recently is still spinning. */
const SURELY_AWAKE_MS = 30_000;
/** An idle disk is asked this often whether it sleeps. */
const POWER_CHECK_MS = 60_000;
/** From here on its heat matters more than its sleep. */
const TOO_HOT_TO_REST = 50_000;

/**
 * Reading a temperature restarts a disk's spin-down timer. So a spinning disk is read while it is in use,
 * and once idle only at twice its spin-down time; meanwhile its last reading stands, until it sleeps.
 */
class DiskSensor implements Sensor {
  where: string | undefined;
  intervalMs = INTERVAL_MS;
  #block = '';
  #sectors: string | undefined;
  #polledMs = 0;
  #usedMs = 0;
  #checkedMs = 0;
  #last: { reading: Reading; atMs: number } | undefined;

  constructor(
    private readonly options: Options,
    private readonly machine: Machine,
    readonly timeoutMs: number,
  ) {}

  async read(): Promise<Reading> {
    const last = this.#last;
    this.#last = undefined;
    const { id, slot = '', type } = this.options;
    const block = await findBlock(this.machine, id === undefined ? 'slot' : 'id', id ?? slot);
    const found = await describeDisk(this.machine, block);
    const disk = type === undefined ? found : { ...found, input: undefined };
    this.where = disk.input ?? `smartctl ${this.#target(disk).node}`;
    this.intervalMs = disk.type === 'nvme' ? NVME_INTERVAL_MS : INTERVAL_MS;
    const spinning = await this.#watchUse(disk);
    if ((await tryText(disk.status))?.startsWith('suspend')) return this.#keep(ASLEEP);
    if (!last || !this.#mayRest(disk, last.reading)) return this.#keep(await this.#measure(disk, spinning));
    const news = await this.#rest(disk, last);
    if (news) return this.#keep(news);
    const { reading, atMs } = (this.#last = last);
    return reading.state === 'ok' ? { ...reading, atMs } : reading;
  }

  #keep(reading: Reading): Reading {
    this.#last = { reading, atMs: this.machine.clock.now() };
    return reading;
  }

  /** Whether it has just moved data. Commands for SMART data move none, so our own reads do not count. */
  async #watchUse({ block, folder }: Disk): Promise<boolean> {
    const fields = (await tryText(join(folder, 'stat')))?.split(/\s+/);
    const sectors = fields && `${fields[2]} ${fields[6]}`;
    const nowMs = this.machine.clock.now();
    const known = block === this.#block && sectors !== undefined;
    const moved = !known || sectors !== this.#sectors;
    const spinning = known && moved && nowMs - this.#polledMs <= SURELY_AWAKE_MS;
    if (moved) this.#usedMs = nowMs;
    [this.#block, this.#sectors, this.#polledMs] = [block, sectors, nowMs];
    return spinning;
  }

  #mayRest({ rotational }: Disk, last: Reading): boolean {
    if (!rotational || this.options.spin_down === 'never') return false;
    if (last.state === 'failed' || (last.state === 'ok' && last.temp >= TOO_HOT_TO_REST)) return false;
    return this.machine.clock.now() - this.#usedMs >= SETTLE_MS;
  }

  /** Undefined if the last reading stands. */
  async #rest(disk: Disk, last: { reading: Reading; atMs: number }): Promise<Reading | undefined> {
    const nowMs = this.machine.clock.now();
    if (nowMs - this.#checkedMs < POWER_CHECK_MS) return undefined;
    this.#checkedMs = nowMs;
    const [power, spinDownMs] = [await this.#power(disk), Number(this.options.spin_down)];
    if (power === 'standby') return ASLEEP;
    // If it cannot be asked, a read might wake it, so its timer is taken on trust.
    if (power !== 'awake') return nowMs - last.atMs >= spinDownMs ? ASLEEP : undefined;
    const due = last.reading.state === 'asleep' || nowMs - last.atMs >= 2 * spinDownMs;
    return due ? this.#measure(disk, true) : undefined;
  }

  async #measure(disk: Disk, spinning: boolean): Promise<Reading> {
    const { input, rotational } = disk;
    if (input !== undefined) {
      const maySleep = rotational && !spinning && this.options.spin_down !== 'never';
      if (maySleep && (await this.#power(disk)) === 'standby') return ASLEEP;
      return parseReading(await readText(input), input);
    }
    const target = this.#target(disk);
    const { power, reading } = await askSmartctl(this.machine, target, 'temperature if awake');
    // A bridge that cannot pass the question on must not hide a disk that is hard at work.
    const misled = power === 'sleep' && (spinning || this.options.spin_down === 'never');
    return misled ? (await askSmartctl(this.machine, target, 'temperature')).reading : reading;
  }

  #power(disk: Disk): Promise<SmartAnswer['power']> {
    return askSmartctl(this.machine, this.#target(disk), 'power').then(
      ({ power }) => power,
      () => 'unknown',
    );
  }

  #target({ block, type }: Disk): SmartTarget {
    return {
      node: this.machine.path(`/dev/${block}`),
      type: this.options.type ?? type,
      timeoutMs: this.timeoutMs,
    };
  }
}

/** A disk, by its serial number or its slot. */
export const disk: SensorDriver<Options> = {
  options,
  check: ({ id, slot }) =>
    (id === undefined) === (slot === undefined)
      ? `give either id, a name in ${LINKS.id}, or slot, a name in ${LINKS.slot}`
      : undefined,
  open: (selector, { machine, timeoutMs = TIMEOUT_MS }) => new DiskSensor(selector, machine, timeoutMs),
};
