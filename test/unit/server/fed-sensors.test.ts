import { describe, expect, test } from 'vitest';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { Daemon } from '../../../src/daemon/daemon.js';
import { probe } from '../../../src/daemon/probe.js';
import { realDrivers } from '../../../src/daemon/deps.js';
import { Machine } from '../../../src/drivers/machine.js';
import { readPayload } from '../../../src/server/mqtt/sensor-subscriptions.js';
import { configOf } from '../daemon/rig.js';

const config = (sensor: string) =>
  configOf(`
sensors:
  guest: { driver: push, expires: 1min }
  room: { driver: mqtt, topic: room, expires: 1min }
  both: { driver: max, of: [guest, room] }
zones:
  disks: { sensor: ${sensor}, trips: [{ type: critical, temp: 70 }] }
critical: { command: [halt] }
mqtt: { url: localhost }`);

async function fed(sensor = 'guest') {
  const clock = new ManualClock();
  const commands = [] as unknown[];
  const runCommand = async (command) => void commands.push(command);
  const daemon = new Daemon(config(sensor), {
    machine: new Machine('/', clock),
    drivers: realDrivers,
    runCommand,
  });
  await daemon.start();
  const after = async (seconds: number) => (await clock.advance(seconds * 1000), daemon.status());
  return { daemon, commands, after };
}

describe('a sensor that is fed from outside', () => {
  test('holds its reading until it expires', async () => {
    const { daemon, after } = await fed();
    daemon.push('guest', 41_500);
    expect((await after(58)).sensors[0]).toMatchObject({ state: 'ok', celsius: 41.5 });
    expect((await after(4)).sensors[0]).toMatchObject({ state: 'failed', cause: 'stale', celsius: null });
    expect((await after(6)).zones[0].state).toBe('failsafe');
  });

  test.each(['guest', 'room', 'both'])(
    'raises no alarm at the start until it is overdue: %s',
    async (sensor) => {
      const { after } = await fed(sensor);
      expect(await after(62)).toMatchObject({ alarms: [], zones: [{ state: 'failing' }] });
      expect((await after(6)).alarms).toMatchObject([{ kind: 'sensor', subject: sensor }]);
    },
  );

  test.each(['guest', 'room'])(
    'needs a second hot sample to start the critical command: %s',
    async (sensor) => {
      const { daemon, after, commands } = await fed(sensor);
      daemon.push(sensor, 90_000);
      expect([(await after(50)).zones[0].state, commands]).toEqual(['critical', []]);
      daemon.push(sensor, 90_000);
      await after(2);
      expect(commands).toEqual([['halt']]);
    },
  );

  test('does not believe one sample of 200 °C, however long it is held', async () => {
    const { daemon, after } = await fed();
    daemon.push('guest', 200_000);
    expect((await after(30)).sensors[0].cause).toBe('implausible');
  });

  test('passes check, as does a sensor that is derived from it', async () => {
    const findings = await probe(config('both'), new Machine('/', new ManualClock()), 1000);
    expect(findings.map(({ verdict }) => verdict)).toEqual(['good', 'good', 'good']);
  });
});

test.each([
  ['21.5\n', undefined, 21_500],
  ['"-3"', undefined, -3000],
  ['{"t":"21.5"}', 't', 21_500],
  ['{"a":[{"t":20},{"t":30}]}', 'a.1.t', 30_000],
  ['{"a.b":20}', 'a.b', 20_000],
  ['', undefined, undefined],
  ['unavailable', undefined, undefined],
  ['{"t":20}', undefined, undefined],
  ['{"t":null}', 't', undefined],
  ['{"t":true}', 't', undefined],
  ['{"t":[1,2]}', 't.length', undefined],
  ['20', 't', undefined],
])('the payload %j with the key %s reads %s', (payload, key, temp) => {
  const reading = readPayload(Buffer.from(payload), { sensor: 's', topic: 't', key, unit: 1000, expires: 1 });
  expect(reading).toMatchObject(temp === undefined ? { state: 'failed' } : { temp });
});
