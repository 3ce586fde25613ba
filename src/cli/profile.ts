import { Command } from 'commander';
import { errnoOf, messageOf } from '../core/errors.js';
import { askDaemon } from '../daemon/process/sockets.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from './options.js';
import { print, UsageError } from './output.js';

export const command = new Command('profile')
  .description("switch the running daemon's limits and ceilings, or list its profiles")
  .argument('[name]', 'a profile of the config, or "default"')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint profile night', 'trippoint profile default'))
  .action(async (name: string | undefined, options: PlaceOptions) => {
    const asked = name === undefined ? ({ ask: 'status' } as const) : ({ ask: 'profile', name } as const);
    const { profile, profiles } = await askDaemon(stateDirOf(options), asked).catch((error: unknown) => {
      throw errnoOf(error) === 'ENOENT' ? new UsageError(messageOf(error)) : error;
    });
    for (const one of profiles) print(`${one === profile ? '*' : ' '} ${one}`);
  });
