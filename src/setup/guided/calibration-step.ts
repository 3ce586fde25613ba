import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config, CoolerConfig } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import { probe } from '../../daemon/probe.js';
import { CalibrationEstimate } from '../calibration/estimate.js';
import { readCalibrations } from '../calibration/file.js';
import { Abort } from '../calibration/overheat-guard.js';
import { calibrate } from '../calibration/process.js';
import { summarizeResult } from '../calibration/report.js';
import { PROBE_MS } from './config-choice.js';
import type { SetupContext } from './context.js';
import { backUpMeasurements, LEARNED, noteMeasurements } from './measurements.js';

const REDRAW_MS = 1000;

export interface CalibrationPlan {
  readonly fans: ReadonlyMap<CoolerConfig, string>;
  readonly survey: boolean;
  readonly estimate: CalibrationEstimate;
}

/** Plans to calibrate the fans that have no stored result, each with its output's id. Undefined if there is none. */
export async function planCalibration(
  context: SetupContext,
  config: Config,
): Promise<CalibrationPlan | undefined> {
  const { machine, stateFolder, record } = context;
  const stored = readCalibrations(stateFolder);
  const done = [...record.skipped, ...(stored.contents?.coolers ?? []).map(({ id }) => id)];
  const findings = await probe(config, machine, PROBE_MS);
  const fans = new Map<CoolerConfig, string>();
  for (const fan of config.coolers.filter(isFan)) {
    const id = findings.find(({ path }) => path[0] === 'coolers' && path[1] === fan.name)?.id;
    if (id !== undefined && !done.includes(id)) fans.set(fan, id);
  }
  if (fans.size === 0) return undefined;
  // A daemon that has run has learned by itself what each fan cools.
  const survey = !existsSync(join(stateFolder, LEARNED));
  return { fans, survey, estimate: new CalibrationEstimate(config, [...fans.keys()], survey, findings) };
}

/** Throws if it is interrupted. Overheating only gives a warning, since the fans are safe at their default floors. */
export async function runCalibration(
  context: SetupContext,
  config: Config,
  { fans, survey, estimate }: CalibrationPlan,
): Promise<void> {
  const { machine, stateFolder, record, dialogue, signal } = context;
  signal.throwIfAborted();
  backUpMeasurements(context);
  const { clock } = machine;
  estimate.begin(clock.now());
  const draw = (): void => dialogue.progress(estimate.at(clock.now()));
  const redraw = setInterval(draw, REDRAW_MS);
  draw();
  try {
    const findings = await calibrate(config, [...fans.keys()], {
      machine,
      stateFolder,
      survey,
      stopping: new Promise((resolve) => signal.addEventListener('abort', () => resolve())),
      log: (level, message) => level !== 'info' && dialogue.warn(message),
      surveying: (leftMs) => estimate.surveying(leftMs, clock.now()),
      result(result) {
        estimate.finished(result, clock.now());
        dialogue.list([[`${result.cooler.name}:`, summarizeResult(result)]]);
        if (result.state === 'skipped') record.addSkipped(fans.get(result.cooler) ?? '');
      },
    });
    dialogue.list(findings.map((finding) => [finding]));
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof Abort)) throw error;
    dialogue.warn(`the calibration ends early: ${error.message}`);
  } finally {
    clearInterval(redraw);
    dialogue.progress();
    noteMeasurements(context);
  }
}
