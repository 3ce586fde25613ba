import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { Context } from 'hono';
import { invalid } from '../../core/errors.js';
import { bootIdOf } from '../../daemon/process/state-folder.js';
import type { DaemonLink } from '../daemon-link.js';
import type { DemoChange, DaemonRequest } from '../messages.js';
import { version } from '../version.js';
import { between, type Fields, flag, optional, text, word } from './body.js';
import { editRoutes } from './edit-routes.js';
import { HistoryStore } from './history-store.js';
import { SPAN_NAMES } from './history.js';
import type { AccessControl } from './access-control.js';
import { metrics, METRICS_TYPE } from './metrics.js';
import { Models } from './models.js';
import { type Env, json, nameIn, type Route, withBody } from './route.js';
import { choice, list, MODES, object, ref, string } from './schemas.js';
import type { About, HttpSettings } from './settings.js';
import { Streams } from './stream.js';

function reads(link: DaemonLink, { machine, historyFile, earlierLog = [], root }: HttpSettings): Route[] {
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
      gives: json(ref('Status')),
      summary: 'Every sensor, zone, cooler and alarm, as of the last control cycle',
      handle: (context) => context.json(link.status),
    },
    {
      id: 'getEvents',
      method: 'get',
      path: '/api/events',
      gives: ['text/event-stream', string],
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
      gives: json(ref('History')),
      summary: 'Past temperatures of the zones and sensors, and duties and speeds of the coolers',
      query: { span: { ...choice(SPAN_NAMES), default: '5min' } },
      handle(context) {
        const history = histories.view(context.req.query('span') ?? '5min');
        if (!history) throw invalid(`"span" must be one of ${SPAN_NAMES.join(', ')}`);
        return context.json(history);
      },
    },
    {
      id: 'getModels',
      method: 'get',
      path: '/api/models',
      gives: json(ref('Models')),
      summary:
        'The model names of the machine and of the parts that its sensors read, as far as they are known',
      handle: async (context) => context.json(await models.of(link.snapshot)),
    },
    {
      id: 'getLog',
      method: 'get',
      path: '/api/log',
      gives: json(list(ref('LogEntry'))),
      summary: 'The latest lines of the log, oldest first, after those of the runs before this one',
      handle: (context) => context.json([...earlierLog, ...link.log.entries]),
    },
    {
      id: 'getAbout',
      method: 'get',
      path: '/api/about',
      gives: json(ref('About')),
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
      gives: ['text/plain', string],
      summary: 'Metrics for Prometheus',
      handle: async (context) =>
        context.body(await metrics(link.status, link.log.totals), 200, { 'content-type': METRICS_TYPE }),
    },
  ];
}

function writes(link: DaemonLink): Route[] {
  const gives = json(ref('Status'));
  const carryOut = async (context: Context<Env>, request: DaemonRequest): Promise<Response> => {
    await link.request(request);
    return context.json(link.status);
  };
  return [
    {
      id: 'setProfile',
      method: 'put',
      path: '/api/profile',
      gives,
      summary: 'Choose a profile',
      ...withBody({ name: text }, (context, { name }) => carryOut(context, { do: 'profile', name })),
    },
    {
      id: 'setMode',
      method: 'put',
      path: '/api/zones/{name}/mode',
      gives,
      summary: "Switch a zone's governor on (kernel) or off (user)",
      ...withBody({ mode: word(MODES) }, (context, { mode }) =>
        carryOut(context, { do: 'mode', zone: nameIn(context), mode }),
      ),
    },
    {
      id: 'setOverride',
      method: 'put',
      path: '/api/coolers/{name}/override',
      gives,
      summary: 'Hold a cooler at a duty for a while. Hot and critical trips and fail-safes overrule it',
      ...withBody(
        { percent: between(0, 100), seconds: between(1, 86_400) },
        (context, { percent, seconds }) =>
          carryOut(context, {
            do: 'override',
            cooler: nameIn(context),
            setting: { percent, forMs: seconds * 1000 },
          }),
      ),
    },
    {
      id: 'endOverride',
      method: 'delete',
      path: '/api/coolers/{name}/override',
      gives,
      summary: 'End an override',
      handle: (context) => carryOut(context, { do: 'override', cooler: nameIn(context), setting: null }),
    },
    {
      id: 'pushReading',
      method: 'put',
      path: '/api/sensors/{name}/reading',
      alsoFor: 'sensor',
      summary: 'Give a `push` sensor its temperature',
      ...withBody({ celsius: between(-273, 999) }, async (context, { celsius }) => {
        await link.request({ do: 'push', sensor: nameIn(context), temp: celsius * 1000, from: 'api' });
        return context.body(null, 204);
      }),
    },
  ];
}

function demo(link: DaemonLink): Route[] {
  const gives = json(ref('Demo'));
  const fields: Fields<DemoChange> = {
    load: optional(text),
    sensorDead: optional(flag),
    fanStalled: optional(flag),
  };
  return [
    {
      id: 'getDemo',
      method: 'get',
      path: '/api/demo',
      gives,
      summary: "The demo's machine. The event stream has it too, as `demo`",
      handle: (context) => context.json(link.snapshot.demo),
    },
    {
      id: 'changeDemo',
      method: 'patch',
      path: '/api/demo',
      gives,
      summary: "Change the load or the faults of the demo's machine",
      ...withBody(fields, async (context, change) => {
        await link.request({ do: 'demo', change });
        return context.json(link.snapshot.demo);
      }),
    },
  ];
}

const unlock = (access: AccessControl): Route => ({
  id: 'unlock',
  method: 'post',
  path: '/api/unlock',
  alsoFor: 'anyone',
  summary: 'Trade the ticket in a link from `trippoint dashboard` for the token, once',
  gives: json(object<{ token: string }>({ token: string })),
  ...withBody({ ticket: text }, (context, { ticket }) => context.json({ token: access.redeem(ticket) })),
});

export const apiRoutes = (link: DaemonLink, settings: HttpSettings, access: AccessControl): Route[] => [
  ...reads(link, settings),
  ...writes(link),
  ...editRoutes(link),
  unlock(access),
  ...(link.snapshot.demo ? demo(link) : []),
];
