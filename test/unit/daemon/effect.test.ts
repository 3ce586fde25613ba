import { describe, expect, test } from 'vitest';
import { alarmsOf, controlOf, CURVE, machine, reasonOf, setting, trace } from './one-fan.js';
import { started } from './rig.js';

const STOPS = machine('curve: { 50: 0, 51: 25%, 90: 100% }, hysteresis: 0, coolers: [fan]');
const coolerOf = (daemon) => daemon.status().coolers[0];

/** A few RPM up and down, as the reading of a turning fan goes. */
function wavering() {
  let reads = 0;
  return (rpm: number) => rpm + [0, 3, -2, 1, -3][reads++ % 5];
}

/** It takes every write, and stays at 60 %. */
const deaf =
  (report = { duty: 153, rpm: 1010 } as object) =>
  ({ fans: { fan } }) => {
    const find = fan.find.bind(fan);
    const real = fan.report.bind(fan);
    fan.duty = 153;
    fan.find = () => ({ ...find(), remedy: 'try the other module' });
    fan.report = () => (fan.obeys ? real() : { lost: real().lost, ...report });
  };

/** It stops below `holds`, and then needs `starts`. While it stands, its tachometer gives `standing(last reading)`. */
const sticky =
  (holds: number, starts: number, standing: (last: number) => number) =>
  ({ fans: { fan } }) => {
    const waver = wavering();
    const set = fan.set.bind(fan);
    let shown = 900;
    fan.turning = true;
    fan.set = (duty) => (set(duty), void (fan.turning = duty >= (fan.turning ? holds : starts)));
    fan.rpm = (duty) => (shown = fan.turning ? waver(500 + 6 * duty) : standing(shown));
  };

describe('a fan that ignores its duty', () => {
  test('raises an alarm with the cure, and is shown at the duty that it has', async () => {
    const { daemon, probes, wait } = await started(
      machine(),
      (made) => (deaf()(made), (made.fans.fan.automatic = false)),
    );
    probes.a.value = 94;
    await wait(12);
    expect(alarmsOf(daemon)).toEqual([]);
    await wait(10);
    expect(alarmsOf(daemon)).toEqual([
      'fan ignores its duty: it is set to 100 %, and stays at 60 % and 1010 RPM; try the other module',
    ]);
    expect(coolerOf(daemon)).toMatchObject({ percent: 60, rpm: 1010, control: 'held' });
    expect(reasonOf(daemon)).toMatch(/^it ignores the 100 % that it is set to; zone z/);
  });

  test('goes back to the firmware while it is too slow, and is ours again once it obeys', async () => {
    const { daemon, probes, fans, wait, log } = await started(machine(), deaf());
    probes.a.value = 94;
    await wait(25);
    expect([controlOf(daemon), fans.fan.automatic]).toEqual(['yielded', true]);
    await wait(900);
    expect(log.filter((line) => line.startsWith('fan ignores'))).toHaveLength(1);
    Object.assign(fans.fan, { obeys: true, rpm: (duty) => 8 * duty });
    await wait(400);
    expect([alarmsOf(daemon), setting(fans.fan), coolerOf(daemon).percent]).toEqual([[], '255 manual', 100]);
  });

  test('is noticed by its speed alone where nothing reads back', async () => {
    const { daemon, probes, wait } = await started(machine(), deaf({ rpm: 1010 }));
    await wait(20);
    probes.a.value = 94;
    await wait(20);
    expect(alarmsOf(daemon)).toEqual([expect.stringContaining('it stays at 1010 RPM from 40 % to 100 %')]);
    expect(coolerOf(daemon).percent).toBeNull();
  });

  test.each([
    ['has three speeds', (duty) => (duty < 64 ? 0 : duty < 192 ? 128 : 255)],
    ['has a floor of its own', (duty) => Math.max(duty, 90)],
  ])('is not one that %s', async (_, real) => {
    const { daemon, probes, fans, wait } = await started(
      machine('curve: { 0: 0%, 100: 100% }, coolers: [fan]'),
    );
    fans.fan.report = () => ({ duty: real(fans.fan.duty), rpm: 8 * real(fans.fan.duty) || undefined });
    for (const celsius of [100, 35, 0, 30, 50, 74, 100]) {
      probes.a.value = celsius;
      await wait(40);
      expect(alarmsOf(daemon), `at ${celsius}`).toEqual([]);
    }
  });

  test('is not one whose controller answers 8 s late', async () => {
    const { daemon, probes, fans, wait, clock, log } = await started(machine());
    let real = fans.fan.duty;
    const set = fans.fan.set.bind(fans.fan);
    fans.fan.set = (duty) => (set(duty), void clock.schedule(8000, () => (real = duty)));
    fans.fan.report = () => ({ duty: real, rpm: 8 * real });
    for (const celsius of [94, 40, 94]) {
      probes.a.value = celsius;
      await wait(40);
    }
    expect([alarmsOf(daemon), log.filter((line) => /believed|ignores/.test(line))]).toEqual([[], []]);
  });
});

