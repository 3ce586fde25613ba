import { describe, expect, test } from 'vitest';
import {
  alarmsOf,
  controlOf,
  AT_50,
  AT_70,
  CRITICAL,
  CURVE,
  dumb,
  FOUND,
  FULL,
  machine,
  reasonOf,
  setting,
  timesOf,
} from './one-fan.js';
import { started } from './rig.js';

describe('a call that hangs', () => {
  test.each(['set', 'report'])('is one alarm after 20 s, until it ends, if it is a %s', async (call) => {
    const { daemon, fans, probes, wait, log } = await started(machine());
    await wait(1);
    fans.fan.delays[call] = 60_000;
    probes.a.value = 70;
    await wait(21);
    expect(alarmsOf(daemon)).toEqual([]);
    fans.fan.delays = {};
    await wait(1);
    expect(alarmsOf(daemon)).toEqual(['fan has not answered for 20 s']);
    await wait(45);
    expect(log.slice(1)).toEqual(['fan has not answered for 20 s', 'fan is under control again']);
    expect(setting(fans.fan)).toBe(AT_70);
  });

  test.each(['handBack', 'report'])('leaves no alarm in a pause, if it was a %s', async (call) => {
    const { daemon, fans, wait, log } = await started(machine());
    fans.fan.delays[call] = 30_000;
    await wait(3);
    void daemon.pause(600_000).catch(() => {});
    await wait(35);
    const raised = log.filter((line) => line.includes('has not answered')).length;
    expect([alarmsOf(daemon), raised]).toEqual([[], call === 'report' ? 0 : 1]);
  });

  test('is no failure of a stop if it ends in time', async () => {
    const made = await started(machine());
    const { daemon, fans, wait } = made;
    const ends = timesOf(made, 'handBack');
    fans.fan.delays.handBack = 3000;
    void daemon.pause(60_000).catch(() => {});
    const stopped = daemon.stop();
    await wait(12);
    expect([await stopped, setting(fans.fan)]).toEqual([true, FOUND]);
    // One at a time.
    expect(ends).toEqual(ends.map((_, turn) => 3 * (turn + 1)));
  });
});

describe('an output that cannot be controlled', () => {
  async function refusing() {
    const made = await started(machine());
    made.fans.fan.writable = false;
    made.probes.a.value = 70;
    return made;
  }

  test('is an alarm after 5 s, and is tried ever less often, down to every 5 minutes', async () => {
    const made = await refusing();
    const tries = timesOf(made, 'take');
    await made.wait(5);
    expect([alarmsOf(made.daemon), reasonOf(made.daemon)]).toEqual([[], 'cannot be controlled: refused']);
    await made.wait(1);
    expect(alarmsOf(made.daemon)).toEqual(['fan cannot be controlled: refused']);
    await made.wait(1000);
    expect(tries).toEqual([1, 2, 3, 5, 6, 11, 21, 41, 81, 161, 321, 621, 921]);
  });

  test('is asked as seldom if it refuses to be looked at, or to be handed back', async () => {
    for (const call of ['find', 'handBack']) {
      const made = await refusing();
      made.fans.fan[call] = () => Promise.reject(new Error('no answer'));
      await made.wait(400);
      const tries = timesOf(made, call);
      await made.wait(600);
      expect(tries.length, call).toBeLessThanOrEqual(call === 'find' ? 2 : 4);
    }
  });

  test('is tried at once when it grows hotter, and then every 30 s while it is wanted at full', async () => {
    const made = await refusing();
    await made.wait(400);
    const tries = timesOf(made, 'take');
    made.probes.a.value = 72;
    await made.wait(10);
    made.probes.a.value = 85;
    await made.wait(70);
    expect(tries).toEqual([411, 441, 471]);
  });

  test('is tried every second at a critical trip', async () => {
    const made = await started(machine(`${CURVE}, ${CRITICAL}`), ({ fans }) => (fans.fan.writable = false));
    await made.wait(400);
    made.probes.a.value = 101;
    await made.wait(5);
    made.fans.fan.writable = true;
    await made.wait(1);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('is tried at once after a suspend', async () => {
    const { daemon, fans, wait } = await refusing();
    await wait(20);
    fans.fan.writable = true;
    await daemon.retake();
    expect(setting(fans.fan)).toBe(AT_70);
  });

  test('is looked for every second while it is absent, with no more words than a loss and an alarm', async () => {
    const { fans, wait, log } = await started(machine());
    fans.fan.present = false;
    await wait(20);
    fans.fan.present = true;
    await wait(1);
    expect([setting(fans.fan), log.slice(1)]).toEqual([
      AT_50,
      [
        'fan was lost (gone): taking it again',
        'fan cannot be controlled: gone',
        'fan is under control again',
      ],
    ]);
  });

  test('is handed back if it can no longer be found for some other reason', async () => {
    const { daemon, fans } = await started(machine(), dumb);
    fans.fan.find = () => Promise.reject(new Error('unreadable'));
    await daemon.retake();
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('is not handed back anew at each look for it', async () => {
    const { daemon, fans, wait } = await started(machine());
    Object.assign(fans.fan, { jammed: true, find: () => Promise.reject(new Error('unreadable')) });
    await daemon.retake();
    await wait(10);
    expect(fans.fan.refusals).toBe(1 + 3);
  });

  test('keeps its on_exit', async () => {
    const { fans, crash } = await started(
      machine(CURVE, { fan: 'on_exit: full' }),
      ({ fans }) => (fans.fan.writable = false),
    );
    fans.fan.writable = true;
    await crash();
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('names the remedy if it needs root', async (context) => {
    const { getuid } = process;
    context.onTestFinished(() => void (process.getuid = getuid));
    const reasons = [];
    for (const [uid, code] of [
      [1000, 'EACCES'],
      [0, 'EACCES'],
      [1000, 'EIO'],
    ] as const) {
      process.getuid = () => uid;
      const refuse = () => Promise.reject(Object.assign(new Error(code), { code }));
      reasons.push(reasonOf((await started(machine(), ({ fans }) => (fans.fan.take = refuse))).daemon));
    }
    const problems = ['EACCES: run trippoint as root', 'EACCES', 'EIO'];
    expect(reasons).toEqual(problems.map((problem) => `cannot be controlled: ${problem}`));
  });
});

describe('a fan that keeps being taken back', () => {
  async function fought(celsius = 50) {
    const made = await started(machine(`${CURVE}, ${CRITICAL}`), ({ probes }) => (probes.a.value = celsius));
    for (let losses = 0; losses < 5; losses++) {
      made.fans.fan.automatic = true;
      await made.wait(2);
    }
    return made;
  }

  test('is yielded with an alarm, which stands until it has been kept for a while', async () => {
    const { daemon, wait, log } = await fought();
    await wait(100);
    expect([controlOf(daemon), alarmsOf(daemon).length]).toEqual(['yielded', 1]);
    await daemon.retake();
    await wait(10);
    expect([controlOf(daemon), alarmsOf(daemon).length]).toEqual(['held', 1]);
    await wait(8);
    expect([alarmsOf(daemon), log.filter((line) => line.includes('is taken')).length]).toEqual([[], 1]);
  });

  test('is not yielded for a fight in an emergency, even once that is over', async () => {
    const { daemon, probes, wait } = await fought(101);
    probes.a.value = 50;
    await wait(2);
    expect(controlOf(daemon)).toBe('held');
  });
});
