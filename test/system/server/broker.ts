import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { userInfo } from 'node:os';
import { connectAsync } from 'mqtt';
import { becomes } from '../../support/cli.js';
import type { FakeMachine } from '../../support/machine.js';
import { runProgram } from '../../support/mount.js';
import { holdPort } from './served.js';

export const USER = 'fans';
export const PASSWORD = 'se:cret word';

/** A mosquitto of the test's own, on loopback, which wants a password and keeps nothing across a restart. */
export async function openBroker(machine: FakeMachine, listenerLines = '') {
  const { port, release } = await holdPort(machine.context);
  const passwords = machine.write('passwords', '', 0o600);
  await runProgram('mosquitto_passwd', ['-b', passwords, USER, PASSWORD]);
  const config = machine.write(
    'mosquitto.conf',
    `user ${userInfo().username}\npassword_file ${passwords}\nlistener ${port} 127.0.0.1\n${listenerLines}\n`,
  );
  await release();
  let stop = async () => {};
  machine.context.onTestFinished(() => stop());
  return {
    port,
    stop: () => stop(),
    async start() {
      const child = spawn('mosquitto', ['-c', config], { stdio: ['ignore', 'ignore', 'pipe'] });
      const exited = once(child, 'exit');
      stop = async () => void (child.kill('SIGKILL'), await exited);
      let log = '';
      child.stderr.on('data', (text) => (log += text));
      await becomes(() => log, /running/);
    },
    /** A client that remembers the last message on every topic. */
    async watch(clientId?: string) {
      const options = {
        username: USER,
        password: PASSWORD,
        reconnectPeriod: 0,
        ...(clientId && { clientId }),
      };
      const client = await connectAsync(`mqtt://127.0.0.1:${port}`, options);
      machine.context.onTestFinished(() => void client.end(true));
      const last = new Map<string, string>();
      client.on('error', String).on('message', (topic, payload) => last.set(topic, payload.toString()));
      await client.subscribeAsync('#');
      const publish = (topic: string, text: string, retain = false) =>
        client.publishAsync(topic, text, { retain, qos: 1 });
      return { last, publish };
    },
  };
}
