import { expect, test } from 'vitest';
import { amend, CannotAmend } from '../../../src/config/yaml/amend.js';
import { decodeText, rewriteText } from '../../../src/config/file/text.js';

const GPU = { does: 'add', section: 'sensors', entry: { name: 'gpu', keys: { driver: 'nvidia' } } } as const;
const BIND = { does: 'append', path: ['zones', 'cpu'], key: 'coolers', value: 'hub' } as const;

test.each([
  [
    'sensors:\n    a: { x: 1 } # mine\nz: 1\n',
    'sensors:\n    a: { x: 1 } # mine\n    gpu: { driver: nvidia }\nz: 1\n',
  ],
  ['sensors:\n  a:\n    x: 1', 'sensors:\n  a:\n    x: 1\n  gpu: { driver: nvidia }'],
  ['sensors: { a: { x: 1 } }\n', 'sensors: { a: { x: 1 }, gpu: { driver: nvidia } }\n'],
  ['sensors:\nz: 1\n', 'sensors:\n  gpu: { driver: nvidia }\nz: 1\n'],
  ['z: 1\n', 'z: 1\nsensors:\n  gpu: { driver: nvidia }\n'],
])('an entry is added to %j in its own style', (before, after) => {
  expect(amend(before, [GPU])).toBe(after);
});

test.each([
  ['coolers: [a]', 'coolers: [a, hub]'],
  ['coolers: a', 'coolers: [a, hub]'],
  ['coolers:\n      - a # front', 'coolers:\n      - a # front\n      - hub'],
])('an item is added to %j', (before, after) => {
  const config = (keys: string) => `zones:\n  cpu:\n    ${keys}\n`;
  expect(amend(config(before), [BIND])).toBe(config(after));
});

test('a list that another zone shares through an alias is not changed', () => {
  const text = 'zones:\n  cpu: { coolers: &all [a] }\n  disks: { coolers: *all }\n';
  expect(() => amend(text, [BIND])).toThrow(CannotAmend);
});

test.each([
  ['UTF-8', (text: string) => Buffer.from(text)],
  ['UTF-8 with a mark and CRLF', (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['Latin-1 with the end mark of DOS', (text: string) => Buffer.from(`${text}\x1a`, 'latin1')],
  ['UTF-16', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16, big end first', (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('a file in %s stays so when lines are added', (_, encode) => {
  const after = '\n# Lüfter\na: 1\n# 45 °C\n\nb: 2\n';
  const rewritten = rewriteText(encode('\n# Lüfter\na: 1\n'), after);
  expect([rewritten, decodeText(rewritten, 'file')]).toEqual([encode(after), after]);
});
