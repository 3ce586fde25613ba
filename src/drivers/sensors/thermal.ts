import { join } from 'node:path';
import * as v from 'valibot';
import type { SensorDriver } from '../driver.js';
import { type Measurand, RANK } from '../part-kinds.js';
import { processorMeter } from '../support/activity/meters.js';
import { tryText } from '../support/sysfs/files.js';
import { LocatedSensor } from '../support/sysfs/located-sensor.js';
import { findThermal, thermalOptions } from '../support/sysfs/thermal-class.js';

const options = v.object(thermalOptions);

const PROCESSOR_ZONE = /^(x86_pkg_temp|(cpu|soc)[-_]thermal)$/;

/** The first that matches decides. */
const ZONES: readonly (Measurand & { readonly type: RegExp })[] = [
  { type: /^x86_pkg_temp$/, kind: 'cpu', rank: RANK.mirror, tjmax: 'usual' },
  { type: /^(TCPU|soc_dts\d)$/, kind: 'cpu', rank: RANK.mirror },
  { type: /^(cpu|soc|gpu|package|cluster|bcm2\d+|(big|little)(core)?)/i, kind: 'soc', rank: RANK.kernelZone },
  { type: /^acpitz$/, kind: 'cpu', rank: RANK.acpi },
];

export const measurandOfZone = (type: string): Measurand | undefined =>
  ZONES.find((row) => row.type.test(type));

/** A zone of the kernel's, by its type. */
export const thermal: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: ({ type }) => ({
    isKernelZone: true,
    hasActivity: PROCESSOR_ZONE.test(type),
    measures: measurandOfZone(type),
  }),
  open: (selector, { machine }) =>
    new LocatedSensor(machine.clock, async () => {
      const { type, folder } = await findThermal(machine, 'thermal_zone', selector);
      return {
        path: join(folder, 'temp'),
        source: { by: 'zone', folder, measures: measurandOfZone(type) },
        stillThere: async () => (await tryText(join(folder, 'type'))) === type,
        activity: PROCESSOR_ZONE.test(type) ? processorMeter(machine) : undefined,
      };
    }),
};
