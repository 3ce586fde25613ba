import { createServer, type Server } from 'node:http';
import type { Socket } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { Hono } from 'hono';
import type { Env } from './route.js';

const MAX_CONNECTIONS = 256;
/** So that one machine cannot use up the connections that another needs to push its readings. */
const MAX_CONNECTIONS_PER_ADDRESS = 64;
/** The response to each pipelined request is held in memory until its turn. */
const MAX_PIPELINED = 8;
const REQUEST_TIMEOUT_MS = 10_000;
const IDLE_TIMEOUT_MS = 15_000;

const SECURITY_HEADERS = Object.entries({
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-opener-policy': 'same-origin',
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
});

function boundConnectionsPerAddress(server: Server): void {
  const open = new Set<{ address: string | undefined }>();
  server.on('connection', (socket) => {
    const entry = { address: socket.remoteAddress };
    const others = [...open].filter(({ address }) => address === entry.address);
    if (others.length >= MAX_CONNECTIONS_PER_ADDRESS) return void socket.destroy();
    open.add(entry);
    socket.once('close', () => open.delete(entry));
  });
}

/** An HTTP server with bounds on connections, pipelining and time. The caller makes it listen. */
export function boundedServer(app: Hono<Env>): Server {
  const respond = getRequestListener(app.fetch);
  const unanswered = new WeakMap<Socket, number>();
  const count = (socket: Socket, step: number): unknown =>
    unanswered.set(socket, (unanswered.get(socket) ?? 0) + step);
  const server = createServer(
    {
      headersTimeout: REQUEST_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
      connectionsCheckingInterval: 1000,
    },
    (request, response) => {
      const { socket } = request;
      count(socket, 1);
      if ((unanswered.get(socket) ?? 0) > MAX_PIPELINED) return void socket.destroy();
      response.once('close', () => count(socket, -1));
      for (const [name, value] of SECURITY_HEADERS) response.setHeader(name, value);
      void respond(request, response);
    },
  );
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  boundConnectionsPerAddress(server);
  return server;
}
