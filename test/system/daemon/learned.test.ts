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
  test('is written at a stop, and known at the next start', async (context) => {
    const { machine, fan } = desktop(context);
    const first = startDaemon(machine, CONFIG);
    await first.ready();
    expect((await first.cli('status')).stdout).toMatch(/Learned\n {2}cpu gives no power or load/);
    await first.stop();
    const stored = JSON.parse(machine.read(FILE));
    expect(stored.version).toBe(1);
    stored.zones[0].parts[0].processor.hopelessWatts = 150;
    machine.write(FILE, JSON.stringify(stored));

    const second = startDaemon(machine, CONFIG);
    await second.ready();
    expect((await second.status()).learned.join()).toContain('whatever the fans do');
    expect([await second.stop(), fan()]).toEqual([0, FOUND]);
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
    expect(JSON.parse(machine.read(FILE)).zones).toHaveLength(1);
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
