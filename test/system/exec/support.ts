import { createInterface } from 'node:readline';
import { spawn, spawnSync } from 'node:child_process';
import { BIN, trippoint } from '../../support/cli.js';
import type { Context } from '../../support/machine.js';
import { lacksFuse } from '../../support/tools.js';

export const lacksExec = () =>
  lacksFuse() ||
  (!process.env.CI && spawnSync('unshare', ['--map-root-user', '--mount', 'true']).status !== 0);

export const ZONE = '/sys/class/thermal/thermal_zone1';

/** Runs a shell script under `trippoint exec` to its end. */
export const inside = (script: string, options: string[] = []) =>
  trippoint(['exec', ...options, '--', 'sh', '-ec', script]);

/** A shell under `trippoint exec` that lasts for the test, so that many looks see one machine. */
export function openShell({ onTestFinished }: Context, options: string[] = [], wrapper: string[] = []) {
  const child = spawn(process.execPath, [BIN, 'exec', ...options, '--', ...wrapper, 'sh'], {
    detached: true,
    env: { ...process.env, LC_ALL: 'C', PATH: `${process.env.PATH}:/usr/sbin` },
  });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const closed = new Promise((resolve) => child.on('close', resolve));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGKILL');
    await closed;
  });
  return async (script: string) => {
    child.stdin.write(`{ ${script}\n} </dev/null; printf '\\n-- %s\\n' $?\n`);
    for (const output = []; ;) {
      const { value } = await lines.next();
      if (value === '-- 0') return output.join('\n').trim();
      if (value === undefined || value.startsWith('-- ')) throw new Error(`${script} failed: ${stderr}`);
      output.push(value);
    }
  };
}

/** Prints node_exporter's metrics. It listens in a network namespace of its own, where only loopback exists. */
export const SCRAPE = `unshare --map-root-user --net /usr/bin/python3 ${new URL('scrape.py', import.meta.url).pathname}`;
