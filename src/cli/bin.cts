#!/usr/bin/env node
// Each blocked sensor read holds one of libuv's worker threads. There are only four unless this is set before the pool
// is first used. Loading an ES module uses the pool, which is why this file is CommonJS.
process.env.UV_THREADPOOL_SIZE ??= '64';

const LOW_MEMORY_FLAGS = [
  // A daemon that wakes once a second gains nothing from V8's optimising compiler or from a roomy heap.
  '--no-opt',
  '--optimize-for-size',
  '--semi-space-growth-factor=1',
  // Its functions also run so seldom that V8 would otherwise not give them inline caches.
  '--no-lazy-feedback-allocation',
];
// A daemon that serves a FUSE mount is busy enough to need V8's defaults.
if (process.argv[2] === 'run' && !process.argv.some((word) => word.startsWith('--mount')))
  for (const flag of LOW_MEMORY_FLAGS) process.getBuiltinModule('node:v8').setFlagsFromString(flag);

void import('./main.js').then(({ main }) => main());
