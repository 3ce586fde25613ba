import { mkdtempSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command, Option } from 'commander';
import * as v from 'valibot';
import type { Address } from '../../config/config.js';
import { shellWord } from '../../config/file/permissions.js';
import { address, LOOPBACK } from '../../config/schema/server.js';
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import type { Daemon } from '../../daemon/daemon.js';
import { degrees } from '../../daemon/format.js';
import { duration } from '../../util/units.js';
import { newToken } from '../../server/token.js';
import {
  createDemo,
  type Demo,
  DEMO_MACHINES,
  type DemoMachine,
  learnDesktop,
} from '../../simulation/demo.js';
import { clockTime } from '../demo/drawing.js';
import { examples, parsedBy } from '../options.js';
import { canRedraw } from '../screen.js';
import { remoteViews } from '../serve/remote.js';
import { askedToStop, exitNow } from '../signals.js';

interface DemoOptions {
  machine?: DemoMachine;
  mount?: string;
  listen?: Address | false;
  duration?: number;
}

/** The dashboard or the mounted tree: how the user can try it, and how to shut it down. */
interface Extra {
  readonly hints: readonly string[];
  close(): unknown;
}

const ZONE = 'class/thermal/thermal_zone1';
const DEFAULT_ADDRESS = { host: LOOPBACK, port: 9747 };
const LONGEST_MS = 7 * 86_400_000;

async function mountTree(daemon: Daemon, directory: string | undefined): Promise<Extra> {
  let made: string | undefined;
  const tidy = (): void => {
    try {
      if (made !== undefined) rmdirSync(made);
    } catch {
      // The folder is already gone, or is not empty.
    }
  };
  try {
    const { mount } = await import('../../fuse/index.js');
    const place = directory ?? (made = mkdtempSync(join(tmpdir(), 'trippoint-')));
    const mounted = await mount(daemon.thermal.sysfs, place, { keepAlive: false });
    const file = (name: string): string => shellWord(join(mounted.directory, ZONE, name));
    return {
      hints: [`Try: cat ${file('temp')}`, `     echo 85000 > ${file('emul_temp')}`],
      close: () => mounted.unmount().then(tidy),
    };
  } catch (error) {
    tidy();
    return { hints: [`The tree is not mounted: ${messageOf(error)}`], close: () => {} };
  }
}

/** Call this before the daemon starts, so that the page gets the first events. The result starts the server. */
function prepareDashboard({ daemon, controls }: Demo, listen: Address): () => Promise<Extra> {
  const token = newToken();
  const { follow, url, close } = remoteViews(daemon, { listen, demo: { controls, token } });
  return async () => {
    await follow();
    // A browser keeps the fragment to itself, so the token is in no request line.
    return { hints: url() ? [`Dashboard: ${url()}#token=${token}`] : [], close };
  };
}

async function demo(options: DemoOptions): Promise<void> {
  const endings = [askedToStop(), new Promise((resolve) => process.on('SIGHUP', resolve))];
  // With --mount the default is the laptop, whose tree is the example in the kernel's documentation.
  const name = options.machine ?? (options.mount === undefined ? 'desktop' : 'laptop');
  const memory = name === 'desktop' ? await learnDesktop() : undefined;
  const machine = createDemo(new SystemClock(), { machine: name, memory });
  const { daemon } = machine;
  const { liveView, plainView } = await import('../demo/views.js');
  const view = canRedraw() ? liveView(machine) : plainView(machine);
  const extras: Extra[] = [];
  const { listen = DEFAULT_ADDRESS } = options;
  const startDashboard = listen && prepareDashboard(machine, listen);
  try {
    await daemon.start();
    daemon.on('event', ({ level, message }) => {
      const isAlarm = level === 'alarm';
      view.log(`${clockTime(daemon.journal.uptimeSeconds)}  ${isAlarm ? 'ALARM: ' : ''}${message}`, isAlarm);
    });
    const { zones } = daemon.thermal;
    for (const zone of zones)
      zone.on('trip', ({ type, direction, temp }) =>
        daemon.journal.log(
          'info',
          `${zones.length > 1 ? `${zone.type}: ` : ''}trip ${type} is ${direction === 'up' ? 'reached' : 'cleared'} at ${degrees(temp)}`,
        ),
      );
    if (startDashboard) extras.push(await startDashboard());
    extras.push(await mountTree(daemon, options.mount));
    if (options.duration !== undefined)
      endings.push(new Promise((resolve) => setTimeout(resolve, options.duration)));
    await Promise.race([...endings, view.show(extras.flatMap(({ hints }) => hints))]);
  } finally {
    view.close();
    await Promise.allSettled(extras.map((extra) => extra.close()));
    await daemon.stop();
  }
  await exitNow(0);
}

export const command = new Command('demo')
  .description('watch a simulated desktop under its firmware and under trippoint; touches no hardware')
  .addOption(
    new Option(
      '--machine <name>',
      "laptop is the ACPI example of the kernel's documentation (default: desktop; with --mount, laptop)",
    ).choices(DEMO_MACHINES),
  )
  .option(
    '--listen <[host:]port>',
    'serve the dashboard there (default: 127.0.0.1:9747, or any free port)',
    parsedBy(address),
  )
  .option('--no-listen', 'serve no dashboard')
  .option('--mount <dir>', 'show its tree there (default: a temporary folder)')
  .option(
    '--duration <time>',
    'end by itself after this long',
    parsedBy(v.pipe(duration, v.maxValue(LONGEST_MS, 'The most is 7 days: leave it out to run for ever.'))),
  )
  .addHelpText(
    'after',
    examples(
      'trippoint demo',
      'trippoint demo --machine laptop',
      'trippoint demo --duration 30s | tee demo.log',
    ),
  )
  .action(demo);
