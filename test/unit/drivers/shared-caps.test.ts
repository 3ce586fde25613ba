import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { Attribute } from '../../../src/drivers/support/sysfs/attribute.js';
import { coolerDrivers } from '../../../src/drivers/table.js';
import { FakePolicy, RATED } from '../../support/cpufreq.js';
import { Bench } from '../../support/drivers.js';

const ENDINGS: [string, (limit) => unknown][] = [
  ['state 0', (limit) => limit.set(0)],
  ['a hand-back', (limit) => limit.handBack('found')],
  ["the guardian's writes", (limit) => limit.guardianWrites()],
  ['the guardian and restore', async (limit) => (limit.guardianWrites(), limit.handBack('safe'))],
];

/** Each has its settings from the loosest down. A duty of 128 asks for `half`, and 255 for `deepest`. */
const LIMITS = {
  cpufreq: (bench: Bench) => ({
    file: bench.policy(0),
    options: {},
    free: 4e6,
    mild: 3.5e6,
    half: 2_795_294,
    deep: 2e6,
    deepest: 1.6e6,
  }),
  rapl: (bench: Bench) => ({
    file: bench.powerZone('intel-rapl:0', 50, 50),
    options: {},
    free: 50e6,
    mild: 45e6,
    half: 34_941_176,
    deep: 25e6,
    deepest: 20e6,
  }),
  file: (bench: Bench) => ({
    file: (bench.set('sys', { cap: 100 }), 'sys/cap'),
    options: { path: '/sys/cap', least: 100, most: 20, kind: 'limit' },
    free: 100,
    mild: 90,
    half: 60,
    deep: 30,
    deepest: 20,
  }),
  cooling_device: (bench: Bench) => ({
    file: bench.coolingDevice(0, 'Processor', 0, 10),
    options: { type: 'Processor' },
    free: 0,
    mild: 2,
    half: 5,
    deep: 8,
    deepest: 10,
  }),
};

describe.each(Object.keys(LIMITS))('%s beside another program', (driver) => {
  function setUp() {
    const bench = new Bench();
    const { file, options, ...values } = LIMITS[driver](bench);
    return {
      ...values,
      bench,
      take: (earlier?) => bench.take(driver, options, earlier),
      now: () => Number(bench.get(file)),
      other: (value: number) => bench.write(file, `${value}\n`),
      path: `/${file}`,
    };
  }

  describe.each(ENDINGS)('%s', (_, end) => {
    test('writes nothing if nothing was throttled', async () => {
      const { take, now, other, deep, free } = setUp();
      other(deep);
      const limit = await take();
      await limit.set(0);
      other(free);
      await end(limit);
      expect(now()).toBe(free);
    });

    test('returns to a cap that was set while we were idle, and no state is above it', async () => {
      const { take, now, other, deep, deepest } = setUp();
      const limit = await take();
      await limit.set(0);
      other(deep);
      const seen = [];
      for (const duty of [13, 128, 255, 128, 255]) seen.push(await limit.set(duty).then(now));
      await end(limit);
      expect([...seen, now()]).toEqual([deep, deep, deepest, deep, deepest, deep]);
    });

    test('forgets a cap that was there at the start and has gone', async () => {
      const { take, now, other, deep, free, half } = setUp();
      other(deep);
      const limit = await take();
      other(free);
      const throttled = await limit.set(128).then(now);
      await end(limit);
      expect([throttled, now()]).toEqual([half, free]);
    });

    test('leaves a cap that went below ours', async () => {
      const { take, now, other, deep } = setUp();
      const limit = await take();
      await limit.set(128);
      other(deep);
      await limit.hold(128);
      await end(limit);
      expect(now()).toBe(deep);
    });

    test('returns to a cap that was set above ours', async () => {
      const { take, now, other, mild, half } = setUp();
      const limit = await take();
      await limit.set(128);
      other(mild);
      const again = await limit.hold(128).then(now);
      await end(limit);
      expect([again, now()]).toEqual([half, mild]);
    });

    test('lifts ours when a program that went below it has put it back', async () => {
      const { take, now, other, free, half, deep } = setUp();
      const limit = await take();
      await limit.set(128);
      for (const value of [deep, half]) await (other(value), limit.hold(128));
      await end(limit);
      expect(now()).toBe(free);
    });
  });

  test('throttles once a cap that did the job has gone', async () => {
    const { take, now, other, free, half, deep } = setUp();
    const limit = await take();
    other(deep);
    await limit.set(128);
    other(free);
    expect([await limit.report(128).then(({ lost }) => lost), now()]).toEqual([undefined, half]);
  });

  test.each(['mild', 'deep'])('a restore leaves a %s cap that was set after the crash', async (which) => {
    const { take, now, other, ...values } = setUp();
    const limit = await take();
    await limit.set(128);
    other(values[which]);
    await limit.handBack('safe');
    expect(now()).toBe(values[which]);
  });

  test('a crash just after any write leaves a record that undoes it', async () => {
    const { bench, take, now, other, mild } = setUp();
    const limit = await take();
    other(mild);
    const { write } = Attribute.prototype;
    const crashes = [];
    const spy = vi.spyOn(Attribute.prototype, 'write').mockImplementation(function (this: Attribute, value) {
      crashes.push([limit.saved, value]);
      return write.call(this, value);
    });
    for (const duty of [128, 255, 128, 0]) await limit.set(duty);
    spy.mockRestore();
    expect(crashes).toHaveLength(4);
    for (const [saved, value] of crashes) {
      other(value);
      await coolerDrivers.get(driver)!.handBack(saved, 'safe', bench.machine);
      expect(now()).toBe(mild);
    }
  });

  test('a record of the first release is handed back, or taken up', async () => {
    const { bench, take, now, other, path, free, half, deepest } = setUp();
    const caps = [{ path, found: free, top: free, lowest: 0, rated: free }];
    const record = {
      file: { path, least: 100, most: 20, kind: 'limit', value: 100 },
      cooling_device: {
        entry: 'cooling_device0',
        type: 'Processor',
        index: 0,
        kind: 'limit',
        state: 0,
        maxState: 10,
      },
    }[driver] ?? { caps };
    const real = coolerDrivers.get(driver)!;
    for (const end of [
      () => real.handBack(v.parse(real.saved, record), 'safe', bench.machine),
      async () => (await take({ saved: record })).set(0),
    ]) {
      other(half);
      await end();
      expect(now()).toBe(free);
    }

    other(half);
    const resumed = await take({ saved: record });
    await resumed.set(255);
    expect(now()).toBe(deepest);
    await resumed.handBack('safe');
    expect(now()).toBe(free);

    const migrated = v.parse(real.saved, record);
    expect(JSON.stringify(migrated)).toContain(`"written":${free}`);
    expect(v.parse(real.saved, migrated)).toEqual(migrated);
  });
});

