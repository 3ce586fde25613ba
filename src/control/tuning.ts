/**
 * Where a constant comes from. `physics`: it describes hardware. `policy`: it is a choice on the owner's behalf.
 * `tuned`: it was found by trial on the benchmark's computers, at the seeds that docs/reference/performance.md names.
 */
type Origin = 'physics' | 'policy' | 'tuned';

type Row = readonly [value: number, unit: string, origin: Origin];

/** Every constant of the controller. `npm run bench -- sensitivity` halves and doubles each, and shows what changes. */
export const CONSTANTS = {
  // What is assumed of a machine before it has been seen.

  /** The air that a part gets. */
  room: [25, '°C', 'physics'],
  roomSd: [3, '°C', 'physics'],
  /** A standing fan cools as if it turned this fast, since warm air rises. */
  stillAir: [0.05, 'of full speed', 'physics'],
  /** Heat transfer grows about as the square root of the airflow. The estimate stays within two deviations of this. */
  totalEffect: [0.57, 'exponent', 'physics'],
  totalEffectSd: [0.11, 'exponent', 'physics'],
  /** Which fan gives that is what is not known. */
  effectSd: [0.15, 'exponent', 'tuned'],
  /** Every fan in a case does something: at least this share of an even part of the total. A pump is expected to do no more. */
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
  /** The share of a time constant for which such an error lasts. */
  errorLasts: [0.1, 'of a time constant', 'tuned'],
  /** A reading further off than this counts as if it were no further. */
  outlier: [3, 'standard deviations', 'policy'],
  /** Sensors follow a step in power in ways of their own. For about this long, readings count for little. */
  sensorLagS: [8, 's', 'physics'],
  sensorLagSd: [2, 'of the rise, for each share of the step', 'tuned'],
  /** A real sink has more lags than one, so its warming is known only to this share. */
  warmingSd: [0.2, 'share', 'tuned'],
  /** Each kind of work has its own hot spots. */
  residualSd: [0.15, "of the die's rise", 'tuned'],
  /** The error of a power that is estimated from load and clock. */
  intensitySd: [0.3, 'natural logarithm', 'physics'],
  /** How far things wander in an hour: the room, the heat sink (dust, a door) and a fan's effect. */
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
  /** The aim lies this far under the limit, and a third as far for a part that reads in whole degrees. */
  margin: [0.3, '°C', 'policy'],
  /** The fans aim to reach the limit in this share of the part's usual time constant. */
  horizon: [0.5, 'of a time constant', 'tuned'],
  /** The aim falls by this much for each degree by which the mean is about to pass it. */
  meanGain: [2, '°C/°C', 'tuned'],
  /** A part asks for nothing until it is within this share of the way from the room to its limit. */
  near: [0.3, 'share', 'policy'],
  /** Air that is hardly heard. It keeps a reserve under the limit for a sudden load, and is the least that a busy processor gets. */
  faintAir: [0.27, 'of full speed', 'policy'],
  reserve: [0.18, 'of the way from the room to the limit', 'tuned'],
  /** Readings are smoothed over at most this long, under heavy and under light work. */
  heavySmoothS: [15, 's', 'tuned'],
  lightSmoothS: [40, 's', 'tuned'],
  /** A change of power or load by this share is other work. Under heavy work, a smaller step of power starts a new spell. */
  workStep: [0.2, 'share', 'tuned'],
  powerStep: [0.12, 'share', 'tuned'],
  /** So near to where it is meant to be, a chip's fans move slowly. */
  calm: [2.5, '°C', 'tuned'],
  /** The plain feedback starts this far over the limit, and has every fan at full this far over. */
  guardFrom: [1, '°C', 'policy'],
  guardFull: [5, '°C', 'policy'],

  // What a processor's limit is worth.

  /** The air that any limit is worth if that holds it, and the same under full load, unless the fans are fast and small. */
  moderateAir: [0.62, 'of full speed', 'policy'],
  fullLoadAir: [0.85, 'of full speed', 'policy'],
  fastRpm: [5000, 'RPM', 'policy'],
  /** Such fans give this share of what full load is worth beyond moderate air. */
  shrillShare: [0.45, 'share', 'tuned'],
  /** A load that such air would leave above `usualLimit` is worth less of it, down to `leastAir`. */
  usualLimit: [80, '°C', 'policy'],
  airByExcess: [0.08, 'of full speed/°C', 'tuned'],
  leastAir: [0.33, 'of full speed', 'policy'],
  /** A limit under `usualLimit` asks for more. */
  airByLimit: [0.04, 'of full speed/°C', 'policy'],
  /** New work is first taken to be this much hotter than it seems, so that its fans rise to what it is worth and never fall to it. */
  caution: [4, '°C', 'tuned'],
  /** For this long, air that new work turns out not to be worth may still be taken back. */
  onsetS: [30, 's', 'tuned'],
  /** Up to this much of a burst's excess is expected of the next, if that comes in about this time. */
  mostExcess: [15, '°C', 'tuned'],
  betweenBurstsS: [120, 's', 'tuned'],
  /** The limit gets the benefit of the model's uncertainty. */
  optimism: [0.5, 'standard deviations', 'tuned'],

  // Keeping a processor's speed.

  /** From this load on, the heat is spread over the chip. */
  heavyLoad: [0.5, 'share', 'physics'],
  /** A turbo burst lasts about this long. */
  turboS: [45, 's', 'physics'],
  /** Work counts as steady after this long. */
  steadyS: [20, 's', 'tuned'],
  /** So near to its ceiling, a chip may be throttling. */
  nearCeiling: [1.7, '°C', 'physics'],
  /** A ceiling shows as a level temperature while power and clock fall: by this share, and by a sixth of it. */
  ceilingPowerFall: [0.03, 'share', 'tuned'],
  /** The percent of clock that a percent of power buys: at the top clock, and more for each share below that. */
  elasticity: [0.2, 'share/share', 'physics'],
  elasticityByClock: [2, 'share/share', 'physics'],
  /** From `leakageFrom` on, a warm chip leaks power, which costs clock at a power limit, and it boosts a little less. */
  leakage: [0.0016, 'of the power/°C', 'physics'],
  droop: [0.0005, 'of the clock/°C', 'physics'],
  leakageFrom: [60, '°C', 'physics'],
  /** With no meter neither can be learned, so they count this much more. */
  unmetered: [1.3, 'factor', 'tuned'],
  /** Air that is warmer than this has been warmed by the case. */
  caseFrom: [23, '°C', 'physics'],
  /** What is assumed of the elasticity and the leakage counts as much as this much evidence. */
  elasticityWeight: [0.007, '°C/s', 'tuned'],
  leakageWeight: [3, '°C²/s', 'tuned'],
  /** Evidence of them fades over this much work. */
  forgetS: [20_000, 's', 'policy'],
  /** A clock that sinks by more than this under steady work is being held back by heat that no sensor of ours shows. */
  sag: [0.05, 'share', 'tuned'],
  /** A sudden change of the clock by this share is other code, and no sag. */
  clockStep: [0.08, 'share', 'tuned'],
  /** A loss of speed is for the mean over about this much work. It is forgotten over a pause of about this length. */
  budgetS: [240, 's', 'policy'],
  pauseS: [600, 's', 'policy'],
  /** The share of what was not lost lately that may be lost now. */
  budgetCarry: [0.4, 'share', 'tuned'],
  /** The fans go on between bursts once the loss is `debtFrom`, and fully so a `debtGain`th of a budget later. */
  debtFrom: [1.15, 'budgets', 'tuned'],
  debtGain: [4, '1/budgets', 'tuned'],
  /** A burst that throttling keeps from a share of its power adds to that debt. No moment's loss counts for more than `mostDebt`. */
  debtByThrottling: [3, 'budgets/share', 'tuned'],
  mostDebt: [6, 'budgets', 'tuned'],
  /** They then give at least this much. */
  burstAir: [0.8, 'of their range', 'tuned'],
  /** No fan speed loses nothing at all. */
  leastLoss: [0.005, 'of the speed', 'policy'],

  // Moving the fans.

  /** Each fan in turn is taken to do this much more than is estimated, which shows what it really does. */
  exploration: [1.5, 'standard deviations', 'tuned'],
  /** An effect that is estimated at 0 is likely to be half of this. */
  doubtOfNone: [1.6, 'standard deviations', 'tuned'],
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
  /** Under one spell of heavy work, a chip that has warmed by `ratchet` gets what it had within `ratchetS`, and some of it before. */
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
