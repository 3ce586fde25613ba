import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';

const PRELUDE = `
  import { governors, ThermalFramework } from 'trippoint';
  import type * as lib from 'trippoint';
  const thermal = new ThermalFramework();
  const base = { type: 'cpu', ops: { getTemp: () => 1 } };
  const curve = [{ temp: 50_000, percent: 30 }];
  const start = () => ({ decide() {} });
  declare const status: lib.Status;
`;
const zone = (fields: string) => `await thermal.registerZone({ ...base, ${fields} })`;

/** Each mistake, with a word that its error must have. */
const MISTAKES = [
  [zone("governor: 'stepwise'"), 'stepwise'],
  [`(${zone('')}).setGovernor('quite')`, 'quite'],
  ['governors.bangbang', 'bangbang'],
  [zone("governor: 'curve', params: { curve, hysterisis: 1 }"), 'hysterisis'],
  [zone('governor: governors.curve, params: { curve, hysterisis: 1 }'), 'hysterisis'],
  [`const params = { curve, uprate: 1 }; ${zone("governor: 'curve', params")}`, 'uprate'],
  [zone("governor: 'curve', params: { curve: [{ temp: 1, pecent: 1 }] }"), 'pecent'],
  [zone("governor: 'pid', params: { setpoint: 1, p: 1 }"), 'setpoint'],
  [zone("governor: 'pid', params: { curve }"), 'setPoint'],
  [zone("governor: 'ladder', params: { ladder: [{ up: 1 }, { dwn: 1 }] }"), 'dwn'],
  [zone("governor: 'mix', params: { mix: [{ combine: 'maximum', of: [0] }] }"), 'maximum'],
  [zone("governor: 'adaptive', params: { tjMax: 1 }"), 'tjMax'],
  [zone("governor: 'power_allocator', params: { sustainable_power: 1 }"), 'sustainable_power'],
  [
    "new ThermalFramework({ governors: [{ name: 'mine', start }] }).registerZone({ ...base, governor: 'mien' })",
    'mien',
  ],
  ['status.zones[0].celcius', 'celcius'],
  ["status.sensors[0].cause === 'no such cause'", 'no such cause'],
] as const;

const PROGRAMS = [
  zone("governor: 'curve', params: { curve, hysteresis: 1 }"),
  zone("governor: 'curve', params: { curve, setPoint: 1, p: 1, slope: 1 }"),
  zone("governor: 'mix', params: { mix: [{ sensor: 'a', curve: { curve } }, { combine: 'max', of: [0] }] }"),
  zone('governor: governors.pid, params: { setPoint: 1, p: 1 }'),
  zone("governor: { name: 'mine', start }, params: { anything: 1 }"),
  `const name: string = 'quiet'; (${zone('governor: name, params: { anything: 1 }')}).setGovernor(name)`,
  `const params: lib.GovernorParams = { curve, note: 1 }; ${zone("governor: 'curve', params")}`,
  `let chosen = governors.curve; chosen = governors.pid; (${zone('')}).setGovernor(chosen)`,
  `const mine: lib.Governor = { name: 'mine', start };
   const own = new ThermalFramework({ governors: [mine] });
   (await own.registerZone({ ...base, governor: 'mine', params: { anything: 1 } })).setGovernor('mine')`,
  "new ThermalFramework({ governors: [{ name: 'mine', start }] }).registerZone({ ...base, governor: 'mine' })",
  `const any: ThermalFramework = thermal;
   const zones: lib.ThermalZone[] = [await any.registerZone({ ...base, governor: 'mine' }), ${zone('')}];
   zones[0].setGovernor('mine')`,
  `let kept = ${zone('')}; declare const other: lib.ThermalZone<undefined>; kept = other`,
  `class Own extends ThermalFramework { constructor(mine: lib.Governor) { super({ governors: [mine] }); } }
   const found: unknown = thermal; if (found instanceof ThermalFramework) found.zones.length`,
  'const celsius: number | null = status.zones[0].celsius',
];

/** The code blocks of one page make one program. */
function examplesOf(page: string): string {
  const blocks = readFileSync(page, 'utf8').matchAll(/^```(?:[jt]s|javascript|typescript)\n(.*?)^```/gms);
  return [...blocks].map(([, code]) => code).join('\n');
}

const filesIn = (folder: string, ending: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

const PAGES = ['README.md', ...filesIn('docs', '.md')].filter(examplesOf);
const SCRIPTS = filesIn('examples', '.js');
const SOURCES = new Map<string, string>([
  ...PAGES.map((page) => [basename(page), examplesOf(page)] as const),
  ...SCRIPTS.map((script) => [basename(script), readFileSync(script, 'utf8')] as const),
  ...MISTAKES.map(([code], index) => [`mistake-${index}`, PRELUDE + code] as const),
  ...PROGRAMS.map((code, index) => [`program-${index}`, PRELUDE + code] as const),
]);

let project: string;
let program: ts.Program;

/** Packs a copy without the `prepare` script, which would build dist/ again under the other tests. */
function installPackedCopy(): void {
  const copy = join(project, 'copy');
  const installed = join(project, 'node_modules/trippoint');
  const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
  cpSync('dist', join(copy, 'dist'), { recursive: true });
  writeFileSync(
    join(copy, 'package.json'),
    JSON.stringify({ ...manifest, scripts: {}, bundleDependencies: [] }),
  );
  const tarball = execFileSync('npm', ['pack', '--silent', '--offline'], {
    cwd: copy,
    encoding: 'utf8',
  }).trim();
  mkdirSync(installed, { recursive: true });
  execFileSync('tar', ['-xzf', join(copy, tarball), '-C', installed, '--strip-components', '1']);
}

beforeAll(() => {
  project = mkdtempSync(join(tmpdir(), 'trippoint-types-'));
  installPackedCopy();
  for (const [name, code] of SOURCES) writeFileSync(join(project, `${name}.mts`), code);
  program = ts.createProgram(
    [...SOURCES.keys()].map((name) => join(project, `${name}.mts`)),
    {
      strict: true,
      noEmit: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.NodeNext,
      lib: ['lib.es2022.d.ts'],
      types: ['node'],
      typeRoots: [resolve('node_modules/@types')],
    },
  );
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

function errorsIn(file: ts.SourceFile | undefined): string {
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))
    .join('\n');
}
const errorsOf = (name: string) => errorsIn(program.getSourceFile(join(project, `${name}.mts`)));

test('the package has every declaration that its types need', () => {
  const declarations = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.includes('/node_modules/trippoint/'));
  expect(declarations.map(({ fileName }) => basename(fileName))).toContain('status.d.ts');
  expect(declarations.map(errorsIn).filter(Boolean)).toEqual([]);
});

test('the examples of the README and the manual compile under strict', () => {
  expect(PAGES).toEqual(expect.arrayContaining(['README.md', 'docs/reference/library.md']));
  for (const path of [...PAGES, ...SCRIPTS]) expect(errorsOf(basename(path)), path).toBe('');
});

test.for([...MISTAKES.entries()])('mistake %s does not compile', ([index, [code, word]]) => {
  expect(errorsOf(`mistake-${index}`), code).toContain(word);
});

test.for([...PROGRAMS.entries()])('program %s compiles', ([index, code]) => {
  expect(errorsOf(`program-${index}`), code).toBe('');
});
