import { describe, expect, test } from 'vitest';
import type { DaemonDeps } from '../../../src/daemon/deps.js';
import { AT_50, AT_70, dumb, FOUND, machine, setting, sharing, twoFans } from './one-fan.js';
import { started } from './rig.js';

describe('a pause', () => {
  test('tells the drivers of a suspend only if one follows, and until it ends', async () => {
    const { daemon } = await started(machine());
    const isSuspending = () => (daemon['deps'] as DaemonDeps).machine.isSuspending;
    const seen = [];
    for (const step of [() => daemon.pause(60_000), () => daemon.pause(60_000, true), () => daemon.resume()])
      seen.push(await step().then(isSuspending));
    expect(seen).toEqual([false, true, false]);
  });

  test('leaves a fan in user mode that nothing else regulates where its governor had it', async () => {
    const { daemon, fans, wait } = await started(machine(), dumb);
    await daemon.setMode('z', 'user');
    await daemon.pause(60_000);
    expect(setting(fans.fan)).toBe(AT_50);
    fans.fan.duty = 0;
    await daemon.resume();
    await wait(0.1);
    expect(setting(fans.fan)).toBe(AT_50);
  });

  test('ends with the fan under control, though the disk has filled up meanwhile', async () => {
    const { daemon, fans, disk } = await started(machine());
    await daemon.pause(60_000);
    disk.full = true;
    await daemon.resume();
    expect(setting(fans.fan)).toBe(AT_50);
  });

  test.each([
    ['fails', { jammed: true }, 'jammed'],
    ['does not reach the automatic mode', { returnable: false }, 'its automatic mode does not take it back'],
  ])('fails if a hand-back %s, keeps that fan under control, and works later', async (_, fault, why) => {
    const { daemon, fans, probes, wait } = await started(twoFans());
    Object.assign(fans.fan, fault);
    await expect(daemon.pause(60_000)).rejects.toThrow(new RegExp(`^fan is not handed back: ${why}$`));
    probes.a.value = 70;
    await wait(5);
    expect([fans.fan, fans.other].map(setting)).toEqual([AT_70, FOUND]);
    Object.assign(fans.fan, { jammed: false, returnable: true });
    await daemon.pause(60_000);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('fails if a hand-back does not end', async () => {
    const { daemon, fans, wait } = await started(twoFans());
    fans.fan.delays.handBack = 60_000;
    const outcome = daemon.pause(60_000).catch(({ message }) => message);
    await wait(10);
    expect([await outcome, setting(fans.other)]).toEqual([
      'fan is not handed back: it does not answer',
      FOUND,
    ]);
  });

  test('fails if the hand-back of a fan that was out of control is still failing', async () => {
    const { daemon, fans, probes, wait } = await started(machine());
    Object.assign(fans.fan, { writable: false, jammed: true });
    probes.a.value = 70;
    await wait(3);
    await expect(daemon.pause(60_000)).rejects.toThrow('fan is not handed back: jammed');
  });

  test('fails if the hand-back of the first fan on a shared switch does', async () => {
    const { daemon, fans, wait } = await started(twoFans(), sharing);
    Object.assign(fans.fan, { jammed: true, delays: { handBack: 10 } });
    const outcome = daemon.pause(60_000).catch(({ message }) => message);
    await wait(1);
    expect(await outcome).toBe('fan is not handed back: jammed');
  });

  test('does not fail for a slow write to a fan that stays under control, or for one that has gone', async () => {
    const { daemon, fans, probes, wait } = await started(twoFans(), dumb);
    fans.fan.delays.set = 20_000;
    probes.a.value = 70;
    await wait(1);
    fans.other.present = false;
    const outcome = daemon.pause(60_000).catch(({ message }) => message);
    await wait(5);
    expect(await outcome).toBeUndefined();
  });
});
