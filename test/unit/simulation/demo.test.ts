import { stripVTControlCharacters } from 'node:util';
import { describe, expect, test } from 'vitest';
import { drawDemo } from '../../../src/cli/demo/frame.js';
import { ManualClock } from '../../../src/index.js';
import { createDemo, learnDesktop } from '../../../src/simulation/demo.js';

const plainFrame = (scene, screen) => drawDemo(scene, screen).map(stripVTControlCharacters);

async function start(options = {}) {
  const clock = new ManualClock();
  const { daemon, controls } = createDemo(clock, options);
  await daemon.start();
  const { sysfs } = daemon.thermal;
  const read = async (path: string) => (await sysfs.read(`class/${path}`)).trim();
  const fan = () => daemon.status().coolers.find(({ name }) => name === 'fan')!;
  return { clock, daemon, controls, sysfs, read, fan };
}

describe('the demo machine', () => {
  test("is the kernel document's example, numbers and bindings included", async () => {
    const { sysfs, read } = await start();
    const zone = (name: string) => read(`thermal/thermal_zone1/${name}`);
    expect((await sysfs.list('class/thermal')).toSorted()).toEqual([
      'cooling_device0',
      'cooling_device3',
      'thermal_zone1',
    ]);
    expect([await zone('type'), await zone('temp'), await zone('mode')]).toEqual([
      'acpitz',
      '37000',
      'kernel',
    ]);
    const trips = [0, 1, 2, 3].flatMap((n) => [zone(`trip_point_${n}_type`), zone(`trip_point_${n}_temp`)]);
    expect((await Promise.all(trips)).join(' ')).toBe(
      'critical 100000 passive 80000 active0 70000 active1 60000',
    );
    const bound = ['cdev0', 'cdev1'].flatMap((cdev) =>
      ['/type', '/max_state', '_trip_point'].map((name) => zone(cdev + name)),
    );
    expect(await Promise.all(bound)).toEqual(['Processor', '8', '1', 'Fan', '2', '2']);
  });

  test('crosses every trip but the critical one within half a minute, and never that', async () => {
    const { clock, daemon } = await start();
    const reached = new Set();
    daemon.thermal.zones[0]!.on('trip', ({ type }) => void reached.add(type));
    await clock.advance(30_000);
    expect([...reached]).toEqual(['active1', 'active0', 'passive']);
    await clock.advance(3_600_000);
    expect(reached.has('critical')).toBe(false);
  });

  test('runs the fan at full when the sensor dies', async () => {
    const { clock, controls, fan } = await start();
    controls.setLoad('idle');
    controls.setSensorDead(true);
    await clock.advance(20_000);
    expect(fan()).toMatchObject({ percent: 100, reason: expect.stringContaining('fail-safe') });
    expect(controls.state()).toMatchObject({ load: 'idle', sensorDead: true, rpm: expect.closeTo(4800, -2) });
  });

  test('raises an alarm and throttles when the fan is blocked', async () => {
    const { clock, controls, fan } = await start();
    controls.setLoad('full');
    await clock.advance(30_000);
    controls.setFanStalled(true);
    await clock.advance(60_000);
    expect(fan().stalled).toBe(true);
    expect(controls.state().speedPercent).toBeLessThan(75);
  });

  test('keeps the fan at half speed at night', async () => {
    const { clock, daemon, controls, fan } = await start();
    controls.setLoad('full');
    await daemon.setProfile('night');
    await clock.advance(60_000);
    expect(fan().percent).toBe(50);
  });

  test('can be cooled from outside through its hwmon files', async () => {
    const { clock, controls, sysfs, read } = await start();
    controls.setLoad('idle');
    const chips = await sysfs.list('class/hwmon');
    const files = await Promise.all(chips.map((chip) => sysfs.list(`class/hwmon/${chip}`)));
    const chip = `hwmon/${chips[files.findIndex((names) => names.includes('pwm1'))]}`;
    await sysfs.write(`class/${chip}/pwm1_enable`, '1');
    await sysfs.write(`class/${chip}/pwm1`, '255');
    await clock.advance(60_000);
    expect(await read(`${chip}/fan1_input`)).toBe('4800');
    expect(controls.state().celsius).toBeLessThan(31);
  });

  test('refuses a load that it does not have', async () => {
    const { controls } = await start();
    expect(() => controls.setLoad('gane')).toThrow('did you mean "game"?');
  });
});

describe('the desktop', () => {
  test('is quieter than its twin under the firmware, at nearly the same speed and within its limits', async () => {
    const { clock, controls, daemon } = await start({ machine: 'desktop', memory: await learnDesktop() });
    await clock.advance(30_000);
    const early = controls.state().sides;
    expect(early.firmware.dba - early.trippoint.dba).toBeGreaterThan(6);
    for (let second = 30; second < 600; second++) {
      await clock.advance(1000);
      const { cpuCelsius, gpuCelsius, speedPercent } = controls.state().sides.trippoint;
      expect([cpuCelsius < 96, gpuCelsius < 78, speedPercent > 90]).toEqual([true, true, true]);
    }
    const { firmware, trippoint } = controls.state().sides;
    expect(firmware.meanDba - trippoint.meanDba).toBeGreaterThan(6);
    expect(daemon.status().alarms).toEqual([]);
  });

  test('gives both the same load and the same blocked fan', async () => {
    const { clock, controls, daemon } = await start({ machine: 'desktop' });
    controls.setLoad('game');
    controls.setFanStalled(true);
    await clock.advance(90_000);
    for (const { fans, gpuCelsius } of Object.values(controls.state().sides))
      expect([fans[0].rpm, fans[1].rpm > 0, gpuCelsius > 55]).toEqual([0, true, true]);
    expect(daemon.status().alarms).toMatchObject([{ kind: 'stall', subject: 'cpu_fan' }]);
  });

  test('is drawn with both sides on a terminal of the usual size', async () => {
    const { clock, controls, daemon } = await start({ machine: 'desktop' });
    await clock.advance(12_000);
    const state = controls.state();
    const scene = { status: daemon.status(), state, history: [state], log: [], hints: [], keys: true };
    const [loud, quiet] = [state.sides.firmware, state.sides.trippoint].map(({ dba }) => dba.toFixed(0));
    expect(plainFrame(scene, { columns: 80, rows: 24 }).join('\n')).toMatch(
      new RegExp(`dB quieter.*\n +firmware +trippoint *\nNoise +${loud} dBA .* ${quiet} dBA [^]*q quit$`),
    );
  });
});

test.each(['laptop', 'desktop'])('a frame of the %s fits a terminal of any size', async (machine) => {
  const { daemon, controls } = await start({ machine });
  const history = Array.from({ length: 200 }, (_, at) => ({ ...controls.state(), celsius: 20 + at / 2 }));
  const scene = { status: daemon.status(), state: controls.state(), history, keys: true };
  for (const columns of [1, 10, 40, 59, 60, 80, 200])
    for (const rows of [1, 5, 12, 24, 60]) {
      const words = { log: [[['x'.repeat(300)]]], hints: ['y'.repeat(90)] };
      const lines = plainFrame({ ...scene, ...words }, { columns, rows });
      expect(lines.length).toBeLessThanOrEqual(rows);
      expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(columns);
    }
});
