import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { Abort, abortTemp } from '../../../src/setup/calibration/overheat-guard.js';
import { bench } from './bench.js';

const AUTO = { rear: 'output: pwm1, min: auto' };
const USUAL = { inertiaMs: 1500, tachMs: 1500 };

describe('a fan', () => {
  test.each([
    ['an ordinary one', {}],
    ['a heavy rotor behind a 2 s tachometer', { inertiaMs: 4000, tachMs: 2000 }],
    ['a light rotor behind a 2 s tachometer', { inertiaMs: 100, tachMs: 2000, noise: 0 }],
    ['a heavy rotor whose tachometer never lags', { inertiaMs: 3000, tachMs: 0, noise: 0 }],
    ['a controller that acts 8 s late', { lagMs: 8000, tachMs: 1000 }],
    [
      'a late controller and a slow tachometer together',
      { lagMs: 3000, inertiaMs: 100, top: 2355, base: 600, noise: 0 },
    ],
    ['a noisy tachometer', { noise: 0.04, tachMs: 1000 }],
    ['one that takes 3 s to stall', { inertiaMs: 200, tachMs: 0, stallMs: 3000 }],
    ['one that needs 95 % to start and 40 % to go on', { holds: 102, starts: 242 }],
    ['a slow one', { top: 700, base: 100, holds: 30, starts: 40 }],
  ])('is measured: %s', async (_, spec) => {
    const { calibrate, fans, chip } = bench({ fans: { fan1: { on: 1, ...USUAL, ...spec } } });
    const { response, error } = await calibrate(AUTO);
    const { holds, starts } = fans.fan1.spec;
    expect(error).toBeUndefined();
    expect(response).toMatchObject({ kind: 'fan', tach: ['fan1'] });
    expect(response.holds - holds).toSatisfy((above: number) => above >= 0 && above <= 8);
    expect(response.starts - starts).toSatisfy((above: number) => above >= 0 && above <= 26);
    expect(response.floor).toBe(response.holds + 13);
    for (const [duty, rpm] of response.curve.filter(([duty]) => duty >= response.holds))
      expect(Math.abs(rpm / fans.fan1.speedAt(duty) - 1), `at ${duty}`).toBeLessThan(0.08);
    expect(chip.fan()).toBe('120/5');
  });

  test('takes less time the sooner it settles', async () => {
    const quick = await bench({ fans: { fan1: { on: 1, inertiaMs: 50, tachMs: 0 } } }).calibrate(AUTO);
    const usual = await bench({ fans: { fan1: { on: 1, ...USUAL } } }).calibrate(AUTO);
    expect(quick.seconds).toBeLessThan(50);
    expect(usual.seconds).toSatisfy((seconds: number) => seconds > 2 * quick.seconds && seconds < 240);
  });

  test('that never stops gets the highest floor that is no louder', async () => {
    const { calibrate, fans } = bench({ fans: { fan1: { on: 1, holds: 0, starts: 0, noise: 0 } } });
    fans.fan1.speedAt = (duty) => Math.max(duty, 54) * 6;
    const { response, text } = await calibrate(AUTO);
    expect(response).toMatchObject({ floor: 54, holds: undefined, starts: undefined });
    expect(text).toContain('it did not stop, down to 0 %');
  });

  test.each([
    ['its last reading', (last: number) => last, 0.01],
    ['a constant', () => 327, 0.01],
    ['a constant, and never wavers', () => 327, 0],
  ])('whose tachometer freezes at %s is seen to stop', async (_, standing, noise) => {
    const { calibrate, fans } = bench({ fans: { fan1: { on: 1, holds: 60, starts: 100, noise } } });
    const tach = fans.fan1.tach.bind(fans.fan1);
    let shown = 0;
    fans.fan1.tach = (nowMs) => {
      const rpm = tach(nowMs);
      return (shown = fans.fan1.turning ? rpm : standing(shown));
    };
    const { response } = await calibrate(AUTO);
    expect(response.holds).toSatisfy((holds: number) => holds >= 60 && holds <= 77);
    expect(response.starts).toSatisfy((starts: number) => starts >= 100 && starts <= 126);
    expect(response.floor).toBeGreaterThan(response.holds);
  });

  test('that races at a low duty gets a floor above that', async () => {
    const { calibrate, fans } = bench({ fans: { fan1: { on: 1, holds: 0, starts: 0 } } });
    fans.fan1.speedAt = (duty) => (duty < 40 ? 255 : duty) * 6;
    expect((await calibrate(AUTO)).response).toMatchObject({ floor: 46 + 13, holds: undefined });
  });

  test('with a few steps and a tachometer of its own is tried at those steps', async () => {
    const { calibrate, chip } = bench({ fans: { fan1: { on: 1, starts: 60 } }, files: { pwm1: 4 }, most: 7 });
    const folder = `/sys/class/hwmon/hwmon${chip.number}`;
    const keys = `driver: file, path: ${folder}/pwm1, most: 7, rpm: ${folder}/fan1_input`;
    const { response, text } = await calibrate({ rear: keys });
    expect(response).toMatchObject({ tach: [], holds: 73, starts: 73, floor: 73 });
    expect(response.curve.map(([duty]) => duty)).toEqual([36, 73, 109, 146, 182, 219, 255]);
    expect(text).toMatch(/will use spins_from 29 %$/);
  });

  test('is never driven above its max', async () => {
    const { calibrate, duty } = bench({ fans: { fan1: { on: 1 } } });
    const seen = new Set<number>();
    await calibrate({ rear: 'output: pwm1, max: 200' }, () => seen.add(duty(1)));
    expect(Math.max(...seen)).toBe(200);
  });

  test('says what the daemon will do differently, and what the config prevents', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1 }, fan2: { on: 2 } } });
    const { text } = await calibrate({ ...AUTO, top: 'output: pwm2, min: 60%, start: 100%, tach: fan1' });
    expect(text).toMatch(
      /^rear: \d+ to \d+ RPM on fan1\n {2}it keeps turning down to 21 %, and starts at 37 %/,
    );
    expect(text).toContain('will use min 26 %, start 47 %, spins_from 21 %, tach fan1 (min was 40 %)');
    expect(text).toContain('its min stays at 60 %, as the config says; "min: auto" would give 26 %');
    expect(text).toContain('the config says tach fan1: remove that, to use fan2');
  });
});

