import { describe, expect, test } from 'vitest';
import { KnownFans } from '../../../src/daemon/cooler/known-fans.js';
import { fillIn } from '../../../src/setup/calibration/apply.js';
import { type FanSpec, SimulatedFan } from '../../support/fans.js';
import { computer, configOf } from './rig.js';

const CASE_FAN = { top: 1500, base: 150, holds: 50, starts: 85 };
const FAST_FAN = { ...CASE_FAN, top: 2800, base: 200 };
const PUMP = { top: 3000, base: 1500, holds: 70, starts: 100 };
const MEASURED_FLOOR = 67;

const CURVE = 'curve: { 40: 0%, 80: 100% }';
const GOVERNORS = [CURVE, 'governor: adaptive, limit: 80', 'governor: quiet, limit: 80'];

const yamlOf = (keys: string, policy = CURVE) => `
sensors: { a: { PROBE } }
coolers: { fan: { FAN, ${keys} } }
zones: { cpu: { sensor: a, ${policy}, coolers: [fan] } }`;

/** The config as `run` has it once such a fan has been calibrated. */
function calibrated(spec: FanSpec, { keys = 'min: auto', policy = CURVE, response = {} } = {}) {
  const config = configOf(yamlOf(keys, policy));
  const fan = new SimulatedFan(spec, 255);
  const curve = [46, 54, 70, 102, 153, 204, 255].map((duty) => [duty, duty < 50 ? 0 : fan.speedAt(duty)]);
  const measured = {
    kind: 'fan',
    tach: ['fan1'],
    curve,
    holds: 54,
    starts: 94,
    stands: true,
    floor: 67,
    ...response,
  };
  return { ...config, coolers: [fillIn(config.coolers[0], measured).cooler] };
}

/** A cool computer whose one output the firmware has at `duty`. */
function bench(spec: FanSpec | undefined, duty: number) {
  const made = computer();
  const { clock, fans, probes } = made;
  const header = {
    rotor: spec && new SimulatedFan(spec, duty),
    least: 255,
    plug(next: FanSpec | undefined) {
      header.rotor = next && new SimulatedFan(next, fans.fan.duty);
      header.least = 255;
    },
  };
  const set = fans.fan.set.bind(fans.fan);
  fans.fan.set = (next) => {
    set(next);
    header.least = Math.min(header.least, next);
    header.rotor?.drive(next, clock.now());
  };
  fans.fan.duty = duty;
  fans.fan.hasTach = true;
  fans.fan.rpm = () => header.rotor?.tach(clock.now()) ?? 0;
  probes.a.value = 35;
  const knownFans = new KnownFans();
  async function start(config, deps = {}) {
    const launched = made.launch(config, { deps: { knownFans, ...deps } });
    await launched.daemon.start();
    return { ...launched, fan: () => launched.daemon.status().coolers[0] };
  }
  return { ...made, header, knownFans, start };
}

describe('the fan that was calibrated', () => {
  test.each([
    ['turning', 120, CASE_FAN],
    ['standing', 0, CASE_FAN],
    ['at full', 255, CASE_FAN],
    ['worn', 120, { ...CASE_FAN, top: 1300 }],
  ])('is trusted at once if it is found %s, and is never made faster', async (_, duty, spec) => {
    const { start, fans, wait, log } = bench(spec, duty);
    const duties: number[] = [];
    const set = fans.fan.set;
    fans.fan.set = (next) => (duties.push(next), set(next));
    await start(calibrated(CASE_FAN));
    await wait(1);
    expect([fans.fan.duty, Math.max(...duties) <= duty, log.join()]).toEqual([0, true, 'fan is taken: fan']);
  });

  test('is trusted within seconds where the chip does not tell the duty that it was found at', async () => {
    const { start, fans, wait } = bench(CASE_FAN, 200);
    fans.fan.duty = 30;
    const { fan } = await start(calibrated(CASE_FAN));
    await wait(3);
    expect(fan()).toMatchObject({ duty: 102, reason: expect.stringMatching(/^raised until it is seen to/) });
    await wait(12);
    expect(fan()).toMatchObject({ duty: 0, speedChange: null });
  });

  test.each([
    ['an ordinary rotor', {}],
    ['a heavy rotor behind a late controller', { inertiaMs: 8000, lagMs: 8000, tachMs: 4000 }],
    ['a noisy tachometer', { noise: 0.1 }],
  ])('stays trusted through hours of changing load, with %s', async (_, quirk) => {
    const { start, probes, wait, log } = bench({ ...CASE_FAN, ...quirk }, 120);
    await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    for (let step = 1; step < 300; step++) {
      probes.a.value = 35 + ((step * 37) % 50);
      await wait(3 + ((step * 13) % 60));
    }
    expect(log.filter((line) => line.includes('calibrated'))).toEqual([]);
  });

  test('keeps its measured floor if it has no tachometer to show it', async () => {
    const { start, fans, wait } = bench(CASE_FAN, 120);
    Object.assign(fans.fan, { hasTach: false, rpm: () => undefined });
    const { fan } = await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    await wait(5);
    expect(fan().duty).toBe(MEASURED_FLOOR);
  });

  test('is not doubted for ignoring its duty, which has an alarm of its own', async () => {
    const { start, fans, probes, wait } = bench(CASE_FAN, 153);
    fans.fan.set = () => {};
    probes.a.value = 51;
    const { fan } = await start(calibrated(CASE_FAN));
    await wait(120);
    expect(fan().speedChange).toBeNull();
  });
});

