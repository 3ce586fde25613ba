import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { SystemClock } from '../../../../src/core/clock.js';
import { Machine } from '../../../../src/drivers/machine.js';
import { detect } from '../../../../src/setup/detection/detect.js';
import { Interrupted } from '../../../../src/setup/guided/context.js';
import { ChangeRecord } from '../../../../src/setup/guided/record.js';
import { setUp } from '../../../../src/setup/guided/setup.js';
import { Systemd } from '../../../../src/setup/guided/systemd.js';
import { undoSetup } from '../../../../src/setup/guided/undo.js';
import type { Hardware } from '../../../support/hardware.js';
import { systemFiles } from '../../../support/owned-desktop.js';

const OURS = 'trippoint.service';
const STATUS = { uptimeSeconds: 1, zones: [{}], coolers: [] };

/** A trippoint as `npm install` leaves it in a home folder, with a package hoisted and another in two versions. */
function npmInstall(machine: Hardware) {
  const modules = 'home/me/node_modules';
  const install = (folder: string, version: string, ...needs: string[]) => {
    const dependencies = Object.fromEntries(needs.map((name) => [name, '*']));
    // An optional peer that happens to be installed is not needed.
    const peers = {
      peerDependencies: { unrelated: '*' },
      peerDependenciesMeta: { unrelated: { optional: true } },
    };
    machine.write(`${modules}/${folder}/package.json`, JSON.stringify({ version, dependencies, ...peers }));
  };
  install('trippoint', '1', 'a', 'b');
  install('a', '1', 'b');
  install('a/node_modules/b', '1');
  install('b', '2');
  install('unrelated', '1');
  machine.write(`${modules}/trippoint/dist/cli/bin.cjs`, 'first build');
  for (const unit of [OURS, 'trippoint-sleep.service'])
    machine.write(`${modules}/trippoint/packaging/systemd/${unit}`, 'ExecStart=/usr/bin/env trippoint run\n');
  return { folder: join(machine.root, modules, 'trippoint'), node: machine.write('home/me/node', '', 0o755) };
}

/** Runs setup in this process, with stand-ins for systemctl and modprobe. The install tests use the real systemd. */
export function owner(machine: Hardware, drivers: Record<string, () => unknown> = {}) {
  const stateFolder = join(machine.root, 'var/lib/trippoint');
  const program = npmInstall(machine);
  for (const folder of ['run/systemd/system', 'etc/systemd/system', 'usr/local/bin', 'var/lib'])
    mkdirSync(join(machine.root, folder), { recursive: true });
  const units = new Map<string, { enabled: boolean; active: boolean }>();
  const masked = new Set<string>();
  const world = { startFails: false, ranTogether: false, calls: [] as string[] };
  const socket = createServer((client) =>
    client.once('data', () => client.end(`${JSON.stringify({ status: STATUS })}\n`)),
  );
  machine.context.onTestFinished(() => void socket.close());

  const fileOf = (unit: string) =>
    unit === OURS
      ? ['etc', 'lib'].map((top) => join(machine.root, top, 'systemd/system', unit)).find(existsSync)
      : units.has(unit) && `/lib/systemd/system/${unit}`;

  function show(unit: string) {
    if (masked.has(unit))
      return `LoadState=masked\nActiveState=inactive\nFragmentPath=/etc/systemd/system/${unit}\nUnitFileState=masked\n`;
    const [file, { enabled = false, active = false } = {}] = [fileOf(unit), units.get(unit)];
    return `LoadState=${file ? 'loaded' : 'not-found'}\nActiveState=${active ? 'active' : 'inactive'}\nFragmentPath=${file || ''}\nUnitFileState=${enabled ? 'enabled' : 'disabled'}\n`;
  }

  function systemctl(verb: string, ...args: string[]) {
    if (verb === 'show') return args.slice(1).map(show).join('\n');
    if (verb === 'daemon-reload') return '';
    const [unit] = args;
    if (!fileOf(unit)) throw new Error(`Unit ${unit} not found.`);
    world.calls.push(`${verb} ${unit}`);
    if (verb.endsWith('mask')) return void masked[verb === 'mask' ? 'add' : 'delete'](unit);
    if (masked.has(unit) && verb !== 'stop') throw new Error(`Unit ${unit} is masked.`);
    const state = { enabled: false, active: false, ...units.get(unit) };
    if (verb.endsWith('able')) state.enabled = verb === 'enable';
    else state.active = verb !== 'stop' && !(unit === OURS && world.startFails);
    units.set(unit, state);
    if (unit === OURS && state.active !== socket.listening)
      if (state.active) socket.listen(join(stateFolder, 'status.sock'));
      else socket.close();
    world.ranTogether ||= [...units.values()].filter(({ active }) => active).length > 1;
    return '';
  }

  function modprobe(...args: string[]) {
    const name = args.at(-1)!;
    world.calls.push(`modprobe ${args.join(' ')}`);
    if (args[0] === '-r') return rmSync(join(machine.root, 'sys/module', name), { recursive: true });
    if (!drivers[name]) throw new Error(`could not insert '${name}': No such device`);
    machine.set(`sys/module/${name}`, { initstate: 'live' });
    drivers[name]();
  }

  /** `step` is called before each tool and after each entry in the record, and may throw or interrupt. */
  async function session(
    work,
    { refuse = /^$/, step = (() => {}) as (interrupt: () => void) => unknown } = {},
  ) {
    const told = [] as string[];
    const asked = [] as string[];
    const stop = new AbortController();
    const next = () => step(() => stop.abort(new Interrupted()));
    const runTool = async (tool: string, ...args: [string, ...string[]]) => (
      next(),
      { systemctl, modprobe }[tool]?.(...args) ?? ''
    );
    const record = new ChangeRecord(stateFolder);
    const add = record.add.bind(record);
    record.add = (change) => void (add(change), next());
    const context = {
      stateFolder,
      record,
      program,
      runTool,
      signal: stop.signal,
      machine: new Machine(machine.root, new SystemClock()),
      systemd: Systemd.find(machine.root, runTool),
      dialogue: {
        say: (text) => told.push(text),
        warn: (text) => told.push(text),
        list: (rows) => told.push(...rows.map((row) => row.join(' '))),
        ask: async (question, usual) => (asked.push(question), usual && !refuse.test(question)),
        progress() {},
      },
    };
    const outcome = await work(context).then(
      (result) => ({ result, error: undefined }),
      (error) => ({ result: undefined, error: error.message }),
    );
    record.close();
    return { ...outcome, asked, told: told.join('\n') };
  }

  const states = () => Object.fromEntries([...units].filter(([, state]) => state.enabled || state.active));
  return {
    units,
    masked,
    world,
    program,
    states,
    snapshot: () => ({ files: systemFiles(machine), units: states(), masked: [...masked] }),
    setup: ({ onlyDetect = false, ...options } = {}) =>
      session(
        (context) =>
          setUp(context, { calibrate: false, detect: onlyDetect }, () => detect(context.machine, true)),
        options,
      ),
    undo: (options = {}) => session(undoSetup, options),
  };
}
