import type { Config } from '../../config/config.js';
import type { Machine } from '../../drivers/machine.js';
import { takeInventory } from '../../inventory/inventory.js';
import { ignore } from '../../util/awaitable.js';
import { openSightingsFile } from '../process/sightings-file.js';
import { finishesWithin } from '../timing.js';
import { place, type Placement } from './placement.js';

/** Places a config once, as a daemon with that state folder would. Undefined if the inventory times out. */
export async function surveyParts(
  config: Config,
  machine: Machine,
  stateFolder: string,
  timeoutMs: number,
): Promise<Placement | undefined> {
  const taken = takeInventory(machine).catch(ignore);
  const inventory = (await finishesWithin(machine.clock, timeoutMs, taken)) ? await taken : undefined;
  if (!inventory) return undefined;
  const sightings = openSightingsFile(stateFolder, ignore, true).contents?.sightings ?? {};
  return place(config, inventory, machine, sightings);
}

const PLACING_MS = 2000;

/**
 * The placed config for a command that takes fans temporarily. If a fanless card cannot be read, the config
 * is returned as written, so that the card's sensor fails and the command stops.
 */
export async function placedConfig(config: Config, machine: Machine, stateFolder: string): Promise<Config> {
  const placed = (await surveyParts(config, machine, stateFolder, PLACING_MS))?.config;
  return placed?.zones.every(({ airDuty }) => airDuty === undefined) ? placed : config;
}
