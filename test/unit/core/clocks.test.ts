import { setTimeout as realSleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { SystemClock } from '../../../src/core/clock.js';
import { ManualClock, ThermalFramework } from '../../../src/index.js';
import { errno } from '../../support/library.js';

describe('ManualClock', () => {
  test('runs what is not cancelled at its due time, ties in order of arrival', () => {
    const timers = fc.array(fc.record({ dueMs: fc.nat(20), cancel: fc.boolean() }), { size: 'medium' });
    const property = fc.asyncProperty(timers, async (plans) => {
      const clock = new ManualClock();
      const ran = [];
      const made = plans.map(({ dueMs }, n) => clock.schedule(dueMs, () => ran.push([clock.now(), n])));
      plans.forEach(({ cancel }, n) => cancel && made[n].cancel());
      await clock.advance(20);
      const kept = plans.flatMap(({ dueMs, cancel }, n) => (cancel ? [] : [[dueMs, n]]));
      expect([ran, clock.pending]).toEqual([kept.sort(([a], [b]) => a - b), 0]);
    });
    return fc.assert(property, { seed: 2008 });
  });

  test('waits for a task that takes real time, and runs what that task adds', async () => {
    const clock = new ManualClock();
    const ran = [];
    clock.schedule(10, () => realSleep(5).then(() => clock.schedule(10, () => ran.push(clock.now()))));
    clock.schedule(31, () => ran.push('too soon'));
    await clock.advance(30);
    expect([ran, clock.now(), clock.pending]).toEqual([[20], 30, 1]);
  });

  test.each([-1, NaN, Infinity, undefined])('refuses to advance by %s', async (ms) => {
    expect(await errno(new ManualClock().advance(ms))).toBe('EINVAL');
  });
});

describe('SystemClock', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  test('holds one timer however many tasks wait, and none when none do', () => {
    const clock = new SystemClock();
    const timers = [300, 100, 200].map((ms) => clock.schedule(ms, () => {}));
    expect(vi.getTimerCount()).toBe(1);
    for (const timer of timers) timer.cancel();
    expect(vi.getTimerCount()).toBe(0);
  });

  test('runs a task never early and at most 10 ms late, even past the longest timeout', () => {
    const clock = new SystemClock();
    const lateMs = [];
    for (const ms of [2 ** 32, 1003, 0, 55]) clock.schedule(ms, () => lateMs.push(clock.now() - ms));
    vi.runAllTimers();
    expect(lateMs.map((ms) => ms >= 0 && ms <= 10)).toEqual([true, true, true, true]);
  });

  test('lateness does not add up over many polls', async () => {
    const thermal = new ThermalFramework();
    const getTemp = vi.fn(() => 30_000);
    await thermal.registerZone({ type: 'cpu', pollingMs: 101, ops: { getTemp } });
    vi.advanceTimersByTime(101_050);
    await thermal.close();
    expect([getTemp.mock.calls.length, vi.getTimerCount()]).toEqual([1000, 0]);
  });
});

test('by default a zone is polled in real time, and a hung callback meets its deadline', async () => {
  const thermal = new ThermalFramework({ callbackTimeoutMs: 20 });
  const fault = new Promise((resolve) => thermal.on('fault', resolve));
  await thermal.registerZone({ type: 'cpu', pollingMs: 10, ops: { getTemp: () => new Promise(() => {}) } });
  expect(await fault).toMatchObject({ during: 'getTemp', error: { code: 'ETIMEDOUT' } });
  await thermal.close();
});