describe('tachometers', () => {
  test('that are crossed are matched to their outputs, one output at a time', async () => {
    const { calibrate, chip } = bench({ fans: { fan1: { on: 2 }, fan2: { on: 1 } } });
    const { results } = await calibrate({ a: 'output: pwm1', b: 'output: pwm2' }, () =>
      expect([chip.get('pwm1_enable'), chip.get('pwm2_enable')]).toContain('5'),
    );
    expect(results.map(({ response }) => response.tach)).toEqual([['fan2'], ['fan1']]);
  });

  test('of two fans on one output are both found, and the weaker fan sets the floor', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1 }, fan2: { on: 1, holds: 75, starts: 100 } } });
    expect((await calibrate(AUTO)).response).toMatchObject({
      tach: ['fan1', 'fan2'],
      holds: 78,
      starts: 102,
    });
  });

  test('of a fan that the firmware slows once at the same moment are not taken for its own', async () => {
    const { calibrate, chip, duty } = bench({ fans: { fan1: { on: 1 }, fan2: { on: 2 } } });
    let dips = 0;
    const { response } = await calibrate(AUTO, () => {
      const low = duty(1) === 153 && (dips === 0 || duty(2) === 70);
      if (low) dips = 1;
      chip.set('pwm2', low ? 70 : 120);
    });
    expect(response.tach).toEqual(['fan1']);
  });

  test('that read -1 or 65535 count as standing', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1 } }, files: { fan2_input: -1, fan3_input: 65_535 } });
    expect((await calibrate(AUTO)).response.tach).toEqual(['fan1']);
  });
});

describe('an output that controls nothing', () => {
  test('is noticed, and is never stopped, since it may feed a pump with no tachometer', async () => {
    const { calibrate, duty, chip } = bench({ fans: { fan2: { on: 2 } } });
    const { response, text } = await calibrate(AUTO, () => expect(duty(1)).toBeGreaterThanOrEqual(102));
    expect(response).toBeNull();
    expect(text).toMatch(/controls nothing.*\n.*the header may be empty/);
    expect(chip.fan()).toBe('120/5');
  });

  test('is told from an empty header if its fan turns regardless, and the remedy is named', async () => {
    const { calibrate } = bench({ fans: {}, files: { fan1_input: 900 }, chip: 'nct6687' });
    expect((await calibrate(AUTO)).text).toMatch(/stays at 900 RPM[^]*use the nct6687d module/);
  });

  test('fails if its mode snaps back, and the next fan is still measured', async () => {
    const { calibrate, chip } = bench({ fans: { fan1: { on: 1 }, fan2: { on: 2 } } });
    const { results } = await calibrate({ ...AUTO, top: 'output: pwm2' }, () => chip.set('pwm1_enable', 5));
    expect(results.map(({ state }) => state)).toEqual(['failed', 'measured']);
    expect(results[0].why).toContain('does not stay under manual control (pwm1_enable reads 5)');
  });

  test('fails if the firmware keeps overwriting its duty', async () => {
    const { calibrate, chip, clock } = bench({ fans: { fan1: { on: 1 } } });
    const { results } = await calibrate(AUTO, () => clock.now() % 2000 === 0 && chip.set('pwm1', 120));
    expect(results[0].why).toMatch(/changed its duty from 255 to 120/);
  });
});

