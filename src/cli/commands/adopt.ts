import { readFileSync, realpathSync, statSync } from 'node:fs';
import { Command } from 'commander';
import { amend, type Amendment, CannotAmend, describeAmendment } from '../../config/yaml/amend.js';
import { loadConfig, parseConfig } from '../../config/load.js';
import { ConfigError } from '../../config/problems.js';
import { decodeText, rewriteText } from '../../config/file/text.js';
import { SystemClock } from '../../core/clock.js';
import { errnoOf, messageOf } from '../../core/errors.js';
import { surveyParts } from '../../daemon/parts/survey.js';
import { unclaimedParts } from '../../daemon/parts/unclaimed.js';
import { writeAtomically } from '../../daemon/process/atomic-write.js';
import { callDaemon } from '../../daemon/process/sockets.js';
import { Machine } from '../../drivers/machine.js';
import { planAdoption } from '../../setup/adoption.js';
import { detectInSubprocess } from '../../setup/detection/subprocess.js';
import {
  configArgument,
  configFileOf,
  examples,
  type PlaceOptions,
  rootOption,
  stateDirOf,
  stateDirOption,
} from '../options.js';
import { complain, FAILURE, print } from '../output.js';
import { exitNow } from '../signals.js';

const SURVEY_TIMEOUT_MS = 10_000;

/** Returns the file's new content, or undefined if its YAML style or encoding cannot be edited safely. */
function amended(file: string, amendments: readonly Amendment[]): Buffer | undefined {
  const bytes = readFileSync(file);
  try {
    const text = amend(decodeText(bytes, file), amendments);
    const result = rewriteText(bytes, text);
    parseConfig(text, file);
    return decodeText(result, file) === text ? result : undefined;
  } catch (error) {
    if (error instanceof CannotAmend || error instanceof ConfigError) return undefined;
    throw error;
  }
}

/** Returns false if a daemon is running and failed to reload. */
async function reloadDaemon(stateFolder: string): Promise<boolean> {
  try {
    await callDaemon(stateFolder, { ask: 'reload' });
    complain('The daemon has reloaded its config.');
    return true;
  } catch (error) {
    if (errnoOf(error) === 'ESRCH') return true;
    complain(`The daemon has not reloaded its config: ${messageOf(error)}`);
    return false;
  }
}

async function adopt(
  named: string | undefined,
  options: PlaceOptions & { dryRun?: boolean },
): Promise<number> {
  const file = configFileOf(named, options);
  const { config } = await loadConfig(file);
  const machine = new Machine(options.root, new SystemClock());
  const placement = await surveyParts(config, machine, stateDirOf(options), SURVEY_TIMEOUT_MS);
  if (!placement)
    throw new Error(`a driver has not named its sensors within ${SURVEY_TIMEOUT_MS / 1000} s: see \`dmesg\``);
  const newParts = (await unclaimedParts(placement)).flatMap(({ part, cause }) => (cause ? [] : part));
  const detect = (): ReturnType<typeof detectInSubprocess> => detectInSubprocess(options.root);
  const { amendments, leftOut } = await planAdoption(placement, newParts, detect, machine);
  if (amendments.length === 0) {
    complain(`Nothing is new and nothing has moved, so ${file} stays as it is.`);
    return 0;
  }
  for (const amendment of amendments) print(describeAmendment(amendment));
  for (const { title } of leftOut)
    complain(`\`trippoint detect\` has no use for ${title}, so it goes under "unwatched".`);
  const bytes = amended(file, amendments);
  if (!bytes) {
    complain(`${file} cannot be changed with certainty, and stays as it is: make these changes by hand.`);
    return FAILURE;
  }
  if (options.dryRun) return 0;
  writeAtomically(realpathSync(file), bytes, statSync(file), { draft: `${realpathSync(file)}.adopt-draft` });
  complain(`These changes are written to ${file}.`);
  if (amendments.some((one) => one.does === 'add' && one.section === 'coolers'))
    complain('A new fan keeps a cautious floor until `trippoint calibrate` has measured it.');
  return (await reloadDaemon(stateDirOf(options))) ? 0 : FAILURE;
}

export const command = new Command('adopt')
  .description('take new and moved parts into the config, and keep all that it has')
  .addArgument(configArgument())
  .option('--dry-run', 'print the changes, and write nothing')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('sudo trippoint adopt --dry-run', 'sudo trippoint adopt'))
  .action(async (named: string | undefined, options: PlaceOptions) => exitNow(await adopt(named, options)));
