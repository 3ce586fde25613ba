import { ConfigError, type Problem } from '../../config/problems.js';
import { foldKey, shorten, suggest } from '../../util/suggest.js';
import type { PartKind } from '../model/spec.js';
import { listOf, select } from './column-flag.js';
import { isDuty, isUsage } from './headings.js';
import type { Channel, Column, Log, Samples } from './log.js';
import {
  CELSIUS,
  DUTY,
  MICROWATTS,
  MILLICELSIUS,
  PERCENT,
  RPM,
  suits,
  type Unit,
  unitNamed,
  WATTS,
} from './measures.js';
import { isAllZero, isNamedFor, rank } from './ranking.js';

/** What a column is needed for, such as the processor's power or the card's fan. */
export interface Role {
  /** The names that `--column` accepts for this role. Messages use the first. */
  readonly names: readonly string[];
  readonly measure: Channel['measure'];
  readonly part: { readonly name: string; readonly kind: PartKind | 'room' };
  /** This role may take a column whose heading names no part, such as a bare "power". */
  readonly isMain: boolean;
}

/** What was typed after each `--column ROLE=`. */
export type Choices = ReadonlyMap<string, string>;

const NONE = 'none';
/** No processor draws this many watts, so a kernel file with such numbers is in microwatts. */
const LEAST_MICROWATTS = 100_000;
/** No processor draws this many milliwatts either, so any column with such numbers is in microwatts. */
const SURELY_MICROWATTS = 2_000_000;
/** No part is this many degrees hot. */
const LEAST_MILLIDEGREES = 1000;

/** Guesses the unit of a column whose heading and cells give none. */
function likelyUnit(
  { heading, measure: own, sample }: Column,
  measure: Channel['measure'],
): Unit | undefined {
  const most = Math.max(...sample);
  if (measure === 'temperature') return most > LEAST_MILLIDEGREES ? MILLICELSIUS : CELSIUS;
  if (measure === 'fan') return most > 255 ? RPM : most > 100 || isDuty(heading) ? DUTY : PERCENT;
  if (own === 'load') return isUsage(heading) && most > 1 && most <= 100 ? PERCENT : undefined;
  // The kernel's own files count microwatts.
  const isKernels = /power(\d+_(input|average)|_now)$/.test(heading);
  return most >= (isKernels ? LEAST_MICROWATTS : SURELY_MICROWATTS) ? MICROWATTS : WATTS;
}

/** Gives each role a column of a log: the one that the user chose, or else the best by unit and name. */
export class Chooser {
  readonly warnings: Problem[] = [];
  readonly #chosen = new Map<Role, Channel>();
  readonly #typed = new Map<Role, string>();

