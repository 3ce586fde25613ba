import { Command, Option } from 'commander';
import { askDaemon } from '../../daemon/process/sockets.js';
import { duration } from '../../util/units.js';
import { examples, parsedBy, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { complain } from '../output.js';

export const command = new Command('pause')
  .description('have the running daemon hand its coolers back for a while, as before a suspend')
  .addOption(
    new Option('--for <time>', 'take them again after this long awake')
      .default(60_000, '1min')
      .argParser(parsedBy(duration)),
  )
  .option('--suspend', "a suspend follows, so ask NVIDIA's driver nothing meanwhile")
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('trippoint pause --for 5min'))
  .action(async (options: PlaceOptions & { for: number; suspend?: boolean }) => {
    const { coolers, zones, dryRun } = await askDaemon(stateDirOf(options), {
      ask: 'pause',
      forMs: options.for,
      suspend: options.suspend,
    });
    complain(`paused for ${options.for / 1000} s, or until \`trippoint resume\``);
    for (const { name, zone, reason } of coolers.filter(({ control }) => control === 'held')) {
      const isCritical = zones.some((each) => each.name === zone && each.state === 'critical');
      const why = isCritical ? ` (${reason})` : ', as nothing else would regulate it';
      complain(`${name} ${dryRun ? 'would stay' : 'stays'} under control${why}`);
    }
  });
