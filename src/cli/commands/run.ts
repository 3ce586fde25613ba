import { Command } from 'commander';
import { type Address, type Config, DEFAULT_PROFILE, profileNames } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { ConfigError, type Problem } from '../../config/problems.js';
import { address } from '../../config/schema/server.js';
import { SystemClock } from '../../core/clock.js';
import { messageOf } from '../../core/errors.js';
import type { Daemon } from '../../daemon/daemon.js';
import { absenceAt } from '../../daemon/parts/placement.js';
import { surveyParts } from '../../daemon/parts/survey.js';
import { probe, type ProbeResult } from '../../daemon/probe.js';
import { Editor } from '../../daemon/editor.js';
import { EditsFile } from '../../daemon/process/edits-file.js';
import { openService } from '../../daemon/process/service.js';
import { Machine } from '../../drivers/machine.js';
import { processorMeter } from '../../drivers/support/activity/meters.js';
import { applyCalibration } from '../../setup/calibration/apply.js';
import { concealStoredCommands } from '../../setup/stored-commands.js';
import { recordingSize } from '../../simulation/recording/format.js';
import { suggest } from '../../util/suggest.js';
import { problemOf, warn } from '../findings.js';
import {
  adoptCommandFor,
  configArgument,
  configFileOf,
  examples,
  parsedBy,
  type PlaceOptions,
  rootOption,
  stateDirOf,
  stateDirOption,
} from '../options.js';
import { complain, FAILURE, logEvent, neverWaitForReader, UsageError } from '../output.js';
import { type RemoteViews, remoteViews } from '../serve/remote.js';
import { tryMount } from '../serve/tree.js';
import { askedToStop, exitNow } from '../signals.js';

interface RunOptions extends PlaceOptions {
  mount?: string;
  listen?: Address;
  dryRun?: boolean;
  record?: string;
  recordLimit?: number;
  profile: string;
}

/** Long enough to find the hardware. A sensor that takes longer to read must not delay the start. */
const PROBE_MS = 750;

/** Loads, probes and calibrates the config. Missing hardware is no error: the daemon reports it and waits for it. */
async function loadChecked(file: string, machine: Machine, stateFolder: string): Promise<Config> {
  const loaded = await loadConfig(file);
  const placed = (await surveyParts(loaded.config, machine, stateFolder, PROBE_MS))?.config ?? loaded.config;
  const findings = await probe(placed, machine, PROBE_MS);
  const problems = (wanted: (finding: ProbeResult) => boolean | undefined): Problem[] =>
    findings.filter(wanted).map((finding) => problemOf(loaded, finding));
  const refused = problems(({ verdict, isAmbiguous }) => verdict === 'refused' && !isAmbiguous);
  if (refused.length > 0) throw new ConfigError(refused);
  const late = problems(({ verdict, path }) => verdict === 'absent' && !absenceAt(placed, path)).map(
    (problem) => ({ ...problem, message: `waiting for ${problem.message}` }),
  );
  warn([...loaded.warnings, ...problems(({ isAmbiguous }) => isAmbiguous), ...late]);
  const { config, notes } = await applyCalibration(loaded.config, findings, stateFolder, (message) =>
    logEvent({ level: 'warning', message }),
  );
  for (const [name, note] of notes) logEvent({ level: 'info', message: `${name}: ${note}` });
  return config;
}

interface Running {
  readonly daemon: Daemon;
  readonly remote: RemoteViews;
}

/** Returns whether the new config is in force. */
async function reload({ daemon, remote }: Running, load: () => Promise<Config>): Promise<boolean> {
  try {
    await daemon.reload(await load());
    await remote.follow();
    daemon.journal.log('info', 'the config is reloaded');
    return true;
  } catch (error) {
    complain(messageOf(error));
    daemon.journal.log('warning', 'the config is not reloaded: the old one stays in force');
    return false;
  }
}

function requireProfile(config: Config, name: string): void {
  const names = profileNames(config);
  if (!names.includes(name))
    throw new UsageError(`--profile: there is no "${name}": ${suggest(name, names)}`);
}

