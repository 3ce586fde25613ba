import { spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';

/** For `skipIf`. In CI nothing is skipped, so that a missing tool fails the test that needs it. */
const absent = (present: boolean) => !present && !process.env.CI;

const installed = (tool: string) => spawnSync('sh', ['-c', 'command -v "$1"', 'sh', tool]).status === 0;

export const lacks = (...tools: string[]) => absent(tools.every(installed));

export function lacksFuse() {
  try {
    accessSync('/dev/fuse', constants.R_OK | constants.W_OK);
    return lacks('fusermount3');
  } catch {
    return absent(false);
  }
}

export const lacksRoot = () => absent(process.getuid?.() === 0);
