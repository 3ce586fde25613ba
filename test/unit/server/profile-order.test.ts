import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { applyEdits } from '../../../src/config/edits/apply.js';
import { parseConfig } from '../../../src/config/load.js';
import { configOf } from '../daemon/rig.js';
import { linked } from './linked.js';

const OFFSETS = 'silent: { offsets: { cpu: 7 } }, balanced: {}, cool: { offsets: { cpu: -9 } }';
/** As `detect` wrote them before there were offsets. */
const LIMITS = 'silent: { limits: { cpu: 87 } }, balanced: {}, cool: { limits: { cpu: 71 } }';
const HOT = 100;

const yamlOf = (profiles: string, limit = 80, first = 'balanced') => `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, governor: adaptive, limit: ${limit}, tjmax: 95, hot: ${HOT}, coolers: [fan] } }
profiles: { ${profiles} }
profile: ${first}`;

const edit = (profile: string, celsius: number) => ({ set: 'limit', profile, zone: 'cpu', celsius }) as const;

/** The limit that `status` shows in each profile, after saving the edits over HTTP. */
async function limitsOf(yaml: string, edits: object[] = []): Promise<Record<string, number>> {
  const { daemon, save, leave } = await linked(yaml);
  const [{ status }] = await Promise.all([save(edits), vi.advanceTimersByTimeAsync(20)]);
  expect(status).toBe(200);
  const limits = {};
  for (const name of daemon.status().profiles) {
    await daemon.setProfile(name);
    limits[name] = daemon.status().zones[0].trips[0].celsius;
  }
  leave();
  return limits;
}

const listOf = async (yaml: string, edits?: object[]) => Object.values(await limitsOf(yaml, edits));

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => void vi.useRealTimers());

describe('silent, balanced and cool', () => {
  test.each([
    [80, [87, 80, 71], [87, 80, 71]],
    [75, [82, 75, 66], [87, 75, 71]],
    [71, [78, 71, 62], [87, 71, 70]],
    [65, [72, 65, 56], [87, 65, 64]],
    [86, [90, 86, 77], [87, 86, 71]],
    [93, [93, 93, 84], [93, 93, 71]],
  ])(
    'at a limit of %i are %j by offsets and %j by limits, in the file or the dashboard',
    async (limit, byOffsets, byLimits) => {
      expect(await listOf(yamlOf(OFFSETS, limit))).toEqual(byOffsets);
      expect(await listOf(yamlOf(OFFSETS), [edit('balanced', limit)])).toEqual(byOffsets);
      expect(await listOf(yamlOf(LIMITS, limit))).toEqual(byLimits);
      expect(await listOf(yamlOf(LIMITS), [edit('balanced', limit)])).toEqual(byLimits);
    },
  );

  test.each(['silent', 'cool'])('are the same when the config starts in %s', async (first) => {
    expect(await listOf(yamlOf(OFFSETS, 80, first))).toEqual([87, 80, 71]);
    expect(await listOf(yamlOf(OFFSETS, 80, first), [edit('balanced', 65)])).toEqual([72, 65, 56]);
  });

  test('follow a limit that is written in the first profile', async () => {
    expect(await listOf(yamlOf(OFFSETS.replace('{}', '{ limits: { cpu: 60 } }')))).toEqual([67, 60, 51]);
  });

  test.each([
    [[edit('cool', 60)], [87, 80, 60]],
    [[edit('cool', 85)], [87, 86, 85]],
    [[edit('silent', 70)], [70, 70, 69]],
    [
      [edit('cool', 70), edit('balanced', 65)],
      [72, 65, 64],
    ],
    [
      [edit('balanced', 65), edit('cool', 70)],
      [72, 71, 70],
    ],
  ])('obey the latest of %j', async (edits, limits) => {
    expect(await listOf(yamlOf(OFFSETS), edits)).toEqual(limits);
  });

  test('are not moved by a profile that the dashboard made, which follows its source', async () => {
    const made = (profile: string) => ({ set: 'profile', profile, from: 'cool' });
    const edits = [made('copy'), made('own'), edit('balanced', 65), edit('own', 90)];
    expect(await listOf(yamlOf(OFFSETS), edits)).toEqual([72, 65, 56, 56, 90]);
  });

  test('are listed among the edits with the limit that is in force', () => {
    const { config } = applyEdits(configOf(yamlOf(LIMITS)), [edit('cool', 70), edit('balanced', 65)]);
    expect(config.edits).toEqual([
      'the limit of cpu in cool is 64 °C',
      'the limit of cpu in balanced is 65 °C',
    ]);
  });

  test('leave silent the cooler one where it only slows the processor', async () => {
    const yaml = yamlOf(LIMITS, 95)
      .replace('FAN', 'LIMIT')
      .replace('governor: adaptive, ', '')
      .replace('tjmax: 95, ', '');
    expect(await listOf(yaml)).toEqual([87, 95, 71]);
  });
});

