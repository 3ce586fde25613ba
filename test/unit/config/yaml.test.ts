import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { formatProblem } from '../../../src/config/problems.js';
import { parseYaml, validate } from '../../../src/config/yaml/read.js';
import { refusal } from './support.js';

const chain = (length, link) =>
  Array.from({ length }, (_, at) => `a${at}: &a${at} ${at ? link(`*a${at - 1}`) : 'x'}`).join('\n');

test.each([
  ['size', '#'.repeat(2 ** 20 + 1), /^f: .*limit of 1024 KiB/],
  ['brackets', '['.repeat(500_000), /^f:1: .*64 levels/],
  ['dashes', '- '.repeat(400_000), /^f:1: .*64 levels/],
  ['nesting through aliases', chain(100, (alias) => `[${alias}]`), /^f:6\d: .*64 levels/],
  ['aliases that multiply', chain(30, (alias) => `[${Array(9).fill(alias)}]`), /^f:7: .*aliases/],
  ['aliases of a long text', `a: &a ${'x'.repeat(500_000)}\nb: [${Array(99).fill('*a')}]`, /^f:2: .*aliases/],
  ['tokens', '\n'.repeat(250_001), /^f:\d+: .*words and marks/],
  ['an alias of itself', 'a: &a [*a]', /^f:1: .*refers to no such word with & above it/],
  ['a second document', 'a: 1\n---\nb: 2', /^f:2: .*second YAML document/],
  ['a duplicate key', 'a: 1\nb: 2\n"a": 3', /^f:3: "a" is already given on line 1/],
  ['a list as a key', '[a]: 1', /^f:1: .*key must be a word/],
  ['a bracket left open', 'a: 1\nb: [1, 2\nc: 3', /^f:[23]: .*close every \[/],
  ['uneven indentation', 'a:\n  b: 1\n c: 2', /^f:3: .*line it up/],
])('YAML is refused for %s', (_, text, message) => {
  expect(refusal(() => parseYaml(text, 'f'))).toEqual([expect.stringMatching(message)]);
});

test('aliases and merges are followed, and a key of its own wins', () => {
  const { data, place } = parseYaml('a: &base { x: 1, y: 2 }\nb:\n  y: 3\n  <<: *base\n', 'f');
  expect(data).toEqual({ a: { x: 1, y: 2 }, b: { x: 1, y: 3 } });
  expect([place(['b', 'x']).line, place(['b', 'y']).line]).toEqual([1, 3]);
});

test('__proto__ is a key like any other', () => {
  const { data } = parseYaml('__proto__: { x: 1 }', 'f');
  expect(Object.keys(data)).toEqual(['__proto__']);
  expect(data.x).toBeUndefined();
});

test('tabs may line up the keys of a list item', () => {
  for (const text of ['a:\n\t- b: 1\n\t  c: 2', 'a:\n\t-\tb: 1\n\t\tc: 2', 'a:\n\t- b: 1\n\t\tc: 2'])
    expect(parseYaml(text, 'f').data).toEqual({ a: [{ b: 1, c: 2 }] });
});

describe('validate', () => {
  const schema = v.strictObject({
    parts: v.array(
      v.variant('kind', [
        v.object({ kind: v.literal('fan'), top_rpm: v.number() }),
        v.looseObject({ kind: v.picklist(['chip', 'disk']), on: v.boolean() }),
      ]),
    ),
  });
  const check = (text) => validate(schema, parseYaml(text, 'f'));

  test('reads any schema as leniently as the config', () => {
    expect(check('Parts: [{ Kind: FAN, top-rpm: "9" }, { kind: Disk, on: yes, more: 1 }]')).toMatchObject({
      output: {
        parts: [
          { kind: 'fan', top_rpm: 9 },
          { kind: 'disk', on: true, more: 1 },
        ],
      },
      problems: [],
    });
  });

  test('locates each issue, and suggests keys and words', () => {
    const { output, problems } = check(
      'parts:\n- { kind: fan, top_rmp: 1 }\n- { kind: chpi }\n- { kind: chip }',
    );
    expect(output).toBeUndefined();
    expect(problems.map(formatProblem)).toEqual([
      'f:2: parts[0].top_rmp: unknown key: did you mean "top_rpm"?',
      'f:3: parts[1].kind: "chpi" is not known here: did you mean "chip"?',
      'f:4: parts[2]: "on" is missing: add it',
    ]);
  });
});
