import { describe, expect, test } from 'vitest';
import { statusLines } from '../../../src/cli/status/lines.js';
import { asLimit, CRITICAL, CURVE, DEAD, dumb, machine, reasonOf, sharing, twoFans } from './one-fan.js';
import { computer, started } from './rig.js';

describe('status', () => {
  test.each([
    ['', '40 %: zone z at 50.0 °C, curve'],
    ['min: 60%', '60 %: at its floor; zone z at 50.0 °C, curve'],
    ['max: 30%', '30 %: at its max; zone z at 50.0 °C, curve'],
    ['ceiling: 30%', '30 %: at its ceiling; zone z at 50.0 °C, curve'],
    ['min: 35%, ceiling: 30%', '35 %: at its floor; zone z at 50.0 °C, curve'],
  ])('names what sets the duty of a fan with "%s"', async (fan, line) => {
    const { daemon } = await started(machine(CURVE, { fan }));
    expect(statusLines(daemon.status())).toContain(`  fan ${line}`);
  });

  test('names the floor that an override is raised to', async () => {
    const { daemon } = await started(machine(CURVE, { fan: 'min: 30%' }));
    await daemon.override('fan', { percent: 0, forMs: 1000 });
    expect(reasonOf(daemon)).toBe('at its floor; manual override');
  });

  test.each([
    ['limit: 80, coolers: [fan]', /quiet +limit 80, hot 105, critical 110$/m],
    ['governor: step_wise, trips: [{ type: active, temp: 80, coolers: [fan] }]', /step_wise +active0? 80,/m],
  ])('shows "%s" as what it is', async (zone, row) => {
    const { daemon } = await started(machine(zone));
    expect(statusLines(daemon.status()).join('\n')).toMatch(row);
  });

  test('says that a fan is handed back only once it is', async () => {
    const { daemon, fans, wait } = await started(
      twoFans({ fan: 'on_exit: full', other: 'on_exit: full' }),
      sharing,
    );
    fans.other.delays.handBack = fans.fan.delays.handBack = 1000;
    void daemon.pause(60_000);
    await wait(0.5);
    expect(reasonOf(daemon)).toBe('waiting to be handed back');
    await wait(2);
    expect(reasonOf(daemon)).toBe('handed back for a pause');
  });

  test.each([
    ['left as found: no zone uses it', () => {}],
    ['left at full: no zone uses it', dumb],
    ['cannot be handed back: jammed', ({ fans }) => (fans.fan.jammed = true)],
  ])('says of a fan whose override has ended: %s', async (reason, board) => {
    const { daemon, wait } = await started(machine(CRITICAL), board);
    await daemon.override('fan', { percent: 20, forMs: 1000 });
    await wait(3);
    expect(reasonOf(daemon)).toBe(reason);
  });
});

test('a dry run says "would" of all that it does to a fan, in the log and in status', async () => {
  const { launch, fans, probes, wait, log, commands } = computer();
  const yaml = twoFans({ other: 'on_exit: full', zone: CRITICAL.replace('[', '[{ type: hot, temp: 90 }, ') });
  const { daemon } = launch(yaml, { dryRun: true });
  const shown = [];
  const look = async () => {
    await wait(15);
    shown.push(...statusLines(daemon.status()).filter((line) => /^ {2}(fan|other)|^Paused/.test(line)));
  };
  fans.fan.rpm = () => 900;
  await daemon.start();
  await look();
  // The firmware stops the fan, which is no stall of ours.
  fans.fan.rpm = () => 0;
  for (const value of [DEAD, 92, 101, 50]) {
    probes.a.value = value;
    await look();
  }
  await daemon.pause(60_000);
  await look();
  await daemon.stop();
  const facts = /^(sensor a reads well again|zone z is no longer \w+|pausing for .*)$/;
  expect([...log, ...shown].filter((line) => !/\bwould\b/.test(line) && !facts.test(line))).toEqual([]);
  expect(log.at(-1)).toBe('other would be left at full, as the config asks');
  expect([shown.length, fans.fan.touches, fans.other.touches, commands]).toEqual([13, 0, 0, []]);
});

test('a dry run does not say that a limit would be left at full', async () => {
  const { launch, log } = computer();
  const { daemon } = launch(asLimit(machine(CURVE, { fan: 'on_exit: full' })), { dryRun: true });
  await daemon.start();
  await daemon.stop();
  expect(log.at(-1)).toBe('fan would be handed back');
});
