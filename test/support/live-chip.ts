import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { mount } from '../../src/fuse/index.js';
import type { FakeMachine } from './machine.js';
import { plainTree } from './mount.js';

export const errno = (code: string) => Object.assign(new Error(code), { code });

type Attribute = { read?(): unknown; write?(value: number): unknown };

/** A chip whose files are callbacks behind a real mount, so that they can refuse, round, lag and block. */
export async function liveChip(
  machine: FakeMachine,
  name: string,
  files: Record<string, Attribute>,
  number = 50,
) {
  const plan = Object.entries({ name: { read: () => name }, ...files }).map(
    ([file, { read, write }]: [string, Attribute]) => [
      file,
      {
        ...(read && { read: async () => `${await read()}\n` }),
        ...(write && { write: async (text) => void (await write(Number(text))) }),
      },
    ],
  );
  const folder = `devices/platform/${name}.${number}/hwmon/hwmon${number}`;
  const mounted = await mount(plainTree(Object.fromEntries(plan)), join(machine.root, 'sys', folder));
  machine.context.onTestFinished(() => mounted.unmount());
  mkdirSync(join(machine.root, 'sys/class/hwmon'), { recursive: true });
  symlinkSync(`../../${folder}`, join(machine.root, `sys/class/hwmon/hwmon${number}`));
}
