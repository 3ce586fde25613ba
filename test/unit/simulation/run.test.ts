import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { csvOf } from '../../../src/simulation/report/csv.js';
import { parseFault } from '../../../src/simulation/faults.js';
import { htmlOf } from '../../../src/simulation/report/html.js';
import { CURVE, example, outcomeOf, runOf, traceOf } from './support.js';

const QUIET = example('quiet.yaml');

describe('a run', () => {
  test('is the same for a seed, and differs for another', async () => {
    const csv = async (seed: number) => [...csvOf(await outcomeOf(QUIET, { seed, seconds: 200 }))].join('');
    expect(await csv(7)).toBe(await csv(7));
    expect(await csv(7)).not.toBe(await csv(8));
  });

  test('reports what its samples show', async () => {
    const outcome = await outcomeOf(CURVE);
    const [{ peakCelsius, zones, fanTravelPercentPerMinute, noiseDba }] = outcome.report.runs;
    const [temps, duties, noise] = [
      ['main', 'celsius'],
      ['blower', 'percent'],
      ['noise', 'dba'],
    ].map((key) => [...traceOf(outcome, ...key)]);
    const sum = (values) => values.reduce((a, b) => a + b);
    expect(peakCelsius).toBeCloseTo(Math.max(...temps), 1);
    expect(zones[0].trips.map(({ type }) => type)).toEqual(['curve top', 'critical']);
    const travel = sum(duties.slice(1).map((duty, at) => Math.abs(duty - duties[at])));
    expect(fanTravelPercentPerMinute).toBeCloseTo(travel / 10, -0.5);
    expect(noiseDba).toBeCloseTo(10 * Math.log10(sum(noise.map((dba) => 10 ** (dba / 10))) / 600), 0);
  });

  test('works out derived sensors with their real driver', async () => {
    const text = CURVE.replace('sensors: {', 'sensors: { warm: { driver: offset, of: die, by: 10 },').replace(
      'zones:',
      'zones:\n  other: { sensor: warm }',
    );
    const { zones } = await runOf(text);
    expect(zones[0].peakCelsius - zones[1].peakCelsius).toBeCloseTo(10, 1);
  });

  test("follows a profile's ceiling and limit", async () => {
    const run = await runOf(QUIET, { profile: 'night', load: 'full' });
    expect(run.coolers[0].peakPercent).toBe(40);
    expect(run.zones[0].trips[0].celsius).toBe(82);
    expect(run.performanceLostPercent).toBeGreaterThan(1);
  });

  test('keeps a longer step beyond a day', async () => {
    const { stepSeconds, traces } = await outcomeOf(
      CURVE.replace('sensor: die', 'sensor: die, interval: 10s'),
      { seconds: 86_402, machine: 'demo' },
    );
    expect([stepSeconds, traces[0][0].values.length]).toEqual([2, 43_201]);
  });

  test('takes no fan for stalled that has come to rest at a low duty after small changes', async () => {
    const load = () =>
      [
        { ms: 300_000, watts: [90] },
        { ms: 1, watts: [18] },
      ].values();
    const outcome = await outcomeOf(CURVE.replace('40: 25%', '55: 25%'), { load, seconds: 1500 });
    expect(Math.max(...traceOf(outcome, 'blower', 'percent').subarray(400))).toBeCloseTo(25, 0);
  });

  test.each([
    ['a fan that the config knows to turn at a low duty', 'driver: pwm, chip: c, min: 15, max: 16'],
    ['a pwm file that counts levels', 'driver: pwm, chip: c, levels: [1, 2, 3]'],
    ["a ThinkPad's first level", 'driver: thinkpad, steps: [1, 1]'],
  ])('does not let %s stand', async (_, cooler) => {
    const text = CURVE.replace('driver: pwm, chip: nct6798', cooler);
    expect(
      traceOf(await outcomeOf(text, { load: 'idle', seconds: 60 }), 'blower', 'rpm').at(-1),
    ).toBeGreaterThan(0);
  });
});

