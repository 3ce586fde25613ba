import { dirname } from 'node:path';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { after } from '../../util/awaitable.js';
import type { SensorDriver } from '../driver.js';
import { Attribute } from '../support/sysfs/attribute.js';
import { parseReading } from '../reading.js';
import { absolutePath, temperatureUnit } from '../../util/units.js';

const options = v.object({
  path: described(absolutePath, 'A file that holds one number.'),
  unit: described(v.optional(temperatureUnit, 'millicelsius'), '`millicelsius` or `celsius`.'),
});

/** Any file that holds one number. */
export const fileSensor: SensorDriver<v.InferOutput<typeof options>> = {
  options,
  traits: ({ path }) => ({ selects: { by: 'path', path } }),
  open({ path, unit }, { machine }) {
    const file = new Attribute(machine.path(path));
    return {
      where: file.path,
      device: path.startsWith('/sys/') ? { kind: 'sysfs', folder: dirname(file.path) } : undefined,
      read: () => after(file.poll(), (text) => parseReading(text, file.path, unit)),
    };
  },
};
