import { approach } from '../util/approach.js';
import { clamp } from '../util/clamp.js';
import type { Allocation } from './allocation.js';
import { BUSY_THREAD } from './clock-model.js';
import { Forecast, oneCoreOf, powerOf } from './forecast.js';
import { HeatModel, POWER_SOURCES, type PowerSource, USUAL_TIME_CONSTANT_S } from './heat-model.js';
import type { Activity, Goal, PartReading } from './inputs.js';
import type { MemoryStore } from './memory.js';
import { newProcessor, type Processor } from './processor.js';
import { Ratchet } from './ratchet.js';
import type { Tuning } from './tuning.js';
import { workOf } from './work.js';

/** Why a part asks for cooling. `reserve` is headroom for a sudden load. */
export type Purpose = 'nothing' | 'reserve' | 'limit' | 'speed' | 'work';

/** What is the same for all parts at one step. */
export interface Situation {
  readonly nowS: number;
  /** The machine is known to be idle, so a change of temperature is the fans' doing. */
  readonly isIdle: boolean;
  /** The power of the large chips in the case. */
  readonly processorWatts: number;
  readonly cardWatts: number;
}

/** One chip or disk under one goal. It asks its fans for the least air that holds its limit and keeps its speed. */
export class Part {
  forecast: Forecast;
  processor: Processor;
  activity: Activity = {};
  purpose: Purpose = 'nothing';
  effort = 0;

  /** The full speed of each fan when its effect was learned. */
  #fullRpms: (number | null)[] = [];
  #readAtS: number | undefined;
  #steppedS: number | undefined;
  #learnedS = 0;
  readonly #ratchet: Ratchet;

  constructor(
    private readonly first: PartReading,
    readonly goal: Goal,
    readonly allocation: Allocation,
    private readonly store: MemoryStore,
    private readonly tuning: Tuning,
  ) {
    this.processor = newProcessor(allocation, tuning);
    this.#ratchet = new Ratchet(tuning);
    this.forecast = this.#recall(powerOf(first.activity ?? {}).source);
  }

  get isProcessor(): boolean {
    return this.goal.tjmax !== undefined || this.activity.load !== undefined;
  }