describe('a pump is never stopped', () => {
  const LIKE_A_FAN = { top: 2000, holds: 80, starts: 150 };
  test.each([
    ['if the config says so', 'pump', { spec: LIKE_A_FAN, keys: 'pump: true' }],
    ['if its header is labelled', 'pump', { spec: LIKE_A_FAN, files: { fan1_label: 'AIO Pump' } }],
    [
      'if so labelled, though it may stop',
      'pump',
      { spec: LIKE_A_FAN, keys: 'stop: true', files: { fan1_label: 'Pump' } },
    ],
    ['if its chip is a liquid cooler', 'pump', { spec: LIKE_A_FAN, chip: 'z53' }],
    [
      'if it is as fast as one, and nothing regulates it',
      'possible-pump',
      { spec: { ...LIKE_A_FAN, top: 4800 }, files: { pwm1_enable: 1 } },
    ],
    [
      'if it is fast, and keeps two thirds of that',
      'possible-pump',
      { spec: { ...LIKE_A_FAN, top: 4800, base: 2200 } },
    ],
    [
      'if it hardly slows, however fast it reads',
      'possible-pump',
      { spec: { ...LIKE_A_FAN, top: 9000, base: 6000 } },
    ],
    [
      'if it is labelled, however fast it reads',
      'pump',
      { spec: { ...LIKE_A_FAN, top: 9000 }, files: { fan1_label: 'Pump' } },
    ],
    ['if it slows as little as one', 'possible-pump', { spec: { ...LIKE_A_FAN, base: 1200 } }],
    [
      'if it is fast, and the firmware did not slow it',
      'possible-pump',
      { spec: { ...LIKE_A_FAN, top: 2800 }, files: { pwm1: 200 } },
    ],
  ])('%s', async (_, kind, { spec, keys = '', ...rest }) => {
    const { calibrate, fans } = bench({ fans: { fan1: { on: 1, ...spec } }, ...rest });
    const { response, text } = await calibrate({ loop: `output: pwm1, min: auto, ${keys}` });
    expect(response).toMatchObject({ kind, floor: 102, holds: undefined });
    expect(fans.fan1.leastDuty).toBe(102);
    expect(text).toContain('so it was not slowed below 40 %');
  });

  test('nor slowed below 60 %, if the firmware held it at full', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1, ...LIKE_A_FAN } }, files: { pwm1: 255 } });
    const { response, text } = await calibrate(AUTO);
    expect(response).toMatchObject({ kind: 'possible-pump', floor: 153, holds: undefined });
    expect(text).toContain('if you can see that it is a fan, add "pump: false"');
  });

  test('nor slowed below its own min', async () => {
    const { calibrate, fans } = bench({
      fans: { fan1: { on: 1, top: 3000, holds: 160 } },
      files: { pwm1: 200 },
    });
    await calibrate({ loop: 'output: pwm1, pump: true, min: 70%' });
    expect(fans.fan1.leastDuty).toBe(179);
  });

  test('nor touched, if its min is full', async () => {
    const { calibrate, chip } = bench({ fans: { fan1: { on: 1 } } });
    const { results } = await calibrate({ loop: 'pump: true, min: 100%' }, () =>
      expect(chip.fan()).toBe('120/5'),
    );
    expect(results[0].state).toBe('skipped');
  });

  test('and one that stalls above the usual floor is restarted, and gets a higher one', async () => {
    const spec = { on: 1, top: 4800, holds: 110, starts: 200, inertiaMs: 300 };
    const { calibrate, fans } = bench({ fans: { fan1: spec }, files: { pwm1: 200 } });
    expect((await calibrate(AUTO)).response).toMatchObject({ holds: 128, floor: 141, starts: undefined });
    expect(fans.fan1.turning).toBe(true);
  });

  test('even if it shares its output with a fan that is faster than any pump', async () => {
    const fans = { fan1: { on: 1, top: 9000 }, fan2: { on: 1, top: 3000 } };
    const { calibrate } = bench({ fans, files: { pwm1: 255 } });
    expect((await calibrate(AUTO)).response).toMatchObject({ kind: 'possible-pump', floor: 153 });
  });

  test.each([
    ['a fast fan that the firmware runs slowly', { top: 2800 }, {}],
    ['a faster one that it runs at 60 %', { top: 5500 }, { pwm1: 153 }],
    ['one with a high least speed', { top: 1800, base: 800, holds: 0 }, {}],
    ["a server's fan", { top: 15_000 }, { pwm1: 70 }],
    ["a server's fan that is found at full", { top: 15_000 }, { pwm1: 255 }],
    ["a server's fan that nothing regulates", { top: 7000 }, { pwm1: 200, pwm1_enable: 1 }],
    ["a server's fan with a high least speed", { top: 12_000, base: 5400, holds: 0 }, { pwm1: 255 }],
  ])('but %s is not one', async (_, spec, files) => {
    const { calibrate, fans } = bench({ fans: { fan1: { on: 1, ...spec } }, files });
    expect((await calibrate(AUTO)).response.kind).toBe('fan');
    expect(fans.fan1.leastDuty).toBeLessThan(60);
  });

  test('but a laptop has none', async () => {
    const { calibrate, fake } = bench({ fans: { fan1: { on: 1, top: 5800 } }, files: { pwm1: 200 } });
    fake.write('sys/class/dmi/id/chassis_type', '10');
    expect((await calibrate(AUTO)).response).toMatchObject({ kind: 'fan', holds: 54 });
  });

  test('but a fast fan is measured in full once the config says that it is none', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1, top: 4800 } }, files: { pwm1: 200 } });
    expect((await calibrate({ rear: 'pump: false' })).response).toMatchObject({ kind: 'fan', holds: 54 });
  });
});

