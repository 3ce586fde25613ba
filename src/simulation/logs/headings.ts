import { msIn } from '../../util/units.js';
import { type HintedPart, partNamedBy } from '../name-hints.js';
import type { Column, Measure } from './log.js';
import { DUTY, type Unit, unitNamed } from './measures.js';

const LONGEST_HEADING = 200;

/** HWiNFO translates its headings, and people write their own in any language. Each row maps such words to English. */
const TRANSLATIONS: readonly (readonly [RegExp, string])[] = [
  [/(?<!\p{L})цп(?!\p{L})|процессор\p{L}*|prozessor|processeur|procesador|processador|[处處]理器/gu, 'cpu'],
  [/(?<!\p{L})гп(?!\p{L})|видеокарт\p{L}*|grafikkarte|显卡|顯示卡/gu, 'gpu'],
  [
    /leistungsaufnahme|leistung|puissance|pot[eê]n[cz]i?a|consumo|(?:потребляемая )?мощност\p{L}*|потребление|功[率耗]|電力|전력/gu,
    'power',
  ],
  [/temp[eé]rat\p{L}*|температур\p{L}*|[温溫]度|온도/gu, 'temp'],
  [/lüfter|drehzahl|ventil\p{L}*|ventola|вентилятор\p{L}*|[风風]扇|ファン/gu, 'fan'],
  [/auslastung|utili[sz]a\p{L}*|(?<!\p{L})uso(?!\p{L})|загрузка|использование|使用率/gu, 'usage'],
  [/gesamt|paket|paquete|pacchetto|pakiet\p{L}*|полная|общая|封[装裝]|[总總]/gu, 'package'],
  [/kerne?(?!l)|n[uú]cleos?|c(?:œ|oe)urs?|яд(?:ер|р\p{L}*)|核心/gu, 'core'],
  [/grenz\p{L}*|l[ií]mite|предел\p{L}*|лимит|ограничени\p{L}*|限制|受限/gu, 'limit'],
  [/umgebung\p{L}*|raum|(?<!\p{L})amb(?!\p{L})|[环環]境|室[温溫]/gu, 'room'],
  [/pumpe|bomba|помпа|泵/gu, 'pump'],
  [/(?:uhr)?zeit(?:stempel)?|heure|tiempo|(?<!\p{L})hora(?!\p{L})|время|[时時][间間刻]/gu, 'time'],
  [/datum|fecha|дата|日[期付]/gu, 'date'],
  [/u\/min|об\/мин|tr\/min/gu, 'rpm'],
  // A degree sign that was decoded with the wrong encoding.
  [/(?:â°|\ufffd+)(?=[cf]\b)/gu, '°'],
];

/** The words of a heading, in lower case and in English. A number is a word of its own. */
export function wordsOf(heading: string): string[] {
  const spaced = heading
    .slice(0, LONGEST_HEADING)
    .replace('º', '°')
    .normalize('NFKC')
    .replace(/([a-z]{2})([A-Z])/g, '$1 $2')
    .replace(/([A-Z]{2})([A-Z][a-z]{2})/g, '$1 $2')
    .toLowerCase()
    .replace(/\b(cpu|gpu|pkg|soc)(?=power|pwr|watt|temp|fan|load|usage|util)/g, '$1 ');
  const english = TRANSLATIONS.reduce((text, [foreign, word]) => text.replace(foreign, ` ${word} `), spaced);
  return english.replace(/° /g, '°').match(/m?°[cfс]?(?!\p{L})|[a-z]+|(?:(?![a-z])\p{L})+|\d+|%/gu) ?? [];
}

const anyOf = (words: string): RegExp => new RegExp(`^(${words.trim().split(/\s+/).join('|')})$`);

/** Words for a setting, a cap or a margin. Such a column has the unit of a reading, but is not one. */
const SETTING =
  anyOf(`.*limits? lim set setpoint target (power|pwr|watt|cpu|gpu)?caps? capped ceiling c?tdp pl budget allowed rated
  constraint threshold distance tjmax crit critical deviation throttl.* state mode status profile policy enabled? headroom margin requested`);
const TEMPERATURE = anyOf('temps? tmp thermal tctl tdie tccd tj therm');
const FAN = anyOf('fans? pwm duty blower tach');
const POWER = anyOf('power pwr draw consumption ppt tbp tgp');
const LOAD = anyOf('load util usage busy activity');
const OTHER = anyOf(`volts? voltage vcore vid vddc? vdd.* amps? current freq.* clocks? clk ratio residency fps
  frametime loadavg used free rss swap count threads? index idx irq capacity life health humidity energy`);
const OTHER_UNIT = anyOf('[munµμ]?v [muµμ]?a [kmg]?hz [kmgt]i?b bytes? [mk]?wh m?ah db dba');
/** A percentage with one of these words says how full something is, and is not a load. */
const FILLS_UP = anyOf('mem memory v?ram d?dimm batt? battery space idle');

/** WHOLE has the words for a reading of a whole chip, and PIECE those for a part of one, such as a core. */
const WHOLE = anyOf('package pkg total tctl tdie socket tbp tgp');
const PIECE =
  anyOf(`cores? cor uncore soc ia gt ccd tccd iod rails? hotspot hot junction mem memory vram vrm vr
  max min peak opt input output thread`);
