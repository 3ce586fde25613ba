import { firstOf, isComment, linesOf, evenOffsets, type Row, sampleLines, type Table } from './csv-table.js';

type Pairs = Map<string, string>;

const MOST_KEYS = 4096;
const DEEPEST = 4;
const SAMPLED_PLACES = 50;
const PAIR =
  /(?<=^|[\s,;|])((?:[CGcg][Pp][Uu] )?\p{L}[\p{L}\d_./%()[\]-]{0,63})(?:=|: {1,16}(?=[-+]?\d))(\S{0,64}?(?: ?(?:m?W|%|RPM|°C))?)(?=[,;|]?(?:\s|$)|[,;|]\p{L})/gu;

function flatten(value: unknown, path: readonly string[], pairs: Pairs): Pairs {
  if (typeof value !== 'object' || value === null) pairs.set(path.join(' '), String(value));
  else if (path.length < DEEPEST)
    for (const [key, inner] of Object.entries(value)) flatten(inner, [...path, key], pairs);
  return pairs;
}

function jsonPairs(text: string): Pairs {
  try {
    return flatten(JSON.parse(text.replace(/,\s?$/, '')), [], new Map());
  } catch {
    return new Map();
  }
}

/** What stands before the first key is the time, as `date` prints it. */
function assignedPairs(text: string): Pairs {
  const matches = [...text.matchAll(PAIR)];
  const lead = text.slice(0, Math.min(matches[0]?.index ?? 0, 80)).replace(/^[\s[]+|[\s\],;:|-]+$/g, '');
  const pairs: Pairs = new Map(lead === '' ? [] : [['time', lead]]);
  for (const [, key = '', value = ''] of matches) pairs.set(key, value);
  return pairs;
}

const pairsOf = (text: string): Pairs => (/^\s*\{/.test(text) ? jsonPairs(text) : assignedPairs(text));

/** Makes a table of lines in JSON, `key=value` or `key: value`. Undefined for any other text. */
export function keyedTable(text: string, file: string): Table | undefined {
  const sample = sampleLines(text, file);
  const isKeyed = (line: string): boolean => /^\s*\{|^[^,;\t]*(=|: )/.test(line) && pairsOf(line).size > 1;
  if (sample.filter(isKeyed).length <= sample.length * 0.75) return undefined;
  const found = evenOffsets(text.length, SAMPLED_PLACES)
    .flatMap((offset) => firstOf(linesOf(text, file, offset), 4))
    .flatMap((line) => (isComment(line.text) ? [] : [...pairsOf(line.text).keys()]));
  const keys = [...new Set(found)].slice(0, MOST_KEYS);
  function* rows(offset = 0): Generator<Row> {
    if (offset === 0) yield { line: 0, cells: keys };
    for (const { line, text: own } of linesOf(text, file, offset)) {
      const pairs = pairsOf(own);
      if (isComment(own) || pairs.size === 0) yield { line, cells: [own.trim()] };
      else yield { line, cells: keys.map((key) => pairs.get(key)?.trim() ?? '') };
    }
  }
  return { delimiter: ',', length: text.length, lacksLastNewline: !text.endsWith('\n'), rows };
}
