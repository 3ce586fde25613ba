import { expect, test } from 'vitest';
import { MachineController } from '../../../src/control/controller.js';

/** The fan's state after five minutes in which an idle processor reads this temperature. */
function stateAt(celsius: number) {
  const controller = new MachineController();
  const speeds = Array.from({ length: 101 }, (_, state) => 0.2 + 0.008 * state);
  let state = 0;
  const read = () => ({ speed: speeds[state], obeys: true, topState: 100 });
  const fan = { id: 'fan', speeds, fullRpm: 1500, isPump: false, read };
  const fans = [{ fan, lower: 0, upper: 100, stage: 0 }];
  const goal = { name: 'cpu', parts: [], fans, limit: 80, tjmax: 95, speedLoss: 0.023, needsAll: false };
  for (let atS = 0; atS < 360; atS++) {
    goal.parts = [{ id: 'cpu', temp: atS < 60 ? 45 : celsius, atS, activity: { load: 0.01, threads: 8 } }];
    controller.step(atS, [goal]);
    state = controller.demandOn(fan).state;
  }
  return state;
}

test('a processor that is near its throttle point with no work has lost its cooling, and gets all the air', () => {
  expect([stateAt(45), stateAt(94)]).toEqual([0, 100]);
});
