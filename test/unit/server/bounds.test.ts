import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Writable } from 'node:stream';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { emptyHistory, record } from '../../../src/server/http/history.js';
import { Streams } from '../../../src/server/http/stream.js';
import { SensorSubscriptions } from '../../../src/server/mqtt/sensor-subscriptions.js';
import { loadOrCreateToken } from '../../../src/server/token.js';
import { FakeMachine } from '../../support/machine.js';
import { linked as linkedTo } from './linked.js';

const CONFIG = `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [fan] } }`;

async function linked() {
  const rig = await linkedTo(CONFIG);
  return { ...rig, ask: async (path, method = 'GET') => (await rig.send(method, path)).status };
}

describe('the link between the daemon and its clients', () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
  afterEach(() => void vi.useRealTimers());

  test('reads cost the daemon nothing', async () => {
    const { daemon, ask } = await linked();
    const status = vi.spyOn(daemon, 'status');
    for (const path of ['/api/status', '/metrics', '/api/history', '/api/log'])
      expect(await ask(path)).toBe(200);
    expect(status).not.toHaveBeenCalled();
  });

  test('writes reach it one at a time, and too many are refused', async () => {
    const { daemon, ask } = await linked();
    const override = vi.spyOn(daemon, 'override');
    const answers = Array.from({ length: 200 }, () => ask('/api/coolers/fan/override', 'DELETE'));
    await vi.advanceTimersByTimeAsync(95);
    expect(override).toHaveBeenCalledTimes(10);
    await vi.advanceTimersByTimeAsync(1000);
    const statuses = await Promise.all(answers);
    expect(new Set(statuses)).toEqual(new Set([200, 429]));
    expect(override.mock.calls.length).toBeLessThan(60);
  });

  test('of a burst on a topic, the last reading counts and one complaint is logged', async () => {
    const { daemon, link, log } = await linked();
    const push = vi.spyOn(daemon, 'push').mockReturnValue();
    const feeds = new SensorSubscriptions(link, [{ sensor: 'room', topic: 't', unit: 1, expires: 1 }]);
    for (let temp = 1; temp <= 1000; temp++)
      for (const payload of [`${temp}`, 'x'.repeat(70_000)]) feeds.receive('t', Buffer.from(payload), false);
    await vi.advanceTimersByTimeAsync(1000);
    expect(push.mock.calls).toEqual([
      ['room', 1],
      ['room', 1000],
    ]);
    expect(log.filter((line) => line.includes('over 64 KiB'))).toHaveLength(1);
  });

  test('the last snapshot of a hung daemon is not served as the present', async () => {
    const { ask, wait } = await linked();
    await vi.advanceTimersByTimeAsync(11_000);
    expect(await ask('/metrics')).toBe(503);
    await wait(2);
    await vi.advanceTimersByTimeAsync(1);
    expect(await ask('/metrics')).toBe(200);
  });

  test('a stream that is not read is dropped, and makes room', async () => {
    const { daemon, link } = await linked();
    const streams = new Streams(link);
    const [stuck, ...reading] = [
      new Writable({ write() {} }),
      ...Array.from({ length: 31 }, () => new PassThrough().resume()),
    ];
    for (const client of [stuck, ...reading]) streams.add(client);
    expect(() => streams.requireRoom()).toThrow('32 streams');
    for (let line = 0; line < 300; line++) {
      daemon.journal.log('info', 'x'.repeat(4000));
      await vi.advanceTimersByTimeAsync(1);
    }
    expect([stuck.destroyed, reading.some((client) => client.destroyed)]).toEqual([true, false]);
    streams.requireRoom();
    expect([link.log.entries.length, link.log.totals.info]).toEqual([200, 300]);
  });
});

test('the history is bounded, keeps peaks and gaps, and follows a reload', () => {
  const history = emptyHistory('1h');
  const heat = (second) => (second === 7003 ? 99 : second >= 7100 && second < 7130 ? null : 50);
  for (let second = 0; second < 7200; second++) {
    const zones = [
      { name: 'cpu', celsius: heat(second) },
      { name: second < 7150 ? 'old' : 'new', celsius: 30 },
    ];
    record(history, { uptimeSeconds: second, zones, sensors: [], coolers: [] } as never);
  }
  const [cpu, late] = history.zones;
  expect([history.atSeconds.length, cpu.values.length, late.values.length]).toEqual([362, 362, 362]);
  expect(cpu.values[history.atSeconds.indexOf(7009)]).toBe(99);
  expect(cpu.values.filter((value) => value === null)).toHaveLength(3);
  expect([late.name, late.values.slice(-6)]).toEqual(['new', [null, 30, 30, 30, 30, 30]]);
});

test('a token is kept, unless others could read it or it is too short', (context) => {
  const machine = new FakeMachine(context);
  const path = join(machine.root, 'token');
  const warnings = [] as string[];
  const keep = () => loadOrCreateToken(path, (message) => warnings.push(message));
  machine.write('token.new', '', 0o666);
  const first = keep();
  expect([keep(), warnings]).toEqual([first, []]);
  chmodSync(path, 0o644);
  expect(keep()).not.toBe(first);
  machine.write(path, 'short\n', 0o600);
  expect(`${keep()}\n`).toBe(readFileSync(path, 'utf8'));
  expect(warnings).toEqual([
    expect.stringContaining('open to other users'),
    expect.stringContaining('20 characters'),
  ]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
});
