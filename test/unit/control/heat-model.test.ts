import { expect, test } from 'vitest';
import { HeatModel, logAir, sinkAfter } from '../../../src/control/heat-model.js';
import { TUNING } from '../../../src/control/tuning.js';
import { KalmanFilter } from '../../../src/util/kalman.js';

test.each([
  [5, 30, 1, 0.01],
  [40, 10, 0.5, 0.3],
  [20, 20, 1.4, 2],
])(
  'the derivatives of a sink at %d °C with a heat of %d agree with differences',
  (sink, heat, cooling, lags) => {
    const h = 1e-6;
    const { value, bySink, byHeat, byCooling, byTimeConstant } = sinkAfter(sink, heat, cooling, lags);
    const slope = (...args: Parameters<typeof sinkAfter>) => (sinkAfter(...args).value - value) / h;
    expect(bySink).toBeCloseTo(slope(sink + h, heat, cooling, lags), 3);
    expect(byHeat).toBeCloseTo(slope(sink, heat * Math.exp(h), cooling, lags), 3);
    expect(byCooling).toBeCloseTo(slope(sink, heat, cooling * Math.exp(h), lags), 3);
    expect(byTimeConstant).toBeCloseTo(slope(sink, heat, cooling, lags * Math.exp(-h)), 3);
  },
);

test('a Kalman filter of two unknowns gives the textbook result', () => {
  const filter = new KalmanFilter(2);
  filter.reset(0, 0, 2);
  filter.reset(1, 0, 1);
  filter.correct(6, Float64Array.of(1, 1), 1);
  expect([...filter.mean]).toEqual([4, 1]);
  expect([...filter.covariance]).toEqual(
    [4 / 3, -2 / 3, -2 / 3, 5 / 6].map((value) => expect.closeTo(value)),
  );
  expect(filter.sdOfSum(Float64Array.of(1, 1))).toBeCloseTo(Math.sqrt(5 / 6));
});

test('a stored covariance that is impossible is refused', () => {
  const filter = new KalmanFilter(2);
  expect(filter.restore([1, 2], [1, 5, 1], [0, 1])).toBe(false);
  expect(filter.restore([1, 2], [1, 0.5], [0, 1])).toBe(false);
  expect([...filter.mean]).toEqual([0, 0]);
});

function taught() {
  const model = new HeatModel('meter', [false, false], 100, TUNING);
  let sink = 5;
  for (let second = 0; second < 20_000; second++) {
    const power = Math.floor(second / 700) % 2 ? 120 : 40;
    const airs = [430, 610].map((periodS) => logAir(Math.floor(second / periodS) % 2 ? 0.9 : 0.3, TUNING));
    sink = sinkAfter(sink, 0.25 * power, Math.exp(0.5 * airs[0] + 0.1 * airs[1]), 1 / 150).value;
    const temp = Math.round(23 + sink + 0.2 * power);
    model.learn({ temp, power, oneCore: 0, neighbourWatts: 0, airs, conditions: 'usual' }, second && 1);
  }
  return model;
}

test('a part that is built as the model assumes is learned to a tenth, from whole degrees', () => {
  const model = taught();
  const learned = [
    model.resistance / 0.25,
    model.timeConstantS / 150,
    model.effect(0) / 0.5,
    model.ambient / 23,
  ];
  for (const ratio of learned) expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
  expect(model.effect(1)).toBeCloseTo(0.1, 1);
});

test('what was learned of each fan follows it to another place in the list, and a new fan starts as a guess', () => {
  const before = taught();
  const model = new HeatModel('meter', [false, false, false], 100, TUNING);
  model.recall(JSON.parse(JSON.stringify(before.memory)), [1, -1, 0]);
  expect([model.effect(0), model.effect(2)]).toEqual(
    [before.effect(1), before.effect(0)].map((value) => expect.closeTo(value, 5)),
  );
  expect(model.effectSd(1)).toBeGreaterThan(3 * model.effectSd(2));
});
