import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { runProgram } from './mount.js';

/** Inside the package, so that 'trippoint' means what was built. */
const CACHE = fileURLToPath(new URL('../../.cache', import.meta.url));
const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
/** Without Node's types, which a user need not have, and with our declarations checked too. */
const compilerOptions = { strict: true, module: 'NodeNext', target: 'ES2022', types: [] };

/** The TypeScript blocks of a Markdown page. */
export async function snippetsOf(page: string) {
  const text = await readFile(page, 'utf8');
  return [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code]) => code);
}

/** Compiles a program against the built package as a user would, runs it, and gives what it printed. */
export async function compileAndRun(source: string) {
  await mkdir(CACHE, { recursive: true });
  const folder = await mkdtemp(join(CACHE, 'snippet-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, 'main.ts'), source);
  await writeFile(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.ts'] }));
  const compiled = await runProgram(process.execPath, [TSC, '--project', folder, '--skipDefaultLibCheck']);
  expect(compiled).toMatchObject({ status: 0, stdout: '' });
  const ran = await runProgram(process.execPath, [join(folder, 'main.js')]);
  expect(ran).toMatchObject({ status: 0, stderr: '' });
  return ran.stdout;
}
