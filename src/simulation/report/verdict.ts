import { PRESET_NAMES } from '../model/presets.js';
import type { Report, RunReport } from './report.js';
import { spanOf } from './summary.js';

/** Smaller differences are not noticeable, so the verdict leaves them out. */
const HEARD_DB = 1;
const NOTICED_KELVIN = 2;
const NOTICED_PERCENT = 0.5;

const CURVES: Readonly<Record<NonNullable<RunReport['firmware']>, string>> = {
  assumed:
    "The firmware's curves are an assumption: they are usual ones, not this machine's. A machine file can give its own.",
  'partly measured':
    "Some of the firmware's curves were measured, as the machine file gives them. The others are an assumption.",
  measured: "The firmware's curves are the measured ones of the machine file.",
};

const ON_A_PRESET =
  'The machine is a usual one too, and a cooler with more or less reserve changes the answer: `trippoint fit` models your own from a log.';

export interface Verdict {
  readonly answer: string;
  readonly details: readonly string[];
}

/** The warnings of all runs, without repeats. They are shown before any figure. */
export function warningsOf({ runs }: Report): string[] {
  const configs = runs.filter(({ firmware }) => firmware === null);
  return [...new Set(runs.flatMap(({ warnings }) => warnings))].map((warning) => {
    const names = configs.filter(({ warnings }) => warnings.includes(warning)).map(({ name }) => name);
    return `Warning${names.length < configs.length ? ` for ${names.join(', ')}` : ''}: ${warning}`;
  });
}

function loudness(dba: number, firmwareDba: number): string {
  const gap = dba - firmwareDba;
  if (Math.abs(gap) < HEARD_DB) return 'about as loud as';
  return `about ${Math.abs(gap).toFixed(0)} dB ${gap < 0 ? 'quieter' : 'louder'} than`;
}

/** How a run's temperatures and performance differ from those under the firmware. */
function sideEffectsOf(run: RunReport, firmware: RunReport): string[] {
  const changes = run.parts.flatMap(({ name, peakCelsius }) => {
    const before = firmware.parts.find((part) => part.name === name)?.peakCelsius ?? peakCelsius;
    const isWatched = run.mapping.sensors.some(({ to }) => to === name);
    const isNoticed = isWatched && Math.abs(peakCelsius - before) >= NOTICED_KELVIN;
    return isNoticed ? `${name} ${peakCelsius.toFixed(0)} °C (${before.toFixed(0)} under the firmware)` : [];
  });
  const slower = (run.performanceLostPercent ?? 0) - (firmware.performanceLostPercent ?? 0);
  const speed = `It gets ${Math.abs(slower).toFixed(1)} % ${slower > 0 ? 'less' : 'more'} work done.`;
  return [
    ...(changes.length > 0 ? [`The peaks that change are ${changes.join(', ')}.`] : []),
    ...(Math.abs(slower) >= NOTICED_PERCENT ? [speed] : []),
  ];
}

function learningOf(
  { learnedSeconds, firstStartNoiseDba }: RunReport,
  firmware: RunReport | undefined,
): string[] {
  if (learnedSeconds === null) return [];
  if (learnedSeconds === 0)
    return ['This is its first start, before it has learned anything of the machine.'];
  const learned = `It had ${spanOf(learnedSeconds)} of other work to learn the machine`;
  if (!firmware || firstStartNoiseDba === null) return [`${learned}.`];
  return [
    `${learned}; at its first start it is ${loudness(firstStartNoiseDba, firmware.noiseDba)} the firmware.`,
  ];
}

function comparison(run: RunReport, firmware: RunReport): Verdict {
  if (!run.coolers.some(({ kind, meanPercent }) => kind === 'fan' && meanPercent !== null))
    return {
      answer: `${run.name} drives no fan, so the noise stays the firmware's.`,
      details: sideEffectsOf(run, firmware),
    };
  return {
    answer: `${run.name} is ${loudness(run.noiseDba, firmware.noiseDba)} the firmware, on this model.`,
    details: [...sideEffectsOf(run, firmware), ...learningOf(run, firmware)],
  };
}

/** Answers "will it be quieter than now?" for each run, if one of them is the firmware's. */
export function verdictsOf({ runs }: Report): Verdict[] {
  const firmware = runs.find((run) => run.firmware !== null);
  return firmware ? runs.filter((run) => run !== firmware).map((run) => comparison(run, firmware)) : [];
}

/** The assumptions behind the figures. */
export function caveatsOf({ runs, machine }: Report): string[] {
  const curves = runs.find(({ firmware }) => firmware !== null)?.firmware;
  const isPreset = PRESET_NAMES.some((name) => name === machine);
  if (curves) return [CURVES[curves], ...(isPreset ? [ON_A_PRESET] : [])];
  return runs.flatMap((run) => learningOf(run, undefined).map((sentence) => `${run.name}: ${sentence}`));
}
