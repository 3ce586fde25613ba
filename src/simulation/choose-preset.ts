import { type ChipQuirk, chipQuirk } from '../drivers/quirks.js';
import { coolerTraits, sensorTraits } from '../drivers/table.js';
import type { ClassifiedConfig } from './classify.js';
import type { PresetName } from './model/presets.js';
import { optionOf, textOf } from './name-hints.js';

/** The preset that a config is most likely written for. */
export function choosePreset({ sensors, coolers }: ClassifiedConfig): PresetName {
  const hardwareNames = [...sensors, ...coolers].flatMap(({ entry }) =>
    [entry.driver, ...['chip', 'type', 'path', 'output'].map((key) => optionOf(entry, key))].map(textOf),
  );
  if (hardwareNames.some((name) => name.includes('thinkpad'))) return 'laptop';

  // A sensor of all disks of a kind stands for at least two.
  const disks = sensors
    .filter(({ subject }) => subject === 'disk')
    .reduce((sum, { entry }) => sum + (optionOf(entry, 'all') ? 2 : 1), 0);
  if (disks > 0 && disks * 2 >= sensors.length && !sensors.some(({ subject }) => subject === 'gpu'))
    return 'nas';

  const quirks = hardwareNames.flatMap((name) => name.split(/[/ ]/)).map(chipQuirk);
  const suggests = (machine: ChipQuirk['usualMachine']): boolean =>
    quirks.some(({ usualMachine }) => usualMachine === machine);
  if (suggests('desktop')) return 'desktop';
  if (suggests('laptop') || coolers.some(({ entry }) => coolerTraits(entry).isInLaptop)) return 'laptop';
  const hasOnlyKernelZones =
    sensors.every(({ entry }) => sensorTraits(entry).isKernelZone) &&
    !coolers.some(({ entry }) => coolerTraits(entry).isChipOutput) &&
    !quirks.some(({ family }) => family === 'processor');
  return suggests('board') || hasOnlyKernelZones ? 'board' : 'desktop';
}
