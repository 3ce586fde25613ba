import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { applyEdits } from '../../../src/config/edits/apply.js';
import { EditsFile } from '../../../src/daemon/process/edits-file.js';
import { pushToken, ticketFor } from '../../../src/server/token.js';
import { FakeMachine } from '../../support/machine.js';
import { configOf } from '../daemon/rig.js';
import { linked } from './linked.js';

const CONFIG = `
sensors: { cpu: { PROBE }, board: { PROBE } }
coolers:
  front: { FAN, min: 25% }
  rear: { FAN }
  pump: { FAN, pump: true, min: 60% }
  steps: { FAN, levels: [0, 85, 170, 255] }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 95, hot: 100, critical: 105, coolers: [front, pump] }
  board: { sensor: board, curve: { 40: 20%, 80: 100% }, hot: 85, coolers: [rear, steps] }
profile: balanced
profiles: { silent: { limits: { cpu: 87 }, speed_loss: 8% }, balanced: {} }`;

const limit = (celsius, profile = 'balanced') => ({ set: 'limit', profile, zone: 'cpu', celsius });
const curve = (...pairs) => ({
  set: 'curve',
  zone: 'board',
  points: pairs.map(([celsius, percent]) => ({ celsius, percent })),
});
const PUMP = { set: 'speed', cooler: 'pump', percent: 80 };
const limitOf = (daemon) => daemon.status().zones[0].trips[0].celsius;

describe('an edit', () => {
  test('of a limit holds in its profile alone, and a new profile starts as a copy', async () => {
    const { daemon, save } = await linked(CONFIG);
    await save([limit(70), limit(90, 'night'), { set: 'profile', profile: 'night', from: 'silent' }]);
    const limits = {};
    for (const name of daemon.status().profiles) {
      await daemon.setProfile(name);
      limits[name] = limitOf(daemon);
    }
    expect(limits).toEqual({ silent: 87, balanced: 70, night: 90 });
    expect(daemon.config.profiles.at(-1).speedLoss).toBe(8);
    expect(daemon.status().edits).toContain('the limit of cpu in balanced is 70 °C');
  });

  test('of a config with no profiles works, and adds none', async () => {
    const { daemon, save, probes, fans, wait } = await linked(CONFIG.replace(/profile:[^]*/, ''));
    probes.board.value = 80;
    await save([limit(70, 'default'), { set: 'ceiling', profile: 'default', cooler: 'steps', percent: 67 }]);
    await wait(2);
    expect([limitOf(daemon), daemon.status().profiles, fans.steps.duty]).toEqual([70, ['default'], 170]);
  });

  test('of a curve moves the fan, and hands none back', async () => {
    const { save, probes, fans, wait, log } = await linked(CONFIG);
    probes.board.value = 60;
    await wait(2);
    expect(fans.rear.duty).toBe(153);
    await save([curve([60, 40], [84, 100]), PUMP, { set: 'label', cooler: 'rear', text: 'Exhaust' }]);
    await wait(2);
    expect(fans.rear.duty).toBe(102);
    expect(log.filter((line) => /handed back/.test(line))).toEqual([]);
  });

  test('fixes a pump, which heat and a failed sensor can only speed up', async () => {
    const { daemon, save, probes, fans, wait } = await linked(CONFIG);
    await save([PUMP]);
    const at = async (celsius) => ((probes.cpu.value = celsius), await wait(60), fans.pump.duty);
    expect([await at(40), await at(94)]).toEqual([204, 204]);
    expect(daemon.status().coolers[2]).toMatchObject({ reason: 'at its fixed speed', fixedPercent: 80 });
    expect([await at(102), await at(40), await at(new Error('gone'))]).toEqual([255, 204, 255]);
  });

  test('keeps a fan at its fixed speed when a hot zone asks for less', async () => {
    const { save, probes, fans, wait } = await linked(CONFIG.replace('80: 100%', '100: 50%'));
    await save([{ set: 'speed', cooler: 'rear', percent: 80 }]);
    probes.board.value = 90;
    await wait(10);
    expect(fans.rear.duty).toBe(204);
  });

  test.for([
    [limit(96), 'the limit of cpu in balanced: 96 °C cannot be had: use 30 to 95 °C'],
    [limit(70, 'silnet'), 'did you mean "silent"'],
    [{ ...limit(70), zone: 'board' }, 'this zone has no limit to move'],
    [{ ...PUMP, percent: 59 }, 'use 60 to 100 %'],
    [{ set: 'ceiling', profile: 'silent', cooler: 'pump', percent: 30 }, 'use 60 to 100 %'],
    [curve([40, 20], [85, 100]), 'use 20 to 84 °C'],
    [curve([40, 20], [80, 60]), 'it must reach 100 %'],
    [curve([40, 50], [50, 40], [80, 100]), 'it cools less at 50 °C'],
    [curve([50, 20], [50, 100]), 'is not above the point before it'],
    [curve(), 'it must reach 100 %'],
    [curve(...Array(33).fill([40, 20])), 'edits.1.points: may have at most 32 points'],
    [{ set: 'profile', profile: 'Default', from: 'silent' }, 'choose another name'],
    [{ set: 'profile', profile: 'silent', from: 'balanced' }, 'has a profile of that name'],
    [{ set: 'label', cooler: 'rear', text: 'a\nb' }, 'edits.1.text: must be 1 to 64 printable'],
    [{ ...PUMP, min: 0 }, 'edits.1.min: is not known here'],
    [{ set: 'critical', zone: 'cpu', celsius: 120 }, 'edits.1.set: must be one of limit,'],
    [limit(75, 'silent'), 'it is set twice'],
  ])('%j is refused with the reason, and so is the rest of its list', async ([edit, reason]) => {
    const { daemon, save, written } = await linked(CONFIG);
    expect(await save([limit(85, 'silent'), edit])).toEqual({
      status: 400,
      json: { error: expect.stringContaining(reason) },
    });
    expect(daemon.config).toEqual(written);
  });

  test('is undone step by step, and never overwrites a save that its maker has not seen', async () => {
    const { daemon, save, send } = await linked(CONFIG);
    await save([limit(70)], { revision: 0 });
    expect((await save([limit(60)], { revision: 0 })).status).toBe(409);
    await save([limit(75)], { revision: 1 });
    const undo = async () => [(await send('POST', '/api/edits/undo', {})).status, limitOf(daemon)];
    expect([await undo(), await undo(), await undo()]).toEqual([
      [200, 70],
      [200, 80],
      [400, 80],
    ]);
  });

  test('with no hot or critical trip to go by stays near the config', () => {
    const config = configOf(CONFIG.replace(', tjmax: 95, hot: 100, critical: 105', ''));
    expect(applyEdits(config, [limit(98)]).unused[0].problem).toContain('use 30 to 97 °C');
  });
});

