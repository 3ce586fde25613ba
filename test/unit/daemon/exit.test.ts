import { describe, expect, test } from 'vitest';
import {
  absent,
  asLimit,
  CRITICAL,
  CURVE,
  dumb,
  FOUND,
  FULL,
  machine,
  ON_EXIT,
  setting,
  unread,
  WITHOUT,
  sharing,
  twoFans,
} from './one-fan.js';
import { configOf, started } from './rig.js';

describe.each(['stop', 'restore', 'writes'])('on_exit: full holds at the end called %s', (how) => {
  const end = ({ stop, crash }) => (how === 'stop' ? stop() : crash(how));

  test.each([
    ['an automatic mode', undefined],
    ['none', dumb],
  ])('in a pause, on a board with %s', async (_, board) => {
    const made = await started(ON_EXIT, board);
    await made.daemon.pause(60_000);
    await end(made);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('for a fan that came late and was never taken', async () => {
    const made = await started(machine(CRITICAL, { fan: 'on_exit: full' }), absent);
    made.fans.fan.present = true;
    await made.wait(2);
    expect(setting(made.fans.fan)).toBe(FOUND);
    await end(made);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('for a fan that came late, and that a full disk kept from being taken', async () => {
    const made = await started(ON_EXIT, absent);
    made.fans.fan.present = made.disk.full = true;
    await made.wait(2);
    await end(made);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('for a fan that a dead daemon left, and that this one does not want', async () => {
    const { crash, launch, fans, wait } = await started(machine());
    await crash('nothing');
    const second = launch(machine(CRITICAL, { fan: 'on_exit: full' }));
    await second.daemon.start();
    await wait(0.1);
    expect(setting(fans.fan)).toBe(FOUND);
    await end(second);
    expect(setting(fans.fan)).toBe(FULL);
  });
});

test('on_exit: full for one fan of a shared switch leaves the other at full too', async () => {
  const { fans, stop } = await started(twoFans({ fan: 'on_exit: full' }), sharing);
  await stop();
  expect([fans.fan, fans.other].map(setting)).toEqual([FULL, FULL]);
});

describe('a fan that has been let go for good is not touched again', () => {
  test.each([
    ['has no automatic mode', machine(), dumb, FULL],
    ['had on_exit: full', ON_EXIT, undefined, FOUND],
    ['had on_exit: full and was never taken', ON_EXIT, unread, FOUND],
  ])('by a stop, a crash or a restart after its removal, if it %s', async (_, yaml, board, left) => {
    for (const how of ['stop', 'crash']) {
      const made = await started(yaml, board);
      await made.daemon.reload(configOf(WITHOUT));
      const { touches } = made.fans.fan;
      expect([setting(made.fans.fan), made.owners.has('fan')]).toEqual([left, false]);
      await made[how]();
      await made.launch(WITHOUT).daemon.start();
      await made.wait(5);
      expect(made.fans.fan.touches).toBe(touches);
    }
  });

  test('if it was found only after its removal', async () => {
    const { daemon, fans, wait, crash } = await started(ON_EXIT, absent);
    Object.assign(fans.fan, { present: true, delays: { find: 6000 } });
    await wait(1);
    void daemon.reload(configOf(WITHOUT));
    await wait(10);
    await crash();
    expect(fans.fan.touches).toBe(0);
  });

  test.each([machine(), ON_EXIT])("by `restore` after the guardian's hand-back", async (yaml) => {
    const { fans, crash, restore } = await started(yaml, dumb);
    await crash();
    const { touches } = fans.fan;
    await restore();
    expect([setting(fans.fan), fans.fan.touches]).toEqual([FULL, touches]);
  });
});

describe('a write that lands after its fan was handed back without it is undone', () => {
  async function hanging(board?, call = 'set', yaml = machine()) {
    const made = await started(yaml, board);
    made.fans.fan.delays[call] = 30_000;
    void made.daemon.resume();
    await made.wait(1);
    made.fans.fan.delays = {};
    return made;
  }

  test.each([
    ['set', dumb, FULL],
    ['take', undefined, FOUND],
  ])('after a removal, if it is a %s', async (call, board, left) => {
    const { daemon, fans, wait } = await hanging(board, call);
    void daemon.reload(configOf(asLimit(machine()).replaceAll('fan', 'cpu')));
    await wait(2.1);
    expect(setting(fans.fan)).toBe(left);
    await wait(30);
    expect(setting(fans.fan)).toBe(left);
  });

  test('before a changed entry takes the fan', async () => {
    const { daemon, fans, wait, stop } = await hanging(undefined, 'take');
    void daemon.reload(configOf(machine(CURVE, { fan: 'min: 110' })));
    await wait(10);
    expect(daemon.status().coolers[0].reason).toContain('it is still being handed back after a reload');
    await wait(22);
    expect(setting(fans.fan)).toBe('110 manual');
    expect([await stop(), setting(fans.fan)]).toEqual([true, FOUND]);
  });

  test('and the on_exit of a removed fan has ended meanwhile', async () => {
    const { daemon, fans, wait, crash } = await hanging(undefined, 'take', ON_EXIT);
    void daemon.reload(configOf(asLimit(machine()).replaceAll('fan', 'cpu')));
    await wait(3);
    await crash();
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('after a stop, for which the fan stays on record', async () => {
    const { daemon, fans, wait, disk } = await hanging(undefined, 'take');
    const stopped = daemon.stop();
    await wait(2.1);
    expect([await stopped, setting(fans.fan), disk.states.length]).toEqual([false, FOUND, 1]);
  });
});

describe('a fan with no automatic mode that was found stopped, and has since been left at full,', () => {
  test('is at full after the stop of a second daemon', async () => {
    const { stop, launch, fans, wait } = await started(machine(), dumb);
    await stop();
    const second = launch(machine());
    await second.daemon.start();
    await wait(10);
    await second.stop();
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('is at full after a reload of its entry and a stop', async () => {
    const { daemon, stop, fans, wait } = await started(machine(), dumb);
    await daemon.reload(configOf(machine(CURVE, { fan: 'max: 230' })));
    await wait(10);
    await stop();
    expect(setting(fans.fan)).toBe(FULL);
  });
});
