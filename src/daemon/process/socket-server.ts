// The daemon's end of its Unix sockets. `sockets.ts` has the protocol and the client.
import { once } from 'node:events';
import { chmodSync, closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import * as v from 'valibot';
import { errnoOf, ThermalError } from '../../core/errors.js';
import { ignore } from '../../util/awaitable.js';
import { failureOf, handleRequest, type RequestTarget, socketRequest } from '../requests.js';
import { type SocketAnswer, socketPath, TIMEOUT_MS } from './sockets.js';
import { makeStateFolder } from './state-folder.js';

/** Anyone may ask for the status. Only the daemon's own user may change anything. */
const SOCKET_MODES = { 'status.sock': 0o666, 'control.sock': 0o600 };
const MAX_REQUEST_LENGTH = 4096;
const MAX_CLIENTS = 32;

async function answer(target: RequestTarget, line: string, mayChange: boolean): Promise<SocketAnswer> {
  try {
    const request = v.parse(socketRequest, JSON.parse(line));
    if (request.ask !== 'status' && !mayChange)
      throw new ThermalError('EACCES', 'this socket only gives the status');
    const result = await handleRequest(target, request);
    return { status: target.daemon.status(), url: result?.url };
  } catch (error) {
    return failureOf(error);
  }
}

function serveClient(target: RequestTarget, client: Socket, mayChange: boolean): void {
  let received = '';
  const deadline = setTimeout(() => client.destroy(), TIMEOUT_MS);
  client.on('close', () => clearTimeout(deadline)).on('error', ignore);
  client.setEncoding('utf8').on('data', function receive(text: string) {
    received += text;
    if (received.length > MAX_REQUEST_LENGTH) return void client.destroy();
    if (!received.includes('\n')) return;
    client.off('data', receive);
    void answer(target, received, mayChange).then((reply) => client.end(`${JSON.stringify(reply)}\n`));
  });
}

/** Returns a function that closes the sockets. */
async function listen(target: RequestTarget, folder: string): Promise<() => void> {
  const folderFd = openSync(folder, 'r');
  const servers: Server[] = [];
  for (const [name, mode] of Object.entries(SOCKET_MODES)) {
    const path = socketPath(folderFd, name);
    const server = createServer({ allowHalfOpen: true }, (client) =>
      serveClient(target, client, name === 'control.sock'),
    );
    server.maxConnections = MAX_CLIENTS;
    rmSync(path, { force: true });
    // Nobody else may connect before the socket has its mode.
    const umask = process.umask(0o177);
    server.listen(path);
    process.umask(umask);
    await once(server, 'listening');
    chmodSync(path, mode);
    servers.push(server.on('error', ignore));
  }
  return () => {
    for (const server of servers) server.close();
    closeSync(folderFd);
  };
}

/**
 * The caller holds the folder's lock, so a socket that is already there is stale. Sockets that somebody deletes are made
 * again, since a suspend needs `pause`. Returns a function that stops serving.
 */
export async function serveSockets(target: RequestTarget, folder: string): Promise<() => void> {
  const { daemon } = target;
  const controlSocket = join(folder, 'control.sock');
  /** Undefined while the sockets are being made again, once that has failed, and after the stop. */
  let close: (() => void) | undefined = await listen(target, folder);
  let isStopped = false;
  async function renew(): Promise<void> {
    close?.();
    close = undefined;
    try {
      makeStateFolder(folder);
      close = await listen(target, folder);
      if (isStopped) stop();
      else daemon.journal.log('warning', `the sockets in ${folder} were deleted, and are made again`);
    } catch (error) {
      const cause = `cannot make a socket in ${folder} again (${errnoOf(error)})`;
      daemon.journal.log('warning', `${cause}, so status and pause will not work until a restart`);
    }
  }
  function stop(): void {
    isStopped = true;
    close?.();
    close = undefined;
  }
  daemon.on('beat', () => void (close && !existsSync(controlSocket) && renew()));
  return stop;
}
