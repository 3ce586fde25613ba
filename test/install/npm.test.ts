import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { becomes } from '../support/cli.js';
import { FakeMachine } from '../support/machine.js';
import { mountPoint, mountTypes } from '../support/mount.js';
import { lacksFuse } from '../support/tools.js';
import {
  addChip,
  AS_FOUND,
  brokenLinks,
  configFor,
  expectDashboard,
  freshClone,
  scratchFolder,
  succeed,
  USER_ENV,
} from './support.js';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const scratch = scratchFolder();
const clone = join(scratch, 'clone');
const tools = join(scratch, 'tools');
const tarball = join(clone, `trippoint-${manifest.version}.tgz`);
/** All that is on the PATH: no compiler, make or Python. The last three are for git's own scripts. */
const TOOLS = ['node', 'npm', 'git', 'sh', 'bash', 'flock', 'fusermount3', 'basename', 'sed', 'uname'];
const env = { ...USER_ENV, PATH: tools, npm_config_prefer_offline: 'true' };

const WAYS = [
  { name: 'the tarball, installed globally', source: tarball, global: true },
  { name: 'the tarball, as a dependency', source: tarball, global: false },
  { name: 'a git URL, installed globally', source: `git+file://${clone}`, global: true },
  { name: 'a git URL, as a dependency', source: `git+file://${clone}`, global: false },
].map((way, at) => {
  const prefix = join(scratch, `prefix-${at}`);
  const home = way.global ? join(prefix, 'lib') : prefix;
  const bin = join(prefix, way.global ? 'bin' : 'node_modules/.bin', 'trippoint');
  return { ...way, prefix, home, bin };
});

const installs = new Map();
let packed: Promise<string>;

async function install({ source, global, prefix }: (typeof WAYS)[number]) {
  if (source === tarball) await packed;
  mkdirSync(prefix);
  if (!global) writeFileSync(join(prefix, 'package.json'), '{}');
  return succeed(
    ['sh', '-c', '"$@" 2>&1', 'sh', 'npm', 'install', ...(global ? ['-g', '--prefix', prefix] : []), source],
    {
      cwd: prefix,
      env,
    },
  );
}

beforeAll(async () => {
  mkdirSync(tools);
  const paths = await succeed(['bash', '-c', 'type -P "$@" || true', 'bash', ...TOOLS]);
  for (const path of paths.trim().split('\n')) symlinkSync(path, join(tools, basename(path)));
  await freshClone(clone);
  packed = succeed(['npm', 'pack'], { cwd: clone, env });
  for (const way of WAYS) installs.set(way, install(way));
  await Promise.allSettled(installs.values());
});

const PROGRAM = `import { ThermalFramework } from 'trippoint';
import { mount, type Mount } from 'trippoint/fuse';

const thermal = new ThermalFramework();
const zone = await thermal.registerZone({ type: 'kettle', trips: [], ops: { getTemp: () => 37_000 } });
export async function neverCalled() {
  // @ts-expect-error Passes only if the types are real.
  await zone.setMode(1);
  // @ts-expect-error The same, for the other entry.
  const mounted: Mount = await mount(thermal.sysfs);
}
console.log(typeof mount, await thermal.sysfs.read('class/thermal/thermal_zone0/temp'));
await thermal.close();
`;