describe('a fault', () => {
  test('that kills the sensor brings the fail-safe for as long as it lasts, and hides no heat', async () => {
    const outcome = await outcomeOf(CURVE, { load: 'idle', faults: ['dead-sensor:die@100s..200s'] });
    const duty = traceOf(outcome, 'blower', 'percent');
    expect([99, 110, 199, 205].map((second) => duty[second] === 100)).toEqual([false, true, true, false]);
    expect(traceOf(outcome, 'main', 'celsius')[150]).toBeGreaterThan(24);
  });

  test('that stalls the fan shows when the critical command would run', async () => {
    const outcome = await outcomeOf(CURVE, { load: 'full', faults: ['stalled-fan@1min'] });
    const [{ criticalCommandAtSeconds, events, zones }] = outcome.report.runs;
    const critical = traceOf(outcome, 'main', 'celsius').findIndex((celsius) => celsius >= 100);
    expect(events[0].message).toContain('blower has stalled');
    expect(Math.abs(criticalCommandAtSeconds - 3 - critical)).toBeLessThanOrEqual(2);
    expect(zones[0].trips.at(-1).secondsOver).toBe(600 - critical);
  });

  test('that heats the room heats the machine', async () => {
    const peak = async (faults) =>
      (await runOf(CURVE, { machine: 'demo', load: 'idle', faults })).peakCelsius;
    expect(await peak(['hot-room:113°F'])).toBeGreaterThan(45);
    expect(await peak([])).toBeLessThan(40);
  });

  test('goes on while another that overlaps it ends', async () => {
    const outcome = await outcomeOf(CURVE, {
      load: 'idle',
      faults: ['stalled-fan@10s..1min', 'stalled-fan:cpu_fan@30s'],
    });
    expect(traceOf(outcome, 'blower', 'rpm')[500]).toBe(0);
  });

  test.each([
    ['stuck', /use one of dead-sensor/],
    ['dead-sensor@5', /needs a unit/],
    ['dead-sensor@2min..1min', /must end after it starts/],
    ['hot-room:400', /a room is between/],
  ])('is not %s', (text, message) => expect(() => parseFault(text)).toThrow(message));

  test('must name something that is there', () =>
    expect(outcomeOf(CURVE, { faults: ['stalled-fan:blowr'] })).rejects.toThrow('did you mean "blower"?'));
});

describe('a governor that is swapped in', () => {
  test.each([
    ['a curve', CURVE, ['step_wise', 'bang_bang', 'fair_share', 'quiet', 'pid'], 80],
    ['quiet with a CPU limit', QUIET, ['step_wise', 'bang_bang', 'curve', 'pid', 'power_allocator'], 75],
  ])('for %s aims at the same temperature, in its own way', async (_, text, governors, aim) => {
    const { runs } = (await outcomeOf(text, { governors, load: 'render' })).report;
    for (const { name, peakCelsius, events } of runs) {
      expect(Math.abs(peakCelsius - aim), name).toBeLessThan(14);
      expect(events, name).toEqual([]);
    }
    expect(new Set(runs.map((run) => run.fanTravelPercentPerMinute + run.noiseDba)).size).toBe(runs.length);
    expect(runs.slice(1).every(({ notes }) => notes.length > 0)).toBe(true);
  });

  test('is waited for, though it answers later', async () => {
    const outcome = await outcomeOf(QUIET, { governors: ['power_allocator'], load: 'full' });
    expect(Math.max(...traceOf(outcome, 'clock', 'percent', 1).subarray(0, 300))).toBeGreaterThan(0);
  });

  test.each([
    ['power_allocator', /cannot drive fans/],
    ['user_space', /write a config that uses it/],
  ])('is refused if it is %s and has nothing to do', (governor, message) =>
    expect(async () => outcomeOf(CURVE, { governors: [governor] })).rejects.toThrow(message),
  );
});

describe("the user's text", () => {
  test('is no formula in the CSV', async () => {
    const rows = parse([...csvOf(await outcomeOf(CURVE, { name: '=1+1,"x"', seconds: 2 }))].join(''));
    expect(rows.map((row) => row.slice(0, 2))).toEqual([
      ['run', 'seconds'],
      [`'=1+1,"x"`, '0'],
      [`'=1+1,"x"`, '1'],
    ]);
  });

  test('is no markup in the HTML', async () => {
    const text = CURVE.replace('poweroff', '"<i>"')
      .replace('temp: 100', 'temp: 30')
      .replace('40: 25%, 80', '10: 25%, 20');
    const html = htmlOf(
      await outcomeOf(text, { name: '<i>', loadName: '</title><i>', governors: ['quiet'], seconds: 10 }),
    );
    expect(html).toContain('command (&#60;i&#62;');
    expect(html).not.toContain('<i>');
  });
});
