import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { pollTemperature } from '../../../src/drivers/support/sysfs/read-slots.js';

test('disks that hang leave worker threads for the fans, and each is read in its turn', async () => {
  const started = [];
  const disk = { poll: () => new Promise((resolve, reject) => started.push({ resolve, reject })) };
  const reads = Promise.allSettled(Array.from({ length: 70 }, () => pollTemperature(disk)));
  expect([started.length, pollTemperature({ instant: true, poll: () => '50000' })]).toEqual([48, '50000']);
  started[0].reject(new Error('gone'));
  await setImmediate();
  expect(started.length).toBe(49);
  for (const { resolve } of started) resolve('40000');
  await setImmediate();
  for (const { resolve } of started) resolve('40000');
  expect((await reads).filter(({ value }) => value === '40000').length).toBe(69);
});
