import { spawn } from 'node:child_process';
import { shellWord } from '../../src/config/file/permissions.js';
import { becomes, BIN } from './cli.js';
import type { Context } from './machine.js';

/** Runs the built CLI on a real pseudo-terminal of 80 columns. It is ended with the test. */
export function onTerminal(context: Context, args: string[], env = {}) {
  const line = `stty cols 80 rows 24; exec ${[process.execPath, BIN, ...args].map(shellWord).join(' ')}`;
  const child = spawn('script', ['--quiet', '--return', '--command', line, '/dev/null'], {
    env: { ...process.env, SHELL: '/bin/sh', TERM: 'xterm', ...env },
  });
  const ended = new Promise((resolve) => child.on('close', resolve));
  context.onTestFinished(() => (child.kill('SIGKILL'), ended));
  let screen = '';
  let read = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => (screen += text.replaceAll('\r\n', '\n')));
  /** Waits for what has not been waited for yet. */
  async function shows(pattern: RegExp) {
    await becomes(() => screen.slice(read), pattern, 60_000);
    const match = pattern.exec(screen.slice(read))!;
    read += match.index + match[0].length;
  }
  return {
    ended,
    shows,
    screen: () => screen,
    type: (keys: string) => child.stdin.write(keys),
    async answer(question: RegExp, keys: string) {
      await shows(question);
      await shows(/\[(Y\/n|y\/N)\] $/);
      child.stdin.write(keys);
    },
  };
}
