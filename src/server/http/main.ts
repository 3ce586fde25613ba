// The HTTP server's thread.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../util/awaitable.js';
import { errnoOf, messageOf } from '../../core/errors.js';
import { connectToDaemon } from '../daemon-link.js';
import { createApp } from './app.js';
import { readPage } from './page.js';
import { boundedServer } from './server.js';
import type { HttpSettings } from './settings.js';

/** Listening is retried, since the port may become free, and at boot the address may not be configured yet. */
const RETRY_MS = 3000;

const CAUSES: Readonly<Record<string, string>> = {
  EADDRINUSE: 'another program has that port',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'a port below 1024 needs root',
  ENOTFOUND: 'there is no such host',
};

const [link, settings] = connectToDaemon<HttpSettings>();
const { listen, token, tokenFile } = settings;
const server = boundedServer(createApp(link, settings, readPage())).on('error', ignore);
const isDemo = link.snapshot.demo !== undefined;

/** Tries to listen on the port, and returns the reason if that fails. */
const tryPort = (port: number): Promise<string | undefined> =>
  once(server.listen(port, listen.host.replace(/[[\]]/g, '')), 'listening').then(
    () => undefined,
    (error: unknown) => CAUSES[errnoOf(error)] ?? messageOf(error),
  );

let failure = await tryPort(listen.port);
if (failure && settings.anyPort) failure = await tryPort(0);
if (failure) {
  link.writeLog(
    'warning',
    `going on without the server until ${listen.host}:${listen.port} can be had: ${failure}`,
  );
  link.started();
  do await sleep(RETRY_MS);
  while (await tryPort(listen.port));
}

const url = `http://${listen.host}:${(server.address() as AddressInfo).port}/`;
const noToken = tokenFile ? 'it has no token' : 'it has no token without --state-dir';
if (!isDemo)
  link.writeLog('info', `listening on ${url} (${token ? `its token is in ${tokenFile}` : noToken})`);
link.started(url);