test.each([
  ['standing goes on standing', 0, true],
  ['turning is never stopped', 120, false],
])('a fan that the firmware keeps %s', async (_, pwm1, stands) => {
  const { calibrate } = bench({ fans: { fan1: { on: 1 } }, files: { pwm1 } });
  const { text } = await calibrate(AUTO);
  expect(text.includes('stop, as the firmware does')).toBe(stands);
});

describe("the firmware's speed", () => {
  const TIED = { rear: 'output: pwm1, min: firmware' };
  const EXACT = { top: 2550, base: 0, noise: 0 };

  test('is stored, and gives the floor of min: firmware', async () => {
    const { response, text } = await bench({ fans: { fan1: { on: 1, ...EXACT } } }).calibrate(TIED);
    expect(response).toMatchObject({ firmwareRpm: 1200, floor: 67 });
    expect(text).toContain('will use min 33 %');
    expect(text).toContain('ran it at 1200 RPM, so it keeps 840 RPM or more; "min: auto" would give 26 %');
  });

  test('is the one from before any fan was measured, on the tachometer that follows', async () => {
    const fans = { fan1: { on: 2, ...EXACT }, fan2: { on: 1, ...EXACT } };
    const { calibrate, chip } = bench({ fans, files: { pwm2: 150 } });
    // With the first fan at full the processor cools, and the firmware slows the second.
    const { results } = await calibrate({ ...TIED, top: 'output: pwm2' }, () => {
      if (chip.fan(1) === '255/1') chip.set('pwm2', 90);
    });
    expect(results.map(({ response }) => response.firmwareRpm)).toEqual([1200, 1500]);
  });

  test('is waited for while the firmware speeds up a fan that it has just got back', async () => {
    const { calibrate, chip, clock } = bench({ fans: { fan1: { on: 1, ...EXACT } }, files: { pwm1: 70 } });
    const { response } = await calibrate(TIED, () => {
      if (clock.now() <= 14_000) chip.set('pwm1', 70 + Math.floor(clock.now() / 200));
    });
    expect(response.firmwareRpm).toBe(1400);
  });

  test('is not taken from a fan that was left under manual control', async () => {
    const { calibrate } = bench({ fans: { fan1: { on: 1 } }, files: { pwm1: 70, pwm1_enable: 1 } });
    const { response, text } = await calibrate(TIED);
    expect(response.firmwareRpm).toBeUndefined();
    expect(text).toMatch(/will use start.*\n.*not seen to regulate it.*or else is 40 %/);
  });
});

