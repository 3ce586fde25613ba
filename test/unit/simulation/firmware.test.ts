import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reportLines } from '../../../src/cli/simulate/lines.js';
import { planOf } from '../../../src/cli/simulate/plan.js';
import { ManualClock } from '../../../src/index.js';
import { desktopConfig } from '../../../src/simulation/demo-desktop.js';
import { effectsIn } from '../../../src/simulation/effects.js';
import { estimate } from '../../../src/simulation/estimate.js';
import { buildModel } from '../../../src/simulation/build-machine.js';
import { parseMachine } from '../../../src/simulation/machine-file.js';
import { mapConfig } from '../../../src/simulation/mapping.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { htmlOf } from '../../../src/simulation/report/html.js';
import { simulate } from '../../../src/simulation/run.js';
import { SimulatedMachine } from '../../../src/simulation/simulated-machine.js';
import { FakeMachine } from '../../support/machine.js';
import { configOf, CURVE, traceOf } from './support.js';

const header = (n: number, more = '') =>
  `fan${n}: { driver: pwm, chip: nct6798, output: pwm${n}, min: auto${more} }`;

/** As `detect` writes it: the fans have no names, and every zone has all of them. */
const detected = (fans = [header(1), header(2), header(3)], drive = 'nvme: { driver: disk, all: nvme }') => {
  const names = fans.map((fan) => fan.split(':')[0]);
  return `version: 1
sensors: { cpu: { driver: hwmon, chip: k10temp }, ${drive} }
coolers: { ${fans} }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 92, hot: 100, coolers: [${names}] }
  drive: { sensor: ${drive.split(':')[0]}, governor: adaptive, limit: 70, interval: 5s, coolers: [${names}] }
`;
};

function targets(config, effects?) {
  const model = buildModel([config], { effects });
  const { sensors, coolers } = mapConfig(config, model);
  return `${model.spec.name}: ${[...sensors, ...coolers].map(({ to }) => to).join(' ')}`;
}

/** Runs `simulate CONFIG --compare firmware` with these files under its root. */
async function compare(context, config: string, { machine, calibration, ...options } = {}) {
  const fake = new FakeMachine(context);
  if (calibration) fake.write('var/lib/trippoint/calibration.json', JSON.stringify(calibration));
  const plan = await planOf(fake.write('c.yaml', config.replace(/^(version: 1)?/, 'version: 1')), {
    root: fake.root,
    profile: 'default',
    seed: 1,
    compare: ['firmware'],
    duration: 1_200_000,
    learn: 0,
    machine: machine && fake.write('m.yaml', `version: 1\n${machine}`),
    ...options,
  });
  const outcome = await simulate(plan, { withFirstStart: true });
  const [own, firmware] = outcome.report.runs;
  return { outcome, own, firmware, text: reportLines(outcome.report).join('\n') };
}

