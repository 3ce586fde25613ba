import type { Config } from '../../config/config.js';
import { errnoOf, messageOf } from '../../core/errors.js';
import type { Machine } from '../../drivers/machine.js';
import { Daemon } from '../daemon.js';
import { realDrivers } from '../deps.js';
import { dryDrivers } from '../dry-run.js';
import type { Journal } from '../journal.js';
import type { LogEntry } from '../log-buffer.js';
import { MachineConditions } from '../profiles/conditions.js';
import type { DaemonEvent } from '../status.js';
import { DesktopNotifier } from './desktop-notifier.js';
import { KnownFansFile } from './known-fans-file.js';
import { LearnedFile } from './learned-file.js';
import { acquireLock } from './lock.js';
import { LogFile } from './log-file.js';
import { openProfileFile } from './profile-file.js';
import { SafetyNet } from './safety-net.js';
import type { SavedStateFile } from './saved-state-file.js';
import { openSightingsFile } from './sightings-file.js';
import { serveSockets } from './socket-server.js';
import { runConfigCommand } from './power-off.js';
import type { ProcessActions } from '../requests.js';
import { watchSuspend } from './suspend.js';

export interface ServiceOptions extends ProcessActions {
  readonly machine: Machine;
  /** Only a dry run may have none. */
  readonly stateFolder: string | undefined;
  readonly dryRun?: boolean | undefined;
  readonly emulation?: boolean | undefined;
  /** The command line that adds new parts to the config. If it is given, the daemon tracks changes of hardware. */
  readonly adoptCommand?: string;
  /**
   * Set by `trippoint run`, and not for a temporary daemon. The chosen profile and the log are then stored,
   * and alarms are shown on the desktop.
   */
  readonly servesOwner?: boolean;
  readonly log: (event: Pick<DaemonEvent, 'level' | 'message'>) => void;
}

export interface Service {
  readonly daemon: Daemon;
  /** The last lines of the runs before this one. */
  readonly earlierLog: readonly LogEntry[];
  /** Hands everything back. Returns true if all hand-backs succeeded. */
  stop(): Promise<boolean>;
}

function renew(file: SavedStateFile, journal: Journal): void {
  try {
    if (file.renew())
      journal.log('warning', 'saved.json in the state folder was deleted, and is written again');
    journal.clear('guardian', 'record', 'the state folder can be written again');
  } catch (error) {
    const risk = 'only the guardian knows how the coolers were found, and `trippoint restore` does not';
    journal.raise('guardian', 'record', `${messageOf(error)}: ${risk}`);
  }
}

function notifyDesktops(daemon: Daemon, machine: Machine): void {
  const { journal } = daemon;
  const notifier = new DesktopNotifier(machine, (message) => journal.log('warning', message));
  const show = (raised: boolean): void =>
    void (daemon.config.alarm.notify && notifier.show(journal.alarms, raised));
  // The microtask lets the alarms of one cycle go out in one notification.
  daemon.on('event', ({ level }) => void (level === 'alarm' && queueMicrotask(() => show(true))));
  daemon.on('beat', () => show(false));
}

/** A daemon on real hardware, with its locks, saved states, guardian and sockets. Nothing is taken until `daemon.start()`. */
export async function openService(config: Config, options: ServiceOptions): Promise<Service> {
  const { machine, stateFolder, dryRun, emulation, servesOwner, adoptCommand, log } = options;
  const warn = (message: string): void => log({ level: 'warning', message });
  const lock = stateFolder === undefined ? undefined : await acquireLock(stateFolder);
  const net =
    dryRun || stateFolder === undefined || !lock
      ? undefined
      : new SafetyNet(machine.root, stateFolder, lock, {
          warn,
          acted() {
            journal.log(
              'warning',
              'the guardian handed back while the daemon was stopped or hung: taking over again',
            );
            void daemon.retake();
          },
          missing(reason) {
            if (reason === undefined) journal.clear('guardian', 'guardian', 'the guardian is running again');
            else
              journal.raise(
                'guardian',
                'guardian',
                `no guardian, so a crash would strand the fans: ${reason}`,
              );
          },
        });
  const learned = stateFolder === undefined ? undefined : new LearnedFile(stateFolder, warn, dryRun);
  const logFile =
    servesOwner && !dryRun && stateFolder !== undefined ? new LogFile(stateFolder, warn) : undefined;
  const knownFans = stateFolder === undefined ? undefined : new KnownFansFile(stateFolder, warn, dryRun);
  const record = (message: string): void => journal.log('warning', message);
  const daemon: Daemon = new Daemon(config, {
    machine,
    dryRun,
    emulation,
    memory: learned?.memory,
    drivers: dryRun ? dryDrivers(realDrivers, (message) => log({ level: 'info', message })) : realDrivers,
    profileStore:
      servesOwner && stateFolder !== undefined ? openProfileFile(stateFolder, warn, dryRun) : undefined,
    parts:
      adoptCommand === undefined
        ? undefined
        : {
            adoptCommand,
            store: stateFolder === undefined ? undefined : openSightingsFile(stateFolder, warn, dryRun),
          },
    conditions: new MachineConditions(machine, record),
    knownFans: knownFans?.fans,
    watchesFirmware: true,
    previousRun: logFile?.previous?.run,
    store: net,
    locks: net?.locks,
    runCommand: dryRun ? undefined : (command, env) => runConfigCommand(command, env, record),
  });
  const { journal } = daemon.on('event', log);
  daemon.on('event', (event) => logFile?.note(event, journal)).on('beat', () => logFile?.saveIfDue(journal));
  logFile?.saveIfDue(journal);
  const closeSockets =
    stateFolder === undefined
      ? undefined
      : await serveSockets({ ...options, daemon }, stateFolder).catch((error: unknown) =>
          warn(
            `cannot make a socket in ${stateFolder} (${errnoOf(error)}), so status and pause will not work`,
          ),
        );
  if (net) daemon.on('beat', () => net.guardian.beat()).on('beat', () => renew(net.file, journal));
  daemon.on('beat', () => learned?.saveIfDue(journal.uptimeMs, () => daemon.memory));
  daemon.on('beat', () => knownFans?.saveIfChanged());
  if (servesOwner && !dryRun) notifyDesktops(daemon, machine);
  const hasSlept = watchSuspend();
  daemon.on('beat', () => (hasSlept() ? daemon.retake() : undefined));
  return {
    daemon,
    earlierLog: logFile?.earlierEntries ?? [],
    async stop() {
      const handedBack = await daemon.stop();
      await net?.close(handedBack);
      learned?.save(daemon.memory);
      knownFans?.saveIfChanged();
      await logFile?.close(journal);
      closeSockets?.();
      lock?.release();
      return handedBack;
    },
  };
}
