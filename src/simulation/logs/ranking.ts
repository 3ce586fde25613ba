import { meanOf } from '../../util/mean.js';
import { foldKey } from '../../util/suggest.js';
import type { Role } from './chooser.js';
import { isDuty, nameIn, wordingOf } from './headings.js';
import type { Column, Log } from './log.js';

export interface Ranking {
  readonly best: Column | undefined;
  /** Other columns with the same score. */
  readonly rivals: readonly Column[];
  /** The column that would have been the best, had it not been all zeros. */
  readonly passedOver: Column | undefined;
}

/** Loggers write 0 for a sensor that they cannot read. */
export const isAllZero = ({ sample }: Column): boolean => sample.every((value) => value === 0);

export const isNamedFor = ({ heading }: Column, { part }: Role): boolean =>
  nameIn(heading).join('') === foldKey(part.name) || foldKey(heading) === foldKey(part.name);

/**
 * Whether the table seems written as a load: it is from no known program, and has no column that is plainly something
 * else.
 */
const isBareLoad = ({ logger, columns }: Log): boolean =>
  logger === undefined && columns.every(({ measure }) => measure !== 'other');

/** How well a column suits a part's power, with the most important criterion first. Undefined if it does not suit at all. */
function powerScore(column: Column, role: Role, log: Log): number[] | undefined {
  const { measure, subject, heading } = column;
  const measureRank = ['unknown', 'load', 'power'].indexOf(measure);
  const { extent, unknownLetters } = wordingOf(heading);
  const isNamed = isNamedFor(column, role);
  const isOwn = isNamed || subject === role.part.kind;
  const isProcessor = role.isMain || role.part.kind === 'cpu' || role.part.kind === 'gpu';
  if (measureRank < 0 || !(isOwn || (role.isMain && subject === undefined && unknownLetters === 0)))
    return undefined;
  if (measure === 'unknown' && (!isOwn || log.logger !== undefined)) return undefined;
  // A disk's "remaining life" is a share too, and a logger's "DRAM power" is not that of a whole board.
  if (!isProcessor && log.logger !== undefined) return undefined;
  // By itself, "system" or "case" is the load of the whole machine, which is mostly the processor's.
  if (role.part.kind === 'board' && !isNamed && log.columns.length === 1) return undefined;
  const isVague = unknownLetters > 0 || (measure === 'unknown' && !isProcessor);
  if (!isNamed && isVague && !(isProcessor && measure === 'power') && !isBareLoad(log)) return undefined;
  // Without units, "package" does not outrank "cpu": they tie, and the user is asked to choose.
  if (measure === 'unknown') return [measureRank, Math.min(extent, 0), -unknownLetters];
  const isMeasured = column.unit?.of !== 'energy';
  return [
    measureRank,
    extent >= 0,
    isOwn,
    unknownLetters === 0,
    extent,
    -unknownLetters,
    isNamed,
    isMeasured,
  ].map(Number);
}

/** The same for a temperature or a fan. The processor may get a case fan, or a sensor whose heading names no part. */
function readingScore(column: Column, role: Role): number[] | undefined {
  const { measure, subject, heading, unit } = column;
  const isOwn = subject === role.part.kind;
  const mayServe = role.isMain && (subject === undefined || (measure === 'fan' && subject === 'board'));
  if (measure !== role.measure || !(isOwn || mayServe)) return undefined;
  const { extent, unknownLetters } = wordingOf(heading);
  const isMeasured = unit ? unit.of !== 'share' : !isDuty(heading);
  return [isOwn ? 2 : Number(subject === undefined), Number(isMeasured), extent, isOwn ? -unknownLetters : 0];
}

const levelOf = ({ sample }: Column): number => meanOf(sample) || 0;

function compare(a: readonly number[], b: readonly number[]): number {
  const at = a.findIndex((value, place) => value !== b[place]);
  return at < 0 ? 0 : (b[at] ?? 0) - (a[at] ?? 0);
}

/** Finds the column that suits a role best. Scores are compared criterion by criterion, and the higher mean breaks a tie. */
export function rank(columns: readonly Column[], role: Role, log: Log): Ranking {
  const scored = columns
    .flatMap((column) => {
      const score = role.measure === 'power' ? powerScore(column, role, log) : readingScore(column, role);
      return score ? [{ column, score }] : [];
    })
    .sort((a, b) => compare(a.score, b.score) || levelOf(b.column) - levelOf(a.column));
  const alive = scored.filter(({ column }) => !isAllZero(column));
  // All zeros are valid for a fan, which may be stopped, and for a typed power.
  const mayBeZero = role.measure === 'fan' || (role.measure === 'power' && log.logger === undefined);
  const [first, ...rest] = alive.length > 0 || !mayBeZero ? alive : scored;
  const top = scored[0]?.column;
  return {
    best: first?.column,
    rivals: rest.filter(({ score }) => compare(score, first?.score ?? []) === 0).map(({ column }) => column),
    passedOver: top !== first?.column && role.measure === 'power' ? top : undefined,
  };
}
