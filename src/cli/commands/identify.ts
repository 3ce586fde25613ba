import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import * as v from 'valibot';
import { isFan } from '../../config/coolers.js';
import { loadConfig } from '../../config/load.js';
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import { placedConfig } from '../../daemon/parts/survey.js';
import { probe } from '../../daemon/probe.js';
import { openService } from '../../daemon/process/service.js';
import { askDaemon, daemonAnswers } from '../../daemon/process/sockets.js';
import type { CoolerStatus, Status } from '../../daemon/status.js';
import { Machine } from '../../drivers/machine.js';
import { applyCalibration } from '../../setup/calibration/apply.js';
import { suggest } from '../../util/suggest.js';
import { duration } from '../../util/units.js';
import {
  configFileOf,
  examples,
  parsedBy,
  type PlaceOptions,
  rootOption,
  stateDirOf,
  stateDirOption,
} from '../options.js';
import { complain, exitStatusOf, FAILURE, logEvent, print, UsageError } from '../output.js';
import { askedToStop, exitNow, TERMINAL_SIGNALS } from '../signals.js';

interface Options extends PlaceOptions {
  for: number;
  config?: string;
}

type Setting = { percent: number; forMs: number } | null;

/** The daemon that controls the fan: the running one, or a temporary one in this process. */
interface FanHolder {
  status(): Promise<Status> | Status;
  override(setting: Setting): Promise<unknown>;
  /** Returns false if the fan could not be handed back. */
  close(): Promise<boolean> | boolean;
}

const POLL_MS = 1000;
const PROBE_MS = 5000;
/** From this duty up, a change to full speed is hard to hear. */
const FAST_PERCENT = 80;

const noSuchFan = (name: string, fans: readonly { name: string }[]): Error =>
  new UsageError(
    `there is no fan named "${name}": ${suggest(
      name,
      fans.map((fan) => fan.name),
    )}`,
  );

const runningDaemon = (name: string, folder: string): FanHolder => ({
  status: () => askDaemon(folder, { ask: 'status' }),
  override: (setting) => askDaemon(folder, { ask: 'override', cooler: name, setting }),
  close: () => true,
});

/** Starts a daemon for this one fan, with the usual locks and guardian. The firmware keeps the other fans. */
async function ownDaemon(name: string, options: Options): Promise<FanHolder> {
  const machine = new Machine(options.root, new SystemClock());
  const stateFolder = stateDirOf(options);
  const loaded = await loadConfig(configFileOf(options.config, options));
  const config = await placedConfig(loaded.config, machine, stateFolder);
  const fans = config.coolers.filter(isFan);
  const fan = fans.find((each) => each.name === name);
  if (!fan) throw noSuchFan(name, fans);
  const alone = {
    ...config,
    sensors: [],
    zones: [],
    coolers: [{ ...fan, onExit: 'found' as const }],
    alarm: {},
  };
  const findings = await probe(alone, machine, PROBE_MS);
  for (const { verdict, message } of findings) if (verdict !== 'good') throw new Error(`${name}: ${message}`);
  const calibrated = await applyCalibration(alone, findings, stateFolder, complain);
  const service = await openService(calibrated.config, {
    machine,
    stateFolder,
    log: (event) => event.level !== 'info' && logEvent(event),
  });
  const { daemon } = service;
  await daemon.start();
  return {
    status: () => daemon.status(),
    override: (setting) => daemon.override(name, setting),
    close: () => service.stop(),
  };
}

async function fanOf(holder: FanHolder, name: string): Promise<CoolerStatus> {
  const { coolers, dryRun } = await holder.status();
  if (dryRun) throw new Error('the daemon is in a dry run, and moves no fan: stop it first');
  const fans = coolers.filter(({ kind }) => kind === 'fan');
  const fan = fans.find((each) => each.name === name);
  if (!fan) throw noSuchFan(name, fans);
  return fan;
}

async function spinUp(
  holder: FanHolder,
  name: string,
  forMs: number,
  stopping: Promise<void>,
): Promise<void> {
  const before = await fanOf(holder, name);
  print(`${name} goes to full speed for ${forMs / 1000} s.`);
  if ((before.percent ?? 0) >= FAST_PERCENT)
    complain(`It is at ${before.percent} % already, so this is easier to hear when the machine is idle.`);
  // The override ends by itself, even if this process is killed.
  await holder.override({ percent: 100, forMs: forMs + 2 * POLL_MS });
  const endMs = performance.now() + forMs;
  let fan = before;
  let shown = '';
  try {
    while (performance.now() < endMs) {
      if (
        await Promise.race([stopping.then(() => true), sleep(Math.min(POLL_MS, endMs - performance.now()))])
      )
        return;
      fan = await fanOf(holder, name);
      const line = `  ${fan.percent} %${fan.rpm === null ? '' : `, ${fan.rpm} RPM`}`;
      if (fan.percent !== null && line !== shown) print((shown = line));
    }
  } finally {
    const leftMs = (before.override?.secondsLeft ?? 0) * 1000 - forMs;
    await holder.override(
      before.override && leftMs > 0 ? { percent: before.override.percent, forMs: leftMs } : null,
    );
  }
  if (fan.control !== 'held' || fan.state < fan.maxState)
    throw new Error(`${name} did not follow: ${fan.reason}`);
}

async function identify(name: string, options: Options): Promise<void> {
  const stopping = askedToStop(TERMINAL_SIGNALS);
  const folder = stateDirOf(options);
  const holder = (await daemonAnswers(folder)) ? runningDaemon(name, folder) : await ownDaemon(name, options);
  const status = await spinUp(holder, name, options.for, stopping).then(
    () => 0,
    (error: unknown) => (complain(messageOf(error)), exitStatusOf(error)),
  );
  if (!(await holder.close())) await exitNow(FAILURE);
  if (status === 0) print(`${name} is as it was again.`);
  await exitNow(status);
}

export const command = new Command('identify')
  .description('run one fan at full speed for a moment, to hear and see which it is')
  .argument('<fan>', 'its name in the config')
  .addOption(
    new Option('--for <time>', 'how long')
      .default(10_000, '10s')
      .argParser(
        parsedBy(
          v.pipe(duration, v.minValue(1000, 'Give 1s or more.'), v.maxValue(600_000, 'Give 10min or less.')),
        ),
      ),
  )
  .option('--config <file>', 'the config, if no daemon is running (default: ROOT/etc/trippoint.yaml)')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('sudo trippoint identify fan2', 'sudo trippoint identify rear --for 30s'))
  .action(identify);
