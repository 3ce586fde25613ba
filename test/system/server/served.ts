import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { becomes, startDaemon } from '../../support/cli.js';
import type { Context } from '../../support/machine.js';
import { desktop } from '../daemon/desktop.js';

/** It must stay text in a page, a path, a metric and a topic. */
export const ODD_NAME = '<img src=x onerror=alert(1)>"\\/#+{{ 7 }}%41';

export const configWith = (top = '', sensors = '', zone = 'board', inputs = 'cpu') => `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
  ${sensors}
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1 }
zones:
  ${JSON.stringify(zone)}:
    sensor: [${inputs}]
    interval: 200ms
    curve: { 40: 20%, 80: 100% }
    coolers: [rear]
    trips: [{ type: hot, temp: 85 }, { type: critical, temp: 100 }]
    failsafe: { grace: 500ms }
profiles:
  night: { ceilings: { rear: 40% } }
${top}
`;

/** Unlike `fetch`, it can send any Host. */
export function ask(url: string, method = 'GET', headers = {}, body?: unknown) {
  return new Promise<{ status; headers; text: string; json }>((resolve, reject) => {
    request(url, { method, headers, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = text && response.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json });
    })
      .on('error', reject)
      .end(typeof body === 'object' ? JSON.stringify(body) : body);
  });
}

/** Listens on a free loopback port until `release`. */
export async function holdPort(context: Context, wanted = 0) {
  const server = createServer();
  await once(server.listen(wanted, '127.0.0.1'), 'listening');
  context.onTestFinished(() => void server.close());
  const { port } = server.address() as { port: number };
  return { port, release: () => once(server.close(), 'close') };
}

export async function clientOf(daemon: ReturnType<typeof startDaemon>, stateDir: string) {
  await becomes(daemon.log, /^listening on /m);
  const url = [...daemon.log().matchAll(/^listening on (\S+)\//gm)].at(-1)![1];
  const token = readFileSync(join(stateDir, 'token'), 'utf8').trim();
  return {
    url,
    token,
    port: Number(new URL(url).port),
    get: (path: string, headers = {}) => ask(url + path, 'GET', headers),
    send: (method: string, path: string, body?: unknown, headers = {}) =>
      ask(url + path, method, { authorization: `Bearer ${token}`, ...headers }, body),
  };
}

/** The desktop, with a daemon that listens on a free port. */
export async function served(context: Context, config = configWith()) {
  const place = desktop(context, { fan1_input: 900 });
  const daemon = startDaemon(place.machine, config, ['--listen', '0']);
  await daemon.ready();
  return { ...place, daemon, ...(await clientOf(daemon, place.machine.stateDir)) };
}
