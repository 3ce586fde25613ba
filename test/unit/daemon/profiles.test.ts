import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { openProfileFile } from '../../../src/daemon/process/profile-file.js';
import { MachineConditions } from '../../../src/daemon/profiles/conditions.js';
import { Machine } from '../../../src/drivers/machine.js';
import { Hardware } from '../../support/hardware.js';
import { computer, configOf } from './rig.js';

const BASE = `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, governor: curve, curve: { 0: 100%, 100: 100% }, coolers: [fan] } }
profiles: { silent: { ceilings: { fan: 40% } }, cool: {}, office: {} }
`;
const RULES = `rules:
  - { profile: cool, running: [blender, cc1] }
  - { profile: silent, power: battery }
  - { profile: silent, time: 22:00-07:00 }
`;

/** 1 January 2027 is a Friday. */
const at = (day: number, time: string) => new Date(`2027-01-0${day}T${time}`);

/** A laptop whose day a test sets, and whose state folder outlasts its daemons. */
function laptop(context) {
  const made = computer();
  const disk = new Hardware(context);
  const day = { date: at(1, '12:00'), onBattery: false, programs: [] as string[] };
  const conditions = {
    date: vi.fn(() => day.date),
    onBattery: vi.fn(async () => day.onBattery),
    running: vi.fn((names) => names.filter((name) => day.programs.includes(name))),
  };
  let running;
  async function start(yaml = RULES, profile?: string) {
    await running?.stop();
    const profileStore = openProfileFile(disk.root, (message) => made.log.push(message));
    running = made.launch(BASE + yaml, { deps: { conditions, profileStore } });
    await running.daemon.start(profile);
    return running.daemon;
  }
  /** The profile and its reason, once the rules have seen a change. */
  async function after(change: Partial<typeof day> = {}) {
    Object.assign(day, change);
    await made.wait(8);
    const { profile, profileReason } = running.daemon.status();
    return `${profile} (${profileReason})`;
  }
  return { ...made, disk, day, conditions, start, after };
}

