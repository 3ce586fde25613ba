import * as v from 'valibot';
import { onTestFinished, vi } from 'vitest';
import { ManualClock } from '../../src/core/manual-clock.js';
import type { ReleaseMode } from '../../src/drivers/driver.js';
import { Machine } from '../../src/drivers/machine.js';
import type { Reading } from '../../src/drivers/reading.js';
import { coolerDrivers, sensorDrivers } from '../../src/drivers/table.js';
import { Hardware } from './hardware.js';

/** Opens drivers in this process, as the daemon would, on fake hardware and in virtual time. */
export class Bench extends Hardware {
  readonly clock = new ManualClock();
  readonly machine = new Machine(this.root, this.clock);
  readonly held = new Set<string>();

  constructor() {
    super({ onTestFinished });
    vi.stubEnv('PATH', this.PATH);
    onTestFinished(() => void vi.unstubAllEnvs());
  }

  /** A write to a file of the kernel's, by its whole path. A fake may take it over. */
  store(path: string, text: string) {
    this.write(path, `${text}\n`);
  }

  sensor(name: string, written: object = {}, inputs: Record<string, Reading> = {}, timeoutMs?: number) {
    const driver = sensorDrivers.get(name)!;
    const context = { name, machine: this.machine, input: (input: string) => inputs[input]!, timeoutMs };
    return driver.open(parse(driver, written), context);
  }

  cooler(name: string, written: object = {}) {
    const driver = coolerDrivers.get(name)!;
    return driver.open(parse(driver, written), { name, machine: this.machine });
  }

  /** Finds and takes a cooler. Its record goes through JSON, as it does on its way to another process. */
  async take(name: string, written: object = {}, earlier: { saved?: unknown; sibling?: unknown } = {}) {
    const driver = coolerDrivers.get(name)!;
    const cooler = this.cooler(name, written);
    const found = await cooler.find();
    const trusted =
      earlier.saved ?? (earlier.sibling ? driver.inherit!(found.saved, earlier.sibling) : found.saved);
    const stored = (record: unknown) => v.parse(driver.saved, JSON.parse(JSON.stringify(record)));
    let saved = stored(trusted);
    this.held.add(found.id);
    await cooler.take(this.held, saved, (record) => (saved = stored(record)));
    const report = async (duty: number) => {
      const report = await cooler.report(duty);
      if (report.lost === undefined) await cooler.keepAlive?.(duty);
      return report;
    };
    return {
      found,
      get saved() {
        return saved;
      },
      set: async (duty: number) => cooler.set(duty),
      report,
      /** Holds it for one round of the daemon's housekeeping, and takes it again if it was lost. */
      hold: async (duty: number) => {
        await this.clock.advance(2000);
        if ((await report(duty)).lost === undefined) return;
        await cooler.find();
        await cooler.take(this.held, saved, (record) => (saved = stored(record)));
        await cooler.set(duty);
      },
      handBack: async (release: ReleaseMode) =>
        driver.handBack(saved, release, new Machine(this.root, this.clock)),
      guardianWrites: (release: ReleaseMode = 'safe') =>
        cooler.guardianWrites!(saved, release).forEach(({ path, text }) => this.store(path, text)),
    };
  }
}

function parse(
  driver: { options: v.GenericSchema<unknown, object>; check?(options: object): unknown },
  written: object,
) {
  const options = v.parse(driver.options, written);
  const problem = driver.check?.(options);
  if (problem) throw new Error(String(problem));
  return options;
}

/** A reading in short: degrees, `asleep`, or the cause and the detail. */
export async function read(sensor: { read(): Reading | PromiseLike<Reading> }) {
  const reading = await sensor.read();
  if (reading.state === 'failed') return `${reading.cause}: ${reading.detail}`;
  return reading.state === 'ok' ? reading.temp / 1000 : reading.state;
}
