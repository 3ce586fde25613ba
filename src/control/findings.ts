import { HeatModel, USUAL_TIME_CONSTANT_S } from './heat-model.js';
import type { Fan } from './inputs.js';
import type { PartMemory } from './memory.js';
import type { Part } from './part.js';
import { TUNING, type Tuning } from './tuning.js';
import { settling, workOf } from './work.js';

// What the controller says of a machine. A claim that the model cannot vouch for is not made.

/** A part is at its limit within this many °C. */
const AT_LIMIT = 1.5;
/** A forecast is vouched for beyond so many standard deviations, and so many °C that no model can tell. */
const SURE_SDS = 3;
const SURE_MARGIN = 3;
/** One sighting of a ceiling may be a power limit's doing. */
const SURE_SIGHTINGS = 3;
/** With this effect, doubling a fan's speed is worth a tenth of the sink's rise. */
const PLAIN_EFFECT = 0.15;
/** A sink that has risen by less than this many °C has shown little of what the fans do under load. */
const TELLING_RISE = 10;

/**
 * What the fans do for a part. `none`: it needs no air. `reserve`: faint air keeps room for a sudden load. `warming`: air
 * keeps it from passing its limit. `holding`: it is at its limit. `speed`: a processor gets air so that it stays fast.
 */
export type Aim = 'none' | 'reserve' | 'warming' | 'holding' | 'speed';

export interface OverLimit {
  /**
   * `catching-up`: the fans are on their way. `fans-at-top`: they can give no more. `too-loud`: it is a processor, and
   * moderate air would not hold its limit under this work.
   */
  readonly cause: 'catching-up' | 'fans-at-top' | 'too-loud';
  /** Whether the fans would hold the limit at their top; null if that is not known. */
  readonly topWouldHold: boolean | null;
}

export interface Findings {
  readonly aim: Aim;
  readonly overLimit: OverLimit | null;
  /** For a processor: the temperature at which it throttles, if that is known to be under the one that it is rated for. */
  readonly lowCeiling: number | null;
  /** It is a processor whose power is estimated, or whose load is not known either. */
  readonly lacks: 'power' | 'load' | null;
  /** The fans that are known to cool it. */
  readonly cooledBy: readonly Fan[];
}

function overLimitOf(part: Part, tuning: Tuning): OverLimit | null {
  const { moderateAir, steadyS } = tuning;
  const { forecast, processor, allocation, goal } = part;
  if (Math.min(forecast.mean, forecast.temp) <= goal.limit + AT_LIMIT || forecast.latest <= goal.limit)
    return null;
  if (allocation.isAtTop) return { cause: 'fans-at-top', topWouldHold: null };
  const isSteady = processor.clock.steadyS >= steadyS && forecast.spellS >= steadyS;
  if (goal.tjmax === undefined || !processor.worth.isTooDear)
    return { cause: 'catching-up', topWouldHold: null };
  const work = workOf(forecast, processor.clock, tuning);
  const moderate = settling(forecast, work, allocation, moderateAir);
  if (moderate.temp - moderate.sd < goal.limit) return { cause: 'catching-up', topWouldHold: null };
  const top = settling(forecast, work, allocation, Infinity);
  const isSure =
    isSteady &&
    forecast.model.source === 'meter' &&
    Math.abs(top.temp - goal.limit) > SURE_SDS * top.sd + SURE_MARGIN;
  return { cause: 'too-loud', topWouldHold: isSure ? top.temp < goal.limit : null };
}

function aimOf({ purpose, forecast, goal }: Part): Aim {
  if (purpose === 'speed' || purpose === 'work') return 'speed';
  if (purpose === 'nothing') return 'none';
  if (forecast.mean > goal.limit - AT_LIMIT) return 'holding';
  return purpose === 'limit' ? 'warming' : 'reserve';
}

function isKnownToCool(model: HeatModel, fan: number, { totalEffectSd }: Tuning): boolean {
  // Where the power is unknown or only estimated, lighter work looks like a fan's effect.
  if (model.source === 'none' || model.source === 'processor' || model.triedRise < TELLING_RISE) return false;
  // That an only fan cools is assumed from the start, so the estimate counts only once it is surer than that.
  if (model.fanCount === 1 && model.effectSd(fan) > totalEffectSd / 2) return false;
  return model.effect(fan) - SURE_SDS * model.effectSd(fan) > PLAIN_EFFECT;
}

const coolersOf = ({ forecast, allocation }: Part, tuning: Tuning): Fan[] =>
  allocation.members.filter((_, at) => isKnownToCool(forecast.model, at, tuning)).map(({ use }) => use.fan);

/** The ids of the fans that most likely cool a part. It is a best guess, and no claim. */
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

/** `leader` is the one of a goal's parts that needs most. */
export function findingsOf(leader: Part, parts: readonly Part[], tuning: Tuning): Findings {
  const { goal, processor, forecast } = leader;
  const { source } = forecast.model;
  const isProcessor = goal.tjmax !== undefined;
  const { foundCeiling, sightings } = processor.clock;
  const ceiling = Math.min(
    leader.activity.throttleTemp ?? Infinity,
    (sightings >= SURE_SIGHTINGS ? foundCeiling : null) ?? Infinity,
  );
  return {
    aim: aimOf(leader),
    overLimit: parts.map((part) => overLimitOf(part, tuning)).find(Boolean) ?? null,
    lowCeiling: ceiling < (goal.tjmax ?? Infinity) - AT_LIMIT ? ceiling : null,
    lacks: !isProcessor || source === 'meter' ? null : source === 'processor' ? 'power' : 'load',
    cooledBy: [...new Set(parts.flatMap((part) => coolersOf(part, tuning)))],
  };
}
