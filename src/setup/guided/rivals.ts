import { existsSync, statSync } from 'node:fs';
import { FAN_DAEMONS, findRunning } from '../other-daemons.js';
import type { SetupContext } from './context.js';
import { underRoot } from './files.js';
import type { UnitState } from './systemd.js';

/** Another fan daemon on this machine. */
export interface Rival {
  readonly name: string;
  /** Its config, if it has one that `import` reads. */
  readonly config: string | undefined;
  /** Its service, if that runs, or will at the next boot or resume. */
  readonly service: UnitState | undefined;
  /** Its process, if it runs and its service does not, so that setup cannot stop it. */
  readonly strayPid: number | undefined;
  /** The daemon controls the fans. Without systemd that cannot be checked, and is assumed. */
  readonly inUse: boolean;
}

const hasContent = (file: string): boolean => existsSync(file) && statSync(file).size > 0;

/** A system-sleep hook may restart its service after a resume, even if that is disabled. */
const hasSleepHook = (context: SetupContext, name: string): boolean =>
  ['/usr/lib', '/lib'].some((lib) => existsSync(underRoot(context, `${lib}/systemd/system-sleep/${name}`)));

export async function findRivals(context: SetupContext): Promise<Rival[]> {
  const { machine, systemd } = context;
  const running = await findRunning(machine);
  const states = await systemd?.statesOf(FAN_DAEMONS.map(({ name }) => `${name}.service`));
  return FAN_DAEMONS.flatMap((daemon, at) => {
    const { name, configs } = daemon;
    const config = configs?.map((path) => underRoot(context, path)).find(hasContent);
    const state = states?.[at];
    // Debian enables fancontrol on installation, and without a config it never starts.
    const canStart = config !== undefined || !configs;
    const isService = state?.active || (state?.enabled && canStart);
    const startsOnResume =
      canStart && state?.file !== undefined && !state.masked && hasSleepHook(context, name);
    const service = isService || startsOnResume ? state : undefined;
    const strayPid = state?.active ? undefined : running.find((one) => one.daemon === daemon)?.pid;
    const inUse = !systemd || isService === true || strayPid !== undefined;
    return (config ?? service ?? strayPid) === undefined ? [] : [{ name, config, service, strayPid, inUse }];
  });
}
