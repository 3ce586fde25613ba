import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../core/errors.js';
import { complain, exitStatusOf, USAGE } from './output.js';

/** Only the command that is asked for is loaded, so the daemon does not carry the others. */
const COMMANDS = new Map<string, () => Promise<{ command: Command }>>([
  ['setup', () => import('./commands/setup.js')],
  ['demo', () => import('./commands/demo.js')],
  ['simulate', () => import('./commands/simulate.js')],
  ['fit', () => import('./commands/fit.js')],
  ['detect', () => import('./commands/detect.js')],
  ['check', () => import('./commands/check.js')],
  ['adopt', () => import('./commands/adopt.js')],
  ['calibrate', () => import('./commands/calibrate.js')],
  ['import', () => import('./commands/import.js')],
  ['run', () => import('./commands/run.js')],
  ['status', () => import('./commands/status.js')],
  ['identify', () => import('./commands/identify.js')],
  ['profile', () => import('./commands/profile.js')],
  ['dashboard', () => import('./commands/dashboard.js')],
  ['token', () => import('./commands/token.js')],
  ['pause', () => import('./commands/pause.js')],
  ['resume', () => import('./commands/resume.js')],
  ['restore', () => import('./commands/restore.js')],
  ['exec', () => import('./commands/exec.js')],
  ['snapshot', () => import('./commands/snapshot.js')],
]);

/** The program with the command `asked`, or with all of them if there is no such command. */
export async function loadProgram(asked = ''): Promise<Command> {
  const { version, description } = JSON.parse(
    readFileSync(new URL('../../package.json', import.meta.url), 'utf8'),
  ) as { version: string; description: string };
  const program = new Command('trippoint')
    .description(description)
    .version(version)
    .enablePositionalOptions()
    .showHelpAfterError('(--help shows how to use it)')
    .addHelpText('after', '\nExamples:\n  sudo trippoint setup\n  trippoint status\n  trippoint demo')
    .exitOverride();
  const only = COMMANDS.get(asked);
  for (const load of only ? [only] : COMMANDS.values())
    program.addCommand((await load()).command.copyInheritedSettings(program));
  return program;
}

export async function main(): Promise<void> {
  // A closed pipe, as after `| head`, must never crash a process that controls fans.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

  const program = await loadProgram(process.argv[2]);
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : USAGE;
    else {
      complain(messageOf(error));
      process.exitCode = exitStatusOf(error);
    }
  }
}