describe('the machine that is built for a config', () => {
  test('gives nameless headers a fan each', () =>
    expect(targets(configOf(detected()))).toBe('desktop: cpu ssd cpu_fan front_fan case_fan'));

  test('has a second case fan only if a cooler drives each of the two', () => {
    const names = fc.subarray(
      ['a', 'b', 'c', 'cpu1', 'rear', 'front', 'front2', 'case1', 'case2', 'case_fan', 'hdd', 'hdd2'],
      { minLength: 1, maxLength: 4 },
    );
    const drive = fc.constantFrom(
      'x: { driver: disk, all: nvme }',
      'x: { driver: nvidia }',
      'x: { driver: hwmon, chip: jc42 }',
    );
    const check = (own: string[], sensor: string) => {
      const config = configOf(
        detected(
          own.map((name, at) => header(at + 1).replace(/^\w+/, name)),
          sensor,
        ),
      );
      const model = buildModel([config]);
      const driven = mapConfig(config, model).coolers.map(({ to }) => to);
      if (model.spec.fans.some(({ name }) => name === 'front_fan'))
        expect(driven).toEqual(expect.arrayContaining(['case_fan', 'front_fan']));
      else expect(driven).not.toContain('front_fan');
    };
    fc.assert(fc.property(names, drive, check), { seed: 1, numRuns: 200 });
  });

  test('believes the hardware of a sensor that can be only one part, whatever it is called', () =>
    expect(targets(configOf(detected([header(1)], 'system: { driver: hwmon, chip: nvme }')))).toBe(
      'desktop: cpu ssd cpu_fan',
    ));

  test('leaves no second case fan to the firmware', () => {
    const { fans } = buildModel([configOf(detected([header(1), header(2)]))]).spec;
    expect(fans.map(({ name }) => name)).toEqual(['cpu_fan', 'case_fan', 'gpu_fan']);
    expect(fans[1].cools).toContainEqual({ part: 'board', wattsPerKelvin: 66 });
  });

  test.each([
    header(1, ', pump: true'),
    'AIO_PUMP: { driver: pwm, chip: nct6798, output: pwm5 }',
    'x: { driver: liquidctl, channel: pump }',
    'x: { driver: pwm, chip: kraken2023, output: pwm1 }',
  ])("does not take the pump %s for the processor's fan", (pump) => {
    const config = configOf(detected([pump, header(2)]));
    expect(targets(config)).toBe('desktop: cpu ssd pump cpu_fan');
    expect(mapConfig(config, { spec: PRESETS.tower }).coolers.map(({ to }) => to)).toEqual([null, 'cpu_fan']);
  });

  test('knows a pump by a calibration that would not slow it, and the fastest fan for that of the processor', () => {
    const config = configOf(detected());
    const curves = [
      [
        [0, 400],
        [255, 1300],
      ],
      [
        [102, 2100],
        [255, 3100],
      ],
      [
        [0, 400],
        [255, 1900],
      ],
    ];
    const coolers = config.coolers.map((cooler, at) => ({ ...cooler, speedCurve: curves[at] }));
    expect(targets({ ...config, coolers })).toBe('desktop: cpu ssd case_fan pump cpu_fan');
  });

  test.each([
    ['disk: { driver: disk, id: nvme-Some_1TB }', 'desktop: cpu ssd'],
    ['a: { driver: disk, slot: "pci-0000:01:00.0-nvme-1" }', 'desktop: cpu ssd'],
    ['a: { driver: disk, id: ata-Samsung_SSD_870 }', 'desktop: cpu ssd'],
    ['disks: { driver: disk, all: ssd }', 'desktop: cpu ssd'],
    ['disks: { driver: disk, all: hdd }', 'nas: cpu disk'],
  ])('takes %s for what it is', (drive, wanted) =>
    expect(targets(configOf(detected([header(1)], drive)))).toBe(`${wanted} cpu_fan`),
  );

  test("has a ThinkPad's only fan follow its processor, however low its temperatures", () => {
    const config = configOf(`
sensors: { a: { driver: hwmon, chip: one }, b: { driver: hwmon, chip: two } }
coolers: { fan: { driver: thinkpad } }
zones:
  low: { sensor: a, limit: 42, coolers: [fan] }
  high: { sensor: b, limit: 52, coolers: [fan] }`);
    expect(targets(config)).toBe('laptop: board cpu fan');
  });

  test('gives a laptop the card that its config reads', () =>
    expect(targets(configOf(detected(['fan: { driver: thinkpad }'], 'card: { driver: nvidia }')))).toBe(
      'laptop: cpu gpu fan',
    ));

  test('puts each fan where the real machine was found to have it', async () => {
    // The zone's name is longer than the 19 characters of a zone's type in sysfs.
    const config = configOf(
      detected().replace('  cpu: { sensor', '  the_zone_of_the_main_processor: { sensor'),
    );
    const clock = new ManualClock();
    const coolers = new Map(Object.entries({ fan1: 'case_fan', fan2: 'front_fan', fan3: 'cpu_fan' }));
    const spec = PRESETS.desktop;
    const real = new SimulatedMachine(config, spec, mapConfig(config, { spec, coolers }), clock, 1);

    const daemon = real.daemon();
    await daemon.start();
    for (const fast of [...coolers.keys(), ...coolers.keys()]) {
      for (const fan of coolers.keys())
        await daemon.override(fan, { percent: fan === fast ? 100 : 1, forMs: 400_000 });
      await clock.advance(300_000);
    }
    expect(targets(config, effectsIn(config, daemon.memory))).toMatch(/ cpu_fan$/);
  });
});

