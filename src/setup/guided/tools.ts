import { spawn } from 'node:child_process';
import { errnoOf } from '../../core/errors.js';

/** Returns the tool's stdout. Rejects with its stderr if it fails. */
export type RunTool = (tool: string, ...args: string[]) => Promise<string>;

/** Longer than systemd waits for a unit to stop. */
const DEADLINE_MS = 120_000;

/** The tool runs in its own session, so that Ctrl-C cannot interrupt it halfway. */
export const runTool: RunTool = (tool, ...args) =>
  new Promise((resolve, reject) => {
    // After a plain `su`, the PATH lacks modprobe's folder.
    const env = { ...process.env, PATH: `${process.env.PATH ?? '/usr/bin:/bin'}:/usr/sbin:/sbin` };
    const child = spawn(tool, args, {
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout: DEADLINE_MS,
    });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (text: string) => (output[name] += text));
    child.on('error', (error) => reject(new Error(`cannot run ${tool} (${errnoOf(error)})`)));
    child.on('close', (status, signal) => {
      const cause = output.stderr.trim() || (signal ?? `exit status ${status}`);
      if (status === 0) resolve(output.stdout);
      else reject(new Error(`\`${[tool, ...args].join(' ')}\` failed: ${cause}`));
    });
  });
