// Compiles src/ into dist/, bundles web/ meanwhile, and copies the files that tsc does not know.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'vite';
import { fileSchema } from '../src/config/schema/file.js';
import { jsonSchemaOf } from './json-schema.js';

const tscScript = createRequire(import.meta.url).resolve('typescript/bin/tsc');

rmSync('dist', { recursive: true, force: true });
const tsc = spawn(process.execPath, [tscScript], { stdio: 'inherit' });
await Promise.all([once(tsc, 'exit'), build({ root: 'web', configLoader: 'native' })]);
if (tsc.exitCode !== 0) process.exit(1);
cpSync('src', 'dist', { recursive: true, filter: (path) => !/\.c?ts$/.test(path) });
chmodSync('dist/cli/bin.cjs', 0o755);
writeFileSync('dist/config.schema.json', `${JSON.stringify(jsonSchemaOf(fileSchema))}\n`);
writeFileSync('dist/.built', '');
