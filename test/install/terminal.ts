import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { becomes } from '../support/cli.js';

/** Starts a shell on a terminal. Gives a way to type a line, press Tab, and get the arguments that it became. */
export function shellOnTerminal(shell: string, setUp: string, cwd: string) {
  const env = { PATH: process.env.PATH, HOME: cwd, TERM: 'xterm' };
  const child = spawn('script', ['--quiet', '--command', shell, '/dev/null'], { cwd, env });
  const gone = once(child, 'close');
  onTestFinished(async () => void (child.stdin.end('exit\n'), await gone));
  let screen = '';
  child.stdout.on('data', (text) => (screen += text));
  child.stdin.write(`${setUp}; PS1='ready'': '; trippoint() { echo "got<$*>"; }\n`);
  const ready = becomes(() => screen, /ready: /);
  return async (line: string) => {
    await ready;
    screen = '';
    child.stdin.write(`trippoint ${line}\t\n`);
    await becomes(() => screen, /got<.*>[^]*ready: /);
    return /got<(.*)>/.exec(screen)![1];
  };
}
