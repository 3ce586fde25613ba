// The client of the daemon's Unix sockets. A connection carries one request and one answer, each a line of JSON.
import { closeSync, openSync } from 'node:fs';
import { connect } from 'node:net';
import { errnoOf, ThermalError } from '../../core/errors.js';
import type { RequestFailure, SocketRequest } from '../requests.js';
import type { Status } from '../status.js';

interface Success {
  readonly status: Status;
  readonly url?: string | undefined;
}
export type SocketAnswer = Success | RequestFailure;

/** Longer than a pause may take to hand the coolers back. */
export const TIMEOUT_MS = 12_000;

/** A socket's path may be only 107 bytes long. A path through the open folder is short wherever the folder is. */
export const socketPath = (folderFd: number, name: string): string => `/proc/self/fd/${folderFd}/${name}`;

async function exchange(folder: string, request: SocketRequest, timeoutMs: number): Promise<string> {
  const folderFd = openSync(folder, 'r');
  const socket = connect(socketPath(folderFd, request.ask === 'status' ? 'status.sock' : 'control.sock'));
  socket.setTimeout(timeoutMs, () => socket.destroy(new ThermalError('ETIMEDOUT', 'no answer')));
  try {
    socket.write(`${JSON.stringify(request)}\n`);
    let received = '';
    for await (const text of socket.setEncoding('utf8')) received += text as string;
    return received;
  } finally {
    closeSync(folderFd);
  }
}

/** Throws ESRCH if no daemon is there, and ETIMEDOUT if it does not answer. */
export async function callDaemon(
  folder: string,
  request: SocketRequest,
  timeoutMs = TIMEOUT_MS,
): Promise<Success> {
  const text = await exchange(folder, request, timeoutMs).catch((error: unknown) => {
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
  const reply = JSON.parse(text) as SocketAnswer;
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
