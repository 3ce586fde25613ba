import { describe, expect, test } from 'vitest';
import {
  alarmsOf,
  asLimit,
  controlOf,
  AT_50,
  CRITICAL,
  CURVE,
  DEAD,
  dumb,
  FOUND,
  FULL,
  machine,
  setting,
  timesOf,
  trace,
} from './one-fan.js';
import { started } from './rig.js';

describe('a fan that is left to its firmware', () => {
  test('is not looked at again once it has been found', async () => {
    const made = await started(machine(CRITICAL));
    const looks = timesOf(made, 'find');
    await made.wait(10);
    expect(looks).toEqual([]);
  });

  test('is not missed in a pause, if it has not come yet', async () => {
    const { daemon, wait } = await started(machine(), ({ fans }) => (fans.fan.present = false));
    await daemon.pause(60_000);
    await wait(10);
    expect([controlOf(daemon), alarmsOf(daemon)]).toEqual(['waiting', []]);
  });

  test('is put on record once for its on_exit, however often it is looked at', async () => {
    const { guardian, wait } = await started(
      machine(CURVE, { fan: 'on_exit: full' }),
      ({ probes }) => (probes.a.value = DEAD),
    );
    await wait(10);
    expect(guardian.saves).toBe(1);
  });

  test('is watched while its sensor is missing, and taken if it loses its automatic mode', async () => {
    const made = await started(machine(), ({ probes }) => (probes.a.value = DEAD));
    const looks = timesOf(made, 'find');
    await made.wait(7);
    expect([looks, setting(made.fans.fan)]).toEqual([[2, 4, 6], FOUND]);
    dumb(made);
    await made.wait(1);
    expect(setting(made.fans.fan)).toBe(FULL);
  });
});

test('a fan that nothing else regulates is not slowed while one of its zones is silent', async () => {
  const zones = `silent: { sensor: b, ${CURVE} },`;
  const { daemon, fans, probes, wait } = await started(machine(CURVE, { zones }), (made) => {
    dumb(made).duty = 180;
    made.probes.b.value = DEAD;
  });
  const duties = [fans.fan.duty];
  for (const value of [70, 50]) {
    probes.a.value = value;
    await wait(1);
    await daemon.retake();
    duties.push(fans.fan.duty);
  }
  expect(duties).toEqual([180, 204, 180]);
});

describe('taking a fan', () => {
  test('is said once, and a loss is said as such', async () => {
    const { daemon, fans, wait, log, levels } = await started(machine());
    await daemon.retake();
    fans.fan.automatic = true;
    await wait(2);
    expect(log).toEqual(['fan is taken: fan', 'fan was lost (it is automatic): taking it again']);
    expect([...levels.values()]).toEqual(['info', 'warning']);
    expect(setting(fans.fan)).toBe(AT_50);
  });

  test('writes the duty that is wanted when the taking ends', async () => {
    const { daemon, fans, probes, wait } = await started(machine());
    fans.fan.delays.take = 1500;
    const duties = trace(fans.fan);
    void daemon.retake();
    probes.a.value = 70;
    await wait(2);
    expect(duties).toEqual([204]);
  });

  test('sets no duty if a pause has begun meanwhile', async () => {
    const { daemon, fans, wait } = await started(machine());
    fans.fan.delays.take = 1500;
    const duties = trace(fans.fan);
    void daemon.retake();
    void daemon.pause(60_000);
    await wait(2);
    expect([duties, setting(fans.fan)]).toEqual([[], FOUND]);
  });

  test('kicks it at once if it stands, but not after a loss', async () => {
    const made = await started(machine(CURVE, { fan: 'start: 200' }), ({ fans }) => (fans.fan.rpm = () => 0));
    const { daemon, fans, wait } = made;
    expect(fans.fan.duty).toBe(200);
    await wait(3);
    const duties = trace(fans.fan);
    await daemon.retake();
    await wait(2);
    await daemon.pause(60_000);
    await daemon.resume();
    expect(duties).toEqual([102, 102, 200]);
  });

  test('asks for no report before it has ended', async () => {
    const made = await started(machine());
    const reports = timesOf(made, 'report');
    made.fans.fan.delays.take = 9000;
    void made.daemon.retake();
    await made.wait(8);
    expect(reports).toEqual([]);
  });

  test('never kicks a limit', async () => {
    const { fans, wait, daemon } = await started(
      asLimit(machine()),
      ({ fans }) => (fans.fan.rpm = () => 900),
    );
    fans.fan.rpm = () => 0;
    await wait(30);
    expect([fans.fan.writes, alarmsOf(daemon)]).toEqual([1, []]);
  });

  test('keeps what the driver then learns of its setting, until the hand-back', async () => {
    let learn;
    const { fans, stop, daemon, guardian } = await started(machine(), ({ fans: { fan } }) => {
      const take = fan.take.bind(fan);
      fan.take = (held, saved, update) => (take(held), (learn = () => update({ ...saved, duty: 90 })));
    });
    learn();
    expect(guardian.states).toMatchObject([{ onExit: 'restore', saved: { duty: 90 } }]);
    await daemon.pause(60_000);
    learn();
    await stop();
    expect([setting(fans.fan), guardian.states]).toEqual(['90 automatic', []]);
  });
});

