import { keyword } from '../../util/units.js';
import { type Plan, quoted } from '../plan.js';
import type { YamlSource } from '../yaml-source.js';
import type { ResponseFunction } from './schema.js';

/** How closely a duty follows its graph. */
export interface Response {
  /** In °C. */
  readonly hysteresis: number;
  /** How many readings are averaged. */
  readonly average: number;
  /** The most that the duty moves at one reading, in percent. */
  readonly upStep: number;
  readonly downStep: number;
}

export const IMMEDIATE: Response = { hysteresis: 0, average: 1, upStep: 100, downStep: 100 };

const USUAL_WINDOW = 8;
const LONGEST_WINDOW = 16;

const functionType = keyword('Identity', 'Standard', 'ExponentialMovingAvg');

/** The response that comes nearest to the file's function at index `at`. Each difference gets a note. */
export function responseOf(
  given: ResponseFunction,
  at: number,
  { source, plan, pollSeconds }: { source: YamlSource; plan: Plan; pollSeconds: number },
): Response {
  const note = (key: string, message: string): void =>
    plan.note(source.line('functions', at, key), `function ${quoted(given.name)}: ${message}`);
  const { duty_minimum: leastUp, step_size_min_decreasing: leastDown } = given;
  // In CoolerControl a maximum step of 0 means the minimum step, and a minimum step down of 0 means the same steps as up.
  const upStep = Math.max(given.duty_maximum, leastUp, 1);
  const downStep = leastDown === 0 ? upStep : Math.max(given.step_size_max_decreasing, leastDown);
  if (Math.max(leastUp, leastDown) > 1)
    note('duty_minimum', 'the least step does not carry over, so the duty also follows small changes');
  const steps = { ...IMMEDIATE, upStep, downStep };

  const type =
    given.f_type === undefined ? 'Standard' : source.read(functionType, ['functions', at, 'f_type']);
  if (type === 'Identity') return steps;
  if (type === 'ExponentialMovingAvg') {
    const { sample_window: window = 0 } = given;
    const average = window >= 1 && window <= LONGEST_WINDOW ? window : USUAL_WINDOW;
    note('f_type', `the mean of ${average} readings stands in for its average, and responds somewhat sooner`);
    return { ...steps, average };
  }
  const { deviance = 0, response_delay: delay = 0, only_downward: onlyDownward } = given;
  if (deviance > 0 && !onlyDownward)
    note('deviance', 'the hysteresis holds only while the temperature falls, as with only_downward');
  const readings = Math.ceil(delay / pollSeconds);
  if (readings > 1)
    note(
      'response_delay',
      onlyDownward
        ? 'the delay before slowing down does not carry over; down_rate does much the same'
        : 'the temperature is averaged over the delay, so the duty starts to move at once',
    );
  return { ...steps, hysteresis: deviance / 1000, average: onlyDownward ? 1 : Math.max(readings, 1) };
}
