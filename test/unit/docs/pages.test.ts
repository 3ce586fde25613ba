import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { coolerDrivers, sensorDrivers } from '../../../src/drivers/table.js';
import { governors } from '../../../src/governors/table.js';
import { LOAD_NAMES } from '../../../src/simulation/model/loads.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { DOCS, PAGES, proseOf, textOf } from './pages.js';

/** What every installed copy holds. */
const INSTALLED = /^((README|CHANGELOG|CONTRIBUTING)\.md$|LICENSE$|docs\/|examples\/)/;

const anchorsOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, path, anchor]) => ({
    target: path ? join(dirname(page), path) : page,
    anchor,
  }));

const wordsIn = (pages: string[]) => pages.flatMap((page) => textOf(page).match(/\S+/g)).length;

const unnamed = (names: Iterable<string>, text: string) =>
  [...names].filter((name) => !text.includes(`\`${name}\``));

test.each(PAGES)('every link in %s leads to something that is installed with it', (page) => {
  const works = ({ target, anchor }) =>
    INSTALLED.test(target) && existsSync(target) && (!anchor || anchorsOf(target).includes(anchor));
  expect(linksOf(page).filter((link) => !works(link))).toEqual([]);
});

test.each(PAGES)('every file of the source tree that %s names exists', (page) => {
  const named = proseOf(page).matchAll(/`((?:src|test|scripts|bench|web|packaging|\.ci)\/[\w./-]*)`/g);
  expect(Array.from(named, ([, path]) => path).filter((path) => !existsSync(path))).toEqual([]);
});

test('the README leads to every page, and to the changelog through the page on installing', () => {
  const fromInstalling = linksOf('docs/reference/install.md').filter(
    ({ target }) => target === 'CHANGELOG.md',
  );
  const linked = [...linksOf('README.md'), ...fromInstalling].map(({ target }) => target);
  expect(PAGES.slice(1).filter((page) => !linked.includes(page))).toEqual([]);
});

test('the guide and the manual stay short enough to read', () => {
  expect(wordsIn(['docs/guide.md'])).toBeLessThanOrEqual(4000);
  expect(wordsIn(DOCS.filter((page) => page !== 'docs/architecture.md'))).toBeLessThanOrEqual(26_000);
});

test.each([
  ['Sensors', sensorDrivers],
  ['Coolers', coolerDrivers],
])('the table of %s says what every driver was tested on', (heading, drivers) => {
  const section = textOf('docs/reference/drivers.md').split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  const firstCells = section.split('\n').map((line) => line.split('|')[1]);
  expect(unnamed(drivers.keys(), firstCells.join())).toEqual([]);
});

test('every governor, preset machine and load is described', () => {
  expect(unnamed(Object.keys(governors), textOf('docs/reference/governors.md'))).toEqual([]);
  const simulation = textOf('docs/reference/simulation.md');
  expect(unnamed(LOAD_NAMES, simulation)).toEqual([]);
  for (const { name, parts, fans } of Object.values(PRESETS)) {
    const row = simulation.split('\n').find((line) => line.startsWith(`| \`${name}\` |`)) ?? '';
    const pieces = [...parts, ...fans].map((piece) => piece.name);
    expect(unnamed(pieces, row), name).toEqual([]);
  }
});
