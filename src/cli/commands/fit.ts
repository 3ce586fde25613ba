import { Command } from 'commander';
import { formatProblem } from '../../config/problems.js';
import { quantity } from '../../util/units.js';
import { warn } from '../findings.js';
import { columnOption, intervalOption, logOf, type LogOptions } from '../simulate/log-options.js';
import { examples, parsedBy } from '../options.js';
import { complain, print } from '../output.js';

const speed = quantity('a speed from 100 to 100000 RPM, such as 1800', (amount, unit) =>
  /^(rpm)?$/.test(unit) && amount >= 100 && amount <= 100_000 ? amount : undefined,
);

async function run(file: string, options: LogOptions & { fullRpm?: number }): Promise<void> {
  // Imported late, since --help loads every command and should not load the matrix library.
  const { fitLog } = await import('../../simulation/fit/fit.js');
  const [log, choices] = await logOf(file, options);
  const { text, findings, columnsUsed, warnings } = fitLog(log, { choices, fullRpm: options.fullRpm });
  // The machine file's first comment has the findings, so they go to stderr only if stdout is redirected.
  const isRedirected = !process.stdout.isTTY;
  if (isRedirected) complain(formatProblem({ file, line: 0, message: columnsUsed }));
  warn(warnings);
  if (isRedirected) complain(findings.join('\n'));
  print(text);
}

export const command = new Command('fit')
  .description('print a machine file for simulate, fitted to a log of power, temperature and fan speed')
  .argument(
    '<file>',
    'a recording from "run --record", or a log of HWiNFO, MangoHud, s-tui, turbostat or your own',
  )
  .addOption(columnOption('time, power, temp, fan, room, gpu, gpu.temp or gpu.fan'))
  .addOption(intervalOption())
  .option('--full-rpm <speed>', "the fan's full speed (default: the highest in the log)", parsedBy(speed))
  .addHelpText(
    'after',
    examples(
      'trippoint fit monday.jsonl > machine.yaml',
      'trippoint fit hwinfo.csv --column fan="CPU_OPT [RPM]" --full-rpm 1800 > machine.yaml',
    ),
  )
  .action(run);
