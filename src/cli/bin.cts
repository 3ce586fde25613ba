#!/usr/bin/env node
// Each blocked sensor holds one worker thread, and there are four unless this is set before the first use.
// Loading an ES module is such a use, which is why this file is CommonJS.
process.env.UV_THREADPOOL_SIZE ??= '64';
void import('./main.js').then(({ main }) => main());
