import { existsSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Config, profileNames } from '../../config/config.js';
import { loadConfig } from '../../config/load.js';
import { SYSTEM_CONFIG } from '../../config/file/permissions.js';
import { formatProblem } from '../../config/problems.js';
import { decodeText, readBytes } from '../../config/file/text.js';
import { foldKey, shorten, suggest } from '../../util/suggest.js';
import { governors } from '../../governors/table.js';
import { Editor } from '../../daemon/editor.js';
import { EditsFile } from '../../daemon/process/edits-file.js';
import { ignore } from '../../util/awaitable.js';
import { LearnedFile } from '../../daemon/process/learned-file.js';
import { applyCalibration } from '../../setup/calibration/apply.js';
import { desktopConfig } from '../../simulation/demo-desktop.js';
import { effectsIn } from '../../simulation/effects.js';
import { buildModel } from '../../simulation/build-machine.js';
import { AUTO } from '../../simulation/machine-keys.js';
import { DAY_SECONDS, LOAD_NAMES, presetLoad } from '../../simulation/model/loads.js';
import { PRESET_NAMES } from '../../simulation/model/presets.js';
import { DEMO_LOAD, demoConfig } from '../../simulation/demo.js';
import type { Fault } from '../../simulation/faults.js';
import { readLoad } from '../../simulation/logs/load.js';
import { parseMachine } from '../../simulation/machine-file.js';
import type { Model } from '../../simulation/links.js';
import { type Candidate, isUnder, planSimulation, type Scenario } from '../../simulation/plan.js';
import { MAX_RECORDING_BYTES } from '../../simulation/recording/format.js';
import { parseRecording } from '../../simulation/recording/parse.js';
import { planReplay, secondsIn } from '../../simulation/recording/replay.js';
import { LONGEST_RUN_MS, type Plan } from '../../simulation/run.js';
import { spanOf } from '../../simulation/report/summary.js';
import { warn } from '../findings.js';
import { logOf, type LogOptions } from './log-options.js';
import { type PlaceOptions, stateDirOf } from '../options.js';
import { complain, UsageError } from '../output.js';

export interface PlanOptions extends LogOptions, PlaceOptions {
  machine?: string;
  load?: string;
  duration?: number;
  learn?: number;
  fault?: Fault[];
  compare?: string[];
  profile: string;
  seed: number;
  replay?: string;
}

const USUAL_MS = 1_800_000;
/** By then the adaptive governor has tried each fan on each part a few times. */
const USUAL_LEARN_MS = 3 * 3_600_000;
const FIRMWARE = 'firmware';
const MOST_RUNS = 12;
const GOVERNORS = Object.keys(governors);

const among = <Name extends string>(names: readonly Name[], typed: string): Name | undefined =>
  names.find((name) => foldKey(name) === foldKey(typed));

/** A word that is neither a known name nor a file is most likely a misspelt name. */
function requireFile(flag: string, typed: string, names: readonly string[]): void {
  if (!existsSync(typed) && !/[./]/.test(typed))
    throw new UsageError(
      `${flag}: there is no "${shorten(typed)}", and no such file: ${suggest(typed, names)}`,
    );
}

const warnOf = (message: string): void => complain(`warning: ${message}`);

/** The config as `run` would have it. No hardware is looked at, so a calibration is matched to a fan by its selector in the config. */
async function configIn(file: string, options: PlanOptions): Promise<Config> {
  const { config, warnings } = await loadConfig(file, { trust: false });
  warn(warnings);
  const folder = stateDirOf(options);
  const calibrated = await applyCalibration(config, [], folder, warnOf);
  // An edit that does not fit is most likely one for another config than this.
  const edited = new Editor(new EditsFile(folder)).load(calibrated.config, ignore);
  for (const edit of edited.edits ?? []) complain(`${file}: edited in the dashboard: ${edit}`);
  return edited;
}

function candidateOf(name: string, config: Config, profile: string): Candidate {
  if (!profileNames(config).includes(profile))
    throw new UsageError(`--profile: ${name} has no "${profile}": ${suggest(profile, profileNames(config))}`);
  return { name, config, profile };
}

const isFile = (path: string): boolean => existsSync(path) && !statSync(path).isDirectory();
const isFirmware = (item: string): boolean => foldKey(item) === FIRMWARE && !isFile(item);

export const itemsOf = (compare: readonly string[] = []): string[] =>
  compare
    .flatMap((item) => (existsSync(item) ? item : item.split(',').map((word) => word.trim())))
    .filter(Boolean);

