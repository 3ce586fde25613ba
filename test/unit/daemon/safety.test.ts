import { describe, expect, test } from 'vitest';
import { governors } from '../../../src/index.js';
import { configOf, rig, started } from './rig.js';

const DEAD = new Error('dead');
const CURVE = 'curve: { 40: 20%, 80: 100% }, coolers: [fan]';
const CRITICAL = 'trips: [{ type: hot, temp: 90 }, { type: critical, temp: 100, hysteresis: 5 }]';

const machine = (zone: string, { fan = '', sensor = '', top = '' } = {}) => `
sensors: { a: { PROBE, ${sensor} }, b: { PROBE } }
coolers: { fan: { FAN, ${fan} }, cpu: { LIMIT, max_state: 8 } }
zones: { z: { ${zone.startsWith('sensor:') ? '' : 'sensor: a,'} ${zone} } }
critical: { command: [poweroff] }
${top}`;

describe('a failed sensor', () => {
  test.each(['1s', '10s', '60s'])(
    'moves nothing for the grace and then gives full, at an interval of %s',
    async (interval) => {
      const { probes, fans, wait } = await started(machine(`${CURVE}, interval: ${interval}`));
      probes.a.value = DEAD;
      await wait(parseInt(interval) + 4.9);
      expect(fans.fan.duty).toBe(102);
      await wait(0.1);
      expect(fans.fan.duty).toBe(255);
      probes.a.value = 60;
      await wait(1);
      expect(fans.fan.duty).toBe(153);
    },
  );

  test('does not let a cooler input pass for a fall', async () => {
    const { probes, fans, wait } = await started(machine(`sensor: [a, b], ${CURVE}`));
    probes.a.value = 70;
    await wait(1);
    probes.a.value = DEAD;
    await wait(4);
    expect(fans.fan.duty).toBe(204);
  });

  test('gives the greater of a lower fail-safe level and what the other inputs ask', async () => {
    const { probes, fans, wait } = await started(
      machine(`sensor: [a, b], ${CURVE}, failsafe: { level: 60% }`),
    );
    probes.a.value = DEAD;
    await wait(7);
    expect(fans.fan.duty).toBe(153);
    probes.b.value = 70;
    await wait(1);
    expect(fans.fan.duty).toBe(204);
  });

  test('never enters an average', async () => {
    const { probes, fans, wait } = await started(machine(`${CURVE}, average: 10`));
    probes.a.value = -128;
    await wait(3);
    probes.a.value = 50;
    await wait(3);
    expect([fans.fan.duty, fans.fan.writes]).toEqual([102, 1]);
  });

  test('counts as asleep if it is optional', async () => {
    const { probes, fans, wait, daemon } = await started(
      machine(`sensor: [a, b], ${CURVE}`, { sensor: 'optional: true' }),
    );
    probes.a.value = DEAD;
    await wait(60);
    expect([fans.fan.duty, daemon.status().alarms]).toEqual([102, []]);
  });

  test('fails what is derived from it', async () => {
    const yaml = machine(`sensor: both, ${CURVE}`).replace(
      'sensors: {',
      'sensors: { both: { driver: mean, of: [a, b] },',
    );
    const { probes, fans, wait } = await started(yaml);
    probes.b.value = 70;
    await wait(1);
    expect(fans.fan.duty).toBe(153);
    probes.b.value = DEAD;
    await wait(6);
    expect(fans.fan.duty).toBe(255);
  });

  test('neither throttles a processor nor leaves it deeply throttled', async () => {
    const { probes, fans, wait } = await started(
      machine('trips: [{ type: passive, temp: 60, coolers: [cpu] }]'),
    );
    probes.a.value = DEAD;
    await wait(10);
    expect(fans.cpu.duty).toBe(0);
    for (probes.a.value = 60; probes.a.value < 75; probes.a.value++) await wait(1);
    expect(fans.cpu.duty).toBe(255);
    probes.a.value = DEAD;
    await wait(10);
    expect(fans.cpu.duty).toBe(128);
  });

  test('is one that takes too long, and is not asked again meanwhile', async () => {
    const { probes, fans, wait, clock } = await started(machine(CURVE));
    probes.a.value = () => clock.sleep(10_000).then(() => ({ state: 'ok', temp: 60_000 }));
    await wait(6);
    expect([fans.fan.duty, probes.a.reads]).toEqual([255, 2]);
    probes.a.value = 60;
    await wait(6);
    expect(fans.fan.duty).toBe(153);
  });
});

