import { Command } from 'commander';
import { askDaemon } from '../daemon/process/sockets.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from './options.js';
import { print } from './output.js';
import { statusLines } from './status-lines.js';

export const command = new Command('status')
  .description('show what the running daemon is doing, and why')
  .option('--json', 'for programs')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint status', "trippoint status --json | jq '.coolers[].percent'"))
  .action(async (options: PlaceOptions & { json?: boolean }) => {
    const status = await askDaemon(stateDirOf(options), { ask: 'status' }, 3000);
    print(options.json ? JSON.stringify(status, undefined, 2) : statusLines(status).join('\n'));
  });
