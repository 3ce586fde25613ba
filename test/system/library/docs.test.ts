import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compileAndRun, snippetsOf } from '../../support/snippets.js';

const PAGE = 'docs/reference/library.md';

const TYPE_CHECKS = `
// @ts-expect-error: devdata is typed
() => fan.devdata.speed;
// @ts-expect-error: and so are events
() => zone.on('trip', ({ celsius }) => celsius);
// @ts-expect-error: a reading is a number
() => thermal.registerZone({ type: 'x', ops: { getTemp: () => 'warm' } });
// @ts-expect-error: internals are not declared
() => zone.updater;
const members: [number, number | undefined, number] = [zone.trips[0].index, zone.bindings[0]?.id, fan.id];
async () => (await import('trippoint/fuse')).mount(thermal.sysfs, 'sys');
`;

test('the code of docs/reference/library.md compiles against the built types and prints what it says', async () => {
  const program = (await snippetsOf(PAGE)).join('\n');
  const promised = [...program.matchAll(/\/\/ prints (.*)/g)].map(([, line]) => `${line}\n`);
  expect(await compileAndRun(program + TYPE_CHECKS)).toBe(promised.join(''));
});

test('docs/reference/library.md names every export', () => {
  const declared = readFileSync('dist/index.d.ts', 'utf8');
  const names = [...declared.matchAll(/^export (?:(?:type )?\{(.*?)\}|(?:interface|declare const) (\w+))/gms)]
    .flatMap(([, list, name]) => list?.match(/\w+/g) ?? [name])
    .filter((name) => name !== 'type');
  const page = readFileSync(PAGE, 'utf8');
  expect(names).toContain('ThermalFramework');
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
