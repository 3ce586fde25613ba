// A library user's program: mounts a one-file tree on argv[2], then runs the statements in argv[3].
import { spawn } from 'node:child_process';
import { mount } from '../../../dist/fuse/index.js';
import { loadNative } from '../../../dist/fuse/native.js';

const [directory, statements = '', options = '{}'] = process.argv.slice(2);
const { uid, ...mountOptions } = JSON.parse(options);
if (uid) {
  // That user may be unable to read the project, so load everything first.
  await loadNative();
  process.setgid(uid);
  process.setuid(uid);
}

// The read is async and the process otherwise idle, so only the mount can make the promise go on.
const pid = { kind: 'file', read: async () => `${process.pid}`, write() {} };
const root = { kind: 'directory', list: () => ['pid'], get: (name) => (name === 'pid' ? pid : undefined) };
try {
  const mounted = await mount({ root, watch: () => () => {} }, directory, mountOptions);
  new Function('mounted', 'spawn', statements)(mounted, spawn);
  console.log('mounted');
} catch (error) {
  console.error(`${error.name} ${error.code}: ${error.message}`);
  process.exitCode = 1;
}
