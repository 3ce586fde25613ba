import { Command } from 'commander';
import { errnoOf, messageOf } from '../../core/errors.js';
import { askDaemon } from '../../daemon/process/sockets.js';
import type { SocketRequest } from '../../daemon/requests.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { complain, print, UsageError } from '../output.js';

async function profile(name: string | undefined, options: PlaceOptions & { auto?: boolean }): Promise<void> {
  if (options.auto && name !== undefined) throw new UsageError('give a profile or --auto, not both');
  const asked: SocketRequest =
    options.auto || name !== undefined ? { ask: 'profile', name: name ?? null } : { ask: 'status' };
  const status = await askDaemon(stateDirOf(options), asked).catch((error: unknown) => {
    throw errnoOf(error) === 'ENOENT' ? new UsageError(messageOf(error)) : error;
  });
  for (const one of status.profiles) print(`${one === status.profile ? '*' : ' '} ${one}`);
  if (status.profileReason) complain(`${status.profile}: ${status.profileReason}`);
}

export const command = new Command('profile')
  .description(
    "switch the running daemon's limits and ceilings, or list its profiles; a choice outlasts a restart",
  )
  .argument('[name]', 'a profile of the config, or "default"; it overrules a rule until that stops applying')
  .option('--auto', "forget the choice, and go by the config's rules and profile again")
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint profile night', 'trippoint profile --auto'))
  .action(profile);
