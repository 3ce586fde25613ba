import { buildConfig } from './build.js';
import type { Config } from './config.js';
import { Findings } from './findings.js';
import { ConfigError, inLineOrder, type Problem } from './problems.js';
import { decodeText, readWithStats } from './file/text.js';
import { permissionProblem, trustedPart } from './file/permissions.js';
import { readYaml, type Yaml } from './yaml/read.js';

export interface Loaded {
  readonly config: Config;
  /** Settings that are valid but probably not intended, in line order. */
  readonly warnings: Problem[];
  /** Where a key is written, such as `['sensors', 'cpu', 'chip']`, or else its nearest parent. */
  readonly place: Yaml['place'];
}

export interface LoadOptions {
  /** `false` if nothing that the config names will be run, so that it does not matter who can write it. */
  readonly trust?: boolean;
}

function examine(text: string, file: string): { findings: Findings; config: Config | undefined } {
  const { yaml, problems } = readYaml(text, file);
  const findings = new Findings(yaml, problems);
  return { findings, config: buildConfig(findings) };
}

function conclude({ errors, warnings, yaml }: Findings, config: Config | undefined): Loaded {
  if (!config || errors.length > 0) throw new ConfigError(errors);
  return { config, warnings: inLineOrder(warnings), place: yaml.place };
}

/** Touches no hardware. Throws a ConfigError with every problem that it can find. */
export function parseConfig(text: string, file = 'config'): Loaded {
  const { findings, config } = examine(text, file);
  return conclude(findings, config);
}

/** As `parseConfig`, and also refuses a config that names commands if another user could have written it. */
export async function loadConfig(file: string, { trust = true }: LoadOptions = {}): Promise<Loaded> {
  const { bytes, stats } = await readWithStats(file);
  const { findings, config } = examine(decodeText(bytes, file), file);
  const part = trust && config && trustedPart(config);
  const exposure = part && (await permissionProblem(file, stats));
  if (exposure)
    findings.error(
      part,
      `a config that names commands or files to write must be safe from other users, but ${exposure}`,
    );
  return conclude(findings, config);
}
