import { approach } from '../util/approach.js';
import { leastShare } from '../util/bisect.js';
import { clamp } from '../util/clamp.js';
import type { Allocation } from './allocation.js';
import type { ClockModel } from './clock-model.js';
import type { Forecast } from './forecast.js';
import type { Goal } from './inputs.js';
import type { Tuning } from './tuning.js';
import type { Work } from './work.js';

/** The share of the clock that is lost if, unthrottled, the chip would rise this far above the air. */
type Slowing = (rise: number) => number;

/** Keeps a processor's speed near that of a twin, which is a modelled copy whose fans always run at full. */
export class SpeedKeeper {
  #twinSink = NaN;
  #recentLoss = 0;
  /** From the last burst of heavy work: the share of the fans' range that it needed, and its `Work.factor`. Both decay. */
  #burstNeed = 0;
  #burstFactor = 1;

  constructor(
    private readonly allocation: Allocation,
    private readonly clock: ClockModel,
    private readonly tuning: Tuning,
  ) {}

  /** `elapsedS` is 0 for the first reading. */
  observe({ model }: Forecast, power: number, elapsedS: number): void {
    const mostCooling = this.allocation.coolingAt(model, Infinity);
    const settled = model.settledSink(power * model.intensity, mostCooling);
    const lagS = model.timeConstantS / Math.exp(mostCooling);
    this.#twinSink = elapsedS > 0 ? approach(this.#twinSink, settled, elapsedS, lagS) : model.sink;
  }

  /** The least cooling that keeps the loss of speed within its budget, averaged over some minutes. */
  forLoss(forecast: Forecast, work: Work, { speedLoss, tjmax }: Goal, elapsedS: number): number {
    const { leastLoss, budgetS, pauseS, budgetCarry, steadyS, calm, mostDebt } = this.tuning;
    const { model } = forecast;
    const { heavyS, steadyS: workS, throttlePoint } = this.clock;
    const budget = Math.max(speedLoss, leastLoss);
    const isWorking = heavyS > 0 || workS > steadyS || forecast.mean > throttlePoint - calm;
    const slowing = this.#slowingOf(forecast, tjmax !== undefined);
    const loss = isWorking ? Math.min(this.#loss(forecast, work, slowing), mostDebt * budget) : 0;
    this.#recentLoss = approach(this.#recentLoss, loss, elapsedS, heavyS > 0 ? budgetS : pauseS);

    // Both sinks are taken one time constant ahead.
    const slowingAhead = (sink: number, logCooling: number): number => {
      const settled = model.settledSink(work.power, logCooling);
      return slowing(
        work.dieRise + settled + (work.factor * sink - settled) * Math.exp(-Math.exp(logCooling)),
      );
    };
    const least = this.allocation.coolingAt(model, 0);
    const most = this.allocation.coolingAt(model, Infinity);
    const mayLose = Math.max(budget + budgetCarry * (budget - this.#recentLoss), budget / 2);
    const allowed = mayLose + slowingAhead(this.#twinSink, most);
    const isEnough = (share: number): boolean =>
      slowingAhead(model.sink, least + share * (most - least)) <= allowed;
    const need = isWorking ? leastShare(isEnough) : 0;
    const share = Math.max(need, this.#forNextBurst(need, work, budget, elapsedS));
    return share > 0 ? least + share * (most - least) : -Infinity;
  }

  /** Needs no model. A busy chip always gets some airflow, and more if its clock sags for a reason that no sensor shows. */
  forWork({ model, load }: Forecast, speedLoss: number): number {
    const { faintAir, fullLoadAir, sag } = this.tuning;
    const forSag = fullLoadAir * clamp((this.clock.sag - speedLoss) / sag, 0, 1);
    return this.allocation.coolingAt(model, Math.max(faintAir * load, forSag));
  }

  /** The share of the speed that is being lost now. Lost turbo counts during a burst, but not under sustained work. */
  #loss({ dieRise, model }: Forecast, work: Work, slowing: Slowing): number {
    const factor = this.clock.heavyS < 2 * this.tuning.turboS ? this.clock.unthrottled : work.factor;
    return Math.max(
      slowing(factor * (dieRise + model.sink)) - slowing(factor * (dieRise + this.#twinSink)),
      0,
    );
  }

  /** If bursts exceed the loss budget, the fans keep running between them to cool the sink for the next. */
  #forNextBurst(need: number, work: Work, budget: number, elapsedS: number): number {
    const { steadyS, pauseS, budgetS, burstAir, debtFrom, debtGain, debtByThrottling } = this.tuning;
    const { heavyS, evenS } = this.clock;
    const isBurst = heavyS > steadyS / 2;
    this.#burstNeed = Math.max(
      isBurst ? Math.max(need, burstAir) : 0,
      approach(this.#burstNeed, 0, elapsedS, pauseS),
    );
    this.#burstFactor =
      isBurst && evenS > steadyS / 2 ? work.factor : approach(this.#burstFactor, 1, elapsedS, pauseS);
    const debt = this.#recentLoss / budget + debtByThrottling * Math.max(this.#burstFactor - 1, 0) - debtFrom;
    return this.#burstNeed * clamp(debtGain * debt, 0, 1) * Math.exp(-heavyS / budgetS);
  }

  #slowingOf({ model: { ambient, sink, source }, temp }: Forecast, leaks: boolean): Slowing {
    const { leakageFrom, unmetered, caseFrom } = this.tuning;
    const { throttlePoint, elasticity } = this.clock;
    const leakage = leaks ? this.clock.leakage * (source === 'meter' ? 1 : unmetered) : 0;
    const mostRise = Math.max(Math.max(throttlePoint, temp) - ambient, 1);
    // Fans cool the air in the case too, which the model counts as the room.
    const withCase = 1 + clamp((ambient - caseFrom) / sink, 0, 0.5);
    return (rise) => {
      const throttled = rise > mostRise ? elasticity * Math.log(rise / mostRise) : 0;
      return withCase * throttled + leakage * Math.max(Math.min(rise, mostRise) + ambient - leakageFrom, 0);
    };
  }
}
