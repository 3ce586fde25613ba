import { describe, expect, test } from 'vitest';
import { ManualClock } from '../../../src/index.js';
import { fitLog } from '../../../src/simulation/fit/fit.js';
import { parseLog } from '../../../src/simulation/logs/open.js';
import { parseMachine } from '../../../src/simulation/machine-file.js';
import { HeatModel } from '../../../src/simulation/model/heat-model.js';
import { uniform } from '../../../src/simulation/model/random.js';
import { heatLog, heatRows, steppedWatts, TRUTH } from '../../support/heat-logs.js';
import { CURVE, loadIn, runOf } from './support.js';

function fit(log: string, options = {}, file = 'l.csv') {
  const { text, findings, parts } = fitLog(parseLog(Buffer.from(log), file), options);
  const { spec } = parseMachine(text, 'm.yaml', []);
  const [{ kelvinPerWatt, lagSeconds, joulesPerKelvin, wattsPerKelvin }] = spec.parts;
  const figures = {
    resistance: kelvinPerWatt,
    lag: lagSeconds,
    capacity: joulesPerKelvin,
    cooling: wattsPerKelvin,
    cools: spec.fans[0].cools[0].wattsPerKelvin,
    room: spec.roomCelsius,
  };
  return { ...parts[0], text, spec, figures, said: findings.join('\n') };
}

function expectNear(figures: object, share: number, keys = Object.keys(TRUTH)) {
  for (const key of keys)
    expect(Math.abs(figures[key] / TRUTH[key] - 1), `${key} is ${figures[key]}`).toBeLessThan(share);
}

/** The RMS error of the printed machine in the simulator's own model, with the log as its load. */
async function errorInModel(log: string, spec, rows: { t: number; celsius: number }[]) {
  const clock = new ManualClock();
  const model = new HeatModel(spec, clock);
  model.run(loadIn(log, { parts: spec.parts }).load);
  let sum = 0;
  for (const { t, celsius } of rows) {
    await clock.advance(t * 1000 - clock.now());
    model.catchUp();
    sum += (model.parts[0].chipCelsius - celsius) ** 2;
  }
  return Math.sqrt(sum / rows.length);
}

const fanInSteps = (second: number) => [0.3, 1, 0.5, 0.8, 0.35][Math.floor(second / 170) % 5];
const NO_FAN = { t: 'time_s', watts: 'cpu_w', celsius: 'cpu_temp_c' };

