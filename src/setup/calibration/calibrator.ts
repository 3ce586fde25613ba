import { access, constants } from 'node:fs/promises';
import type { Config, CoolerConfig } from '../../config/config.js';
import { errnoOf, messageOf } from '../../core/errors.js';
import type { DaemonDeps } from '../../daemon/deps.js';
import { HandBacks } from '../../daemon/hand-backs.js';
import type { DaemonEvent } from '../../daemon/status.js';
import { finishesWithin, RELEASE_MS } from '../../daemon/timing.js';
import type { ReleaseMode } from '../../drivers/driver.js';
import type { Awaitable } from '../../util/awaitable.js';
import { readHost } from '../../inventory/host.js';
import { type Survey, surveyEffects } from './effects.js';
import { settledFirmwareSpeeds } from './firmware-speeds.js';
import { Measurement, type Outcome } from './measure.js';
import { describeOutput } from './output-facts.js';
import { OutputUnderTest, type Speeds, tachometersOf } from './output-under-test.js';
import { Abort, OverheatGuard } from './overheat-guard.js';

export type Result = { readonly cooler: CoolerConfig } & (
  | ({ readonly state: 'measured'; readonly id: string } & Outcome)
  | { readonly state: 'skipped' | 'failed'; readonly why: string }
);

export interface CalibratorEvents {
  log(level: DaemonEvent['level'], message: string): void;
  /** Comes after the cooler has been handed back, and before the next is taken. */
  result(result: Result): void;
  /** Called at each step of the survey, with the time that the survey still needs. */
  surveying?: ((leftMs: number) => void) | undefined;
  /** A heartbeat, twice a second for as long as the calibration runs. */
  beat(): void;
}

/** One run of `calibrate`. Like the daemon, it knows nothing of processes or files. */
export class Calibrator {
  /** False once a cooler could not be handed back. */
  handedBack = true;
  readonly #guard: OverheatGuard;
  readonly #handBacks: HandBacks;

  constructor(
    config: Config,
    private readonly deps: DaemonDeps,
    private readonly events: CalibratorEvents,
  ) {
    const { machine, store, locks, drivers } = deps;
    this.#guard = new OverheatGuard(config, deps, () => events.beat());
    this.#handBacks = new HandBacks({
      machine,
      store,
      locks,
      log: (level, message) => events.log(level, message),
      driverFor: (entry) => drivers.cooler(entry),
    });
  }

  abort(abort: Abort): void {
    this.#guard.abort(abort);
  }

  /**
   * Measures the coolers one by one. If `toSurvey` is given, it returns the config with those results applied, and a
   * survey then finds what each fan cools. Throws an Abort only after the coolers have been handed back.
   */
  async run(coolers: readonly CoolerConfig[], toSurvey?: () => Promise<Config>): Promise<Survey | undefined> {
    try {
      // First hand back any cooler that a dead daemon left under manual control.
      const swept = this.#awaitHandBack(this.#handBacks.releaseLeftovers());
      await this.#guard.start().finally(() => swept);
      const { laptop } = await readHost(this.deps.machine);
      const firmwareSpeeds = await settledFirmwareSpeeds(coolers, this.deps, this.#guard);
      for (const [at, cooler] of coolers.entries()) {
        if (!this.handedBack) break;
        const lead = `${cooler.name} (${at + 1} of ${coolers.length})`;
        const say = (text: string): void => this.events.log('info', `${lead}: ${text}`);
        this.events.result(await this.#measure(cooler, laptop, firmwareSpeeds.get(cooler.name), say));
      }
      const survey = this.handedBack && toSurvey ? await this.#survey(await toSurvey()) : undefined;
      if (!this.handedBack) throw new Abort('a cooler is not handed back: run `trippoint restore`');
      return survey;
    } finally {
      this.#guard.stop();
    }
  }

  #survey(config: Config): Promise<Survey | undefined> {
    const { store } = this.deps;
    // The coolers that a dead daemon left have been handed back by now.
    const deps = { ...this.deps, store: store && { inherited: [], save: store.save.bind(store) } };
    return surveyEffects(config, deps, this.#guard, {
      log: (level, message) => this.events.log(level, message),
      surveying: this.events.surveying,
      stopped: (handedBack) => void (this.handedBack = handedBack),
    });
  }

  async #measure(
    config: CoolerConfig,
    laptop: boolean,
    firmwareSpeeds: Speeds | undefined,
    say: (progress: string) => void,
  ): Promise<Result> {
    const { machine, drivers } = this.deps;
    const { savedStates } = this.#handBacks;
    const driver = drivers.cooler(config);
    const cooler = driver.open(config.options, { name: config.name, machine });
    const output = new OutputUnderTest(cooler, machine.clock, this.#guard);
    const skipped = (why: string): Result => ({ cooler: config, state: 'skipped', why });
    // `on_exit` applies to the daemon only. A calibration puts each output back as it was found.
    const claimant = {
      config,
      cooler,
      isLeaving: () => true,
      isWanted: () => false,
      exitMode: () => 'found' as const,
    };
    let claimed: string | undefined;
    let kickDuty: number | undefined;
    let release: ReleaseMode = 'found';
    try {
      if (!this.#guard.sees(config.name)) return skipped('its sensors are asleep, so heat would go unseen');
      const found = await output.call(() => cooler.find());
      if (found.whyNotMeasured) return skipped(found.whyNotMeasured);
      const tachs = await output.call(() => tachometersOf(found));
      if (found.whyOneWay) say(`it cannot be handed back once it is taken: ${found.whyOneWay}`);
      const facts = describeOutput(config, driver, found, tachs, laptop);
      if (facts.tachs.length === 0) return skipped('it has no tachometer, so there is nothing to measure');
      if (Measurement.probes(facts).length === 0) return skipped('its min and max leave no room to slow it');

      // Fail before the state is saved: an output that is not writable could never be handed back and cleared.
      if (found.chipOutput) await output.call(() => access(found.where, constants.W_OK));

      this.#guard.measuring = config.name;
      const saved = savedStates.claim(claimant, found, false);
      claimed = found.id;
      kickDuty = facts.duties[0];
      await output.take(savedStates.held, saved, (next) => savedStates.update(found.id, next));
      const outcome = await new Measurement(output, { ...facts, firmwareSpeeds }, say).run();
      const { holds, starts } = outcome.response ?? {};
      if (holds === undefined || starts !== undefined) kickDuty = undefined;
      return { cooler: config, state: 'measured', id: found.id, ...outcome };
    } catch (error) {
      if (error instanceof Abort && error.danger) release = 'safe';
      if (error instanceof Abort) throw error;
      const needsRoot = errnoOf(error) === 'EACCES' && process.getuid?.() !== 0;
      return {
        cooler: config,
        state: 'failed',
        why: `${messageOf(error)}${needsRoot ? ': run as root' : ''}`,
      };
    } finally {
      this.#guard.measuring = undefined;
      if (claimed !== undefined) {
        if (await output.finish(kickDuty))
          await this.#awaitHandBack(this.#handBacks.release(claimant, claimed, release, { forGood: true }));
        else this.handedBack = false;
      }
    }
  }

  async #awaitHandBack(handBack: Awaitable<void>): Promise<void> {
    const finished = await finishesWithin(this.deps.machine.clock, 4 * RELEASE_MS, handBack);
    if (!finished || !this.#handBacks.allSucceeded) this.handedBack = false;
  }
}