describe('the calibration ends', () => {
  /** Does `what` once the first fan has stopped. */
  async function whileStopped(what, files = {}) {
    const rig = bench({ fans: { fan1: { on: 1 }, fan2: { on: 2 } }, files });
    let atMs = Infinity;
    let answeredMs = Infinity;
    const outcome = await rig.calibrate({ ...AUTO, top: 'output: pwm2' }, (session) => {
      if (atMs < Infinity && rig.duty(1) === 255) answeredMs = Math.min(answeredMs, rig.clock.now());
      if (rig.fans.fan1.turning || atMs < Infinity) return;
      atMs = rig.clock.now();
      what(rig, session);
    });
    expect(outcome.results).toEqual([]);
    expect(outcome.log.join()).not.toContain('top');
    return { ...rig, ...outcome, delayMs: answeredMs - atMs };
  }

  test('within a second of heat, with the fan turning and back with the firmware', async () => {
    const { error, chip, delayMs, fans } = await whileStopped(({ cpu }) => cpu.set('temp1_input', 75_000));
    expect(error.message).toMatch(/^zone cpu is at 75.0 °C: it must stay below 75.0 °C/);
    expect(delayMs).toBeLessThanOrEqual(1000);
    expect([chip.fan(), fans.fan1.turning]).toEqual(['120/5', true]);
  });

  test("near the default hot trip of a part, though its zone's limit is higher", async () => {
    const rig = bench({ fans: { fan1: { on: 1 } } });
    rig.cpu.set('temp1_crit', 75_000);
    rig.cpu.set('temp1_input', 65_000);
    expect((await rig.calibrate(AUTO)).error.message).toMatch(
      /^zone cpu is at 65.0 °C: it must stay below 65.0 °C/,
    );
  });

  test('on heat with a fan at full, if it has no automatic mode to go back to', async () => {
    const { chip } = await whileStopped(({ cpu }) => cpu.set('temp1_input', 80_000), { pwm1_enable: 1 });
    expect(chip.fan()).toBe('255/1');
  });

  test.each([
    ['vanishes', ({ cpu }) => cpu.unplug()],
    ['reads -128', ({ cpu }) => cpu.set('temp1_input', -128_000)],
  ])('when a sensor %s', async (_, what) => {
    const { error, chip, delayMs } = await whileStopped(what);
    expect(error.message).toMatch(/^sensor cpu cannot be read, so heat would go unseen/);
    expect(delayMs).toBeLessThanOrEqual(3000);
    expect(chip.fan()).toBe('120/5');
  });

  test('when interrupted, and restarts a fan that was found at a duty too low to start it', async () => {
    const stop = (_, session) => session.abort(new Abort('interrupted'));
    const { chip, fans } = await whileStopped(stop, { pwm1: 60, pwm1_enable: 1 });
    expect([chip.fan(), fans.fan1.turning]).toEqual(['60/1', true]);
  });

  test.each([
    [90_000, /zone cpu is at 90/],
    ['junk', /cannot be read/],
  ])('before any write, if the sensor reads %s', async (reading, message) => {
    const { calibrate, cpu, chip } = bench({ fans: { fan1: { on: 1 } } });
    cpu.set('temp1_input', reading);
    const { error, log } = await calibrate(AUTO, () => expect(chip.fan()).toBe('120/5'));
    expect([error.message, log]).toEqual([expect.stringMatching(message), []]);
  });

  test('with the fan as it was found, whatever on_exit says', async () => {
    const { calibrate, chip } = bench({ fans: { fan1: { on: 1 } } });
    await calibrate({ rear: 'on_exit: full' });
    expect(chip.fan()).toBe('120/5');
  });

  test.each([
    ['limit: 70', 70],
    ['limit: 95', 85],
    ['limit: 40, trips: [{ type: hot, temp: 50 }]', 45],
    ['curve: { 40: 20%, 65: 100% }', 65],
    ['curve: { 40: 20%, 65: 100%, 90: 100% }', 65],
    ['ladder: [{ up: 45 }, { down: 40 }]', 55],
    ['ladder: [{ up: 45 }, { down: 40, up: 70 }, { down: 65 }]', 70],
    ['mix: { own: { sensor: s, curve: { 30: 20%, 45: 100% } } }', 55],
    ['pid: { set_point: 62, p: 1 }', 62],
    ['trips: [{ type: active, temp: 35 }]', 55],
    ['trips: [{ type: critical, temp: 80 }]', 75],
  ])('in a zone with %s at %i °C', (keys, celsius) => {
    const text = `{ version: 1, sensors: { s: { driver: hwmon, chip: x } }, zones: { z: { sensor: s, ${keys} } } }`;
    expect(abortTemp(parseConfig(text).config.zones[0])).toBe(celsius * 1000);
  });
});
