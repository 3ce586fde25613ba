import { Command } from 'commander';
import { askDaemon } from '../../daemon/process/sockets.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';

export const command = new Command('resume')
  .description('end a pause')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint resume'))
  .action(async (options: PlaceOptions) => {
    await askDaemon(stateDirOf(options), { ask: 'resume' });
  });
