import { approach } from '../util/approach.js';
import { leastShare } from '../util/bisect.js';
import { clamp } from '../util/clamp.js';
import type { FanShaper, Request } from './fan-shaper.js';
import { type HeatModel, logAir } from './heat-model.js';
import type { FanUse, Goal } from './inputs.js';
import type { Tuning } from './tuning.js';

// For a given cooling, the total sound power is least when each fan's sound power is proportional to its effect. So a part
// chooses one number, its effort, which is the speed of the fan with the best ratio of effect to sound. The others scale with it.

/** Between an effort of 1 and this value, the other fans of a stage also rise to full speed. The next stage starts there. */
const STAGE_EFFORT = 1.6;

interface Member {
  readonly shaper: FanShaper;
  readonly use: FanUse;
  readonly request: Request;
  /** The index of the fan's stage, from 0. */
  readonly rank: number;
  /** The fan's speed at an effort of 1. */
  ratio: number;
  /** The exploration bonus that is added to the fan's estimated effect, in standard deviations. */
  bonus: number;
  /** The range of speeds that this part may ask for, and the sound power that other parts already ask of the fan. */
  least: number;
  most: number;
  othersSound: number;
}

/** Shares one part's need for cooling among its fans. */
export class Allocation {
  readonly members: readonly Member[];
  readonly mostEffort: number;
  readonly #stageCount: number;
  #turns = 0;

  constructor(
    goal: Goal,
    shaperOf: (use: FanUse) => FanShaper,
    private readonly tuning: Tuning,
  ) {
    const stages = [...new Set(goal.fans.map(({ stage }) => stage))].sort((a, b) => a - b);
    this.#stageCount = stages.length;
    this.mostEffort = STAGE_EFFORT * stages.length;
    this.members = goal.fans.map((use) => ({
      shaper: shaperOf(use),
      use,
      request: { goal, sound: 0, least: 0, topState: 0 },
      rank: stages.indexOf(use.stage),
      ratio: 1,
      bonus: 0,
      least: 0,
      most: 1,
      othersSound: 0,
    }));
  }

  /** The `logAir` of each fan at its present speed. */
  get airs(): number[] {
    return this.members.map(({ shaper }) => shaper.air);
  }

  /** The highest full speed, in RPM, among the fans that lead the first stage. */
  get leadingRpm(): number {
    let rpm = 0;
    for (const { shaper, ratio, rank } of this.members)
      if (ratio > 0.9 && rank === 0) rpm = Math.max(rpm, shaper.fullRpm);
    return rpm;
  }

  /** Every controllable fan is at its highest allowed state. */
  get isAtTop(): boolean {
    return this.members.every(
      ({ shaper, request }) => !shaper.reading.obeys || shaper.state >= request.topState,
    );
  }

  /** The `logAir` of each fan if all controllable ones ran at `speed`. Above 1, the next stage begins. */
  airsAt(speed: number): number[] {
    return this.members.map(({ shaper, rank, least, most }) =>
      shaper.reading.obeys ? logAir(clamp(speed - rank, least, most), this.tuning) : shaper.air,
    );
  }

  coolingAt(model: HeatModel, speed: number): number {
    return model.logCooling(this.airsAt(speed));
  }

  /** Updates each fan's allowed range, and the other parts' requests on it. */
  survey(): void {
    for (const member of this.members) {
      const { shaper, use, request } = member;
      request.topState = Math.max(Math.min(use.upper, shaper.reading.topState), use.lower);
      member.least = shaper.speedAt(use.lower);
      member.most = shaper.speedAt(request.topState);
      member.othersSound = shaper.soundWithout(request);
    }
  }

  /** Sets the fans' ratios. For exploration, each fan in turn gets a bonus and the others a penalty, so the total sound stays level. */
  weigh(model: HeatModel, elapsedS: number): void {
    const { exploration } = this.tuning;
    // A slow part needs longer to show what a fan does.
    const turnS =
      this.tuning.turnS *
      Math.max(Math.sqrt(model.usualS / 100), model.hasDie ? model.timeConstantS / 100 : 0);
    const tried = Math.floor((this.#turns += elapsedS / turnS)) % this.members.length;
    const best: number[] = [];
    this.members.forEach((member, at) => {
      const { shaper, rank } = member;
      member.bonus = approach(
        member.bonus,
        at === tried ? exploration : -exploration / 3,
        elapsedS,
        turnS / 5,
      );
      const sd = model.effectSd(at);
      const effect = model.effect(at) + member.bonus * sd;
      // An effect cannot be negative, so this approximates the mean of a normal distribution that is cut off at 0.
      const likely = (effect + Math.hypot(effect, sd * this.tuning.zeroEffectSds)) / 2;
      member.ratio = shaper.reading.obeys ? (likely / shaper.loudness) ** 0.2 : 0;
      best[rank] = Math.max(best[rank] ?? 0, member.ratio);
    });
    for (const member of this.members) member.ratio /= best[member.rank] || 1;
  }

  /** The least effort that gives this cooling, counting on what other parts ask of the same fans. */
  effortFor(model: HeatModel, logCooling: number): number {
    if (logCooling === -Infinity) return 0;
    const isEnough = (share: number): boolean =>
      this.#coolingWith(model, share * this.mostEffort) >= logCooling - 1e-9;
    return this.mostEffort * leastShare(isEnough);
  }

  /** Requests the speeds for this effort. As `feedback` goes from 0 to 1, every fan goes to full whatever its effect. */
  ask(effort: number, feedback: number): void {
    // A later stage waits until the earlier ones really are at their top.
    let openRank = Infinity;
    for (const { shaper, request, rank } of this.members)
      if (shaper.reading.obeys && shaper.state < request.topState) openRank = Math.min(openRank, rank);
    for (const member of this.members) {
      const { shaper, request, rank, most } = member;
      const isOpen = rank <= openRank;
      request.sound = isOpen ? shaper.soundAt(speedAt(member, effort)) : 0;
      request.least = isOpen ? clamp(feedback * this.#stageCount - rank, 0, most) : 0;
      shaper.requests.add(request);
    }
  }

  withdraw(): void {
    for (const { shaper, request } of this.members) shaper.requests.delete(request);
  }

  #coolingWith(model: HeatModel, effort: number): number {
    let sum = 0;
    this.members.forEach((member, at) => {
      const { shaper, least, othersSound } = member;
      const speed = shaper.speedFor(othersSound + shaper.soundAt(speedAt(member, effort)));
      sum +=
        model.effect(at) * (shaper.reading.obeys ? logAir(clamp(speed, least, 1), this.tuning) : shaper.air);
    });
    return sum;
  }
}

function speedAt({ ratio, rank, most }: Member, effort: number): number {
  const own = effort - rank * STAGE_EFFORT;
  return clamp(Math.max(own * ratio, (own - 1) / (STAGE_EFFORT - 1)), 0, most);
}
