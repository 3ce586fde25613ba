import { basename, dirname, resolve } from 'node:path';
import * as v from 'valibot';
import { curveMap, durationText, dutyText } from '../../config/yaml/write.js';
import { steadyDevice } from '../../drivers/support/sysfs/hwmon-chips.js';
import { FULL_DUTY } from '../../util/duty.js';
import { duration, duty, temperature, text } from '../../util/units.js';
import type { ChipChoice, Hardware } from '../hardware.js';
import { outputAt, type RawScale, rawScaleOf, sensorAt } from '../paths.js';
import { limited, MOST_FANS, parsed, type ImportedEntry, type Plan, quoted, ImportError } from '../plan.js';
import { type Item, type Key, Settings } from './settings.js';

const COUNT = 'this must be a whole number, 1 or more';
const count = v.pipe(text, v.regex(/^0*[1-9]\d{0,5}$/, COUNT), v.transform(Number));

/** fancontrol never checks MINSTART against the top of the range. */
const startDuty = v.pipe(
  text,
  v.transform((typed): unknown => (Number(typed) > FULL_DUTY ? FULL_DUTY : typed)),
  duty,
);

/** The first output decides what relative paths start from. */
function baseOf(settings: Settings, { subject, line }: Item): string {
  if (subject.startsWith('/')) {
    if (settings.all('DEVPATH').length === 0) return '/';
    throw new ImportError(
      settings.lineOf('DEVPATH'),
      'fancontrol refuses DEVPATH with absolute paths: remove it',
    );
  }
  const onBus = /^\d+-[0-9a-f]{4}/.test(subject);
  if (!onBus && !/^hwmon\d/.test(subject))
    throw new ImportError(
      line,
      `${quoted(subject)} is not the path of an output: write one like hwmon1/pwm1`,
    );
  const base = onBus ? '/sys/bus/i2c/devices' : '/sys/class/hwmon';
  if (settings.all('DEVPATH').length > 0 && settings.all('DEVNAME').length > 0) return base;
  throw new ImportError(
    line,
    `fancontrol refuses relative paths without DEVPATH and DEVNAME: add those, or start each path with ${base}/`,
  );
}

function intervalOf(settings: Settings): number {
  const [first, second] = settings.all('INTERVAL');
  if (second) throw new ImportError(second.line, 'INTERVAL must be one number of seconds, given once');
  const ms = parsed(duration, first?.subject.replace(/\d$/, '$&s'), 'INTERVAL', first?.line);
  if (ms > 0) return ms;
  throw new ImportError(first?.line, 'INTERVAL must be at least 1');
}

type Ramp = Record<'low' | 'high' | 'idle' | 'stop' | 'top', number>;

/** A ramp whose top is past the output's full value reaches full duty before its MAXTEMP. */
function rescaled({ low, high, idle, stop, top }: Ramp, { full, dutyOf }: RawScale): Ramp {
  const share = Math.min((full - stop) / (top - stop), 1);
  const end = share < 1 ? Math.max(Math.round(low + (high - low) * share), low + 2) : high;
  return { low, high: end, idle: dutyOf(idle), stop: dutyOf(stop), top: dutyOf(top) };
}

class Importer {
  readonly #outputs: readonly string[];
  readonly #base: string;