describe('a fit', () => {
  test('finds every figure where the fan moves by itself', () => {
    const { figures, unseenKelvin, said } = fit(heatLog(heatRows({ speedAt: fanInSteps })));
    expectNear(figures, 0.06);
    expect(unseenKelvin).toBeLessThan(0.05);
    expect(said).not.toMatch(/^ +(room|cpu (resistance|lag|capacity|cooling))/m);
  });

  test('finds them through noise and whole degrees, and knows the sensor', () => {
    const { figures, unseenKelvin, spec } = fit(
      heatLog(heatRows({ speedAt: fanInSteps, noise: 0.5, resolution: 1, every: 2 })),
    );
    expectNear(figures, 0.1, ['resistance', 'lag', 'capacity', 'cools', 'room']);
    // The noise and the rounding alone come to 0.58.
    expect(unseenKelvin).toBeLessThan(0.65);
    expect(spec.parts[0]).toMatchObject({ resolutionKelvin: 1, jitterKelvin: expect.closeTo(0.87, 0) });
  });

  test("gives a machine that repeats the log in the simulator, the fan's curve included", async () => {
    const rows = heatRows();
    const { spec, said } = fit(heatLog(rows), { fullRpm: 2000 });
    const error = await errorInModel(heatLog(rows), spec, rows);
    expect(error).toBeLessThan(0.1);
    expect(said).toContain(`${error.toFixed(2)} °C RMS in simulate`);
    expect(spec.fans[0].firmware).toMatchObject({
      origin: 'measured',
      points: [
        [40, expect.closeTo(0.3, 1)],
        [75, 1],
      ],
    });
    expect(spec.parts[0]).toMatchObject({ idleWatts: 10, peakWatts: 95 });
  });

  test.each([
    ['never changes', 0.5, undefined, /cpu cooling, cools: the fan never changed speed/],
    ['is not logged', 0.5, NO_FAN, /cpu cooling, cools, firmware: the log has no fan speed/],
    ['stands', 0, undefined, /cpu cools, firmware: the fan never turned/],
  ])('says so when the fan %s, and still repeats the log', async (_, speed, headings, message) => {
    const rows = heatRows({ speedAt: () => speed, wattsAt: (second: number) => steppedWatts(second) / 2 });
    const log = heatLog(rows, headings);
    const { figures, said, spec, text } = fit(log);
    expectNear(figures, 0.06, ['resistance', 'lag', 'capacity', 'room']);
    expect([said, text]).toEqual([
      expect.stringMatching(message),
      expect.stringMatching(/cools: .* # not shown/),
    ]);
    expect(await errorInModel(log, spec, rows)).toBeLessThan(0.1);
  });

  test('leaves out a fan that only spoils the prediction', () => {
    // The fan that cools follows the temperature, and is not logged. The logged one belongs to something else.
    const rows = heatRows({ noise: 0.1 }).map((row) => ({
      ...row,
      rpm: row.t < 900 ? 1900 - row.watts * 9 : 700 + row.watts * 9,
    }));
    const { text, said, unseenKelvin } = fit(heatLog(rows));
    expect(said).toMatch(/cpu cooling, cools, firmware: the logged fan makes the unseen error larger/);
    expect(text).toMatch(/cools: .* # not shown/);
    expect(unseenKelvin).toBe(fit(heatLog(rows, NO_FAN)).unseenKelvin);
  });

  test('does not claim a lag that is far shorter than a row', () =>
    expect(fit(heatLog(heatRows({ every: 22, seconds: 7200, noise: 0.3 }))).said).toMatch(/cpu .*lag: /));

  test('works from a load in percent, and says that its watts are only to scale', async () => {
    const rows = heatRows().map((row) => ({ ...row, busy: ((row.watts - 10) / 0.85).toFixed(2) }));
    const log = heatLog(rows, { t: 'time_s', busy: 'cpu (%)', celsius: 'temp_c', rpm: 'fan_rpm' });
    const { spec, said } = fit(log);
    expect(said).toMatch(/cpu idle, peak: the log has a load in %/);
    expect(await errorInModel(log, spec, rows)).toBeLessThan(0.3);
  });

  test('knows a power that is the mean since the row before', () => {
    const rows = heatRows({ every: 5, speedAt: fanInSteps });
    const late = rows.map((row, at) => ({ ...row, watts: rows[Math.max(at - 1, 0)].watts }));
    expect([fit(heatLog(rows)).isLoadTrailing, fit(heatLog(late)).isLoadTrailing]).toEqual([false, true]);
    expectNear(fit(heatLog(late)).figures, 0.08, ['resistance', 'capacity', 'cools']);
  });

  test('never looks at the temperatures that it is judged on', () => {
    const rows = heatRows({ speedAt: fanInSteps });
    const spoilt = fit(
      heatLog(rows.map((row) => (row.t < 1575 ? row : { ...row, celsius: row.celsius + 8 }))),
    );
    expect(spoilt.figures).toEqual(fit(heatLog(rows)).figures);
    // A quarter of the unseen rows are out by 8.
    expect(spoilt.unseenKelvin).toBeCloseTo(4, 1);
    expect(spoilt.said).toContain('poor fit');
  });

  test('that is poor is called so by each simulation on it', async () => {
    const warningsOn = async (rows) => {
      const { spec } = fit(heatLog(rows));
      return (await runOf(CURVE, { model: { spec }, seconds: 5 })).warnings;
    };
    const rows = heatRows({ speedAt: () => 0.5, every: 5 });
    expect(await warningsOn(rows)).toEqual([]);
    expect(
      await warningsOn(rows.map((row) => (row.t < 1575 ? row : { ...row, celsius: row.celsius + 8 }))),
    ).toEqual([expect.stringMatching(/cpu of m.yaml is a poor fit to its log, out by 4.0 °C/)]);
  });

  const hot = heatRows({ speedAt: fanInSteps, noise: 0.1 });
  test.each([
    ['starts hot', hot.slice(215)],
    [
      'idles for its first half',
      heatRows({
        seconds: 3600,
        speedAt: fanInSteps,
        wattsAt: (second: number) => (second < 1800 ? 10 : steppedWatts(second)),
      }),
    ],
    [
      'has glitches',
      hot.map((row, at) => ({
        ...row,
        celsius: at % 97 === 5 ? [-128, 0, 'N/A', 110][at % 4] : row.celsius,
      })),
    ],
    ['stops for a night', [...hot.slice(0, 860), ...hot.map((row) => ({ ...row, t: row.t + 40_000 }))]],
    ['has a row for each frame', heatRows({ every: 0.05, speedAt: fanInSteps })],
    [
      'is mostly a day of idling',
      heatRows({
        seconds: 40_000,
        every: 2,
        speedAt: fanInSteps,
        wattsAt: (second: number) => (second < 36_000 ? 10 : steppedWatts(second)),
      }),
    ],
  ])('copes with a log that %s', (_, rows) =>
    expectNear(fit(heatLog(rows)).figures, 0.1, ['resistance', 'capacity', 'cools', 'room']),
  );

  test('fits a graphics card beside the processor, or leaves it out with the reason', () => {
    const card = heatRows({
      truth: { ...TRUTH, resistance: 0.1, capacity: 500 },
      wattsAt: (second: number) => steppedWatts(second + 300) * 2,
    });
    const headings = { ...NO_FAN, rpm: 'cpu_fan_rpm', gw: 'gpu_w', gc: 'gpu_temp_c', gf: 'gpu_fan_rpm' };
    const both = hot.map((row, at) => ({
      ...row,
      gw: card[at].watts,
      gc: card[at].celsius,
      gf: card[at].rpm,
    }));
    const { spec } = fit(heatLog(both, headings));
    expect(spec.parts[1]).toMatchObject({
      kind: 'gpu',
      kelvinPerWatt: expect.closeTo(0.1, 1),
      peakWatts: 190,
    });
    expect(
      fit(
        heatLog(
          both.map((row) => ({ ...row, gw: 12 })),
          headings,
        ),
      ).said,
    ).toMatch(/Left out, since the gpu cannot be fitted: the power stays constant/);
    expect(
      fit(heatLog(card, { t: 't', watts: 'gpu_w', celsius: 'temp', rpm: 'rpm' })).spec.fans[0].name,
    ).toBe('gpu_fan');
  });

  test('says that it leaves out a card whose power was not logged', () =>
    expect(
      fit(
        heatLog(
          hot.map((row) => ({ ...row, card: 50 })),
          { ...NO_FAN, card: 'gpu_temp_c' },
        ),
      ).said,
    ).toContain('Left out, since the gpu cannot be fitted: no column is its power or load'));

  test("keeps a file's name inside its comment", () =>
    expect(fit(heatLog(hot), {}, 'a\nroom: 99\u2028.csv').text).toMatch(/^# Fitted to a room: 99 .csv:\n/));

  const random = uniform(3);
  test.each([
    [
      'no power',
      heatLog(hot, { t: 'time_s', celsius: 'cpu_temp_c', rpm: 'fan_rpm' }),
      /no column is a power or a load among "cpu_temp_c", "fan_rpm"/,
    ],
    [
      'no temperature',
      heatLog(hot, { t: 'time_s', watts: 'cpu_w' }),
      /no column is the temperature of the cpu/,
    ],
    ['few rows', heatLog(hot.slice(100, 120)), /too short, with 20 readings in 19s/],
    [
      'a constant load',
      heatLog(heatRows({ wattsAt: () => 50, noise: 0.5 })),
      /the power stays constant, near 50 W/,
    ],
    [
      'a stuck sensor',
      heatLog(hot.map((row) => ({ ...row, celsius: 40 }))),
      /the temperature stays constant, near 40 °C/,
    ],
    [
      "another chip's temperature",
      heatLog(hot.map((row) => ({ ...row, celsius: random(40, 60) }))),
      /does not follow the power/,
    ],
  ])('refuses a log with %s, and says why', (_, log, message) => expect(() => fit(log)).toThrow(message));
});
