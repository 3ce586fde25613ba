import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import { PUBLIC } from '../../../src/daemon/process/atomic-write.js';
import { DispensableFile } from '../../../src/daemon/process/dispensable-file.js';
import { StoredFile } from '../../../src/daemon/process/stored-file.js';
import { FakeMachine } from '../../support/machine.js';

vi.mock('node:fs', async (original) => {
  const real = await original<typeof fs>();
  return { ...real, fsyncSync: vi.fn(real.fsyncSync), writeFileSync: vi.fn(real.writeFileSync) };
});

const FORMAT = {
  version: 2,
  contents: v.object({ names: v.array(v.string()), rpm: v.optional(v.number()) }),
  earlier: {
    1: v.pipe(
      v.object({ name: v.string() }),
      v.transform(({ name }) => ({ names: [name] })),
    ),
  },
  access: PUBLIC,
  unread: 'it is forgotten',
  unwritten: 'it is not kept',
};

function place(context, text?: string) {
  const machine = new FakeMachine(context);
  const folder = join(machine.root, 'folder');
  const path = join(folder, 'fans.json');
  fs.mkdirSync(folder);
  if (text !== undefined) fs.writeFileSync(path, text);
  const files = () =>
    Object.fromEntries(fs.readdirSync(folder).map((name) => [name, machine.read(`folder/${name}`)]));
  return { folder, path, files, file: new StoredFile(path, FORMAT) };
}

const REAR = '{"version":2,"names":["rear"]}\n';

function fillDisk() {
  vi.mocked(fs.writeFileSync).mockImplementationOnce(() => {
    throw Object.assign(new Error('no space'), { code: 'ENOSPC' });
  });
}

describe('a stored file', () => {
  test('of an earlier version is migrated as it is read, and not changed by that', (context) => {
    const { file, files } = place(context, '{"version":1,"name":"rear"}');
    expect(file.read()).toEqual({ state: 'sound', version: 1, contents: { names: ['rear'] } });
    expect(files()).toEqual({ 'fans.json': '{"version":1,"name":"rear"}' });
  });

  test('of a newer version is not replaced', (context) => {
    const { file, files } = place(context, '{"version":3}');
    expect(() => file.write({ names: [] })).toThrow(/newer trippoint/);
    expect(files()).toEqual({ 'fans.json': '{"version":3}' });
  });

  test('that is damaged twice is kept twice', (context) => {
    const { file, files, path } = place(context, '{"version":2,"names":[7]}');
    expect(file.read()).toEqual({ state: 'damaged', problem: `${path} is damaged at names.0` });
    file.write({ names: [] });
    fs.writeFileSync(path, '');
    file.write({ names: ['rear'] });
    expect(files()).toEqual({
      'fans.json': REAR,
      'fans.json.damaged': '{"version":2,"names":[7]}',
      'fans.json.damaged-2': '',
    });
  });

  test('that is a pipe does not block its reader', (context) => {
    const { file, path } = place(context);
    spawnSync('mkfifo', [path]);
    expect(file.read().state).toBe('damaged');
  });

  test.for([
    ['a number that JSON cannot hold', () => ({ names: [], rpm: NaN })],
    ['too much', () => ({ names: ['x'.repeat(64 << 20)] })],
  ] as const)('is not replaced by %s, which could not be read again', ([, contents], context) => {
    const { file, files } = place(context, REAR);
    expect(() => file.write(contents())).toThrow(/could not be read again/);
    expect(files()).toEqual({ 'fans.json': REAR });
  });

  test('is synced, and then its folder, but only if it has changed', (context) => {
    const { file, folder, path } = place(context);
    const synced: string[] = [];
    vi.mocked(fs.fsyncSync).mockImplementation((fd) => synced.push(fs.readlinkSync(`/proc/self/fd/${fd}`)));
    context.onTestFinished(() => void vi.mocked(fs.fsyncSync).mockReset());
    file.write({ names: ['rear'] });
    file.write({ names: ['rear'] });
    expect(synced).toEqual([`${path}.new`, folder]);
  });

  test('keeps the mode that its owner gave it', (context) => {
    const { file, path } = place(context, REAR);
    fs.chmodSync(path, 0o640);
    file.write({ names: [] });
    expect(fs.statSync(path).mode & 0o777).toBe(0o640);
  });

  test('stays whole on a full disk, which is told once', (context) => {
    const { files, path } = place(context, REAR);
    const warnings: string[] = [];
    const file = new DispensableFile(path, FORMAT, (message) => warnings.push(message));
    for (const name of ['front', 'top']) {
      fillDisk();
      expect(file.save({ names: [name] })).toBe(false);
    }
    expect(files()).toEqual({ 'fans.json': REAR });
    expect(warnings).toEqual([`it is not kept: cannot write ${path} (ENOSPC)`]);
  });
});