  constructor(
    private readonly settings: Settings,
    private readonly plan: Plan,
    private readonly hardware: Hardware,
  ) {
    const pairs = settings.all('FCTEMPS');
    const bad = pairs.find(({ subject, value }) => !subject || !value);
    if (bad || !pairs[0])
      throw new ImportError(bad?.line, `FCTEMPS: ${quoted(bad?.subject ?? '')} is not OUTPUT=SENSOR`);
    this.#outputs = limited(
      [...new Set(pairs.map(({ subject }) => subject))],
      'outputs',
      pairs[0].line,
      MOST_FANS,
    );
    this.#base = baseOf(settings, pairs[0]);
  }

  async run(): Promise<void> {
    const interval = durationText(intervalOf(this.settings));
    for (const output of this.#outputs) await this.#add(output, interval);
    this.settings.noteUnused(this.#outputs);
  }

  async #add(output: string, interval: string): Promise<void> {
    const pairs = this.settings.all('FCTEMPS').filter(({ subject }) => subject === output);
    const line = pairs[0]?.line;
    const ramp = this.#ramp(output);

    const sensors = new Set<string>();
    for (const { value = '' } of pairs) sensors.add(this.plan.sensors.share(await this.#sensor(value), line));

    const fan = await outputAt(this.hardware, resolve(this.#base, output), this.#chipOf(output));
    const { tach, notes } = this.#tachs(output, fan);
    const scale = rawScaleOf(fan);
    const { low, high, idle, stop, top } = rescaled(ramp, scale);
    const start = scale.dutyOf(this.#read('MINSTART', output, startDuty, 0));
    const keys = {
      ...fan.keys,
      tach,
      ...(start > 0 && { start: dutyText(start), kick: '1s' }),
      spins_from: stop > 0 ? dutyText(stop) : undefined,
    };
    const name = this.plan.coolers.add({ ...fan, keys, notes: [...(fan.notes ?? []), ...notes] }, line);

    const curve = curveMap([[low, idle], ...(stop === idle ? [] : [[low + 1, stop] as const]), [high, top]]);
    const average = this.#read('AVERAGE', output, count, 1);
    const zone = {
      preferredName: name,
      keys: {
        sensor: sensors.size > 1 ? [...sensors] : [...sensors][0],
        governor: 'curve',
        interval,
        curve,
        average: average > 1 ? average : undefined,
        coolers: [name],
      },
      comments: stop === idle ? [] : ['MINPWM up to MINTEMP; just above it, the ramp starts at MINSTOP.'],
      notes:
        pairs.length > 1
          ? ['fancontrol writes this output once for each sensor; here the hottest counts']
          : [],
    };
    this.plan.zones.add(zone, line);
  }

  #ramp(output: string): Ramp {
    const ramp = {
      low: this.#read('MINTEMP', output, temperature),
      high: this.#read('MAXTEMP', output, temperature),
      idle: this.#read('MINPWM', output, duty, 0),
      stop: this.#read('MINSTOP', output, duty),
      top: this.#read('MAXPWM', output, duty, FULL_DUTY),
    };
    const refuse = (key: Key, rule: string): never => {
      const own = this.settings.all(key).find(({ subject }) => subject === output);
      throw new ImportError(
        own?.line ?? this.settings.lineOf(key),
        `${key} of ${quoted(output)} must ${rule}`,
      );
    };
    if (ramp.low >= ramp.high) refuse('MINTEMP', `be below its MAXTEMP, ${ramp.high / 1000}`);
    if (ramp.stop >= ramp.top) refuse('MINSTOP', `be below its MAXPWM, ${ramp.top}`);
    if (ramp.stop < ramp.idle) refuse('MINSTOP', `not be below its MINPWM, ${ramp.idle}`);
    return ramp;
  }

  #read(key: Key, output: string, schema: v.GenericSchema<unknown, number>, fallback?: number): number {
    const [item, ...more] = this.settings.of(key, output).filter(({ value }) => value !== '');
    const conflicting = more.find(({ value }) => value !== item?.value);
    if (conflicting)
      throw new ImportError(conflicting.line, `${key} has two values for ${quoted(output)}: keep one`);
    if (item) return parsed(schema, item.value, key, item.line);
    const line = this.settings.lineOf(key);
    const lack = `${key} has no entry for ${quoted(output)}`;
    if (fallback === undefined) {
      const typo = this.settings.likelyTypoFor(key, output, this.#outputs);
      throw new ImportError(line, `${lack}: ${typo ? `is ${quoted(typo)} a slip for it?` : 'add one'}`);
    }
    if (this.settings.all(key).length > 0) this.plan.note(line, `${lack}, so it is ${fallback}`);
    return fallback;
  }

  async #sensor(path: string): Promise<ImportedEntry> {
    if (path.startsWith('!')) {
      const keys = { driver: 'command', command: [path.slice(1)], unit: 'millicelsius' };
      return {
        preferredName: basename(path),
        keys,
        notes: ['only some versions of fancontrol run a command; it must print millidegrees'],
      };
    }
    return sensorAt(this.hardware, resolve(this.#base, path), this.#chipOf(path));
  }

  #given(key: 'DEVNAME' | 'DEVPATH', entry: string): string | undefined {
    const value = this.settings.all(key).find(({ subject }) => subject === entry)?.value;
    return value?.replace(/^devices\//, '');
  }

  /** The chip of a path, if the file identifies it by more than its hwmon number. */
  #chipOf(path: string): ChipChoice | undefined {
    const entry = /^(?:\/sys\/class\/hwmon\/(?=hwmon))?([^/]+)\//.exec(path)?.[1] ?? '';
    const name = this.#given('DEVNAME', entry) ?? this.#given('DEVNAME', dirname(path));
    const device = this.#given('DEVPATH', entry);
    if (name) return this.hardware.named(name, device);
    const there = this.hardware.chips.find(
      (chip) => device && steadyDevice(chip.device) === steadyDevice(device),
    );
    if (there) return this.hardware.choose(there);
    if (!/^hwmon\d+$/.test(entry) || this.#hwmonNumbersMatch()) return undefined;
    const problem = `DEVNAME does not name ${entry}, and this machine numbers its chips differently`;
    return this.hardware.unknown(entry, problem);
  }

  #hwmonNumbersMatch(): boolean {
    return this.settings
      .all('DEVNAME')
      .every(({ subject, value }) =>
        this.hardware.chips.some(({ entry, name }) => entry === subject && name === value),
      );
  }

  #tachs(output: string, fan: ImportedEntry): { tach: string | string[] | undefined; notes: string[] } {
    const paths = this.settings.of('FCFANS', output).flatMap(({ value = '' }) => value.split('+'));
    const chipOf = (path: string): string =>
      dirname(resolve(this.#base, path)).replace(/\/device(\/.*)?$/, '');
    const isOwn = (path: string): boolean =>
      fan.isChipOutput === true && chipOf(path) === chipOf(output) && /^fan\d+_input$/.test(basename(path));
    const own = [...new Set(paths.filter(isOwn).map((path) => basename(path, '_input')))];
    const notes = paths
      .filter((path) => path !== '' && !isOwn(path))
      .map((path) => `${quoted(path)} is not a fanN_input of the output's own chip, so it is not watched`);
    if (!fan.isChipOutput) return { tach: undefined, notes };
    return { tach: own.length > 1 ? own : (own[0] ?? 'none'), notes };
  }
}

/** Makes one zone with a curve for each output. */
export function importFancontrol(source: string, plan: Plan, hardware: Hardware): Promise<void> {
  return new Importer(new Settings(source, plan), plan, hardware).run();
}
