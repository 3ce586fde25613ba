import * as v from 'valibot';
import { governorTraits } from '../governors/table.js';
import { FULL_DUTY } from '../util/duty.js';
import { suggest } from '../util/suggest.js';
import { warnOfBareDuties } from './checks/bare-duties.js';
import { allBindings, type Config, type CoolerConfig, DEFAULT_PROFILE } from './config.js';
import { unknownKey } from './yaml/conform.js';
import { isFan, readCooler } from './coolers.js';
import { defined, name, reference, type References } from './schema/fields.js';
import type { Findings } from './findings.js';
import { resolveLimits } from './profile-limits.js';
import { profileSchema, readProfile } from './profiles.js';
import { checkRules } from './rules.js';
import { checkInputs, readSensor } from './sensors.js';
import { checkMqtt } from './schema/server.js';
import { settings, VERSION } from './schema/settings.js';
import type { Path } from './yaml/read.js';
import { checkZone, NO_FAILSAFE } from './checks/zones.js';
import { failsafe, zoneSchema } from './schema/zone.js';
import type { PlacedZone } from './checks/zone-check.js';
import { buildZone } from './zones.js';

const GRACE_MS = 5000;

/** Only the names are checked here. Each entry is read by itself, so that an error in one does not hide those in others. */
const section = v.nullish(
  v.map(name, v.unknown(), 'give each a name, as in "cpu: { … }", with no dash before it'),
);

const topLevel = v.object({
  version: v.optional(v.unknown()),
  sensors: section,
  coolers: section,
  zones: section,
  profiles: section,
  failsafe: v.optional(v.unknown()),
  ...settings,
});

/** Says whether the rest of the file is worth reading. */
function checkVersion(findings: Findings): boolean {
  if (!findings.yaml.node([])?.entries) {
    const what = findings.yaml.data === null ? 'this file is empty' : 'this is not a trippoint config';
    findings.error(
      [],
      `${what}: \`trippoint detect\` writes one, and \`trippoint import\` converts other tools' files`,
    );
    return false;
  }
  const node = findings.yaml.node(['version']);
  const version = Number(node?.source);
  if (version > VERSION)
    findings.error(
      ['version'],
      `this was written by a newer trippoint: upgrade, since this one reads version ${VERSION}`,
    );
  else if (node && version !== VERSION)
    findings.error(['version'], `there is no such version: write ${VERSION}`);
  else if (!node && !findings.keys([]).some((key) => unknownKey(key, ['version']).meant))
    findings.error([], `"version" is missing: add "version: ${VERSION}" as the first line`);
  return !(version > VERSION);
}

function checkIds(
  findings: Findings,
  entries: readonly { name: string; id?: number | undefined; path: Path }[],
): void {
  const owners = new Map<number, string>();
  for (const { name, id, path } of entries) {
    if (id === undefined) continue;
    if (owners.has(id))
      findings.error(path, `"${owners.get(id)}" already has id ${id}: choose another, or remove it`);
    else owners.set(id, name);
  }
}

function readZones(
  findings: Findings,
  references: References,
  coolers: readonly CoolerConfig[],
): PlacedZone[] {
  const { grace = GRACE_MS, level = FULL_DUTY } = findings.read(failsafe, ['failsafe']) ?? {};
  if (level === 0) findings.warn(['failsafe', 'level'], NO_FAILSAFE);
  const names = findings.keys(['zones']);
  const written = findings.yaml.node(['zones']);
  const empty = written
    ? written.value === null || written.entries?.size === 0
    : !findings.mentions([], 'zones');
  if (empty)
    findings.error(
      ['zones'],
      'a config needs a zone: add one, such as "zones: { cpu: { sensor: cpu, limit: 75 } }"',
    );

  const schema = zoneSchema(references);
  const byName = new Map(coolers.map((cooler) => [cooler.name, cooler]));
  return names.flatMap((name) => {
    const keys = findings.read(schema, ['zones', name]);
    if (!keys) return [];
    const placed = buildZone(findings, name, keys, { graceMs: grace, duty: level }, byName);
    checkZone(findings, placed, byName);
    return [placed];
  });
}

function warnOfUnused(findings: Findings, config: Config): void {
  const { coolers, zones } = config;
  for (const kind of ['hot', 'critical'] as const) {
    if (!config[kind].command)
      findings.unused([kind, 'hold'], 'only the command waits for it: add "command", or remove it');
    else if (!zones.some(({ trips }) => trips.some(({ type }) => type === kind)))
      findings.warn([kind, 'command'], `this can never run: give a zone a trip with "type: ${kind}"`);
  }
  if (!coolers.some(isFan))
    findings.unused(['failsafe', 'level'], 'a fail-safe drives only fans, and there is none: remove it');
  const sharingPower = zones.filter(({ governor }) => governorTraits(governor).needsPowerModel);
  const powered = new Set(sharingPower.flatMap(allBindings).map(({ cooler }) => cooler));
  for (const { name } of coolers.filter((cooler) => !powered.has(cooler.name)))
    findings.unused(
      ['coolers', name, 'power'],
      'no power_allocator zone has this cooler: add it to one, or remove this',
    );
  const used = new Set(zones.flatMap(allBindings).map(({ cooler }) => cooler));
  for (const { name } of coolers.filter((cooler) => !used.has(cooler.name)))
    findings.warn(
      ['coolers', name],
      'no zone uses this cooler: list it under a zone\'s "coolers", or remove it',
    );
}

/** Reads as much as possible. The result is complete only if `findings` has no errors. */
export function buildConfig(findings: Findings): Config | undefined {
  if (!checkVersion(findings)) return undefined;
  const top = findings.read(topLevel, []);
  const each = <Entry>(key: string, read: (findings: Findings, name: string) => Entry | undefined): Entry[] =>
    findings.keys([key]).flatMap((name) => read(findings, name) ?? []);
  const references: References = {
    sensor: reference('sensor', findings.keys(['sensors'])),
    cooler: reference('cooler', findings.keys(['coolers'])),
    zone: reference('zone', findings.keys(['zones'])),
  };

  const sensors = each('sensors', readSensor);
  checkInputs(findings, sensors);
  const coolers = each('coolers', readCooler);
  checkIds(
    findings,
    coolers.map(({ name, sysfs }) => ({ name, id: sysfs?.id, path: ['coolers', name, 'sysfs', 'id'] })),
  );
  const placed = readZones(findings, references, coolers);
  const zones = placed.map(({ zone }) => zone);
  checkIds(
    findings,
    zones.map(({ name, id }) => ({ name, id, path: ['zones', name, 'id'] })),
  );
  const schema = profileSchema(references);
  const zonesByName = new Map(
    placed.filter(({ isComplete }) => isComplete).map(({ zone }) => [zone.name, zone]),
  );
  const written = each('profiles', (_, name) => readProfile(findings, name, schema, zonesByName, coolers));
  if (!top) return undefined;
  const names = [DEFAULT_PROFILE, ...findings.keys(['profiles'])];
  if (top.profile !== undefined && !names.includes(top.profile))
    findings.error(['profile'], `no profile is named "${top.profile}": ${suggest(top.profile, names)}`);
  checkRules(findings, top.rules ?? [], names);

  const profiles = resolveLimits(findings, { profile: top.profile, profiles: written, zones, coolers });
  const rest = { ...top, version: undefined, failsafe: undefined };
  const config = defined({ ...rest, sensors, coolers, zones, profiles });
  warnOfUnused(findings, config);
  warnOfBareDuties(findings);
  checkMqtt(findings, config);
  return config;
}
