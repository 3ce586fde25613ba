import * as v from 'valibot';
import { FULL_DUTY } from '../core/cooling-device.js';
import { errnoOf, messageOf } from '../core/errors.js';
import type { CoolerDriver, SensorDriver } from './driver.js';
import type { Machine } from './machine.js';
import { ASLEEP, failed, parseReading } from './reading.js';
import { findProgram, shareCall, toolOutput } from './tool.js';
import { argumentList, coolerKind, duration, percentOf, temperatureUnit, text } from './units.js';

const TIMEOUT_MS = 5000;
const INTERVAL_MS = 2000;
const RPM_INTERVAL_MS = 5000;

function hasOneGroup(source: string): boolean {
  try {
    return new RegExp(`${new RegExp(source).source}|`).exec('')?.length === 2;
  } catch {
    return false;
  }
}

const pattern = v.pipe(
  text,
  v.check(
    hasOneGroup,
    "write a regular expression with one group around the number, such as 'temp=([0-9.]+)'",
  ),
);

/** The part of the output that should be a number. */
const pick = (output: string, match: string | undefined): string | undefined =>
  match === undefined ? output : new RegExp(match, 'm').exec(output)?.[1];

const sensorOptions = v.object({ command: argumentList, unit: temperatureUnit, match: v.optional(pattern) });

/** A program that prints a temperature, or the word `asleep`. */
export const commandSensor: SensorDriver<v.InferOutput<typeof sensorOptions>> = {
  options: sensorOptions,
  trustsConfig: true,
  open({ command, unit, match }, { machine, timeoutMs = TIMEOUT_MS }) {
    const key = JSON.stringify([command, timeoutMs]);
    const output = shareCall(machine, key, INTERVAL_MS, () => toolOutput(machine, command, { timeoutMs }));
    const where = `the output of ${command[0]}`;
    return {
      where,
      intervalMs: INTERVAL_MS,
      timeoutMs,
      async read() {
        try {
          const printed = await output();
          if (printed.trim() === 'asleep') return ASLEEP;
          const number = pick(printed, match);
          if (number === undefined) return failed('unparsable', `nothing in ${where} matches ${match}`);
          return parseReading(number, where, unit);
        } catch (error) {
          if (errnoOf(error) === 'ETIMEDOUT') return failed('stale', messageOf(error));
          if (errnoOf(error) === 'EFBIG') return failed('unparsable', messageOf(error));
          throw error;
        }
      },
    };
  },
};

const PLACEHOLDER = /\{(duty|percent)\}/g;
const TIMEOUT_RANGE = 'write 100ms to 60s';

const coolerOptions = v.object({
  set: v.pipe(
    argumentList,
    v.check(
      (command) => command.slice(1).some((argument) => argument.search(PLACEHOLDER) >= 0),
      "put '{duty}' (0 to 255) or '{percent}' in an argument, in quotes",
    ),
  ),
  take: v.optional(argumentList),
  release: v.optional(argumentList),
  rpm: v.optional(argumentList),
  rpm_match: v.optional(pattern),
  kind: v.optional(coolerKind, 'fan'),
  timeout: v.optional(
    v.pipe(duration, v.minValue(100, TIMEOUT_RANGE), v.maxValue(60_000, TIMEOUT_RANGE)),
    '5s',
  ),
});
type CoolerOptions = v.InferOutput<typeof coolerOptions>;

const savedCommands = v.object({
  set: argumentList,
  release: v.optional(argumentList),
  kind: coolerKind,
  timeoutMs: v.number(),
});
type Saved = v.InferOutput<typeof savedCommands>;

async function runSet(
  machine: Machine,
  set: readonly string[],
  duty: number,
  timeoutMs: number,
): Promise<void> {
  const fill = (_: string, name: string): string => String(name === 'duty' ? duty : percentOf(duty));
  const command = set.map((argument) => argument.replace(PLACEHOLDER, fill));
  await toolOutput(machine, command, { timeoutMs });
}

/** The hand-back may be made by a process with another PATH. */
async function pinned([name = '', ...args]: readonly string[], option: string): Promise<string[]> {
  return [await findProgram(name, option), ...args];
}

/** Any output that a program can set. */
export const commandCooler: CoolerDriver<CoolerOptions, Saved> = {
  options: coolerOptions,
  trustsConfig: true,
  check: ({ rpm, rpm_match }) =>
    rpm_match !== undefined && !rpm ? 'rpm_match needs an rpm command' : undefined,
  kind: ({ kind }) => kind,
  open: ({ set, take, release, rpm, rpm_match, kind, timeout: timeoutMs }, { machine }) => ({
    reportMs: rpm && RPM_INTERVAL_MS,
    async find() {
      if (take) await pinned(take, 'take');
      if (rpm) await pinned(rpm, 'rpm');
      const saved = { set: await pinned(set, 'set'), release: release && (await pinned(release, 'release')) };
      return {
        id: `command:${JSON.stringify(set)}`,
        where: set.join(' '),
        hasTach: rpm !== undefined,
        saved: { ...saved, kind, timeoutMs },
      };
    },
    async take() {
      if (take) await toolOutput(machine, take, { timeoutMs });
    },
    set: (duty) => runSet(machine, set, duty, timeoutMs),
    async report() {
      // A fan whose speed cannot be read is still under control.
      const output = rpm && (await toolOutput(machine, rpm, { timeoutMs }).catch(() => undefined));
      const number = pick(output ?? '', rpm_match)?.trim() ?? '';
      return /^\d{1,6}(\.\d+)?$/.test(number) ? { rpm: Math.round(Number(number)) } : {};
    },
  }),
  saved: savedCommands,
  async handBack({ set, release, kind, timeoutMs }, parting, machine) {
    if (release && (kind === 'limit' || parting !== 'full')) {
      const error = await toolOutput(machine, release, { timeoutMs }).catch((error: Error) => error);
      if (typeof error === 'string') return 'restored';
    }
    // Nobody knows what it was set to before.
    await runSet(machine, set, kind === 'fan' ? FULL_DUTY : 0, timeoutMs);
    return kind === 'fan' ? 'full' : 'restored';
  },
};
