import * as v from 'valibot';
import { ConfigError, fileError, type Problem } from '../../config/problems.js';
import { FULL_DUTY } from '../../util/duty.js';
import { FORMAT, VERSION } from './format.js';

const LONGEST_LINE = 1024 * 1024;
const MOST_NAMES = 4096;
/** A bound on rows × names, since memory holds a value for each name in every row, even in rows that lack it. */
const MOST_VALUES = 64_000_000;
/**
 * A digit and a comma. The bound grows with the file's size by this, so that any file that the recorder wrote can be
 * read.
 */
const LEAST_BYTES_A_VALUE = 2;
/** After this many damaged lines in succession, the file is taken not to be a recording. */
const MOST_DAMAGED_IN_SUCCESSION = 10_000;

/** The value of a sensor that was asleep. That of a failed sensor is NaN. */
export const SLEPT = -Infinity;

/** Each list of values has one for each of the times. */
export interface Recording {
  readonly timesMs: readonly number[];
  readonly lines: readonly number[];
  /** The first row of each run of the daemon. */
  readonly starts: readonly number[];
  readonly sensors: ReadonlyMap<string, { readonly source: string; readonly values: readonly number[] }>;
  /** `values` are duties, which are NaN while the daemon did not hold the cooler. */
  readonly coolers: ReadonlyMap<
    string,
    { readonly kind: 'fan' | 'limit'; readonly values: readonly number[]; readonly rpm: readonly number[] }
  >;
  /** No run of the daemon in it moved a fan. */
  readonly isDryRun: boolean;
  /** The processor's power, and its load in percent. NaN where they are not known. */
  readonly watts: readonly number[];
  readonly busy: readonly number[];
  /** The power of each graphics card, by the name of its first sensor. NaN where it is not known. */
  readonly cardWatts: ReadonlyMap<string, readonly number[]>;
  readonly warnings: readonly Problem[];
}

const names = <Entries extends v.ObjectEntries>(entries: Entries) =>
  v.pipe(v.array(v.object({ name: v.string(), ...entries })), v.maxLength(MOST_NAMES));
const headerSchema = v.object({
  started: v.string(),
  dryRun: v.optional(v.boolean()),
  sensors: names({ source: v.string() }),
  coolers: names({ kind: v.picklist(['fan', 'limit']) }),
  cards: v.optional(v.array(v.string()), []),
});
const rowSchema = v.object({
  t: v.pipe(v.number(), v.minValue(0), v.maxValue(1e10)),
  celsius: v.array(v.union([v.pipe(v.number(), v.finite()), v.picklist(['asleep', 'failed'])])),
  duty: v.array(v.nullable(v.pipe(v.number(), v.minValue(0), v.maxValue(FULL_DUTY)))),
  rpm: v.optional(v.unknown()),
  watts: v.optional(v.unknown()),
  busy: v.optional(v.unknown()),
  cardWatts: v.optional(v.unknown()),
});
const signatureSchema = v.object({ format: v.literal(FORMAT), version: v.unknown() });

function* linesOf(bytes: Buffer): Generator<[line: number, value: unknown]> {
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const found = bytes.indexOf('\n', start);
    const end = found < 0 ? bytes.length : found;
    const text = end - start > LONGEST_LINE ? '?' : bytes.toString('utf8', start, end).trim();
    start = end + 1;
    if (text === '') continue;
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch {
      // The value stays undefined, and the caller counts the line as damaged.
    }
    yield [line, value];
  }
}

/** For speeds, powers and loads. A replay does not need them, so a bad one does not cost its row. */
const numberOrNaN = (value: unknown): number => (typeof value === 'number' ? value : NaN);

/** Sets the value at `row`, after NaN for the rows that lacked this name. */
function put(values: number[] | undefined, row: number, value: number): void {
  while (values && values.length < row) values.push(NaN);
  if (values) values[row] = value;
}

