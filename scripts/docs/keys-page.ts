import * as v from 'valibot';
import { type ConfigKey, configKeys, type Schema } from './config-keys.js';
import { code, GENERATED, page, table } from './markdown.js';

interface Section {
  readonly title: string;
  readonly prefix: RegExp;
  readonly intro?: string;
  /** The first group of `prefix` is a driver, which gets a column. */
  readonly byDriver?: boolean;
}

/** A key goes in the last section whose prefix it has. */
const SECTIONS: readonly Section[] = [
  { title: 'Top level', prefix: /^/ },
  { title: 'Sensors', prefix: /^sensors\./ },
  { title: 'Sensor drivers', prefix: /^sensors\((\w+)\)\./, byDriver: true },
  { title: 'Coolers', prefix: /^coolers\./ },
  { title: 'Cooler drivers', prefix: /^coolers\((\w+)\)\./, byDriver: true },
  {
    title: 'A remote BMC',
    prefix: /^bmc\./,
    intro: 'The `ipmi`, `supermicro` and `dell` drivers take these.',
  },
  { title: 'Zones', prefix: /^zones\./, intro: "A governor's own keys are an error under another governor." },
  { title: 'Trips', prefix: /^zones\.trips\./ },
  { title: 'Bindings', prefix: /^binding\./, intro: "A binding is a cooler's name, or a map of these keys." },
  { title: 'Profiles', prefix: /^profiles\./ },
  { title: 'Rules', prefix: /^rules\./ },
];

function defaultOf({ schema, defaultText }: ConfigKey): string {
  if (defaultText) return defaultText;
  if (!schema.wrapped) return 'required';
  const value: unknown = v.getDefault(schema);
  if (Array.isArray(value)) return code(`[${value.join(', ')}]`);
  if (typeof value === 'string') return code(value);
  return value === undefined || typeof value === 'object' ? '' : code(JSON.stringify(value));
}

function sectionOf({ title, intro, prefix, byDriver }: Section, keys: ConfigKey[]): (string | undefined)[] {
  const drivers = keys.map(({ path }) => prefix.exec(path)?.[1] ?? '');
  const rows = keys.map((key, at) => {
    const cells = [code(key.path.replace(prefix, '')), defaultOf(key), key.description];
    const driver = drivers[at] ?? '';
    return byDriver ? [driver === drivers[at - 1] ? '' : code(driver), ...cells] : cells;
  });
  return [`## ${title}`, intro, table([...(byDriver ? ['Driver'] : []), 'Key', 'Default', 'Meaning'], rows)];
}

/** Throws if a key has no description. */
export function keysPage(schema: Schema): string {
  const keys = configKeys(schema);
  const problems = keys.filter((key) => !key.description).map(({ path }) => `'${path}' has no description`);
  if (problems.length > 0) throw new Error(`${problems.join('\n')}\nWrap the key's schema in described().`);

  const sectionFor = ({ path }: ConfigKey): Section | undefined =>
    SECTIONS.findLast(({ prefix }) => prefix.test(path));
  return page(
    GENERATED,
    '# Config keys',
    '[The config file](config.md) explains the units, and [Drivers](drivers.md) how each driver behaves.',
    ...SECTIONS.flatMap((section) =>
      sectionOf(
        section,
        keys.filter((key) => sectionFor(key) === section),
      ),
    ),
  );
}
