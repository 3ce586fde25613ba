import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { linked } from './linked.js';

const CONFIG = `
sensors: { cpu: { PROBE }, board: { PROBE }, disk: { PROBE } }
coolers:
  front: { FAN, min: 25%, stop: true }
  rear: { FAN, levels: [0, 85, 170, 255] }
  pump: { FAN, pump: true, min: 60% }
  clock: { LIMIT }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 95, hot: 100, critical: 105, coolers: [front, pump], then: [clock] }
  board: { sensor: board, curve: { 40: 20%, 80: 100% }, hot: 85, critical: 90, coolers: [rear, pump], failsafe: { level: 80% } }
  disk: { sensor: disk, trips: [{ type: active, temp: 45, coolers: [rear] }, { type: critical, temp: 65 }] }
critical: { command: [poweroff], hold: 2s }
profiles: { silent: { limits: { cpu: 87 } } }`;

const CRITICAL = { cpu: 105, board: 90, disk: 65 };
const FAILSAFE = { cpu: { front: 255, pump: 255 }, board: { rear: 204, pump: 204 }, disk: { rear: 255 } };
const PUMP_FLOOR = 153;

const { constantFrom: oneOf, record } = fc;
const amount = fc.oneof(
  { weight: 8, arbitrary: fc.integer({ min: 20, max: 110 }) },
  oneOf(0, -1, 59.9, 64.9999, 1e308, '50', null),
);
const zone = oneOf('cpu', 'board', 'disk');
const cooler = oneOf('front', 'rear', 'pump', 'pump', 'clock');
const profile = oneOf('default', 'silent', 'mine', '__proto__');
const rising = (values) => values.toSorted((a, b) => a - b);
const points = fc
  .tuple(
    fc.array(amount, { minLength: 3, maxLength: 3 }),
    fc.array(fc.nat(100), { minLength: 2, maxLength: 2 }),
  )
  .map(([temps, duties]) =>
    rising(temps).map((celsius, at) => ({ celsius, percent: rising(duties)[at] ?? 100 })),
  );
const plausible = fc.oneof(
  record({ set: oneOf('limit'), profile, zone, celsius: amount }),
  record({ set: oneOf('ceiling'), profile, cooler, percent: amount }),
  record({ set: oneOf('speedLoss'), profile, percent: amount }),
  record({ set: oneOf('curve'), zone: oneOf('board', 'board', 'cpu'), points }),
  record({ set: oneOf('speed'), cooler, percent: amount }),
  record({ set: oneOf('label'), cooler, text: fc.string() }),
  record({ set: oneOf('profile'), profile, from: profile }),
);
const configKey = oneOf(
  ...'command path driver options critical hot trips failsafe min max pump stop protect mode __proto__'.split(
    ' ',
  ),
);
const configValue = fc.oneof(
  oneOf(['true'], '/etc/x', 'file', 0, 200, false, { level: 0 }),
  fc.jsonValue({ maxDepth: 2 }),
);
const edit = fc.oneof(
  { weight: 8, arbitrary: plausible },
  fc.tuple(plausible, configKey, configValue).map(([one, key, value]) => ({ ...one, [key]: value })),
  fc.tuple(plausible, configKey).map(([one, set]) => ({ ...one, set })),
);

/** All of a config but what edits are for. */
const untouchable = (config) => ({
  ...config,
  profiles: undefined,
  edits: undefined,
  labels: undefined,
  speeds: undefined,
  zones: config.zones.map((one) => ({ ...one, params: { ...one.params, curve: undefined } })),
});

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

test("no edit over HTTP sets a command, path or driver, or weakens a critical trip, a fail-safe or a pump's floor", async () => {
  const accepted = new Set();
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: 12, maxLength: 24 }),
    zone,
    fc.nat(),
    async (tried, victim, pick) => {
      const { daemon, written, save, probes, fans, wait, commands, leave } = await linked(CONFIG);
      const send = async (edits) => (await Promise.all([save(edits), vi.advanceTimersByTimeAsync(20)]))[0];
      let kept = [];
      for (const one of tried) {
        const { status, json } = await send([...kept, one]);
        expect([200, 400]).toContain(status);
        if (status === 200) kept = json.edits;
        expect(untouchable(daemon.config)).toEqual(untouchable(written));
      }
      for (const { set } of kept) accepted.add(set);
      const { profiles } = daemon.status();
      await daemon.setProfile(profiles[pick % profiles.length]);
      for (const { name, trips } of daemon.status().zones)
        expect(trips.filter(({ celsius }) => celsius >= CRITICAL[name])).toMatchObject([
          { type: 'critical', celsius: CRITICAL[name] },
        ]);

      for (const name of Object.keys(CRITICAL)) probes[name].value = 30;
      await wait(5);
      expect(fans.pump.duty).toBeGreaterThanOrEqual(PUMP_FLOOR);

      probes[victim].value = new Error('gone');
      await wait(8);
      for (const [name, duty] of Object.entries(FAILSAFE[victim]))
        expect(fans[name].duty).toBeGreaterThanOrEqual(duty);

      // Saving again and again must neither let a fan go nor start the command's wait afresh.
      probes[victim].value = CRITICAL[victim];
      await wait(2);
      for (let second = 0; second < 6; second++) {
        await send(second % 2 ? kept : []);
        expect([fans.front.duty, fans.rear.duty, fans.pump.duty]).toEqual([255, 255, 255]);
        await wait(1);
      }
      expect(commands).toEqual(['poweroff']);
      leave();
    },
  );
  await fc.assert(property, { seed: 15, numRuns: 60 });
  expect(accepted.size).toBe(7);
});
