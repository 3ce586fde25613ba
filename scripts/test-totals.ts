// Adds up Vitest's JSON reports in a folder, and names what failed.
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { JsonTestResults } from 'vitest/node';

const folder = process.argv[2] ?? '.';
const reports = readdirSync(folder)
  .filter((name) => name.endsWith('.json'))
  .map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')) as JsonTestResults);

for (const file of reports.flatMap((report) => report.testResults)) {
  const path = relative('.', file.name);
  const failed = file.assertionResults.filter(({ status }) => status === 'failed');
  for (const { ancestorTitles, title } of failed)
    console.log(`FAILED ${[path, ...ancestorTitles, title].join(' > ')}`);
  // A file that does not load, or whose hook throws, fails with no failed test.
  if (file.status === 'failed' && failed.length === 0) console.log(`FAILED ${path}`);
}

const total = (key: 'numPassedTests' | 'numFailedTests'): number =>
  reports.reduce((sum, report) => sum + report[key], 0);
console.log(`${total('numPassedTests')} passed, ${total('numFailedTests')} failed`);
