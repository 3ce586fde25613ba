import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import { loadConfig, parseConfig } from '../../config/load.js';
import { SYSTEM_CONFIG } from '../../config/file/permissions.js';
import { formatProblem } from '../../config/problems.js';
import { messageOf } from '../../core/errors.js';
import { probe, type ProbeResult } from '../../daemon/probe.js';
import { readIfThere } from '../../daemon/process/state-folder.js';
import { importFile } from '../../import/index.js';
import { selectorOf } from '../../daemon/output-records.js';
import { ignore } from '../../util/awaitable.js';
import type { Detection } from '../detection/detect.js';
import { isDetectedConfig } from '../detection/signature.js';
import type { SetupContext } from './context.js';
import { changeThatWrote, isThere, underRoot } from './files.js';
import { withKnownPumps } from './known-pumps.js';
import type { Rival } from './rivals.js';

export type ConfigChoice =
  | { readonly source: 'existing'; readonly config: Config }
  | { readonly source: 'detected'; readonly config: Config; readonly text: string }
  | { readonly source: 'imported'; readonly config: Config; readonly text: string; readonly from: string };

/** Enough to find hardware. A sensor that is slower to read is no reason to refuse a config. */
export const PROBE_MS = 5000;
const MOST_SHOWN = 5;

const describe = ({ path: [section, name], message }: ProbeResult): string =>
  `${section.slice(0, -1)} ${name}: ${message}`;

function showSome({ dialogue }: SetupContext, lines: readonly string[]): void {
  const more = lines.length > MOST_SHOWN ? [`and ${lines.length - MOST_SHOWN} more`] : [];
  dialogue.list([...lines.slice(0, MOST_SHOWN), ...more].map((line) => ['-', line]));
}

/** The entries of the config that this machine lacks or refuses. */
async function unusableEntries({ machine }: SetupContext, config: Config): Promise<ProbeResult[]> {
  const optional = config.sensors.filter((sensor) => sensor.optional).map(({ name }) => name);
  return (await probe(config, machine, PROBE_MS)).filter(
    ({ verdict, path: [section, name] }) =>
      verdict === 'refused' || (verdict === 'absent' && !(section === 'sensors' && optional.includes(name))),
  );
}

export function detectedChoice({ config: text }: Detection): ConfigChoice | undefined {
  if (text === undefined) return undefined;
  const { config } = parseConfig(text);
  return config.coolers.length > 0 ? { source: 'detected', config, text } : undefined;
}

/** Copies the pump settings of the existing config into a detected one. Any other choice is returned unchanged. */
export async function keepingPumps(context: SetupContext, choice: ConfigChoice): Promise<ConfigChoice> {
  if (choice.source !== 'detected') return choice;
  const earlier = await loadConfig(underRoot(context, SYSTEM_CONFIG), { trust: false }).catch(ignore);
  if (!earlier) return choice;
  const text = withKnownPumps(choice.text, earlier.config);
  return { ...choice, text, config: parseConfig(text).config };
}

const hasNewFans = (detected: Config, { coolers }: Config): boolean =>
  detected.coolers
    .filter(isFan)
    .some((fan) => !coolers.some((known) => isDeepStrictEqual(selectorOf(known), selectorOf(fan))));

/** Chooses the existing config if the daemon can run it, unless the owner wants new fans detected. */
async function keptChoice(
  context: SetupContext,
  detected: ConfigChoice | undefined,
): Promise<ConfigChoice | undefined> {
  const { dialogue } = context;
  const file = underRoot(context, SYSTEM_CONFIG);
  const cannotRun = (problems: string[]): undefined => {
    dialogue.say(`${file} cannot be run as it is:`);
    showSome(context, problems);
  };
  const config = await loadConfig(file).then(
    (loaded) => loaded.config,
    (error: unknown) => cannotRun(messageOf(error).split('\n')),
  );
  if (!config) return undefined;
  const missing = await unusableEntries(context, config);
  if (missing.some(({ verdict }) => verdict === 'refused')) return cannotRun(missing.map(describe));
  if (missing.length > 0) {
    dialogue.say(`${file} names hardware that is not there now:`);
    showSome(context, missing.map(describe));
  }
  const isAsDetected = changeThatWrote(context, SYSTEM_CONFIG) && isDetectedConfig(readIfThere(file) ?? '');
  if (isAsDetected && detected && hasNewFans(detected.config, config)) {
    dialogue.say(`There are fans that were not to be seen when setup wrote ${file}.`);
    return (await dialogue.ask('Detect afresh?', missing.length === 0))
      ? detected
      : { source: 'existing', config };
  }
  dialogue.say(`${file} is kept. (\`setup --detect\` would write a fresh one.)`);
  return { source: 'existing', config };
}

async function importedChoice(
  context: SetupContext,
  { name, inUse }: Rival,
  file: string,
  canDetect: boolean,
): Promise<ConfigChoice | undefined> {
  const { dialogue, machine } = context;
  const cannotImport = (problems: string[]): undefined => {
    // Some daemons' packages ship a sample config that was never meant for this machine.
    if (!inUse) return;
    dialogue.say(`${name}'s config cannot be imported:`);
    showSome(context, problems);
  };
  const imported = await importFile(file, machine).catch((error: unknown) =>
    cannotImport(messageOf(error).split('\n')),
  );
  if (!imported) return undefined;
  const { config } = parseConfig(imported.config);
  const missing = await unusableEntries(context, config);
  if (missing.length > 0) return cannotImport(missing.map(describe));
  if (config.coolers.length === 0) return cannotImport(['it controls no fan']);
  const otherwise = canDetect
    ? ' Otherwise trippoint holds each part at its limit with as little noise as it can.'
    : '';
  dialogue.say(
    `${name} has a config, ${file}${inUse ? '' : ', but is not in use'}. Imported, it runs the fans as ${name} does.${otherwise}`,
  );
  showSome(context, imported.notes.map(formatProblem));
  return (await dialogue.ask(`Import ${name}'s config?`, inUse || !canDetect))
    ? { source: 'imported', config, text: imported.config, from: file }
    : undefined;
}

/** The owner's own config comes first, then another daemon's, then detection. Undefined if there is none. */
export async function chooseConfig(
  context: SetupContext,
  detection: Detection,
  rivals: readonly Rival[],
  onlyDetect: boolean,
): Promise<ConfigChoice | undefined> {
  const detected = detectedChoice(detection);
  if (onlyDetect) return detected;
  const kept = isThere(underRoot(context, SYSTEM_CONFIG)) && (await keptChoice(context, detected));
  if (kept) return kept;
  for (const rival of rivals.toSorted((a, b) => Number(b.inUse) - Number(a.inUse))) {
    const imported = rival.config && (await importedChoice(context, rival, rival.config, Boolean(detected)));
    if (imported) return imported;
  }
  return detected;
}
