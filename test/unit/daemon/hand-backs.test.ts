import { describe, expect, test } from 'vitest';
import { SelectorError } from '../../../src/drivers/driver.js';
import {
  asLimit,
  AT_50,
  CRITICAL,
  CURVE,
  dumb,
  FOUND,
  FULL,
  machine,
  reasonOf,
  ON_EXIT,
  setting,
  WITHOUT,
  sharing,
  trace,
  twoFans,
} from './one-fan.js';
import { configOf, started } from './rig.js';

const UNUSED = machine(CRITICAL);

describe('a hand-back', () => {
  test.each([
    [machine(), undefined, 'info: fan is handed back'],
    [ON_EXIT, undefined, 'info: fan is left at full, as the config asks'],
    [
      machine(CURVE + `, ${CRITICAL.replace('100', '45')}`),
      dumb,
      'warning: fan is left at full, as it has no automatic mode that takes it back',
    ],
    [machine(), ({ fans }) => (fans.fan.jammed = true), 'warning: fan cannot be handed back: jammed'],
  ])('says what came of it: %#', async (yaml, board, line) => {
    const { daemon } = await started(yaml, board);
    const lines = [];
    daemon.on('event', ({ level, message }) => lines.push(`${level}: ${message}`));
    expect([await daemon.stop(), lines]).toEqual([!line.includes('jammed'), [line]]);
  });

  test.each([UNUSED, WITHOUT])(
    'that fails is tried again quietly: ever less often, down to every 30 s',
    async (yaml) => {
      const { daemon, fans, wait, log } = await started(machine());
      fans.fan.jammed = true;
      await daemon.reload(configOf(yaml));
      const tries = [];
      for (const seconds of [20, 20, 60]) {
        const { touches } = fans.fan;
        await wait(seconds);
        tries.push(fans.fan.touches - touches);
      }
      fans.fan.jammed = false;
      const lines = log.length;
      await wait(30);
      expect([tries, setting(fans.fan), log.length]).toEqual([[4, 1, 2], FOUND, lines]);
    },
  );

  test('that is owed to a removed fan is tried once more at a pause and at the stop', async () => {
    for (const end of ['pause', 'stop']) {
      const { daemon, fans, wait, log } = await started(machine());
      fans.fan.jammed = true;
      await daemon.reload(configOf(WITHOUT));
      await wait(41);
      fans.fan.jammed = false;
      await daemon[end](60_000);
      expect([setting(fans.fan), log.includes('fan is handed back')]).toEqual([FOUND, end === 'stop']);
    }
  });

  test('that is owed to a removed fan with on_exit: full is not made so by a crash', async () => {
    const { daemon, fans, crash } = await started(ON_EXIT);
    fans.fan.jammed = true;
    await daemon.reload(configOf(WITHOUT));
    fans.fan.jammed = false;
    await crash();
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('with on_exit: full that fails at the stop is made so by the guardian', async () => {
    const { daemon, fans, crash } = await started(ON_EXIT);
    fans.fan.jammed = true;
    await daemon.stop();
    fans.fan.jammed = false;
    await crash();
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('of hardware that has gone is no failure, and is made when it returns', async () => {
    const { daemon, fans, wait } = await started(machine());
    fans.fan.present = false;
    await daemon.reload(configOf(WITHOUT));
    await wait(100);
    fans.fan.present = true;
    await wait(2);
    expect(setting(fans.fan)).toBe(FOUND);
    fans.other.present = false;
    expect(await daemon.stop()).toBe(true);
  });

  test('that is slow and fails is tried again', async () => {
    const { daemon, fans, wait } = await started(machine());
    Object.assign(fans.fan, { jammed: true, delays: { handBack: 100 } });
    void daemon.reload(configOf(UNUSED));
    await wait(1);
    fans.fan.jammed = false;
    await wait(2);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('that is being tried again does not stand in for on_exit: full', async () => {
    const { daemon, fans, wait } = await started(ON_EXIT);
    fans.fan.jammed = true;
    await daemon.reload(configOf(machine(CRITICAL, { fan: 'on_exit: full' })));
    Object.assign(fans.fan, { jammed: false, delays: { handBack: 1000 } });
    await wait(2.5);
    const stopped = daemon.stop();
    await wait(3);
    expect([await stopped, setting(fans.fan)]).toEqual([true, FULL]);
  });

  test('of a chip that can no longer be told from another is a failure', async () => {
    const { daemon, fans } = await started(machine());
    fans.fan.handBack = () => Promise.reject(new SelectorError('ambiguous', 'two chips match'));
    expect(await daemon.stop()).toBe(false);
  });

  test('that is slow is not begun again meanwhile', async () => {
    const { daemon, fans, wait } = await started(machine());
    const { touches } = fans.fan;
    Object.assign(fans.fan, { jammed: true, delays: { handBack: 9000 } });
    void daemon.reload(configOf(UNUSED));
    await wait(8);
    fans.fan.delays = {};
    await wait(1.5);
    expect(fans.fan.touches - touches).toBe(1);
  });

  test('is made to a fan under its old id when it comes back under another', async () => {
    const { daemon, fans, wait, owners, disk, log } = await started(machine());
    fans.fan.id = 'moved';
    await daemon.retake();
    await wait(3);
    expect(setting(fans.fan)).toBe(AT_50);
    expect([[...owners.keys()], disk.states.map(({ id }) => id)]).toEqual([['moved'], ['moved']]);
    expect(log.join()).not.toContain('handed back');
  });
});

describe('fans that share a switch', () => {
  const ONLY_OTHER = twoFans().replace('[fan, other]', '[other]');

  test('go back together, with no rise on the way', async () => {
    const { fans, stop } = await started(twoFans(), sharing);
    const duties = [trace(fans.fan), trace(fans.other)];
    await stop();
    expect([duties.flat(), fans.fan.automatic]).toEqual([[], true]);
  });

  test('wait at full for the last, and each gets the mode that the first found', async () => {
    const { daemon, fans, wait, stop } = await started(twoFans(), sharing);
    await daemon.reload(configOf(ONLY_OTHER));
    await wait(5);
    expect([fans.fan, fans.other].map(setting)).toEqual([FULL, AT_50]);
    await stop();
    expect(fans.fan.automatic).toBe(true);
  });

  test('wait at full even if the first write of that is refused, and are then left alone', async () => {
    const { daemon, fans, wait } = await started(twoFans(), sharing);
    fans.fan.writable = false;
    await daemon.reload(configOf(ONLY_OTHER));
    fans.fan.writable = true;
    const duties = trace(fans.fan);
    await wait(10);
    expect(duties).toEqual([255]);
  });

  test('are not touched for one another once they have been handed back', async () => {
    const { daemon, fans, wait } = await started(
      twoFans().replace(/curve.*\]/, CRITICAL),
      (made) => (sharing(made), dumb(made)),
    );
    await daemon.override('fan', { percent: 20, forMs: 1000 });
    await wait(2);
    const { touches } = fans.fan;
    await daemon.override('other', { percent: 20, forMs: 1000 });
    await wait(2);
    expect([fans.fan.touches, setting(fans.other)]).toEqual([touches, FULL]);
  });

  test('get no second write while one hangs', async () => {
    const { daemon, fans, wait } = await started(twoFans(), sharing);
    fans.fan.delays.set = 30_000;
    void daemon.retake();
    fans.fan.delays = {};
    const duties = trace(fans.fan);
    void daemon.reload(configOf(WITHOUT.replace('other: { FAN, ', 'other: { FAN, output: 2, ')));
    await wait(35);
    expect(duties).toEqual([102, 255]);
  });

  test('do not raise a limit to its deepest meanwhile', async () => {
    const { daemon, fans } = await started(asLimit(twoFans()), sharing);
    await daemon.reload(configOf(asLimit(ONLY_OTHER)));
    expect(fans.fan.duty).toBe(102);
  });

  test('do not take the setting of one that is being handed back for their own', async () => {
    const { daemon, fans, wait, stop } = await started(ONLY_OTHER, sharing);
    fans.other.delays.handBack = 100;
    fans.fan.delays.find = 200;
    void daemon.reload(configOf(twoFans().replace('[fan, other]', '[fan]')));
    await wait(2);
    await stop();
    expect(fans.fan.automatic).toBe(true);
  });
});

test('of two entries that turn out to be one output, the second neither takes it nor hands it back', async () => {
  const { daemon, fans, wait, owners } = await started(twoFans(), ({ fans }) => (fans.other = fans.fan));
  expect(daemon.status().coolers[1].reason).toContain('it is the same output as fan: remove one of the two');
  await daemon.reload(configOf(machine()));
  await wait(0.1);
  expect([setting(fans.fan), reasonOf(daemon), owners.has('fan')]).toEqual([
    AT_50,
    expect.stringContaining('curve'),
    true,
  ]);
});
