import { join } from 'node:path';
import type { Clock } from '../../core/clock.js';
import { Readback } from '../../daemon/cooler/readback.js';
import { finishesWithin } from '../../daemon/timing.js';
import type { Cooler, FoundCooler } from '../../drivers/driver.js';
import { listFolder, tryText } from '../../drivers/support/sysfs/files.js';
import { TachFile } from '../../drivers/support/sysfs/tachometers.js';
import { type Awaitable, ignore } from '../../util/awaitable.js';
import { FULL_DUTY } from '../../util/duty.js';
import { withTimeout } from '../timeout.js';
import { sleep, type OverheatGuard } from './overheat-guard.js';

/** RPM by tachometer. One that could not be read is left out. */
export type Speeds = ReadonlyMap<string, number>;

/** The tachometer name for a cooler that is not an hwmon output, and so reports a single speed. */
export const OWN_TACH = 'its tachometer';

const POLL_MS = 250;
const SLOW_POLL_MS = 1000;
/** Longer than a BMC's own deadline. */
const CALL_TIMEOUT_MS = 20_000;
const WRITE_MS = 3000;
const KICK_MS = 2000;

export interface Tachometer {
  readonly name: string;
  readonly label: string | undefined;
  readonly file?: TachFile;
  /** Its speed before the output was taken. */
  readonly foundRpm?: number | undefined;
}

/** Any tachometer of a chip may be wired to any of its outputs. */
export async function tachometersOf({ chipOutput, hasTach }: FoundCooler<unknown>): Promise<Tachometer[]> {
  if (!chipOutput) return hasTach ? [{ name: OWN_TACH, label: undefined }] : [];
  const { folder } = chipOutput;
  const names = (await listFolder(folder)).flatMap((file) => /^(fan\d+)_input$/.exec(file)?.[1] ?? []);
  return Promise.all(
    names.map(async (name) => {
      const file = new TachFile(folder, name);
      return { name, label: await tryText(join(folder, `${name}_label`)), file, foundRpm: await file.read() };
    }),
  );
}

/** One output under test. Every call ends at once if the calibration is aborted, and none waits for ever. */
export class OutputUnderTest {
  readonly pollMs: number;
  /** How old a speed may be, if the driver knows that it is slow. */
  readonly staleMs: number;
  readonly #readback = new Readback();
  #duty = FULL_DUTY;
  #writing: Promise<void> = Promise.resolve();

  constructor(
    private readonly cooler: Cooler,
    readonly clock: Clock,
    private readonly guard: OverheatGuard,
  ) {
    this.staleMs = cooler.reportMs ?? 0;
    this.pollMs = cooler.reportMs ? SLOW_POLL_MS : POLL_MS;
  }

  call<T>(work: () => Awaitable<T>): Promise<T> {
    return this.guard.unlessAborted(() => withTimeout(this, work(), CALL_TIMEOUT_MS));
  }

  take(held: ReadonlySet<string>, saved: unknown, update: (saved: unknown) => void): Promise<void> {
    return this.call(() => this.#write(() => this.cooler.take(held, saved, update)));
  }

  set(duty: number): Promise<void> {
    return this.call(() => this.#write(() => this.cooler.set((this.#duty = duty))));
  }

  /**
   * Ends the test, even after an abort. The duty at which a fan was found may keep it turning but not start it, so a
   * fan that may have stopped gets `kickDuty` first. Returns false if a write is stuck, and may still take effect
   * later.
   */
  async finish(kickDuty: number | undefined): Promise<boolean> {
    const idle = (): Promise<boolean> => finishesWithin(this.clock, WRITE_MS, this.#writing.catch(ignore));
    if (!(await idle())) return false;
    if (kickDuty === undefined || this.#duty >= kickDuty) return true;
    void this.#write(() => this.cooler.set(kickDuty)).catch(ignore);
    await sleep(this.clock, KICK_MS);
    return idle();
  }

  pause(): Promise<void> {
    return this.guard.sleep(this.pollMs);
  }

  /** Reads the speeds. Throws if the firmware or another program has taken the output back. */
  async read(tachs: readonly Tachometer[]): Promise<Speeds> {
    const { lost, rpm, duty } = await this.call(() => this.cooler.report(this.#duty));
    if (lost !== undefined) throw new Error(`it does not stay under manual control (${lost})`);
    if (this.cooler.keepAlive) await this.call(() => this.#write(() => this.cooler.keepAlive?.(this.#duty)));
    await this.#checkDuty(duty);
    const speeds = new Map<string, number>();
    for (const { name, file } of tachs) {
      const speed = file ? await this.call(() => file.read()) : rpm;
      if (speed !== undefined) speeds.set(name, Math.max(Math.round(speed), 0));
    }
    return speeds;
  }

  #write(work: () => Awaitable<void>): Promise<void> {
    return (this.#writing = Promise.resolve().then(work));
  }

  async #checkDuty(reported: number | undefined): Promise<void> {
    const duty = this.#duty;
    const nowMs = this.clock.now();
    if (!this.#readback.needsRewrite(duty, reported, nowMs)) return;
    await this.set(duty);
    const after = await this.call(() => this.cooler.report(duty));
    if (this.#readback.wasOverwritten(duty, reported, after.duty, nowMs))
      throw new Error(`the firmware or another program changed its duty from ${duty} to ${reported}`);
  }
}
