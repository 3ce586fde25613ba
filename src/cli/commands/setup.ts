import { realpathSync } from 'node:fs';
import { Command, Option } from 'commander';
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import { Machine } from '../../drivers/machine.js';
import { detectInSubprocess } from '../../setup/detection/subprocess.js';
import { Interrupted, type SetupContext } from '../../setup/guided/context.js';
import { thisProgram } from '../../setup/guided/program.js';
import { ChangeRecord } from '../../setup/guided/record.js';
import { setUp } from '../../setup/guided/setup.js';
import { Systemd } from '../../setup/guided/systemd.js';
import { runTool } from '../../setup/guided/tools.js';
import { undoSetup } from '../../setup/guided/undo.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { complain, exitStatusOf, FAILURE, UsageError } from '../output.js';
import { commandLine, showEnding } from '../setup/ending.js';
import { askedToStop, exitNow, TERMINAL_SIGNALS } from '../signals.js';

interface Options extends PlaceOptions {
  yes?: boolean;
  calibrate: boolean;
  detect?: boolean;
  undo?: boolean;
}

async function openContext(options: Options): Promise<SetupContext> {
  const { TerminalDialogue } = await import('../setup/terminal-dialogue.js');
  const { root } = options;
  const isHost = realpathSync(root) === '/';
  const stateFolder = stateDirOf(options);
  if (isHost && process.getuid?.() !== 0)
    throw new UsageError(
      `setup changes the system, so it needs root: run \`${commandLine('setup', options)}\``,
    );
  if (isHost && stateFolder !== stateDirOf({ root }))
    throw new UsageError(
      `--state-dir needs --root here, since the service keeps its state in ${stateDirOf({ root })}`,
    );
  // sudo may keep the user's stricter umask, but anyone should be able to read the config and ask for the status.
  process.umask(0o022);
  // `--undo` is already an explicit request, so it goes ahead if there is nobody to answer.
  const asks = options.undo ? 'where possible' : 'always';
  const interruption = new AbortController();
  void askedToStop(TERMINAL_SIGNALS).then(() => interruption.abort(new Interrupted()));
  return {
    machine: new Machine(root, new SystemClock()),
    stateFolder,
    record: new ChangeRecord(stateFolder),
    dialogue: new TerminalDialogue(options.yes ? 'never' : asks, interruption.signal),
    program: thisProgram(),
    runTool: isHost ? runTool : undefined,
    systemd: isHost ? Systemd.find(root, runTool) : undefined,
    signal: interruption.signal,
  };
}

/** Returns the exit status. */
async function guide(context: SetupContext, options: Options): Promise<number> {
  const { calibrate, detect = false, root } = options;
  const result = await setUp(context, { calibrate, detect }, () => detectInSubprocess(root));
  if (result) showEnding(context, result, options);
  else context.dialogue.say('Without a config, there is nothing more to do.');
  return result?.obstacles.length && context.systemd ? FAILURE : 0;
}

async function run(options: Options): Promise<void> {
  const context = await openContext(options);
  let status = 0;
  try {
    if (options.undo) await undoSetup(context);
    else status = await guide(context, options);
  } catch (caught) {
    // Ctrl-C also kills the detection subprocess. Report the interruption, and not that failure.
    const error: unknown = context.signal.aborted && !options.undo ? context.signal.reason : caught;
    complain(messageOf(error));
    const again = commandLine(options.undo ? 'setup --undo' : 'setup', options);
    const back = options.undo ? '' : ', and `--undo` puts back what was changed';
    if (context.record.exists) complain(`\`${again}\` goes on from here${back}.`);
    status = exitStatusOf(error);
  }
  await exitNow(status);
}

export const command = new Command('setup')
  .description(
    'detect or import a config, calibrate the fans and enable the service; asks before each change',
  )
  .option('-y, --yes', 'ask nothing, and take the usual answer to each question')
  .option('--no-calibrate', 'skip the calibration, and leave the fans their cautious floors')
  .option('--detect', 'detect afresh, even if there is a config to keep or to import')
  .addOption(
    new Option('--undo', 'put back all that setup changed, another fan daemon included').conflicts([
      'calibrate',
      'detect',
    ]),
  )
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples(
      'sudo trippoint setup',
      'sudo trippoint setup --yes --no-calibrate',
      'sudo trippoint setup --undo',
    ),
  )
  .action(run);