describe('a held fan', () => {
  test('shows a speed only while it is held and has reported', async () => {
    const { daemon, fans, wait } = await started(machine(), ({ fans }) => (fans.fan.rpm = () => 900));
    const rpm = () => daemon.status().coolers[0].rpm;
    fans.fan.delays.report = 100;
    const seen = [rpm()];
    for (const event of [
      () => daemon.retake(),
      () => daemon.pause(60_000),
      () => void daemon.resume(),
      () => wait(0.2),
    ]) {
      await event();
      seen.push(rpm());
    }
    expect(seen).toEqual([900, 900, null, null, 900]);
  });

  test('gets its duty back if something else changes that, with a warning', async () => {
    const { fans, wait, log } = await started(machine());
    fans.fan.duty = 0;
    await wait(2);
    expect([setting(fans.fan), log.at(-1)]).toEqual([
      AT_50,
      expect.stringContaining('its duty was changed to 0'),
    ]);
  });

  test('whose duty reads back rounded gets one more write, and is not taken again', async () => {
    const made = await started(machine());
    const takes = timesOf(made, 'take');
    const duties = trace(made.fans.fan);
    made.fans.fan.report = () => ({ duty: 128 });
    await made.wait(20);
    expect([takes, duties]).toEqual([[], [102]]);
  });

  test('is not counted as lost by a report from before it was taken again', async () => {
    const { daemon, fans, wait, log } = await started(machine());
    Object.assign(fans.fan, { automatic: true, delays: { report: 1000 } });
    await wait(2.5);
    await daemon.retake();
    await wait(5);
    expect([log.length, setting(fans.fan)]).toEqual([1, AT_50]);
  });

  test('is not touched for a report that ends after the stop', async () => {
    const { daemon, fans, wait } = await started(machine(CURVE, { fan: 'on_exit: full' }));
    Object.assign(fans.fan, { automatic: true, delays: { report: 1000 } });
    await wait(2.5);
    await daemon.stop();
    const { touches } = fans.fan;
    await wait(5);
    expect(fans.fan.touches).toBe(touches);
  });

  test('is asked for a report before a new duty, unless it is an emergency', async () => {
    const made = await started(machine(`${CURVE}, ${CRITICAL}, interval: 2s`));
    const writes = timesOf(made, 'set');
    made.fans.fan.delays.report = 100;
    made.probes.a.value = 70;
    await made.wait(2.05);
    await made.daemon.setProfile('default');
    made.probes.a.value = 101;
    await made.wait(2);
    expect(writes).toEqual([2.1, 4]);
  });

  test('is asked for reports though its writes never pause, and is taken again if one shows a loss', async () => {
    const made = await started(machine());
    const { fans, probes, wait, log } = made;
    const reports = timesOf(made, 'report');
    const takes = timesOf(made, 'take');
    fans.fan.delays.set = 9000;
    probes.a.value = 70;
    await wait(7);
    fans.fan.automatic = true;
    await wait(1.5);
    Object.assign(fans.fan, { automatic: false, delays: {} });
    await wait(1.5);
    expect([reports.slice(0, 2), takes, log.length]).toEqual([[4, 8], [10], 1]);
  });

  test('that needs it is kept alive after each report, and without one if that is slow', async () => {
    const made = await started(machine(), ({ fans }) => (fans.fan.keepAlive = () => {}));
    const fed = timesOf(made, 'keepAlive');
    await made.wait(5);
    made.fans.fan.delays.report = 60_000;
    await made.wait(10);
    expect([fed, made.fans.fan.writes]).toEqual([[2, 4, 8, 12], 1]);
  });

  test('loses its stall alarm when it is handed back', async () => {
    const { daemon, fans, wait } = await started(machine(), ({ fans }) => (fans.fan.rpm = () => 900));
    fans.fan.rpm = () => 0;
    await wait(15);
    expect(alarmsOf(daemon)).toEqual([expect.stringContaining('has stalled')]);
    await daemon.pause(60_000);
    expect(alarmsOf(daemon)).toEqual([]);
  });
});
