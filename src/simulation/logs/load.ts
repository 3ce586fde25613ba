import type { Problem } from '../../config/problems.js';
import { nearest, shorten, suggest } from '../../util/suggest.js';
import { type Load, wattsAt } from '../model/loads.js';
import type { PartSpec } from '../model/spec.js';
import { type Choices, Chooser, type Role } from './chooser.js';
import { listOf } from './column-flag.js';
import type { Channel, Log, Samples } from './log.js';
import { Tally } from './timeline.js';

/** A power of this many times a part's peak suggests a wrong unit or a wrong machine. */
const FAR_OVER_PEAK = 1.5;

export interface LoggedLoad {
  readonly load: Load;
  /** The length of the load, in which the last row lasts as long as the one before. Undefined if there is only one row. */
  readonly ms: number | undefined;
  /** Which columns were chosen. Undefined if the file left nothing to choose. */
  readonly columnsUsed: string | undefined;
  readonly warnings: readonly Problem[];
}

/** Replaces each NaN with the last reading before it, or at the start, with the first reading. */
export function fillForward(values: readonly number[]): number[] {
  let last = values.find(Number.isFinite) ?? NaN;
  return values.map((value) => (last = Number.isNaN(value) ? last : value));
}

/** Each row holds until the next. A part that has no powers idles. */
export function loadOf(timesMs: readonly number[], powers: readonly (readonly number[] | undefined)[]): Load {
  return function* (parts) {
    for (const [row, ms] of timesMs.entries())
      yield {
        ms: (timesMs[row + 1] ?? ms) - ms,
        watts: parts.map(({ idleWatts }, at) => powers[at]?.[row] ?? idleWatts),
      };
  };
}

/** Warns of unused columns that may be a power, and throws for a heading that looks like a misspelt part. */
function checkUnused(chooser: Chooser, log: Log, names: readonly string[]): void {
  if (log.logger !== undefined) return;
  const unused = chooser.unused.filter(({ measure }) => measure === 'unknown' || measure === 'power');
  // A file with more columns than the machine has parts was not typed, and so has no typing mistakes.
  const misspelt = unused.find(({ heading, subject }) => !subject && nearest(heading, names));
  if (misspelt && log.columns.length <= names.length)
    throw chooser.error(
      `the column "${shorten(misspelt.heading)}" names no part of the machine: ${suggest(misspelt.heading, names)}`,
    );
  if (unused.length > 0)
    chooser.warn(
      `left out, as not the power of a part: ${listOf(unused.map(({ heading }) => heading))}; --column PART=HEADING gives a part its column`,
    );
}

function warningsAbout(
  part: PartSpec,
  { column }: Channel,
  watts: readonly number[],
  { lines }: Samples,
  file: string,
): Problem[] {
  const missing = new Tally();
  const over = watts.findIndex((value) => value > part.peakWatts * FAR_OVER_PEAK);
  watts.forEach((value, row) => void (Number.isNaN(value) && missing.add(lines[row] ?? 0)));
  const message = `${Number(watts[over]?.toFixed(3))} W is far above the ${part.peakWatts} W that ${part.name} is built for: check the unit and --machine`;
  return [
    ...missing.warnings(
      file,
      `"${shorten(column.heading)}" has no reading here, so the one next to it holds`,
    ),
    ...(over < 0 ? [] : [{ file, line: lines[over] ?? 0, message }]),
  ];
}

/** Reads the power of each part over time. Throws a ConfigError that names the lines. */
export function readLoad(log: Log, parts: readonly PartSpec[], choices: Choices = new Map()): LoggedLoad {
  const main = parts.find(({ kind }) => kind === 'cpu') ?? parts[0];
  const names = parts.map(({ name }) => name);
  const roles = parts.map((part): Role & { part: PartSpec } => {
    const isMain = part === main;
    return {
      names: isMain && !names.includes('power') ? [part.name, 'power'] : [part.name],
      measure: 'power',
      part,
      isMain,
    };
  });
  const chooser = new Chooser(log, roles, choices);
  const chosen = roles.flatMap((role) => {
    const channel = chooser.channelOf(role);
    return channel
      ? { ...channel, part: role.part, wattsAt: (share: number) => wattsAt(role.part, share) }
      : [];
  });
  checkUnused(chooser, log, names);
  if (chosen.length === 0) throw chooser.noPower();
  const samples = log.read(chosen);
  const { timesMs, values } = samples;
  const empty = chosen.filter((_, at) => !values[at]?.some(Number.isFinite));
  const unusable = `${listOf(empty.map(({ column }) => column.heading))} has no usable reading`;
  if (empty.length === chosen.length) throw chooser.error(`${unusable}: choose another column with --column`);
  if (empty.length > 0) chooser.warn(`${unusable}, and is left out`);
  const powers = parts.map(
    (part) => values[chosen.findIndex((one) => one.part === part && !empty.includes(one))],
  );
  const last = timesMs.at(-1) ?? 0;
  const isPlain =
    log.logger === undefined &&
    chosen.length === log.columns.length &&
    chosen.every(({ column, part }) => column.subject === part.kind && column.measure !== 'other') &&
    /, in \w+$/.test(samples.clock);
  return {
    load: loadOf(
      timesMs,
      powers.map((watts) => watts && fillForward(watts)),
    ),
    ms: last > 0 ? 2 * last - (timesMs.findLast((ms) => ms < last) ?? 0) : undefined,
    columnsUsed: isPlain ? undefined : chooser.describe(samples),
    warnings: [
      ...chooser.warnings,
      ...samples.warnings,
      ...chosen.flatMap((channel, at) =>
        empty.includes(channel)
          ? []
          : warningsAbout(channel.part, channel, values[at] ?? [], samples, log.file),
      ),
    ],
  };
}
