import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { shellWord } from '../../config/file/permissions.js';
import type { SetupContext } from '../../setup/guided/context.js';
import { scriptOf, thisProgram } from '../../setup/guided/program.js';
import type { SetupResult } from '../../setup/guided/setup.js';
import type { PlaceOptions } from '../options.js';
import { columns, print, reachableUrl } from '../output.js';
import { statusLines } from '../status/lines.js';

/** Where sudo looks for commands. */
const SYSTEM_PATH = ['/usr/local/bin', '/usr/bin'];

/** A command as it can be typed here, for the same root and state folder. */
export function commandLine(words: string, { root, stateDir }: PlaceOptions, asRoot = true): string {
  const program = thisProgram();
  const isOnPath = SYSTEM_PATH.some((folder) => existsSync(join(folder, 'trippoint')));
  return [
    ...(asRoot ? ['sudo'] : []),
    ...(isOnPath ? ['trippoint'] : [program.node, scriptOf(program)].map(shellWord)),
    words,
    ...(root === '/' ? [] : ['--root', shellWord(root)]),
    ...(stateDir === undefined ? [] : ['--state-dir', shellWord(stateDir)]),
  ].join(' ');
}

function printCommands(rows: readonly (readonly [command: string, job: string])[]): void {
  const lines = columns(rows).map((line) => `  ${line}`);
  const fits = lines.every((line) => line.length < (process.stdout.columns || Infinity));
  for (const line of fits ? lines : rows.flatMap(([command, job]) => [`  # ${job}`, `  ${command}`]))
    print(line);
}

function whyNoService({ systemd, runTool }: SetupContext): string {
  if (systemd) return 'The service is as it was. To run trippoint by hand:';
  if (runTool) return 'There is no systemd here. Have your init system run the first of these at boot:';
  return 'With --root, no service is touched. To run trippoint:';
}

/** The status, the dashboard's address, and what the owner may want to do next. */
export function showEnding(context: SetupContext, result: SetupResult, place: PlaceOptions): void {
  const { dialogue } = context;
  const { config, status, url, uncalibrated, obstacles } = result;
  const listen = config.server?.listen;
  const address = listen && reachableUrl(url ?? `http://${listen.host}:${listen.port}/`);
  print('');
  if (obstacles.length > 0)
    dialogue.say(
      `The fans are not taken, since ${obstacles.join(', and ')}. Stop that, and run \`${commandLine('setup', place)}\` again.`,
    );
  else if (status) {
    for (const line of statusLines({ ...status, sensors: [], learned: [] })) print(line);
    print('');
    dialogue.say('trippoint is running, and starts at every boot.');
  }
  if (uncalibrated && obstacles.length === 0)
    dialogue.say(
      'Some fans are not calibrated, and may be louder than they need be. Run setup again when the machine is idle.',
    );
  if (status) {
    if (url) dialogue.say(`The dashboard is at ${address}`);
    else if (address)
      dialogue.warn(`the dashboard is not yet at ${address}: \`journalctl -u trippoint\` says why`);
    return printCommands([
      [commandLine('dashboard', place), 'open the dashboard, unlocked'],
      [commandLine('status --watch', place, false), 'see what it does, and why'],
      [commandLine('identify FAN', place), 'hear which fan is which'],
      [commandLine('setup --undo', place), 'put everything back'],
    ]);
  }
  if (obstacles.length > 0 && context.systemd) return;
  dialogue.say(whyNoService(context));
  printCommands([
    [commandLine('run', place), 'take control; Ctrl-C or SIGTERM hands back'],
    [commandLine('status', place, false), 'see what it does, and why'],
    [commandLine('setup --undo', place), 'put everything back'],
  ]);
  if (address) dialogue.say(`The dashboard will then be at ${address}`);
}
