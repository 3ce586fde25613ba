import { spawn } from 'node:child_process';

/** A flapping alarm must not pile up copies of a command that hangs. */
const MOST_ALARM_COMMANDS = 8;
const ALARM_DEADLINE_MS = 60_000;

let alarmsRunning = 0;

/** Runs an argument list with no shell. The daemon does not wait for it, and it outlives the daemon. */
export function runCommand(
  [program = '', ...args]: readonly string[],
  env: Record<string, string>,
): Promise<void> {
  const isAlarm = env.TRIPPOINT_EVENT === 'alarm';
  if (isAlarm && alarmsRunning >= MOST_ALARM_COMMANDS)
    return Promise.reject(new Error(`${MOST_ALARM_COMMANDS} earlier ones are still running`));
  if (isAlarm) alarmsRunning++;
  return new Promise<void>((resolve, reject) => {
    const child = spawn(program, args, {
      env: { ...process.env, ...env },
      stdio: ['ignore', 2, 2],
      detached: true,
      ...(isAlarm && { timeout: ALARM_DEADLINE_MS, killSignal: 'SIGKILL' }),
    });
    child.on('error', reject);
    child.on('exit', (status, signal) =>
      status === 0
        ? resolve()
        : reject(new Error(signal ? `it was ended by ${signal}` : `its exit status was ${status}`)),
    );
  }).finally(() => isAlarm && alarmsRunning--);
}
