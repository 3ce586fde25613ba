import { join } from 'node:path';
import { Command } from 'commander';
import { readIfThere } from '../../daemon/process/state-folder.js';
import { askDaemon } from '../../daemon/process/sockets.js';
import { pushToken } from '../../server/token.js';
import { suggest } from '../../util/suggest.js';
import { examples, type PlaceOptions, rootOption, stateDirOf, stateDirOption } from '../options.js';
import { print, UsageError } from '../output.js';

export function readToken(folder: string): string {
  const token = readIfThere(join(folder, 'token'))?.trim();
  if (token) return token;
  throw new Error(
    `there is no token in ${folder} until the daemon has served: give it "server: { listen: 9747 }"`,
  );
}

/** Checks the name only if a daemon is running, since a token may be issued before its sensor is configured. */
async function requireSensor(folder: string, name: string): Promise<void> {
  const status = await askDaemon(folder, { ask: 'status' }).catch(() => undefined);
  const names = status?.sensors.map((sensor) => sensor.name);
  if (names && !names.includes(name))
    throw new UsageError(`--sensor: there is no "${name}": ${suggest(name, names)}`);
}

export const command = new Command('token')
  .description('print the token for the API, or one with which a sensor can only push its readings')
  .option('--sensor <name>', 'the push sensor that is to use it')
  .addOption(stateDirOption())
  .addOption(rootOption())
  .addHelpText('after', examples('sudo trippoint token', 'sudo trippoint token --sensor disks > nas.token'))
  .action(async ({ sensor, ...place }: PlaceOptions & { sensor?: string }) => {
    const folder = stateDirOf(place);
    const token = readToken(folder);
    if (sensor !== undefined) await requireSensor(folder, sensor);
    print(sensor === undefined ? token : pushToken(token, sensor));
  });
