import type { Config, CoolerConfig } from '../../config/config.js';
import { realDrivers } from '../../daemon/deps.js';
import { selectorOf } from '../../daemon/output-records.js';
import { skippingAbsentParts } from '../../daemon/parts/absent-drivers.js';
import { probe } from '../../daemon/probe.js';
import { LearnedFile } from '../../daemon/process/learned-file.js';
import { tryAcquireLock } from '../../daemon/process/lock.js';
import { SafetyNet } from '../../daemon/process/safety-net.js';
import { watchSuspend } from '../../daemon/process/suspend.js';
import type { Machine } from '../../drivers/machine.js';
import { applyCalibration } from './apply.js';
import { Calibrator, type CalibratorEvents } from './calibrator.js';
import { CalibrationFile } from './file.js';
import { Abort } from './overheat-guard.js';

export interface CalibrationOptions extends Omit<CalibratorEvents, 'beat'> {
  readonly machine: Machine;
  readonly stateFolder: string;
  /** Go on to find what each fan cools. */
  readonly survey: boolean;
  /** Resolves when the user asks it to stop. */
  readonly stopping: Promise<void>;
}

/** Enough to find hardware that has just been measured. */
const PROBE_MS = 5000;

/**
 * Calibrates real hardware, under the daemon's locks and guardian. Stores each result at once, and returns the survey's
 * findings.
 */
export async function calibrate(
  config: Config,
  coolers: readonly CoolerConfig[],
  options: CalibrationOptions,
): Promise<readonly string[]> {
  const { machine, stateFolder, stopping } = options;
  const warn = (message: string): void => options.log('warning', message);
  const lock = await tryAcquireLock(stateFolder);
  if (!lock)
    throw new Error(`another trippoint is running on ${stateFolder}: stop it, calibrate, and start it again`);
  const file = new CalibrationFile(stateFolder, warn);
  const net = new SafetyNet(machine.root, stateFolder, lock, {
    warn,
    acted: () => calibrator.abort(new Abort('it was stopped or hung, and the guardian has handed back')),
    missing(reason) {
      if (reason) calibrator.abort(new Abort(`with no guardian, a crash would strand a fan: ${reason}`));
    },
  });
  const learned = new LearnedFile(stateFolder, warn);
  const hasSlept = watchSuspend();
  const calibrator: Calibrator = new Calibrator(
    config,
    {
      machine,
      store: net,
      locks: net.locks,
      drivers: skippingAbsentParts(realDrivers),
      memory: learned.memory,
    },
    {
      log: (level, message) => options.log(level, message),
      surveying: options.surveying,
      result(result) {
        options.result(result);
        if (result.state !== 'measured') return;
        const { id, cooler, response } = result;
        file.add({
          id,
          name: cooler.name,
          selector: selectorOf(cooler),
          measured: new Date().toISOString(),
          response,
        });
      },
      beat() {
        net.guardian.beat();
        if (hasSlept()) calibrator.abort(new Abort('the machine was suspended'));
      },
    },
  );
  void stopping.then(() => calibrator.abort(new Abort('it was interrupted')));
  try {
    const calibrated = async (): Promise<Config> =>
      (await applyCalibration(config, await probe(config, machine, PROBE_MS), stateFolder, warn)).config;
    const survey = await calibrator.run(coolers, options.survey ? calibrated : undefined);
    if (survey) learned.save(survey.memory);
    return survey?.findings ?? [];
  } finally {
    await net.close(calibrator.handedBack);
    lock.release();
  }
}