describe('rules', () => {
  test('the first that applies chooses, moves the fan, and is named', async (context) => {
    const { start, after, log } = laptop(context);
    const daemon = await start();
    expect(await after({ onBattery: true })).toBe('silent (rule 2: on battery)');
    expect(daemon.status().coolers[0].percent).toBe(40);
    expect(log).toContain('the profile is now silent (rule 2: on battery)');
    expect(await after({ programs: ['cc1'] })).toBe('cool (rule 1: cc1 is running)');
    expect(await after({ programs: [], onBattery: false })).toBe('default (null)');
    expect(daemon.status().coolers[0].percent).toBe(100);
  });

  test('are read before the start is over', async (context) => {
    const { start, day } = laptop(context);
    day.onBattery = true;
    expect((await start()).status().profile).toBe('silent');
  });

  test.for([
    ['time: 22:00-07:00', [at(1, '22:00'), at(2, '00:00'), at(2, '06:59')], [at(1, '21:59'), at(2, '07:00')]],
    ['time: 9am to 5:30 PM', [at(1, '09:00'), at(1, '17:29')], [at(1, '08:59'), at(1, '17:30')]],
    ['time: 18:00–24:00', [at(1, '23:59')], [at(2, '00:00')]],
    ['time: 10pm-12am', [at(1, '23:59')], [at(2, '00:00'), at(1, '12:00')]],
    ['days: weekend', [at(2, '00:00'), at(3, '23:59')], [at(1, '23:59'), at(4, '00:00')]],
    ['days: [Fri-mon, wednesday]', [at(3, '12:00'), at(6, '12:00')], [at(5, '12:00'), at(7, '12:00')]],
    ['days: fri, time: 23:00-02:00', [at(1, '23:30'), at(2, '01:00')], [at(1, '01:00'), at(2, '23:30')]],
  ] as const)('%s', async ([when, inside, outside], context) => {
    const { start, after } = laptop(context);
    await start(`rules: [{ profile: silent, ${when} }]`);
    for (const date of inside) expect(await after({ date }), String(date)).toMatch(/^silent \(rule 1/);
    for (const date of outside) expect(await after({ date }), String(date)).toBe('default (null)');
  });

  test('read nothing that cannot matter', async (context) => {
    const { start, after, conditions } = laptop(context);
    const calls = () => Object.values(conditions).map(({ mock }) => mock.calls.length > 0);
    await start('');
    await after();
    expect(calls()).toEqual([false, false, false]);
    await start('rules: [{ profile: cool, time: 01:00-02:00, power: mains, running: x }]');
    await after();
    expect(calls()).toEqual([true, false, false]);
  });

  test('that a reload removes no longer hold', async (context) => {
    const { start, after } = laptop(context);
    const daemon = await start();
    await after({ onBattery: true });
    await daemon.reload(configOf(BASE));
    expect(daemon.status()).toMatchObject({ profile: 'default', profileReason: null });
  });

  test.for([
    ['[{ profile: slient, power: battery }]', /rules.*no profile is named "slient".*"silent"/],
    ['[{ profile: silent }]', /a rule needs "time"/],
    ['[{ profile: silent, time: 10-7 }]', /such as 22:00-07:00/],
    ['[{ profile: silent, time: 25:00-07:00 }]', /such as 22:00-07:00/],
    ['[{ profile: silent, time: 07:00-07:00 }]', /such as 22:00-07:00/],
    ['[{ profile: silent, days: someday }]', /mon-fri/],
    ['[{ profile: silent, running: /usr/bin/steam }]', /name alone/],
    ['[{ profile: silent, running: [] }]', /empty/],
    ['{ profile: silent, power: battery }', /start each with a dash/],
  ] as const)('%s is refused', ([rules, message]) => {
    expect(() => configOf(`${BASE}rules: ${rules}`)).toThrow(message);
  });

  test('one that an earlier one hides gets a warning', () => {
    const warnings = (...rules: string[]) =>
      parseConfig(
        `version: 1\nsensors: { a: { driver: hwmon, chip: a } }\nzones: { a: { sensor: a, critical: 99 } }\nrules: [${rules.map((when) => `{ profile: default, ${when} }`)}]`,
      ).warnings.map(({ message }) => message);
    expect(warnings('power: battery', 'power: battery, running: x')).toEqual([
      expect.stringMatching(/never decides/),
    ]);
    expect(warnings('power: battery, running: x', 'power: battery')).toEqual([]);
  });
});

describe('a choice by hand', () => {
  test('outlasts a restart, gives way to a rule, and comes back after it', async (context) => {
    const { start, after, disk } = laptop(context);
    await (await start()).setProfile('office');
    expect(JSON.parse(disk.read('profile.json'))).toEqual({
      version: 1,
      usual: { profile: 'office', configured: 'default' },
    });
    await start();
    expect(await after()).toBe('office (chosen by hand)');
    expect(await after({ onBattery: true })).toBe('silent (rule 2: on battery)');
    expect(await after({ onBattery: false })).toBe('office (chosen by hand)');
  });

  test('overrules a rule until that stops applying, also across a restart', async (context) => {
    const { start, after } = laptop(context);
    const daemon = await start();
    await after({ onBattery: true });
    await daemon.setProfile('cool');
    await start();
    expect(await after()).toBe('cool (chosen by hand, in place of rule 2: on battery)');
    expect(await after({ onBattery: false })).toBe('default (null)');
    expect(await after({ onBattery: true })).toBe('silent (rule 2: on battery)');
  });

  test('for one night does not hold the next, though the machine was off in between', async (context) => {
    const { start, after, day } = laptop(context);
    day.date = at(1, '23:00');
    await (await start()).setProfile('cool');
    expect(await after({ date: at(2, '01:00') })).toMatch(/^cool/);
    day.date = at(2, '23:00');
    expect((await start()).status().profile).toBe('silent');
  });

  test('is forgotten when asked, and when the config names another profile', async (context) => {
    const { start, after } = laptop(context);
    const daemon = await start();
    await daemon.setProfile('office');
    await daemon.setProfile(null);
    await (await start()).setProfile(null);
    expect(await after()).toBe('default (null)');
    await (await start()).setProfile('office');
    expect((await start('profile: cool')).status().profile).toBe('cool');
    expect((await start('')).status().profile).toBe('default');
  });

  test('gives way to --profile for that run, as does a rule', async (context) => {
    const { start, after, day } = laptop(context);
    await (await start()).setProfile('office');
    day.onBattery = true;
    await start(RULES, 'cool');
    expect(await after()).toMatch(/^cool/);
    day.onBattery = false;
    expect((await start()).status().profile).toBe('office');
  });

  test.for([
    ['{"version":1,"usual":7}', /damaged, and is kept as/],
    ['{"version":2}', /newer trippoint, and is left alone/],
  ] as const)('in a file that holds %s is only warned of', async ([text, warning], context) => {
    const { start, after, disk, log } = laptop(context);
    disk.write('profile.json', text);
    await (await start()).setProfile('cool');
    expect(await after()).toBe('cool (chosen by hand)');
    expect(log.join('\n')).toMatch(warning);
    expect(disk.read(text.includes('usual') ? 'profile.json.damaged' : 'profile.json')).toBe(text);
  });
});

describe("a machine's conditions", () => {
  const AC = (online: number) => ({ type: 'Mains', online });
  const BAT = (status: string) => ({ type: 'Battery', status });

  test.for([
    ['a desktop', {}, false],
    [
      'a desktop with a wireless mouse',
      { hidpp_battery_0: { ...BAT('Discharging'), scope: 'Device' } },
      false,
    ],
    ['a laptop that is unplugged', { AC: AC(0), BAT0: BAT('Discharging') }, true],
    ['one with a weak charger', { AC: AC(1), BAT0: BAT('Discharging') }, false],
    [
      'one that charges a phone',
      { AC: AC(0), ucsi: { type: 'USB', online: 1 }, BAT0: BAT('Discharging') },
      true,
    ],
    [
      'one that charges over USB',
      { AC: AC(0), ucsi: { type: 'USB', online: 1 }, BAT0: BAT('Charging') },
      false,
    ],
    ['one on its second battery', { AC: AC(0), BAT0: BAT('Not charging'), BAT1: BAT('Discharging') }, true],
  ] as const)('%s', async ([, supplies, onBattery], context) => {
    const hardware = new Hardware(context);
    for (const [name, files] of Object.entries(supplies))
      hardware.set(`sys/class/power_supply/${name}`, files);
    expect(await new MachineConditions(new Machine(hardware.root, new ManualClock())).onBattery()).toBe(
      onBattery,
    );
  });

  test('a program is found by its name as the kernel cuts it, after an exec, and for 30 s after its end', async (context) => {
    const hardware = new Hardware(context);
    const clock = new ManualClock();
    const conditions = new MachineConditions(new Machine(hardware.root, clock));
    const set = (pid: number, comm: string, state = 'S') =>
      hardware.set(`proc/${pid}`, { comm, status: `State:\t${state}` });
    const later = async (seconds: number) => (
      await clock.advance(seconds * 1000),
      conditions.running(['cyberpunk2077.exe', 'blender', 'make'])
    );
    set(1, 'makewhatis');
    set(2, 'make', 'Z');
    expect(await later(0)).toEqual([]);
    set(3, 'Cyberpunk2077.e');
    set(4, 'sh');
    expect(await later(6)).toEqual(['cyberpunk2077.exe']);
    set(4, 'blender');
    rmSync(join(hardware.root, 'proc/3'), { recursive: true });
    expect(await later(6)).toEqual(['cyberpunk2077.exe', 'blender']);
    expect(await later(24)).toEqual(['blender']);
    set(1, 'make');
    expect(await later(300)).toEqual(['blender', 'make']);
  });
});
