import { describe, test, type TestContext, vi } from 'vitest';
import { lacks } from '../support/tools.js';
import { lacksExec } from '../system/exec/support.js';
import { RELEASES } from './release.js';
import { succeed } from './run.js';
import { openCalibration, openConfig, restoreSaved, rowsOf, simulate } from './stored.js';

/** Prints what lies under /sys at the paths of a snapshot, in the snapshot's form. */
const READ_TREE = `
  const fs = require('node:fs');
  const { files, errors, links, modes, folders } = JSON.parse(fs.readFileSync(process.argv[1], 'utf8'));
  const attempt = (read, path) => { try { return read('/sys/' + path); } catch (error) { return error.code; } };
  const each = (table, read) => Object.fromEntries(Object.keys(table).map((path) => [path, attempt(read, path)]));
  const text = (path) => fs.readFileSync(path, 'utf8');
  console.log(JSON.stringify({
    files: each(files, text),
    errors: each(errors, text),
    links: each(links, fs.readlinkSync),
    modes: each(modes, (path) => '0' + (fs.statSync(path).mode & 0o777).toString(8)),
    folders: folders.filter((path) => fs.existsSync('/sys/' + path + '/.')),
  }));`;

const settlesAt = ({ expect }: TestContext, look: () => Promise<unknown>, meaning: unknown) =>
  vi.waitFor(async () => expect(await look()).toEqual(meaning), { timeout: 30_000, interval: 100 });

for (const release of RELEASES)
  describe.skipIf(release.hasDeviceFans && lacks('gcc')).concurrent(`what ${release.name} stored`, () => {
    test.for(release.configs)('the config %s means what it did', async (name, context) => {
      await settlesAt(
        context,
        await openConfig(context, release, name),
        release.json(`configs/${name}.json`),
      );
    });

    test('the calibration gives each output its floor, start and tachometer', async (context) => {
      await settlesAt(
        context,
        await openCalibration(context, release),
        release.json('calibration/meaning.json'),
      );
    });

    // A daemon that runs through an upgrade has the old guardian, which calls the new program.
    test.for(['a user', "that release's guardian"])(
      'every saved cooler is handed back when %s runs restore',
      async (who, context) => {
        const files = Object.entries<Record<string, string>>(release.json('saved/hardware.json'));
        const at = (moment: string) =>
          Object.fromEntries(files.map(([path, values]) => [path, values[moment]]));
        const computer = await restoreSaved(context, release, at('held'), who !== 'a user');
        context
          .expect(computer.settings())
          .toEqual({ ...release.computer(context).settings(), ...at('restored') });
      },
    );

    test.skipIf(lacksExec())('the snapshot is served whole', async ({ expect }) => {
      const { files, errors, links, modes, folders } = release.json('snapshot.json');
      const path = release.path('snapshot.json');
      const served = await succeed([
        'exec',
        '--snapshot',
        path,
        '--',
        process.execPath,
        '-e',
        READ_TREE,
        path,
      ]);
      expect(JSON.parse(served)).toEqual({ files, errors, links, modes, folders });
    });

    test.for(release.list('simulations'))(
      'the files of %s give the same samples',
      async (name, { expect }) => {
        const present = rowsOf(await simulate(release, name));
        const released = rowsOf(release.read(`simulations/${name}/samples.csv`));
        expect(released).not.toEqual([]);
        for (const row of released) {
          // The arithmetic of the model may be refined, so a figure may be off by less than a half.
          const near = Object.entries(row).map(([key, value]) => [
            key,
            typeof value === 'number' ? expect.closeTo(value, 0) : value,
          ]);
          const same = present.find(({ run, seconds }) => run === row.run && seconds === row.seconds);
          expect(same, `${row.run} at ${row.seconds} s`).toMatchObject(Object.fromEntries(near));
        }
      },
    );
  });