const FILLER = anyOf('p in avg average mean actual id speed value reading now of the da de du del');

const has = (words: readonly string[], pattern: RegExp): boolean => words.some((word) => pattern.test(word));

/** The words that may be units. A single letter other than W counts only at the end, as in `core_v`. */
const unitWords = (words: readonly string[]): string[] =>
  words.filter((word, at) => word.length > 1 || /[w%°]/.test(word) || (at > 0 && at === words.length - 1));

function measureOf(words: readonly string[], unit: Unit | undefined): Measure {
  // An energy counter is never a setting, although the path of RAPL's has "powercap" in it.
  if (has(words, SETTING) && unit?.of !== 'energy') return 'other';
  if (unit?.of === 'temperature') return 'temperature';
  if (unit?.of === 'speed') return 'fan';
  if (unit?.of === 'power' || unit?.of === 'energy') return 'power';
  if (has(words, FAN)) return 'fan';
  if (has(unitWords(words), OTHER_UNIT) || (words.length > 1 && msIn(words.at(-1) ?? ''))) return 'other';
  if (!unit && has(words, TEMPERATURE)) return 'temperature';
  if (!unit && (has(words, POWER) || (words[0] === 'p' && !has(words, OTHER)))) return 'power';
  if (has(words, OTHER) || has(words, FILLS_UP)) return 'other';
  // A load average counts processes, and is not a percentage.
  if (/\bload (avg|average|1|5|15)\b/.test(words.join(' ')) && !unit) return 'other';
  return unit || has(words, LOAD) ? 'load' : 'unknown';
}

function subjectOf(heading: string, words: readonly string[]): HintedPart | undefined {
  const text = words.join(' ');
  // "Board power" is that of a whole graphics card, and "edge" and "junction" are amdgpu's names for its sensors.
  if (/\b(total board power|board power draw|tbp|tgp|edge|junction)\b/.test(text) && !words.includes('cpu'))
    return 'gpu';
  return (
    partNamedBy(`${heading.slice(0, LONGEST_HEADING)} ${text}`) ?? (words.includes('ppt') ? 'cpu' : undefined)
  );
}

/** What a heading says of its column. `cellUnit` is what stands after the numbers in its cells. */
export function meaningOf(heading: string, cellUnit = ''): Pick<Column, 'measure' | 'unit' | 'subject'> {
  const words = wordsOf(heading);
  const units = unitWords(words).flatMap((word) => unitNamed(word) ?? []);
  const stated = units.findLast((one) => one !== DUTY);
  const measure = measureOf(cellUnit ? [...words, cellUnit] : words, stated ?? unitNamed(cellUnit));
  return { measure, unit: stated, subject: subjectOf(heading, words) };
}

/** The words that are neither a unit nor a measure: just `cpu` in `CPU power (W)`. */
export const nameIn = (heading: string): string[] =>
  wordsOf(heading).filter(
    (word) =>
      !unitNamed(word) && ![FILLER, POWER, LOAD, FAN, /^(temps?|tmp|energy)$/].some((one) => one.test(word)),
  );

export interface Wording {
  /** 1 if the heading names a whole chip, -1 if it names a piece of one, and otherwise 0. */
  readonly extent: number;
  /** The total length of the heading's words that are in none of the lists here. */
  readonly unknownLetters: number;
}

export function wordingOf(heading: string): Wording {
  const words = nameIn(heading);
  const unknownLetters = words.filter(
    (word) => !/^\d+$/.test(word) && !WHOLE.test(word) && !PIECE.test(word) && !partNamedBy(word),
  );
  // The kernel's files end in "input", whatever they read.
  const pieces = /\d_input$/.test(heading) ? words.slice(0, -1) : words;
  return {
    extent: has(pieces, PIECE) ? -1 : has(words, WHOLE) ? 1 : 0,
    unknownLetters: unknownLetters.join('').length,
  };
}

export const isMaximum = (heading: string): boolean => has(wordsOf(heading), /^max(imum)?$/);

export const isDuty = (heading: string): boolean => wordsOf(heading).includes('pwm');

/** These words always mean a percentage, whereas a bare "load" may be watts. */
export const isUsage = (heading: string): boolean => has(wordsOf(heading), /^(util|usage|busy)$/);

const TIME = anyOf('t ts time timestamp stamp date datetime elapsed uptime epoch unixtime');
/** Words for a duration, as in "frame time", which is not the time of the row. */
const DURATION = anyOf('frame busy wait cpu gpu remaining left latency delta interval');

/** 2 if the heading says that it tells the time, 1 if it only has a unit of time, and otherwise 0. */
export function timeRank(heading: string): number {
  const words = wordsOf(heading);
  const { measure } = meaningOf(heading);
  if (has(words, DURATION) || (measure !== 'unknown' && measure !== 'other')) return 0;
  // Beside a part's name, T is a temperature.
  if (has(words, TIME) && (words[0] === 't' || !words.includes('t')) && !partNamedBy(heading)) return 2;
  // The seconds of a rate, such as MB/s, tell no time.
  return words.some(msIn) && !/\/\s?s/.test(heading) ? 1 : 0;
}
