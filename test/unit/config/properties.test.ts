import fc from 'fast-check';
import { expect, test } from 'vitest';
import { allBindings } from '../../../src/config/config.js';
import { dutiesOf } from '../../../src/config/levels.js';
import { parseConfig } from '../../../src/config/load.js';
import { ConfigError } from '../../../src/config/problems.js';
import { decodeText } from '../../../src/config/file/text.js';
import { ManualClock, ThermalFramework } from '../../../src/index.js';
import { config, example } from './support.js';

const RUNS = { seed: Number(process.env.SEED ?? 7), numRuns: Number(process.env.RUNS ?? 300) };

const SAMPLES = [
  example('desktop.yaml').replace(/ *#.*/g, ''),
  example('quiet.yaml').replace(/ *#.*/g, ''),
  config({
    sensor: 'range: [1, 99], ignore: [85]',
    zone: 'pid: { set_point: 70, p: 1 }, coolers: [fan], id: 2',
  }),
  config({
    fan: 'max_state: 2, power: [3W, 1W], sysfs: { id: 1 }',
    zone: 'governor: power_allocator, trips: [{ type: passive, temp: 70, coolers: [{ cooler: fan, upper: 2 }] }]',
  }),
];

const marks = fc.constantFrom(
  ...'[]{},:-#&*!|>?%@"\'\t\n “”–\u00a0\ud800',
  '- ',
  ': ',
  '&a ',
  '*a ',
  '<<: ',
  '---\n',
  '!!set ',
  '!!omap ',
  '!!pairs ',
  '!!binary ',
  '!!timestamp ',
  '%YAML 1.1\n---\n',
  ',5',
);
const words = fc.constantFrom(
  ...`0 -1 1 2 255 256 1e99 .inf .nan 0.5 -273 999 0% 1ms 9W null true [] {} [[]] [{}] "" __proto__ toString
  cpu fan clock id pid curve limit quiet sensors coolers then hot critical step_wise fair_share bang_bang
  power_allocator user_space hysteresis lower upper weight levels min max stop pump offset`.split(/\s+/),
);

/** A sample with a few of its words replaced, or with marks put in between them. */
const damaged = (piece, replaces) =>
  fc
    .tuple(fc.constantFrom(...SAMPLES), fc.array(fc.tuple(fc.nat(), piece), { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => {
      const parts = sample.split(/([\w%.]+)/);
      for (const [where, text] of edits) {
        const at = 1 + 2 * (where % ((parts.length - 1) / 2));
        parts[at] = replaces ? text : text + parts[at];
      }
      return parts.join('');
    });

function loadOrLocate(bytes) {
  try {
    return parseConfig(decodeText(bytes, 'f'), 'f').config;
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    expect(error.problems).not.toEqual([]);
    for (const { line, message } of error.problems) {
      expect(line).toBeGreaterThan(0);
      expect(line).toBeLessThanOrEqual(bytes.filter((byte) => byte === 10 || byte === 13).length + 1);
      expect(message).not.toMatch(/undefined|\[object|Invalid \w+:/);
    }
    return undefined;
  }
}

/** Registers the config with the library, which throws at whatever a governor or a binding cannot take. */
async function register({ coolers, zones }) {
  const thermal = new ThermalFramework({ clock: new ManualClock() });
  const zero = () => 0;
  for (const cooler of coolers) {
    const model = cooler.power && { getRequestedPower: zero, stateToPower: zero, powerToState: zero };
    const ops = {
      getMaxState: () => dutiesOf(cooler).length - 1,
      getCurState: zero,
      setCurState: zero,
      ...model,
    };
    cooler.device = await thermal.registerCoolingDevice({ type: cooler.name, pwm: dutiesOf(cooler), ops });
  }
  for (const { governor, params, trips, passiveMs, bindings } of zones) {
    const zone = await thermal.registerZone({ type: 'z', trips, params, passiveMs, ops: { getTemp: zero } });
    for (const [trip, list] of [[-1, bindings], ...trips.map((each, at) => [at, each.bindings])])
      for (const binding of list)
        await zone.bind(trip, coolers.find(({ name }) => name === binding.cooler).device, binding);
    await thermal.sysfs.write(`class/thermal/thermal_zone${zone.id}/policy`, governor);
  }
  await thermal.close();
}

test('any bytes give a located error', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 200 }), (bytes) => loadOrLocate(bytes) === undefined),
    RUNS,
  );
});

test('damaged syntax gives a config or a located error', () => {
  const texts = fc.oneof(
    damaged(marks, false),
    fc.array(fc.oneof(marks, words)).map((all) => all.join('')),
  );
  fc.assert(
    fc.property(texts, (text) => void loadOrLocate(Buffer.from(text))),
    RUNS,
  );
});

test('wrong words give a located error, or a config that the library takes', async () => {
  let accepted = 0;
  const property = fc.asyncProperty(damaged(words, true), async (text) => {
    const loaded = loadOrLocate(Buffer.from(text));
    if (!loaded) return;
    accepted++;
    expect(JSON.parse(JSON.stringify(loaded))).toStrictEqual(loaded);
    expect(loaded.zones.length).toBeGreaterThan(0);
    for (const zone of loaded.zones) {
      expect(zone.sensors).not.toEqual([]);
      expect(loaded.sensors.map(({ name }) => name)).toEqual(expect.arrayContaining(zone.sensors));
      for (const { cooler } of allBindings(zone))
        expect(loaded.coolers.map(({ name }) => name)).toContain(cooler);
    }
    await register(loaded);
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns * 2 });
  expect(accepted).toBeGreaterThan(5);
});
