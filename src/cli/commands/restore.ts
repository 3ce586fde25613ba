import { existsSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { Command, Option } from 'commander';
import * as v from 'valibot';
import { SystemClock } from '../../core/clock.js';
import { realDrivers } from '../../daemon/deps.js';
import { HandBacks } from '../../daemon/hand-backs.js';
import { tryAcquireLock } from '../../daemon/process/lock.js';
import { OutputLockFiles } from '../../daemon/process/output-locks.js';
import { readSavedStates, SavedStateFile, savedStateList } from '../../daemon/process/saved-state-file.js';
import { daemonAnswers } from '../../daemon/process/sockets.js';
import { requirePrivate } from '../../daemon/process/state-folder.js';
import { isDueAtExit, type SavedState } from '../../daemon/saved-states.js';
import { Machine } from '../../drivers/machine.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { complain, FAILURE, logEvent, neverWaitForReader } from '../output.js';

const NOTHING = 'nothing to hand back';

interface Job {
  readonly root: string;
  readonly states: readonly SavedState[];
  /** Whether the saved-state file may be updated. A hung daemon's may not, since that daemon may yet resume. */
  readonly ownsFile: boolean;
}

/**
 * The saved states that the guardian pipes in. The guardian of an older release may pass none, and then the file is
 * used.
 */
async function guardiansStates(): Promise<SavedState[] | undefined> {
  const lines = (await text(process.stdin)).split('\n').filter(Boolean);
  return lines.length > 0 ? lines.flatMap((line) => v.parse(savedStateList, JSON.parse(line))) : undefined;
}

async function jobOf(
  folder: string,
  options: PlaceOptions,
  fate: string | undefined,
): Promise<Job | undefined> {
  const given = fate && (await guardiansStates());
  if (given) return { root: options.root, states: given, ownsFile: fate === 'died' };
  if (!existsSync(folder)) return void complain(`${NOTHING}: there is no state folder ${folder}`);
  requirePrivate(folder);
  const lock = fate ? undefined : await tryAcquireLock(folder);
  if (!lock && !fate && (await daemonAnswers(folder)))
    throw new Error(`a daemon is running on ${folder}: stop it, or use \`trippoint pause\``);
  const root = command.getOptionValueSource('root') === 'default' ? undefined : options.root;
  return { ...readSavedStates(folder, root, complain), ownsFile: lock !== undefined };
}

async function restore({ guardian: fate, ...options }: PlaceOptions & { guardian?: string }): Promise<void> {
  neverWaitForReader();
  if (fate) complain(`guardian: the daemon has ${fate}; handing back`);
  const folder = stateDirOf(options);
  const job = await jobOf(folder, options, fate);
  if (!job) return;
  const { root, states, ownsFile } = job;
  if (!states.some(isDueAtExit)) return complain(`${NOTHING}: no cooler has been left taken in this boot`);
  const file = ownsFile ? new SavedStateFile(folder, root) : undefined;
  // A guardian has the locks on the outputs already.
  const locks = fate ? undefined : OutputLockFiles.open(root, folder, () => {}, true);
  const handBacks = new HandBacks({
    machine: new Machine(root, new SystemClock()),
    store: { inherited: states, save: (left) => file?.save(left) },
    locks,
    watchesFirmware: true,
    driverFor: (entry) => realDrivers.cooler(entry),
    log: (level, message) => logEvent({ level, message }),
  });
  await handBacks.releaseLeftovers();
  locks?.close(true);
  if (!handBacks.allSucceeded) process.exitCode = FAILURE;
}

export const command: Command = new Command('restore')
  .description('hand back the coolers that a dead or hung daemon left behind')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addOption(new Option('--guardian <fate>').hideHelp())
  .addHelpText('after', examples('sudo trippoint restore'))
  .action(restore);
