import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { Names, writeConfig } from '../../../src/config/yaml/write.js';

const awkward = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...'\n\r\u0085\u2028#:-"\\[]{},&*!|>%@ a1.') }),
  fc.constantFrom('true', 'No', 'null', '~', '1e3', '0x10', '27:00.0', '.inf', 'x'.repeat(300)),
);

test('no text can leave its comment or its scalar', () => {
  fc.assert(
    fc.property(awkward, fc.array(awkward), (text, list) => {
      const keys = { text, list, table: [{ text }, { list }] };
      const entry = { name: 'a', keys, comments: [text] };
      const yaml = writeConfig({ comments: list, sensors: [entry], coolers: [], zones: [entry] });
      expect(parse(yaml)).toEqual({ version: 1, sensors: { a: keys }, zones: { a: keys } });
      expect(yaml).not.toMatch(/[\r\u0085\u2028\u2029]/);
    }),
    { seed: 7, numRuns: 300 },
  );
});

test('a sensor takes one line, a zone one for each key, and a table one for each row', () => {
  const curve = new Map().set(40, 0).set(40.001, '20%').set(80, 255);
  const trips = [{ temp: 60 }, { temp: 90 }];
  const yaml = writeConfig({
    comments: ['Top.'],
    sensors: [{ name: 'cpu', keys: { driver: 'hwmon', device: undefined }, comments: ['Why.'] }],
    coolers: [],
    zones: [{ name: 'cpu', keys: { curve, trips } }],
  });
  expect(yaml).toBe(`# Top.
version: 1

sensors:
  # Why.
  cpu: { driver: hwmon }

zones:
  cpu:
    curve: { 40: 0, 40.001: 20%, 80: 255 }
    trips:
      - { temp: 60 }
      - { temp: 90 }`);
});

test('names are plain, short enough for a zone, and never repeat', () => {
  const names = new Names();
  const wishes = ['Package id 0', 'package_id_0', '23-004d', '', 'a'.repeat(30), 'a'.repeat(31)];
  expect(wishes.map((wish) => names.take(wish))).toEqual([
    'Package_id_0',
    'package_id_0_2',
    'n23-004d',
    'n',
    'a'.repeat(19),
    `${'a'.repeat(17)}_2`,
  ]);
});