describe('a pump in the place of a calibrated fan', () => {
  test.each(GOVERNORS)(
    'keeps 60 %% if it was held at full, and its owner is told, under %s',
    async (policy) => {
      const { start, header, wait, log, levels } = bench(PUMP, 255);
      const { daemon, fan } = await start(calibrated(CASE_FAN, { policy }));
      await wait(600);
      const told =
        'fan turns faster than when it was calibrated: stop the service, run `sudo trippoint calibrate fan`, and start it again';
      expect(header.least).toBe(102);
      expect(fan()).toMatchObject({
        duty: 153,
        speedChange: 'faster',
        reason: expect.stringMatching(/^raised, as/),
      });
      expect(daemon.status().learned).toContain(told);
      expect(log.filter((line) => line.startsWith(told)).map((line) => levels.get(line))).toEqual([
        'warning',
      ]);
    },
  );

  test.each([
    [
      'is slower than the fan was',
      { ...PUMP, top: 2000, base: 600 },
      { ...FAST_FAN, top: 4000 },
      180,
      'min: auto',
    ],
    ["has the fan's full speed", { ...PUMP, top: 2800 }, FAST_FAN, 255, 'min: auto'],
    [
      'follows a fan that was fast at any duty',
      { ...PUMP, top: 2000, base: 300 },
      { ...FAST_FAN, top: 3400, base: 2200 },
      120,
      'min: 25%',
    ],
    ['has one speed', { ...PUMP, top: 1400, base: 1400 }, CASE_FAN, 120, 'min: auto'],
    ['follows a fan that could stop', PUMP, CASE_FAN, 120, 'min: auto, stop: true'],
    ['follows a fan with a low min', PUMP, CASE_FAN, 120, 'min: 25%'],
    ['follows a fan with no min', PUMP, CASE_FAN, 120, 'max: 100%'],
  ])('keeps 40 %% if it %s', async (_, pump, old, duty, keys) => {
    const { start, header, wait } = bench(pump, duty);
    const { fan } = await start(calibrated(old, { keys }));
    await wait(600);
    expect([header.least, fan().speedChange === null]).toEqual([102, false]);
  });

  test('keeps 40 % if it has no tachometer, beside the alarm for the fan', async () => {
    const { start, header, wait } = bench(undefined, 255);
    const { fan } = await start(calibrated(CASE_FAN));
    await wait(600);
    expect([header.least, fan().stalled]).toEqual([102, true]);
  });

  test('keeps 40 % if it has no tachometer and is found at a duty that would not start the fan', async () => {
    const { start, header, wait } = bench(undefined, 110);
    await start(calibrated(CASE_FAN));
    await wait(600);
    expect(header.least).toBe(102);
  });

  test('is raised at once after a suspend that came with no pause', async () => {
    const { start, header, fans, wait } = bench(CASE_FAN, 120);
    const { daemon } = await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    await wait(60);
    header.plug({ ...PUMP, top: 2000, base: 800, holds: 0, starts: 0 });
    await daemon.retake();
    await wait(1);
    expect(fans.fan.duty).toBe(102);
  });

  test('is not stopped by an override', async () => {
    const { start, header, wait } = bench(PUMP, 120);
    const { daemon } = await start(calibrated(CASE_FAN));
    await daemon.override('fan', { percent: 0, forMs: 600_000 });
    await wait(300);
    expect(header.least).toBe(102);
  });

  test('is never under its floor if it is plugged in while the daemon runs', async () => {
    const { start, header, probes, wait } = bench(CASE_FAN, 120);
    const { fan } = await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    await wait(60);
    header.plug(undefined);
    await wait(30);
    header.plug(PUMP);
    probes.a.value = 36;
    await wait(600);
    expect([header.least, fan()]).toMatchObject([102, { duty: 102, stalled: false, speedChange: 'faster' }]);
  });

  test('is raised within seconds if it turns on an output that was stopped', async () => {
    const { start, header, fans, wait } = bench(CASE_FAN, 0);
    await start(calibrated(CASE_FAN));
    await wait(60);
    header.plug({ ...PUMP, base: 2000, holds: 0, starts: 0 });
    await wait(12);
    expect(fans.fan.duty).toBeGreaterThanOrEqual(102);
  });

  test('is not stopped if it was fitted during a suspend', async () => {
    const { start, header, wait } = bench(CASE_FAN, 120);
    const { daemon } = await start(calibrated(CASE_FAN));
    await wait(60);
    await daemon.pause(600_000);
    header.plug(PUMP);
    await daemon.resume();
    await wait(600);
    expect(header.least).toBe(102);
  });
});

