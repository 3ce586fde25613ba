import type { Config } from '../../config/config.js';
import type { Machine } from '../../drivers/machine.js';
import { takeInventory } from '../../inventory/inventory.js';
import { ignore } from '../../util/awaitable.js';
import { openSightingsFile } from '../process/sightings-file.js';
import { finishesWithin } from '../timing.js';
import { place, type Placement } from './placement.js';

/** One look at where a config's parts are, as a daemon on that state folder would see it. Undefined if they cannot be listed in time. */
export async function surveyParts(
  config: Config,
  machine: Machine,
  stateFolder: string,
  patienceMs: number,
): Promise<Placement | undefined> {
  const taken = takeInventory(machine).catch(ignore);
  const inventory = (await finishesWithin(machine.clock, patienceMs, taken)) ? await taken : undefined;
  if (!inventory) return undefined;
  const sightings = openSightingsFile(stateFolder, ignore, true).contents?.sightings ?? {};
  return place(config, inventory, machine, sightings);
}

const PLACING_MS = 2000;

/** For a command that borrows fans. A card that needs air and cannot be read stays a failed sensor, which stops it. */
export async function placedConfig(config: Config, machine: Machine, stateFolder: string): Promise<Config> {
  const placed = (await surveyParts(config, machine, stateFolder, PLACING_MS))?.config;
  return placed?.zones.every(({ airDuty }) => airDuty === undefined) ? placed : config;
}
