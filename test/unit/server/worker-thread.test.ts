import { expect, test } from 'vitest';
import { LogBuffer } from '../../../src/daemon/log-buffer.js';
import { WorkerThread } from '../../../src/server/worker-thread.js';
import { becomes } from '../../support/cli.js';
import { started } from '../daemon/rig.js';

const CONFIG = `
sensors: { cpu: { PROBE } }
coolers: { fan: { FAN } }
zones: { cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [fan] } }`;

async function running(context, code: string) {
  const rig = await started(CONFIG);
  const source = `import { parentPort } from 'node:worker_threads'; parentPort.postMessage({ is: 'started' }); ${code}`;
  const thread = new WorkerThread(
    'it',
    new URL(`data:text/javascript,${encodeURIComponent(source)}`),
    rig,
    new LogBuffer(),
  );
  context.onTestFinished(() => thread.follow(undefined));
  await thread.follow({});
  return rig;
}

test('a thread that fails is started again, less and less often', async (context) => {
  const { log } = await running(context, 'throw new Error("a bug")');
  await becomes(() => log.join('\n'), /again in 1 s: a bug\nit has failed, and starts again in 2 s/);
});

test('control goes on while a thread is blocked', async (context) => {
  const block = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)';
  const { probes, fans, wait } = await running(context, block);
  probes.cpu.value = 70;
  await wait(2);
  expect(fans.fan.duty).toBe(204);
});