describe('a fan that no longer turns as it was calibrated', () => {
  const SLOW_FAN = { ...CASE_FAN, top: 900, base: 100 };

  test.each([
    ['min: auto', 102],
    ['min: auto, stop: true', 0],
    ['min: 25%', 64],
  ])('and is too slow for a pump runs as "%s" does with no calibration', async (keys, duty) => {
    const { start, wait } = bench(SLOW_FAN, 120);
    const { fan } = await start(calibrated(CASE_FAN, { keys }));
    await wait(600);
    expect(fan()).toMatchObject({ duty, speedChange: 'slower' });
  });

  test('keeps its own min, however fast, if the config says that it is no pump', async () => {
    const { start, probes, wait } = bench(FAST_FAN, 120);
    probes.a.value = 45;
    const { fan } = await start(calibrated(CASE_FAN, { keys: 'min: 25%, pump: false' }));
    await wait(600);
    expect(fan()).toMatchObject({ duty: 64, speedChange: 'faster' });
  });

  test('keeps the higher floor that it was given as a pump', async () => {
    const { start, header, wait } = bench({ ...PUMP, top: 1400, base: 500 }, 255);
    const response = {
      kind: 'possible-pump',
      floor: 153,
      holds: undefined,
      starts: undefined,
      stands: undefined,
    };
    const { fan } = await start(calibrated(PUMP, { response }));
    await wait(600);
    expect([header.least, fan().speedChange]).toEqual([153, 'slower']);
  });

  test('is noticed while the daemon runs, and trusted again once it is freed', async () => {
    const { start, header, probes, wait, log } = bench(CASE_FAN, 120);
    probes.a.value = 70;
    const { fan } = await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    await wait(60);
    header.rotor.spec.top = 900;
    await wait(40);
    expect(fan().speedChange).toBe('slower');
    header.rotor.spec.top = 1500;
    await wait(660);
    probes.a.value = 35;
    await wait(60);
    expect(fan()).toMatchObject({ duty: MEASURED_FLOOR, speedChange: null });
    expect(log.at(-1)).toBe('fan turns as it was calibrated again');
  });

  test('only at its least duty is raised once, and does not hunt', async () => {
    const { start, fans, wait } = bench(CASE_FAN, 120);
    fans.fan.rpm = (duty) => (duty < 90 ? 250 : 150 + (1350 * duty) / 255);
    const { fan } = await start(calibrated(CASE_FAN, { keys: 'min: auto, stop: false' }));
    await wait(60);
    const { writes } = fans.fan;
    await wait(7200);
    expect([fan().duty, fans.fan.writes]).toEqual([102, writes]);
  });
});