const KEYS = {
  curve: CURVE,
  pid: 'pid: { set_point: 70, p: 1, i: 0, d: 0 }, coolers: [fan]',
  ladder: 'ladder: [{ up: 55 }, { down: 50, up: 70 }, { down: 65 }], coolers: [fan]',
  mix: 'mix: { a: { sensor: a, curve: { 40: 20%, 80: 100% } } }, coolers: [fan]',
  power_allocator: 'sustainable_power: 5W',
};

describe.each(Object.keys(governors))('under %s', (governor) => {
  const bound = KEYS[governor]?.includes('coolers') ? '' : ', coolers: [fan]';
  const first = governor === 'adaptive' ? '' : '{ type: passive, temp: 70 }, ';
  const trips = `trips: [${first}{ type: passive, temp: 80${bound} }, { type: critical, temp: 100 }]`;
  const yaml = machine(`governor: ${governor}, ${trips}, ${KEYS[governor] ?? ''}`, {
    fan: 'levels: [0, 100, 200], power: [3W, 2W, 1W]',
  });

  test('a dead sensor and critical heat each give full speed', async () => {
    const { probes, fans, wait, commands } = await started(yaml);
    const duties = [];
    for (const value of [50, DEAD, 50, 101]) {
      probes.a.value = value;
      await wait(value === 50 ? 900 : 7);
      duties.push(fans.fan.duty === 255);
    }
    expect([duties, commands]).toEqual([[false, true, false, true], ['poweroff']]);
  });
});

describe('a critical trip', () => {
  test.each(['1s', '30s'])(
    'runs its command after 3 s of heat, once an episode, at an interval of %s',
    async (interval) => {
      const { probes, fans, wait, commands } = await started(
        machine(`${CURVE}, ${CRITICAL}, interval: ${interval}`, { fan: 'max: 50%' }),
      );
      probes.a.value = 100;
      await wait(parseInt(interval) + 2.9);
      expect([fans.fan.duty, commands]).toEqual([255, []]);
      await wait(0.1);
      expect(commands).toEqual(['poweroff']);
      for (const value of [96, 101]) {
        probes.a.value = value;
        await wait(60);
      }
      expect([fans.fan.duty, commands.length]).toEqual([255, 1]);
      probes.a.value = 94;
      await wait(1);
      expect(fans.fan.duty).toBe(128);
    },
  );

  test('is not confirmed by wild samples between good ones', async () => {
    const { probes, wait, commands } = await started(machine(`${CURVE}, ${CRITICAL}`));
    for (const value of [110, 50, 255, 50, 110, 110, 50, 128, 50]) {
      probes.a.value = value;
      await wait(1);
    }
    expect(commands).toEqual([]);
  });

  test('is not confirmed by one sample of a slow sensor, however long that stands', async () => {
    const { probes, fans, wait, commands } = await started(
      machine(`${CURVE}, ${CRITICAL}`, { sensor: 'interval: 60s' }),
    );
    probes.a.value = 110;
    await wait(61);
    probes.a.value = 50;
    expect(fans.fan.duty).toBe(255);
    await wait(120);
    expect([fans.fan.duty, commands]).toEqual([102, []]);
  });

  test('is confirmed by a sensor that fails now and then in the heat', async () => {
    const { probes, wait, commands } = await started(machine(`sensor: [a, b], ${CURVE}, ${CRITICAL}`));
    for (const value of [105, DEAD, 105, DEAD, 105, DEAD, 105]) {
      probes.a.value = value;
      await wait(1);
    }
    expect(commands).toEqual(['poweroff']);
  });

  test('takes every fan, also one whose own sensor has never answered, and powers off once', async () => {
    const { probes, fans, wait, commands, daemon } = rig(`
sensors: { a: { PROBE }, b: { PROBE } }
coolers: { fan: { FAN } }
zones: { one: { sensor: a, ${CRITICAL} }, two: { sensor: a, ${CRITICAL} }, other: { sensor: b, ${CURVE} } }
critical: { command: [poweroff] }`);
    probes.b.value = DEAD;
    await daemon.start();
    probes.a.value = 101;
    await wait(10);
    expect([fans.fan.duty, commands]).toEqual([255, ['poweroff']]);
  });

  test.each([
    ['classic', false],
    ['classic', true],
    ['modern', false],
    ['modern', true],
  ])('in user mode, abi %s, acts only if protect is true: %s', async (abi, protect) => {
    const { probes, fans, wait, commands, daemon } = await started(
      machine(`${CURVE}, ${CRITICAL}, protect: ${protect}`, { top: `abi: ${abi}` }),
    );
    await daemon.setMode('z', 'user');
    await daemon.thermal.sysfs.write('class/thermal/cooling_device0/cur_state', '30');
    probes.a.value = 101;
    await wait(10);
    expect([fans.fan.duty, commands.length]).toEqual(protect ? [255, 1] : [30, 0]);
    probes.a.value = 50;
    await wait(2);
    expect(fans.fan.duty).toBe(30);
    probes.a.value = DEAD;
    await wait(10);
    expect(fans.fan.duty).toBe(protect ? 255 : 30);
  });

  test('holds through a reload that changes its zone', async () => {
    const yaml = machine(`curve: { 40: 20%, 80: 50% }, coolers: [fan], ${CRITICAL}`);
    const { probes, fans, wait, daemon } = await started(yaml);
    probes.a.value = 101;
    await wait(1);
    const { writes } = fans.fan;
    await daemon.reload(configOf(yaml.replace('50%', '40%')));
    await wait(1);
    expect([fans.fan.duty, fans.fan.writes]).toEqual([255, writes]);
  });
});