const TABLE = [400_000, 1_400_000, 2_200_000, 2_800_000, RATED];

describe.each([{}, { late: true }, { table: TABLE }, { table: TABLE, late: true }])(
  'cpufreq %j',
  (behaviour) => {
    const CAUSES: [string, (policy: FakePolicy, on: boolean) => void][] = [
      ["the firmware's cap", (policy, on) => policy.firmware(on ? 2_200_000 : RATED)],
      ["a kernel zone's cap", (policy, on) => policy.processor(on ? 2 : 0)],
    ];

    describe.each(CAUSES)('%s', (_, cause) => {
      // Each letter is a moment: the take, a throttle, and a deeper one. In a capital the cap is in force.
      test.each(['ABC', 'aBC', 'abC', 'aBc', 'Abc'])('does not last, in %s', async (moments) => {
        const bench = new Bench();
        const policy = new FakePolicy(bench, behaviour);
        for (const [, end] of ENDINGS) {
          cause(policy, moments[0] === 'A');
          const limit = await bench.take('cpufreq');
          for (const [at, duty] of [0, 128, 255, 64].entries()) {
            cause(policy, /[A-Z]/.test(moments[Math.min(at, 2)]));
            await limit.hold(duty);
            await limit.set(duty);
            policy.settle();
            await limit.hold(duty);
          }
          await end(limit);
          cause(policy, false);
          expect(policy.settle()).toBe(RATED);
        }
      });

      test("gives way to TLP's again", async () => {
        const bench = new Bench();
        const policy = new FakePolicy(bench, behaviour);
        const limit = await bench.take('cpufreq');
        policy.tlp(2_800_000);
        await limit.hold(0);
        cause(policy, true);
        await limit.set(255);
        await limit.handBack('found');
        expect(policy.writes).toEqual([1_600_000, 2_800_000]);
      });
    });

    test('a cap from the end of boost does not last', async () => {
      const bench = new Bench();
      const policy = new FakePolicy(bench, behaviour);
      const limit = await bench.take('cpufreq');
      policy.top(2_200_000);
      await limit.set(255);
      await limit.set(0);
      expect(policy.writes).toEqual([1_600_000, RATED]);
    });

    test('a cap that the firmware does not show is not written over, and ours is lifted after it', async () => {
      const bench = new Bench();
      const policy = new FakePolicy(bench, behaviour);
      const limit = await bench.take('cpufreq');
      await limit.set(64);
      for (const [khz, duty] of [
        [RATED, 64],
        [2_200_000, 128],
        [2_200_000, 0],
        [RATED, 0],
      ]) {
        policy.firmware(khz, { shown: false });
        await limit.hold(duty);
      }
      expect(policy.writes).toEqual([3_397_647, RATED]);
    });

    test("in any order of events TLP's cap is never passed, and is what remains", async () => {
      const bench = new Bench();
      const policy = new FakePolicy(bench, behaviour);
      const event = fc.oneof(
        fc.record({ duty: fc.constantFrom(0, 13, 64, 128, 200, 255) }),
        fc.record({ tlp: fc.constantFrom(2_200_000, 2_800_000, RATED) }),
      );
      const holds = fc.asyncProperty(fc.array(event, { maxLength: 8 }), fc.nat(3), async (events, ending) => {
        let theirs = RATED;
        let duty = 0;
        policy.tlp(theirs);
        const limit = await bench.take('cpufreq');
        for (const one of events) {
          if ('duty' in one) await limit.set((duty = one.duty));
          // A write that changes no reading cannot be seen by anybody.
          else if (one.tlp !== policy.settle()) policy.tlp((theirs = one.tlp));
          expect(policy.settle()).toBeLessThanOrEqual(theirs);
          for (let round = 0; round < 2; round++) await limit.hold(duty).then(() => policy.settle());
        }
        await ENDINGS[ending][1](limit);
        expect(policy.settle()).toBe(theirs);
      });
      await fc.assert(holds, { seed: 11, numRuns: 60 });
    });
  },
);

