import { execFileSync, spawn } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { loadConfig } from '../../../src/config/load.js';
import { readBytes } from '../../../src/config/file/text.js';
import { permissionProblem } from '../../../src/config/file/permissions.js';
import { config } from './support.js';

const WITH_COMMAND = config({ rest: 'critical: { command: [/bin/true] }' });

let folder;
beforeEach(() => void (folder = realpathSync(mkdtempSync(join(tmpdir(), 'trippoint-config-')))));
afterEach(() => rmSync(folder, { recursive: true }));

function save(text, mode, name = 'config.yaml') {
  const file = join(folder, name);
  writeFileSync(file, text);
  chmodSync(file, mode);
  return file;
}

describe('reading', () => {
  test('a missing file and a folder are named', async () => {
    await expect(loadConfig(join(folder, 'none'))).rejects.toThrow(/none: there is no such file/);
    await expect(loadConfig(folder)).rejects.toThrow(/this is a folder/);
  });

  test('the limit is exact', async () => {
    expect(await readBytes(save('x'.repeat(1024), 0o600), 1024)).toHaveLength(1024);
    await expect(readBytes(save('x'.repeat(1025), 0o600), 1024)).rejects.toThrow(/limit of 1 KiB/);
  });

  test('a pipe without end is cut off at the limit', async () => {
    const pipe = join(folder, 'pipe');
    execFileSync('mkfifo', [pipe]);
    spawn('sh', ['-c', 'exec yes > "$0"', pipe], { stdio: 'ignore' });
    await expect(readBytes(pipe)).rejects.toThrow(/over the limit/);
  });

  test('a config with a command may come on standard input', () => {
    const script = `const { loadConfig } = await import(process.argv[1]);
      console.log((await loadConfig('/dev/stdin')).config.critical.command[0]);`;
    const loader = new URL('../../../src/config/load.ts', import.meta.url).href;
    const args = ['--import', 'tsx', '--input-type=module', '-e', script, loader];
    expect(execFileSync(process.execPath, args, { input: WITH_COMMAND, encoding: 'utf8' })).toBe(
      '/bin/true\n',
    );
  });
});

describe('a config that names commands', () => {
  test.each([0o600, 0o644])('is accepted with mode %d', async (mode) => {
    expect((await loadConfig(save(WITH_COMMAND, mode))).config.critical.command).toEqual(['/bin/true']);
  });

  test.each([
    ['its group', 0o664],
    ['every user', 0o646],
  ])('is refused if %s can write to it', async (who, mode) => {
    const file = save(WITH_COMMAND, mode);
    await expect(loadConfig(file)).rejects.toThrow(`can be written by ${who}: run \`chmod go-w ${file}\``);
  });

  test.each([
    [config({ rest: 'hot: { command: [a] }' }), ':9: hot.command'],
    [config({ rest: 'alarm: { command: [a] }' }), ':9: alarm.command'],
    [config().replace('hwmon, chip: k10temp', 'command, command: [a], unit: celsius'), ':3: sensors.cpu'],
    [config().replace('pwm, chip: nct6798', 'file, path: /a'), ':5: coolers.fan'],
  ])('is refused at the line that names one, case %#', async (text, place) => {
    await expect(loadConfig(save(text, 0o666))).rejects.toThrow(place);
  });

  test('is the only kind whose mode matters, and only if it will be run', async () => {
    await expect(loadConfig(save(config(), 0o666))).resolves.toBeDefined();
    await expect(loadConfig(save(WITH_COMMAND, 0o666), { trust: false })).resolves.toBeDefined();
  });

  test('is refused below a folder that others can write to, also through a link, unless that is sticky', async () => {
    mkdirSync(join(folder, 'open/inner'), { recursive: true, mode: 0o755 });
    const link = join(folder, 'link');
    symlinkSync(save(WITH_COMMAND, 0o600, 'open/inner/config.yaml'), link);
    chmodSync(join(folder, 'open'), 0o777);
    await expect(loadConfig(link)).rejects.toThrow(
      `the folder ${folder}/open can be written by every user: read it, and use a copy`,
    );
    chmodSync(join(folder, 'open'), 0o1777);
    await expect(loadConfig(link)).resolves.toBeDefined();
  });

  test.runIf(process.geteuid() === 0)('is refused if it or its folder belongs to another user', async () => {
    const file = save(WITH_COMMAND, 0o644);
    for (const path of [file, folder]) {
      chownSync(path, 4321, 0);
      await expect(loadConfig(file)).rejects.toThrow(
        `(uid 4321): read it, and use a copy that only root can change: \`sudo install --backup=numbered -m 644 ${file} /etc/trippoint.yaml\``,
      );
      // The folder may be somebody's home.
      await expect(loadConfig(file)).rejects.not.toThrow(/chown|chmod/);
    }
  });

  test('is judged as the file that was read, not as one that took its name since', async () => {
    const file = save(WITH_COMMAND, 0o666);
    const opened = statSync(file);
    renameSync(save(WITH_COMMAND, 0o600, 'safe'), file);
    expect(await permissionProblem(file, opened)).toMatch(/replaced/);
  });
});
