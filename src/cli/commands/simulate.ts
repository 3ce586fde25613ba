import { accessSync, constants, createWriteStream, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Command, InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';
import { DEFAULT_PROFILE } from '../../config/config.js';
import { decodeText, MAX_FILE_BYTES } from '../../config/file/text.js';
import { errnoOf, messageOf, ThermalError } from '../../core/errors.js';
import { duration } from '../../util/units.js';
import { LOAD_NAMES } from '../../simulation/model/loads.js';
import { PRESET_NAMES } from '../../simulation/model/presets.js';
import { csvOf } from '../../simulation/report/csv.js';
import { type Fault, parseFault } from '../../simulation/faults.js';
import { htmlOf } from '../../simulation/report/html.js';
import { warningsOf } from '../../simulation/report/verdict.js';
import type { Outcome } from '../../simulation/report/report.js';
import { LONGEST_RUN_MS, simulate } from '../../simulation/run.js';
import { columnOption, intervalOption } from '../simulate/log-options.js';
import { examples, parsedBy, rootOption, stateDirOption } from '../options.js';
import { complain, print, UsageError } from '../output.js';
import { reportLines } from '../simulate/lines.js';
import { itemsOf, planOf, type PlanOptions } from '../simulate/plan.js';

const FORMATS = {
  csv: csvOf,
  json: ({ report }: Outcome) => [`${JSON.stringify(report, null, 2)}\n`],
  html: (outcome: Outcome) => [htmlOf(outcome)],
};
type Format = keyof typeof FORMATS;
type SimulateOptions = PlanOptions & Partial<Record<Format, string>>;

const STDOUT = '-';
/** Progress appears after a delay. It is then updated often on a terminal, and seldom in a log, where each update is a new line. */
const PROGRESS_DELAY_MS = 1500;
const REDRAW_MS = 200;
const NEW_LINE_MS = 5000;

function identity(path: string): string {
  try {
    const { dev, ino } = statSync(path);
    return `${dev}:${ino}`;
  } catch {
    return resolve(path);
  }
}

/** `--json` may be given without a file, so a config that follows it would be taken for one. */
function looksLikeConfig(path: string): boolean {
  if (/\.(ya?ml|conf)$/i.test(path)) return true;
  try {
    const found = statSync(path);
    return (
      found.isFile() &&
      found.size <= MAX_FILE_BYTES &&
      /^zones *:/im.test(decodeText(readFileSync(path), path))
    );
  } catch {
    return false;
  }
}

/** Lists the output files, and checks before the long run that each can be written. */
function outputsOf(config: string | undefined, options: SimulateOptions): [Format, string][] {
  const inputs = [config, options.machine, options.load, options.replay, ...itemsOf(options.compare)];
  const taken = new Set(inputs.flatMap((path) => (path === undefined ? [] : identity(path))));
  return (Object.keys(FORMATS) as Format[]).flatMap((format): [Format, string][] => {
    const path = options[format];
    if (path === undefined) return [];
    const refuse = (why: string): UsageError => new UsageError(`--${format} ${path}: ${why}`);
    if (taken.has(identity(path))) throw refuse('this is in use as an input or another output: name another');
    taken.add(identity(path));
    if (path === STDOUT) return [[format, path]];
    if (looksLikeConfig(path)) throw refuse(`this looks like a config: put it before --${format}`);
    try {
      const found = statSync(path, { throwIfNoEntry: false });
      if (found?.isDirectory()) throw new Error('it is a folder');
      accessSync(found ? path : dirname(path), constants.W_OK);
    } catch (error) {
      throw refuse(`cannot write there: ${messageOf(error)}`);
    }
    return [[format, path]];
  });
}

function progressMeter(): { show(share: number): void; clear(): void } {
  const { stderr } = process;
  let dueMs = performance.now() + PROGRESS_DELAY_MS;
  let shown = false;
  return {
    show(share) {
      if (performance.now() < dueMs) return;
      dueMs = performance.now() + (stderr.isTTY ? REDRAW_MS : NEW_LINE_MS);
      shown = true;
      const text = `simulating: ${Math.floor(share * 100)} %`;
      if (stderr.isTTY) stderr.write(`\r${text}`);
      else complain(text);
    },
    clear: () => void (shown && stderr.isTTY && stderr.write('\r\x1b[K')),
  };
}

async function write(chunks: Iterable<string>, path: string): Promise<void> {
  try {
    if (path === STDOUT) await pipeline(chunks, process.stdout, { end: false });
    else await pipeline(chunks, createWriteStream(path));
  } catch (error) {
    if (errnoOf(error) !== 'EPIPE')
      throw new Error(`cannot write ${path}: ${messageOf(error)}`, { cause: error });
  }
}

async function run(config: string | undefined, options: SimulateOptions): Promise<void> {
  const outputs = outputsOf(config, options);
  const progress = progressMeter();
  let outcome: Outcome;
  try {
    outcome = await simulate(await planOf(config, options), {
      progress: (share) => progress.show(share),
      withFirstStart: true,
    });
  } catch (error) {
    throw error instanceof ThermalError && error.code === 'EINVAL' ? new UsageError(error.message) : error;
  } finally {
    progress.clear();
  }
  if (!outputs.some(([, path]) => path === STDOUT)) print(reportLines(outcome.report).join('\n'));
  else if (outcome.report.openLoop)
    complain('This is open loop: the recorded temperatures do not answer to the coolers.');
  else for (const warning of warningsOf(outcome.report)) complain(warning);
  for (const [format, path] of outputs) await write(FORMATS[format](outcome), path);
}

function addFault(text: string, earlier: Fault[] = []): Fault[] {
  try {
    return [...earlier, parseFault(text)];
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

const RUN_LENGTH = 'A run lasts from 1s to 31d.';
const runLength = v.pipe(duration, v.minValue(1000, RUN_LENGTH), v.maxValue(LONGEST_RUN_MS, RUN_LENGTH));
const seed = v.pipe(
  v.string(),
  v.regex(/^\d{1,9}$/, 'A seed is a whole number of up to 9 digits.'),
  v.transform(Number),
);

export const command = new Command('simulate')
  .description('run a config on a simulated machine in virtual time; touches no hardware, runs no command')
  .argument('[config]', "the config file (default: the demo's; with --compare firmware, the machine's own)")
  .option(
    '--machine <name|file>',
    `${PRESET_NAMES.join(', ')}, or a YAML file (default: what suits the config)`,
  )
  .option('--load <name|file>', `${LOAD_NAMES.join(', ')}, or a log of power over time`)
  .addOption(columnOption('time or a part'))
  .addOption(intervalOption())
  .option(
    '--duration <time>',
    'virtual time to run for (default: 30min, or 1h of the load day, or all of a file)',
    parsedBy(runLength),
  )
  .option(
    '--fault <fault>',
    'dead-sensor[:NAME], stalled-fan[:NAME] or hot-room[:TEMP], with @FROM or @FROM..UNTIL; may be repeated',
    addFault,
  )
  .option('--compare <what...>', 'firmware, governors, profiles or configs to run beside it')
  .option(
    '--learn <time>',
    'how long a governor that learns has had the machine before the run (default: 3h; 0s for its first start)',
    parsedBy(v.pipe(duration, v.maxValue(LONGEST_RUN_MS, 'The most is 31d.'))),
  )
  .option('--profile <name>', 'run in this profile', DEFAULT_PROFILE)
  .option('--seed <number>', 'chooses the preset load and the noise of the sensors', parsedBy(seed), 1)
  .addOption(
    new Option(
      '--replay <file>',
      'decide on the readings that "run --record" logged, in open loop',
    ).conflicts(['machine', 'load', 'column', 'interval', 'fault', 'learn']),
  )
  .option('--csv <file>', 'write the samples; - is standard output')
  .addOption(new Option('--json [file]', 'write the figures').preset(STDOUT))
  .option('--html <file>', 'write a report with plots')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples(
      'trippoint simulate /etc/trippoint.yaml --compare firmware',
      'trippoint simulate trippoint.yaml --compare quiet,curve --html report.html',
      'trippoint simulate trippoint.yaml --machine desktop --load game --fault stalled-fan@10min',
      'trippoint simulate trippoint.yaml --load hwinfo.csv --column cpu="CPU PPT [W]"',
      'trippoint simulate quieter.yaml --replay monday.jsonl',
    ),
  )
  .action(run);
