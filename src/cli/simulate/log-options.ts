import { InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';
import type { Choices } from '../../simulation/logs/chooser.js';
import type { Log } from '../../simulation/logs/log.js';
import { duration } from '../../util/units.js';
import { parsedBy } from '../options.js';

/** How to read a log, for `simulate --load` and `fit`. */
export interface LogOptions {
  column?: Choices;
  interval?: number;
}

function addChoice(text: string, earlier: Choices = new Map()): Choices {
  const [, role, heading] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (role === undefined || heading === undefined)
    throw new InvalidArgumentError('Write ROLE=HEADING, such as "power=CPU PPT [W]" or time=elapsed:ns.');
  return new Map([...earlier, [role.trim().toLowerCase(), heading.trim()]]);
}

export const columnOption = (roles: string): Option =>
  new Option(
    '--column <role=heading[:unit]>',
    `the log's column for ${roles}, by its heading or number, or none; may be repeated`,
  ).argParser(addChoice);

export const intervalOption = (): Option =>
  new Option('--interval <time>', "the time between the log's rows, if it has no times").argParser(
    parsedBy(v.pipe(duration, v.minValue(1, 'An interval is 1ms or more.'))),
  );

/** Opens the log. `time` and `card` say how to read its rows, and the other choices of `--column` are returned. */
export async function logOf(file: string, { column, interval }: LogOptions): Promise<[Log, Choices]> {
  // Imported late, since --help loads every command and should not load date-fns.
  const { openLog } = await import('../../simulation/logs/open.js');
  const settings = { timeColumn: column?.get('time'), card: column?.get('card'), intervalMs: interval };
  const choices = [...(column ?? [])].filter(([role]) => role !== 'time' && role !== 'card');
  return [await openLog(file, settings), new Map(choices)];
}
