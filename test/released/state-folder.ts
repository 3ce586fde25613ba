// Opens what a release left in the state folder and in /etc with the present build, one file at a time.
import { startDaemon } from '../support/cli.js';
import type { Context } from '../support/machine.js';
import { clientOf } from '../system/server/served.js';
import { Computer } from './computer.js';
import type { Release } from './release.js';
import { meaningOf } from './stored.js';

const SPANS = ['5min', '1h', '24h', '7d'];
const SERIES_GROUPS = ['zones', 'sensors', 'coolers', 'rpms'];
/** The daemon that wrote the history is taken to have started this long ago. */
const HISTORY_AGE_SECONDS = 60;

/** Where `setup` left each of the files in a release's `setup/`. */
export const SETUP_FILES = {
  'trippoint.yaml': 'etc/trippoint.yaml',
  'trippoint.yaml.before-setup': 'etc/trippoint.yaml.before-setup',
  'setup.json': 'var/lib/trippoint/setup.json',
};

/** Runs the config of a release's `state/`, and gives a client of its server. */
export async function serveState(computer: Computer, release: Release) {
  const daemon = startDaemon(computer, release.read('state/config.yaml'), ['--listen', '0'], computer.env);
  await daemon.ready();
  return { daemon, ...(await clientOf(daemon, computer.stateDir)) };
}

/** Gives a way to see the edits at work in the profile that they made, and a way to undo the last save. */
export async function openEdits(context: Context, release: Release) {
  const computer = new Computer(context);
  computer.write('state/edits.json', release.read('state/edits.json'));
  const { daemon, get, send } = await serveState(computer, release);
  await send('PUT', '/api/profile', { name: 'night' });
  async function look() {
    const status = (await get('/api/status')).json;
    const edited = status.coolers.map(({ name, label, fixedPercent }) => [name, { label, fixedPercent }]);
    return { ...meaningOf(status), edited: Object.fromEntries(edited) };
  }
  return { daemon, get, send, look };
}

/** Gives each series of each span, with only the values from before the daemon's start. */
export async function openHistory(context: Context, release: Release) {
  const computer = new Computer(context);
  // Points age by the wall clock, so those of the file as it is would be gone within a week.
  const startSeconds = Date.now() / 1000 - HISTORY_AGE_SECONDS;
  computer.write(
    'state/history.json',
    JSON.stringify({ ...release.json('state/history.json'), startSeconds }),
  );
  const { daemon, get } = await serveState(computer, release);
  const series = {};
  for (const span of SPANS) {
    const history = (await get(`/api/history?span=${span}`)).json;
    const isStored = (value: number | null, at: number) => value !== null && history.atSeconds[at] < 0;
    for (const group of SERIES_GROUPS)
      for (const { name, values } of history[group])
        series[`${span} ${group} ${name}`] = values.filter(isStored);
  }
  return { daemon, series };
}
