import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Machine } from '../drivers/machine.js';
import { parseConfig } from '../config/load.js';
import { ConfigError, inLineOrder, type Problem } from '../config/problems.js';
import { decodeText, MAX_FILE_BYTES, readBytes, tooLarge } from '../config/file/text.js';
import { writeConfig } from '../config/yaml/write.js';
import { parseYaml } from '../config/yaml/read.js';
import { importCoolerControl } from './coolercontrol/index.js';
import { looksLikeBlob, parseBlob } from './devicetree/blob.js';
import { readFolder } from './devicetree/folder.js';
import { importDeviceTree } from './devicetree/index.js';
import { importFan2go } from './fan2go/index.js';
import { importFancontrol } from './fancontrol/index.js';
import { looksLikeFancontrol } from './fancontrol/settings.js';
import { Hardware } from './hardware.js';
import { type Note, Plan, ImportError } from './plan.js';
import { importThinkfan } from './thinkfan/index.js';
import { looksLikeLegacy, parseLegacy } from './thinkfan/legacy.js';
import { parseThinkfanYaml } from './thinkfan/yaml.js';
import { parseToml } from './toml.js';
import { YamlSource } from './yaml-source.js';

/** Twice what an arm64 kernel accepts. */
const MAX_BLOB_BYTES = 4 * 1024 * 1024;

export interface Imported {
  /** The YAML, which passes the schema. */
  readonly config: string;
  /** What could not be imported or should be checked, in line order. Each is also a comment in the config. */
  readonly notes: readonly Problem[];
}

/** Fills the plan, and gives the name of the format. */
type Importer = (plan: Plan) => Promise<string> | string;

const COOLERCONTROL_TABLE = /^[ \t]{0,80}\[[[ "]{0,8}(devices|device-settings|profiles)[ "]{0,8}[\].]/im;
const YAML_SECTION = /(^[ \t]{0,80}"?|^\{(?:.*")?)(sensors|fans|levels|curves|zones)[ \t"]{0,80}:/im;

async function fromYaml(source: YamlSource, plan: Plan, hardware: Hardware): Promise<string> {
  const has = (...path: (string | number)[]): boolean => source.yaml.node(path) !== undefined;
  if (has('zones'))
    throw source.refusal(['zones'], 'this is a trippoint config already: try `trippoint check`');
  if (!has('levels') && (has('curves') || has('dbPath') || has('fans', 0, 'id') || has('sensors', 0, 'id'))) {
    await importFan2go(source, plan, hardware);
    return 'fan2go';
  }
  await importThinkfan(parseThinkfanYaml(source), plan, hardware);
  return 'thinkfan';
}

async function fromText(text: string, file: string, plan: Plan, hardware: Hardware): Promise<string> {
  if (COOLERCONTROL_TABLE.test(text)) {
    await importCoolerControl(new YamlSource(parseToml(text, file), plan), plan, hardware);
    return 'CoolerControl';
  }
  if (YAML_SECTION.test(text)) return fromYaml(new YamlSource(parseYaml(text, file), plan), plan, hardware);
  if (looksLikeFancontrol(text)) {
    await importFancontrol(text, plan, hardware);
    return 'fancontrol';
  }
  if (looksLikeLegacy(text)) {
    await importThinkfan(parseLegacy(text, plan), plan, hardware);
    return 'thinkfan';
  }
  if (text.split('\n').every((line) => /^(#|$)/.test(line.trim())))
    throw new ImportError(1, 'this file is empty, or has only comments');
  if (/\/dts-v1\/|thermal-zones/.test(text))
    throw new ImportError(
      1,
      'this is the source of a device tree: compile it with dtc -O dtb, and import the blob',
    );
  throw new ImportError(
    1,
    'this is not a config of fancontrol, thinkfan, fan2go or CoolerControl, nor a compiled device tree',
  );
}

/** What our own schema refuses is reported at the line of the source that gave rise to it. */
function checkResult(config: string, plan: Plan): void {
  try {
    parseConfig(config);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const { line = 0, message = '' } = error.problems[0] ?? {};
    const written = parseYaml(config, 'config');
    const entries = (['sensors', 'coolers', 'zones'] as const).flatMap((section) =>
      [...plan[section].lines].map(([name, sourceLine]) => ({
        start: written.place([section, name]).line,
        sourceLine,
      })),
    );
    const entry = entries.findLast(({ start }) => start <= line);
    throw new ImportError(entry?.sourceLine, `this cannot be carried over: ${message}`);
  }
}

async function run(file: string, importer: Importer): Promise<Imported> {
  const placed = ({ line = 0, message }: Note): Problem => ({ file, line, message });
  const plan = new Plan();
  try {
    const format = await importer(plan);
    const config = writeConfig(plan.draft(`Imported from ${basename(file)} (${format}).`));
    checkResult(config, plan);
    return { config, notes: inLineOrder(plan.notes.map(placed)) };
  } catch (error) {
    throw error instanceof ImportError ? new ConfigError([placed(error)]) : error;
  }
}

/** Detects the format from the content. Reads names under the machine's root, and runs nothing. */
export function importBytes(content: Uint8Array, file: string, machine: Machine): Promise<Imported> {
  const bytes = Buffer.from(content);
  return run(file, async (plan) => {
    if (looksLikeBlob(bytes)) {
      importDeviceTree(parseBlob(bytes), plan);
      return 'device tree';
    }
    if (bytes.length > MAX_FILE_BYTES) throw tooLarge(file, MAX_FILE_BYTES);
    return fromText(decodeText(bytes, file), file, plan, await Hardware.survey(machine));
  });
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Throws a ConfigError if the file or folder cannot be read, or cannot be imported. */
export async function importFile(file: string, machine: Machine): Promise<Imported> {
  if (!isFolder(file)) return importBytes(await readBytes(file, MAX_BLOB_BYTES), file, machine);
  return run(file, (plan) => {
    importDeviceTree(readFolder(file), plan);
    return 'device tree';
  });
}