describe('a comparison with the firmware', () => {
  test('answers first, after learning, and says what it assumed', async (context) => {
    const config = detected().replaceAll('min: auto', 'min: 20%');
    const { own, firmware, text } = await compare(context, config, { learn: 1_800_000 });
    const gap = (firmware.noiseDba - own.noiseDba).toFixed(0);
    expect(text).toMatch(
      new RegExp(`^Machine desktop.*\n\nc.yaml is about ${gap} dB quieter than the firmware`),
    );
    expect(text).toMatch(/30min of other work to learn[^]*curves are an assumption[^]*before learning/);
    expect(Math.abs(own.noiseDba - own.firstStartNoiseDba)).toBeLessThan(2);
    expect(own.peakCelsius).toBeCloseTo(92, 0);
    expect(own.performanceLostPercent).toBeLessThan(3);
    expect(own.parts.map(({ name }) => name)).toEqual(['cpu', 'ssd', 'board']);
  });

  test('says so if the config is louder', async (context) =>
    expect((await compare(context, CURVE.replace('40: 25%', '40: 95%'))).text).toMatch(
      /dB louder than the firmware/,
    ));

  test('finds no difference for a config that has the curve of the machine file', async (context) => {
    const machine = 'base: auto\nfans: { blower: { firmware: { 40: 25%, 80: 100% } } }';
    const { own, firmware, text } = await compare(context, CURVE, { machine });
    expect([firmware.firmware, own.noiseDba]).toEqual(['measured', expect.closeTo(firmware.noiseDba, 0)]);
    expect(firmware.coolers[0].meanPercent).toBeCloseTo(own.coolers[0].meanPercent, 0);
    expect(text).toMatch(/about as loud as[^]*curves are the measured ones/);
    expect(text).not.toContain('assumption');
  });

  test.for(['none', '{ from: 149, to: 150, least: 50%, measured: false }'])(
    'takes a usual curve for a fan whose firmware is %s',
    async (curve, context) => {
      const machine = `base: tower\nfans: { cpu_fan: { firmware: ${curve} } }`;
      const { firmware } = await compare(context, CURVE, { machine });
      expect([firmware.firmware, firmware.coolers[0].peakPercent > 70]).toEqual(['assumed', true]);
    },
  );

  test('uses the calibration, for the firmware too', async (context) => {
    const config = detected([header(1)]);
    const response = {
      kind: 'fan',
      tach: ['fan1'],
      curve: [
        [0, 500],
        [255, 1010],
      ],
      floor: 0,
    };
    const selector = { driver: 'pwm', chip: 'nct6798', output: 'pwm1' };
    const calibration = {
      version: 1,
      coolers: [{ id: 'x', name: 'fan1', selector, measured: '', response }],
    };
    const options = { load: 'idle', duration: 120_000 };
    const { outcome } = await compare(context, config, { ...options, calibration });
    const last = (unit: string, run: number) => traceOf(outcome, 'fan1', unit, run).at(-1);
    expect([last('percent', 0), last('rpm', 0)]).toEqual([0, 500]);
    expect(last('rpm', 1)).toBeCloseTo(500 + 5.1 * last('percent', 1), -1);
    expect((await compare(context, config, options)).text).toMatch(/fan1: never below 40 %.*calibrate/);
  });

  test('says first that the processor is unwatched, and has no row of zeros', async (context) => {
    const config = CURVE.replace('chip: k10temp', 'chip: nvme').replaceAll('blower', 'cpu_fan');
    const { outcome, text } = await compare(context, config);
    expect(text).toMatch(/^Warning: The processor \(cpu\) is unwatched: cpu_fan is taken to cool it/);
    expect(htmlOf(outcome)).toMatch(/<body>\n<p class="notice">Warning: The processor/);
    expect(text).not.toMatch(/time over 100|Alarms/);
  });
});

describe('a machine file', () => {
  const machine = (text: string) =>
    parseMachine(`version: 1\n${text}`, 'm.yaml', [configOf(detected())]).spec;
  const FITTED = `base: auto
parts: { cpu: { idle: 5W, peak: 50W, capacity: 200, cooling: 0.3 } }
fans: { own: { cools: { cpu: 2 } } }`;

  test('on the base auto keeps a fitted processor as it is, and gets the rest of the config', () => {
    const { parts, fans } = machine(FITTED);
    expect(parts.map(({ name }) => name)).toEqual(['ssd', 'board', 'cpu']);
    expect(parts[2]).toMatchObject({ inside: undefined, tjmaxCelsius: 92, kelvinPerWatt: 0.25 });
    expect(fans.filter(({ cools }) => cools.some(({ part }) => part === 'cpu'))).toMatchObject([
      { name: 'own' },
    ]);
  });

  test('on a released base gets no Tjmax unless it or the config names one', () => {
    const tjmax = (text: string) =>
      parseMachine(`version: 1\n${text}`, 'm', [configOf(CURVE)]).spec.parts[0].tjmaxCelsius;
    expect([tjmax('base: tower'), tjmax('base: tower\nparts: { cpu: { tjmax: 89 } }')]).toEqual([
      undefined,
      89,
    ]);
  });

  test.each([
    ['{ from: 40 }', /needs a "curve", or "from" and "to"/],
    ['{ from: 40, to: 50, curve: { 40: 20% } }', /takes the place of/],
    ['{ 40: loud }', /m.yaml:3: .*duty/],
    ['{ curve: {} }', /needs points/],
    ['{ curve: { 40: 20% }, follows: cpv }', /did you mean "cpu"/],
    ['[40, 50]', /write none, points such as/],
  ])('is refused for the firmware %s', (curve, message) =>
    expect(() => machine(`base: auto\nfans: { fan1: { firmware: ${curve} } }`)).toThrow(message),
  );
});

test('a pump that stands leaves the processor to slow itself', async (context) => {
  const config = detected([header(1, ', pump: true'), header(2)]);
  const lost = async (fault) => {
    const faults = fault
      ? [{ text: '', kind: 'stalled-fan', name: 'pump', fromMs: 0, untilMs: Infinity }]
      : [];
    return (await compare(context, config, { load: 'full', duration: 60_000, fault: faults })).firmware
      .performanceLostPercent;
  };
  expect([(await lost(false)) < 1, (await lost(true)) > 15]).toEqual([true, true]);
});

test('an estimate shows what a lower limit costs', async () => {
  const config = desktopConfig();
  const cooler = {
    ...config,
    profiles: [{ name: 'cool', limits: [{ zone: 'gpu', temp: 65_000 }], ceilings: [] }],
  };
  const before = await estimate(cooler);
  const after = await estimate(cooler, 'cool');
  expect(after.noiseDba).toBeGreaterThan(before.noiseDba + 1);
  expect([before, after].map(({ zones }) => zones[1].peakCelsius)).toEqual(
    [75, 65].map((limit) => expect.closeTo(limit, -0.6)),
  );
});
