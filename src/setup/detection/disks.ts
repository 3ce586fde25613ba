import { join } from 'node:path';
import { messageOf } from '../../core/errors.js';
import { type Chip, deviceSelector, matchChips } from '../../drivers/support/sysfs/hwmon-chips.js';
import {
  DISK_KINDS,
  DISK_NOUNS,
  type DiskKind,
  kindOf,
  type ListedDisk,
  whyNotWatched,
} from '../../drivers/support/sysfs/block-devices.js';
import type { Machine } from '../../drivers/machine.js';
import type { Inventory } from '../../inventory/inventory.js';
import { defaultsFor, type OwnLimits, type Trips, tripsFor } from '../../inventory/part-limits.js';
import { sataKindOf } from '../../inventory/part-trips.js';
import { chipSensors, ownLimits } from './chip-sensors.js';
import { attempt, describeReading, gather, type Detected, type DetectedSensor } from './detected.js';
import { DiskSensor, SPIN_DOWN_MS, TIMEOUT_MS } from '../../drivers/sensors/disk/single.js';
import { withTimeout } from '../timeout.js';

/** Enough for smartctl's own deadline. */
const SURVEY_TIMEOUT_MS = 20_000;
/** In °C. A drive that is rated for no more than this above the others shares their limits. */
const SHARED_LIMIT_MARGIN = 3;
const UNREAD = 'not read now, so as not to wake it';

/** A disk that can be watched. */
interface SurveyedDisk {
  readonly disk: ListedDisk;
  readonly own: OwnLimits;
  /** False for a sleeping disk without an hwmon chip: whether it has a sensor shows only when it wakes. */
  readonly hasSensor: boolean;
  readonly about: string;
}

async function survey(machine: Machine, disk: ListedDisk): Promise<SurveyedDisk> {
  const { input, block, model = block } = disk;
  const kind = kindOf(disk);
  const objection = whyNotWatched(disk);
  if (objection) throw new Error(objection);
  const sensor = new DiskSensor(() => block, {
    machine,
    timeoutMs: TIMEOUT_MS,
    type: undefined,
    spinDownMs: SPIN_DOWN_MS,
  });
  const reading = input !== undefined && kind === 'hdd' ? undefined : await sensor.read();
  const about = `${model}: ${reading ? describeReading(reading) : UNREAD}`;
  const hasSensor = input !== undefined || reading?.state === 'ok';
  if (input === undefined || reading?.state === 'asleep') return { disk, own: {}, hasSensor, about };
  // A hard disk's driver keeps these limits in memory, so reading them sends it nothing.
  return {
    disk,
    own: await ownLimits(machine, input.replace(/_input$/, ''), kind === 'nvme'),
    hasSensor,
    about,
  };
}

function leftOut({ block, model = block, input, type }: ListedDisk, error: unknown): string {
  const cure =
    input === undefined && type === 'sat' ? '; `modprobe drivetemp` needs neither smartctl nor root' : '';
  return `the disk ${block} (${model}) is left out: ${messageOf(error)}${cure}`;
}

/**
 * One sensor for all disks of a kind, with the lowest of their limits. NVMe drives run close to limits that differ
 * widely, so a drive that is rated for more gets a sensor of its own.
 */
function sensorsOf(kind: DiskKind, disks: readonly SurveyedDisk[]): DetectedSensor[] {
  const tripsOf = ({ own }: SurveyedDisk): Trips => tripsFor(kind, own);
  const [lowestHot] = disks.toSorted((a, b) => tripsOf(a).hot - tripsOf(b).hot);
  if (!lowestHot) return [];
  const apart = disks.filter(
    (one) =>
      kind === 'nvme' &&
      one.disk.id !== undefined &&
      tripsOf(one).hot > tripsOf(lowestHot).hot + SHARED_LIMIT_MARGIN,
  );
  const together = disks.filter((one) => !apart.includes(one));
  const [lowestCritical] = together.toSorted((a, b) => tripsOf(a).critical - tripsOf(b).critical);
  const name = defaultsFor(kind).zone;
  const except = apart.length > 0 ? apart.flatMap(({ disk }) => disk.id ?? []) : undefined;
  const now = [...new Set(together.map(({ about }) => about))].join('; ');
  return [
    {
      name,
      kind,
      own: { warning: lowestHot.own.warning, critical: lowestCritical?.own.critical },
      keys: {
        driver: 'disk',
        all: kind,
        except,
        optional: together.every(({ hasSensor }) => !hasSensor) || undefined,
      },
      about: `Every ${DISK_NOUNS[kind]}${except ? ' but those named' : ''}, also one that is added later. ${now}`,
    },
    ...apart.map(({ disk: { id }, own, about }) => ({
      name,
      kind,
      own,
      about,
      keys: { driver: 'disk', id, optional: true },
    })),
  ];
}

async function listedDisks(machine: Machine, listed: readonly ListedDisk[]): Promise<Detected> {
  const outcomes = await Promise.all(
    listed
      .filter(({ usb }) => !usb)
      .map((disk) =>
        withTimeout(machine, survey(machine, disk), SURVEY_TIMEOUT_MS).catch((error: unknown) =>
          leftOut(disk, error),
        ),
      ),
  );
  const disks = outcomes.filter((outcome) => typeof outcome !== 'string');
  return {
    sensors: DISK_KINDS.flatMap((kind) =>
      sensorsOf(
        kind,
        disks.filter(({ disk }) => kindOf(disk) === kind),
      ),
    ),
    advice: outcomes.filter((outcome) => typeof outcome === 'string'),
    // A USB disk may be unplugged at any time, the case's fans do not reach it, and a query through its bridge may wake
    // it.
    unused: listed
      .filter(({ usb }) => usb)
      .map(({ block, model = block }) => `The USB disk ${model} is left out.`),
  };
}

/** For a chip whose disk is not among the block devices, as in a container. */
async function bareDrivetemp(machine: Machine, chip: Chip, { chips }: Inventory): Promise<Detected> {
  const device = deviceSelector(chip, chips);
  const keys = { driver: 'hwmon', chip: chip.name, device };
  if ((await matchChips(machine, keys)).length > 1) throw new Error('nothing tells it from the other disks');
  const kind = await sataKindOf(chip);
  const own = await ownLimits(machine, join(chip.folder, 'temp1'));
  const about = `A disk, ${UNREAD}. Reading it every 10 s may keep it from spinning down, which the disk driver avoids.`;
  return { sensors: [{ name: kind === 'hdd' ? 'disk' : kind, kind, keys, own, about }] };
}

/** Every internal disk. */
export function diskSensors(machine: Machine, inventory: Inventory): Promise<Detected> {
  const bare = inventory.parts.flatMap(({ kind, chip, disk }) =>
    kind === 'disk' && chip && !disk ? chip : [],
  );
  return gather([
    listedDisks(machine, inventory.disks),
    ...bare.map((chip) =>
      attempt(
        machine,
        `a ${chip.name} chip`,
        (chip.name === 'nvme' ? chipSensors : bareDrivetemp)(machine, chip, inventory),
      ),
    ),
  ]);
}
