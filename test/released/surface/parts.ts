import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Context, FakeMachine } from '../../support/machine.js';
import { runProgram } from '../../support/mount.js';
import { succeed } from '../run.js';
import { commandsSurface } from './commands.js';
import { configOf, mqttSurface, pauseSurface, servedSurfaces } from './daemon.js';
import { demoSurface } from './http.js';
import { addInput, addValue } from './json.js';
import { add, type Surface } from './surface.js';

/** A look at the present build. What a daemon shows may take some cycles to be whole, so it can be repeated. */
type Look = () => Promise<Surface>;

interface Part {
  /** Sets up what there is to look at. */
  open(context: Context): Promise<Look>;
  /** Whether a later look may see more. */
  live?: boolean;
  tools?: string[];
}

const LIST_EXPORTS = `
  const [library, fuse] = [await import('trippoint'), await import('trippoint/fuse')];
  const listed = (name, all) => Object.entries(all).map(([key, value]) => [name + ' ' + key, ['is ' + typeof value]]);
  const all = [listed('trippoint', library), listed('trippoint/fuse', fuse), listed('governors', library.governors)];
  console.log(JSON.stringify(Object.fromEntries(all.flat())));`;

async function exportsSurface() {
  const { stdout, stderr } = await runProgram(process.execPath, ['--input-type=module', '-e', LIST_EXPORTS]);
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

export async function configSurface() {
  const surface: Surface = {};
  const path = createRequire(import.meta.url).resolve('trippoint/config.schema.json');
  addInput(surface, 'config', JSON.parse(readFileSync(path, 'utf8')));
  return surface;
}

async function simulateSurface(context: Context) {
  const surface: Surface = {};
  // The critical command would run at once, so its time is not null.
  const hot = `${configOf({ critical: 25 })}critical: { command: [notify] }\n`;
  const faults = ['dead-sensor:lost@10s..20s', 'stalled-fan:front@30s', 'hot-room:45'];
  const report = await succeed([
    ...['simulate', new FakeMachine(context).write('trippoint.yaml', hot), '--duration', '1min'],
    ...faults.flatMap((fault) => ['--fault', fault]),
    ...['--compare', 'night,pid,firmware', '--json'],
  ]);
  addValue(surface, 'report', JSON.parse(report));
  const { version, machine, load, seed, seconds, runs } = JSON.parse(await succeed(['simulate', '--json']));
  for (const [key, value] of Object.entries({ version, machine, load, seed, seconds }))
    add(surface, `report.${key}`, `default ${value}`);
  add(surface, 'report.runs[].profile', `default ${runs[0].profile}`);
  return surface;
}

const fixed = (look: (context: Context) => Promise<Surface>): Part => ({
  async open(context) {
    const surface = await look(context);
    return async () => surface;
  },
});

const served = (name: 'routes' | 'metrics' | 'status'): Part => ({
  open: async (context) => (await servedSurfaces(context))[name],
  live: true,
});

/** By the name of its file in a release's `surface/`. */
export const PARTS: Record<string, Part> = {
  commands: fixed(commandsSurface),
  pause: fixed(pauseSurface),
  exports: fixed(exportsSurface),
  config: fixed(configSurface),
  simulate: fixed(simulateSurface),
  'demo-routes': fixed(demoSurface),
  routes: served('routes'),
  metrics: served('metrics'),
  status: served('status'),
  mqtt: { open: mqttSurface, live: true, tools: ['mosquitto'] },
};
