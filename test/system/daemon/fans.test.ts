import { chmodSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { errno, liveChip } from '../../support/live-chip.js';
import { lacksFuse } from '../../support/tools.js';
import { AT_60, AT_70, configOf, desktop, FOUND, FULL } from './desktop.js';
import { withLiveFan } from './live-fan.js';

describe.concurrent('ownership', () => {
  test.skipIf(lacksFuse()).for(['SIGTERM', 'SIGKILL'] as const)(
    "a firmware that lets a hot machine's fan stand after %s loses it again, to full",
    async (signal, context) => {
      const { machine, daemon, heat, fan } = await withLiveFan(context, (chip) => ({
        fan1_input: { read: () => (chip.mode === 1 ? 20 * chip.duty : 0) },
      }));
      heat(85);
      await becomes(async () => (await daemon.status()).coolers[0].rpm, 5100);
      await becomes(() => machine.read('state/saved.json'), /"busy"/);
      daemon.signal(signal);
      await daemon.gone;
      expect(fan()).toBe(FULL);
      expect(daemon.log()).toMatch(/rear is left at full, as the firmware let it stop in the heat/);
    },
  );

  test('fault 6: a pause hands back before sleep, and ends by command or by itself', async (context) => {
    const { start, fan } = desktop(context);
    const daemon = start();
    await daemon.holds();
    await daemon.cli('pause');
    expect([fan(), (await daemon.status()).paused]).toEqual([FOUND, true]);
    await daemon.cli('resume');
    await becomes(() => [fan(), daemon.count(/rear is taken/)], [AT_60, 2]);
    await daemon.cli('pause', '--for', '1s');
    await becomes(() => daemon.count(/rear is taken/), 3);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test.skipIf(lacksFuse())(
    'fault 7: firmware that keeps fighting is yielded to, and that is said once',
    async (context) => {
      const { chip, daemon } = await withLiveFan(context, (chip) => ({
        pwm1_enable: { read: () => (chip.mode = 2) },
      }));
      await becomes(daemon.log, /ALARM: rear: the firmware .* yielding[^]*rear is handed back/);
      const writes = chip.written.length;
      await daemon.runsFor(2.5);
      expect((await daemon.status()).coolers[0]).toMatchObject({ control: 'yielded', percent: null });
      expect([chip.mode, chip.written.length, daemon.count(/ALARM/)]).toEqual([2, writes, 1]);
    },
  );

  test.skipIf(lacksFuse())(
    'fault 10: a chip that will not go back to automatic is left at full',
    async (context) => {
      const write = (chip, mode) => {
        if (mode !== 1) throw errno('EINVAL');
        chip.mode = mode;
      };
      const { daemon, fan } = await withLiveFan(context, (chip) => ({
        pwm1_enable: { write: (mode) => write(chip, mode) },
      }));
      expect([await daemon.stop(), fan()]).toEqual([0, FULL]);
      await becomes(daemon.log, /rear is left at full/);
    },
  );

  test('fault 11: a pump has a floor, whatever the curve asks', async (context) => {
    const { start, fan, heat } = desktop(context);
    heat(20);
    await start({ fan: 'pump: true' }).holds();
    expect(fan()).toBe('102/1');
  });
});

describe.concurrent('outputs', () => {
  test.skipIf(lacksFuse()).for([
    ['rounds', (chip) => Math.round(chip.duty / 128) * 128],
    ['lags', (chip) => chip.written[0] ?? 77],
    ['fails', () => Promise.reject(errno('ENODATA'))],
  ])('fault 19: readback that %s is no interference', async ([, read], context) => {
    const { chip, daemon, heat, fan, twoMoreChecks } = await withLiveFan(context, (chip) => ({
      pwm1: { read: () => read(chip) },
    }));
    heat(70);
    await becomes(fan, AT_70);
    await twoMoreChecks();
    const writes = chip.written.length;
    await twoMoreChecks();
    expect([fan(), chip.written.length, daemon.count(/warning|ALARM/)]).toEqual([AT_70, writes, 0]);
  });

  test.skipIf(lacksFuse())('fault 19: manual mode at full duty may read as mode 0', async (context) => {
    const read = (chip) => (chip.checks++, chip.mode === 1 && chip.duty === 255 ? 0 : chip.mode);
    const { daemon, heat, fan, twoMoreChecks } = await withLiveFan(context, (chip) => ({
      pwm1_enable: { read: () => read(chip) },
    }));
    heat(85);
    await becomes(fan, FULL);
    await twoMoreChecks();
    expect(daemon.count(/warning|ALARM/)).toBe(0);
  });

  test.skipIf(lacksFuse())(
    'fault 20: a write-only switch for all fans strands none of them',
    async (context) => {
      const { machine } = desktop(context);
      const modes = [] as number[];
      const duties = [0, 0, 0];
      const outputs = duties.map((_, at) => [
        `pwm${at + 1}`,
        { read: () => duties[at], write: (duty) => (duties[at] = duty) },
      ]);
      await liveChip(machine, 'dell_smm', {
        ...Object.fromEntries(outputs),
        pwm1_enable: { write: (mode) => modes.push(mode) },
      });
      const config = configOf()
        .replace('nct6798', 'dell_smm')
        .replace('coolers:', 'coolers:\n  gpu: { driver: pwm, chip: dell_smm, output: pwm2 }')
        .replace('[rear]', '[rear, gpu]');
      const daemon = startDaemon(machine, config);
      await daemon.holds();
      await becomes(() => [duties, modes.at(-1)], [[153, 153, 255], 1]);
      daemon.signal('SIGKILL');
      await daemon.gone;
      expect(modes.at(-1)).toBe(2);
    },
  );

  test('fault 20: fans that share a readable switch both get its first mode back', async (context) => {
    const { machine, board, heat } = desktop(context, { pwm2: 66 });
    const late = machine.chip('late', { temp1_input: 60_000 });
    late.unplug();
    const config = configOf()
      .replace('sensors:', 'sensors:\n  late: { driver: hwmon, chip: late }')
      .replace(
        'coolers:',
        'coolers:\n  side: { driver: pwm, chip: nct6798, output: pwm2, enable: pwm1_enable }',
      )
      .replace('zones:', 'zones:\n  late: { sensor: late, curve: { 40: 20%, 80: 100% }, coolers: [side] }');
    heat(70);
    const daemon = startDaemon(machine, config);
    await daemon.ready();
    late.plug();
    await becomes(() => board.get('pwm2'), '153');
    expect([await daemon.stop(), board.fan(1), board.get('pwm2')]).toEqual([0, FOUND, '66']);
  });

  test('fault 21: a read-only output is named, with the remedy', async (context) => {
    const { machine } = desktop(context);
    chmodSync(machine.chip('nct6687', { pwm1: 77 }).path('pwm1'), 0o444);
    const daemon = startDaemon(machine, configOf().replace('nct6798', 'nct6687'));
    await becomes(daemon.log, /pwm1 of "nct6687" is read-only; use the nct6687d module/);
  });

  test.skipIf(lacksFuse())('fault 22: a fan that has stopped is started with a kick', async (context) => {
    let turning = false;
    const rpm = (chip) => {
      turning = chip.duty >= (turning ? 50 : 200);
      return turning ? chip.duty * 8 : 0;
    };
    const behaviour = (chip) => ({ fan1_input: { read: () => rpm(chip) } });
    const { chip, fan } = await withLiveFan(context, behaviour, { fan: 'start: 220, kick: 3s' });
    await becomes(() => chip.written, [153, 220, 153]);
    expect([turning, fan()]).toEqual([true, AT_60]);
  });

  test('fault 23: a stall is an alarm, but only on a tachometer that has worked', async (context) => {
    const { machine, board } = desktop(context, { fan1_input: 900, pwm2: 77, pwm2_enable: 5, fan2_input: 0 });
    const config = configOf()
      .replace('coolers:', 'coolers:\n  blind: { driver: pwm, chip: nct6798, output: pwm2 }')
      .replace('[rear]', '[rear, blind]');
    const daemon = startDaemon(machine, config);
    await daemon.holds();
    await becomes(async () => (await daemon.status()).coolers[1].rpm, 900);
    board.set('fan1_input', 0);
    await becomes(daemon.log, /ALARM: rear has stalled/);
    expect([daemon.count(/ALARM/), board.fan(2)]).toEqual([1, AT_60]);
    board.set('fan1_input', 900);
    await becomes(daemon.log, /rear turns again/);
  });
});
