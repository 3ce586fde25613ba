import { join } from 'node:path';
import { startDaemon } from '../../support/cli.js';
import type { Context } from '../../support/machine.js';
import { openBroker, PASSWORD, USER } from '../../system/server/broker.js';
import { clientOf } from '../../system/server/served.js';
import { Computer } from '../computer.js';
import { succeed } from '../run.js';
import { eventsSurface, metricsSurface, type Request, routesSurface } from './http.js';
import { addValue } from './json.js';
import { add, type Surface } from './surface.js';

/** It has a failed sensor, a ceiling and a tachometer, so that no key is left null and no metric without a sample. */
export const configOf = ({ guest = 'push', critical = 100 } = {}) => `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
  lost: { driver: hwmon, chip: it8728 }
  guest: { driver: ${guest} }
  disks: { driver: disk, all: ssd }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1, ceiling: 90% }
  front: { driver: pwm, chip: nct6798, output: pwm2 }
  clock: { driver: cpufreq }
zones:
  cpu:
    sensor: cpu
    interval: 200ms
    curve: { 40: 20%, 80: 100% }
    coolers: [rear, front, clock]
    trips: [{ type: critical, temp: ${critical} }]
  disk bay: { sensor: [lost, guest], interval: 200ms, failsafe: { grace: 100ms } }
profiles:
  night: { ceilings: { rear: 40% } }
`;

const SET_PROFILE = 'trippoint/nas/profile/set';

const EDITS = [
  { set: 'label', cooler: 'rear', text: 'Exhaust' },
  { set: 'speed', cooler: 'front', percent: 70 },
];

const REQUESTS: Request[] = [
  ['GET', '/api/status'],
  ['GET', '/api/history'],
  ['GET', '/api/history?span=1h'],
  ['GET', '/api/history?span=24h'],
  ['GET', '/api/history?span=7d'],
  ['GET', '/api/log'],
  ['GET', '/api/models'],
  ['GET', '/api/about'],
  ['GET', '/metrics'],
  ['GET', '/api/edits'],
  ['PUT', '/api/edits', { edits: EDITS }],
  ['PUT', '/api/edits', { edits: [] }],
  ['POST', '/api/edits/undo', {}],
  ['PUT', '/api/profile', { name: 'night' }],
  ['PUT', '/api/zones/disk%20bay/mode', { mode: 'kernel' }],
  ['PUT', '/api/zones/nowhere/mode', { mode: 'user' }],
  ['PUT', '/api/coolers/front/override', { percent: 80, seconds: 600 }],
  ['DELETE', '/api/coolers/rear/override'],
  ['PUT', '/api/sensors/guest/reading', { celsius: 41.5 }],
];

const keysOf = (name: string, value: unknown) => {
  const surface: Surface = {};
  addValue(surface, name, value);
  return surface;
};

/** Starts a daemon with a server, and gives a way to look at each thing that it shows. */
export async function servedSurfaces(context: Context) {
  const computer = new Computer(context);
  // `status` is not told of this folder, which is its default.
  const stateDir = join(computer.root, 'var/lib/trippoint');
  const daemon = startDaemon(computer, configOf(), ['--listen', '0', '--state-dir', stateDir]);
  const { url, token, get } = await clientOf(daemon, stateDir);
  const events = await eventsSurface(context, url);
  const routes = await routesSurface(url, token, REQUESTS);
  add(routes, 'server', `listens on ${new URL(url).hostname}`);
  return {
    routes: async () => ({ ...routes, ...events }),
    metrics: async () => metricsSurface((await get('/metrics')).text),
    status: async () =>
      keysOf('status', JSON.parse(await succeed(['status', '--json', '--root', computer.root]))),
  };
}

/** The help gives this default in words of its own, so the real one is looked at too. */
export async function pauseSurface(context: Context): Promise<Surface> {
  const daemon = startDaemon(new Computer(context), configOf());
  await daemon.ready();
  const { stderr } = await daemon.cli('pause');
  return { 'pause without --for': [`lasts ${/\b(\d+) s\b/.exec(stderr)?.[1]} s`] };
}

function addMessage(surface: Surface, topic: string, payload: string) {
  if (!payload.startsWith('{')) return add(surface, topic, `says ${payload}`);
  const message = JSON.parse(payload);
  if (!topic.endsWith('/config'))
    return add(surface, topic, ...Object.keys(message).map((key) => `has ${key}`));
  // Home Assistant knows an entity by its id, and drops its history if the unit changes.
  for (const [key, value] of Object.entries(message))
    add(surface, topic, /(_topic|_class|unique_id|unit_of_measurement)$/.test(key) && `${key} ${value}`);
}

/** Starts a daemon with a broker, and gives a way to look at the last message on each topic. */
export async function mqttSurface(context: Context) {
  const computer = new Computer(context);
  const broker = await openBroker(computer);
  await broker.start();
  const { last, publish } = await broker.watch();
  const credentials = computer.write('credentials', `${USER}:${PASSWORD}\n`, 0o600);
  const mqtt = `{ url: "127.0.0.1:${broker.port}", credentials: ${credentials}, name: nas, interval: 1s }`;
  startDaemon(computer, `${configOf({ guest: 'thinkpad' })}mqtt: ${mqtt}\n`);
  return async () => {
    // That this is heard shows in `profile`, and in the duty of `rear`.
    await publish(SET_PROFILE, 'night');
    const surface: Surface = {};
    for (const [topic, payload] of last) if (topic !== SET_PROFILE) addMessage(surface, topic, payload);
    return surface;
  };
}
