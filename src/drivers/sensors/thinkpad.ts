import * as v from 'valibot';
import { SelectorError, type SensorDriver } from '../driver.js';
import type { Machine } from '../machine.js';
import { failed, parseReading, type Reading } from '../reading.js';
import { Attribute } from '../support/sysfs/attribute.js';
import { shareCall } from '../support/tools/run-tool.js';
import { partInSlot, readProc } from '../support/sysfs/thinkpad-acpi.js';
import { described } from '../../util/described.js';

const THERMAL = '/proc/acpi/ibm/thermal';
const NO_SENSOR = '-128';

/** Every slot of the embedded controller, used or not. */
export async function listThinkpadTemperatures(machine: Machine): Promise<Reading[]> {
  const file = new Attribute(machine.path(THERMAL));
  const slots =
    /^temperatures:\s*(-?\d.*)/m
      .exec(await readProc(file))?.[1]
      ?.trim()
      .split(/\s+/) ?? [];
  return slots.map((slot, index) =>
    slot === NO_SENSOR
      ? failed('absent', `slot ${index} of ${file.path} has no sensor (it reads ${NO_SENSOR})`)
      : parseReading(slot, file.path, 1000),
  );
}

const INDEX = 'an index is a whole number, from 0';
const sensorOptions = v.object({
  index: described(
    v.optional(v.pipe(v.number(INDEX), v.integer(INDEX), v.minValue(0, INDEX)), 0),
    'The slot of /proc/acpi/ibm/thermal, from 0.',
  ),
});

/** One slot of /proc/acpi/ibm/thermal. */
export const thinkpadSensor: SensorDriver<v.InferOutput<typeof sensorOptions>> = {
  options: sensorOptions,
  traits: ({ index }) => ({ usualPart: partInSlot(index) }),
  open({ index }, { machine }) {
    const where = machine.path(THERMAL);
    // Each read asks the embedded controller for every slot.
    const slots = shareCall(machine, THERMAL, 500, () => listThinkpadTemperatures(machine));
    return {
      where,
      async read() {
        const readings = await slots();
        const reading = readings[index];
        if (reading) return reading;
        if (readings.length === 0) return failed('unparsable', `${where} lists no temperatures`);
        throw new SelectorError(
          'absent',
          `${where} has no slot ${index}: use 0 to ${readings.length - 1}`,
          'index',
        );
      },
    };
  },
};
