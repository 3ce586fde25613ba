// npm's `prepare`: makes dist/ ready to be packed, in a checkout or in npm's own clone of a git URL.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { manifestOf, withDependencies } from './packages.js';

const { name } = manifestOf('.');
const inNpmsClone = basename(process.cwd()).startsWith('git-clone') && process.cwd().includes('/_cacache/');

/**
 * To prepare its clone, `npm install --global GIT-URL` runs a second npm, which wrongly inherits --global.
 * That one replaces the half-installed package with a link to the clone, which is about to be deleted.
 */
function undoGlobalLink() {
  const place = join(execFileSync('npm', ['root', '--global'], { encoding: 'utf8' }).trim(), name);
  if (!existsSync(place) || realpathSync(place) !== process.cwd()) return;
  rmSync(place);
  mkdirSync(place);
  // The dependencies that the first npm had put there went with the folder.
  for (const folder of withDependencies('.').slice(1))
    cpSync(folder, join(place, folder), { recursive: true });
}

const { npm_config_global, npm_config_location, _PACOTE_NO_PREPARE_ } = process.env;
const isGlobal = npm_config_global === 'true' || npm_config_location === 'global';
// That second npm calls us as well, but the link can only be undone when the first does, afterwards.
if (inNpmsClone && isGlobal && _PACOTE_NO_PREPARE_) process.exit(0);

// These are meant for the npm that called us, not for the one that fetches the build tools.
for (const setting of ['global', 'location', 'dry_run']) delete process.env[`npm_config_${setting}`];
// A checkout's build may be stale in ways that file times do not show.
if (!inNpmsClone) rmSync('dist/.built', { force: true });
await import('./setup.js');
if (inNpmsClone && isGlobal) undoGlobalLink();
