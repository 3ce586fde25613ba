import { describe, expect, test } from 'vitest';
import { alarmsOf, AT_50, CUR_STATE, CURVE, DEAD, FULL, machine, setting, twoFans } from './one-fan.js';
import { configOf, started } from './rig.js';

const SLOW = 'curve: { 40: 20%, 80: 40% }, coolers: [fan]';
const HDD = 'driver: disk, all: hdd';
const CPU = 'driver: hwmon, chip: coretemp';

/** Sensor a is a processor, and b a hard disk. */
const withParts = (zone: string, more = '') =>
  machine(zone).replace('a: { PROBE,  }, b: { PROBE }', `a: { ${CPU} }, b: { ${HDD} }, ${more}`);

const stateOf = (daemon) => daemon.status().zones.at(-1).state;
function tripsOf(daemon) {
  const { trips, defaultTrips } = daemon.status().zones.at(-1);
  return [...trips, ...defaultTrips].map(
    ({ type, celsius, reached }) => `${type} ${celsius}${reached ? ' reached' : ''}`,
  );
}

describe('a zone whose config gives no trips', () => {
  test('gets air and an alarm from its part, and runs no command', async () => {
    const yaml = `${withParts(`sensor: b, ${SLOW}`)}hot: { command: [warn] }`;
    const { daemon, probes, fans, commands, wait } = await started(yaml);
    const seen = [];
    for (const celsius of [59, 60, 65, 60, 59, 55, 54]) {
      probes.b.value = celsius;
      await wait(20);
      seen.push(`${stateOf(daemon)} ${fans.fan.duty}`);
    }
    expect(seen).toEqual(['ok 75', 'hot 255', 'critical 255', 'critical 255', 'hot 255', 'hot 255', 'ok 69']);
    expect([commands, alarmsOf(daemon)]).toEqual([[], []]);
  });

  test('says whose trip it is, and shows it', async () => {
    const { daemon, probes, wait } = await started(withParts(`sensor: [a, b], ${SLOW}`));
    expect(tripsOf(daemon)).toEqual(['hot 60', 'critical 65']);
    probes.a.value = 100;
    await wait(1);
    expect(tripsOf(daemon)).toEqual(['hot 105', 'critical 110']);
    probes.b.value = 61;
    await wait(1);
    expect([tripsOf(daemon), alarmsOf(daemon)]).toEqual([
      ['hot 60 reached', 'critical 65'],
      ['zone z is hot at 61.0 °C (sensor b has a default trip at 60.0 °C): its fans go to their top'],
    ]);
  });

  test.each(['max', 'min', 'mean', 'difference'])('sees a hot disk behind a %s', async (driver) => {
    const derived = `c: { driver: ${driver}, of: [a, b] }, d: { driver: offset, of: c, by: 1 }`;
    const { daemon, probes, wait } = await started(withParts(`sensor: d, ${SLOW}`, derived));
    probes.a.value = 90;
    await wait(1);
    expect(stateOf(daemon)).toBe('ok');
    probes.b.value = 60;
    await wait(1);
    expect(stateOf(daemon)).toBe('hot');
  });

  test.each([
    [
      'a fixed speed',
      (daemon, config) => daemon.reload({ ...config, speeds: [{ cooler: 'fan', duty: 51 }] }),
    ],
    ['an override', (daemon) => daemon.override('fan', { percent: 20, forMs: 60_000 })],
    ['user mode', (daemon) => daemon.setMode('z', 'user')],
    ['a state set by hand', (daemon) => daemon.thermal.sysfs.write(CUR_STATE, '10')],
  ])('overrules %s', async (_, set) => {
    const { daemon, probes, fans, wait } = await started(machine());
    await set(daemon, configOf(machine()));
    probes.a.value = 105;
    await wait(1);
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('has none in user mode with protect: false', async () => {
    const { daemon, probes, fans, wait } = await started(machine(`${CURVE}, protect: false`));
    await daemon.setMode('z', 'user');
    probes.a.value = 115;
    await wait(1);
    expect([setting(fans.fan), alarmsOf(daemon)]).toEqual([AT_50, []]);
  });

  test('brings every fan to full when it is critical', async () => {
    const yaml = twoFans()
      .replace('[fan, other]', '[fan]')
      .replace('zones: {', `zones: { y: { sensor: b, ${CURVE.replace('[fan]', '[other]')} },`);
    const { probes, fans, wait } = await started(yaml);
    probes.a.value = 109;
    await wait(1);
    expect(setting(fans.other)).toBe(AT_50);
    probes.a.value = 110;
    await wait(1);
    expect(setting(fans.other)).toBe(FULL);
  });

  test.each([
    ['fails', DEAD, 'critical'],
    ['falls asleep', 'asleep', 'asleep'],
  ])('whose sensor %s in the heat is then as its last reading says', async (_, value, state) => {
    const { daemon, probes, wait } = await started(machine());
    probes.a.value = 110;
    await wait(1);
    probes.a.value = value;
    await wait(10);
    expect(stateOf(daemon)).toBe(state);
  });

  test('keeps its alarm through a reload, until the config gives a trip', async () => {
    const { daemon, probes, log, wait } = await started(machine());
    probes.a.value = 106;
    await wait(1);
    probes.a.value = 102;
    await wait(1);
    await daemon.reload(configOf(machine(SLOW)));
    expect([stateOf(daemon), log.filter((line) => line.includes('is hot')).length]).toEqual(['hot', 1]);
    await daemon.reload(configOf(machine(`${SLOW}, hot: 108`)));
    expect([stateOf(daemon), alarmsOf(daemon)]).toEqual(['ok', []]);
  });
});

test.each([
  ['an unknown part', machine(), ['hot 105', 'critical 110']],
  ['an unknown part whose curve ends high', machine(CURVE.replace('80', '120')), ['hot 125', 'critical 130']],
  ['a disk whose curve ends high', withParts(`sensor: b, ${CURVE}`), ['hot 60', 'critical 65']],
  ['a hot trip above the default', machine(`${CURVE}, hot: 112`), ['hot 112', 'critical 117']],
  ['a hot trip under it', machine(`${CURVE}, hot: 90`), ['hot 90', 'critical 110']],
  ['a critical trip above the default', machine(`${CURVE}, critical: 106`), ['critical 106', 'hot 105']],
  ['a critical trip that comes first', machine(`${CURVE}, critical: 105`), ['critical 105']],
  ...[machine, withParts].map((make) => [
    'a tjmax',
    make('governor: adaptive, limit: 70, tjmax: 85, coolers: [fan]'),
    ['active 70', 'hot 90', 'critical 95'],
  ]),
  [
    'a tjmax and a disk',
    withParts('sensor: b, governor: adaptive, limit: 70, tjmax: 85, coolers: [fan]'),
    ['active 70', 'hot 60', 'critical 65'],
  ],
])('the trips of a zone with %s', async (_, yaml, trips) => {
  expect(tripsOf((await started(yaml)).daemon)).toEqual(trips);
});
