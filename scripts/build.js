// Compiles src/ into dist/, bundles web/ meanwhile, and copies the files that tsc does not know.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { jsonSchemaOf } from './json-schema.js';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync('dist', { recursive: true, force: true });
const compiled = once(spawn(process.execPath, [tsc], { stdio: 'inherit' }), 'exit');
const { build } = await import('vite');
const [[status]] = await Promise.all([compiled, build({ root: 'web', configLoader: 'native' })]);
if (status !== 0) process.exit(1);
cpSync('src', 'dist', { recursive: true, filter: (path) => !/\.c?ts$/.test(path) });
if (existsSync('dist/cli/bin.cjs')) chmodSync('dist/cli/bin.cjs', 0o755);
const { fileSchema } = await import('../dist/config/schema/file.js');
writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchemaOf(fileSchema))}\n`);
writeFileSync('dist/.built', '');
