import type { Value } from '../../config/yaml/write.js';
import type { Hardware } from '../hardware.js';
import { rawScaleOf } from '../paths.js';
import { limited, MOST_FANS, type Plan, ImportError } from '../plan.js';
import { fansOf, sensorsOf } from './devices.js';
import { asList, checkLevels, statesOf } from './levels.js';
import { requiredAmong, type Temperature } from './required.js';
import { type Limits, type Source, type SourceSensor, THINKPAD_FAN, THINKPAD_SENSORS } from './source.js';

const MOST_LEVELS = 255;
/** Stands for "never" where a ladder needs a number. */
const UNREACHED = 999;

interface TemperatureInput {
  readonly part: Temperature;
  readonly entry: SourceSensor;
  readonly correction: number;
}

/** `width` is the number of limits, if there is one for each sensor. */
async function inputsOf(
  source: Source,
  width: number | undefined,
  plan: Plan,
  hardware: Hardware,
): Promise<TemperatureInput[]> {
  const others = source.sensors.reduce(
    (count, { kind, indices, ids }) => count + ((indices ?? ids)?.length ?? (kind === 'tpacpi' ? 0 : 1)),
    0,
  );
  const slots = width !== undefined && width > others ? width - others : undefined;
  const columns: TemperatureInput[] = [];
  for (const entry of source.sensors) {
    const parts = await sensorsOf(hardware, entry, slots);
    const { correction = [], line, maxErrors } = entry;
    if (correction.length > parts.length)
      plan.note(
        line,
        `there are ${correction.length} corrections for ${parts.length} temperatures; the rest are left out`,
      );
    if (maxErrors)
      plan.note(
        line,
        'max_errors does not carry over: a sensor that fails is retried for ever, with the fan at full',
      );
    columns.push(...parts.map((part, at) => ({ part, entry, correction: correction[at] ?? 0 })));
    limited(columns, 'temperatures', line);
  }
  return columns;
}

function addSensor({ part, entry, correction }: TemperatureInput, isRequired: boolean, plan: Plan): string {
  const keys = { ...part.keys, optional: !isRequired || undefined };
  const notes = [...(part.notes ?? [])];
  if (isRequired && entry.optional) notes.push('it is not optional here, since its loss would stop the fan');
  const name = plan.sensors.share({ ...part, keys, notes }, entry.line);
  if (correction === 0) return name;
  return plan.sensors.share({
    preferredName: `${name}_corrected`,
    keys: { driver: 'offset', of: name, by: correction / 1000 },
  });
}

async function addFans({ fans, levels }: Source, plan: Plan, hardware: Hardware): Promise<string[]> {
  const found = [];
  for (const entry of fans) {
    found.push(...(await fansOf(hardware, entry)).map((part) => ({ part, entry })));
    limited(found, 'fans', entry.line, MOST_FANS);
  }
  const uneven = levels.find(({ speeds }) => speeds.length !== 1 && speeds.length !== found.length);
  if (uneven)
    throw new ImportError(uneven.line, `give one speed, or one for each of the ${found.length} fans`);
  return found.map(({ part, entry }, at) => {
    if (entry.optional ?? entry.maxErrors)
      plan.note(
        entry.line,
        'optional and max_errors do not carry over for a fan: one that is missing is reported and waited for',
      );
    const states = statesOf(levels, at, entry.kind === 'tpacpi', rawScaleOf(part), plan);
    return plan.coolers.add({ ...part, keys: { ...part.keys, ...states } }, entry.line);
  });
}

/** Fills in what old versions of thinkfan took for granted. */
function withDefaults(source: Source, plan: Plan): Source {
  const [first] = source.levels;
  if (!first)
    throw new ImportError(
      source.lastLine,
      'there are no levels, so nothing says how fast the fan should run',
    );
  if (source.levels.length > MOST_LEVELS)
    throw new ImportError(first.line, `at most ${MOST_LEVELS} levels can be imported`);
  const assume = (what: string, path: string): [{ kind: 'tpacpi'; path: string; line: number }] => {
    plan.note(
      first.line,
      `no ${what} is named, which thinkfan now refuses; as in its old versions, ${path} is taken`,
    );
    return [{ kind: 'tpacpi', path, line: first.line }];
  };
  return {
    ...source,
    sensors: source.sensors.length > 0 ? source.sensors : assume('sensor', THINKPAD_SENSORS),
    fans: source.fans.length > 0 ? source.fans : assume('fan', THINKPAD_FAN),
  };
}

/** Makes one zone with a ladder, which drives all fans. */
export async function importThinkfan(given: Source, plan: Plan, hardware: Hardware): Promise<void> {
  const source = withDefaults(given, plan);
  const { levels } = source;
  checkLevels(levels, plan);
  const { line, lower, upper = lower } = levels[0] ?? {};
  const width = upper instanceof Array ? upper.length : undefined;
  const columns = await inputsOf(source, width, plan, hardware);
  if (columns.length === 0)
    throw new ImportError(source.sensors[0]?.line, 'no temperature is read: give an index');
  if (width !== undefined && width !== columns.length) {
    const problem = `each level has ${width} limits for ${columns.length} temperatures`;
    if (width < columns.length) throw new ImportError(line, `${problem}: give one for each`);
    plan.note(line, `${problem}, which thinkfan objects to; the rest are left out`);
  }

  const rungs = levels.map((level, at) => ({
    down: at > 0 ? level.lower : undefined,
    up: at < levels.length - 1 ? level.upper : undefined,
  }));
  const counts = (column: number): boolean =>
    rungs.some(({ down, up }) => [down, up].some((limits) => Number.isFinite(asList(limits)[column])));
  const anyCounts = width !== undefined && columns.some((_, at) => counts(at));
  const used = columns.filter((_, at) => !anyCounts || counts(at));
  const required = requiredAmong(used);
  const names = columns.map((column) =>
    used.includes(column) ? addSensor(column, required.has(column), plan) : undefined,
  );

  const threshold = (limits: Limits | undefined): Value | undefined => {
    if (limits === undefined) return undefined;
    if (typeof limits === 'number') return Math.min(limits / 1000, UNREACHED);
    const lowest = new Map<string, number>();
    names.forEach((name, at) => {
      const degrees = (limits[at] ?? Infinity) / 1000;
      if (name !== undefined && degrees < (lowest.get(name) ?? Infinity)) lowest.set(name, degrees);
    });
    return lowest;
  };
  const sensors = [...new Set(names.filter((name) => name !== undefined))];
  plan.zones.add(
    {
      preferredName: 'thinkfan',
      comments: [
        'Each rung is one state of the fan. thinkfan reads every 2 to 5 seconds.',
        'Its -s, -b and -p flags are not in its file, so they are not here.',
      ],
      keys: {
        sensor: sensors.length > 1 ? sensors : sensors[0],
        governor: 'ladder',
        interval: '2s',
        ladder: rungs.map(({ down, up }) => ({ down: threshold(down), up: threshold(up) })),
        coolers: await addFans(source, plan, hardware),
      },
    },
    line,
  );
}
