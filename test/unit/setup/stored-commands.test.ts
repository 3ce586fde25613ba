import { chmodSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { hardwareIdOf } from '../../../src/daemon/hardware-id.js';
import { LearnedFile } from '../../../src/daemon/process/learned-file.js';
import { readSavedStates, SavedStateFile } from '../../../src/daemon/process/saved-state-file.js';
import { selectorOf } from '../../../src/daemon/output-records.js';
import { readCalibrations } from '../../../src/setup/calibration/file.js';
import { ChangeRecord } from '../../../src/setup/guided/record.js';
import { concealStoredCommands } from '../../../src/setup/stored-commands.js';
import { Bench } from '../../support/drivers.js';

const SET = ['true', '-P', 'sesame', '{duty}'];
const { config } = parseConfig(`version: 1
sensors: { cpu: { driver: command, command: [probe, -P, sesame], unit: celsius } }
coolers: { rear: { driver: command, set: ${JSON.stringify(SET)} } }
zones: { cpu: { sensor: cpu, limit: 80, coolers: [rear] } }
`);

/** As release a5ceb2f named the two. */
const OLD = {
  output: 'command:["true","-P","sesame","{duty}"]',
  selector: { driver: 'command', set: SET, kind: 'fan', timeout: 5000 },
  fan: 'command kind=fan set=[true,-P,sesame,{duty}] timeout=5000',
  sensor: 'command command=[probe,-P,sesame] unit=1000',
};

function oldStateFolder() {
  const bench = new Bench();
  const store = (name: string, data: object) =>
    bench.write(`state/${name}`, JSON.stringify({ version: 1, ...data }));
  const coolers = [{ id: OLD.output, name: 'rear', selector: OLD.selector, measured: '', response: null }];
  const heat = { metered: false, triedWatts: 0, mean: [0, 0, 0, 0, 0, 0.5] };
  store('calibration.json', { coolers });
  store('calibration.json.before-setup', { coolers });
  store('learned.json', {
    zones: [{ name: 'cpu', parts: [{ id: OLD.sensor, fans: [{ id: OLD.fan, fullRpm: null }], heat }] }],
  });
  store('setup.json', { changes: [], skipped: [OLD.output] });
  return bench;
}

describe('ids of release a5ceb2f that spell out a command', () => {
  test.for(['as they are', 'once they are rewritten'])('name the same hardware %s', async (when) => {
    const bench = oldStateFolder();
    if (when !== 'as they are') concealStoredCommands(bench.stateDir, expect.unreachable);
    const { id } = await bench.cooler('command', { set: SET }).find();
    const [sensor] = config.sensors;
    const [cooler] = config.coolers;
    expect(readCalibrations(bench.stateDir).contents.coolers).toMatchObject([
      { id, selector: selectorOf(cooler) },
    ]);
    expect(new ChangeRecord(bench.stateDir).skipped).toEqual([id]);
    expect(new LearnedFile(bench.stateDir, expect.unreachable).memory).toMatchObject([
      { id: hardwareIdOf(sensor), fans: [{ id: hardwareIdOf(cooler) }] },
    ]);
  });

  test('leave the disk, and a damaged file that has one becomes private', () => {
    const bench = oldStateFolder();
    const damaged = bench.write('state/learned.json.damaged', `{"version":1,"id":"${OLD.fan}`);
    chmodSync(damaged, 0o644);
    concealStoredCommands(bench.stateDir, expect.unreachable);
    const telling = readdirSync(bench.stateDir).filter((name) =>
      bench.read(`state/${name}`).includes('sesame'),
    );
    expect([telling, statSync(damaged).mode & 0o777]).toEqual([['learned.json.damaged'], 0o600]);
  });
});

test('two commands that differ only in an argument have two ids', async () => {
  const bench = new Bench();
  const idOf = async (fan: string) =>
    (await bench.cooler('command', { set: ['true', fan, '{duty}'] }).find()).id;
  expect(await idOf('1')).not.toBe(await idOf('2'));
});

describe('the commands that hand a cooler back', () => {
  const REAR = {
    id: 'command#0',
    name: 'rear',
    driver: 'command',
    onExit: 'restore',
    saved: { set: SET },
  } as const;
  const FRONT = { id: 'pwm:1', name: 'front', driver: 'pwm', onExit: 'restore', saved: { duty: 7 } } as const;

  function saved(prepare: (bench: Bench) => unknown = () => {}) {
    const bench = new Bench();
    const warnings: string[] = [];
    prepare(bench);
    const file = new SavedStateFile(bench.stateDir, bench.root);
    file.save([REAR, FRONT]);
    const read = () => readSavedStates(bench.stateDir, undefined, (message) => warnings.push(message)).states;
    return { bench, file, read, warnings, run: `${bench.root}/run/trippoint` };
  }

  test('are in the runtime folder, private, and gone after a restore', () => {
    const { bench, read, run } = saved();
    expect(bench.read('state/saved.json')).not.toContain('sesame');
    expect(readdirSync(run).map((name) => statSync(`${run}/${name}`).mode & 0o777)).toEqual([0o600]);
    expect(read()).toEqual([REAR, FRONT]);
    new SavedStateFile(bench.stateDir, bench.root).save([]);
    expect(readdirSync(run)).toEqual([]);
  });

  test('cost no other cooler if they are deleted, and are written again', () => {
    const { file, read, run, warnings } = saved();
    rmSync(run, { recursive: true });
    expect([read(), warnings]).toEqual([[FRONT], [expect.stringMatching(/^rear cannot be handed back/)]]);
    file.renew();
    expect([existsSync(run), read()]).toEqual([true, [REAR, FRONT]]);
  });

  test('are not taken from a folder that others can write to', () => {
    const { read, run } = saved();
    chmodSync(run, 0o777);
    expect(read()).toEqual([FRONT]);
  });

  test('are not lost where there is no runtime folder', () => {
    const { bench, read } = saved((one) => one.write('run', ''));
    expect([read(), statSync(`${bench.stateDir}/saved.json`).mode & 0o777]).toEqual([[REAR, FRONT], 0o600]);
  });
});
