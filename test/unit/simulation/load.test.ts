import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ConfigError } from '../../../src/config/problems.js';

import { PRESETS } from '../../../src/simulation/model/presets.js';
import { loadIn } from './support.js';

const { parts } = PRESETS.tower;
const parse = (text: string | Buffer) => loadIn(text);
/** The length of each phase in seconds, and the watts of one part in it. */
const phases = (text: string | Buffer, part = 0) =>
  [...parse(text).load(parts)].map(({ ms, watts }) => [ms / 1000, Number(watts[part].toFixed(6))]);

const CLEAN = 'time,power\n0,20\n90,79.5\n1200,140\n';

test.each([
  ['a clean file', CLEAN],
  ['no headings', '0,20\n90,79.5\n1200,140'],
  ['a byte-order mark and CRLF', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['a Latin-1 comment', Buffer.from(`# Büro, 20 °C\n${CLEAN}`, 'latin1')],
  ['semicolons and decimal commas', 'Zeit (s);Leistung (W)\n0;20\n90;79,5\n1200;140'],
  ['the line by which Excel names its delimiter', 'sep=;\ntime;power\n0;20\n90;79,5\n1200;140'],
  ['quoted decimal commas', '"time","power"\n"0","20"\n"90","79,5"\n"1200","140"'],
  ['tabs and trailing blanks', 'TIME\tPOWER \n0\t20\t\n90\t79.5  \n1200\t140\t \n'],
  ['blanks between cells', '0   20\n90  79.5\n1200 140'],
  ['a title and empty rows', `2025 build, second try\n\n,\n${CLEAN.replaceAll('\n', '\n,\n\n')}`],
  ['a title with no headings', 'My load,\n0,20\n90,79.5\n1200,140'],
  ['an empty first column', ',time,power\n,0,20\n,90,79.5\n,1200,140'],
  ['units in the cells', 'time,power\n0 s,20 W\n1.5min,79500 mW\n1200000 ms,100 %'],
  ['units in the headings', 'power_mw,time [min]\n20000,0\n79500,1.5\n140000,20'],
  ['units on a row of their own', 'time,cpu\nmin,mW\n0,20000\n1.5,79500\n20,140000'],
  ['a row of units that lacks one', 'time,cpu\n,mW\n0,20000\n90,79500\n1200,140000'],
  ['other columns', 'Remarks,time,cpu °C,power\nstart,0,40,20\n,90,50,79.5\n"a, b",1200,60,140'],
  ['the power of the whole system', CLEAN.replace('power', 'System (W)')],
  ['P for power', 't,P,temp\n0,20,50\n90,79.5,50\n1200,140,50'],
  ['a Markdown fence', `\`\`\`csv\n${CLEAN}\`\`\`\n`],
  ['dates with points', 'time;power\n28.02.2025 23:59;20\n01.03.2025 00:00:30;79,5\n2025/03/01 00:19;140'],
  ['clock times', 'time,power\n9:59:00,20\n10:00:30,79.5\n10:19:00,140'],
  [
    'dates',
    'timestamp,power\n2025-03-01 23:59:00,20\n2025-03-02T00:00:30Z,79.5\n2025-03-02T01:19:00+01:00,140',
  ],
  ['Unix times and exponents', 'time,power\n1700000000,2e1\n1700000090,7.95E+01\n1700001200,140'],
  ['thousands separators beside decimals', 'time;power\n0,0;20\n90,0;79,5\n1.200,0;140'],
  ['headings that come again', 'time,power\n0,20\ntime,power\n90,79.5\n1200,140'],
])('reads %s', (_, text) => {
  expect(phases(text)).toEqual([
    [90, 20],
    [1110, 79.5],
    [0, 140],
  ]);
  expect(parse(text).ms).toBe(2_310_000);
});

test('gives each column to its part, and leaves the others idle', () => {
  const text = 't,GPU Power (W),cpu %\n0,150,50';
  expect([0, 1, 2].map((part) => phases(text, part)[0][1])).toEqual([79, 150, 1.5]);
});

test.each([
  ['', /l.csv: there are no rows/],
  ['time,power\n0,20\n5,lots', /l.csv:3: "lots" is not a power/],
  ['time,power\n0,x\n5,20', /l.csv:2: "x" is not a power/],
  ['0,x\n5,20', /l.csv:1: "x" is not a power/],
  ['time,power\n,4\n5,20', /l.csv:2: a cell is empty/],
  ['time,power\n0,\n5,N/A', /"power" has no usable reading/],
  ['time,power\n0,20,5', /l.csv:2: .*decimal commas/],
  ['time,power\n9,20\n5,20', /l.csv:3: the time goes back/],
  ['time,power\n0,-3', /below zero/],
  ['time,power\n0,45000', /if it is in mW/],
  ['time,load\n0,45', /could be watts or percent/],
  ['time,cpu (%)\n0,145', /over 100 %/],
  ['time,power\n1:30,4', /could be hours or minutes/],
  ['time;power\n1.200;4,5', /l.csv:2: 1.200 could mean 1200 or 1.2/],
  ['time,power\n"1,200",4', /could mean 1200 or 1.2/],
  ['time,cpu,gpv\n0,1,1', /l.csv:1: .*did you mean "gpu"/],
  ['time,cpu,package\n0,1,1', /two columns are for cpu/],
  ['time,cpu °C\n0,50', /no column is a power/],
  ['date,power\n45730.5,50', /may be a spreadsheet's date/],
  ['time,power\n0,"4', /l.csv:2: the quotes/],
])('refuses %j', (text, message) => expect(() => parse(text)).toThrow(message));

test('refuses a line without end, and a file that is all mistakes', () => {
  expect(() => parse(`0,${'1'.repeat(300_000)}`)).toThrow(/l.csv:1: this line is over/);
  expect(() => parse(`time,power\n${'0,x\n'.repeat(5000)}`)).toThrow(/l.csv:11: "x" is not a power[^\n]*$/);
});

test('warns of a power that the machine is not built for', () =>
  expect(parse('t (s),cpu (W)\n0,20\n1,900\n2,950').warnings).toMatchObject([
    { line: 3, message: expect.stringMatching(/far above the 140 W/) },
  ]));

test('says which columns it leaves out', () =>
  expect(parse('t (s),cpu (W),Remarks\n0,20,x').warnings).toMatchObject([
    { line: 1, message: expect.stringMatching(/"Remarks"/) },
  ]));

test('gives a sound load or a located error for anything', () => {
  const token = fc.constantFrom(
    ...'\n\n\n,,;;\t" .:-#%eWs0011259'.split(''),
    'time',
    'cpu',
    'gpu',
    'min',
    '1e999',
    '2025-13-45 10:00',
    'sep=',
  );
  const text = fc.oneof(
    fc.string({ unit: token, maxLength: 40 }),
    fc
      .tuple(fc.nat(CLEAN.length), fc.string({ unit: token, maxLength: 4 }))
      .map(([at, junk]) => CLEAN.slice(0, at) + junk + CLEAN.slice(at)),
    fc.string({ unit: 'binary' }),
  );
  let read = 0;
  const check = (typed: string) => {
    let numbers;
    try {
      numbers = phases(typed).flat();
    } catch (error) {
      return void expect(error).toBeInstanceOf(ConfigError);
    }
    read++;
    expect(numbers.every((number) => number >= 0 && number < Infinity)).toBe(true);
  };
  fc.assert(fc.property(text, check), { seed: 1, numRuns: 3000 });
  expect(read).toBeGreaterThan(100);
});

test.each([
  [
    'labels, as `sensors` prints them',
    (s, w) => `Tue Mar  4 23:59:${s} CET 2025 Tctl: +61.5°C PPT: ${w}.00 W fan2: 900 RPM`,
  ],
  [
    'labels of two words',
    (s, w) => `[2025-03-04 23:59:${s}] CPU Temp: 61.5°C, CPU Power: ${w} W, GPU Temp: 40°C`,
  ],
])('a home-made log may have %s', (_, line) => {
  const { load, ms } = loadIn([line(10, 20), line(20, 85), line(30, 40), ''].join('\n'));
  expect([ms, [...load(PRESETS.tower.parts)].map(({ watts }) => watts[0])]).toEqual([30_000, [20, 85, 40]]);
});

test('millions without a unit are taken as microwatts, with a warning', () => {
  const { load, warnings } = loadIn('time (s),power\n0,12500000\n10,90000000\n');
  expect([...load(PRESETS.tower.parts)].map(({ watts }) => watts[0])).toEqual([12.5, 90]);
  expect(warnings).toMatchObject([{ message: expect.stringMatching(/no unit, and is taken as [uµ]W/) }]);
});