describe.for(WAYS)('$name', (way) => {
  const { bin, home } = way;
  beforeAll(async () => void (await installs.get(way)));

  test('npm unpacks it without a complaint', async () => {
    expect(await installs.get(way)).not.toMatch(/npm warn tar|ENOENT/);
  });

  test('the links of its manual work', () => {
    expect(brokenLinks(join(home, 'node_modules/trippoint'))).toEqual([]);
  });

  test('the demo runs to its end', async () => {
    expect(await succeed([bin, 'demo', '--duration', '1s'], { cwd: '/', env })).toMatch(
      /trippoint \d+\.\d dBA/,
    );
  });

  test('the demo serves its dashboard', () => expectDashboard([bin], env));

  test.skipIf(lacksFuse())(
    'run takes a fan and mounts, and the guardian outlives kill -9',
    async (context) => {
      const machine = new FakeMachine(context);
      const chip = addChip(machine);
      const config = machine.write('trippoint.yaml', configFor(200));
      const tree = await mountPoint();
      const daemon = spawn(bin, ['run', config, '--root', machine.root, '--mount', tree], { cwd: '/', env });
      const gone = once(daemon, 'close');
      context.onTestFinished(() => (daemon.kill(), gone).then(() => {}));
      let log = '';
      daemon.stderr.on('data', (text) => (log += text));

      await becomes(() => log, /^running .* with its tree/m);
      await becomes(() => chip.fan(), '200/1');
      expect(mountTypes(tree)).toEqual([expect.stringMatching(/^fuse/)]);
      expect(await readFile(join(tree, 'class/thermal/thermal_zone0/temp'), 'utf8')).toBe('60000\n');

      daemon.kill('SIGKILL');
      await gone;
      expect(chip.fan()).toBe(AS_FOUND);
      // The plain writes would do without it, but this line shows that the guardian found `trippoint restore`.
      expect(log).toMatch(/guardian: the daemon has died[^]*case is handed back/);
    },
  );

  test('the library and trippoint/fuse import, with their types', async () => {
    writeFileSync(join(home, 'main.mts'), PROGRAM);
    const compilerOptions = {
      strict: true,
      module: 'NodeNext',
      target: 'ES2022',
      types: [],
      skipDefaultLibCheck: true,
    };
    writeFileSync(join(home, 'tsconfig.json'), JSON.stringify({ compilerOptions, files: ['main.mts'] }));
    await succeed(['node', resolve('node_modules/typescript/bin/tsc'), '--project', home], { env });
    expect(await succeed(['node', join(home, 'main.mjs')], { env })).toBe('function 37000\n\n');
  });

  test('every command and every dependency loads', async () => {
    expect(await succeed([bin, '--help'], { env })).toContain('Commands:');
    const imports = Object.keys(manifest.dependencies).map((name) => `import '${name}';`);
    const cwd = join(home, 'node_modules/trippoint');
    await succeed(['node', '--input-type=module', '--eval', imports.join('')], { cwd, env });
  });
});

describe('the tarball', () => {
  let files: string[];
  beforeAll(async () => {
    await packed;
    files = (await succeed(['tar', '-tzf', tarball]))
      .trim()
      .replace(/^package\//gm, '')
      .split('\n');
  });

  test('holds the program, the manual and the units, and nothing else', () => {
    const wanted =
      /^(dist\/|docs\/|examples\/|packaging\/systemd\/|(package\.json|LICENSE|(README|CHANGELOG|CONTRIBUTING)\.md)$)/;
    const needless = /\/\.|\.map$|\.test\.|^dist\/cli\/.*\.d\.c?ts$|^dist\/.*(?<!\.d)\.c?tsx?$/;
    const own = files.filter((file) => !file.startsWith('node_modules/commander/'));
    expect(own.filter((file) => !wanted.test(file) || needless.test(file))).toEqual([]);
    const named = JSON.stringify([manifest.bin, manifest.exports]).match(/dist\/[^"]+/g)!;
    const units = ['trippoint', 'trippoint-sleep'].map((name) => `packaging/systemd/${name}.service`);
    expect(files).toEqual(expect.arrayContaining([...named, ...units, 'LICENSE', 'README.md']));
  });

  test('holds the licence of each package that is bundled rather than installed', async () => {
    const notices = await succeed(['tar', '-xzOf', tarball, '--wildcards', 'package/dist/*licenses.md']);
    const source = await succeed(['git', 'grep', '-h', "from '[^.]", '--', 'src', 'web'], { cwd: clone });
    const bundled = Object.keys(manifest.devDependencies).filter((name) => source.includes(`from '${name}'`));
    expect(bundled).toContain('preact');
    const parts = notices.split(/^## /m);
    for (const name of bundled)
      expect(
        parts.find((part) => part.startsWith(`${name} `)),
        name,
      ).toMatch(/copyright/i);
  });
});
