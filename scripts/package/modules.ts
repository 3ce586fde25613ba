// Fetches the production dependencies that the lock file names, for one processor.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { manifestOf } from './manifest.js';

/** What Node never loads. The licences are gathered into the copyright file instead. */
const UNUSED_FILE =
  /^\.|\.(md|markdown|map|[cm]?ts|tsbuildinfo|html|ya?ml|c|cc|h|hh|inc|def|S|asm)$|^CMakeLists|^cnoke\./;
const UNUSED_FOLDER = /^(node_modules|\..*|tests?|examples?|docs?|benchmarks?|vendor|musl_\w+)$/;

const isLicence = (name: string): boolean => /^(licen[cs]e|copying|notice)([.-](?!c?js$).*)?$/i.test(name);

/** The package's name, version and licence, and then the licence's text if it has one. */
function licenceOf(folder: string): string {
  const { name, version, license } = manifestOf(folder);
  // A package may bundle third-party code with licences of its own, as koffi does.
  const texts = readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((file) => isLicence(basename(file)) && !file.includes('node_modules/'))
    .sort()
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return `${[`==== ${name} ${version} (${license}) ====`, ...texts].join('\n\n')}\n`;
}

/** The folders of the production packages that npm has installed in `project`, from npm's own record. */
function installedIn(project: string): string[] {
  const { packages } = JSON.parse(readFileSync(join(project, 'node_modules/.package-lock.json'), 'utf8')) as {
    packages: Record<string, { devOptional?: boolean }>;
  };
  // Even with --omit=dev, npm installs a development tool that is also an optional peer, such as TypeScript.
  return Object.keys(packages)
    .filter((path) => !packages[path]?.devOptional)
    .map((path) => join(project, path));
}

/** Installs the dependencies in `scratch`, copies them into `target`/node_modules, and returns their licences. */
export function addModules(target: string, scratch: string, cpu: string): string[] {
  mkdirSync(scratch);
  for (const file of ['package.json', 'package-lock.json', '.npmrc']) cpSync(file, join(scratch, file));
  const platform = ['--os=linux', `--cpu=${cpu}`, '--libc=glibc'];
  execFileSync('npm', ['ci', '--omit=dev', '--ignore-scripts', '--prefer-offline', ...platform], {
    cwd: scratch,
    stdio: ['ignore', 2, 2],
  });
  const folders = installedIn(scratch)
    .filter((folder) => !/\/(@types\/[^/]+|undici-types)$/.test(folder))
    .sort();
  if (!folders.some((folder) => basename(folder) === `koffi-linux-${cpu}`))
    throw new Error(`npm fetched no koffi binary for ${cpu}`);
  for (const folder of folders) {
    const filter = (path: string): boolean =>
      statSync(path).isDirectory()
        ? !UNUSED_FOLDER.test(relative(folder, path))
        : !UNUSED_FILE.test(basename(path)) && !isLicence(basename(path));
    cpSync(folder, join(target, relative(scratch, folder)), { recursive: true, filter });
  }
  return folders.map(licenceOf);
}
