import { basename } from 'node:path';
import { ThermalError } from '../../../core/errors.js';
import { ignore } from '../../../util/awaitable.js';
import type { Machine } from '../../machine.js';
import { BmcLogin, passwordVersion } from '../bmc/login.js';
import { failureMessage, runTool, type ToolLimits, type ToolResult } from './run-tool.js';
import { programOf, withoutSecrets } from './secrets.js';

/** ipmitool's flags for the interface, the host, the port, the user, the password, its file, the cipher and the privilege. */
const LOGIN_FLAGS = ['-I', '-H', '-p', '-U', '-P', '-f', '-C', '-L'];

/** The value may follow its flag in the same word. */
function valueOf(flag: string, args: readonly string[]): string | undefined {
  const at = args.findLastIndex((argument) => argument.startsWith(flag));
  return args[at] === flag ? args[at + 1] : args[at]?.slice(flag.length);
}

/** A command that has ipmitool log in to a remote BMC, also through `sudo` or `timeout`, must not lock its user out. */
async function runWithLogin(
  machine: Machine,
  command: readonly string[],
  ipmitoolAt: number,
  limits: ToolLimits,
): Promise<ToolResult> {
  const args = command.slice(ipmitoolAt + 1);
  const run = (): Promise<ToolResult> => runTool(machine, command, limits);
  if (valueOf('-H', args) === undefined) return run();
  const file = valueOf('-f', args);
  const version = file && (await passwordVersion(file).catch(ignore));
  const key = `login ${JSON.stringify([version, ...LOGIN_FLAGS.map((flag) => valueOf(flag, args))])}`;
  const cure = 'correct the user or the password that the command gives, or restart trippoint';
  const login = machine.shared(key, () => new BmcLogin(machine.clock, "ipmitool's BMC", cure));
  return login.run(run, () => runTool(machine, command.toSpliced(ipmitoolAt + 1, 0, '-v'), limits));
}

/** What a command of the config prints. Throws unless it succeeds, with a message that has none of its arguments. */
export async function commandOutput(
  machine: Machine,
  command: readonly string[],
  limits: ToolLimits,
): Promise<string> {
  const ipmitoolAt = command.findIndex((word) => basename(word) === 'ipmitool');
  const result = await (ipmitoolAt < 0
    ? runTool(machine, command, limits)
    : runWithLogin(machine, command, ipmitoolAt, limits));
  if (result.status === 0) return result.stdout;
  const stdout = withoutSecrets(result.stdout, command);
  const stderr = withoutSecrets(result.stderr, command);
  throw new ThermalError('EIO', failureMessage(programOf(command), { ...result, stdout, stderr }));
}
