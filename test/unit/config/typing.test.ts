import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { decodeText } from '../../../src/config/file/text.js';
import { errorsOf, example, load, refusal } from './support.js';

const clean = example('desktop.yaml');
const meaning = parseConfig(clean).config;
const utf16 = (text) => Buffer.from(text, 'utf16le');
const indented = (indent) => clean.replace(/^ +/gm, (spaces) => indent(spaces.length));

test.each([
  ['a byte-order mark', `\ufeff${clean}`],
  ['UTF-16 with a mark', utf16(`\ufeff${clean}`)],
  ['UTF-16 without a mark', utf16(clean)],
  ['big-endian UTF-16 with a mark', utf16(`\ufeff${clean}`).swap16()],
  ['big-endian UTF-16 without a mark', utf16(clean).swap16()],
  ['Latin-1', Buffer.from(clean.replace('temp: 60', 'temp: 60°C'), 'latin1')],
  ['Windows quotes', Buffer.from(clean.replace('Tctl', '\x93Tctl\x94'), 'latin1')],
  ['CRLF', clean.replaceAll('\n', '\r\n')],
  ['CR', clean.replaceAll('\n', '\r')],
  ['the end mark of DOS', `${clean}\x1a`],
  ['trailing blanks', clean.replaceAll('\n', ' \t\n')],
  ['a tab for each level', indented((width) => '\t'.repeat(width / 2))],
  ['a tab for each four spaces', indented((width) => '\t'.repeat(width / 4) + ' '.repeat(width % 4))],
  ['tabs after colons', clean.replaceAll(': ', ':\t')],
  ['non-breaking spaces', clean.replaceAll(' ', '\u00a0')],
  ['zero-width spaces', clean.replaceAll('driver', '\u200bdriver')],
  [
    'typographic quotes',
    clean.replace('Tctl', '“Tctl”').replace('poweroff]', '‘poweroff’]').replace('k10temp', '„k10temp“'),
  ],
  ['typographic dashes', clean.replaceAll('- {', '– {')],
  [
    'capital keys and keywords',
    clean.replace(
      /\b(version|zones|sensors?|driver|hwmon|pwm\d?|type|active|critical|temp|step_wise)\b/g,
      (word) => word.toUpperCase(),
    ),
  ],
  ['a Markdown fence', `\`\`\`yaml\n${clean}\`\`\`\n`],
  ['wide letters', clean.replace('hwmon,', 'ｈｗｍｏｎ,')],
  ['document marks', `---\n${clean}...\n`],
  ['a closing document mark', `${clean}---\n`],
])('a file with %s means the same', (_, saved) => {
  expect(parseConfig(decodeText(Buffer.from(saved), 'config')).config).toEqual(meaning);
});

test.each([
  ['60°C', 60_000],
  ['60 C', 60_000],
  ['60 ° c', 60_000],
  ['60ºC', 60_000],
  ['60℃', 60_000],
  ['140°F', 60_000],
  ['"60"', 60_000],
  ['60,5', 60_500],
  ['60,5 °C', 60_500],
  ['−5', -5000],
  ['–5,5', -5500],
  ['60\u202f°C', 60_000],
])('a temperature may be typed as %s, in braces or not', (typed, temp) => {
  const { zones } = load({
    zone: `limit: ${typed}, id: 1`,
    rest: `  b:\n    sensor: cpu\n    limit: ${typed}`,
  });
  expect(zones.map(({ trips }) => trips[0].temp)).toEqual([temp, temp]);
});

test('UTF-8 that is mostly English keeps its one degree sign', () => {
  const text = `# The fan in the front of the case is the loudest of them, so it has to stand still in the night.
limit: 60°C
`;
  expect(decodeText(Buffer.from(text), 'config')).toBe(text);
});

test('a difference in Fahrenheit is not a temperature in Fahrenheit', () => {
  expect(load({ zone: 'trips: [{ type: hot, temp: 212 F, hysteresis: 9°F }]' }).zones[0].trips).toMatchObject(
    [{ temp: 100_000, hysteresis: 5000 }],
  );
});

test.each(['1000 ms', '1 S', '1,0s', '1 sec', '1 second'])('a second may be typed as %s', (typed) => {
  expect(load({ sensor: `timeout: ${typed}` }).sensors[0].timeoutMs).toBe(1000);
});

test('decimal commas hold in the keys and values of a curve, and in gains', () => {
  expect(load({ zone: 'curve: {40,5: 20,5 %, 60: 51,80: 100 %}' }).zones[0].params.curve).toEqual([
    { temp: 40_500, percent: 20.5 },
    { temp: 60_000, percent: 20 },
    { temp: 80_000, percent: 100 },
  ]);
  expect(load({ zone: 'pid: { setPoint: 70, i: 0,125 }' }).zones[0].params).toEqual({
    setPoint: 70_000,
    i: 0.125,
  });
});

test.each([
  ['yes', true],
  ['On', true],
  ['TRUE', true],
  ['no', false],
  ['OFF', false],
])('%s is %s', (typed, value) => {
  expect(load({ fan: `stop: ${typed}` }).coolers[0].stop).toBe(value);
});

test('text in straight quotes is left alone', () => {
  const text = 'hot,  “very” – 9\u00a0°C';
  expect(load({ rest: `hot: { command: [say, "${text}", 'it''s ${text}'] }` }).hot.command).toEqual([
    'say',
    text,
    `it's ${text}`,
  ]);
});

describe('what cannot be read safely is named', () => {
  test('a tab whose width decides the meaning', () => {
    expect(errorsOf('version: 1\nzones:\n  a:\n    sensor: x\n\tid: 1\n')).toEqual([
      expect.stringMatching(/:5: .*tab/),
    ]);
  });

  test('a mistake in a file of tabs, without blaming the tabs', () => {
    expect(errorsOf('zones:\n\ta:\n\t\tid: "1\n')).toEqual([expect.stringMatching(/:3: .*quote/)]);
  });

  test('binary data', () => {
    expect(refusal(() => decodeText(Buffer.from('version: 1\n\x7fELF\0'), 'f'))).toEqual([
      expect.stringMatching(/^f:2: .*binary/),
    ]);
  });
});
