import { describe, expect, test } from 'vitest';
import {
  CRITICAL,
  CUR_STATE,
  CURVE,
  DEAD,
  FOUND,
  FULL,
  machine,
  setting,
  trace,
  twoFans,
} from './one-fan.js';
import { configOf, rig, started } from './rig.js';

describe('a fan that nobody regulates', () => {
  test('is handed back when a reload takes it out of its last zone', async () => {
    const { fans, wait, daemon } = await started(machine(CURVE));
    await daemon.reload(configOf(machine(CRITICAL)));
    await wait(1);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test.each([
    ['in no zone', CRITICAL],
    ['in a zone in user mode', `${CURVE}, mode: user`],
  ])('is handed back after an override, if it is %s', async (_, zone) => {
    const { fans, wait, daemon } = await started(machine(zone));
    await daemon.override('fan', { percent: 40, forMs: 5000 });
    expect(setting(fans.fan)).toBe('102 manual');
    await wait(7);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test.each([101, DEAD])('is handed back after `protect` has answered %s', async (value) => {
    const { probes, fans, wait } = await started(machine(`${CURVE}, ${CRITICAL}, mode: user, protect: true`));
    probes.a.value = value;
    await wait(7);
    expect(setting(fans.fan)).toBe(FULL);
    probes.a.value = 70;
    await wait(2);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('is not taken when its zone goes to user mode with a sensor that never read', async () => {
    const { probes, fans, wait, daemon } = rig(machine(CURVE));
    probes.a.value = DEAD;
    await daemon.start();
    await wait(10);
    await daemon.setMode('z', 'user');
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('is left as found under user_space until a state is written', async () => {
    const { fans, wait, daemon } = await started(
      machine('governor: user_space, trips: [{ type: active, temp: 40, coolers: [fan] }]'),
    );
    await wait(5);
    expect([setting(fans.fan), daemon.status().coolers[0].reason]).toEqual([
      FOUND,
      'left as found until a state is written',
    ]);
    await daemon.thermal.sysfs.write(CUR_STATE, '0');
    await wait(1);
    expect(setting(fans.fan)).toBe('0 manual');
  });

  test('goes to its fail-safe if it has no automatic mode and its sensor is absent from the start', async () => {
    const { probes, fans, wait, daemon, log } = rig(machine(CURVE));
    probes.a.value = DEAD;
    fans.fan.automatic = false;
    await daemon.start();
    await wait(4.9);
    expect(setting(fans.fan)).toBe('77 manual');
    await wait(0.1);
    expect([setting(fans.fan), log.at(-1)]).toEqual([FULL, expect.stringContaining('goes to its fail-safe')]);
    probes.a.value = 60;
    await wait(1);
    expect(setting(fans.fan)).toBe('153 manual');
  });

  test('is not kept slow by an override while the machine is critical', async () => {
    const { probes, fans, wait, daemon } = await started(machine(CRITICAL));
    await daemon.override('fan', { percent: 0, forMs: 60_000 });
    probes.a.value = 101;
    await wait(1);
    expect(setting(fans.fan)).toBe(FULL);
  });

  test('is held while `passive` binds it, if it is a processor', async () => {
    const { fans, wait, daemon } = await started(machine(CRITICAL, { fan: 'sysfs: { type: Processor }' }));
    const settings = [];
    for (const passive of ['45000', '0']) {
      await daemon.thermal.sysfs.write('class/thermal/thermal_zone0/passive', passive);
      await wait(1);
      settings.push(setting(fans.fan));
    }
    expect(settings).toEqual(['1 manual', FOUND]);
  });
});

describe('a state written in user mode', () => {
  test('outlasts a change of profile and an override', async () => {
    const { fans, wait, daemon } = await started(
      machine(CURVE, { top: 'profiles: { night: { ceilings: { fan: 90% } } }' }),
    );
    await daemon.setMode('z', 'user');
    await daemon.thermal.sysfs.write(CUR_STATE, '200');
    const duties = trace(fans.fan);
    await daemon.setProfile('night');
    await daemon.override('fan', { percent: 20, forMs: 2000 });
    await wait(4);
    expect(duties).toEqual([51, 200]);
  });

  test('outlasts a reload that changes the zone, unless that changes its mode', async () => {
    const { fans, wait, daemon } = await started(machine(CURVE));
    await daemon.thermal.sysfs.write('class/thermal/thermal_zone0/mode', 'user');
    await daemon.thermal.sysfs.write(CUR_STATE, '200');
    const seen = [];
    for (const keys of ['interval: 2s', 'mode: user', 'mode: kernel']) {
      await daemon.reload(configOf(machine(`${CURVE}, ${keys}`)));
      await wait(2);
      seen.push(`${daemon.status().zones[0].mode} ${fans.fan.duty}`);
    }
    expect(seen).toEqual(['user 200', 'user 200', 'kernel 102']);
  });
});

describe('a reload', () => {
  test('that changes a dead sensor starts no second grace', async () => {
    const { probes, fans, wait, daemon } = await started(machine(CURVE));
    probes.a.value = DEAD;
    await wait(10);
    const duties = trace(fans.fan);
    await daemon.reload(configOf(machine(CURVE, { sensor: 'ignore: [85]' })));
    await wait(10);
    expect([duties, fans.fan.duty]).toEqual([[], 255]);
  });

  test('that changes one of two zones does not let their fan dip', async () => {
    const zones = `cool: { sensor: b, ${CURVE} },`;
    const { probes, fans, wait, daemon } = await started(machine(CURVE, { zones }));
    probes.a.value = 70;
    await wait(1);
    const duties = trace(fans.fan);
    await daemon.reload(configOf(machine(`${CURVE}, interval: 2s`, { zones })));
    await wait(4);
    expect(duties).toEqual([]);
    await daemon.reload(configOf(machine(CRITICAL, { zones })));
    expect(duties).toEqual([102]);
  });

  test('that changes a fan takes it again at what its zone asks', async () => {
    const { probes, fans, wait, daemon } = await started(machine(CURVE));
    probes.a.value = () => Promise.resolve({ state: 'ok', temp: 70_000 });
    await wait(1.5);
    const duties = trace(fans.fan);
    await daemon.reload(configOf(machine(CURVE, { fan: 'on_exit: full' })));
    expect(duties).toEqual([204]);
  });

  test.each([
    ['zone', machine(`sensor: [a, b], ${CURVE}, ${CRITICAL}, interval: 2s`)],
    ['sensor', machine(`sensor: [a, b], ${CURVE}, ${CRITICAL}`, { sensor: 'ignore: [85]' })],
  ])('that changes a critical %s does not run the command again', async (_, changed) => {
    const { probes, wait, daemon, commands, log } = await started(
      machine(`sensor: [a, b], ${CURVE}, ${CRITICAL}`),
    );
    probes.a.value = 101;
    await wait(10);
    await daemon.reload(configOf(changed));
    await wait(10);
    expect([commands, log.filter((line) => line.includes('is critical')).length]).toEqual([['poweroff'], 1]);
    probes.a.value = 50;
    await wait(2);
    expect(daemon.status().alarms).toEqual([]);
  });

  test('that fails halfway leaves the old config in force', async () => {
    const zones = `first: { sensor: b, ${CRITICAL} },`;
    const { probes, fans, wait, daemon } = await started(machine(CURVE, { zones }));
    const { config } = daemon;
    await expect(daemon.reload(configOf(machine(`${CURVE}, id: 0`, { zones })))).rejects.toThrow();
    probes.a.value = 70;
    await wait(1);
    expect([fans.fan.duty, daemon.config]).toEqual([204, config]);
  });
});

describe('handing back', () => {
  test('one cooler that hangs keeps no other waiting', async () => {
    const { fans, wait, daemon } = await started(twoFans());
    fans.other.handBack = () => new Promise(() => {});
    const stopped = daemon.stop();
    await wait(0.1);
    expect(setting(fans.fan)).toBe(FOUND);
    await wait(10);
    expect(await stopped).toBe(false);
  });

  test('a fan that is found only after the stop is not taken', async () => {
    const { fans, wait, daemon, clock } = await started(machine(CURVE));
    const find = fans.fan.find.bind(fans.fan);
    fans.fan.find = () => clock.sleep(5000).then(find);
    void daemon.resume();
    void daemon.stop();
    await wait(10);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test('a slow hand-back does not make our own setting pass for the original', async () => {
    const { fans, wait, daemon, clock } = await started(machine(CURVE));
    const find = fans.fan.find.bind(fans.fan);
    const handBack = fans.fan.handBack.bind(fans.fan);
    fans.fan.handBack = (saved) => clock.sleep(6500).then(() => handBack(saved));
    fans.fan.find = () => Promise.resolve(find()).then((found) => clock.sleep(1000).then(() => found));
    void daemon.reload(configOf(machine(CURVE, { fan: 'min: 10' })));
    for (let step = 0; step < 80; step++) await wait(0.25);
    fans.fan.handBack = handBack;
    await daemon.stop();
    expect(setting(fans.fan)).toBe(FOUND);
  });
});

describe('the critical command', () => {
  test('does not wait for a slow source of a maximum', async () => {
    const yaml = machine(`sensor: most, ${CURVE}, ${CRITICAL}`, { sensor: 'interval: 60s' });
    const { probes, wait, commands } = await started(
      yaml.replace('sensors: {', 'sensors: { most: { driver: max, of: [a, b] },'),
    );
    probes.b.value = 101;
    await wait(4);
    expect(commands).toEqual(['poweroff']);
  });
});

test('a fan that has long refused writes is tried at once in an emergency', async () => {
  const { probes, fans, wait } = await started(machine(`${CURVE}, ${CRITICAL}`));
  fans.fan.writable = false;
  probes.a.value = 70;
  await wait(60);
  fans.fan.writable = true;
  probes.a.value = 101;
  await wait(1);
  expect(setting(fans.fan)).toBe(FULL);
});

test('step_wise follows a profile that moves its trip past a steady temperature', async () => {
  const { fans, wait, daemon } = await started(
    machine('governor: step_wise, trips: [{ type: active, temp: 60, coolers: [fan] }]', {
      fan: 'levels: [0, 100, 200]',
      top: 'profiles: { cold: { limits: { z: 45 } } }',
    }),
  );
  const duties = [];
  for (const profile of ['cold', 'default']) {
    await daemon.setProfile(profile);
    await wait(1);
    duties.push(fans.fan.duty);
  }
  expect(duties).toEqual([100, 0]);
});
