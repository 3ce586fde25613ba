import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ARCHITECTURES } from '../../scripts/package/platforms.js';
import { openRuntime } from '../../scripts/package/runtime.js';
import { runProgram } from '../support/mount.js';
import { lacks } from '../support/tools.js';
import { scratchFolder, succeed, USER_ENV } from './support.js';

const scratch = scratchFolder();
const here = ARCHITECTURES.find(({ cpu }) => cpu === process.arch)!;
const other = ARCHITECTURES.find((architecture) => architecture !== here)!;
const open = (path: string, architecture?) => openRuntime(path, { leastVersion: '20.19', architecture });
let releases = 0;

/** A small program laid out as an unpacked release of Node. Gives its folder. */
async function release({ version = '22.1.0', licence = 'Node.js is licensed for use', library = '' } = {}) {
  const folder = join(scratch, `release-${releases++}`);
  mkdirSync(join(folder, 'bin'), { recursive: true });
  writeFileSync(join(folder, 'LICENSE'), licence);
  const source = `const char *source = "/release/v${version}/node-v${version}.tar.gz"; int main() { return 0; }`;
  writeFileSync(join(folder, 'main.c'), source);
  const gcc = (...words: string[]) => succeed(['gcc', 'main.c', ...words], { cwd: folder });
  if (library) await gcc('-shared', '-fPIC', `-Wl,-soname,${library}`, '-o', library);
  await gcc('-o', 'bin/node', ...(library ? ['-Wl,--no-as-needed', library] : []));
  return folder;
}

describe.skipIf(lacks('gcc'))('the Node that the packages carry', () => {
  test('may be named by its folder or by its binary', async () => {
    const folder = await release();
    const binary = join(folder, 'bin/node');
    for (const path of [folder, binary])
      expect(open(path)).toMatchObject({ binary, version: '22.1.0', architecture: here });
  });

  test.for([
    ["a distribution's libnode", { library: 'libnode.so.115' }, /linked against libnode\.so\.115/],
    ["a distribution's ICU", { library: 'libicuuc.so.72' }, /linked against libicuuc\.so\.72/],
    ['too low a version', { version: '20.9.0' }, /is Node\.js 20\.9\.0, and 20\.19 or later/],
    ['no version', { version: '' }, /not a release of Node/],
    ["another program's licence", { licence: 'Homebrew' }, /without its licence/],
  ] as const)('is refused with %s', async ([, facts, message]) => {
    const folder = await release(facts);
    expect(() => open(folder)).toThrow(message);
  });

  test('is refused if it is missing, a script, cut short or for another processor', async () => {
    const folder = await release();
    const binary = join(folder, 'bin/node');
    expect(() => open(join(folder, 'nothing'))).toThrow(/does not exist/);
    expect(() => open(scratch)).toThrow(/holds no bin\/node/);
    expect(() => open(binary, other)).toThrow(`is for ${here.name}, not ${other.name}`);
    for (const content of [readFileSync(binary).subarray(0, 2000), '#!/bin/sh\n', '']) {
      writeFileSync(binary, content);
      expect(() => open(binary)).toThrow(/not a Linux program/);
    }
  });

  const pack = (...flags: string[]) =>
    runProgram('npx', ['tsx', 'scripts/package.ts', '--out', scratch, ...flags], { env: USER_ENV });

  test.skipIf(lacks('dpkg-deb'))('when refused, ends the build with the cause and the cure', async () => {
    expect(await pack('--node', await release({ library: 'libnode.so.115' }))).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/libnode\.so\.115[^]*--node/),
    });
  });

  test.skipIf(lacks('dpkg-deb'))(
    '`npm run deb` for another processor depends on nodejs instead',
    async () => {
      const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
      const flags = scripts.deb.split('package.ts ')[1].split(' ');
      const { stdout, stderr } = await pack(...flags, '--arch', other.name);
      expect(stderr).toContain('will carry no Node');
      expect(await succeed(['dpkg-deb', '--field', stdout.trim(), 'Architecture', 'Depends'])).toMatch(
        new RegExp(
          `^Architecture: ${other.name}\nDepends: nodejs \\(>= 20\\.\\d+\\), libc6 \\(>= 2\\.\\d\\d\\)`,
        ),
      );
    },
  );
});
