import { basename } from 'node:path';
import { ThermalError } from '../../../core/errors.js';
import { ignore } from '../../../util/awaitable.js';
import type { Machine } from '../../machine.js';
import { BmcLogin, passwordVersion } from '../bmc/login.js';
import { failureMessage, runTool, type ToolBounds, type ToolResult } from './run-tool.js';
import { programOf, withoutSecrets } from './secrets.js';

/** ipmitool's flags for the interface, the host, the port, the user, the password, its file, the cipher and the privilege. */
const LOGIN_FLAGS = ['-I', '-H', '-p', '-U', '-P', '-f', '-C', '-L'];

/** The value may follow its flag in the same word. */
function valueOf(flag: string, args: readonly string[]): string | undefined {
  const at = args.findLastIndex((argument) => argument.startsWith(flag));
  return args[at] === flag ? args[at + 1] : args[at]?.slice(flag.length);
}

/**
 * Runs a command that calls ipmitool, perhaps through `sudo` or `timeout`. `BmcLogin` keeps failed logins from
 * locking the user out.
 */
async function runWithLogin(
  machine: Machine,
  command: readonly string[],
  ipmitoolAt: number,
  bounds: ToolBounds,
): Promise<ToolResult> {
  const args = command.slice(ipmitoolAt + 1);
  const run = (): Promise<ToolResult> => runTool(machine, command, bounds);
  if (valueOf('-H', args) === undefined) return run();
  const file = valueOf('-f', args);
  const version = file && (await passwordVersion(file).catch(ignore));
  const key = `login ${JSON.stringify([version, ...LOGIN_FLAGS.map((flag) => valueOf(flag, args))])}`;
  const cure = 'correct the user or the password that the command gives, or restart trippoint';
  const login = machine.shared(key, () => new BmcLogin(machine.clock, "ipmitool's BMC", cure));
  return login.run(run, () => runTool(machine, command.toSpliced(ipmitoolAt + 1, 0, '-v'), bounds));
}

/** What a command of the config prints. Throws unless it succeeds, with a message that has none of its arguments. */
export async function commandOutput(
  machine: Machine,
  command: readonly string[],
  bounds: ToolBounds,
): Promise<string> {
  const ipmitoolAt = command.findIndex((word) => basename(word) === 'ipmitool');
  const result = await (ipmitoolAt < 0
    ? runTool(machine, command, bounds)
    : runWithLogin(machine, command, ipmitoolAt, bounds));
  if (result.status === 0) return result.stdout;
  const stdout = withoutSecrets(result.stdout, command);
  const stderr = withoutSecrets(result.stderr, command);
  throw new ThermalError('EIO', failureMessage(programOf(command), { ...result, stdout, stderr }));
}
