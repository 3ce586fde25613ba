import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { runProgram } from '../../support/mount.js';
import { lacks } from '../../support/tools.js';
import { AT_60, AT_70, desktop, FOUND, FULL } from '../daemon/desktop.js';
import { ask, clientOf, configWith, holdPort, ODD_NAME, served } from './served.js';

const OVERRIDE = '/api/coolers/rear/override';

describe.concurrent('the HTTP API', () => {
  test('steers the daemon, streams what follows, and yields to a hot trip', async (context) => {
    const { url, send, get, fan, heat, daemon } = await served(context, configWith('', '', ODD_NAME));
    let streamed = '';
    const [events] = await once(request(`${url}/api/events`).end(), 'response');
    expect([events.statusCode, events.headers['content-type']]).toEqual([200, 'text/event-stream']);
    events.on('error', String).on('data', (text) => (streamed += text));

    expect((await send('PUT', '/api/profile', { name: 'night' })).json.profile).toBe('night');
    await becomes(fan, '102/1');
    await send('PUT', '/api/profile', { name: 'default' });
    const mode = `/api/zones/${encodeURIComponent(ODD_NAME)}/mode`;
    expect((await send('PUT', mode, { mode: 'user' })).json.zones).toMatchObject([
      { name: ODD_NAME, mode: 'user' },
    ]);
    await send('PUT', mode, { mode: 'kernel' });

    await send('PUT', OVERRIDE, { percent: 20, seconds: 600 });
    await becomes(fan, '51/1');
    heat(90);
    await becomes(fan, FULL);
    heat(60);
    await becomes(fan, '51/1');
    expect((await send('DELETE', OVERRIDE)).json.coolers[0].override).toBe(null);
    await send('PUT', OVERRIDE, { percent: 100, seconds: 1 });
    await becomes(() => streamed, /event: log\ndata: .*the override of rear has expired/);
    await becomes(fan, AT_60);

    expect(streamed).toMatch(/^event: status\ndata: \{"version":1/);
    expect((await get('/api/log')).text).toContain('the profile is now night');
    expect((await get('/api/history')).json.zones[0].values).toContain(60);
    expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
  });

  test('a pushed reading drives the fan until it expires', async (context) => {
    const sensors = 'disks: { driver: push, expires: 3s }';
    const { send, fan, daemon } = await served(context, configWith('', sensors, 'board', 'cpu, disks'));
    const push = async () => (await send('PUT', '/api/sensors/disks/reading', { celsius: 70 })).status;
    expect(fan()).toBe(FOUND);
    await becomes(async () => [await push(), fan()], [204, AT_70]);
    await becomes(fan, FULL);
    await becomes(daemon.log, /ALARM: sensor disks has failed \(stale\)/);
    await becomes(async () => [await push(), fan()], [204, AT_70]);
  });

  test('refuses what it must, with the reason, and changes nothing', async (context) => {
    const { url, send, get, token, daemon } = await served(context);
    const night = { name: 'night' };
    const refusals = [
      [401, 'Bearer', ask(`${url}/api/profile`, 'PUT', {}, night)],
      [401, 'Bearer', ask(`${url}/api/profile?token=${token}`, 'PUT', {}, night)],
      [401, 'Bearer', send('PUT', '/api/profile', night, { authorization: `Bearer ${token}x` })],
      [401, 'Bearer', get('/api/status', { 'x-forwarded-for': '192.0.2.1' })],
      [403, '"hosts"', get('/', { host: 'other.example' })],
      [403, 'origin', send('PUT', '/api/profile', night, { origin: 'http://other.example' })],
      [404, 'did you mean "night"', send('PUT', '/api/profile', { name: 'nigth' })],
      [404, 'openapi', send('PATCH', '/api/demo', { load: 'full' })],
      [404, 'openapi', get('/package.json')],
      [405, 'PUT', send('POST', '/api/profile', night)],
      [400, 'JSON object', send('PUT', '/api/profile', '{')],
      [400, '"command" is not known', send('PUT', '/api/profile', { ...night, command: ['true'] })],
      [400, '"seconds" must be', send('PUT', OVERRIDE, { percent: 0 })],
      [400, '"celsius" must be', send('PUT', '/api/sensors/cpu/reading', { celsius: 45_000 })],
      [400, 'driver hwmon', send('PUT', '/api/sensors/cpu/reading', { celsius: 20 })],
      [400, '"span" must be', get('/api/history?span=1y')],
      [413, '4096', send('PUT', '/api/profile', { name: 'x'.repeat(5000) })],
      [413, '4096', send('PUT', '/api/profile', 'x'.repeat(5000), { 'transfer-encoding': 'chunked' })],
    ] as const;
    for (const [status, words, answer] of refusals)
      expect(await answer).toMatchObject({ status, json: { error: expect.stringContaining(words) } });
    expect((await get('/api/status')).json).toMatchObject({
      profile: 'default',
      coolers: [{ override: null }],
    });
    expect(daemon.log()).not.toContain(token);
  });

  test('/openapi.json is true to the routes', async (context) => {
    const { url, send, get } = await served(context, configWith('', 'disks: { driver: push }'));
    const document = (await get('/openapi.json')).json;
    // Closed, so that a field which the document lacks is noticed.
    const close = (_, value) => (value?.properties ? { ...value, additionalProperties: false } : value);
    const { components } = JSON.parse(JSON.stringify(document), close);
    const ajv = new Ajv2020({ strict: false });
    const faults = (schema, value) => (ajv.validate({ ...schema, components }, value) ? [] : ajv.errors);
    const names = { zones: 'board', coolers: 'rear', sensors: 'disks' };
    const bodies = {
      setProfile: { name: 'night' },
      setMode: { mode: 'kernel' },
      setOverride: { percent: 50, seconds: 60 },
      pushReading: { celsius: 41.5 },
      saveEdits: { edits: [{ set: 'label', cooler: 'rear', text: 'Exhaust' }] },
      undoEdits: {},
      estimateEdits: { edits: [] },
    };
    expect(Object.keys(document.paths)).toHaveLength(16);
    for (const [template, operations] of Object.entries<object>(document.paths))
      for (const method of ['get', 'put', 'post', 'patch', 'delete']) {
        const path = template.replace('{name}', names[template.split('/')[2]]);
        const { operationId, requestBody, responses, security } = operations[method] ?? {};
        // The one never ends, and the other takes each body only once.
        if (['getEvents', 'unlock'].includes(operationId)) continue;
        const body = bodies[operationId];
        const answer = await send(method, path, body);
        if (!operationId) {
          expect(answer.status).toBe(405);
          continue;
        }
        expect(Object.keys(responses)).toContain(String(answer.status));
        for (const [type, { schema }] of Object.entries<{ schema }>(responses[answer.status].content ?? {})) {
          expect(answer.headers['content-type']).toContain(type);
          expect(faults(schema, answer.json ?? answer.text)).toEqual([]);
        }
        const open = security.some((need) => Object.keys(need).length === 0);
        expect((await ask(url + path, method, {}, body)).status).toBe(open ? answer.status : 401);
        const schema = requestBody?.content['application/json'].schema;
        if (body) expect(faults(schema, body)).toEqual([]);
        for (const key of Object.keys(body ?? {}))
          for (const bad of [undefined, -1000, 1e6, true].map((value) => ({ ...body, [key]: value })))
            expect([faults(schema, bad).length > 0, (await send(method, path, bad)).status]).toEqual([
              true,
              400,
            ]);
      }
  });

  test('drops clients that stall or crowd in, and control goes on meanwhile', async (context) => {
    const { port, get, send, fan, heat } = await served(context);
    const stall = (text: string) => {
      const socket = connect(port, '127.0.0.1', () => socket.write(text));
      return new Promise((resolve) => socket.on('error', String).on('close', resolve).resume());
    };
    const stalled = Array.from({ length: 70 }, (_, at) => stall(at % 2 ? 'GET / HTTP/1.1\r\nHo' : ''));
    await Promise.race(stalled);
    heat(70);
    await becomes(fan, AT_70);
    await Promise.all(stalled);
    await stall('GET /metrics HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(100));
    await becomes(async () => (await get('/api/status')).json.zones[0].celsius, 70);
    expect((await send('HEAD', '/api/events')).status).toBe(200);
  });

  test('waits for a port that is taken, keeps its token, and follows a reload', async (context) => {
    const { machine, fan } = desktop(context);
    const { port, release } = await holdPort(context);
    const tokenFile = join(machine.stateDir, 'token');
    const first = startDaemon(machine, configWith(`server: { listen: ${port} }`));
    await first.holds();
    expect([first.log(), fan()]).toEqual([expect.stringContaining('another program has that port'), AT_60]);
    await release();
    const { token, url } = await clientOf(first, machine.stateDir);
    expect([url, statSync(tokenFile).mode & 0o777]).toEqual([`http://127.0.0.1:${port}`, 0o600]);
    await first.stop();
    await first.gone;

    const daemon = startDaemon(machine, configWith());
    await daemon.ready();
    const threads = () => readdirSync(`/proc/${daemon.pid}/task`).length;
    const idleThreads = threads();
    const reload = async (top: string) => {
      const before = daemon.count(/is reloaded/);
      machine.write(daemon.file, configWith(top));
      daemon.signal('SIGHUP');
      await becomes(() => daemon.count(/is reloaded/), before + 1);
    };
    const named = 'server: { listen: 0, hosts: [NAS.lan] }';
    await reload(named);
    const client = await clientOf(daemon, machine.stateDir);
    expect(client.token).toBe(token);
    expect((await client.get('/metrics', { host: 'nas.lan' })).status).toBe(401);
    expect((await client.send('GET', '/metrics', undefined, { host: 'nas.lan' })).status).toBe(200);
    await reload(named);
    expect(daemon.count(/^listening/)).toBe(1);

    rmSync(tokenFile);
    await reload(named);
    const renewed = await clientOf(daemon, machine.stateDir);
    expect((await renewed.get('/api/about', { authorization: `Bearer ${token}` })).status).toBe(401);
    await reload('');
    await becomes(threads, idleThreads);
  });

  test('a daemon with nothing to serve loads no server library', async (context) => {
    const { machine } = desktop(context);
    const sensors = 'disks: { driver: push }';
    const daemon = startDaemon(machine, configWith('', sensors), [], { NODE_DEBUG: 'esm' });
    await daemon.ready();
    expect(daemon.log()).toContain('nothing can push to sensor disks');
    expect(daemon.log()).toContain('node_modules/valibot/');
    expect(daemon.log()).not.toMatch(/node_modules\/(@?hono|mqtt|prom-client)\/|server\/remote\.js/);
  });

  test('the converter of schemas is loaded only for the OpenAPI document', async (context) => {
    const { machine } = desktop(context);
    const daemon = startDaemon(machine, configWith('server: { listen: 0 }'), [], { NODE_DEBUG: 'esm' });
    const { get } = await clientOf(daemon, machine.stateDir);
    await becomes(daemon.log, /http\/app\.js/);
    expect((await get('/api/status')).status).toBe(200);
    expect(daemon.log()).not.toMatch(/to-json-schema\/|http\/schemas\.js/);
    await get('/openapi.json');
    await becomes(daemon.log, /to-json-schema\//);
  });

  test('a bad --listen is bad usage', async (context) => {
    const daemon = desktop(context).start({}, ['--listen', '99999']);
    await daemon.gone;
    expect([await daemon.exited, daemon.log()]).toEqual([2, expect.stringContaining('HOST:PORT')]);
  });
});

describe.skipIf(lacks('promtool')).concurrent('Prometheus', () => {
  const RULES = 'examples/alerts.yml';

  test('the metrics are clean under promtool, and have all that the alert rules use', async (context) => {
    const config = configWith('', 'disks: { driver: push }', ODD_NAME);
    const { get, heat } = await served(context, config);
    heat(90.5);
    await becomes(async () => (await get('/metrics')).text, /trippoint_alarm\{kind="hot"/);
    const { text } = await get('/metrics');
    const checked = spawnSync('promtool', ['check', 'metrics'], { input: text, encoding: 'utf8' });
    expect([checked.status, checked.stdout + checked.stderr]).toEqual([0, '']);
    expect(text).toContain(`trippoint_zone_temperature_celsius{zone=${JSON.stringify(ODD_NAME)}} 90.5\n`);
    expect(text).toContain('trippoint_sensor_state{sensor="disks",state="failed"} 1\n');
    expect(text).not.toContain('celsius{sensor="disks"}');
    for (const [name] of readFileSync(RULES, 'utf8').matchAll(/trippoint_\w+/g))
      expect(text).toContain(`\n${name}{`);
    const manual = readFileSync('docs/reference/monitoring.md', 'utf8');
    for (const [, name] of text.matchAll(/^# TYPE trippoint_(\w+)/gm))
      expect(manual).toContain(`\`${name}\``);
  });

  test('each example alert fires when it should, and not before', async () => {
    const tested = await runProgram('promtool', ['test', 'rules', 'test/system/server/alerts.test.yml']);
    expect(tested).toMatchObject({ status: 0, stdout: expect.stringContaining('SUCCESS') });
  });
});
