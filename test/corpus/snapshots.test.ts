import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { trippoint } from '../support/cli.js';
import { type Context, FakeMachine } from '../support/machine.js';
import { runProgram } from '../support/mount.js';
import { inside, SCRAPE } from '../system/exec/support.js';

const CORPUS = '../shared/corpus/sysfs';
/** Every channel and zone attribute, as a client comes to it. */
const VALUES = `grep -sH '' hwmon/*/name hwmon/*/*[0-9]_* hwmon/*/pwm* hwmon/*/device/*[0-9]_input thermal/*/type thermal/*/temp thermal/*/*_state || :`;

/**
 * The expected values are from a later release than Debian's 1.5, one that knows frequencies and tells apart
 * the chips of one device. They also leave out the chip `bogus`.
 */
const INCOMPARABLE = /freq|ieee80211_phy0|asus_nb_wmi|bogus/;

/** Lays a captured tree out as plain files, and takes a snapshot of that. */
async function retake(name: string, context: Context) {
  const { files, links } = JSON.parse(readFileSync(join(CORPUS, name), 'utf8'));
  const machine = new FakeMachine(context);
  for (const [path, text] of Object.entries<string>(files)) machine.write(join('sys', path), text);
  for (const [path, target] of Object.entries<string>(links)) {
    mkdirSync(dirname(join(machine.root, 'sys', path)), { recursive: true });
    symlinkSync(target, join(machine.root, 'sys', path));
  }
  const { stdout } = await trippoint(['snapshot', '--root', machine.root]);
  return { root: machine.root, file: machine.write('snapshot.json', stdout) };
}

describe.concurrent('captured trees', () => {
  test.for(readdirSync(CORPUS).filter((name) => name.endsWith('.json')))(
    '%s shows the same values when served, and after a snapshot',
    async (name, context) => {
      const { root, file } = await retake(name, context);
      const { stdout: wanted } = await runProgram('sh', ['-c', `cd ${root}/sys/class; ${VALUES}`]);
      expect(wanted).toMatch(/temp\w*:-?\d+/);
      for (const snapshot of [join(CORPUS, name), file])
        expect((await inside(`cd /sys/class; ${VALUES}`, ['--snapshot', snapshot])).stdout).toBe(wanted);
    },
  );

  test('node_exporter finds in a snapshot of its fixtures what its own tests expect', async (context) => {
    const { file } = await retake('node_exporter.json', context);
    const samples = (text: string) =>
      text
        .split('\n')
        .filter(
          (line) => /^node_(hwmon|thermal_zone|cooling_device)_/.test(line) && !INCOMPARABLE.test(line),
        );
    const wanted = samples(readFileSync(join(CORPUS, 'node_exporter.expected.prom'), 'utf8'));
    const seen = samples((await inside(SCRAPE, ['--snapshot', file])).stdout);
    expect(wanted.length).toBeGreaterThan(100);
    expect(seen.sort()).toEqual(wanted.sort());
  });
});
