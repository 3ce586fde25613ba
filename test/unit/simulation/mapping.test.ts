import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ConfigError } from '../../../src/config/problems.js';
import { speedsOf } from '../../../src/simulation/assumed-hardware.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { buildModel } from '../../../src/simulation/build-machine.js';
import { parseMachine } from '../../../src/simulation/machine-file.js';
import { mapConfig } from '../../../src/simulation/mapping.js';
import { configOf, CURVE, example, loadIn, runOf } from './support.js';

const pair = (sensor: string, cooler = 'x: { driver: pwm, chip: c }', top = 80) => {
  const [from, to] = [sensor, cooler].map((entry) => entry.split(':')[0]);
  return configOf(
    `sensors: { ${sensor} }\ncoolers: { ${cooler} }\nzones: { z: { sensor: ${from}, limit: ${top}, coolers: [${to}] } }`,
  );
};
const guessPreset = (config) => buildModel([config]).spec.name;
const targets = (config, model = { spec: PRESETS.tower }) => {
  const { sensors, coolers } = mapConfig(config, model);
  return [...sensors, ...coolers].map(({ to }) => to).join(' ');
};

describe('the mapping', () => {
  test.each([
    ['a: { driver: hwmon, chip: coretemp }', 'cpu cpu_fan'],
    ['core: { driver: hwmon, chip: amdgpu, input: mem }', 'gpu gpu_fan'],
    ['a: { driver: command, command: [nvidia-smi], unit: celsius }', 'gpu gpu_fan'],
    ['a: { driver: hwmon, chip: nct6798, input: SYSTIN }', 'board case_fan'],
    ['a: { driver: hwmon, chip: drivetemp }', 'disk case_fan'],
    ['a: { driver: hwmon, chip: nvme }', 'ssd case_fan'],
    ['waterTemp: { driver: hwmon, chip: c }', 'cpu.sink cpu_fan'],
    ['ambient: { driver: ds18b20 }', 'room cpu_fan'],
    ['a: { driver: file, path: /sys/class/hwmon/x/temp1_input }', 'cpu cpu_fan'],
    ['a: { driver: thinkpad, index: 3 }', 'gpu gpu_fan'],
    ['Prozessor: { driver: hwmon, chip: c }', 'cpu cpu_fan'],
  ])('takes %s and its fan for %s', (sensor, wanted) => expect(targets(pair(sensor))).toBe(wanted));

  test('takes an unknown sensor that is to stay cool for the board', () =>
    expect(targets(pair('a: { driver: hwmon, chip: c }', undefined, 45))).toBe('board case_fan'));

  test.each([
    ['rear: { driver: pwm, chip: c }', 'case_fan'],
    ['SYS_FAN2: { driver: pwm, chip: c }', 'case_fan'],
    ['top: { driver: nvidia }', 'gpu_fan'],
    ['side: { driver: radeon }', 'gpu_fan'],
    ['front: { driver: liquidctl }', 'cpu_fan'],
    ['front: { driver: liquidctl, channel: fan2 }', 'case_fan'],
    ['x: { driver: rapl }', 'cpu'],
    ['x: { driver: cooling_device, type: devfreq-fde60000.gpu }', 'gpu'],
    ['x: { driver: cooling_device, type: battery }', ''],
  ])('takes %s for "%s"', (cooler, wanted) =>
    expect(targets(pair('a: { driver: hwmon, chip: k10temp }', cooler))).toBe(`cpu ${wanted}`),
  );

  test.each([
    ['nvidia', 'desktop', [0, 0.3, 0.5, 1]],
    ['radeon', 'desktop', [0, 0.3, 0.5, 1]],
    ['applesmc', 'laptop', [undefined, 0.3, 0.65, 1]],
    ['asus', 'laptop', [undefined, 1, 1, 1]],
  ])('takes a fan of %s for that of a %s, with its own speeds', (driver, preset, speeds) => {
    const config = pair('a: { driver: hwmon, chip: coretemp }', `x: { driver: ${driver} }`);
    expect(guessPreset(config)).toBe(preset);
    expect([0, 3, 128, 255].map(speedsOf(config.coolers[0]))).toEqual(
      speeds.map((speed) => speed && expect.closeTo(speed, 2)),
    );
  });

  test('spreads nameless fans over the parts that their zones watch', () => {
    const config = configOf(`
sensors: { cpu: { driver: hwmon, chip: a }, gpu: { driver: nvidia }, disk: { driver: hwmon, chip: b } }
coolers:
  one: { driver: pwm, chip: c, output: pwm1 }
  two: { driver: pwm, chip: c, output: pwm2 }
  card: { driver: pwm, chip: amdgpu }
zones: { all: { sensor: [cpu, gpu, disk], limit: 60, coolers: [one, two, card] } }`);
    expect(targets(config)).toBe('cpu gpu disk cpu_fan case_fan gpu_fan');
  });

  test('finds stand-ins on a machine that lacks the part', () => {
    const on = (chip, name) => targets(pair(`a: { driver: hwmon, chip: ${chip} }`), { spec: PRESETS[name] });
    expect([on('amdgpu', 'laptop'), on('drivetemp', 'laptop'), on('nvme', 'demo')]).toEqual([
      'cpu fan',
      'ssd fan',
      'cpu.sink fan',
    ]);
  });

  test.each([
    ['a: { driver: thinkpad }', 'laptop'],
    ['a: { driver: hwmon, chip: drivetemp }', 'nas'],
    ['a: { driver: thermal, type: soc-thermal }', 'board'],
    ['a: { driver: hwmon, chip: k10temp }', 'desktop'],
  ])('guesses that %s is on a %s', (sensor, wanted) => expect(guessPreset(pair(sensor))).toBe(wanted));
});