  update(reading: PartReading, situation: Situation): void {
    const { nowS } = situation;
    const elapsedS = this.#steppedS === undefined ? undefined : Math.max(nowS - this.#steppedS, 0);
    this.#steppedS = nowS;
    this.allocation.survey();
    if (reading.atS !== this.#readAtS) this.#learn(reading, situation);
    this.#ask(elapsedS);
  }

  /** Withdraws the part's requests while it is asleep or gone. */
  rest(): void {
    this.allocation.withdraw();
    this.forecast.model.interrupt();
    this.#readAtS = this.#steppedS = undefined;
    this.purpose = 'nothing';
    this.effort = 0;
  }

  /** Stores the model, unless it has run too briefly to have learned anything. */
  remember(): void {
    const { model } = this.forecast;
    if (this.#learnedS < this.tuning.steadyS) return;
    this.store.keep({
      id: this.first.id,
      goal: this.goal.name,
      source: model.source,
      fans: this.allocation.members.map(({ use }, at) => ({
        id: use.fan.id,
        fullRpm: this.#fullRpms[at] ?? null,
      })),
      heat: model.memory,
      clock: this.isProcessor ? this.processor.clock.memory : null,
    });
  }

  #recall(source: PowerSource): Forecast {
    const { id, timeConstantS = USUAL_TIME_CONSTANT_S } = this.first;
    const fans = this.allocation.members.map(({ use }) => use.fan);
    const model = new HeatModel(
      source,
      fans.map(({ isPump }) => isPump),
      timeConstantS,
      this.tuning,
    );
    const memory = this.store.find(id, source);
    const positions = fans.map((fan) => memory?.fans.findIndex((known) => known.id === fan.id) ?? -1);
    this.#fullRpms = positions.map((position) => memory?.fans[position]?.fullRpm ?? null);
    if (memory) model.recall(memory.heat, positions);
    if (memory?.clock) this.processor.clock.recall(memory.clock);
    return new Forecast(model, this.tuning);
  }

  #learn({ temp, atS, activity = {} }: PartReading, { isIdle, processorWatts, cardWatts }: Situation): void {
    const { allocation, goal, tuning } = this;
    const { source, power } = powerOf(activity);
    let elapsedS = Math.max(atS - (this.#readAtS ?? atS), 0);
    const change = POWER_SOURCES.indexOf(source) - POWER_SOURCES.indexOf(this.forecast.model.source);
    // A meter that fails now and then is no reason to change the model.
    if (change < 0 && this.#readAtS !== undefined && elapsedS < tuning.steadyS) return;
    if (change !== 0) {
      this.remember();
      this.processor = newProcessor(allocation, tuning);
      this.forecast = this.#recall(source);
      this.#learnedS = elapsedS = 0;
    }
    const { forecast } = this;
    const { model } = forecast;
    this.#readAtS = atS;
    this.#learnedS += elapsedS;
    this.activity = activity;
    this.#noticeOtherFans();
    const isUnsure = allocation.members.some(({ shaper }) => shaper.reading.speed === undefined);
    const conditions = isUnsure ? 'unsure' : isIdle ? 'idle' : this.effort > 0.01 ? 'trial' : 'usual';
    const neighbourWatts = activity.load === undefined ? processorWatts : cardWatts;
    model.learn(
      { temp, power, oneCore: oneCoreOf(activity), neighbourWatts, airs: allocation.airs, conditions },
      elapsedS,
    );
    forecast.observe(temp, power * model.intensity, activity.load, elapsedS);
    if (!this.isProcessor) return;
    this.processor.clock.observe(temp, power, model.warmed, activity, goal.tjmax ?? Infinity, elapsedS);
    this.processor.speed.observe(forecast, power, elapsedS);
  }

  #noticeOtherFans(): void {
    this.allocation.members.forEach(({ shaper: { seenFullRpm, fan } }, at) => {
      // Without a measured curve, the full speed that is implied changes with the duty.
      if (seenFullRpm === undefined || fan.fullRpm === undefined) return;
      const known = (this.#fullRpms[at] ??= seenFullRpm);
      if (Math.abs(seenFullRpm / known - 1) < this.tuning.otherFan) return;
      this.forecast.model.forgetEffect(at);
      this.#fullRpms[at] = seenFullRpm;
    });
  }

  /** Turns the needed cooling into requests on the fans. `elapsedS` is undefined at the first step. */
  #ask(elapsedS: number | undefined): void {
    const { allocation, forecast, goal } = this;
    const { guardFrom, guardFull, roomByExcess } = this.tuning;
    const { model, isWarming } = forecast;
    const stepS = elapsedS ?? 0;
    const need = this.#need(stepS);
    if (need > -Infinity || this.effort > 0) allocation.weigh(model, isWarming ? 0 : stepS);
    const wanted = goal.needsAll ? allocation.mostEffort : allocation.effortFor(model, need);
    const kept = this.#ratchet.hold(this.effort, forecast, stepS);
    this.effort =
      elapsedS === undefined || goal.needsAll ? wanted : this.#eased(Math.max(wanted, kept), elapsedS);
    if (wanted === 0) this.purpose = 'nothing';

    // A proportional feedback backs up the model. For a processor that may pass its limit, it starts at Tjmax.
    const mayPassLimit = goal.speedLoss > 0 && !this.#isHotAtIdle;
    const guarded = mayPassLimit ? Math.max(goal.tjmax ?? -Infinity, goal.limit) : goal.limit;
    const excess = Math.max(forecast.mean, forecast.temp - 2 * guardFull) - guarded;
    // A lasting excess means that the model is out of date, most often about the room's temperature.
    if (excess > 0) model.addRoomNoise(roomByExcess * excess, stepS);
    // The estimated effects may be wrong too, so the other fans get tried.
    if (excess > guardFrom && !allocation.isAtTop) model.addEffectNoise(stepS / model.usualS);
    allocation.ask(this.effort, clamp((excess - guardFrom) / (guardFull - guardFrom), 0, 1));
  }

  /** A processor that is near its throttle point with no work has lost its cooling, so no noise is too much. */
  get #isHotAtIdle(): boolean {
    const { load, latest, temp } = this.forecast;
    const isIdle = load * (this.activity.threads ?? 1) < BUSY_THREAD / 2;
    return isIdle && Math.min(latest, temp) > this.processor.clock.throttlePoint - this.tuning.guardFull;
  }

  /** The logarithm of the cooling that the part needs. */
  #need(elapsedS: number): number {
    const { forecast, processor, goal } = this;
    const { reserve, faintAir, room } = this.tuning;
    const work = this.isProcessor ? workOf(forecast, processor.clock, this.tuning) : undefined;
    const share = Math.min(work?.factor ?? 1, 1);
    let need = -Infinity;
    const consider = (purpose: Purpose, cooling: number): void => {
      if (cooling <= need) return;
      need = cooling;
      this.purpose = purpose;
    };
    const forLimit = forecast.coolingToHold(goal.limit, share);
    consider('limit', work ? processor.allowance.grant(forLimit, forecast, work, goal, elapsedS) : forLimit);
    const forReserve = forecast.coolingToHold(goal.limit - reserve * (goal.limit - room), share);
    if (forReserve > need)
      consider('reserve', Math.min(forReserve, this.allocation.coolingAt(forecast.model, faintAir)));
    if (!work) return need;
    consider('speed', processor.speed.forLoss(forecast, work, goal, elapsedS));
    consider('work', processor.speed.forWork(forecast, goal.speedLoss));
    return need;
  }

  /** The workload is steady and the chip is near its limit or its throttle point, so the fans should move slowly. */
  get #isCalm(): boolean {
    const { calm, meanS } = this.tuning;
    const { model, workloadS, temp, mean, isHeavy } = this.forecast;
    const isThrottled = !isHeavy && mean > this.processor.clock.throttlePoint - 2 * calm;
    return model.hasDie && workloadS > meanS && (isThrottled || Math.abs(temp - this.goal.limit) < calm);
  }

  #eased(wanted: number, elapsedS: number): number {
    const { ripple, riseS, fallS, slowRiseS, slowFallS, deadband, calm, margin, onsetS } = this.tuning;
    const { effort, forecast, processor, goal } = this;
    const { hasDie, usualS } = forecast.model;
    const isFar = forecast.temp > goal.limit + calm || forecast.mean > goal.limit + 2 * margin;
    const isUrgent = this.purpose === 'limit' && isFar && wanted > effort;
    // If the limit turns out too loud to hold, the effort falls at once. Later, the rule that heat never lowers a fan would keep it up.
    const isFalseStart = processor.allowance.isTooLoud && forecast.isHeavy && forecast.workloadS < onsetS;
    if (wanted < effort && forecast.isWarming && !isFalseStart) return effort;
    const isRipple =
      !isUrgent && !isFalseStart && (this.#isCalm || Math.abs(wanted - effort) < ripple * effort);
    const followS = wanted > effort ? (isRipple ? slowRiseS : riseS) : isRipple ? slowFallS : fallS;
    // Without a power reading the need changes in whole degrees, so it is smoothed for longer.
    const eased = approach(effort, wanted, elapsedS, hasDie ? followS : (followS * usualS) / 150);
    return Math.abs(eased - wanted) < deadband && (wanted === 0 || wanted > 1) ? wanted : eased;
  }
}
