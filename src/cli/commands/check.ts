import { Command } from 'commander';
import type { Config } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { formatProblem } from '../../config/problems.js';
import { SystemClock } from '../../core/clock.js';
import { inventoryLines, needsAdopting } from '../../daemon/parts/item-text.js';
import { inventoryItems } from '../../daemon/parts/items.js';
import { absenceAt, type Placement } from '../../daemon/parts/placement.js';
import { surveyParts } from '../../daemon/parts/survey.js';
import { unclaimedParts } from '../../daemon/parts/unclaimed.js';
import { probe, type ProbeResult } from '../../daemon/probe.js';
import { Editor } from '../../daemon/editor.js';
import { EditsFile } from '../../daemon/process/edits-file.js';
import { Machine } from '../../drivers/machine.js';
import { applyCalibration } from '../../setup/calibration/apply.js';
import { problemOf, warn } from '../findings.js';
import {
  adoptCommandFor,
  configArgument,
  configFileOf,
  examples,
  type PlaceOptions,
  rootOption,
  stateDirOf,
  stateDirOption,
} from '../options.js';
import { columns, complain, FAILURE, logEvent, print, USAGE } from '../output.js';
import { exitNow } from '../signals.js';

/** Long enough for a disk to spin up. */
const PROBE_TIMEOUT_MS = 15_000;
const SURVEY_TIMEOUT_MS = 2000;

/**
 * An entry whose part is missing or only guessed may be a typo, so it is probed as written and its driver reports on
 * it.
 */
function configToProbe({ written, config, entries }: Placement): Config {
  const isSure = (section: string, name: string): boolean => {
    const found = entries.find((entry) => entry.section === section && entry.name === name)?.whereabouts;
    return found?.state === 'lent' || (found?.state === 'found' && found.sighting !== undefined);
  };
  return {
    ...written,
    sensors: written.sensors.map((one, at) => (isSure('sensors', one.name) && config.sensors[at]) || one),
    coolers: written.coolers.map((one, at) => (isSure('coolers', one.name) && config.coolers[at]) || one),
  };
}

async function reportParts(placement: Placement, adoptCommand: string): Promise<void> {
  const items = inventoryItems(placement, await unclaimedParts(placement), new Map(), () => 'present');
  const notGone = items.filter(({ presence }) => presence !== 'gone');
  const { changes, omissions } = inventoryLines(notGone, items.some(needsAdopting) ? adoptCommand : null);
  for (const omission of omissions) print(`not watched: ${omission}`);
  for (const change of changes) print(change);
}

async function check(named: string | undefined, options: PlaceOptions): Promise<void> {
  const file = configFileOf(named, options);
  const loaded = await loadConfig(file);
  const machine = new Machine(options.root, new SystemClock());
  const placement = await surveyParts(loaded.config, machine, stateDirOf(options), SURVEY_TIMEOUT_MS);
  const findings = await probe(
    placement ? configToProbe(placement) : loaded.config,
    machine,
    PROBE_TIMEOUT_MS,
  );
  const isLent = ({ path }: ProbeResult): boolean =>
    placement !== undefined && absenceAt(placement.config, path)?.cause === 'lent';
  const optional = new Set(loaded.config.sensors.filter((sensor) => sensor.optional).map(({ name }) => name));
  const isOptionalSensor = ({ path, verdict }: ProbeResult): boolean =>
    path[0] === 'sensors' && optional.has(path[1]) && verdict !== 'refused';
  const good = findings.filter((finding) => finding.verdict === 'good' && !isLent(finding));
  const bad = findings.filter((finding) => finding.verdict !== 'good' && !isLent(finding));
  const faults = bad.filter((finding) => !isOptionalSensor(finding));

  const rows = good.map(({ path, message, where }) => [path[0].slice(0, -1), path[1], message, where ?? '']);
  for (const line of columns(rows)) print(line);
  const { config, notes } = await applyCalibration(loaded.config, findings, stateDirOf(options), (message) =>
    logEvent({ level: 'warning', message }),
  );
  for (const [name, note] of notes) print(`${name}: ${note}`);
  const edited = new Editor(new EditsFile(stateDirOf(options))).load(config, (message) =>
    logEvent({ level: 'warning', message }),
  );
  for (const edit of edited.edits ?? []) print(`edited in the dashboard: ${edit}`);
  if (placement) await reportParts(placement, adoptCommandFor(file, options));
  warn([...loaded.warnings, ...bad.filter(isOptionalSensor).map((finding) => problemOf(loaded, finding))]);
  for (const fault of faults) complain(formatProblem(problemOf(loaded, fault)));
  if (faults.length === 0) print(`${file} is ready to run`);
  const misnamed = faults.some(({ verdict }) => verdict === 'refused' || verdict === 'absent');
  await exitNow(misnamed ? USAGE : faults.length > 0 ? FAILURE : 0);
}

export const command = new Command('check')
  .description('check a config against this machine, and write nothing')
  .addArgument(configArgument())
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint check', 'trippoint check draft.yaml'))
  .action(check);