describe('a tachometer', () => {
  test('that is flat while the duty moves is not believed, until it moves', async () => {
    const { daemon, probes, fans, wait, log } = await started(
      machine(),
      ({ fans }) => (fans.fan.rpm = () => 700),
    );
    await wait(3);
    expect(coolerOf(daemon).rpm).toBe(700);
    probes.a.value = 80;
    await wait(20);
    expect([coolerOf(daemon).rpm, coolerOf(daemon).percent, alarmsOf(daemon)]).toEqual([null, 100, []]);
    expect(log.at(-1)).toMatch(/stays at 700 RPM from 40 % to 100 %, so it is not believed/);
    fans.fan.rpm = () => 1500;
    await wait(3);
    expect(coolerOf(daemon).rpm).toBe(1500);
  });

  test.each([
    ['its last reading', (last) => last],
    ['a constant', () => 327],
  ])('that freezes at %s does not keep a fan that leaves 0 from its kick', async (_, standing) => {
    const { probes, fans, wait } = await started(STOPS, sticky(45, 90, standing));
    await wait(5);
    expect(fans.fan.turning).toBe(false);
    probes.a.value = 53;
    await wait(6);
    expect([fans.fan.turning, fans.fan.duty < 90]).toEqual([true, true]);
  });

  test('that freezes when the fan stalls at a low duty gets the fan a kick, and then a floor', async () => {
    const { probes, fans, wait } = await started(
      machine(),
      sticky(60, 90, (last) => last),
    );
    await wait(30);
    probes.a.value = 30;
    await wait(10);
    expect(fans.fan.turning).toBe(false);
    await wait(600);
    expect([fans.fan.turning, fans.fan.duty]).toEqual([true, 64]);
  });

  test.each([
    ['is coarse', (duty) => 100 * Math.round(5 + duty / 20)],
    ['is steady', (duty) => 503 + 6 * duty],
  ])('that %s is believed', async (_, rpm) => {
    const { fans, wait } = await started(machine(CURVE), (made) => (made.fans.fan.rpm = rpm));
    const duties = trace(fans.fan);
    await wait(600);
    expect(duties).toEqual([]);
  });

  test('that is steady is not taken to waver because the duty does', async () => {
    const { probes, fans, wait } = await started(
      machine('curve: { 0: 0%, 100: 100% }, hysteresis: 0, coolers: [fan]'),
      (made) => (made.fans.fan.rpm = (duty) => 503 + 3 * duty),
    );
    for (let turn = 0; turn < 30; turn++) {
      probes.a.value = 50 + (turn % 2);
      await wait(2);
    }
    const duties = trace(fans.fan);
    await wait(600);
    expect(duties).toEqual([]);
  });

  test('that shows a fan turning at 0 spares it the kick', async () => {
    const { probes, fans, wait } = await started(
      STOPS,
      sticky(0, 0, () => 0),
    );
    await wait(10);
    const duties = trace(fans.fan);
    probes.a.value = 51;
    await wait(6);
    expect(duties).toEqual([64]);
  });
});

test('a fan that needs 75 % gets that, and is then left in peace', async () => {
  const { probes, fans, wait, log } = await started(machine(), (made) => {
    sticky(191, 230, () => 0)(made);
    made.probes.a.value = 80;
  });
  await wait(4);
  probes.a.value = 50;
  await wait(120);
  const duties = trace(fans.fan);
  await wait(600);
  expect([fans.fan.turning, fans.fan.duty, duties]).toEqual([true, 193, []]);
  expect(log.at(-1)).toMatch(/keeps stopping at 71 %, so it runs at 76 % or more/);
});

test('a fan that cannot be given back is taken only after a warning', async () => {
  const { log } = await started(machine(), ({ fans: { fan } }) => {
    const find = fan.find.bind(fan);
    fan.find = () => ({ ...find(), whyOneWay: 'its curve is lost' });
  });
  expect(log).toEqual(['fan cannot be handed back once it is taken: its curve is lost', 'fan is taken: fan']);
});
