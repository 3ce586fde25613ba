// Installs and builds whatever is missing or out of date, so that one command works on a fresh clone.
// This file and prepare.js are JavaScript, because they run before tsx is installed.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** @param {string} path */
const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/**
 * @param {string} command
 * @param {string[]} args
 */
function run(command, ...args) {
  // Progress goes to stderr: stdout belongs to the command that follows.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(1);
}

if (modified('node_modules/.package-lock.json') === 0) run('npm', 'ci', '--include=dev', '--ignore-scripts');

/** @param {string} folder */
const under = (folder) => [
  folder,
  ...readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name)),
];
const sources = ['src', 'web'].flatMap(under);
if (sources.some((path) => modified(path) > modified('dist/.built')))
  run(process.execPath, '--import=tsx', 'scripts/build.ts');
