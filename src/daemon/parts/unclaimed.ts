import { allBindings, type Config, type CoolerConfig } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import { findProgram } from '../../drivers/support/tools/run-tool.js';
import { governorTraits } from '../../governors/table.js';
import { classifyCooler, classifySensor } from '../../inventory/classify.js';
import { isNamedIn, type Part } from '../../inventory/part.js';
import type { PartKind, UnwatchedCause } from '../../inventory/terms.js';
import { partsOf, type Placement } from './placement.js';

/** A part whose temperature the config does not watch. If there is no `cause` for that, the part counts as new. */
export interface Unclaimed {
  readonly part: Part;
  readonly cause: UnwatchedCause | undefined;
}

/** The fans that ventilate the whole case and are under a governor. */
export function caseFans({ coolers, zones }: Config): CoolerConfig[] {
  const governing = zones.filter(
    (zone) => zone.mode === 'kernel' && !governorTraits(zone.governor).leavesDevicesAlone,
  );
  const governed = governing.flatMap(allBindings).map(({ cooler }) => cooler);
  return coolers.filter(
    (cooler) => isFan(cooler) && !cooler.pump && !classifyCooler(cooler) && governed.includes(cooler.name),
  );
}

/** The case fans that may slow to their lowest speed. Empty if any case fan has `min: firmware`. */
export function fansWithoutFloor(config: Config): CoolerConfig[] {
  const fans = caseFans(config);
  return fans.some(({ firmwareMin }) => firmwareMin) ? [] : fans.filter(({ autoMin }) => autoMin);
}

/** The kinds of part that a sensor reads indirectly, such as through a BMC. */
function kindsReadOtherwise({ written, entries }: Placement): Set<PartKind | undefined> {
  const indirect = written.sensors.filter((sensor) => {
    const entry = entries.find(({ section, name }) => section === 'sensors' && name === sensor.name);
    return !entry || partsOf(entry).some(({ kind }) => kind !== classifySensor(sensor).part);
  });
  return new Set(indirect.map((sensor) => classifySensor(sensor).part));
}

const isInstalled = (tool: string): Promise<boolean> =>
  findProgram(tool).then(
    () => true,
    () => false,
  );

async function causeFor(
  part: Part,
  { written }: Placement,
  readOtherwise: ReadonlySet<PartKind | undefined>,
): Promise<UnwatchedCause | undefined> {
  const { kind, whyUnwatched, airDuty, chip, disk, usb } = part;
  if (isNamedIn(written.unwatched ?? [], part)) return 'by-choice';
  // A fanless card with no sensor counts as new only while the fans lack a floor, since a floor is all that it
  // can get.
  if (whyUnwatched)
    return airDuty !== undefined && fansWithoutFloor(written).length > 0 ? undefined : whyUnwatched;
  if (readOtherwise.has(kind)) return 'other-sensor';
  if (!chip && disk && !(await isInstalled('smartctl'))) return 'no-sensor';
  return !chip && usb && !(await isInstalled('liquidctl')) ? 'not-driven' : undefined;
}

/** Every part that no sensor of the config reads. A part that has no sensor counts as claimed if a cooler is on it. */
export function unclaimedParts(placement: Placement): Promise<Unclaimed[]> {
  const { inventory, entries } = placement;
  const isClaimed = (part: Part): boolean =>
    entries.some(
      (entry) =>
        (entry.section === 'sensors' || part.sensors.length === 0) &&
        // Parts are compared by id, since an entry that keeps its earlier placement refers to an earlier
        // inventory.
        partsOf(entry).some(({ id }) => id === part.id),
    );
  const readOtherwise = kindsReadOtherwise(placement);
  return Promise.all(
    inventory.parts
      .filter((part) => !isClaimed(part))
      .map(async (part) => ({ part, cause: await causeFor(part, placement, readOtherwise) })),
  );
}