describe('a machine file', () => {
  const machine = (text: string) => parseMachine(`version: 1\n${text}`, 'm.yaml', [configOf(CURVE)]);

  test('as in the examples runs the quiet config within its limit', async () => {
    const model = parseMachine(example('machine.yaml'), 'machine.yaml', [configOf(example('quiet.yaml'))]);
    const { load, ms, warnings } = loadIn(example('load.csv'), { parts: model.spec.parts });
    const run = await runOf(example('quiet.yaml'), { model, load, seconds: ms / 1000 });
    expect([warnings, run.events]).toEqual([[], []]);
    expect(Math.abs(run.peakCelsius - 75)).toBeLessThan(2);
  });

  test('changes only what it names of its base', () => {
    const { spec } = machine(
      'base: Tower\nROOM: 86°F\nparts: { cpu: { peak: 200 W } }\nfans: { cpu_fan: { firmware: none } }',
    );
    expect(spec.roomCelsius).toBe(30);
    expect(spec.parts).toEqual(PRESETS.tower.parts.with(0, { ...PRESETS.tower.parts[0], peakWatts: 200 }));
    expect(spec.fans).toEqual(PRESETS.tower.fans.with(0, { ...PRESETS.tower.fans[0], firmware: undefined }));
  });

  test('overrides the mapping', () => {
    const model = machine('base: tower\nsensors: { die: gpu.sink }\ncoolers: { blower: case_fan }');
    expect(targets(configOf(CURVE), model)).toBe('gpu.sink case_fan');
  });

  test.each([
    ['', /a machine needs parts/],
    ['base: towr', /m.yaml:2: .*did you mean "tower"/],
    ['parts:\n  cpu: { idle: 1W }', /m.yaml:3: .*"peak" is missing/],
    ['base: nas\nparts: { cpu: { capacity: 0 } }', /m.yaml:3: .*from 0.01 to/],
    ['base: nas\nparts: { cpu: { cooling: 2 K/W } }', /is not a number of W\/K/],
    ['base: nas\nparts: { cpu: { peak: 1W } }', /below its idle/],
    ['base: nas\nparts: { board: { inside: cpu } }', /is inside something itself/],
    ['base: nas\nfans: { x: { cools: { cpv: 1 } } }', /no part "cpv": did you mean "cpu"/],
    ['base: nas\nfans: { cpu_fan: { start: 10%, stop: 30% } }', /lower it/],
    ['base: nas\nsensors: { dei: cpu }', /did you mean "die"/],
    ['base: nas\ncoolers: { blower: cpu }', /there is no fan "cpu"/],
  ])('is refused for %j', (text, message) => expect(() => machine(text)).toThrow(message));

  test.each(['"1"', "'1'", '1.0', '“1”'])('may have its version as %s, as a config may', (version) =>
    expect(parseMachine(`Version: ${version}\nbase: nas`, 'm.yaml', []).spec.parts).toEqual(
      PRESETS.nas.parts,
    ),
  );

  test.each([
    ['', /this file is empty: `trippoint fit` writes one/],
    ['base: nas', /"version" is missing: add "version: 1"/],
    ['version: one\nbase: nas', /m.yaml:1: .*no such version: write 1/],
    ['version: 2\nnovelty: 1', /^m.yaml:1: [^\n]*newer trippoint[^\n]*$/],
  ])('that starts as %j is told what a config would be', (text, message) =>
    expect(() => parseMachine(text, 'm.yaml', [])).toThrow(message),
  );

  test('of a later version is refused', () =>
    expect(() => parseMachine('version: 2\nbase: nas', 'm.yaml', [])).toThrow(/m.yaml:1: .*version 1/));

  test('with any value changed gives a located error or a run with finite figures', async () => {
    const text = example('machine.yaml');
    const config = example('quiet.yaml');
    const values = [...text.matchAll(/(?<=: )[\w.%]+( [\w/]+)?/g)];
    const junk = fc.constantFrom(
      '0',
      '-1',
      '1e9',
      '.nan',
      '.inf',
      '~',
      '[]',
      '{}',
      'room',
      'cpu',
      'case',
      '100%',
      '0%',
      '9999W',
      '0.01',
      'none',
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(...values), junk, async ({ 0: old, index }, value) => {
        let model;
        try {
          model = parseMachine(text.slice(0, index) + value + text.slice(index + old.length), 'm', [
            configOf(config),
          ]);
        } catch (error) {
          return void expect(error).toBeInstanceOf(ConfigError);
        }
        const { parts, noiseDba } = await runOf(config, { model, seconds: 5 });
        expect([noiseDba, ...parts.map((part) => part.peakCelsius)].every(Number.isFinite)).toBe(true);
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});
