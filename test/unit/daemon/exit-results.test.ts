import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { savedStateList } from '../../../src/daemon/process/saved-state-file.js';
import { CRITICAL, CURVE, DEAD, dumb, FOUND, FULL, machine, setting, sharing, twoFans } from './one-fan.js';
import { computer, configOf, started } from './rig.js';

const ENDINGS = ['stop', 'crash'] as const;

/** Ends the daemon, while time passes. */
async function end(made, how: 'stop' | 'crash') {
  const ended = made[how]();
  for (let second = 0; second < 8; second++) await made.wait(1);
  await ended;
}

describe.each(ENDINGS)('after a %s', (how) => {
  test.each([
    ['60%', 30, '153 manual'],
    ['60%', 65, '153 manual'],
    ['20%', 30, '51 manual'],
    ['keep', 60, '153 manual'],
    // It might stand, or would have the air of an idle machine.
    ['0', 30, FOUND],
    ['50', 30, FOUND],
    ['keep', 30, FOUND],
    // The machine needs more than that now.
    ['60%', 70, FULL],
    ['30%', 94, FULL],
    ['keep', 70, FULL],
    ['30%', DEAD, FULL],
  ])('on_exit: %s at %s °C leaves the fan at %s', async (policy, celsius, left) => {
    const made = await started(machine(CURVE, { fan: `on_exit: ${policy}` }));
    made.probes.a.value = celsius;
    await made.wait(8);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe(left);
  });

  test.each([
    ['restore', 30],
    ['restore', 94],
    ['0', 30],
    ['keep', 30],
  ])('on_exit: %s at %i °C leaves a fan with no automatic mode at full', async (policy, celsius) => {
    const made = await started(machine(CURVE, { fan: `on_exit: ${policy}` }), dumb);
    made.probes.a.value = celsius;
    await made.wait(2);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('a duty gives way to heat that came in a pause', async () => {
    const made = await started(machine(CURVE, { fan: 'on_exit: 30%' }));
    await made.daemon.pause(60_000);
    made.probes.a.value = 94;
    await made.wait(2);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('a switch that the firmware has in a pause stays with it, since its other fans would stand', async () => {
    const made = await started(twoFans({ fan: 'on_exit: full' }), sharing);
    await made.daemon.pause(60_000);
    await end(made, how);
    expect([made.fans.fan.automatic, made.fans.other.automatic]).toEqual([true, true]);
  });

  test('a duty holds again once the heat has gone', async () => {
    const made = await started(machine(CURVE, { fan: 'on_exit: 30%' }));
    for (const celsius of [94, 50]) {
      made.probes.a.value = celsius;
      await made.wait(2);
    }
    await end(made, how);
    expect(setting(made.fans.fan)).toBe('77 manual');
  });

  test('a fan that is fast only because its owner says so gets its duty', async () => {
    const made = await started(machine(CURVE, { fan: 'on_exit: 30%' }));
    await made.daemon.override('fan', { percent: 100, forMs: 60_000 });
    await made.wait(2);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe('77 manual');
  });

  test.each(['30%', 'keep'])('on_exit: %s gives way to a critical trip', async (policy) => {
    const made = await started(machine(`${CURVE}, ${CRITICAL}`, { fan: `on_exit: ${policy}` }));
    made.probes.a.value = 101;
    await made.wait(3);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test('a fan whose switch stays manual for its neighbour goes to full', async () => {
    const made = await started(twoFans({ fan: 'on_exit: 60%' }), sharing);
    await end(made, how);
    expect([made.fans.fan, made.fans.other].map(setting)).toEqual(['153 manual', FULL]);
  });

  test.each([
    ['lets a fan stand at 92 °C leaves it at full', 92, 0, FULL],
    ['slows a fan at 92 °C keeps it', 92, 1200, FOUND],
    ['lets a fan stand at 50 °C keeps it', 50, 0, FOUND],
  ])('a firmware that %s', async (_, celsius, firmwareRpm, left) => {
    const made = await started(machine(), ({ fans: { fan }, time }) => {
      time.passes = true;
      fan.rpm = (duty) => (fan.automatic ? firmwareRpm : 8 * duty);
    });
    made.probes.a.value = celsius;
    await made.wait(6);
    await end(made, how);
    expect(setting(made.fans.fan)).toBe(left);
    expect(made.log.some((line) => line.includes('the firmware let it stop'))).toBe(left === FULL);
  });
});

test("the guardian's plain writes leave no fan slow on a switch that stays manual", async () => {
  for (const keys of [{ fan: 'on_exit: 60%' }, { other: 'on_exit: 60%' }]) {
    const { fans, crash } = await started(twoFans(keys), sharing);
    await crash('writes');
    expect([fans.fan, fans.other].map(setting).sort()).toEqual(['153 manual', FULL]);
  }
});

test('a crash just after a hot start does not leave the duty of on_exit', async () => {
  const made = await started(machine(CURVE, { fan: 'on_exit: 30%' }), ({ probes }) => (probes.a.value = 94));
  await made.crash('writes');
  expect(setting(made.fans.fan)).toBe(FULL);
});

test.each([
  [50, '0 manual'],
  [94, FULL],
])('a command that only borrows a fan leaves it, at %i °C, at %s', async (celsius, left) => {
  const made = computer();
  dumb(made);
  made.probes.a.value = celsius;
  const config = configOf(machine());
  const { daemon, stop } = made.launch({ ...config, coolers: [{ ...config.coolers[0], onExit: 'found' }] });
  await daemon.start();
  await stop();
  expect(setting(made.fans.fan)).toBe(left);
});

test('the heat that an earlier release noted beside on_exit still counts', () => {
  const state = { id: 'fan', name: 'fan', driver: 'pwm', saved: {}, overheated: true };
  const read = v.parse(
    savedStateList,
    [60, 'keep', 'restore'].map((onExit) => ({ ...state, onExit })),
  );
  expect(read.map(({ onExit }) => onExit)).toEqual(['full', 'full', 'restore']);
});

test('the next daemon still knows the mode of a fan that was kept', async () => {
  const made = await started(machine(CURVE, { fan: 'on_exit: keep' }));
  await made.stop();
  const next = made.launch(machine());
  await next.daemon.start();
  await next.stop();
  expect(setting(made.fans.fan)).toBe(FOUND);
});

test('on_exit: keep leaves a fan that is paused with the firmware', async () => {
  const { daemon, fans, stop } = await started(machine(CURVE, { fan: 'on_exit: keep' }));
  await daemon.pause(60_000);
  await stop();
  expect(setting(fans.fan)).toBe(FOUND);
});

test.each([
  ['on_exit: soon', /restore.*full.*keep/],
  ['on_exit: 10%, pump: true', /a pump must not be left below/],
  ['on_exit: keep, take_over: true', /the kernel's zone gets this fan back/],
])('%s is refused', (fan, message) => {
  expect(() => configOf(machine(CURVE, { fan }))).toThrow(message);
});