describe('ceilings and overrides', () => {
  test('a hot trip lifts a ceiling', async () => {
    const { probes, fans, wait } = await started(machine(`${CURVE}, ${CRITICAL}`, { fan: 'ceiling: 60%' }));
    const duties = [];
    for (const value of [85, 90, 85]) {
      probes.a.value = value;
      await wait(1);
      duties.push(fans.fan.duty);
    }
    expect(duties).toEqual([153, 255, 153]);
  });

  test('fault 29: the fan goes to its ceiling before the processor is limited, which is given back first', async () => {
    const yaml = machine('limit: 70, coolers: [fan], then: [cpu]', {
      top: 'profiles: { night: { limits: { z: 75 }, ceilings: { fan: 40% } } }',
    });
    const { probes, fans, wait, daemon } = await started(yaml);
    await daemon.setProfile('night');
    expect(daemon.status().zones[0].trips[0].celsius).toBe(75);
    let throttled = 0;
    for (let second = 0; second < 1200; second++) {
      probes.a.value = second < 600 ? 78 : 65;
      await wait(1);
      expect(fans.fan.duty).toBeLessThanOrEqual(102);
      if (fans.cpu.duty > 0) expect([++throttled, fans.fan.duty]).toEqual([throttled, 102]);
    }
    expect([throttled > 0, fans.cpu.duty]).toEqual([true, 0]);
  });

  test('an override yields to heat and to a fail-safe, and expires', async () => {
    const { probes, fans, wait, daemon } = await started(machine(`${CURVE}, ${CRITICAL}`));
    await daemon.override('fan', { percent: 10, forMs: 60_000 });
    const duties = [];
    for (const value of [70, 91, 70, DEAD, 70, 70, 70]) {
      probes.a.value = value;
      await wait(9);
      duties.push(fans.fan.duty);
    }
    expect(duties).toEqual([26, 255, 26, 255, 26, 26, 204]);
  });
});

