import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { serveSockets } from '../../../src/daemon/process/socket-server.js';
import { FakeMachine } from '../../support/machine.js';
import { started } from './rig.js';

const CONFIG = `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [fan] } }`;

async function serving(context) {
  const { daemon } = await started(CONFIG);
  const { root } = new FakeMachine(context);
  const openDashboard = async () => 'http://127.0.0.1:9747/';
  context.onTestFinished(
    await serveSockets({ daemon, openDashboard, reloadConfig: async () => false }, root),
  );
  return async (line: string, socket = 'control.sock') =>
    JSON.parse(await text(connect(join(root, socket)).end(`${line}\n`)));
}

test('the sockets keep their wire format, which a client of another release uses during an upgrade', async (context) => {
  const send = await serving(context);
  expect(await send('{"ask":"status"}', 'status.sock')).toMatchObject({ status: { version: 1 } });
  expect(await send('{"ask":"override","cooler":"fan","setting":{"percent":80,"forMs":9000}}')).toMatchObject(
    {
      status: { coolers: [{ override: { percent: 80, secondsLeft: 9 } }] },
    },
  );
  expect(await send('{"ask":"pause","forMs":9000}')).toMatchObject({ status: { paused: true } });
  expect(await send('{"ask":"resume"}')).toMatchObject({ status: { paused: false } });
  expect(await send('{"ask":"profile","name":null}')).toMatchObject({ status: { profile: 'default' } });
  expect(await send('{"ask":"profile","name":"none"}')).toMatchObject({ code: 'ENOENT' });
  expect(await send('{"ask":"dashboard"}')).toMatchObject({ url: 'http://127.0.0.1:9747/' });
  expect(await send('{"ask":"reload"}')).toEqual({
    code: 'EINVAL',
    message: expect.stringContaining('the old one'),
  });
});

test("the public socket changes nothing, and neither takes the server's own requests", async (context) => {
  const send = await serving(context);
  expect(await send('{"ask":"pause","forMs":9000}', 'status.sock')).toMatchObject({ code: 'EACCES' });
  expect(await send('{"ask":"mode","zone":"cpu","mode":"user"}')).not.toHaveProperty('status');
  expect((await send('{"ask":"status"}')).status).toMatchObject({
    paused: false,
    zones: [{ mode: 'kernel' }],
  });
});
