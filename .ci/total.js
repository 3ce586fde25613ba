// Adds up the test reports in a folder.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const folder = process.argv[2];
const reports = readdirSync(folder)
  .filter((name) => name.endsWith('.json'))
  .map((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')));
const total = (key) => reports.reduce((sum, report) => sum + report[key], 0);
console.log(`${total('numPassedTests')} passed, ${total('numFailedTests')} failed`);