describe('a fan that is dead at the start', () => {
  async function afterOneRun(spec: FanSpec | undefined) {
    const made = bench(spec, 120);
    made.probes.a.value = 60;
    const { stop } = await made.start(yamlOf('min: auto'));
    await made.wait(10);
    await stop();
    made.header.plug(undefined);
    return made;
  }

  test('raises an alarm that says how to end it, if an earlier run saw it turn', async () => {
    const { start, wait } = await afterOneRun(CASE_FAN);
    const { daemon } = await start(yamlOf('min: auto'));
    await wait(15);
    expect(daemon.status().alarms).toMatchObject([
      { kind: 'stall', subject: 'fan', message: expect.stringContaining('write "connected: false"') },
    ]);
  });

  test('raises one on a hub that has moved to another port', async () => {
    const { start, fans, wait } = await afterOneRun(CASE_FAN);
    fans.fan.id = 'another port';
    const { fan } = await start(yamlOf('min: auto, device: 1-4'));
    await wait(15);
    expect(fan().stalled).toBe(true);
  });

  test('raises none on an output where nothing has ever turned', async () => {
    const { start, wait } = await afterOneRun(undefined);
    const { daemon } = await start(yamlOf('min: auto'));
    await wait(600);
    expect(daemon.status().alarms).toEqual([]);
  });

  test('is not remembered for one stray reading', async () => {
    const { start, fans, wait, knownFans } = bench(undefined, 120);
    const readings = [0, 0, 4000];
    fans.fan.rpm = () => readings.shift() ?? 0;
    await start(yamlOf('min: auto'));
    await wait(60);
    expect([readings, knownFans.all]).toEqual([[], []]);
  });

  test.each([
    ['the config says that it is connected', () => yamlOf('min: auto, connected: true')],
    ['it was calibrated, though the machine is cool enough to stop it', () => calibrated(CASE_FAN)],
  ])('raises one if %s', async (_, config) => {
    const { start, wait } = bench(undefined, 150);
    const { fan } = await start(config());
    await wait(15);
    expect(fan().stalled).toBe(true);
  });

  test('raises one on a card that is sure to have a fan, but only once that should turn', async () => {
    const { start, fans, probes, wait } = bench(undefined, 0);
    const find = fans.fan.find.bind(fans.fan);
    fans.fan.find = () => ({ ...find(), hasFan: true });
    const { fan } = await start(yamlOf('min: auto, stop: true'));
    await wait(600);
    expect(fan().stalled).toBe(false);
    probes.a.value = 70;
    await wait(20);
    expect(fan().stalled).toBe(true);
  });

  test('is forgotten for good by "connected: false", which ends the alarm', async () => {
    const { start, wait } = await afterOneRun(CASE_FAN);
    const { daemon } = await start(yamlOf('min: auto'));
    await wait(15);
    for (const keys of ['min: auto, connected: false', 'min: auto']) {
      await daemon.reload(configOf(yamlOf(keys)));
      await wait(600);
      expect(daemon.status().alarms).toEqual([]);
    }
  });
});

describe('the alarm for a stalled fan', () => {
  async function stalled(policy: string, keys: string) {
    const made = bench(CASE_FAN, 120);
    made.probes.a.value = 85;
    const running = await made.start(yamlOf(keys, policy));
    await made.wait(60);
    made.header.plug(undefined);
    await made.wait(30);
    expect(running.fan().stalled).toBe(true);
    return { ...made, ...running };
  }

  test.each(GOVERNORS)('clears when it is mended, though nothing needs its air, under %s', async (policy) => {
    const { header, probes, wait, daemon, fan } = await stalled(policy, 'min: 25%, stop: true, start: 40%');
    probes.a.value = 30;
    await wait(3600);
    expect(fan()).toMatchObject({
      stalled: true,
      reason: expect.stringMatching(/^raised so that it starts/),
    });
    header.plug(CASE_FAN);
    await wait(10);
    expect([daemon.status().alarms, fan().duty]).toEqual([[], 0]);
  });

  test('clears at the next kick if the duty that starts it is not known', async () => {
    const { header, probes, wait, daemon } = await stalled(CURVE, 'max: 100%');
    probes.a.value = 30;
    await wait(3600);
    header.plug({ ...CASE_FAN, holds: 60 });
    await wait(610);
    expect(daemon.status().alarms).toEqual([]);
  });

  test('is back within seconds of a pause', async () => {
    const { wait, daemon, fan } = await stalled(CURVE, 'min: auto');
    await wait(3600);
    await daemon.pause(60_000);
    await daemon.resume();
    await wait(6);
    expect(fan().stalled).toBe(true);
  });
});
