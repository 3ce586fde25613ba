// Finds installed npm packages and their licences.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

/** Where Node would find the package `name` from `folder`. */
function locate(name, folder) {
  const place = join(folder, 'node_modules', name);
  if (existsSync(place)) return place;
  return dirname(folder) === folder ? undefined : locate(name, dirname(folder));
}

/** The folders given, then those of all that they need. Unlike `npm ls`, it leaves out optional peers. */
export function withDependencies(...folders) {
  const found = new Set(folders);
  for (const folder of found) {
    const { dependencies = {}, optionalDependencies = {} } = manifestOf(folder);
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      const place = locate(name, folder);
      if (place) found.add(place);
      else if (!(name in optionalDependencies)) throw new Error(`${folder} needs ${name}: run npm ci`);
    }
  }
  return [...found];
}

export const isLicence = (name) => /^(licen[cs]e|copying|notice)([.-](?!c?js$).*)?$/i.test(name);

/** The package's name, version and licence, and then the licence's text if it has one. */
export function licenceOf(folder) {
  const { name, version, license } = manifestOf(folder);
  // A package may hold others' code too, as koffi's binary does.
  const texts = readdirSync(folder, { recursive: true })
    .filter((file) => isLicence(basename(file)) && !file.includes('node_modules/'))
    .sort()
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return `${[`==== ${name} ${version} (${license}) ====`, ...texts].join('\n\n')}\n`;
}

/** The licences of whatever a bundler may have copied into dist/. */
export function importedLicences() {
  const { dependencies, devDependencies } = manifestOf('.');
  const source = ['src', 'web']
    .filter((top) => existsSync(top))
    .flatMap((top) => readdirSync(top, { recursive: true }).map((file) => join(top, file)))
    .filter((file) => /\.(c?[jt]sx?|css)$/.test(file) && !/\.config\.|\.d\.ts$/.test(file))
    .map((file) => readFileSync(file, 'utf8'))
    .join('\n');
  const imports = source.matchAll(/(?:from|import)[ (]'((?:@[\w.-]+\/)?[\w.-]+)/g);
  const imported = new Set(Array.from(imports, ([, name]) => name));
  const used = (table) =>
    Object.keys(table)
      .filter((name) => imported.has(name))
      .map((name) => join('node_modules', name));
  const folders = new Set([...used(dependencies), ...withDependencies(...used(devDependencies))]);
  const heading = 'trippoint imports these packages, and its built files may hold copies of their code.\n';
  return [heading, ...[...folders].sort().map(licenceOf)].join('\n');
}
