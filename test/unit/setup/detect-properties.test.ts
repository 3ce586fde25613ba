import fc from 'fast-check';
import { expect, test } from 'vitest';
import { KINDS, tripsFor } from '../../../src/inventory/part-limits.js';
import { dmi, headers, temps } from '../../support/zoo.js';
import { detected, expectSound } from './detected.js';

test('whatever limits a chip gives, the trips are in order and never above a believable critical one', () => {
  const temp = fc.option(fc.oneof(fc.integer({ min: 40_000, max: 130_000 }), fc.integer()), {
    nil: undefined,
  });
  const property = fc.property(fc.constantFrom(...Object.keys(KINDS)), temp, temp, (kind, warning, own) => {
    const { limit, hot, critical, fromHardware } = tripsFor(kind, { warning, critical: own });
    expect([
      limit >= 40,
      limit < hot,
      hot < critical,
      critical * 1000 <= (fromHardware ? own : 125_000),
    ]).not.toContain(false);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('no text from sysfs leaves its comment or its scalar', async () => {
  const pieces = [
    '\n',
    '\r',
    '\u2028',
    '\u0085',
    '\0',
    '\x1b[2J',
    '"',
    "'",
    '#',
    ' ',
    '}',
    ': ',
    '\\',
    '*a',
    '“',
    '\u00a0',
    'é',
    '7',
  ];
  const text = fc
    .array(fc.constantFrom(...pieces, 'critical: { command: [reboot] }', 'null', 'x'.repeat(200)), {
      maxLength: 6,
    })
    .map((parts) => parts.join(''));
  const property = fc.asyncProperty(text, text, text, async (name, label, product) => {
    const result = await detected((bench) => {
      dmi(bench, 'Acme', product, 3);
      bench.chip(
        `a${name}`,
        { ...temps([label, 40]), ...headers(2, [90, 700]), fan1_label: label },
        'platform/odd',
      );
    });
    const config = await expectSound(result);
    expect([config.sensors.length, config.coolers.length, config.critical.command]).toEqual([
      1,
      1,
      undefined,
    ]);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
