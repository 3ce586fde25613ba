import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Detection } from './detect.js';

export type Reply = { readonly detection: Detection } | { readonly error: string };

/**
 * Detects in a subprocess. A read that a driver never answers keeps a process from ending, even by `exit`, so it must
 * not happen in the process that the user's shell waits for.
 */
export function detectInSubprocess(root: string): Promise<Detection> {
  const child = fork(fileURLToPath(new URL('worker.js', import.meta.url)), [root], {
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  return new Promise((resolve, reject) => {
    child.on('message', (reply: Reply) =>
      'error' in reply ? reject(new Error(reply.error)) : resolve(reply.detection),
    );
    child.on('error', reject);
    child.on('disconnect', () =>
      reject(new Error('the process that looks at the hardware ended without a result')),
    );
  });
}
