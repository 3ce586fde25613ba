import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { becomes, trippoint } from '../../support/cli.js';
import { configOf, desktop } from './desktop.js';
import { witness } from './witness.js';

const zone = 'trips: [{ type: hot, temp: 90 }, { type: critical, temp: 100 }]';

describe.concurrent('critical trips', () => {
  test('a command that fails is run again until it succeeds', async (context) => {
    const { machine, start, heat } = desktop(context);
    const tries = machine.write('tries', '');
    const command = `[sh, -c, 'echo >>"$0"; test $(wc -l <"$0") = 2', ${tries}]`;
    const daemon = start({ zone, top: `critical: { command: ${command}, hold: 0s }` });
    await daemon.holds();
    heat(101);
    await becomes(() => machine.read('tries'), '\n\n');
    expect(daemon.count(/failed: its exit status was 1/)).toBe(1);
  });

  test('fault 13: sustained heat is never discarded as implausible', async (context) => {
    const { machine, start, heat } = desktop(context);
    const { command, notes } = witness(machine);
    await start({ zone, top: `critical: { command: ${command}, hold: 1s }` }).holds();
    heat(160);
    await becomes(notes, ['$(id);* critical  board']);
  });

  test('hot trips and alarms run their own commands, and a missing program ends nothing', async (context) => {
    const { machine, start, heat } = desktop(context);
    const { command, notes } = witness(machine);
    const top = `hot: { command: ${command}, hold: 0s }\nalarm: { command: ${command} }\ncritical: { command: [/no/such], hold: 0s }`;
    const daemon = start({ zone, top });
    await daemon.holds();
    heat(91);
    await becomes(() => notes().sort(), ['$(id);* alarm hot board', '$(id);* hot  board']);
    heat(101);
    await becomes(daemon.log, /critical command .* failed: .*ENOENT/);
    expect(await daemon.stop()).toBe(0);
  });

  test('a config that names a command is refused if others can write to it', async (context) => {
    const { machine } = desktop(context);
    const file = machine.write('open.yaml', configOf({ zone, top: 'critical: { command: ["true"] }' }));
    chmodSync(file, 0o666);
    const { status, stderr } = await trippoint(['run', file, '--root', machine.root]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('chmod')]);
    expect(existsSync(join(machine.root, 'var'))).toBe(false);
  });
});