/** The config comes first. If none is given, the first file in --compare takes its place. */
async function candidatesOf(given: string | undefined, options: PlanOptions): Promise<Candidate[]> {
  const items = [...new Set(itemsOf(options.compare))];
  if (items.length >= MOST_RUNS)
    throw new UsageError(`--compare: ${MOST_RUNS} runs are the most: name fewer`);
  const file =
    given ?? items.find((item) => !among(GOVERNORS, item) && !isFirmware(item) && existsSync(item));
  if (file === undefined && options.replay !== undefined)
    throw new UsageError('--replay needs a config to decide on the readings: name one');
  // A comparison with the firmware is about the user's own machine, so it defaults to the installed config.
  const withFirmware = items.some(isFirmware);
  const own = file ?? [join(options.root, SYSTEM_CONFIG)].find((path) => withFirmware && existsSync(path));
  const config =
    own === undefined ? (withFirmware ? desktopConfig : demoConfig)() : await configIn(own, options);
  const base = candidateOf(own ?? 'demo', config, options.profile);
  const candidates = [base];
  for (const item of items.filter((one) => one !== file)) {
    const governor = among(GOVERNORS, item);
    if (governor && isUnder(base.config, governor)) candidates[0] = { ...base, name: governor };
    else if (governor) candidates.push({ ...base, name: governor, governor });
    else if (profileNames(base.config).includes(item))
      candidates.push({ ...base, name: item, profile: item });
    else if (isFirmware(item)) candidates.push({ ...base, name: FIRMWARE, isFirmware: true });
    else {
      requireFile('--compare', item, [FIRMWARE, ...GOVERNORS, ...profileNames(base.config)]);
      candidates.push(candidateOf(item, await configIn(item, options), options.profile));
    }
  }
  const short = new Set(candidates.map(({ name }) => basename(name)));
  return short.size < candidates.length
    ? candidates
    : candidates.map((one) => ({ ...one, name: basename(one.name) }));
}

/** `isDay`: the load uses every part that there is, so a preset keeps only those that are known to be there. */
async function modelOf(configs: readonly Config[], options: PlanOptions, isDay: boolean): Promise<Model> {
  const [first = demoConfig()] = configs;
  const { machine = AUTO } = options;
  const effects = effectsIn(first, new LearnedFile(stateDirOf(options), ignore, true).memory);
  const isDemo = JSON.stringify(first) === JSON.stringify(demoConfig());
  const preset = among([AUTO], machine) && isDemo ? 'demo' : among(PRESET_NAMES, machine);
  if (preset ?? among([AUTO], machine))
    return buildModel(configs, { preset, effects, onlyKnownParts: isDay });
  requireFile('--machine', machine, PRESET_NAMES);
  return parseMachine(decodeText(await readBytes(machine), machine), machine, configs, effects);
}

async function loadOf(
  typed: string,
  { spec }: Model,
  options: PlanOptions,
): Promise<Pick<Scenario, 'load' | 'loadName'> & { ms?: number | undefined }> {
  const preset = among(LOAD_NAMES, typed);
  if (preset && (options.column ?? options.interval) !== undefined)
    throw new UsageError('--column and --interval say how to read a log: name one with --load');
  if (preset)
    return {
      load: presetLoad(preset, options.seed),
      loadName: preset,
      ms: preset === 'day' ? DAY_SECONDS * 1000 : undefined,
    };
  requireFile('--load', typed, LOAD_NAMES);
  const [log, choices] = await logOf(typed, options);
  const { load, ms, columnsUsed, warnings } = readLoad(log, spec.parts, choices);
  if (columnsUsed !== undefined) complain(formatProblem({ file: typed, line: 0, message: columnsUsed }));
  warn(warnings);
  return { load, ms, loadName: basename(typed) };
}

function secondsOf(ms: number, source: string): number {
  if (ms <= LONGEST_RUN_MS) return Math.ceil(ms / 1000);
  throw new UsageError(
    `${source} lasts over ${spanOf(LONGEST_RUN_MS / 1000)}: check its times and their unit, or give a --duration`,
  );
}

/** Reads every file that the options name. */
export async function planOf(file: string | undefined, options: PlanOptions): Promise<Plan> {
  const { replay, duration, seed, fault: faults = [] } = options;
  const candidates = await candidatesOf(file, options);
  const withFirmware = candidates.some((one) => one.isFirmware);
  if (replay !== undefined) {
    if (withFirmware)
      throw new UsageError(
        '--compare firmware needs a machine that answers to its fans: make one of the recording with `trippoint fit`, and give it as --machine',
      );
    const recording = parseRecording(await readBytes(replay, MAX_RECORDING_BYTES), replay);
    warn(recording.warnings);
    const seconds = secondsOf(Math.min(duration ?? Infinity, secondsIn(recording) * 1000), replay);
    return planReplay(candidates, recording, basename(replay), seconds);
  }
  const configs = candidates.map(({ config }) => config);
  const named = options.load ?? (withFirmware ? 'day' : undefined);
  const model = await modelOf(configs, options, foldKey(named ?? '') === 'day');
  const usual = { demo: DEMO_LOAD, nas: 'backup' }[model.spec.name] ?? 'builds';
  const { load, loadName, ms } = await loadOf(named ?? usual, model, options);
  const seconds = secondsOf(duration ?? ms ?? USUAL_MS, loadName);
  for (const { text } of faults.filter(({ fromMs }) => fromMs >= seconds * 1000))
    complain(`warning: ${text} comes after the end, at ${spanOf(seconds)}: give a longer --duration`);
  const learnSeconds = Math.ceil((options.learn ?? USUAL_LEARN_MS) / 1000);
  return planSimulation(candidates, { model, load, loadName, faults, seed, seconds, learnSeconds });
}
