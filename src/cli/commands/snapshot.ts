import { fork } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { Capture } from '../../exec/snapshot/capture.js';
import { examples, rootOption } from '../options.js';
import { logEvent, print, UsageError } from '../output.js';

const READER = new URL('../../exec/snapshot/reader.js', import.meta.url);
/** This timeout is for a tree that cannot even be listed. Each file has its own, which is much shorter. */
const TIMEOUT_MS = 60_000;

async function snapshot({ root, wakeDisks = false }: { root: string; wakeDisks?: boolean }): Promise<void> {
  const sys = join(root, 'sys');
  if (!existsSync(sys)) throw new UsageError(`there is no ${sys}: --root names the folder that holds sys/`);
  const reader = fork(READER, [root, String(wakeDisks)], { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
  const outcome = await new Promise<Capture | string>((resolve) => {
    reader.once('message', resolve).once('error', ({ message }) => resolve(message));
    reader.once('exit', () => resolve('the process that reads it has ended'));
    setTimeout(resolve, TIMEOUT_MS, `no answer within ${TIMEOUT_MS / 1000} s`).unref();
  });
  reader.kill('SIGKILL');
  if (reader.connected) reader.disconnect();
  reader.unref();
  if (typeof outcome === 'string') throw new Error(`cannot read ${sys}: ${outcome}`);
  for (const message of outcome.notes) logEvent({ level: 'warning', message });
  print(outcome.text);
}

export const command = new Command('snapshot')
  .description("print this machine's thermal and hwmon trees as JSON, without serial numbers")
  .option('--wake-disks', 'also read idle hard disks, which may spin them up')
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples('trippoint snapshot > machine.json', 'trippoint exec --snapshot machine.json -- sensors'),
  )
  .action(snapshot);
