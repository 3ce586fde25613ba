import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Context } from 'hono';
import * as v from 'valibot';
import { bootIdOf } from '../../daemon/process/state-folder.js';
import type { ThreadRequest } from '../../daemon/requests.js';
import type { DaemonLink } from '../daemon-link.js';
import { ZONE_MODES } from '../states.js';
import { version } from '../version.js';
import { editRoutes } from './edit-routes.js';
import { HistoryStore } from './history-store.js';
import { SPAN_NAMES } from './history.js';
import type { AccessControl } from './access-control.js';
import { between, flag, oneOf, parseInput, text } from './input.js';
import { metrics, METRICS_TYPE } from './metrics.js';
import { Models } from './models.js';
import { type Env, nameIn, type Route, withBody } from './route.js';
import type { About } from './schemas.js';
import type { HttpSettings } from './settings.js';
import { Streams } from './stream.js';

const historyQuery = { span: v.optional(oneOf(SPAN_NAMES), '5min') };

function readRoutes(
  link: DaemonLink,
  { machine, historyFile, earlierLog = [], root }: HttpSettings,
): Route[] {
  const histories = new HistoryStore(link.status, historyFile, bootIdOf(root ?? '/'), (message) =>
    link.writeLog('warning', message),
  );
  link.on('status', (status) => histories.record(status)).on('stop', () => histories.save());
  const models = new Models(root);
  const streams = new Streams(link);
  return [
    {
      id: 'getStatus',
      method: 'get',
      path: '/api/status',
      response: 'Status',
      summary: 'Every sensor, zone, cooler and alarm, as of the last control cycle',
      handle: (context) => context.json(link.status),
    },
    {
      id: 'getEvents',
      method: 'get',
      path: '/api/events',
      response: 'Text',
      contentType: 'text/event-stream',
      summary: 'Server-sent events: `status` (a Status) at once and after each cycle, and `log` (a LogEntry)',
      handle(context) {
        const { incoming, outgoing } = context.env;
        streams.requireRoom();
        outgoing.writeHead(200, { 'content-type': 'text/event-stream', 'x-accel-buffering': 'no' });
        if (incoming.method === 'HEAD') outgoing.end();
        else streams.add(outgoing);
        return RESPONSE_ALREADY_SENT;
      },
    },
    {
      id: 'getHistory',
      method: 'get',
      path: '/api/history',
      response: 'History',
      summary: 'Past temperatures of the zones and sensors, and duties and speeds of the coolers',
      query: historyQuery,
      handle(context) {
        const { span } = parseInput(historyQuery, { span: context.req.query('span') });
        return context.json(histories.view(span));
      },
    },
    {
      id: 'getModels',
      method: 'get',
      path: '/api/models',
      response: 'Models',
      summary:
        'The model names of the machine and of the parts that its sensors read, as far as they are known',
      handle: async (context) => context.json(await models.of(link.snapshot)),
    },
    {
      id: 'getLog',
      method: 'get',
      path: '/api/log',
      response: 'Log',
      summary: 'The latest lines of the log, oldest first, after those of the runs before this one',
      handle: (context) => context.json([...earlierLog, ...link.log.entries]),
    },
    {
      id: 'getAbout',
      method: 'get',
      path: '/api/about',
      response: 'About',
      summary: 'The version and the machine, and whether the token that was sent is the right one',
      handle(context) {
        const { authorized } = context.var;
        return context.json({ version, machine, authorized } satisfies About);
      },
    },
    {
      id: 'getMetrics',
      method: 'get',
      path: '/metrics',
      response: 'Text',
      contentType: 'text/plain',
      summary: 'Metrics for Prometheus',
      handle: async (context) =>
        context.body(await metrics(link.status, link.log.totals), 200, { 'content-type': METRICS_TYPE }),
    },
  ];
}

function writeRoutes(link: DaemonLink): Route[] {
  const response = 'Status';
  const forward = async (context: Context<Env>, request: ThreadRequest): Promise<Response> => {
    await link.request(request);
    return context.json(link.status);
  };
  return [
    {
      id: 'setProfile',
      method: 'put',
      path: '/api/profile',
      response,
      summary: 'Choose a profile',
      ...withBody({ name: text }, (context, { name }) => forward(context, { ask: 'profile', name })),
    },
    {
      id: 'setMode',
      method: 'put',
      path: '/api/zones/{name}/mode',
      response,
      summary: "Switch a zone's governor on (kernel) or off (user)",
      ...withBody({ mode: oneOf(ZONE_MODES) }, (context, { mode }) =>
        forward(context, { ask: 'mode', zone: nameIn(context), mode }),
      ),
    },
    {
      id: 'setOverride',
      method: 'put',
      path: '/api/coolers/{name}/override',
      response,
      summary: 'Hold a cooler at a duty for a while. Hot and critical trips and fail-safes overrule it',
      ...withBody(
        { percent: between(0, 100), seconds: between(1, 86_400) },
        (context, { percent, seconds }) =>
          forward(context, {
            ask: 'override',
            cooler: nameIn(context),
            setting: { percent, forMs: seconds * 1000 },
          }),
      ),
    },
    {
      id: 'endOverride',
      method: 'delete',
      path: '/api/coolers/{name}/override',
      response,
      summary: 'End an override',
      handle: (context) => forward(context, { ask: 'override', cooler: nameIn(context), setting: null }),
    },
    {
      id: 'pushReading',
      method: 'put',
      path: '/api/sensors/{name}/reading',
      alsoFor: 'sensor',
      summary: 'Give a `push` sensor its temperature',
      ...withBody({ celsius: between(-273, 999) }, async (context, { celsius }) => {
        await link.request({ ask: 'push', sensor: nameIn(context), temp: celsius * 1000, from: 'api' });
        return context.body(null, 204);
      }),
    },
  ];
}

function demoRoutes(link: DaemonLink): Route[] {
  const response = 'Demo';
  const fields = {
    load: v.optional(text),
    sensorDead: v.optional(flag),
    fanStalled: v.optional(flag),
  };
  return [
    {
      id: 'getDemo',
      method: 'get',
      path: '/api/demo',
      response,
      summary: "The demo's machine. The event stream has it too, as `demo`",
      handle: (context) => context.json(link.snapshot.demo),
    },
    {
      id: 'changeDemo',
      method: 'patch',
      path: '/api/demo',
      response,
      summary: "Change the load or the faults of the demo's machine",
      ...withBody(fields, async (context, change) => {
        await link.request({ ask: 'demo', change });
        return context.json(link.snapshot.demo);
      }),
    },
  ];
}

const unlockRoute = (access: AccessControl): Route => ({
  id: 'unlock',
  method: 'post',
  path: '/api/unlock',
  alsoFor: 'anyone',
  summary: 'Trade the ticket in a link from `trippoint dashboard` for the token, once',
  response: 'Token',
  ...withBody({ ticket: text }, (context, { ticket }) => context.json({ token: access.redeem(ticket) })),
});

export const apiRoutes = (link: DaemonLink, settings: HttpSettings, access: AccessControl): Route[] => [
  ...readRoutes(link, settings),
  ...writeRoutes(link),
  ...editRoutes(link),
  unlockRoute(access),
  ...(link.snapshot.demo ? demoRoutes(link) : []),
];
