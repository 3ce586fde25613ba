import { clamp } from '../../util/clamp.js';
import { usualStepMs } from '../logs/timeline.js';
import { USUAL_THRESHOLDS } from '../model/spec.js';
import type { FanSeen } from './history.js';
import type { PartFit } from './part-fit.js';
import { MOST_FIT_ERROR_KELVIN } from './poor-fit.js';
import type { PartFigures } from './response.js';
import { quantilesOf } from './statistics.js';

/** One line of a machine file. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  readonly remark?: string;
  /** Why the log did not give this figure. */
  readonly notShown?: string;
}

/** A figure with a larger relative standard error owes more to the prior than to the log. */
const MOST_RELATIVE_ERROR = 0.35;
/** The relative error of the model itself, which is added however little noise the log has. */
const MODEL_ERROR = 0.03;
const MOST_ROOM_ERROR_KELVIN = 3;

const NO_FAN_EFFECT: Readonly<Record<FanSeen, string | undefined>> = {
  changing: undefined,
  steady: 'the fan never changed speed',
  standing: 'the fan never turned',
  none: 'the log has no fan speed',
  unrelated:
    'the logged fan makes the unseen error larger, and is left out: check with --column that it cools this part',
};
const FAN_WITH_LOAD = 'the fan changed too little, or only along with the load';

/** Why the log does not show what the fan adds to the cooling. Undefined if it may. */
const whyFanEffectIsUnknown = ({ history, fanImprovesFit }: PartFit): string | undefined =>
  NO_FAN_EFFECT[history.fan] ?? (fanImprovesFit ? undefined : FAN_WITH_LOAD);

/** Three significant digits without an exponent, within the range that a machine file takes. */
const digits = (value: number, least: number, most: number): string =>
  String(Number(Number(clamp(value, least, most).toPrecision(3)).toFixed(6)));

const percent = (share: number): string => `${Math.round(share * 1000) / 10}%`;

function fitted(
  fit: PartFit,
  key: string,
  figure: keyof PartFigures,
  value: string,
  whyNotShown: string,
): Entry {
  // A jump in load lies anywhere between two rows, which gives the lag a standard error of step / √12.
  const timing =
    figure === 'lagSeconds'
      ? usualStepMs(fit.history.timesMs) / 1000 / Math.sqrt(12) / fit.figures[figure]
      : 0;
  const standardError = Math.hypot(
    fit.standardErrorOf((figures) => Math.log(figures[figure])),
    timing,
    MODEL_ERROR,
  );
  if (!(standardError <= MOST_RELATIVE_ERROR)) return { key, value, notShown: whyNotShown };
  return { key, value, remark: `±${Math.round(standardError * 100)} %` };
}

/** A chip at work draws at least this many times its idle power. */
const LEAST_PEAK_RATIO = 2;
const NEVER_BUSY =
  'its power changed little, so a preset load gets no more than the log had: raise it to what it draws at work';
const NO_JUMPS = 'the load has too few jumps, or the rows are too far apart';

export function roomEntry(fit: PartFit): Entry {
  const entry = { key: 'room', value: fit.figures.roomCelsius.toFixed(1) };
  if (fit.history.roomCelsius) return { ...entry, remark: 'from the logged one' };
  const standardError = fit.standardErrorOf(({ roomCelsius }) => roomCelsius);
  return standardError <= MOST_ROOM_ERROR_KELVIN && !fit.history.isShare
    ? {
        ...entry,
        remark: `±${Math.max(standardError, 0.1).toFixed(1)} °C; the air at the cooler, which a case makes warmer than the room`,
      }
    : { ...entry, notShown: "the log has no room's temperature, and too little else to tell it from" };
}

