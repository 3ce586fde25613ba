import { expect, test } from 'vitest';
import { ASLEEP, failed, ok } from '../../../src/drivers/reading.js';
import { Bench, read } from '../../support/drivers.js';

const inputs = { a: ok(60_000), b: ok(40_000), off: ASLEEP, bad: failed('stale', 'no answer') };
const derive = (driver, options) => read(new Bench().sensor(driver, options, inputs));

test.each([
  ['max', { of: ['b', 'a'] }, 60],
  ['mean', { of: ['a', 'b'] }, 50],
  ['mean', { of: ['a', 'b'], weights: [3, 1] }, 55],
  ['sum', { of: ['a', 'b'], weights: [0.5, 2] }, 110],
  ['difference', { of: ['b', 'a'] }, -20],
  ['offset', { of: 'a', by: -2.5 }, 57.5],
  ['max', { of: ['off', 'b'] }, 40],
  ['mean', { of: ['a', 'off'], weights: [1, 9] }, 60],
  ['sum', { of: ['a', 'off'], weights: [0.7, 0.3] }, 60],
  ['sum', { of: ['a', 'off', 'b'], weights: [0.5, 0.5, -1] }, 20],
  ['max', { of: ['off', 'off'] }, 'asleep'],
  ['mean', { of: ['a', 'off'], weights: [0, 1] }, 'asleep'],
  ['offset', { of: 'off', by: 5 }, 'asleep'],
  ['difference', { of: ['off', 'b'] }, 'asleep'],
  ['difference', { of: ['a', 'off'] }, 'absent: input off is asleep and is subtracted'],
])('%s %j is %s', async (driver, options, wanted) => expect(await derive(driver, options)).toBe(wanted));

test.each(['max', 'mean', 'sum', 'difference'])('%s hides no failed input', async (driver) => {
  for (const other of ['a', 'off'])
    expect(await derive(driver, { of: [other, 'bad'] })).toBe('stale: input bad: no answer');
});

test.each([
  ['sum', { of: ['a', 'b'], weights: [1] }, /2 sensors need 2 weights/],
  ['sum', { of: ['a'], weights: [0] }, /above 0/],
  ['mean', { of: ['a', 'b'], weights: [2, -1] }, /use sum/],
  ['difference', { of: ['a'] }, /two sensors/],
  ['max', { of: [] }, /at least one/],
])('%s %j is refused', (driver, options, why) => expect(() => derive(driver, options)).toThrow(why));