/** Opens the file before any fan is taken, so that a bad path is a plain usage error. */
async function recordTo(
  file: string,
  limitBytes: number | undefined,
  machine: Machine,
): Promise<(daemon: Daemon) => { close(): Promise<void> }> {
  const { openRecording, Recorder } = await import('../../simulation/recording/recorder.js');
  const sink = await openRecording(file, limitBytes);
  return (daemon) => new Recorder(daemon, sink, processorMeter(machine));
}

async function run(named: string | undefined, options: RunOptions): Promise<void> {
  const file = configFileOf(named, options);
  const { dryRun, profile } = options;
  const stopping = askedToStop();
  neverWaitForReader();
  // thinkfan's sleep hooks send these. Node would open its debugger at the first, and end at the second.
  for (const signal of ['SIGUSR1', 'SIGUSR2']) process.on(signal, () => {});
  let started: (parts: Running) => void = () => {};
  let running = new Promise<Running>((resolve) => (started = resolve));
  const machine = new Machine(options.root, new SystemClock());
  const editor = new Editor(new EditsFile(stateDirOf(options), !dryRun));
  const load = async (): Promise<Config> =>
    editor.load(await loadChecked(file, machine, stateDirOf(options)), (message) =>
      logEvent({ level: 'warning', message }),
    );
  const reloadConfig = (): Promise<boolean> => {
    const before = running;
    const reloaded = before.then((parts) => reload(parts, load));
    running = reloaded.then(() => before);
    return reloaded;
  };
  process.on('SIGHUP', () => void reloadConfig());

  const config = await load();
  requireProfile(config, profile);
  const record =
    options.record === undefined ? undefined : await recordTo(options.record, options.recordLimit, machine);
  const stateFolder = dryRun && options.stateDir === undefined ? undefined : stateDirOf(options);
  const service = await openService(config, {
    machine,
    stateFolder,
    dryRun,
    log: logEvent,
    servesOwner: true,
    adoptCommand: adoptCommandFor(file, options),
    reloadConfig,
    openDashboard: () => remote.open(),
  });
  const { daemon } = service;
  if (stateFolder !== undefined && !dryRun)
    concealStoredCommands(stateFolder, (message) => daemon.journal.log('warning', message));
  // Stop at once: no fan is taken after a signal during start-up, and the hand-back does not wait for the mount.
  void stopping.then(() => daemon.stop());
  const remote: RemoteViews = remoteViews(daemon, {
    listen: options.listen,
    stateFolder,
    editor,
    earlierLog: service.earlierLog,
    root: machine.root,
  });
  /** These close the server, the recorder and the mount at the end. */
  const closers: (() => unknown)[] = [remote.close];
  const recorder = record?.(daemon);
  if (recorder) closers.push(() => recorder.close());
  let succeeded = true;
  try {
    await daemon.start(command.getOptionValueSource('profile') === 'default' ? undefined : profile);
    const mount =
      options.mount === undefined ? undefined : await tryMount(daemon.thermal.sysfs, options.mount);
    if (mount) closers.push(() => mount.unmount());
    await Promise.race([remote.follow(), stopping]);
    daemon.journal.log('info', `running ${file}${mount ? `, with its tree at ${mount.directory}` : ''}`);
    started({ daemon, remote });
    await stopping;
  } catch (error) {
    complain(messageOf(error));
    succeeded = false;
  }
  if (!(await service.stop())) succeeded = false;
  await Promise.allSettled(closers.map((close) => close()));
  await exitNow(succeeded ? 0 : FAILURE);
}

export const command: Command = new Command('run')
  .description('run the daemon; SIGHUP reloads the config')
  .addArgument(configArgument())
  .option('--dry-run', 'read the sensors and say what would be set, but write nothing')
  .option(
    '--listen <[host:]port>',
    'serve the dashboard, API and metrics there (host: 127.0.0.1)',
    parsedBy(address),
  )
  .option('--mount <dir>', 'show the zones and coolers there, laid out as in /sys')
  .option('--profile <name>', 'start in this profile, and not in the one last chosen', DEFAULT_PROFILE)
  .option('--record <file>', 'add every reading and state to this file, for simulate --replay and fit')
  .option(
    '--record-limit <size>',
    'stop recording when the file is this large (default and most: 256MiB)',
    parsedBy(recordingSize),
  )
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples('trippoint run trippoint.yaml --dry-run', 'sudo trippoint run --listen 9747'),
  )
  .action(run);
