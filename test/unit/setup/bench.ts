import { existsSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { ManualClock } from '../../../src/core/manual-clock.js';
import { realDrivers } from '../../../src/daemon/deps.js';
import { Machine } from '../../../src/drivers/machine.js';
import { describeResult } from '../../../src/setup/calibration/report.js';
import { Calibrator } from '../../../src/setup/calibration/calibrator.js';
import { type FanSpec, SimulatedFan } from '../../support/fans.js';
import { Hardware } from '../../support/hardware.js';

export const configOf = (coolers: Record<string, string>, chip = 'nct6798') => `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
${Object.entries(coolers)
  .map(
    ([name, keys]) =>
      `  ${name}: { ${keys.startsWith('driver') ? '' : `driver: pwm, chip: ${chip}, `}${keys} }`,
  )
  .join('\n')}
zones:
  cpu: { sensor: cpu, limit: 75, coolers: [${Object.keys(coolers)}] }
`;

/** Virtual time must not move while a real file is being read, or a tool is running. */
async function filesAtRest() {
  for (let calm = 0; calm < 2;) {
    await setImmediate();
    calm = process.getActiveResourcesInfo().some((name) => /^(FSReq|CloseReq|ProcessWrap)/.test(name))
      ? 0
      : calm + 1;
  }
}

/** Settles at once, which saves steps wherever the pace is not the point. */
const NIMBLE = { inertiaMs: 100, tachMs: 0 };

interface Setup {
  /** By tachometer: the output that drives it, and the fan. */
  fans: Record<string, FanSpec & { on: number }>;
  files?: Record<string, string | number>;
  chip?: string;
  /** The value of an output at full duty. */
  most?: number;
}

/** The real drivers on plain files, behind which fans turn in virtual time. */
export function bench({ fans: specs, files = {}, chip: name = 'nct6798', most = 255 }: Setup) {
  // Thousands of small writes are much quicker in memory.
  if (existsSync('/dev/shm')) vi.stubEnv('TMPDIR', '/dev/shm');
  const fake = new Hardware({ onTestFinished });
  const cpu = fake.chip('k10temp', { temp1_input: 45_000 });
  const outputs = { pwm1: 120, pwm1_enable: 5, pwm2: 120, pwm2_enable: 5, pwm3: 120, pwm3_enable: 5 };
  const chip = fake.chip(name, { ...outputs, fan1_input: 0, fan2_input: 0, ...files });
  const clock = new ManualClock();
  const duty = (output: number) => (Number(chip.get(`pwm${output}`)) * 255) / most;
  const fans = Object.fromEntries(
    Object.entries(specs).map(([tach, spec], at) => [
      tach,
      new SimulatedFan({ ...NIMBLE, ...spec }, duty(spec.on), at + 7),
    ]),
  );
  const shown = new Map<string, number>();
  function turn() {
    for (const [tach, fan] of Object.entries(fans)) {
      fan.drive(duty(specs[tach].on), clock.now());
      const rpm = fan.tach(clock.now());
      if (shown.get(tach) !== rpm) writeFileSync(chip.path(`${tach}_input`), `${rpm}\n`);
      shown.set(tach, rpm);
    }
  }

  /** `meanwhile` runs at every step of time. */
  async function calibrate(coolers: Record<string, string>, meanwhile = (_: Calibrator): unknown => _) {
    const { config } = parseConfig(configOf(coolers, name));
    const results = [];
    const log = [] as string[];
    const session = new Calibrator(
      config,
      { machine: new Machine(fake.root, clock), drivers: realDrivers },
      { log: (_, message) => log.push(message), result: (result) => results.push(result), beat() {} },
    );
    let done = false;
    let error = undefined;
    turn();
    void session
      .run(config.coolers)
      .catch((thrown) => (error = thrown))
      .finally(() => (done = true));
    for (await filesAtRest(); !done; await filesAtRest()) {
      turn();
      meanwhile(session);
      await clock.advance(250);
    }
    const text = results.flatMap(describeResult).join('\n');
    return { results, response: results[0]?.response, error, log, text, seconds: clock.now() / 1000 };
  }
  return { fake, cpu, chip, clock, fans, duty, calibrate };
}
