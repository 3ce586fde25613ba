import { defineConfig } from 'vitest/config';

const project = (name: string, testTimeout: number, files = `test/${name}/**/*.test.ts`) => ({
  test: { name, include: [files], testTimeout, hookTimeout: testTimeout },
});

export default defineConfig({
  test: {
    // The system tests mostly wait on other processes, so more workers than cores is faster.
    maxWorkers: 3,
    maxConcurrency: 4,
    projects: [
      project('unit', 60_000),
      project('system', 90_000),
      project('released', 90_000),
      // What has a deadline in real time runs when all the rest has ended, one file at a time.
      { test: { ...project('deadlines', 90_000).test, fileParallelism: false, sequence: { groupOrder: 1 } } },
      project('record', 600_000, 'test/released/record.ts'),
      { test: { ...project('install', 600_000).test, globalSetup: 'test/install/shared-folder.ts' } },
      project('kernel', 600_000),
      project('corpus', 180_000),
      project('live-checks', 600_000, 'test/corpus/live-checks.ts'),
    ],
  },
});
