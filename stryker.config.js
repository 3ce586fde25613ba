// `npm run test:mutation`. Its report is .cache/mutation/report.html.
export default {
  mutate: [
    'src/daemon/cooler/{decision,exit-mode,fan-checks,fan-load,lease,outage}.ts',
    'src/daemon/zone/{trip-episode,default-trips}.ts',
    'src/daemon/{saved-states,hand-backs}.ts',
  ],
  testRunner: 'vitest',
  vitest: { configFile: 'test/unit/daemon/mutation.config.ts', related: false },
  concurrency: 1,
  timeoutMS: 10_000,
  // Stryker runs from npx, where there is no TypeScript, and the sandbox needs no other paths in tsconfig.json.
  tsconfigFile: '',
  disableTypeChecks: false,
  tempDirName: '.cache/mutation/sandbox',
  ignorePatterns: ['/*', '!/src', '!/test', '!/package.json', '!/tsconfig.json'],
  incremental: true,
  incrementalFile: '.cache/mutation/results.json',
  reporters: ['clear-text', 'progress', 'html'],
  clearTextReporter: { logTests: false, reportTests: false },
  htmlReporter: { fileName: '.cache/mutation/report.html' },
  thresholds: { high: 100, low: 100, break: 100 },
};
