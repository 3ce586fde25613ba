// Has the present build write the folder of the release that RELEASE names. README.md says how to use it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { parse as parseYaml } from 'yaml';
import { becomes, startDaemon } from '../support/cli.js';
import { killBoth } from '../system/daemon/desktop.js';
import { Computer } from './computer.js';
import { Release, ROOT } from './release.js';
import { succeed } from './run.js';
import { openEdits, openHistory, serveState, SETUP_FILES } from './state-folder.js';
import { openCalibration, openConfig, restoreSaved, simulate } from './stored.js';
import { configSurface, PARTS } from './surface/parts.js';
import { runWorkload } from './workload.js';

const FOREIGN = fileURLToPath(new URL('foreign', import.meta.url));
/** Long enough for the slowest tachometer to be read. */
const SETTLE_MS = 12_000;
const LEARN_MS = 300_000;
const MOST_SAMPLES = 30;
/** A config key that more drivers than this have is one that they share. */
const SHARING_DRIVERS = 8;

const release = new Release(process.env.RELEASE ?? '');

function keep(file: string, text: string, computer?: Computer) {
  mkdirSync(dirname(release.path(file)), { recursive: true });
  writeFileSync(release.path(file), computer ? text.replaceAll(computer.root, ROOT) : text);
}

/** JSON with a line for each value at this depth. */
function linesOf(value: unknown, depth: number, indent = ''): string {
  if (depth === 0 || Array.isArray(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const lines = Object.entries(value as object).map(
    ([key, one]) => `${inner}${JSON.stringify(key)}: ${linesOf(one, depth - 1, inner)}`,
  );
  return `{\n${lines.join(',\n')}\n${indent}}`;
}

const keepJson = (file: string, value: unknown, depth = 1) => keep(file, `${linesOf(value, depth)}\n`);

async function settled<T>(look: () => Promise<T>) {
  await look();
  await sleep(SETTLE_MS);
  return look();
}

/** The paths of a config's keys, spelled as in its surface but with its own names in place of `*`. */
function keysIn(value, path: string): string[] {
  if (Array.isArray(value)) return value.flatMap((item) => keysIn(item, path));
  if (!value || typeof value !== 'object') return [];
  const owner = value.driver ? `${path}(${value.driver})` : path;
  return Object.entries(value).flatMap(([key, inner]) => [
    `${owner}.${key}`,
    ...keysIn(inner, `${owner}.${key}`),
  ]);
}

/** The keys of the present build that a config does not use. */
async function unusedKeys(config: string) {
  const used = keysIn(parseYaml(config, { merge: true }), 'config');
  const keys = Object.keys(await configSurface()).filter(
    (key) => /\.\w+$/.test(key) && !key.endsWith('.driver'),
  );
  const forAnyDriver = (key: string) => key.replace(/\(\w+\)/, '(*)');
  const drivers = (key: string) => keys.filter((other) => forAnyDriver(other) === forAnyDriver(key)).length;
  const patternOf = (key: string) =>
    (drivers(key) > SHARING_DRIVERS ? forAnyDriver(key) : key)
      .replaceAll('[]', '')
      .replace(/[.()]/g, '\\$&')
      .replaceAll('*', '[^.()]+');
  return keys.filter((key) => !used.some((path) => new RegExp(`^${patternOf(key)}$`).test(path)));
}

describe.runIf(release.name)('record', () => {
  test('every-key.yaml uses every key', async () => {
    expect(await unusedKeys(release.read('configs/every-key.yaml'))).toEqual([]);
  });

  test('the configs that detect and import write', async (context) => {
    const computer = release.computer(context);
    const printed = (...words: string[]) => succeed([...words, '--root', computer.root], computer.env);
    keep('configs/detect.yaml', await printed('detect'), computer);
    for (const file of readdirSync(FOREIGN)) {
      const { name, ext } = parse(file);
      const copy = computer.write(`etc/${name}`, readFileSync(join(FOREIGN, file), 'utf8'));
      if (ext === '.dts')
        execFileSync('dtc', ['-q', '-I', 'dts', '-O', 'dtb', '-o', copy, join(FOREIGN, file)]);
      keep(`configs/import-${name}.yaml`, await printed('import', copy), computer);
    }
  });

  test('what each config means', async (context) => {
    for (const name of release.configs)
      keepJson(`configs/${name}.json`, await settled(await openConfig(context, release, name)), 2);
  });

  test('saved.json, and what restore makes of it', async (context) => {
    const computer = release.computer(context);
    const found = computer.settings();
    const daemon = startDaemon(computer, release.readFor(computer, 'saved/config.yaml'), [], computer.env);
    await daemon.ready();
    const { coolers } = await settled(daemon.status);
    expect(coolers.filter(({ control }) => control !== 'held')).toEqual([]);
    await killBoth(daemon);
    keep('saved/saved.json', computer.read('state/saved.json'), computer);

    // As after its driver is reloaded.
    computer.adt7475.set('pwm1_auto_channels_temp', 0);
    const held = computer.settings();
    const restored = (await restoreSaved(context, release, held)).settings();
    const moved = Object.keys(restored).filter(
      (path) => found[path] !== held[path] || held[path] !== restored[path],
    );
    const values = (path: string) => ({ found: found[path], held: held[path], restored: restored[path] });
    keepJson('saved/hardware.json', Object.fromEntries(moved.map((path) => [path, values(path)])));
  });

  test('a calibration, and what it means', async (context) => {
    const computer = new Computer(context);
    const { board } = computer;
    const fan =
      (output: number, tach: number, stopsBelow: number, startsAt: number, rpmAtZero: number) => () => {
        const duty = Number(board.get(`pwm${output}`));
        const turning = board.get(`fan${tach}_input`) !== '0';
        board.set(`fan${tach}_input`, duty < (turning ? stopsBelow : startsAt) ? 0 : rpmAtZero + 5 * duty);
      };
    const fans = [
      fan(1, 3, 60, 60, 300),
      fan(2, 2, 50, 85, 200),
      fan(4, 4, 0, 0, 1700),
      fan(5, 5, 0, 0, 2200),
    ];
    board.set('fan1_input', 0);
    const turning = setInterval(() => fans.forEach((turn) => turn()), 100);
    context.onTestFinished(() => clearInterval(turning));
    const config = computer.write('trippoint.yaml', release.read('calibration/config.yaml'));
    await succeed(
      ['calibrate', config, '--root', computer.root, '--state-dir', computer.stateDir],
      computer.env,
    );
    keep('calibration/calibration.json', computer.read('state/calibration.json'), computer);
    keepJson('calibration/meaning.json', await settled(await openCalibration(context, release)), 2);
  });

  test('the edits, the chosen profiles and the history, and what they mean', async (context) => {
    const computer = new Computer(context);
    const { daemon, get, send } = await serveState(computer, release);
    for (const edits of release.json('state/saves.json'))
      expect(await send('PUT', '/api/edits', { edits })).toMatchObject({ status: 200 });
    await daemon.cli('profile', 'silent');
    computer.cpu.set('temp1_input', 72_500);
    computer.runOn('battery');
    await becomes(async () => (await get('/api/status')).json.profile, 'saver');
    await daemon.cli('profile', 'cool');
    computer.cpu.set('temp1_input', 66_000);
    await sleep(SETTLE_MS);
    await daemon.stop();
    for (const name of ['edits', 'profile', 'history'])
      keep(`state/${name}.json`, computer.read(`state/${name}.json`), computer);
    keepJson('state/history-meaning.json', (await openHistory(context, release)).series);
    keepJson('state/edits-meaning.json', await settled((await openEdits(context, release)).look), 2);
  });

  test('what is learned', async (context) => {
    const computer = new Computer(context);
    runWorkload(computer);
    const daemon = startDaemon(computer, release.read('learned/config.yaml'), [], computer.env);
    await sleep(LEARN_MS);
    expect(await daemon.stop()).toBe(0);
    keep('learned/learned.json', computer.read('state/learned.json'), computer);
  });

  test('what setup changes', async (context) => {
    const computer = new Computer(context);
    computer.write('etc/trippoint.yaml', release.read('setup/config.yaml'));
    computer.write('var/lib/other', '');
    await succeed(['setup', '--yes', '--no-calibrate', '--root', computer.root], computer.env);
    for (const [name, path] of Object.entries(SETUP_FILES))
      keep(`setup/${name}`, computer.read(path), computer);
  });

  test('a snapshot', async (context) => {
    const computer = new Computer(context);
    keep('snapshot.json', await succeed(['snapshot', '--root', computer.root]), computer);
  });

  test('a recording of two runs, with a sensor that sleeps and one that fails', async (context) => {
    const computer = new Computer(context);
    const config = release.read('simulations/replay/config.yaml');
    runWorkload(computer, { heats: false });
    for (const temps of [[50, 70], [65.5]]) {
      const daemon = startDaemon(computer, config, ['--record', join(computer.root, 'recording.jsonl')]);
      await daemon.ready();
      for (const celsius of temps) {
        computer.cpu.set('temp1_input', celsius * 1000);
        await becomes(async () => (await daemon.status()).sensors[0].celsius, celsius);
        await sleep(2000);
      }
      await daemon.stop();
      await daemon.gone;
      computer.set('sys/devices/platform/room', { celsius: 'broken' });
    }
    keep('simulations/replay/recording.jsonl', computer.read('recording.jsonl'), computer);
  });

  test('the samples of each simulation', async () => {
    for (const name of release.list('simulations')) {
      const [heading, ...rows] = (await simulate(release, name)).trim().split(/\r?\n/);
      const step = Math.ceil(rows.length / MOST_SAMPLES);
      keep(
        `simulations/${name}/samples.csv`,
        [heading, ...rows.filter((_, at) => at % step === 0), ''].join('\n'),
      );
    }
  });

  test.concurrent.for(Object.entries(PARTS))('the surface: %s', async ([name, { open, live }], context) => {
    const look = await open(context);
    const surface = await (live ? settled(look) : look());
    keepJson(`surface/${name}.json`, Object.fromEntries(Object.entries(surface).sort()));
  });
});
