import { describe, expect, test } from 'vitest';
import {
  AT_50,
  CURVE,
  DEAD,
  dumb,
  FOUND,
  FULL,
  machine,
  ON_EXIT,
  setting,
  WITHOUT,
  sharing,
  trace,
  twoFans,
} from './one-fan.js';
import { Folder, started } from './rig.js';

/** Starts another daemon, and stops it. */
async function runOnce({ launch }, yaml = machine()) {
  const next = launch(yaml);
  await next.daemon.start();
  await next.stop();
}

describe('the setting that comes back', () => {
  test.each([
    ['a daemon that died with its guardian', machine(), undefined, 'nothing', FOUND],
    ['on_exit: full', ON_EXIT, undefined, 'restore', FOUND],
  ])('is the first of all, after %s', async (_, yaml, board, upTo, found) => {
    const made = await started(yaml, board);
    await made.crash(upTo);
    await runOnce(made);
    expect([setting(made.fans.fan), made.disk.states]).toEqual([found, []]);
  });

  test('is the first of all, though a resume has meanwhile given the fan to the firmware', async () => {
    const { daemon, fans, stop } = await started(machine());
    fans.fan.automatic = true;
    await daemon.retake();
    await stop();
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test("is the owner's, who has given a fan that was left at full to the firmware", async () => {
    const made = await started(machine(), dumb);
    await made.crash();
    made.fans.fan.automatic = true;
    await runOnce(made);
    expect(setting(made.fans.fan)).toBe('255 automatic');
  });

  test.each([{ driver: 'file' }, { saved: 'nonsense' }])('is not one on record with %o', async (damage) => {
    const made = await started(machine());
    await made.crash('nothing');
    made.disk.states = [{ ...made.disk.states[0], ...damage }];
    await runOnce(made);
    expect(setting(made.fans.fan)).toBe(FULL);
  });

  test("is a neighbour's on the same switch, if its own record is damaged", async () => {
    const made = await started(twoFans(), sharing);
    await made.crash('nothing');
    made.disk.states = made.disk.states.with(0, { ...made.disk.states[0], saved: 'nonsense' });
    await made.launch(twoFans()).daemon.start();
    expect(made.disk.states.map(({ saved }) => saved.automatic)).toEqual([true, true]);
  });

  test('is not lost by a start that a full disk keeps from taking the fan', async () => {
    const made = await started(ON_EXIT);
    await made.stop();
    made.fans.fan.automatic = made.disk.full = true;
    const next = made.launch(machine());
    await next.daemon.start();
    expect(next.guardian.states).toMatchObject([{ id: 'fan', handedBack: true }]);
  });
});

describe('what a dead daemon left', () => {
  test('is taken over with no hand-back between', async () => {
    const { crash, launch, log, wait } = await started(machine());
    await crash('nothing');
    await launch(machine()).daemon.start();
    await wait(5);
    expect(log).toEqual(['fan is taken: fan', 'fan is taken: fan']);
  });

  test('is known to have an automatic mode, and is given to that while its sensor is missing', async () => {
    const { crash, launch, fans, probes } = await started(twoFans());
    await crash('nothing');
    probes.b.value = DEAD;
    const duties = trace(fans.fan);
    await launch(machine(CURVE, { zones: `silent: { sensor: b, ${CURVE} },` })).daemon.start();
    expect([duties, setting(fans.fan), setting(fans.other)]).toEqual([[], FOUND, FOUND]);
  });

  test('keeps no other fan from being taken, and has no plain writes', async () => {
    const { crash, launch, fans } = await started(machine());
    await crash('nothing');
    fans.fan.present = false;
    const { daemon, guardian } = launch(WITHOUT);
    await daemon.start();
    expect([setting(fans.other), guardian.writes.map(({ path }) => path)]).toEqual([AT_50, ['other']]);
  });

  test('at full for its on_exit goes to the firmware while its sensor is missing', async () => {
    const { crash, launch, fans, probes, wait } = await started(ON_EXIT);
    await crash('nothing');
    probes.a.value = DEAD;
    await launch(machine()).daemon.start();
    expect(setting(fans.fan)).toBe(FULL);
    await wait(10);
    expect(setting(fans.fan)).toBe(FOUND);
  });

  test.each([
    ['it', machine()],
    ['its switch', WITHOUT],
  ])('is left alone and forgotten if another daemon has %s by now', async (_, yaml) => {
    const { crash, launch, restore, fans, disk, log, levels } = await started(machine(), sharing);
    await crash('nothing');
    await launch(yaml, { folder: new Folder() }).daemon.start();
    expect([await restore(), fans.fan.automatic, disk.states]).toEqual([true, false, []]);
    expect([levels.get(log.at(-1)!), log.at(-1)]).toEqual([
      'info',
      'fan is left alone: another trippoint has it',
    ]);
  });
});
