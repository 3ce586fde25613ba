import { Command, Option } from 'commander';
import { askDaemon } from '../../daemon/process/sockets.js';
import type { Status } from '../../daemon/status.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { print } from '../output.js';
import { previousRun, previousRunLines } from '../status/previous-run.js';
import { statusLines } from '../status/lines.js';
import { watchStatus } from '../status/watch.js';

export const command = new Command('status')
  .description('show what the running daemon is doing, and why')
  .option('--json', 'for programs')
  .option('--watch', 'show it anew every second, until Ctrl-C; with --json, one line each time')
  .addOption(
    new Option(
      '--previous',
      'show the alarms and the log of the run before; no daemon need be running',
    ).conflicts('watch'),
  )
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText(
    'after',
    examples('trippoint status --watch', "trippoint status --json | jq '.coolers[].percent'"),
  )
  .action(async (options: PlaceOptions & { json?: boolean; watch?: boolean; previous?: boolean }) => {
    if (options.previous) {
      const previous = await previousRun(stateDirOf(options));
      return print(
        options.json ? JSON.stringify(previous, undefined, 2) : previousRunLines(previous).join('\n'),
      );
    }
    const ask = (): Promise<Status> => askDaemon(stateDirOf(options), { ask: 'status' }, 3000);
    if (options.watch) return watchStatus(ask, options.json ?? false);
    const status = await ask();
    print(options.json ? JSON.stringify(status, undefined, 2) : statusLines(status).join('\n'));
  });
