import * as v from 'valibot';
import { described } from '../../util/described.js';
import { percentOf } from '../../util/duty.js';
import { argumentList, coolerKind, duration } from '../../util/units.js';
import { type CoolerDriver, fixedDuty, staysFixed } from '../driver.js';
import type { Machine } from '../machine.js';
import { commandOutput } from '../support/tools/command-output.js';
import { pattern, pickNumber } from '../support/tools/output-pattern.js';
import { findProgram } from '../support/tools/run-tool.js';
import { fingerprintedId, programOf } from '../support/tools/secrets.js';

const RPM_INTERVAL_MS = 5000;

const PLACEHOLDER = /\{(duty|percent)\}/g;
const TIMEOUT_RANGE = 'write 100ms to 60s';

const coolerOptions = v.object({
  set: described(
    v.pipe(
      argumentList,
      v.check(
        (command) => command.slice(1).some((argument) => argument.search(PLACEHOLDER) >= 0),
        "put '{duty}' (0 to 255) or '{percent}' in an argument, in quotes",
      ),
    ),
    'The command for each change, with `{duty}` (0 to 255) or `{percent}` in it.',
  ),
  take: described(v.optional(argumentList), 'The command that takes control.'),
  release: described(v.optional(argumentList), 'The command that hands back.'),
  rpm: described(v.optional(argumentList), 'A command that prints the speed. It runs every 5 s.'),
  rpm_match: described(v.optional(pattern), 'A regular expression whose one group picks out the speed.'),
  kind: described(v.optional(coolerKind, 'fan'), '`fan` or `limit`.'),
  timeout: described(
    v.optional(v.pipe(duration, v.minValue(100, TIMEOUT_RANGE), v.maxValue(60_000, TIMEOUT_RANGE)), '5s'),
    'How long each command may run.',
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
  await commandOutput(machine, command, { timeoutMs });
}

/** Resolves the program's full path, because the hand-back may run in a process with another PATH. */
async function withFullPath([name = '', ...args]: readonly string[], option: string): Promise<string[]> {
  return [await findProgram(name, option), ...args];
}

/** Any output that a program can set. */
export const commandCooler: CoolerDriver<CoolerOptions, Saved> = {
  options: coolerOptions,
  trustsConfig: true,
  holdsCommands: true,
  check: ({ rpm, rpm_match }) =>
    rpm_match !== undefined && !rpm ? 'rpm_match needs an rpm command' : undefined,
  kind: ({ kind }) => kind,
  traits: ({ rpm }) => ({ hasTach: rpm !== undefined }),
  open: ({ set, take, release, rpm, rpm_match, kind, timeout: timeoutMs }, { machine }) => ({
    reportMs: rpm && RPM_INTERVAL_MS,
    async find() {
      if (take) await withFullPath(take, 'take');
      if (rpm) await withFullPath(rpm, 'rpm');
      const saved = {
        set: await withFullPath(set, 'set'),
        release: release && (await withFullPath(release, 'release')),
      };
      return {
        id: fingerprintedId(`command:${JSON.stringify(set)}`),
        where: `set by ${programOf(set)}`,
        hasTach: rpm !== undefined,
        saved: { ...saved, kind, timeoutMs },
      };
    },
    async take() {
      if (take) await commandOutput(machine, take, { timeoutMs });
    },
    set: (duty) => runSet(machine, set, duty, timeoutMs),
    async report() {
      // A fan whose speed cannot be read is still under control.
      const output = rpm && (await commandOutput(machine, rpm, { timeoutMs }).catch(() => undefined));
      const number = pickNumber(output ?? '', rpm_match)?.trim() ?? '';
      return /^\d{1,6}(\.\d+)?$/.test(number) ? { rpm: Math.round(Number(number)) } : {};
    },
  }),
  saved: savedCommands,
  isRegulated: ({ kind, release }) => kind === 'limit' || release !== undefined,
  async handBack({ set, release, kind, timeoutMs }, mode, machine) {
    if (release && (kind === 'limit' || !staysFixed(mode))) {
      const error = await commandOutput(machine, release, { timeoutMs }).catch((error: Error) => error);
      if (typeof error === 'string') return 'restored';
    }
    // The original setting is unknown, so leave a fan at a fixed duty, and lift a cap.
    await runSet(machine, set, kind === 'fan' ? fixedDuty(mode) : 0, timeoutMs);
    return kind === 'fan' ? 'full' : 'restored';
  },
};
