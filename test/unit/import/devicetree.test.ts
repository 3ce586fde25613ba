import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseBlob } from '../../../src/import/devicetree/blob.js';
import { importFile } from '../../../src/import/index.js';
import { parseConfig } from '../../../src/config/load.js';
import { Machine } from '../../../src/drivers/machine.js';
import { ManualClock } from '../../../src/index.js';
import { dutiesFor, imported, refusal } from '../../support/imported.js';
import { FakeMachine } from '../../support/machine.js';
import { lacks } from '../../support/tools.js';
import { BOARD, compile } from './samples.js';

describe.skipIf(lacks('dtc'))('a device tree', () => {
  test('gives its zones, trips, maps and delays, with one cooler for CPUs that share a clock', async () => {
    const { data, notes } = await imported(compile(BOARD));
    expect(notes).toEqual([]);
    expect(data.sensors).toEqual({ soc: { driver: 'thermal', type: 'soc-thermal' } });
    expect(data.coolers).toEqual({
      fan: { driver: 'pwm', chip: 'pwmfan', output: 'pwm1', levels: [0, 100, 180, 255] },
      cpu0: {
        driver: 'cooling_device',
        type: 'cpufreq-cpu0',
        max_state: 2,
      },
    });
    const throttles = ['cpu0', { cooler: 'fan', lower: 3, upper: 3 }];
    expect(data.zones['soc-thermal']).toEqual({
      sensor: 'soc',
      governor: 'step_wise',
      interval: '2s',
      passive_interval: '250ms',
      trips: [
        { type: 'active', temp: 55.5, hysteresis: 2, coolers: [{ cooler: 'fan', upper: 2 }] },
        { type: 'passive', temp: 80, coolers: throttles },
        { type: 'critical', temp: 105 },
      ],
    });
  });

  test('steps its fan within the limits of the map', async () => {
    const duties = await dutiesFor((await imported(compile(BOARD))).config, [50, 56, 57, 58, 81]);
    expect(duties.map(([fan]) => fan)).toEqual([0, 100, 180, 180, 255]);
  });

  test('keeps the figures that only power_allocator uses in comments, and so gets no warning', async () => {
    const { config } = await imported(compile(BOARD));
    expect(parseConfig(config).warnings).toEqual([]);
    expect(config.match(/(?<=For power_allocator, add ).*/g)).toEqual([
      'power: [2000mW, 810mW, 320mW]',
      'sustainable_power: 1500mW, weight: 1024 for cpu0, weight: 1024 for fan',
    ]);
  });

  test('means the same as a folder behind a link', async (context) => {
    const machine = new FakeMachine(context);
    for (const node of parseBlob(compile(BOARD)).all())
      for (const [name, bytes] of node.properties) machine.write(`base/${node.path}/${name}`, bytes);
    symlinkSync('base', `${machine.root}/device-tree`);
    const { config } = await importFile(`${machine.root}/device-tree`, new Machine('/', new ManualClock()));
    expect(parse(config)).toEqual((await imported(compile(BOARD))).data);
  });

  test.each([
    ['<&fan 3 3>', '<&fan 3 4>', /map1 asks for states that fan, with 0 to 3, lacks/],
    ['polling-delay = <2000>;', '', /wait for interrupts.*soc-thermal/],
    ['"pwm-fan";', '"pwm-fan"; status = "disabled";', /\/fan is disabled/],
    ['cooling-levels = <0 100 180 255>;', '', /max_state is a guess/],
    ['"passive"', '"hot"', /trip1 is hot, so governors do not act/],
    ['trips {', 'coefficients = <(-487) 410040>; trips {', /coefficients <-487 410040>/],
    ['<&fan 3 3>', '<999 3 3>', /map1 names a device that is not in the tree/],
    ['trips {', 'thermal-sensors = <&{/off}>; trips {', /sensor of .* is disabled/],
    ['trip = <&warm>', 'trip = <&fan>', /map0 names no trip of its own zone/],
  ])('with %s as "%s" gets a note', async (from, to, note) => {
    expect((await imported(compile(BOARD.replace(from, to)))).notes).toContainEqual(
      expect.stringMatching(note),
    );
  });

  test.each([
    ['"active"', '"actvie"', /soc-thermal\/trips\/trip0: .*did you mean "active"/],
    ['temperature = <80000>;', '', /trips\/trip1: a trip needs a temperature/],
    ['<&fan 3 3>', '<&fan 3>', /map1: cooling-device must be groups/],
    ['thermal-zones', 'other', /no thermal-zones/],
  ])('with %s as "%s" is refused at its node', async (from, to, message) => {
    expect(await refusal(compile(BOARD.replace(from, to)))).toMatch(message);
  });

  test('is refused as source, cut short or nested too deep', async () => {
    expect(await refusal(BOARD)).toMatch(/compile it with dtc/);
    expect(await refusal(compile(BOARD).subarray(0, 100))).toMatch(/byte 100: the file ends here/);
    expect(await refusal(compile(`/dts-v1/; / { ${'a { '.repeat(70)}${'}; '.repeat(70)} };`))).toMatch(
      /64 deep/,
    );
  });
});
