import { HeatModel, USUAL_TIME_CONSTANT_S } from './heat-model.js';
import type { Fan } from './inputs.js';
import type { PartMemory } from './memory.js';
import type { Part } from './part.js';
import { TUNING, type Tuning } from './tuning.js';
import { settling, workOf } from './work.js';

// What the controller reports about a machine. A claim is left out unless the model is confident of it.

/** A part is at its limit within this many °C. */
const AT_LIMIT = 1.5;
/** A forecast is reported only if it clears the limit by this many standard deviations, plus a margin in °C for errors of the model. */
const SURE_SDS = 3;
const SURE_MARGIN = 3;
/** A single detection of throttling may really be a power cap. */
const SURE_DETECTIONS = 3;
/** With this effect, doubling a fan's speed lowers the heat sink's rise by a tenth. */
const PLAIN_EFFECT = 0.15;
/** A sink that has risen by less than this many °C has shown little of what the fans do under load. */
const INFORMATIVE_RISE = 10;

/**
 * What the fans do for a part. `none`: it needs no air. `reserve`: faint air keeps room for a sudden load. `warming`: air
 * keeps it from passing its limit. `holding`: it is at its limit. `speed`: a processor gets air so that it stays fast.
 */
export type Aim = 'none' | 'reserve' | 'warming' | 'holding' | 'speed';

export interface OverLimit {
  /**
   * `catching-up`: the fans are on their way. `fans-at-top`: they can give no more. `kept-quiet`: it is a processor
   * whose fans are at the speed that is allowed for its limit. `too-loud`: the same, and moderate air surely would not hold it.
   */
  readonly cause: 'catching-up' | 'fans-at-top' | 'kept-quiet' | 'too-loud';
  /** Whether the fans would hold the limit at their top; null if that is not known. */
  readonly topWouldHold: boolean | null;
}

export interface Findings {
  readonly aim: Aim;
  readonly overLimit: OverLimit | null;
  /** For a processor: the temperature at which it throttles, if that is known to be under the one that it is rated for. */
  readonly lowThrottlePoint: number | null;
  /** For a processor: `power` if that is only estimated, and `load` if the load is unknown too. */
  readonly lacks: 'power' | 'load' | null;
  /** The fans that are known to cool the goal's parts. */
  readonly cooledBy: readonly Fan[];
}

function overLimitOf(part: Part, tuning: Tuning): OverLimit | null {
  const { moderateAir, steadyS } = tuning;
  const { forecast, processor, allocation, goal } = part;
  if (Math.min(forecast.mean, forecast.temp) <= goal.limit + AT_LIMIT || forecast.latest <= goal.limit)
    return null;
  if (allocation.isAtTop) return { cause: 'fans-at-top', topWouldHold: null };
  if (goal.tjmax === undefined || !processor.allowance.isTooLoud)
    return { cause: 'catching-up', topWouldHold: null };
  const work = workOf(forecast, processor.clock, tuning);
  // A forecast from an estimated or uneven power says little about the work as a whole.
  const isReliable =
    forecast.model.source === 'meter' && Math.min(processor.clock.evenS, forecast.workloadS) >= steadyS;
  const wouldHold = (speed: number): boolean | null => {
    const { temp, sd } = settling(forecast, work, allocation, speed);
    return isReliable && Math.abs(temp - goal.limit) > SURE_SDS * sd + SURE_MARGIN ? temp < goal.limit : null;
  };
  return {
    cause: wouldHold(moderateAir) === false ? 'too-loud' : 'kept-quiet',
    topWouldHold: wouldHold(Infinity),
  };
}

function aimOf({ purpose, forecast, goal }: Part): Aim {
  if (purpose === 'speed' || purpose === 'work') return 'speed';
  if (purpose === 'nothing') return 'none';
  if (forecast.mean > goal.limit - AT_LIMIT) return 'holding';
  return purpose === 'limit' ? 'warming' : 'reserve';
}

function isKnownToCool(model: HeatModel, fan: number, { totalEffectSd }: Tuning): boolean {
  // Where the power is unknown or only estimated, lighter work looks like a fan's effect.
  if (model.source === 'none' || model.source === 'processor' || model.triedRise < INFORMATIVE_RISE)
    return false;
  // With a single fan the prior already says that it cools, so the readings must have halved the prior's standard deviation.
  if (model.fanCount === 1 && model.effectSd(fan) > totalEffectSd / 2) return false;
  return model.effect(fan) - SURE_SDS * model.effectSd(fan) > PLAIN_EFFECT;
}

const coolersOf = ({ forecast, allocation }: Part, tuning: Tuning): Fan[] =>
  allocation.members.filter((_, at) => isKnownToCool(forecast.model, at, tuning)).map(({ use }) => use.fan);

/** The ids of the fans that most likely cool a part. This is a best guess, which `status` does not show. */
export function rememberedCoolers({ source, fans, heat }: PartMemory): string[] {
  const model = new HeatModel(
    source,
    fans.map(() => false),
    USUAL_TIME_CONSTANT_S,
    TUNING,
  );
  model.recall(heat, [...fans.keys()]);
  return fans.filter((_, at) => model.effect(at) - model.effectSd(at) > PLAIN_EFFECT).map(({ id }) => id);
}

/** `leader` is the goal's part with the highest effort. */
export function findingsOf(leader: Part, parts: readonly Part[], tuning: Tuning): Findings {
  const { goal, processor, forecast } = leader;
  const { source } = forecast.model;
  const isProcessor = goal.tjmax !== undefined;
  const { foundThrottlePoint, sightings } = processor.clock;
  const throttlePoint = Math.min(
    leader.activity.throttleTemp ?? Infinity,
    (sightings >= SURE_DETECTIONS ? foundThrottlePoint : null) ?? Infinity,
  );
  return {
    aim: aimOf(leader),
    overLimit: parts.map((part) => overLimitOf(part, tuning)).find(Boolean) ?? null,
    lowThrottlePoint: throttlePoint < (goal.tjmax ?? Infinity) - AT_LIMIT ? throttlePoint : null,
    lacks: !isProcessor || source === 'meter' ? null : source === 'processor' ? 'power' : 'load',
    cooledBy: [...new Set(parts.flatMap((part) => coolersOf(part, tuning)))],
  };
}
