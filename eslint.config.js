import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The layers of src/, top first. A layer may import only from itself and those above it. */
const LAYERS = [
  'util',
  'core',
  'control',
  'governors',
  'sysfs',
  'index',
  'fuse',
  'drivers',
  'inventory',
  'config',
  'import',
  'daemon',
  'setup',
  'simulation',
  'exec',
  'server',
  'cli',
];
const PURE = ['util', 'core', 'control', 'governors', 'sysfs', 'index'];

/** These know drivers and governors by name. */
const NAME_OWNERS = ['drivers', 'governors'];

/** Matches `driver`, `x.driver` or `x.driver.name` at this place in a node, and the same for a governor. */
function nameAt(place) {
  const word = '/^(driver|governor)$/';
  return `:matches(${[
    `[${place}.name=${word}]`,
    `[${place}.property.name=${word}]`,
    `[${place}.property.name='name'][${place}.object.name=${word}]`,
    `[${place}.property.name='name'][${place}.object.property.name=${word}]`,
  ].join(', ')})`;
}

const NAME_COMPARISONS = [
  `BinaryExpression[operator=/^[!=]==?$/][right.raw=/^['"]\\w/]${nameAt('left')}`,
  `BinaryExpression[operator=/^[!=]==?$/][left.raw=/^['"]\\w/]${nameAt('right')}`,
  `SwitchStatement${nameAt('discriminant')}`,
  `CallExpression[callee.property.name=/^(includes|indexOf|test)$/]${nameAt('arguments.0')}`,
  `CallExpression[callee.property.name=/^(startsWith|endsWith|includes|match)$/]${nameAt('callee.object')}`,
  `CallExpression[callee.property.name=/^(get|has)$/][callee.object.name=/^[A-Z_]+$/]${nameAt('arguments.0')}`,
  `MemberExpression[computed=true]${nameAt('property')}`,
].map((selector) => ({
  selector,
  message: "Do not go by a driver's or a governor's name: ask its interface, or add a member to that.",
}));

const DETOURS = [
  {
    selector: 'ObjectExpression > SpreadElement > ObjectExpression',
    message: 'Write these properties out, without the spread.',
  },
  {
    selector: 'VariableDeclarator[id.type="ArrayPattern"] > ArrayExpression.init:not(:has(> SpreadElement))',
    message: 'Declare one name a line.',
  },
];

function layerRules(layer, position) {
  const below = LAYERS.slice(position + 1);
  const patterns = below.map((name) => ({
    regex: name === 'index' ? '^(\\.\\./)+index\\.js$' : `^(\\.\\.?/)+${name}/`,
    message: `${layer} must not import ${name}: see docs/architecture.md.`,
  }));
  if (PURE.includes(layer))
    patterns.push(
      { regex: '^[^.]', message: `${layer} imports no package and no node: module.` },
      {
        regex: '/(described|suggest|units)\\.js$',
        message: 'That file loads a package, which the library must not.',
      },
    );
  // no-restricted-imports does not look at import().
  const dynamic = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\x2f')}/]`,
    message,
  }));
  return {
    files: [layer === 'index' ? 'src/index.ts' : `src/${layer}/**/*.{ts,cts}`],
    ignores: ['src/util/{described,suggest,units}.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns }],
      'no-restricted-syntax': [
        'error',
        ...dynamic,
        ...DETOURS,
        ...(NAME_OWNERS.includes(layer) ? [] : NAME_COMPARISONS),
      ],
    },
  };
}

export default defineConfig(
  { ignores: ['dist', '.cache', 'test/released/releases'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,cts}', 'scripts/**/*.ts', 'web/**/*.{ts,tsx}'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  ...LAYERS.map(layerRules),
);
