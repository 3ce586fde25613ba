import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { jsonSchemaOf } from '../../../scripts/json-schema.js';
import { fileSchema } from '../../../src/config/schema/file.js';
import { config, errorsOf, example, exampleConfigs } from './support.js';

const accepts = new Ajv({ strictTypes: false }).compile(JSON.parse(JSON.stringify(jsonSchemaOf(fileSchema))));

test.each([
  ...exampleConfigs.map((name) => [name, example(name)]),
  ['units', config({ sensor: 'range: [-5, 110°C], ignore: 85, timeout: 5s', fan: 'min: 20 %, tach: 2' })],
  [
    'a numbered trip',
    config({ zone: 'trips: [{ type: active0, temp: 60, coolers: { cooler: fan, upper: 1 } }]' }),
  ],
  ['empty sections', config({ rest: 'profiles:\ncritical:\nfailsafe:' })],
])('an editor accepts %s', (_, text) => {
  expect(errorsOf(text)).toEqual([]);
  accepts(parse(text));
  expect(accepts.errors).toBeNull();
});

test.each([
  ['version: 1', 'version: 2'],
  ['version: 1', ''],
  ['zones:', 'zone:'],
  ['driver: hwmon', 'driver: hwmno'],
  ['input: Tctl', 'output: Tctl'],
  ['chip: k10temp,', ''],
  ['levels: [', 'level: ['],
  ['governor: step_wise', 'governor: step_wize'],
  ['type: active', 'type: activ'],
  ['temp: 60', 'temp: warm'],
  ['hysteresis', 'hysterisis'],
  ['80: 100%', '80: full'],
  ['80: 100%', 'hot: 100%'],
  ['[systemctl, poweroff, -i]', 'systemctl poweroff -i'],
  ['command: [', 'comand: ['],
])('an editor marks "%s" changed to "%s"', (right, wrong) => {
  expect(accepts(parse(example('desktop.yaml').replace(right, wrong)))).toBe(false);
});
