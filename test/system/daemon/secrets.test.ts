import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { becomes, startDaemon, trippoint } from '../../support/cli.js';
import { Hardware } from '../../support/hardware.js';
import { clientOf } from '../server/served.js';
import { killBoth } from './desktop.js';

const CONFIG = `version: 1
sensors:
  cpu: { driver: command, command: [probe, -Psesame], unit: celsius }
  rude: { driver: command, command: [objector, --password=sesame], unit: celsius }
  parrot: { driver: command, command: [echo, sesame], unit: celsius, optional: true }
coolers:
  rear: { driver: command, set: [fan, -P, sesame, '{duty}'], release: [fan, -P, sesame, auto] }
  front: { driver: command, set: [objector, 'https://me:sesame@bmc/{duty}'] }
  top: { driver: command, set: ['/no/such/tool -P sesame', '{duty}'] }
zones:
  cpu: { sensor: cpu, limit: 80, hot: 85, coolers: [rear] }
  case: { sensor: [rude, parrot], curve: { 40: 20%, 80: 100% }, coolers: [front, top], failsafe: { grace: 500ms } }
hot: { command: [objector, -P, sesame], hold: 0s }
alarm: { command: ['/no/such/tool sesame'] }
`;

test("nothing that is shown or stored has a command's arguments, and restore still runs them", async (context) => {
  const machine = new Hardware(context);
  machine.tool('probe', 'echo 90');
  machine.tool('fan', '');
  machine.tool('objector', 'echo "I do not like $*, nor sesame" >&2; exit 1');
  const env = { PATH: machine.PATH };
  const recording = `${machine.stateDir}/recording.jsonl`;
  machine.write('state/recording.jsonl', '');
  const daemon = startDaemon(machine, CONFIG, ['--listen', '0', '--record', recording], env);
  await daemon.holds();
  for (const line of [
    /^I do not like -P …, nor …$/m,
    /hot command \(objector\) failed/,
    /alarm command .* failed/,
    /sensor rude has failed.*I do not like/,
  ])
    await becomes(daemon.log, line);
  const { get } = await clientOf(daemon, machine.stateDir);
  const shown: Record<string, unknown> = { status: await daemon.cli('status') };
  for (const path of ['api/status', 'api/log', 'api/history', 'api/models', 'api/edits', 'metrics'])
    shown[path] = await get(`/${path}`);
  const place = ['--root', machine.root, '--state-dir', machine.stateDir];
  shown.check = await trippoint(['check', daemon.file, ...place], { env: { ...process.env, ...env } });
  await killBoth(daemon);
  for (const name of readdirSync(machine.stateDir))
    if (statSync(`${machine.stateDir}/${name}`).isFile()) shown[name] = machine.read(`state/${name}`);
  shown.restore = await daemon.cli('restore');
  shown.log = daemon.log();

  expect(Object.keys(shown)).toContain('saved.json');
  expect(Object.entries(shown).filter(([, text]) => JSON.stringify(text).includes('sesame'))).toEqual([]);
  expect(machine.calls('fan').at(-1)).toBe('-P sesame auto');
});
