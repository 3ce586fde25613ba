import { type ChildProcess, spawn } from 'node:child_process';
import { errnoOf } from '../../core/errors.js';
import { HIDDEN, secretsOf } from '../../drivers/support/tools/secrets.js';
import { ignore } from '../../util/awaitable.js';

/** A flapping alarm must not pile up copies of a command that hangs. */
const MOST_ALARM_COMMANDS = 8;
const ALARM_DEADLINE_MS = 60_000;

/**
 * A shell script that copies its input to the log, with each line of $SECRETS masked. It keeps reading even
 * if the log has no reader.
 */
const RELAY = `trap '' PIPE; set -f; IFS='\n'
while read -r line || [ -n "$line" ]; do
  for secret in $SECRETS; do
    while case $line in *"$secret"*) ;; *) false ;; esac; do line=\${line%%"$secret"*}${HIDDEN}\${line#*"$secret"}; done
  done
  printf '%s\\n' "$line" >&2
done`;

let alarmsRunning = 0;

/**
 * Starts the process that relays a command's output. A command that wrote straight to our log would die of
 * SIGPIPE if the log had no reader, and so would one that wrote to us after we had exited. If the relay
 * cannot be started, the output is discarded.
 */
function startRelay(command: readonly string[], timeoutOptions: object): ChildProcess | undefined {
  try {
    const relay = spawn('/bin/sh', ['-c', RELAY], {
      env: { ...process.env, SECRETS: secretsOf(command).join('\n') },
      stdio: ['pipe', 'ignore', 2],
      detached: true,
      ...timeoutOptions,
    });
    relay.on('error', ignore);
    return relay.pid === undefined ? undefined : relay;
  } catch {
    return undefined;
  }
}

/** Runs an argument list without a shell. The command is detached, so it outlives the daemon. */
export function runCommand(command: readonly string[], env: Record<string, string>): Promise<void> {
  const [program = '', ...args] = command;
  const isAlarm = env.TRIPPOINT_EVENT === 'alarm';
  if (isAlarm && alarmsRunning >= MOST_ALARM_COMMANDS)
    return Promise.reject(new Error(`${MOST_ALARM_COMMANDS} earlier ones are still running`));
  if (isAlarm) alarmsRunning++;
  const timeoutOptions = isAlarm ? ({ timeout: ALARM_DEADLINE_MS, killSignal: 'SIGKILL' } as const) : {};
  const output = startRelay(command, timeoutOptions)?.stdin;
  const ended = new Promise<void>((resolve, reject) => {
    const child = spawn(program, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', output ?? 'ignore', output ?? 'ignore'],
      detached: true,
      ...timeoutOptions,
    });
    child.on('error', (error) => reject(new Error(`it cannot be started (${errnoOf(error)})`)));
    child.on('exit', (status, signal) =>
      status === 0
        ? resolve()
        : reject(new Error(signal ? `it was ended by ${signal}` : `its exit status was ${status}`)),
    );
  });
  output?.destroy();
  return ended.finally(() => isAlarm && alarmsRunning--);
}
