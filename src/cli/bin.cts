#!/usr/bin/env node
// Each blocked sensor holds one worker thread, and there are four unless this is set before the first use.
// Loading an ES module is such a use, which is why this file is CommonJS.
process.env.UV_THREADPOOL_SIZE ??= '64';

const LEAN = [
  // A daemon that wakes once a second gains nothing from V8's optimising compiler or from a roomy heap.
  '--no-opt',
  '--optimize-for-size',
  '--semi-space-growth-factor=1',
  // Nor does its code run often enough to earn the caches that make it cheap.
  '--no-lazy-feedback-allocation',
];
// One that serves a mount does gain.
if (process.argv[2] === 'run' && !process.argv.some((word) => word.startsWith('--mount')))
  for (const flag of LEAN) process.getBuiltinModule('node:v8').setFlagsFromString(flag);

void import('./main.js').then(({ main }) => main());
