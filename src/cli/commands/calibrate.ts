import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { Config, CoolerConfig } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import { loadConfig } from '../../config/load.js';
import { SYSTEM_CONFIG } from '../../config/file/permissions.js';
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import { placedConfig } from '../../daemon/parts/survey.js';
import { Machine } from '../../drivers/machine.js';
import type { Result } from '../../setup/calibration/calibrator.js';
import { calibrationPath } from '../../setup/calibration/file.js';
import { Abort } from '../../setup/calibration/overheat-guard.js';
import { calibrate } from '../../setup/calibration/process.js';
import { describeResult } from '../../setup/calibration/report.js';
import { findOtherDaemons } from '../../setup/other-daemons.js';
import { suggest } from '../../util/suggest.js';
import { warn } from '../findings.js';
import {
  configArgument,
  configFileOf,
  examples,
  type PlaceOptions,
  rootOption,
  stateDirOf,
  stateDirOption,
} from '../options.js';
import { complain, FAILURE, logEvent, print, UsageError } from '../output.js';
import { askedToStop, exitNow, TERMINAL_SIGNALS } from '../signals.js';

function chooseFans({ coolers }: Config, names: readonly string[]): CoolerConfig[] {
  const fans = coolers.filter(isFan);
  if (fans.length === 0) throw new UsageError('this config has no fan to calibrate');
  if (names.length === 0) return fans.filter(({ absence }) => !absence);
  return [...new Set(names)].map((name) => {
    const fan = fans.find((cooler) => cooler.name === name);
    if (fan) return fan;
    const known = fans.map((cooler) => cooler.name);
    throw new UsageError(`the config has no fan named "${name}": ${suggest(name, known)}`);
  });
}

/**
 * Splits the arguments into a config file and fan names. The first is a fan's name unless it is, or looks like, a file.
 */
function splitArguments(
  first: string | undefined,
  rest: string[],
  options: PlaceOptions,
): [string, string[]] {
  const isFanName =
    first !== undefined &&
    !/\/|\.(ya?ml|json)$/.test(first) &&
    !statSync(first, { throwIfNoEntry: false })?.isFile() &&
    existsSync(join(options.root, SYSTEM_CONFIG));
  return isFanName
    ? [configFileOf(undefined, options), [first, ...rest]]
    : [configFileOf(first, options), rest];
}

async function run(
  first: string | undefined,
  rest: string[],
  options: PlaceOptions & { quick?: boolean },
): Promise<void> {
  const [file, names] = splitArguments(first, rest, options);
  const loaded = await loadConfig(file);
  const machine = new Machine(options.root, new SystemClock());
  const stateFolder = stateDirOf(options);
  const config = await placedConfig(loaded.config, machine, stateFolder);
  const coolers = chooseFans(config, names);
  warn(loaded.warnings);
  for (const message of await findOtherDaemons(machine)) logEvent({ level: 'warning', message });

  const results: Result[] = [];
  let finished = false;
  try {
    const findings = await calibrate(config, coolers, {
      machine,
      stateFolder,
      survey: names.length === 0 && !options.quick,
      stopping: askedToStop(TERMINAL_SIGNALS),
      log: (level, message) => logEvent({ level, message }),
      result(result) {
        results.push(result);
        for (const line of describeResult(result)) print(line);
      },
    });
    for (const line of findings) print(line);
    finished = true;
  } catch (error) {
    complain(`${error instanceof Abort ? 'the calibration ends early: ' : ''}${messageOf(error)}`);
    if (!(error instanceof Abort)) await exitNow(FAILURE);
  }
  const measured = results.filter(({ state }) => state === 'measured').length;
  if (measured > 0)
    complain(
      `${measured} of ${coolers.length} stored in ${calibrationPath(stateFolder)}, for the daemon's next start`,
    );
  const missed = results.some(({ state }) => state === 'failed' || (state === 'skipped' && names.length > 0));
  await exitNow(finished && measured > 0 && !missed ? 0 : FAILURE);
}

export const command = new Command('calibrate')
  .description(
    "measure each fan's speeds and least duty, and find what it cools; takes about 5 minutes a fan",
  )
  .addArgument(configArgument())
  .argument('[coolers...]', 'the fans to measure (default: all)')
  .option('--quick', 'leave it to the daemon to find what each fan cools')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples(
      'sudo trippoint calibrate',
      'sudo trippoint calibrate rear',
      'sudo trippoint calibrate draft.yaml rear',
    ),
  )
  .action(run);