/** Skips damaged lines, and puts the runs of the daemon end to end. Throws a ConfigError. */
export function parseRecording(bytes: Uint8Array, file: string): Recording {
  const mostValues = Math.max(MOST_VALUES, Math.floor(bytes.length / LEAST_BYTES_A_VALUE));
  const timesMs: number[] = [];
  const starts: number[] = [];
  const lines: number[] = [];
  const watts: number[] = [];
  const busy: number[] = [];
  const cardWatts = new Map<string, number[]>();
  const sensors = new Map<string, { source: string; values: number[] }>();
  const coolers = new Map<string, { kind: 'fan' | 'limit'; values: number[]; rpm: number[] }>();
  let isDryRun = true;
  let header: v.InferOutput<typeof headerSchema> | undefined;
  let started = '';
  let offsetMs = undefined as number | undefined;
  let damaged = 0;
  let firstDamaged = 0;
  let damagedInSuccession = 0;

  const takeHeader = (value: unknown): boolean => {
    const parsed = v.safeParse(headerSchema, value);
    header = parsed.success ? parsed.output : undefined;
    if (!header) return false;
    isDryRun &&= header.dryRun === true;
    if (header.started !== started) {
      started = header.started;
      offsetMs = undefined;
    }
    for (const { name, source } of header.sensors)
      if (!sensors.has(name)) sensors.set(name, { source, values: [] });
    for (const { name, kind } of header.coolers)
      if (!coolers.has(name)) coolers.set(name, { kind, values: [], rpm: [] });
    for (const name of header.cards) if (sensors.has(name) && !cardWatts.has(name)) cardWatts.set(name, []);
    return true;
  };
  const takeRow = (value: unknown, line: number): boolean => {
    if (!header || !v.is(rowSchema, value)) return false;
    const { t, celsius, duty } = value;
    if (celsius.length !== header.sensors.length || duty.length !== header.coolers.length) return false;
    const lastMs = timesMs.at(-1);
    if (offsetMs === undefined) starts.push(timesMs.length);
    // A later run is shifted by whole seconds, so that its rows still fall on the replaying daemon's cycles.
    offsetMs ??= (lastMs === undefined ? 0 : Math.floor(lastMs / 1000) + 1) * 1000 - Math.floor(t) * 1000;
    const ms = Math.round(t * 1000) + offsetMs;
    if (ms < (lastMs ?? 0)) return false;
    const row = timesMs.push(ms) - 1;
    header.sensors.forEach(({ name }, at) => {
      const reading = celsius[at];
      put(
        sensors.get(name)?.values,
        row,
        typeof reading === 'number' ? reading : reading === 'asleep' ? SLEPT : NaN,
      );
    });
    header.coolers.forEach(({ name }, at) => {
      put(coolers.get(name)?.values, row, duty[at] ?? NaN);
      put(coolers.get(name)?.rpm, row, Array.isArray(value.rpm) ? numberOrNaN(value.rpm[at]) : NaN);
    });
    header.cards.forEach((name, at) =>
      put(cardWatts.get(name), row, Array.isArray(value.cardWatts) ? numberOrNaN(value.cardWatts[at]) : NaN),
    );
    lines.push(line);
    watts.push(numberOrNaN(value.watts));
    busy.push(numberOrNaN(value.busy));
    return true;
  };

  for (const [line, value] of linesOf(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))) {
    const isHeader = v.is(signatureSchema, value);
    if (isHeader && value.version !== VERSION)
      throw new ConfigError([
        { file, line, message: `this trippoint reads recordings of version ${VERSION}: upgrade it` },
      ]);
    if (isHeader ? takeHeader(value) : takeRow(value, line)) damagedInSuccession = 0;
    else if (++damagedInSuccession > MOST_DAMAGED_IN_SUCCESSION)
      throw new ConfigError([
        {
          file,
          line: line - damagedInSuccession + 1,
          message: 'from here on, this is not a recording: make one with "run --record"',
        },
      ]);
    else if (damaged++ === 0) firstDamaged = line;
    if (
      timesMs.length * (sensors.size + coolers.size) > mostValues ||
      sensors.size + coolers.size > MOST_NAMES
    )
      throw fileError(file, `this has over ${mostValues} values or ${MOST_NAMES} names: replay a part of it`);
  }
  if (timesMs.length === 0)
    throw fileError(file, 'this holds no recorded readings: make a recording with "run --record"');
  const message =
    damaged === 1
      ? 'this line is damaged, and is skipped'
      : `this and ${damaged - 1} later lines are damaged, and are skipped`;
  return {
    timesMs,
    lines,
    starts,
    sensors,
    coolers,
    isDryRun,
    watts,
    busy,
    cardWatts,
    warnings: damaged > 0 ? [{ file, line: firstDamaged, message }] : [],
  };
}
