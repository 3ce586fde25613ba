import { realpath } from 'node:fs/promises';
import { basename } from 'node:path';
import { canBeInhibited, IGNORE_INHIBITORS } from '../../config/inhibitors.js';
import { findProgram } from '../../drivers/support/tools/run-tool.js';
import { runCommand } from './commands.js';

/** The traditional commands, which under systemd are links to systemctl, and the verb that each stands for. */
const LINKS: readonly (readonly [line: RegExp, verb: string])[] = [
  [/^(poweroff( -p)?|halt (-p|--poweroff)|shutdown( -[hP]+| --poweroff)* (now|\+?0)( -[hP]+)*)$/, 'poweroff'],
  [/^(reboot|shutdown (-r|--reboot) (now|\+?0))$/, 'reboot'],
  [/^halt$/, 'halt'],
];

/** The same command in a form that ignores systemd's inhibitor locks. Undefined if such locks cannot block it. */
export async function uninhibited(command: readonly string[]): Promise<string[] | undefined> {
  const [program = '', ...args] = command;
  const [, verb] = LINKS.find(([line]) => line.test([basename(program), ...args].join(' '))) ?? [];
  const target =
    verb &&
    (await findProgram(program).then(
      (path) => realpath(path),
      () => undefined,
    ));
  const plain = verb && target ? [target, verb] : command;
  return canBeInhibited(plain) ? [...plain, IGNORE_INHIBITORS] : undefined;
}

/**
 * Runs a config's command as it is written. If the critical command fails and an inhibitor lock may be the
 * cause, it is run again with those locks ignored. Before systemd 257, they were always ignored for root.
 */
export async function runConfigCommand(
  command: readonly string[],
  env: Record<string, string>,
  warn: (message: string) => void,
): Promise<void> {
  try {
    await runCommand(command, env);
  } catch (error) {
    const unblockable = env.TRIPPOINT_EVENT === 'critical' ? await uninhibited(command) : undefined;
    if (!unblockable) throw error;
    warn(
      `the critical command was refused, perhaps as a program blocks it: running it with ${IGNORE_INHIBITORS}`,
    );
    await runCommand(unblockable, env);
  }
}