describe('a fan', () => {
  test('is written only when its duty changes, from one timer', async () => {
    const { fans, wait, clock } = await started(machine(CURVE));
    await wait(3600);
    expect([fans.fan.writes, clock.pending]).toEqual([1, 1]);
  });

  test('that no zone needs is explained by the zone nearest to its limit', async () => {
    const { probes, wait, daemon } = await started(`
sensors: { a: { PROBE }, b: { PROBE } }
coolers: { fan: { FAN, min: 60% } }
zones: { disk: { sensor: a, limit: 70, coolers: [fan] }, cpu: { sensor: b, limit: 80, coolers: [fan] } }`);
    probes.a.value = 40;
    probes.b.value = 60;
    await wait(600);
    expect(daemon.status().coolers[0]).toMatchObject({ percent: 60, zone: 'cpu' });
  });

  test('stops only if it may, and is then started with a kick', async () => {
    const yaml = machine('curve: { 50: 0%, 80: 100% }, coolers: [fan]', {
      fan: 'min: 60, stop: true, start: 150, kick: 1500ms',
    });
    const { probes, fans, wait } = await started(yaml);
    await wait(5);
    const duties = [fans.fan.duty];
    probes.a.value = 51;
    for (const seconds of [1, 1.4, 0.1]) {
      await wait(seconds);
      duties.push(fans.fan.duty);
    }
    expect(duties).toEqual([0, 150, 150, 60]);
  });

  test('that keeps stopping is given a higher floor, and no alarm', async () => {
    const { fans, wait, daemon, log } = await started(machine(CURVE));
    fans.fan.rpm = () => 900;
    await wait(5);
    fans.fan.rpm = (duty) => (duty >= 120 ? duty * 8 : 0);
    await wait(120);
    const { writes } = fans.fan;
    await wait(600);
    expect([fans.fan.duty, fans.fan.writes, daemon.status().alarms]).toEqual([128, writes, []]);
    expect(log.at(-1)).toContain('set its min');
  });

  test.each([true, false])(
    'that is dead from the start is an alarm if it is known to be connected: %s',
    async (connected) => {
      const { fans, wait, daemon } = await started(machine(CURVE));
      fans.fan.rpm = () => 0;
      const { config } = daemon;
      await daemon.reload({ ...config, coolers: config.coolers.map((cooler) => ({ ...cooler, connected })) });
      await wait(20);
      expect(daemon.status().coolers[0].stalled).toBe(connected);
    },
  );

  test('that has stalled is kicked less and less often', async () => {
    const { fans, wait, daemon } = await started(machine(CURVE));
    fans.fan.rpm = () => 900;
    await wait(5);
    fans.fan.rpm = () => 0;
    await wait(10);
    expect(daemon.status().coolers[0].stalled).toBe(true);
    await wait(3600);
    expect(fans.fan.writes).toBeLessThan(30);
  });

  test.each([
    { fullRpm: 13_000, firmwareMin: true, duty: 255 },
    { fullRpm: 13_000, firmwareMin: false, duty: 102 },
    { fullRpm: 1500, firmwareMin: true, duty: 102 },
  ])(
    'that stalls at $fullRpm RPM puts the other to $duty, where a card has no sensor: $firmwareMin',
    async ({ fullRpm, firmwareMin, duty }) => {
      const { fans, wait, daemon } = await started(`
sensors: { a: { PROBE } }
coolers: { side: { FAN, min: 102 }, middle: { FAN, output: pwm2, min: 102 } }
zones: { cpu: { sensors: [a], limit: 80, coolers: [side, middle] } }`);
      const speedCurve = [1, 255].map((at) => [at, (fullRpm * at) / 255]);
      const coolers = daemon.config.coolers.map((cooler) => ({ ...cooler, firmwareMin, speedCurve }));
      fans.side.rpm = fans.middle.rpm = () => fullRpm / 2;
      await daemon.reload({ ...daemon.config, coolers });
      await wait(10);
      fans.side.rpm = () => 0;
      await wait(20);
      expect(fans.middle.duty).toBe(duty);
      expect(daemon.status().coolers[1].reason.startsWith('making up for side')).toBe(duty === 255);
      fans.side.rpm = () => fullRpm / 2;
      await wait(20);
      expect(fans.middle.duty).toBe(102);
    },
  );

  test('that refuses writes is left to the firmware, with an alarm, until it takes them', async () => {
    const { probes, fans, wait, daemon, log } = await started(machine(CURVE));
    fans.fan.writable = false;
    probes.a.value = 70;
    await wait(600);
    expect([fans.fan.automatic, daemon.status().alarms.length, log.length]).toEqual([true, 1, 4]);
    fans.fan.writable = true;
    await wait(33);
    expect([fans.fan.duty, daemon.status().alarms]).toEqual([204, []]);
  });

  test('that was yielded is tried again later, and at once in an emergency', async () => {
    const { probes, fans, wait, daemon } = await started(machine(`${CURVE}, ${CRITICAL}`));
    const fight = async () => {
      while (daemon.status().coolers[0].control !== 'yielded') {
        fans.fan.automatic = true;
        await wait(1);
      }
    };
    await fight();
    await wait(290);
    expect(fans.fan.automatic).toBe(true);
    await wait(30);
    expect([fans.fan.automatic, daemon.status().alarms]).toEqual([false, []]);
    await fight();
    probes.a.value = 101;
    await wait(1);
    expect([fans.fan.automatic, fans.fan.duty]).toEqual([false, 255]);
  });

  test('leaves no timer behind when the daemon stops in mid-kick', async () => {
    const { fans, wait, daemon, clock } = await started(machine(CURVE, { fan: 'start: 200, kick: 5s' }));
    await wait(2);
    expect(fans.fan.duty).toBe(200);
    await daemon.stop();
    expect([fans.fan.duty, fans.fan.automatic, clock.pending]).toEqual([77, true, 0]);
  });
});
