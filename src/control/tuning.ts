/**
 * Where a constant comes from. `physics`: it describes hardware. `policy`: it is a choice on the owner's behalf.
 * `tuned`: it was found by trial on the benchmark's computers, at the seeds that docs/reference/performance.md names.
 */
type Origin = 'physics' | 'policy' | 'tuned';

type Row = readonly [value: number, unit: string, origin: Origin];

/** Every constant of the controller. `npm run bench -- sensitivity` halves and doubles each, and shows what changes. */
export const CONSTANTS = {
  // What is assumed of a machine before it has been seen.

  /** The temperature of the air that reaches a part. */
  room: [25, '°C', 'physics'],
  roomSd: [3, '°C', 'physics'],
  /** A standing fan cools as if it turned this fast, since warm air rises. */
  stillAir: [0.05, 'of full speed', 'physics'],
  /** Heat transfer grows about as the square root of the airflow. The estimate stays within two deviations of this. */
  totalEffect: [0.57, 'exponent', 'physics'],
  totalEffectSd: [0.11, 'exponent', 'physics'],
  /** The prior's standard deviation for one fan's share of that exponent. */
  effectSd: [0.15, 'exponent', 'tuned'],
  /** A fan's effect is at least this share of an equal split of the total. That is also the prior for a pump. */
  leastEffect: [0.2, 'share', 'tuned'],
  /** A first guess may be out by a factor of two. */
  guessSd: [0.7, 'natural logarithm', 'physics'],
  /** The share of a chip's rise that follows its power at once. */
  dieShare: [0.4, 'share', 'physics'],
  /** What one busy core reads above what its power explains. */
  hotSpot: [15, '°C', 'physics'],
  /** What a graphics card and a processor add to each other's air. */
  neighbourHeat: [0.025, '°C/W', 'physics'],
  /** Sound grows with less than the fifth power of a fan's full speed, since faster fans are smaller. */
  loudnessByRpm: [3, 'exponent', 'physics'],
  /** A fan that has not been measured, and one that something else sets. */
  usualRpm: [1500, 'RPM', 'physics'],
  firmwareSpeed: [0.4, 'of full speed', 'physics'],

  // How far the readings and the model are trusted.

  /** Many sensors give whole degrees, and no model fits better than a share of the rise. */
  sensorSd: [0.4, '°C', 'physics'],
  modelSd: [0.02, 'of the rise', 'tuned'],
  /** The correlation time of those errors. */
  errorLasts: [0.1, 'of a time constant', 'tuned'],
  /** A larger innovation is clamped to this. */
  outlier: [3, 'standard deviations', 'policy'],
  /** A sensor's response to a step in power is not modelled, so its variance is raised for about this long. */
  sensorLagS: [8, 's', 'physics'],
  sensorLagSd: [2, 'of the rise, for each share of the step', 'tuned'],
  /** A real sink has more lags than one, so its warming is known only to this share. */
  warmingSd: [0.2, 'share', 'tuned'],
  /** Each kind of work has its own hot spots. */
  residualSd: [0.15, "of the die's rise", 'tuned'],
  /** The error of a power that is estimated from load and clock. */
  intensitySd: [0.3, 'natural logarithm', 'physics'],
  /** The process noise per hour: of the room, the heat sink (dust, a door) and a fan's effect. */
  roomDrift: [2, '°C', 'physics'],
  sinkDrift: [0.07, 'share', 'tuned'],
  effectDrift: [0.01, 'exponent', 'tuned'],
  /** How far a load that cannot be read changes in one time constant. */
  loadDrift: [0.4, 'share', 'tuned'],
  /** At this multiple of the highest power so far, the heat sink is learned anew. */
  newPower: [2.5, 'factor', 'tuned'],
  /** How far the room may have changed for each degree by which a part stays over its limit. */
  roomByExcess: [5, '°C/°C', 'tuned'],
  /** A fan whose full speed has changed by this share is another fan. */
  otherFan: [0.2, 'share', 'policy'],

  // Holding a limit.

  /** A limit is for the mean over about this long. */
  meanS: [60, 's', 'policy'],
  /** The set point lies this far under the limit, and a third as far for a part that reads in whole degrees. */
  margin: [0.3, '°C', 'policy'],
  /** The fans aim to reach the limit in this share of the part's usual time constant. */
  horizon: [0.5, 'of a time constant', 'tuned'],
  /** The set point falls by this much for each degree by which the mean is about to pass it. */
  meanGain: [2, '°C/°C', 'tuned'],
  /** A part asks for nothing until it is within this share of the way from the room to its limit. */
  near: [0.3, 'share', 'policy'],
  /** A fan speed that is hardly heard. It keeps `reserve` under the limit for a sudden load, and is the least that a busy processor gets. */
  faintAir: [0.27, 'of full speed', 'policy'],
  reserve: [0.18, 'of the way from the room to the limit', 'tuned'],
  /** Readings are smoothed over at most this long, under heavy and under light work. */
  heavySmoothS: [15, 's', 'tuned'],
  lightSmoothS: [40, 's', 'tuned'],
  /** A change of power or load by `workStep` is a new workload. Under heavy work, `powerStep` is enough. */
  workStep: [0.2, 'share', 'tuned'],
  powerStep: [0.12, 'share', 'tuned'],
  /** Within this distance of its limit, a chip's fans move slowly. */
  calm: [2.5, '°C', 'tuned'],
  /** The proportional feedback starts this far over the limit, and has every fan at full this far over. */
  guardFrom: [1, '°C', 'policy'],
  guardFull: [5, '°C', 'policy'],

  // The fan speed that is allowed for holding a processor's limit.

  /** The allowed speed under light work, and under full load with fans slower than `fastRpm`. */
  moderateAir: [0.62, 'of full speed', 'policy'],
  fullLoadAir: [0.85, 'of full speed', 'policy'],
  fastRpm: [5000, 'RPM', 'policy'],
  /** Faster fans get only this share of the step from the first to the second. */
  fastFanShare: [0.45, 'share', 'tuned'],
  /** For each degree by which that speed would leave the chip above `usualLimit`, the allowance falls, down to `leastAir`. */
  usualLimit: [80, '°C', 'policy'],
  airByExcess: [0.08, 'of full speed/°C', 'tuned'],
  leastAir: [0.33, 'of full speed', 'policy'],
  /** The allowance rises for each degree by which the limit is under `usualLimit`. */
  airByLimit: [0.04, 'of full speed/°C', 'policy'],
  /** A new workload is first assumed to be this much hotter, so that the allowance rises to its final value and never falls to it. */
  onsetMargin: [4, '°C', 'tuned'],
  /** For this long after a new workload starts, the effort may still fall. */
  onsetS: [30, 's', 'tuned'],
  /** The last burst's excess, up to `mostExcess`, is expected of the next. It decays with this time constant. */
  mostExcess: [15, '°C', 'tuned'],
  betweenBurstsS: [120, 's', 'tuned'],
  /** The forecast is lowered by this much, so that an uncertain model errs toward holding the limit. */
  optimism: [0.5, 'standard deviations', 'tuned'],

  // Keeping a processor's speed.

  /** From this load on, the heat is spread over the chip. */
  heavyLoad: [0.5, 'share', 'physics'],
  /** A turbo burst lasts about this long. */
  turboS: [45, 's', 'physics'],
  /** Work counts as steady after this long. */
  steadyS: [20, 's', 'tuned'],
  /** This near to its throttle point, a chip may be throttling. */
  nearThrottlePoint: [1.7, '°C', 'physics'],
  /** Throttling shows as a level temperature while the power falls by this share and the clock by a sixth of it. */
  throttlePowerFall: [0.03, 'share', 'tuned'],
  /** d ln(clock) / d ln(power) at the top clock, and its growth as the clock falls below that. */
  elasticity: [0.2, 'share/share', 'physics'],
  elasticityByClock: [2, 'share/share', 'physics'],
  /** From `leakageFrom` on, a warm chip leaks power, which costs clock at a power cap, and it boosts a little less. */
  leakage: [0.0016, 'of the power/°C', 'physics'],
  droop: [0.0005, 'of the clock/°C', 'physics'],
  leakageFrom: [60, '°C', 'physics'],
  /** With no meter neither can be learned, so they count this much more. */
  unmetered: [1.3, 'factor', 'tuned'],
  /** Air that is warmer than this has been warmed by the case. */
  caseFrom: [23, '°C', 'physics'],
  /** The weights of the priors for the elasticity and the leakage, in the units of the regressions' sums. */
  elasticityWeight: [0.007, '°C/s', 'tuned'],
  leakageWeight: [3, '°C²/s', 'tuned'],
  /** The regressions forget with this time constant of work. */
  forgetS: [20_000, 's', 'policy'],
  /** A clock that sinks by more than this under steady work is being held back by heat that no sensor shows. A sudden change as large is a new workload. */
  sag: [0.05, 'share', 'tuned'],
  /** A loss of speed is for the mean over about this much work. It is forgotten over a pause of about this length. */
  budgetS: [240, 's', 'policy'],
  pauseS: [600, 's', 'policy'],
  /** The share of the recent unused loss budget that may be used now. */
  budgetCarry: [0.4, 'share', 'tuned'],
  /** The fans start to run between bursts when the recent loss reaches `debtFrom`, and fully `1 / debtGain` later. */
  debtFrom: [1.15, 'budgets', 'tuned'],
  debtGain: [4, '1/budgets', 'tuned'],
  /** The power that throttling takes from a burst counts toward that loss too. The loss of one moment is clamped to `mostDebt`. */
  debtByThrottling: [3, 'budgets/share', 'tuned'],
  mostDebt: [6, 'budgets', 'tuned'],
  /** The least effort between such bursts. */
  burstAir: [0.8, 'of their range', 'tuned'],
  /** The smallest loss budget, since even fans near full lose a little. */
  leastLoss: [0.005, 'of the speed', 'policy'],

  // Moving the fans.

  /** The exploration bonus that each fan's estimated effect gets in turn. */
  exploration: [1.5, 'standard deviations', 'tuned'],
  /** An effect that is estimated at 0 is taken to be half of this. */
  zeroEffectSds: [1.6, 'standard deviations', 'tuned'],
  /** The length of a turn, for a part with a time constant of 100 s. It grows as the square root of that. */
  turnS: [150, 's', 'tuned'],
  /** Fans follow a large change of need quickly, and one smaller than `ripple` slowly. */
  riseS: [4, 's', 'tuned'],
  fallS: [10, 's', 'tuned'],
  ripple: [0.35, 'share', 'tuned'],
  slowRiseS: [15, 's', 'tuned'],
  slowFallS: [90, 's', 'tuned'],
  /** A part that has risen by this much in about `steadyS` is warming, and its fans do not fall. */
  warming: [0.25, '°C', 'policy'],
  /** Under one heavy workload, a chip that has warmed by `ratchet` keeps the effort that it had within the last `ratchetS`. */
  ratchet: [3, '°C', 'policy'],
  ratchetS: [300, 's', 'policy'],
  ratchetSlope: [0.1, 'of the effort/°C', 'tuned'],
  /** A change of less than this share is under half a decibel, and is not made. */
  deadband: [0.02, 'share', 'physics'],
  /** A start, or a step of this size, is heard. So the fan stays for a while after one. */
  largeStep: [0.08, 'of full speed', 'physics'],
  dwellS: [90, 's', 'policy'],
  /** With few states: how far into the gap above the speed may go before the next state is taken. */
  stepUp: [0.25, 'share', 'tuned'],
  /** A fan starts when this share of its least speed is wanted, and stops far below that. */
  start: [0.7, 'share', 'policy'],
  stop: [0.3, 'share', 'policy'],
} as const satisfies Record<string, Row>;

export type Tuning = Readonly<Record<keyof typeof CONSTANTS, number>>;

export const TUNING = Object.fromEntries(
  Object.entries(CONSTANTS).map(([name, [value]]) => [name, value]),
) as Tuning;
