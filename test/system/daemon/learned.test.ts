import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { desktop, FOUND, FULL } from './desktop.js';

const CONFIG = `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1 }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 95, coolers: [rear], interval: 200ms }
`;
const FILE = 'state/learned.json';

describe.concurrent('what was learned', () => {
  test('is known at the next start, and written at a stop', async (context) => {
    const { machine, fan } = desktop(context);
    const evidence = [0, 0];
    const clock = {
      foundThrottlePoint: 72,
      sightings: 3,
      sustainedPower: null,
      allCoreClock: null,
      elasticity: evidence,
      leakage: evidence,
    };
    const heat = { triedPower: 0, mean: [], covariance: [] };
    const part = { id: 'hwmon chip=k10temp input=Tctl', goal: 'cpu', source: 'none', fans: [], heat, clock };
    machine.write(FILE, JSON.stringify({ version: 2, parts: [part] }, null, 2));
    const before = machine.read(FILE);
    const daemon = startDaemon(machine, CONFIG);
    await daemon.ready();
    await becomes(async () => (await daemon.cli('status')).stdout, /Learned\n[^]*cpu .* 72 °C/);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
    expect(machine.read(FILE)).not.toBe(before);
    expect(JSON.parse(machine.read(FILE))).toMatchObject({ version: 2, parts: [{ id: part.id, clock }] });
  });

  test.for([
    ['cut off', '{"version":1,"zones":[{"na'],
    ['empty', ''],
    ['of another kind', '[1, 2]'],
  ])('is learned anew if its file is %s, and the fan is driven meanwhile', async ([, text], context) => {
    const { machine, fan, heat } = desktop(context);
    machine.write(FILE, text);
    heat(90);
    const daemon = startDaemon(machine, CONFIG);
    await becomes(fan, FULL);
    await becomes(daemon.log, /learned\.json is damaged, and is kept as/);
    await daemon.stop();
    expect(machine.read(`${FILE}.damaged`)).toBe(text);
  });

  test('by a newer version is left alone', async (context) => {
    const { machine } = desktop(context);
    machine.write(FILE, '{"version":99}');
    const daemon = startDaemon(machine, CONFIG);
    await daemon.ready();
    await daemon.stop();
    expect(daemon.log()).toContain('newer trippoint');
    expect(machine.read(FILE)).toBe('{"version":99}');
  });
});
