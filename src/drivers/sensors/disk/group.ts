import { messageOf } from '../../../core/errors.js';
import type { Awaitable } from '../../../util/awaitable.js';
import type { Member, Pace, Sensor } from '../../driver.js';
import { ASLEEP, failed, type Reading } from '../../reading.js';
import {
  DISK_NOUNS,
  type DiskKind,
  diskNames,
  isInGroup,
  type ListedDisk,
  listDisks,
  whyNotWatched,
} from '../../support/sysfs/block-devices.js';
import { DiskSensor, type DiskSettings, paceOf } from './single.js';

/**
 * The disks are listed again this often, because a driver that loads late makes one readable without changing its
 * names.
 */
const LIST_AGAIN_MS = 300_000;

/** Every internal disk of one kind that is there at the moment. */
export class DiskGroup implements Sensor {
  readonly pace: Pace;
  #members: readonly Member[] = [];
  #listed: { readonly names: string; readonly atMs: number } | undefined;

  constructor(
    private readonly kind: DiskKind,
    private readonly except: readonly string[],
    private readonly settings: DiskSettings,
  ) {
    this.pace = paceOf(kind);
  }

  get where(): string {
    const { length } = this.#members;
    return `${length || 'no'} ${DISK_NOUNS[this.kind]}${length === 1 ? '' : 's'}`;
  }

  members(): Awaitable<readonly Member[]> {
    const { machine } = this.settings;
    const names = diskNames(machine);
    const atMs = machine.clock.now();
    if (names === this.#listed?.names && atMs - this.#listed.atMs < LIST_AGAIN_MS) return this.#members;
    return listDisks(machine).then((disks) => {
      this.#listed = { names, atMs };
      return (this.#members = disks
        .filter((disk) => this.#includes(disk))
        .map((disk) => this.#memberFor(disk)));
    });
  }

  /** Reads all disks once, and returns the hottest. It fails only if there are disks and none of them answers. */
  async read(): Promise<Reading> {
    const readings = await Promise.all(
      (await this.members()).map(async ({ name, sensor }) => {
        try {
          return await sensor.read();
        } catch (error) {
          return failed('absent', `${name}: ${messageOf(error)}`);
        }
      }),
    );
    const [hottest] = readings.filter((one) => one.state === 'ok').sort((a, b) => b.temp - a.temp);
    return hottest ?? readings.find(({ state }) => state === 'asleep') ?? readings[0] ?? ASLEEP;
  }

  #includes(disk: ListedDisk): boolean {
    if (!isInGroup(disk, { kind: this.kind, except: this.except })) return false;
    return (
      whyNotWatched({ ...disk, type: this.settings.type === undefined ? disk.type : 'sat' }) === undefined
    );
  }

  #memberFor({ block, id = block }: ListedDisk): Member {
    const known = this.#members.find((member) => member.id === id && member.name === block);
    return known ?? { id, name: block, sensor: new DiskSensor(() => block, this.settings) };
  }
}
