import { Command, Option } from 'commander';
import { decodeText, readBytes } from '../../config/file/text.js';
import { errnoOf } from '../../core/errors.js';
import type { TreeSource } from '../../exec/server-channel.js';
import { InheritedState } from '../../exec/inherited-state.js';
import { enterTree } from '../../exec/launch.js';
import { MACHINE_NAMES, type MachineName } from '../../exec/machines/hardware.js';
import { mayMount, restartInUserNamespace } from '../../exec/privilege.js';
import { MAX } from '../../exec/snapshot/format.js';
import { loadSyscalls } from '../../exec/syscalls.js';
import { LOAD_NAMES, type LoadName } from '../../simulation/model/loads.js';
import { examples, rootOption } from '../options.js';
import { complain, exitStatusOf, logEvent } from '../output.js';
import { exitNow } from '../signals.js';

interface ExecOptions {
  config?: string;
  snapshot?: string;
  machine?: MachineName;
  load?: LoadName;
  root: string;
}

/** The exit statuses that a shell uses. */
const NOT_RUNNABLE = 126;
const NOT_FOUND = 127;

async function sourceOf({ config, snapshot, root, machine, load }: ExecOptions): Promise<TreeSource> {
  const name = snapshot ?? config;
  if (name === undefined) return { root, machine, load };
  const text = decodeText(await readBytes(name, MAX.bytes), name);
  return { file: { name, text, isSnapshot: snapshot !== undefined }, root, machine, load };
}

async function exec(words: string[], options: ExecOptions): Promise<void> {
  const inheritance = new InheritedState();
  const system = await loadSyscalls();
  if (!mayMount()) restartInUserNamespace(system, inheritance);
  if (options.root !== '/' && options.config === undefined)
    logEvent({ level: 'warning', message: '--root has no effect without --config' });
  const notes = await enterTree(system, await sourceOf(options)).catch((error: Error) => {
    complain(error.message);
    return exitNow(exitStatusOf(error));
  });
  for (const message of notes) logEvent({ level: 'warning', message });
  await new Promise((resolve) => process.stderr.write('', resolve));
  try {
    system.dropAmbientCapabilities();
    inheritance.passTo(system, inheritance.argv.slice(-words.length));
  } catch (error) {
    const code = errnoOf(error);
    const missing = code === 'ENOENT';
    complain(
      `cannot run ${words[0]}: ${missing ? 'there is no such program' : `it is not a program that you may run (${code})`}`,
    );
    await exitNow(missing ? NOT_FOUND : NOT_RUNNABLE);
  }
}

export const command = new Command('exec')
  .description('run a program with a simulated or recorded /sys/class/thermal and /sys/class/hwmon')
  .usage('[options] -- <command...>')
  .argument('<command...>', 'the program and its arguments')
  .addOption(new Option('--machine <name>', 'the simulated machine (default: laptop)').choices(MACHINE_NAMES))
  .option('--config <file>', "show this config's zones and coolers, in a dry run")
  .addOption(
    new Option('--snapshot <file>', 'show a machine recorded by `trippoint snapshot`').conflicts([
      'config',
      'machine',
      'load',
    ]),
  )
  .addOption(new Option('--load <name>', 'what a simulated machine is doing').choices(LOAD_NAMES))
  .addOption(rootOption())
  .passThroughOptions()
  .addHelpText(
    'after',
    examples(
      'trippoint exec --machine nas -- sensors',
      "trippoint exec -- sh -c 'echo 85000 > /sys/class/thermal/thermal_zone1/emul_temp; acpi -V'",
      'trippoint exec --snapshot machine.json -- trippoint detect',
    ),
  )
  .action(exec);