describe('the file of edits', () => {
  function folder(context, text?: string) {
    const machine = new FakeMachine(context);
    if (text) machine.write('edits.json', text);
    return {
      machine,
      open: (yaml = CONFIG, keeps = true) => linked(yaml, new EditsFile(machine.root, keeps)),
    };
  }

  test('of version 1 opens, with its undo', async (context) => {
    const { open } = folder(
      context,
      JSON.stringify({ version: 1, revision: 2, edits: [limit(70)], earlier: [[], [limit(60)]] }),
    );
    const { daemon, send } = await open();
    expect(limitOf(daemon)).toBe(70);
    await send('POST', '/api/edits/undo', { revision: 2 });
    expect(limitOf((await open()).daemon)).toBe(60);
  });

  test('keeps an edit that the config no longer allows, unused, and goes on with the others', async (context) => {
    const { open } = folder(context);
    await (await open()).save([PUMP, limit(70)]);
    const { daemon, log, save } = await open(CONFIG.replace('min: 60%', 'min: 90%'));
    expect([limitOf(daemon), daemon.status().coolers[2].fixedPercent]).toEqual([70, null]);
    expect(log[0]).toMatch(/not used: the fixed speed of pump: 80 % cannot be had/);
    expect((await save([PUMP, limit(72)])).json.unused).toHaveLength(1);
    expect((await open()).daemon.status().coolers[2].fixedPercent).toBe(80);
  });

  test('is set aside if it is damaged, and left alone if it is newer', async (context) => {
    const damaged = folder(context, '{"version":1,"edi');
    expect((await (await damaged.open()).save([PUMP])).status).toBe(200);
    expect(damaged.machine.read('edits.json.damaged')).toBe('{"version":1,"edi');
    const newer = folder(context, '{"version":2}');
    expect((await (await newer.open()).save([PUMP])).json.error).toContain('newer trippoint');
    expect(newer.machine.read('edits.json')).toBe('{"version":2}');
  });

  test('that cannot be written changes nothing, and a dry run writes none', async (context) => {
    const { machine, open } = folder(context);
    expect((await (await open(CONFIG, false)).save([PUMP])).json).toMatchObject({
      kept: false,
      edits: [PUMP],
    });
    machine.write('edits.json.new/in-the-way', '');
    const { daemon, save } = await open();
    expect((await save([limit(70)])).json.error).toMatch(/^cannot write/);
    expect([limitOf(daemon), existsSync(`${machine.root}/edits.json`)]).toEqual([80, false]);
  });
});

test("a sensor's token is good for pushing its own readings, and for no other route", async () => {
  const { send } = await linked(CONFIG);
  const { paths } = (await send('GET', '/openapi.json')).json;
  const admitted = [];
  for (const [path, methods] of Object.entries(paths))
    for (const method of Object.keys(methods).map((one) => one.toUpperCase()))
      for (const name of ['cpu', 'board']) {
        const body = method === 'GET' ? undefined : { ticket: pushToken('t', 'cpu') };
        const { status } = await send(method, path.replace('{name}', name), body, pushToken('t', 'cpu'));
        if (status !== 401) admitted.push(`${method} ${path.replace('{name}', name)}`);
      }
  expect(admitted).toEqual(['PUT /api/sensors/cpu/reading']);
});

test('a ticket gives the token once, and only while it is fresh', async () => {
  const early = ticketFor('t', Date.now() - 1000);
  const { send } = await linked(CONFIG);
  const redeem = async (ticket) => (await send('POST', '/api/unlock', { ticket }, 'none')).json.token;
  const ticket = ticketFor('t', Date.now());
  for (const bad of [early, ticketFor('other', Date.now()), ticketFor('t', Date.now() + 700_000), '', 't'])
    expect(await redeem(bad)).toBeUndefined();
  expect([await redeem(ticket), await redeem(ticket)]).toEqual(['t', undefined]);
});