describe('a cooling_device limit that a kernel zone shares', () => {
  function setUp(state: number, options = {}) {
    const bench = new Bench();
    const file = bench.coolingDevice(0, 'Processor', state, 10);
    const zone = bench.kernelZone([0]);
    bench.set(zone, { temp: 90_000 });
    return { bench, file, zone, take: () => bench.take('cooling_device', { type: 'Processor', ...options }) };
  }

  test.each(ENDINGS)("%s leaves the kernel's throttle while the zone is hot", async (_, end) => {
    const { bench, file, zone, take } = setUp(7);
    const limit = await take();
    await limit.set(26);
    expect([bench.get(`${zone}/policy`), await limit.report(26), bench.get(file)]).toEqual([
      'step_wise',
      {},
      '7',
    ]);
    await limit.set(255);
    await end(limit);
    expect(bench.get(file)).toBe('7');
  });

  test.each(ENDINGS.toSpliced(2, 1))('%s does not bring it back once the zone is cool', async (_, end) => {
    const { bench, file, zone, take } = setUp(7);
    const limit = await take();
    await limit.set(255);
    bench.set(zone, { temp: 40_000 });
    await end(limit);
    expect(bench.get(file)).toBe('0');
  });

  test('with take_over, what the kernel left is lifted', async () => {
    const { bench, file, take } = setUp(7, { take_over: true });
    const limit = await take();
    await limit.set(0);
    await limit.hold(0);
    expect(bench.get(file)).toBe('0');
  });
});

test("intel_powerclamp's measured readback is not taken for somebody's setting", async () => {
  const bench = new Bench();
  const file = bench.coolingDevice(0, 'intel_powerclamp', -1, 50);
  const limit = await bench.take('cooling_device', { type: 'intel_powerclamp' });
  await limit.set(128);
  bench.write(file, '21\n');
  expect(await limit.report(128)).toEqual({});
  await limit.handBack('safe');
  expect(bench.get(file)).toBe('0');
});

test("a file limit's release is written after throttling or a take, and not otherwise", async () => {
  const bench = new Bench();
  const look = () =>
    ['cap', 'mode'].map((file) => readFileSync(join(bench.root, 'sys', file), 'utf8').trim());
  const base = { path: '/sys/cap', least: 100, most: 20, kind: 'limit' };
  const mode = (value: number) => ({ path: '/sys/mode', value });
  for (const [, end] of ENDINGS.slice(1))
    for (const [options, duty, wanted] of [
      [{ release: 'max' }, 0, ['80', '0']],
      [{ release: 'max' }, 255, ['max', '0']],
      [{ take: mode(1), release: mode(2) }, 0, ['80', '2']],
    ] as const) {
      bench.set('sys', { cap: 80, mode: 0 });
      const limit = await bench.take('file', { ...base, ...options });
      await limit.set(duty);
      await end(limit);
      expect(look()).toEqual(wanted);
    }
});
