import * as v from 'valibot';
import { described } from '../../util/described.js';
import { ignore } from '../../util/awaitable.js';
import { evenLevels, stepAt } from '../../util/duty.js';
import { duration, text } from '../../util/units.js';
import {
  type Cooler,
  type CoolerDriver,
  fixedDuty,
  type ReleaseMode,
  SelectorError,
  staysFixed,
} from '../driver.js';
import type { Machine } from '../machine.js';
import { NO_RPM } from '../reading.js';
import { Attribute } from '../support/sysfs/attribute.js';
import { tryInteger } from '../support/sysfs/files.js';
import { readProc } from '../support/sysfs/thinkpad-acpi.js';

const FAN = '/proc/acpi/ibm/fan';
const WATCHDOG = '/sys/bus/platform/drivers/thinkpad_hwmon/fan_watchdog';

/** `disengaged` is how `full-speed` reads back, and 127 is thinkfan's number for it. */
const levelName = (level: string): string =>
  level.replace(/^level\s+/, '').replace(/^(disengaged|127)$/, 'full-speed');

const level = v.pipe(
  text,
  v.toLowerCase(),
  v.transform(levelName),
  v.regex(/^([0-7]|auto|full-speed)$/, 'a level is 0 to 7, auto or full-speed'),
);

export interface ThinkpadFan {
  readonly level: string | undefined;
  readonly rpm: number | undefined;
  /** The module was loaded without `fan_control=1`. */
  readonly locked: boolean;
}

export async function readThinkpadFan(
  machine: Machine,
  file = new Attribute(machine.path(FAN)),
): Promise<ThinkpadFan> {
  const status = await readProc(file);
  const field = (name: string): string | undefined =>
    new RegExp(`^${name}:\\s*(\\S+)`, 'm').exec(status)?.[1];
  const parsed = v.safeParse(level, field('level'));
  const rpm = Number(field('speed'));
  return {
    level: parsed.success ? parsed.output : undefined,
    rpm: rpm >= 0 && rpm < NO_RPM ? rpm : undefined,
    locked: field('status') !== undefined && !/^commands:\s*level/m.test(status),
  };
}

const WATCHDOG_RANGE = 'the watchdog takes 10s to 120s';
const fanOptions = v.object({
  steps: described(
    v.optional(
      v.pipe(
        v.array(level, 'write a list of levels, such as [0, 2, auto, 7]'),
        v.minLength(2, 'name at least two levels'),
        v.maxLength(256, 'name at most 256 levels'),
        v.check((steps) => steps.at(-1) !== '0', 'the last step is used in an emergency, so it cannot be 0'),
      ),
      [0, 1, 2, 3, 4, 5, 6, 7],
    ),
    'The level of each state: 0 to 7, `auto` or `full-speed`.',
  ),
  watchdog: described(
    v.optional(
      v.pipe(duration, v.minValue(10_000, WATCHDOG_RANGE), v.maxValue(120_000, WATCHDOG_RANGE)),
      '30s',
    ),
    'The firmware gets the fan back after this long without a write, from 10 s to 120 s.',
  ),
});
type FanOptions = v.InferOutput<typeof fanOptions>;

const savedFan = v.object({ level, watchdogSeconds: v.number() });
type Saved = v.InferOutput<typeof savedFan>;

/** Full is 7, since full-speed is unregulated and may be more than the fan is rated for. */
const TOP_LEVEL = 7;

function levelFor({ level }: Saved, release: ReleaseMode): string {
  if (staysFixed(release)) return String(stepAt(fixedDuty(release), TOP_LEVEL));
  return release === 'found' ? level : 'auto';
}

const levelAt = (steps: readonly string[], duty: number): string =>
  steps[stepAt(duty, steps.length - 1)] ?? 'auto';

function levelNumber(level: string): number | undefined {
  if (level === 'auto') return undefined;
  return level === 'full-speed' ? TOP_LEVEL : Number(level);
}

/** The duty of the highest step that is no faster than this level. In auto the speed is not known. */
function dutyAt(steps: readonly string[], level: string): number | undefined {
  if (level === 'auto') return undefined;
  // As text, the digits come before full-speed.
  const step = steps.findLastIndex((one) => one !== 'auto' && one <= level);
  return evenLevels(steps.length - 1)[step] ?? 0;
}

function openFan({ steps, watchdog }: FanOptions, machine: Machine): Cooler<Saved> {
  const file = new Attribute(machine.path(FAN));
  const set = (duty: number): Promise<void> => file.write(`level ${levelAt(steps, duty)}`);
  return {
    async find() {
      const { level = 'auto', locked } = await readThinkpadFan(machine, file);
      const cure = 'put "options thinkpad_acpi fan_control=1" in /etc/modprobe.d/thinkpad.conf and reboot';
      if (locked) throw new SelectorError('absent', `${file.path} takes no commands: ${cure}`);
      const watchdogSeconds = (await tryInteger(machine.path(WATCHDOG))) ?? 0;
      return {
        id: 'thinkpad:fan',
        where: file.path,
        hasTach: true,
        duty: dutyAt(steps, level),
        saved: { level, watchdogSeconds },
      };
    },
    take: () => file.write(`watchdog ${Math.round(watchdog / 1000)}`),
    set,
    async report(duty) {
      const { level, rpm } = await readThinkpadFan(machine, file);
      const wanted = levelAt(steps, duty);
      if (level !== undefined && level !== wanted) return { lost: `the level reads ${level}`, rpm };
      // The firmware may stop the fan in auto, and in full-speed it may not measure it. Neither is a stall.
      const speed = { rpm: rpm === 0 && !/^\d$/.test(wanted) ? undefined : rpm };
      return wanted === 'auto' ? { ...speed, deviation: { why: 'the firmware has it' } } : speed;
    },
    // Any command feeds the watchdog.
    keepAlive: set,
    guardianWrites: (saved, release) => [{ path: file.path, text: `level ${levelFor(saved, release)}` }],
  };
}

async function handBack(saved: Saved, release: ReleaseMode, machine: Machine): Promise<'restored' | 'full'> {
  const file = new Attribute(machine.path(FAN));
  const apply = async (wanted: string): Promise<void> => {
    await file.write(`level ${wanted}`);
    const { level = wanted } = await readThinkpadFan(machine, file);
    if (level !== wanted)
      throw new Error(`the level in ${file.path} reads ${level} after ${wanted} was written`);
  };
  await file.write(`watchdog ${saved.watchdogSeconds}`).catch(ignore);
  try {
    await apply(levelFor(saved, release));
    return staysFixed(release) ? 'full' : 'restored';
  } catch {
    await apply('7').catch(async (error: unknown) => {
      // As a last resort, let the kernel's watchdog return the fan to the firmware.
      await file.write('watchdog 1').catch(ignore);
      throw error;
    });
    return 'full';
  }
}

/** The fan of a ThinkPad. The kernel's watchdog returns it to the firmware if the daemon stops writing. */
export const thinkpadFan: CoolerDriver<FanOptions, Saved> = {
  options: fanOptions,
  kind: () => 'fan',
  levels: ({ steps }) => evenLevels(steps.length - 1),
  traits: ({ steps }) => ({
    selects: { by: 'chip', chip: 'thinkpad', output: 'pwm1' },
    hasTach: true,
    drivesOnlyFans: true,
    fanLevels: { top: TOP_LEVEL, at: (duty) => levelNumber(levelAt(steps, duty)) },
  }),
  open: (options, { machine }) => openFan(options, machine),
  saved: savedFan,
  isRegulated: ({ level }) => level === 'auto',
  handBack,
};