  /** Throws a ConfigError if a choice is for no role, or names no column. */
  constructor(
    private readonly log: Log,
    private readonly roles: readonly Role[],
    choices: Choices,
  ) {
    for (const [name, typed] of choices) {
      const role = roles.find(({ names }) => names.some((one) => foldKey(one) === foldKey(name)));
      const known = ['time', 'card', ...roles.flatMap(({ names }) => names)];
      if (!role) throw this.error(`--column: nothing is called "${shorten(name)}": ${suggest(name, known)}`);
      this.#typed.set(role, typed);
      if (typed.toLowerCase() !== NONE) this.#takeTyped(role, typed);
    }
    // A part's own name is the surest sign, so those columns are taken before any is guessed at.
    const isNamed = (role: Role): boolean => log.columns.some((column) => isNamedFor(column, role));
    for (const role of [...roles.filter(isNamed), ...roles.filter((one) => !isNamed(one))])
      if (!this.#typed.has(role)) this.#takeBest(role);
    this.#takeLonePower();
  }

  channelOf(role: Role): Channel | undefined {
    return this.#chosen.get(role);
  }

  get unused(): Column[] {
    const used = new Set([...this.#chosen.values()].map(({ column }) => column));
    return this.log.columns.filter((column) => !used.has(column));
  }

  error(message: string): ConfigError {
    return new ConfigError([{ file: this.log.file, line: this.log.headerLine, message }]);
  }

  /** The error for a log in which no part has a power. */
  noPower(): ConfigError {
    const { columns, powerAdvice } = this.log;
    const likely = this.unused.filter((one) => one.measure === 'power' && !isAllZero(one));
    const headings = (likely.length > 0 ? likely : columns).map(({ heading }) => heading);
    if (likely.length > 0)
      return this.error(
        `it is not clear whose power is in ${listOf(headings)}: name the processor's with --column power=HEADING`,
      );
    const advice =
      powerAdvice ?? 'log the power or the load in %, or name its column with --column power=HEADING:UNIT';
    const among = headings.length > 0 ? ` among ${listOf(headings)}` : '';
    return this.error(`no column is a power or a load${among}: ${advice}`);
  }

  /** Says which column was read for each of these roles. */
  describe({ clock }: Samples, roles: readonly Role[] = this.roles): string {
    const columns = roles.flatMap((role) => {
      const { column, unit } = this.#chosen.get(role) ?? {};
      return column ? `${role.names[0]} is ${this.#label(column)}${unit ? `, in ${unit.name}` : ''}` : [];
    });
    const lead = this.log.logger === undefined ? '' : `a log of ${this.log.logger}; `;
    return `${lead}${[`time is ${clock}`, ...columns].join('; ')}`;
  }

  warn(message: string): void {
    this.warnings.push({ file: this.log.file, line: this.log.headerLine, message });
  }

  #label({ heading, at }: Column): string {
    const isShared = this.log.columns.some((other) => other.heading === heading && other.at !== at);
    return `"${shorten(heading)}"${isShared ? ` (column ${at + 1})` : ''}`;
  }

  #takeTyped(role: Role, typed: string): void {
    const fail = (message: string): ConfigError => this.error(`--column ${role.names[0]}: ${message}`);
    const selection = select(typed, this.log.columns, unitNamed);
    if (typeof selection === 'string') throw fail(selection);
    const column = this.log.columns.find(({ at }) => at === selection.at);
    if (!column) return;
    const { times } = selection;
    const given = unitNamed(selection.unit ?? '');
    const unit =
      given && times !== 1
        ? { ...given, name: `steps of ${times} ${given.name}`, scale: given.scale * times }
        : (given ?? column.unit);
    if (unit ? !suits(unit, role.measure) : column.measure === 'other')
      throw fail(
        `${this.#label(column)} does not seem to be a ${role.measure}: if it is, put its unit after it and a colon`,
      );
    this.#take(role, column, unit);
  }

  #takeBest(role: Role): void {
    const { best, rivals, passedOver } = rank(this.unused, role, this.log);
    const name = role.names[0] ?? '';
    if (passedOver)
      this.warn(
        `${this.#label(passedOver)} is always 0, so ${best ? `${this.#label(best)} is used` : 'it is left out'}`,
      );
    if (!best) return;
    const others = listOf(rivals.map(({ heading }) => heading));
    if (rivals.length > 0 && best.measure === 'unknown')
      throw this.error(
        `two columns are for ${name}, ${this.#label(best)} and ${others}: choose one with --column ${name}=HEADING`,
      );
    if (rivals.length > 0)
      this.warn(
        `${name} could also be ${others}, and ${this.#label(best)} is taken as the highest: choose with --column ${name}=HEADING`,
      );
    this.#take(role, best, best.unit);
  }

  /** A log's only power is taken as the processor's, unless its heading names a card, a disk or a cap. */
  #takeLonePower(): void {
    const main = this.roles.find(({ isMain, measure }) => isMain && measure === 'power');
    const isAlone = this.log.columns.length === 1;
    if (!main || this.#typed.has(main) || [...this.#chosen.keys()].some(({ measure }) => measure === 'power'))
      return;
    const mayBePower = ({ measure }: Column): boolean => measure === 'unknown' || measure === 'load';
    const [only, second] = this.unused.filter(
      (one) => one.measure === 'power' || (isAlone && mayBePower(one)),
    );
    if (!only || second || this.log.logger !== undefined || /^(gpu|disk|ssd)$/.test(only.subject ?? ''))
      return;
    this.#take(main, only, only.unit);
  }

  #take(role: Role, column: Column, stated: Unit | undefined): void {
    const unit = stated ?? likelyUnit(column, role.measure);
    const heading = shorten(column.heading);
    if (unit && !stated)
      this.warn(
        `"${heading}" has no unit, and is taken as ${unit.name}: if it is not, give --column "${role.names[0]}=${heading}:UNIT"`,
      );
    this.#chosen.set(role, { column, measure: role.measure, unit });
  }
}
