import { existsSync, lstatSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../../src/config/load.js';
import { CalibrationEstimate } from '../../../../src/setup/calibration/estimate.js';
import { ChangeRecord } from '../../../../src/setup/guided/record.js';
import { bareDesktop, desktop, FANCONTROL, OWN_CONFIG } from '../../../support/owned-desktop.js';
import { owner } from './owner.js';

const ON = { enabled: true, active: true };
const CONFIG = 'etc/trippoint.yaml';
const COPY = 'usr/local/libexec/trippoint';

function plain(context) {
  const { machine, board } = desktop(context);
  return { machine, board, ...owner(machine) };
}

function withFancontrol(context) {
  const made = plain(context);
  made.machine.write('etc/fancontrol', FANCONTROL);
  made.units.set('fancontrol.service', ON);
  return made;
}

describe('the config', () => {
  test("that the owner wrote keeps every byte, and gains the dashboard and a desktop's alarms", async (context) => {
    const { machine, setup, undo, snapshot } = plain(context);
    machine.write(CONFIG, OWN_CONFIG, 0o600);
    machine.write(`${CONFIG}.new`, 'a draft of mine');
    machine.write('usr/share/wayland-sessions/plasma.desktop', '');
    const before = snapshot();
    const { result } = await setup();
    expect(machine.read(CONFIG).startsWith(OWN_CONFIG)).toBe(true);
    expect(lstatSync(join(machine.root, CONFIG)).mode & 0o777).toBe(0o600);
    expect(result.config).toMatchObject({
      server: { listen: { host: '127.0.0.1' } },
      alarm: { notify: true },
    });
    await undo();
    expect(snapshot()).toEqual(before);
  });

  test('that is a link is not added to', async (context) => {
    const { machine, setup } = plain(context);
    machine.link(CONFIG, machine.write('home/me/settings.yaml', OWN_CONFIG));
    expect((await setup()).told).toMatch(/add this to it yourself:\nserver: /);
    expect(lstatSync(join(machine.root, CONFIG)).isSymbolicLink()).toBe(true);
  });

  test('that cannot run is replaced only with consent, and no backup replaces another', async (context) => {
    const { machine, setup, snapshot } = plain(context);
    machine.write(CONFIG, 'zones: 7');
    machine.write(`${CONFIG}.before-setup`, 'older');
    const before = snapshot();
    expect((await setup({ refuse: /^Replace/ })).told).toMatch(/cannot be run as it is:\n- .*yaml:1/);
    expect(snapshot()).toEqual(before);
    await setup();
    expect([1, 2].map((n) => machine.read(`${CONFIG}.before-setup${n > 1 ? '-2' : ''}`))).toEqual([
      'older',
      'zones: 7',
    ]);
  });

  test('that was edited after setup outlasts --detect and --undo', async (context) => {
    const { machine, setup, undo } = plain(context);
    await setup();
    machine.write(CONFIG, OWN_CONFIG);
    await setup({ onlyDetect: true });
    expect(machine.read(CONFIG)).toContain('fan2');
    await undo();
    expect(readdirSync(join(machine.root, 'etc')).sort()).toEqual(['systemd', 'trippoint.yaml.undone']);
    expect(machine.read(`${CONFIG}.undone`)).toBe(OWN_CONFIG);
  });

  test('is not written where there is nothing to control', async (context) => {
    const { setup, snapshot } = owner(bareDesktop(context).machine);
    const before = snapshot();
    const { error, told } = await setup({ refuse: /^Load/ });
    expect([error, told]).toEqual([
      expect.stringMatching(/nothing to control/),
      expect.stringContaining('modprobe nct6775'),
    ]);
    expect(snapshot()).toEqual(before);
  });
});

describe('another fan daemon', () => {
  test.for([
    ['is in use', ON, false, true],
    [
      'is disabled, and has a hook that restarts it after a resume',
      { enabled: false, active: false },
      true,
      true,
    ],
    ['is disabled', { enabled: false, active: false }, false, false],
  ] as const)(
    'that %s is masked if it could come back, until an undo',
    async ([, state, hasHook, isMasked], context) => {
      const { machine, setup, undo, units, masked, snapshot } = withFancontrol(context);
      units.set('fancontrol.service', state);
      if (hasHook) machine.write('usr/lib/systemd/system-sleep/fancontrol', '');
      const before = snapshot();
      await setup();
      expect(masked.has('fancontrol.service')).toBe(isMasked);
      expect((await setup()).asked.join()).not.toContain('fancontrol');
      await undo();
      expect(snapshot()).toEqual(before);
    },
  );

  test('that is not in use has its config offered, but not taken by default', async (context) => {
    const { machine, setup, units } = withFancontrol(context);
    units.set('fancontrol.service', { enabled: false, active: false });
    expect((await setup()).asked).toContain("Import fancontrol's config?");
    expect(machine.read(CONFIG)).toMatch(/^# Written by `trippoint detect`/);
  });

  test('whose config is for other hardware is still stopped, and the machine detected', async (context) => {
    const { machine, setup, states } = withFancontrol(context);
    machine.write('etc/fancontrol', FANCONTROL.replace('nct6798', 'it8728'));
    expect((await setup()).told).toMatch(/cannot be imported:\n.*it8728/);
    expect(states()).toEqual({ 'trippoint.service': ON });
  });

  test('that the owner keeps, or that setup cannot stop, keeps the fans', async (context) => {
    const { machine, setup, world, units } = withFancontrol(context);
    await setup({ refuse: /^Stop/ });
    units.clear();
    machine.set('proc/812', { comm: 'fan2go', cmdline: 'fan2go' });
    expect((await setup()).result.obstacles).toEqual(['fan2go is running (process 812)']);
    expect(world.calls).toEqual([]);
  });

  test('is left alone if trippoint has no fan to take from it', async (context) => {
    const { machine } = bareDesktop(context);
    machine.policy(0);
    const { setup, units, states } = owner(machine);
    units.set('mbpfan.service', ON);
    await setup();
    expect(states()).toEqual({ 'mbpfan.service': ON, 'trippoint.service': ON });
  });

  test('gets the fans back if our service does not start', async (context) => {
    const { setup, world, states } = withFancontrol(context);
    world.startFails = true;
    expect((await setup()).error).toMatch(/does not start/);
    expect(states()).toEqual({ 'fancontrol.service': ON });
  });
});

describe('the service', () => {
  test('of a package is used as it is', async (context) => {
    const { machine, setup, world } = plain(context);
    machine.write('lib/systemd/system/trippoint.service', '');
    await setup();
    expect(world.calls).toEqual(['restart trippoint.service', 'enable trippoint.service']);
    expect(readdirSync(join(machine.root, 'etc/systemd/system'))).toEqual([]);
    expect(existsSync(join(machine.root, COPY))).toBe(false);
  });

  test('runs a copy of a program in a home folder, with just the packages that it needs', async (context) => {
    const { machine, setup } = plain(context);
    await setup();
    const copy = join(machine.root, COPY);
    expect(machine.read('etc/systemd/system/trippoint.service')).toContain(
      `ExecStart="${copy}/node" "${copy}/dist/cli/bin.cjs" run`,
    );
    const versions = ['b', 'a/node_modules/b'].map(
      (name) => JSON.parse(machine.read(`${COPY}/node_modules/${name}/package.json`)).version,
    );
    expect([readdirSync(`${copy}/node_modules`), versions]).toEqual([
      ['a', 'b'],
      ['2', '1'],
    ]);
  });

  test('is not touched by a second setup, unless that is a newer build', async (context) => {
    const { machine, setup, world, program } = plain(context);
    await setup();
    world.calls.length = 0;
    expect([(await setup()).asked, world.calls]).toEqual([[], []]);
    machine.write(join(program.folder, 'dist/cli/bin.cjs'), 'second build');
    expect((await setup()).asked).toEqual(['Update the service?']);
    expect(machine.read(`${COPY}/dist/cli/bin.cjs`)).toBe('second build');
    expect(world.calls).toEqual(['stop trippoint.service', 'restart trippoint.service']);
  });

  test('is not asked about where there is no systemd', async (context) => {
    const { machine, setup } = plain(context);
    rmSync(join(machine.root, 'run/systemd'), { recursive: true });
    const { asked, result } = await setup();
    expect([asked, result.status]).toEqual([
      [expect.stringMatching(/^Write the detected config/)],
      undefined,
    ]);
  });
});

describe('a kernel module', () => {
  test('that brings the fans is kept for every boot, and one that does not is unloaded', async (context) => {
    const { machine, loadDriver } = bareDesktop(context);
    const { setup, undo, world, snapshot } = owner(machine, { nct6775() {}, it87: loadDriver });
    const before = snapshot();
    expect((await setup()).result.config.coolers).toHaveLength(2);
    expect(machine.read('etc/modules-load.d/trippoint.conf')).toMatch(/^#.*\nit87\n$/);
    await undo();
    expect(world.calls.filter((call) => call.startsWith('modprobe'))).toEqual(
      ['nct6775', '-r nct6775', 'it87', '-r it87'].map((words) => `modprobe ${words}`),
    );
    expect(snapshot()).toEqual(before);
  });

  test('that the owner loads after a first setup has its fans detected and is kept', async (context) => {
    const { machine, loadDriver } = bareDesktop(context);
    machine.policy(0);
    const { setup } = owner(machine);
    await setup();
    loadDriver();
    machine.set('sys/module/nct6775', { initstate: 'live' });
    machine.set('sys/module/drivetemp', { initstate: 'live' });
    machine.write('etc/modules', 'drivetemp\n');
    expect((await setup()).asked).toContain('Detect afresh?');
    expect(machine.read(CONFIG)).toContain('nct6798');
    expect(machine.read('etc/modules-load.d/trippoint.conf')).toMatch(/^#.*\nnct6775\n$/);
  });

  test("that keeps a ThinkPad's fan to itself gets its option, once", async (context) => {
    const { machine, setup } = plain(context);
    machine.set('sys/module/thinkpad_acpi/parameters', { fan_control: 'N' });
    await setup();
    expect((await setup()).told).toContain('After the next reboot');
    expect(machine.read('etc/modprobe.d/trippoint.conf')).toMatch(
      /^#.*\noptions thinkpad_acpi fan_control=1\n$/,
    );
  });
});

describe('cut short at any step', () => {
  /** From its `last` step on, the process is as good as dead: nothing that it tries has any effect. */
  const killedAt = (last: number) => () => {
    if (--last < 0) throw new Error('killed');
  };
  const interruptedAt = (last: number) => (interrupt) => --last < 0 && interrupt();

  /** Dozens of setups, each of which syncs its record to the disk. */
  const PATIENT = { timeout: 240_000 };

  test(
    'a setup that is interrupted leaves the fans with the daemon that had them',
    PATIENT,
    async (context) => {
      const { setup, states, world } = withFancontrol(context);
      const before = states();
      let last = 0;
      for (; (await setup({ step: interruptedAt(last) })).error; last++)
        expect(states(), `step ${last}`).toEqual(before);
      expect([last > 5, world.ranTogether, states()]).toEqual([true, false, { 'trippoint.service': ON }]);
    },
  );

  test('a setup that is killed can be undone, and can be run again', PATIENT, async (context) => {
    const { machine, setup, undo, snapshot, states, world } = withFancontrol(context);
    machine.write(CONFIG, 'zones: 7');
    const before = snapshot();
    let last = 0;
    for (; (await setup({ step: killedAt(last) })).error; last++) {
      expect((await undo()).error).toBeUndefined();
      expect(snapshot(), `step ${last}`).toEqual(before);

      await setup({ step: killedAt(last) });
      expect((await setup()).error).toBeUndefined();
      expect(states(), `step ${last}`).toEqual({ 'trippoint.service': ON });
      await undo();
      expect(snapshot(), `step ${last}, run again`).toEqual(before);
    }
    expect([last > 10, world.ranTogether]).toEqual([true, false]);
  });

  test('an undo can be run again', PATIENT, async (context) => {
    const { setup, undo, snapshot, world } = withFancontrol(context);
    const before = snapshot();
    let last = 0;
    while (await setup().then(async () => (await undo({ step: killedAt(last++) })).error)) {
      await undo();
      expect(snapshot(), `step ${last}`).toEqual(before);
    }
    expect([last > 5, world.ranTogether]).toEqual([true, false]);
  });
});

describe('the record', () => {
  test.for([
    ['{"version":2}', /newer trippoint/],
    ['{"version":1,"changes":[{"kind":"folder","path":"/../x"}]}', /damaged/],
  ] as const)('%s is refused', ([text, message], context) => {
    const { machine } = desktop(context);
    machine.write('state/setup.json', text);
    expect(() => new ChangeRecord(machine.stateDir)).toThrow(message);
  });

  test('lets one setup at a time make changes', (context) => {
    const { stateDir } = desktop(context).machine;
    const first = new ChangeRecord(stateDir);
    const second = new ChangeRecord(stateDir);
    first.add({ kind: 'program' });
    expect(() => second.add({ kind: 'program' })).toThrow(/another `trippoint setup`/);
    first.close();
    expect(() => second.add({ kind: 'program' })).toThrow(/another `trippoint setup`/);
  });
});

test('the estimate learns from each fan, drops an empty header, and never runs backwards', () => {
  const fans = ['a', 'b', 'c'].map((name, at) => `${name}: { driver: pwm, chip: x, output: pwm${at + 1} }`);
  const { config } = parseConfig(
    `version: 1\nsensors: { t: { driver: hwmon, chip: x } }\ncoolers: { ${fans} }\nzones: { z: { sensor: t, governor: adaptive, limit: 70, coolers: [a, b, c] } }`,
  );
  const estimate = new CalibrationEstimate(config, config.coolers, true, []);
  const measured = (at: number, response) =>
    ({ state: 'measured', cooler: config.coolers[at], response }) as never;
  expect(estimate.totalMs).toBe(3 * 150_000 + 4 * 180_000);
  estimate.finished(measured(0, null), 25_000);
  const { share } = estimate.at(290_000);
  estimate.finished(measured(1, {}), 295_000);
  expect(estimate.at(295_000)).toEqual({ doing: 'measuring c', share, leftMs: 210_000 + 3 * 180_000 });
  estimate.finished(measured(2, {}), 400_000);
  estimate.surveying(540_000, 400_000);
  expect(estimate.at(940_000)).toMatchObject({ share: 1, leftMs: 0 });
});
