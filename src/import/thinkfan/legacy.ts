import { suggest } from '../../util/suggest.js';
import { temperatureStep } from '../../util/units.js';
import { limited, parsed, type Plan, quoted, ImportError } from '../plan.js';
import { limit } from './limit.js';
import type { Source, SourceFan, SourceLevel, SourceSensor } from './source.js';

const SENSORS = new Map<string, SourceSensor['kind'] | undefined>([
  ['hwmon', 'hwmon'],
  ['tp_thermal', 'tpacpi'],
  ['atasmart', 'atasmart'],
  ['nv_thermal', 'nvml'],
  ['sensor', undefined],
]);
const FANS = new Map<string, SourceFan['kind'] | undefined>([
  ['tp_fan', 'tpacpi'],
  ['pwm_fan', 'hwmon'],
  ['fan', undefined],
]);

export const looksLikeLegacy = (text: string): boolean =>
  /^[ \t]{0,80}((hwmon|tp_thermal|atasmart|sensor|tp_fan|pwm_fan|fan)[ \t]+"?\/|\([ \t]*("level|\d+[ \t,]+\d))/im.test(
    text,
  );

interface Word {
  readonly text: string;
  readonly line: number;
}

/** What stands between brackets. */
interface Group {
  readonly items: (Word | Group)[];
  readonly line: number;
}

const isGroup = (item: Word | Group | undefined): item is Group => item !== undefined && 'items' in item;

const TOKEN = /#.*|["“”][^"“”\n]*["“”]?|[(){}]|"?\/[^\s(){}"]*|[^\s(){},#"“”]+/g;
const DEEPEST = 2;
const MOST_TOKENS = 50_000;

function parseGroups(source: string): Group {
  const open: Group[] = [];
  let group: Group = { items: [], line: 1 };
  let tokens = 0;
  source.split('\n').forEach((content, at) => {
    const line = at + 1;
    for (const [text] of content.matchAll(TOKEN)) {
      const last = group.items.at(-1);
      if (++tokens > MOST_TOKENS) throw new ImportError(line, `the limit is ${MOST_TOKENS} words`);
      if (text === '(' || text === '{') {
        if (open.push(group) > DEEPEST)
          throw new ImportError(group.line, 'this bracket is not closed: close it');
        group = { items: [], line };
        open.at(-1)?.items.push(group);
      } else if (text === ')' || text === '}') {
        const outer = open.pop();
        if (!outer) throw new ImportError(line, `this ${text} closes no bracket: remove it`);
        group = outer;
      } else if (/^[°º]?[cf]$/i.test(text) && last && !isGroup(last))
        group.items.splice(-1, 1, { ...last, text: last.text + text });
      else if (!text.startsWith('#')) group.items.push({ text: text.replace(/["“”]/g, ''), line });
    }
  });
  if (open.length > 0) throw new ImportError(group.line, 'this bracket is not closed: close it');
  return group;
}

function words({ items, line }: Group): readonly Word[] {
  const plain = items.flatMap((item) => (isGroup(item) ? [] : [item]));
  if (plain.length === items.length) return limited(plain, 'values', line);
  throw new ImportError(line, 'only numbers belong between these brackets');
}

function levelOf({ items, line }: Group): SourceLevel {
  const [first, ...rest] = items;
  // Without quotes, "level auto" is two words.
  const [speed, lower, upper, ...extra] =
    !isGroup(first) && /^level$/i.test(first?.text ?? '') ? rest : items;
  if (!speed || isGroup(speed) || !lower || !upper || extra.length > 0 || isGroup(lower) !== isGroup(upper))
    throw new ImportError(
      line,
      'a level is (SPEED, LOW, HIGH) in whole degrees, or { SPEED (LOWS) (HIGHS) }',
    );
  const one = (word: Word): number => parsed(limit, word.text, 'a limit', word.line);
  const limits = (item: Word | Group): number | number[] =>
    isGroup(item) ? words(item).map(one) : one(item);
  return { speeds: [speed.text], lower: limits(lower), upper: limits(upper), line };
}

/** Reads the syntax that thinkfan had before YAML. */
export function parseLegacy(text: string, plan: Plan): Source {
  const sensors = [] as SourceSensor[];
  const fans = [] as SourceFan[];
  const levels = [] as SourceLevel[];
  const old = new Set<string>();
  const queue = [...limited(parseGroups(text).items, 'statements', 1)];
  for (let item; (item = queue.shift());) {
    if (isGroup(item)) {
      levels.push(levelOf(item));
      continue;
    }
    const keyword = item.text.toLowerCase();
    const line = item.line;
    if (!SENSORS.has(keyword) && !FANS.has(keyword))
      throw new ImportError(
        line,
        `${quoted(item.text)} is not a keyword: ${suggest(keyword, [...SENSORS.keys(), ...FANS.keys()])}`,
      );
    const argument = queue.shift();
    if (!argument || isGroup(argument) || argument.line !== line)
      throw new ImportError(line, `${keyword} needs a path`);
    const path = argument.text;
    const known = SENSORS.get(keyword) ?? FANS.get(keyword);
    const guessed = path.startsWith('/proc/acpi/ibm/') ? 'tpacpi' : 'hwmon';
    if (!known && !old.has(keyword))
      plan.note(line, `only old versions of thinkfan take "${keyword}"; it is read as they read it`);
    old.add(keyword);
    if (FANS.has(keyword)) {
      fans.push({ kind: FANS.get(keyword) ?? guessed, path, line });
      continue;
    }
    const [next] = queue;
    const correction =
      isGroup(next) && next.line === line && queue.shift()
        ? words(next).map((word) => parsed(temperatureStep, word.text, 'a correction', word.line))
        : undefined;
    sensors.push({ kind: known ?? guessed, path, line, correction });
  }
  return { sensors, fans, levels, lastLine: text.trimEnd().split('\n').length };
}