describe('the file', () => {
  const load = (profiles: string, limit?: number) =>
    parseConfig(
      `version: 1${yamlOf(profiles, limit)}`
        .replace('PROBE', 'driver: hwmon, chip: a')
        .replace('FAN', 'driver: pwm, chip: b'),
    );

  test('gets a warning for a limit that is overruled, and none for an offset that meets its bound', () => {
    expect(JSON.stringify(load(LIMITS, 65).warnings)).toContain(
      'balanced has 65 °C, so this is taken as 64 °C',
    );
    expect([load(LIMITS).warnings, load(OFFSETS, 95).warnings]).toEqual([[], []]);
  });

  test.each([
    ['limits: { cpu: 70 }, offsets: { cpu: -9 }', /"limits" has this zone too/],
    ['offsets: { cpu: 71 }', /at most 50 °C either way/],
    ['offsets: { cpy: 3 }', /did you mean "cpu"/],
  ])('is refused with "%s"', (keys, message) => {
    expect(() => load(`balanced: {}, mine: { ${keys} }`)).toThrow(message);
  });
});

describe('whatever the owner changes', () => {
  const NAMES = ['silent', 'balanced', 'cool', 'mine'];
  const limit = fc.integer({ min: 30, max: 95 });
  const keys = (min: number, max: number) =>
    fc.oneof(
      fc.integer({ min, max }).map((offset) => `offsets: { cpu: ${offset} }`),
      fc.integer({ min, max }).map((offset) => `limits: { cpu: ${80 + offset} }`),
    );
  const orNone = (some: fc.Arbitrary<string>) => fc.option(some, { nil: '' });
  const profiles = fc
    .tuple(orNone(keys(1, 15)), keys(-15, -1), orNone(keys(-15, 15)))
    .map(
      ([silent, cool, mine]) => `silent: { ${silent} }, balanced: {}, cool: { ${cool} }, mine: { ${mine} }`,
    );
  const first = fc.constantFrom('balanced', 'balanced', ...NAMES);
  const edits = fc.uniqueArray(fc.tuple(fc.constantFrom(...NAMES), limit), { selector: ([name]) => name });

  test('cool stays under balanced, silent no cooler, and no edit inverts the order in the file', async () => {
    const property = fc.asyncProperty(profiles, limit, first, edits, async (written, own, start, changes) => {
      const yaml = yamlOf(written, own, start);
      const before = await limitsOf(yaml);
      const after = await limitsOf(
        yaml,
        changes.map(([name, celsius]) => edit(name, celsius)),
      );
      for (const { silent, balanced, cool, mine } of [before, after]) {
        expect(cool).toBeLessThanOrEqual(balanced);
        expect(silent).toBeGreaterThanOrEqual(balanced);
        expect(Math.max(silent, mine)).toBeLessThan(HOT);
      }
      if (before.cool < before.balanced && after.balanced < 95)
        expect(after.cool).toBeLessThan(after.balanced);
      if (start === 'balanced') expect(before.cool).toBeLessThan(before.balanced);
      for (const a of NAMES)
        for (const b of NAMES)
          if (before[a] < before[b]) expect(after[a], `${a}, ${b}`).toBeLessThanOrEqual(after[b]);
      for (const [name, celsius] of changes.slice(-1)) expect(after[name]).toBe(celsius);
    });
    await fc.assert(property, { seed: 7, numRuns: 200 });
  });

  test('a lower limit makes no profile warmer', async () => {
    const property = fc.asyncProperty(
      profiles,
      limit,
      limit,
      fc.constantFrom('file', ...NAMES),
      async (written, a, b, where) => {
        const at = (celsius: number) =>
          where === 'file'
            ? limitsOf(yamlOf(written, celsius))
            : limitsOf(yamlOf(written), [edit(where, celsius)]);
        const lower = await at(Math.min(a, b));
        const higher = await at(Math.max(a, b));
        for (const name of NAMES) expect(lower[name], name).toBeLessThanOrEqual(higher[name]);
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 100 });
  });
});
