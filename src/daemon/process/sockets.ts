import { chmodSync, closeSync, existsSync, openSync, rmSync } from 'node:fs';
import { connect, createServer, type Server, type Socket } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import * as v from 'valibot';
import { ignore } from '../../util/awaitable.js';
import { errnoOf, messageOf, ThermalError } from '../../core/errors.js';
import type { Daemon } from '../daemon.js';
import type { Status } from '../status.js';
import { makeStateFolder } from './state-folder.js';

const request = v.variant('ask', [
  v.object({ ask: v.literal('status') }),
  v.object({ ask: v.literal('profile'), name: v.nullable(v.string()) }),
  v.object({ ask: v.literal('pause'), forMs: v.number(), suspend: v.optional(v.boolean()) }),
  v.object({ ask: v.literal('resume') }),
  v.object({
    ask: v.literal('override'),
    cooler: v.string(),
    setting: v.nullable(v.object({ percent: v.number(), forMs: v.number() })),
  }),
  v.object({ ask: v.literal('dashboard') }),
  v.object({ ask: v.literal('reload') }),
]);
export type Request = v.InferOutput<typeof request>;
type Success = { status: Status; url?: string | undefined };
type Answer = Success | { code: string; message: string };

/** What only the process around a daemon can do. */
export interface ProcessActions {
  /** Starts the server if it is off, and gives its address. */
  readonly openDashboard?: () => Promise<string | undefined>;
  /** Reads the config again, and says whether it is in force. */
  readonly reloadConfig?: () => Promise<boolean>;
}

/** Anyone may ask for the status. Only the daemon's own user may change anything. */
const SOCKETS = { 'status.sock': 0o666, 'control.sock': 0o600 };
const LONGEST_REQUEST = 4096;
const MOST_CLIENTS = 32;
/** Longer than a pause may take to hand back. */
const PATIENCE_MS = 12_000;

/** A socket's path may be only 107 bytes long, and this one is short wherever the folder is. */
const pathThrough = (folderFd: number, name: string): string => `/proc/self/fd/${folderFd}/${name}`;

async function answer(
  daemon: Daemon,
  line: string,
  mayChange: boolean,
  actions: ProcessActions,
): Promise<Answer> {
  try {
    const asked = v.parse(request, JSON.parse(line));
    if (asked.ask !== 'status' && !mayChange)
      throw new ThermalError('EACCES', 'this socket only gives the status');
    if (asked.ask === 'profile') await daemon.setProfile(asked.name);
    if (asked.ask === 'pause') await daemon.pause(asked.forMs, asked.suspend);
    if (asked.ask === 'resume') await daemon.resume();
    if (asked.ask === 'override') await daemon.override(asked.cooler, asked.setting);
    if (asked.ask === 'reload' && !(await actions.reloadConfig?.()))
      throw new ThermalError('EINVAL', 'the old one stays in force, and its log says why');
    const url = asked.ask === 'dashboard' ? await actions.openDashboard?.() : undefined;
    return { status: daemon.status(), url };
  } catch (error) {
    return { code: errnoOf(error), message: messageOf(error) };
  }
}

function serveClient(daemon: Daemon, client: Socket, mayChange: boolean, actions: ProcessActions): void {
  let received = '';
  const deadline = setTimeout(() => client.destroy(), PATIENCE_MS);
  client.on('close', () => clearTimeout(deadline)).on('error', ignore);
  client.setEncoding('utf8').on('data', function take(text: string) {
    received += text;
    if (received.length > LONGEST_REQUEST) return void client.destroy();
    if (!received.includes('\n')) return;
    client.off('data', take);
    void answer(daemon, received, mayChange, actions).then((reply) =>
      client.end(`${JSON.stringify(reply)}\n`),
    );
  });
}

/** Gives a way to stop. */
async function listen(daemon: Daemon, folder: string, actions: ProcessActions): Promise<() => void> {
  const folderFd = openSync(folder, 'r');
  const servers: Server[] = [];
  for (const [name, mode] of Object.entries(SOCKETS)) {
    const path = pathThrough(folderFd, name);
    const server = createServer({ allowHalfOpen: true }, (client) =>
      serveClient(daemon, client, name === 'control.sock', actions),
    );
    server.maxConnections = MOST_CLIENTS;
    rmSync(path, { force: true });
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
 * again, since a suspend needs `pause`. Gives a way to stop.
 */
export async function serveSockets(
  daemon: Daemon,
  folder: string,
  actions: ProcessActions,
): Promise<() => void> {
  const controlSocket = join(folder, 'control.sock');
  /** Undefined while they are being made again, once that has failed, and after the stop. */
  let close: (() => void) | undefined = await listen(daemon, folder, actions);
  let isStopped = false;
  async function renew(): Promise<void> {
    close?.();
    close = undefined;
    try {
      makeStateFolder(folder);
      close = await listen(daemon, folder, actions);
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

async function exchange(folder: string, asked: Request, patienceMs: number): Promise<string> {
  const folderFd = openSync(folder, 'r');
  const socket = connect(pathThrough(folderFd, asked.ask === 'status' ? 'status.sock' : 'control.sock'));
  socket.setTimeout(patienceMs, () => socket.destroy(new ThermalError('ETIMEDOUT', 'no answer')));
  try {
    socket.write(`${JSON.stringify(asked)}\n`);
    let received = '';
    for await (const text of socket.setEncoding('utf8')) received += text as string;
    return received;
  } finally {
    closeSync(folderFd);
  }
}

/** Throws ESRCH if no daemon is there, and ETIMEDOUT if it does not answer. */
export async function callDaemon(folder: string, asked: Request, patienceMs = PATIENCE_MS): Promise<Success> {
  const text = await exchange(folder, asked, patienceMs).catch((error: unknown) => {
    const code = errnoOf(error);
    if (['ENOENT', 'ECONNREFUSED'].includes(code))
      throw new ThermalError(
        'ESRCH',
        `no daemon is running on ${folder}: \`sudo trippoint setup\` starts the service; for a daemon with another state folder, give its --state-dir`,
      );
    if (code === 'EACCES')
      throw new ThermalError(code, `only the daemon's own user may do this on ${folder}: use sudo`);
    return '';
  });
  if (!text.endsWith('\n'))
    throw new ThermalError('ETIMEDOUT', `the daemon on ${folder} does not answer: it may be stopped or hung`);
  const reply = JSON.parse(text) as Answer;
  if ('status' in reply) return reply;
  throw new ThermalError(reply.code, reply.message);
}

export const askDaemon = async (...args: Parameters<typeof callDaemon>): Promise<Status> =>
  (await callDaemon(...args)).status;

export const daemonAnswers = (folder: string): Promise<boolean> =>
  askDaemon(folder, { ask: 'status' }, 2000).then(
    () => true,
    () => false,
  );
