import type { Clock } from '../../core/clock.js';
import { loadOf } from '../logs/load.js';
import { HeatModel } from '../model/heat-model.js';
import { wattsAt } from '../model/loads.js';
import type { MachineSpec } from '../model/spec.js';
import { spanOf } from '../report/summary.js';
import { type Entry, fanEntries, fanNameOf, partEntries, roomEntry } from './machine-text.js';
import type { PartFit } from './part-fit.js';
import { POOR_FIT_KELVIN } from './poor-fit.js';
import { rmsOf } from './statistics.js';

const LONGEST_TRIAL_MS = 86_400_000;

/** The RMS error of the simulator against the log, with the log as its load and the fan on its firmware curve. */
function simulatedKelvin({ kind, history, isLoadTrailing }: PartFit, spec: MachineSpec): number {
  const { timesMs, loads, celsius, isShare } = history;
  const [firstMs = 0] = timesMs;
  let nowMs = firstMs;
  // The heat model only reads the clock, and schedules nothing.
  const clock: Clock = { now: () => nowMs, schedule: () => ({ cancel() {} }) };
  const model = new HeatModel(spec, clock);
  const part = model.part(kind);
  const watts = isShare ? loads.map((share) => wattsAt(part.spec, share)) : loads;
  model.run(
    loadOf(
      timesMs,
      spec.parts.map((one) => (one === part.spec ? watts : undefined)),
    ),
  );
  const errors: number[] = [];
  for (const [row, ms] of timesMs.entries()) {
    if (ms - firstMs > LONGEST_TRIAL_MS) break;
    nowMs = ms;
    model.catchUp();
    errors.push(part.chipCelsius - (celsius[isLoadTrailing ? row - 1 : row] ?? NaN));
  }
  return rmsOf(errors);
}

function notShownIn(entries: readonly Entry[], owner: string): string[] {
  const reasons = new Set(entries.flatMap(({ notShown }) => notShown ?? []));
  return [...reasons].map((reason) => {
    const keys = entries.filter(({ notShown }) => notShown === reason).map(({ key }) => key);
    return `${owner}${keys.join(', ')}: ${reason}`;
  });
}

function errorLines(fit: PartFit, spec: MachineSpec): string[] {
  const { kind, history, span, seenKelvin, unseenKelvin } = fit;
  const timeAt = (row: number): string => spanOf((history.timesMs[row] ?? 0) / 1000);
  const rms = (kelvin: number): string => `${kelvin.toFixed(2)} °C RMS`;
  const simulated = simulatedKelvin(fit, spec);
  const isWhole = span[1] - span[0] === history.timesMs.length;
  const within = isWhole ? 'the log' : `the time from ${timeAt(span[0])} to ${timeAt(span[1] - 1)}`;
  const lines = [
    `${kind}: ${rms(unseenKelvin)} on the unseen ${isWhole ? 'half' : 'rest'} of the log`,
    `  ${rms(seenKelvin)} on what was fitted: four of eight stretches of ${within}`,
    `  ${rms(simulated)} in simulate --load, which starts at rest and has ${fanNameOf(fit)} on its firmware curve`,
  ];
  if (fit.isLoadTrailing)
    lines.push('  Each power is that since the row before, so simulate shows each temperature a row later.');
  if (unseenKelvin > POOR_FIT_KELVIN)
    lines.push(
      '  This is a poor fit: the log is too short, or lacks something that moves the temperature, such as a fan.',
    );
  else if (simulated > POOR_FIT_KELVIN)
    lines.push(
      '  The log did not start at rest, or its fan followed no straight curve; neither matters under a config.',
    );
  return lines;
}

/** How good the fit is and what it leaves open, in lines of words. `spec` is the machine as it was printed. */
export function findingsOf(fits: readonly PartFit[], spec: MachineSpec): string[] {
  const notShown = [
    ...notShownIn(fits.slice(0, 1).map(roomEntry), ''),
    ...fits.flatMap((fit) => notShownIn([...partEntries(fit), ...fanEntries(fit)], `${fit.kind} `)),
    "noise, and each fan's lag: no log has these",
  ];
  return [
    ...fits.flatMap((fit) => errorLines(fit, spec)),
    'Not shown by the log, and so assumed:',
    ...notShown.map((line) => `  ${line}`),
  ];
}
