import { allBindings, type Config, type CoolerConfig } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import type { MachineMemory } from '../../control/memory.js';
import { Daemon } from '../../daemon/daemon.js';
import type { DaemonDeps } from '../../daemon/deps.js';
import { learns } from '../../governors/table.js';
import type { CalibratorEvents } from './calibrator.js';
import type { OverheatGuard } from './overheat-guard.js';

/**
 * Each fan runs for about two time constants of a chip's heat sink, or long enough to change a disk's temperature by
 * degrees.
 */
const TURN_MS = 180_000;
const SLOW_TURN_MS = 360_000;
const SLOW_PART_MS = 500_000;
/** The lowest override at which a fan still turns. */
const LEAST_PERCENT = 1;

export interface Survey {
  /** What the controller has learned, for the daemon to go on from. */
  readonly memory: MachineMemory;
  readonly findings: readonly string[];
}

export const surveyTurnMs = (slowestTimeConstantMs: number): number =>
  slowestTimeConstantMs > SLOW_PART_MS ? SLOW_TURN_MS : TURN_MS;

/** The fans whose governors learn what they cool. */
export function learningFans({ coolers, zones }: Config): CoolerConfig[] {
  const learning = zones.filter(({ governor }) => learns(governor));
  const bound = new Set(learning.flatMap(allBindings).map(({ cooler }) => cooler));
  return coolers.filter((cooler) => bound.has(cooler.name) && isFan(cooler));
}

/** The calibrated fans to survey. A single fan needs no survey, since there is no other to tell it from. */
function fansToSurvey(config: Config): string[] {
  const fans = learningFans(config).filter(({ speedCurve }) => speedCurve);
  return fans.length > 1 ? fans.map(({ name }) => name) : [];
}

/** The config of a daemon that only learns: it runs no command, and puts each output back as it was found. */
function forSurvey(config: Config): Config {
  return {
    ...config,
    coolers: config.coolers.map((cooler) => ({ ...cooler, onExit: 'found' })),
    critical: { holdMs: 0 },
    hot: { holdMs: 0 },
    alarm: {},
  };
}

/**
 * Runs each fan at full speed in turn, with the others at their lowest, while a temporary daemon learns the effect on
 * the idle machine's temperatures. `stopped` is told whether that daemon handed everything back.
 */
export async function surveyEffects(
  config: Config,
  deps: DaemonDeps,
  guard: OverheatGuard,
  events: Pick<CalibratorEvents, 'log' | 'surveying'> & { stopped(handedBack: boolean): void },
): Promise<Survey | undefined> {
  const fans = fansToSurvey(config);
  if (fans.length === 0) return undefined;
  const daemon = new Daemon(forSurvey(config), { ...deps, isIdle: true });
  daemon.on('event', ({ level, message }) => level !== 'info' && events.log(level, message));
  try {
    await daemon.start();
    const turnMs = surveyTurnMs(daemon.slowestTimeConstantMs);
    for (const [at, fast] of [undefined, ...fans].entries()) {
      const leftMs = (fans.length + 1 - at) * turnMs;
      const minutes = Math.round(leftMs / 60_000);
      events.surveying?.(leftMs);
      const what = fast === undefined ? 'all fans at their least' : `${fast} at full`;
      events.log('info', `finding what each fan cools, ${minutes} min to go: ${what}`);
      for (const fan of fans)
        await daemon.override(fan, { percent: fan === fast ? 100 : LEAST_PERCENT, forMs: 2 * turnMs });
      await guard.sleep(turnMs);
    }
    return { memory: daemon.memory, findings: daemon.status().learned };
  } finally {
    events.stopped(await daemon.stop());
  }
}
