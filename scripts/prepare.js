// npm's `prepare`: makes dist/ ready to be packed, in a checkout or in npm's own clone of a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** @param {string[]} words */
const askNpm = (...words) => execFileSync('npm', words, { encoding: 'utf8' }).trim();
/** @param {string} path */
const realPath = (path) => (existsSync(path) ? realpathSync(path) : path);

/**
 * To prepare its clone, `npm install --global GIT-URL` installs the clone's dependencies, and wrongly does that
 * globally too. This leaves a link to the clone, which is about to be deleted, where the package is to be unpacked.
 *
 * Nothing else is being written there meanwhile, because package.json bundles a dependency: npm must unpack such a
 * package before it can tell which dependencies remain to be fetched.
 */
function undoGlobalLink() {
  const { name } = JSON.parse(readFileSync('package.json', 'utf8'));
  const place = join(askNpm('root', '--global'), name);
  if (realPath(place) !== process.cwd()) return;
  rmSync(place);
  mkdirSync(place);
}

const isUsersCheckout = !process.cwd().startsWith(`${realPath(askNpm('config', 'get', 'cache'))}/`);

// These settings of the calling npm must not reach the `npm ci` that fetches the build tools.
for (const setting of ['global', 'location', 'dry_run']) delete process.env[`npm_config_${setting}`];
// A checkout's build may be stale in ways that file times do not show.
if (isUsersCheckout) rmSync('dist/.built', { force: true });
await import('./setup.js');
if (!isUsersCheckout) undoGlobalLink();