export function partEntries(fit: PartFit): Entry[] {
  const { figures, history } = fit;
  const power = (key: string, watts: number, remark: string): Entry => ({
    key,
    value: `${digits(watts, 0, 10_000)}W`,
    ...(history.isShare
      ? { notShown: 'the log has a load in % and no watts, so all figures with W or J are only to scale' }
      : { remark }),
  });
  const still = `${digits(figures.stillWattsPerKelvin, 0.001, 10_000)} W/K`;
  const unknownSplit = history.fan === 'standing' ? undefined : whyFanEffectIsUnknown(fit);
  return [
    power('idle', figures.idleWatts, 'the lowest in the log'),
    figures.peakWatts < LEAST_PEAK_RATIO * figures.idleWatts && !history.isShare
      ? { key: 'peak', value: `${digits(figures.peakWatts, 0, 10_000)}W`, notShown: NEVER_BUSY }
      : power('peak', figures.peakWatts, 'the highest in the log'),
    fitted(fit, 'resistance', 'kelvinPerWatt', `${digits(figures.kelvinPerWatt, 0, 100)} K/W`, NO_JUMPS),
    fitted(fit, 'lag', 'lagSeconds', `${digits(figures.lagSeconds, 0.01, 3600)}s`, NO_JUMPS),
    fitted(
      fit,
      'capacity',
      'joulesPerKelvin',
      `${digits(figures.joulesPerKelvin, 0.01, 1e7)} J/K`,
      'the log has too little of the heat sink warming up or cooling down',
    ),
    unknownSplit
      ? { key: 'cooling', value: still, notShown: unknownSplit }
      : fitted(
          fit,
          'cooling',
          'stillWattsPerKelvin',
          still,
          history.fan === 'standing' ? 'the log is too short for the heat sink to settle' : FAN_WITH_LOAD,
        ),
    { key: 'jitter', value: fit.jitterKelvin.toFixed(2) },
    { key: 'resolution', value: digits(fit.resolutionKelvin, 0.001, 1) },
    {
      key: 'fit_error',
      value: Math.min(fit.unseenKelvin || 0, MOST_FIT_ERROR_KELVIN).toFixed(2),
      remark: '°C RMS on the unseen rows',
    },
  ];
}

/** Lowers `start` and `stop` for a fan that the log shows turning below the usual thresholds. */
function thresholdEntries({ history, curve }: PartFit): Entry[] {
  const turning = quantilesOf(history.speeds.filter((speed) => speed > 0))(0.05);
  const slowest = history.speeds.includes(0) ? turning : Math.min(turning, curve.least);
  if (!(slowest < USUAL_THRESHOLDS.start)) return [];
  const value = percent(Math.floor(slowest * 100) / 100);
  return ['start', 'stop'].map((key) => ({ key, value, remark: 'it turned this slowly' }));
}

export function fanEntries(fit: PartFit): Entry[] {
  const { kind, figures, history, curve } = fit;
  const cools = `{ ${kind}: ${digits(figures.fanWattsPerKelvin, 0.001, 10_000)} W/K }`;
  const whyNotShown = whyFanEffectIsUnknown(fit);
  const rpm = { key: 'rpm', value: String(Math.round(clamp(history.fullRpm ?? 0, 100, 100_000))) };
  const assumedFull = 'the highest speed in the log is taken as full, unless --full-rpm gives it';
  const ramp = `from: ${curve.fromCelsius}, to: ${curve.toCelsius}, least: ${percent(curve.least)}`;
  const unseen = history.isFanHeld
    ? 'trippoint drove the fan; a recording of "run --dry-run" shows what the firmware does'
    : history.fan === 'changing' || history.fan === 'steady'
      ? undefined
      : whyNotShown;
  const firmware = `{ ${ramp}${unseen ? ', measured: false' : ''} }`;
  const remark = history.fan === 'changing' ? 'the nearest to what it did' : 'a constant speed';
  return [
    whyNotShown
      ? { key: 'cools', value: cools, notShown: whyNotShown }
      : fitted(fit, 'cools', 'fanWattsPerKelvin', cools, FAN_WITH_LOAD),
    ...(history.fullRpm === undefined
      ? []
      : [history.isFullAssumed ? { ...rpm, notShown: assumedFull } : rpm]),
    ...thresholdEntries(fit),
    {
      key: 'firmware',
      value: firmware,
      ...(unseen ? { notShown: unseen } : { remark }),
    },
  ];
}

export const fanNameOf = ({ kind }: PartFit): string => `${kind}_fan`;

const lineOf = ({ key, value, remark, notShown }: Entry): string =>
  `${key}: ${value}${notShown ? ' # not shown by the log' : remark ? ` # ${remark}` : ''}`;

/** The machine file, which has the room of the first part. */
export function machineText(fits: readonly PartFit[]): string {
  const section = (name: string, entries: readonly Entry[]): string[] => [
    `  ${name}:`,
    ...entries.map((entry) => `    ${lineOf(entry)}`),
  ];
  return [
    'version: 1',
    'base: auto # the other parts and fans of a config get usual figures',
    ...fits.slice(0, 1).map((fit) => lineOf(roomEntry(fit))),
    ...['', 'parts:', ...fits.flatMap((fit) => section(fit.kind, partEntries(fit)))],
    ...['', 'fans:', ...fits.flatMap((fit) => section(fanNameOf(fit), fanEntries(fit)))],
  ].join('\n');
}
