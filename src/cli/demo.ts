import { mkdtempSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import * as v from 'valibot';
import { SystemClock } from '../core/clock.js';
import { messageOf } from '../core/errors.js';
import type { Daemon } from '../daemon/daemon.js';
import { degrees } from '../daemon/words.js';
import { duration } from '../drivers/units.js';
import { createDemo } from '../simulate/demo.js';
import { clockTime } from './demo-screen.js';
import { liveView, plainView } from './demo-views.js';
import { examples, parsedBy } from './options.js';
import { askedToStop, exitNow } from './signals.js';

interface DemoOptions {
  mount?: string;
  duration?: number;
}

/** What to tell the viewer about something that is on offer beside the terminal, and how to end it. */
interface Offer {
  readonly hints: readonly string[];
  close(): unknown;
}

const ZONE = 'class/thermal/thermal_zone1';
const LONGEST_MS = 7 * 86_400_000;

const quoted = (path: string): string =>
  /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`;

async function offerTree(daemon: Daemon, directory: string | undefined): Promise<Offer> {
  let made: string | undefined;
  const tidy = (): void => {
    try {
      if (made !== undefined) rmdirSync(made);
    } catch {
      // Somebody has removed it, or put something there.
    }
  };
  try {
    const { mount } = await import('../fuse/index.js');
    const place = directory ?? (made = mkdtempSync(join(tmpdir(), 'trippoint-')));
    const mounted = await mount(daemon.thermal.sysfs, place, { keepAlive: false });
    const file = (name: string): string => quoted(join(mounted.directory, ZONE, name));
    return {
      hints: [`Try: cat ${file('temp')}`, `     echo 85000 > ${file('emul_temp')}`],
      close: () => mounted.unmount().then(tidy),
    };
  } catch (error) {
    tidy();
    return { hints: [`The tree is not mounted: ${messageOf(error)}`], close: () => {} };
  }
}

async function demo(options: DemoOptions): Promise<void> {
  const endings = [askedToStop(), new Promise((resolve) => process.on('SIGHUP', resolve))];
  const machine = createDemo(new SystemClock());
  const { daemon } = machine;
  const view = process.stdout.isTTY && process.env.TERM !== 'dumb' ? liveView(machine) : plainView(machine);
  const tell = (text: string): void => view.tell(`${clockTime(daemon.journal.uptimeSeconds)}  ${text}`);
  const offers: Offer[] = [];
  try {
    await daemon.start();
    daemon.on('event', ({ level, message }) => tell(level === 'alarm' ? `ALARM: ${message}` : message));
    for (const zone of daemon.thermal.zones)
      zone.on('trip', ({ type, direction, temp }) =>
        tell(`trip ${type} is ${direction === 'up' ? 'reached' : 'cleared'} at ${degrees(temp)}`),
      );
    offers.push(await offerTree(daemon, options.mount));
    if (options.duration !== undefined)
      endings.push(new Promise((resolve) => setTimeout(resolve, options.duration)));
    await Promise.race([...endings, view.show(offers.flatMap(({ hints }) => hints))]);
  } finally {
    view.close();
    await Promise.allSettled(offers.map((offer) => offer.close()));
    await daemon.stop();
  }
  await exitNow(0);
}

export const command = new Command('demo')
  .description('watch a simulated laptop being cooled; touches no hardware')
  .option('--mount <dir>', 'show its tree there (default: a temporary folder)')
  .option(
    '--duration <time>',
    'end by itself after this long',
    parsedBy(v.pipe(duration, v.maxValue(LONGEST_MS, 'The most is 7 days: leave it out to run for ever.'))),
  )
  .addHelpText('after', examples('trippoint demo', 'trippoint demo --duration 30s | tee demo.log'))
  .action(demo);
