import { chmodSync, chownSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeAtomically, PUBLIC } from '../../../../src/daemon/process/atomic-write.js';
import { backUpMeasurements, noteMeasurements } from '../../../../src/setup/guided/measurements.js';
import { ChangeRecord } from '../../../../src/setup/guided/record.js';
import { desktop, FANCONTROL, OWN_CONFIG } from '../../../support/owned-desktop.js';
import { lacksRoot } from '../../../support/tools.js';
import { owner } from './owner.js';

const CONFIG = 'etc/trippoint.yaml';
const STATE = 'var/lib/trippoint';

function place(context) {
  const { machine } = desktop(context);
  const path = join(machine.root, CONFIG);
  const access = (file = path) => {
    const { mode, uid, gid } = statSync(file);
    return { mode: mode & 0o777, uid, gid };
  };
  return { machine, path, access, ...owner(machine) };
}

describe("the owner's config keeps every byte, and the added lines fit it, in", () => {
  const GERMAN = `# Leise bis 60 °C\n${OWN_CONFIG.replaceAll('rear', 'Lüfter')}`;
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const crlf = (text: string) => Buffer.from(text.replaceAll('\n', '\r\n'));

  test.for([
    ['Latin-1', '', (text: string) => Buffer.from(text, 'latin1')],
    ['UTF-8 with a mark', '\ufeff', (text: string) => Buffer.from(text)],
    ['UTF-16', '\ufeff', utf16],
    ['big-endian UTF-16 with no mark', '', (text: string) => utf16(text).swap16()],
    ['the line ends of Windows', '', crlf],
  ] as const)('%s', async ([, mark, encode], context) => {
    const { path, setup } = place(context);
    writeFileSync(path, encode(mark + GERMAN.trimEnd()));
    const { config } = (await setup()).result;
    const added = `# The dashboard, which only this machine can reach.\nserver: { listen: "127.0.0.1:${config.server.listen.port}" }`;
    expect(config.coolers[0].name).toBe('Lüfter');
    expect(readFileSync(path)).toEqual(encode(`${mark}${GERMAN}\n${added}\n`));
  });

  test('a file with the end mark of DOS', async (context) => {
    const { machine, setup } = place(context);
    machine.write(CONFIG, `${OWN_CONFIG}\x1a`);
    expect((await setup()).result.config.server).toBeDefined();
    expect(machine.read(CONFIG).endsWith('" }\n\x1a')).toBe(true);
  });
});

describe.skipIf(lacksRoot())('the mode and the owner', () => {
  const THEIRS = { mode: 0o640, uid: 1234, gid: 4321 };
  const makeTheirs = (file: string) => (
    chownSync(file, THEIRS.uid, THEIRS.gid),
    chmodSync(file, THEIRS.mode)
  );

  test.for([false, true])(
    'stay on a config and its backup, with --detect %s',
    async (onlyDetect, context) => {
      const { machine, path, access, setup } = place(context);
      makeTheirs(machine.write(CONFIG, OWN_CONFIG));
      await setup({ onlyDetect });
      expect([access(), access(`${path}.before-setup`)]).toEqual([THEIRS, THEIRS]);
    },
  );

  test('go over from a config that is imported', async (context) => {
    const { machine, access, setup, units } = place(context);
    makeTheirs(machine.write('etc/fancontrol', FANCONTROL));
    units.set('fancontrol.service', { enabled: true, active: true });
    await setup();
    expect([machine.read(CONFIG).includes('Imported'), access()]).toEqual([true, THEIRS]);
  });
});

test('a config that is imported from a private folder is private', async (context) => {
  const { machine, access, setup, units } = place(context);
  const fan2go = `fans: [{ id: front, curve: cpu, cmd: { setPwm: { exec: /bin/true, args: [sesame, '%pwm%'] }, getPwm: { exec: /bin/true } } }]
sensors: [{ id: cpu, hwmon: { platform: k10temp, index: 1 } }]
curves: [{ id: cpu, linear: { sensor: cpu, min: 40, max: 80 } }]`;
  machine.write('etc/fan2go/fan2go.yaml', fan2go, 0o644);
  chmodSync(join(machine.root, 'etc/fan2go'), 0o700);
  units.set('fan2go.service', { enabled: true, active: true });
  await setup();
  expect([machine.read(CONFIG).includes('sesame'), access().mode]).toEqual([true, 0o600]);
});

describe('an undo', () => {
  function measured(context) {
    const { machine, undo } = place(context);
    const stateFolder = join(machine.root, STATE);
    machine.write(`${STATE}/token`, 'kept');
    const store = (name: string, text: string) => writeAtomically(join(stateFolder, name), text, PUBLIC);
    function calibrateInSetup(files: Record<string, string>) {
      const record = new ChangeRecord(stateFolder);
      backUpMeasurements({ record, stateFolder });
      for (const [name, text] of Object.entries(files)) store(name, text);
      noteMeasurements({ record, stateFolder });
      record.close();
    }
    const left = () =>
      Object.fromEntries(
        readdirSync(stateFolder)
          .filter((name) => name !== 'token')
          .map((name) => [name, machine.read(`${STATE}/${name}`)]),
      );
    return { store, calibrateInSetup, undo, left };
  }

  test('takes back what two setups measured', async (context) => {
    const { store, calibrateInSetup, undo, left } = measured(context);
    store('calibration.json', 'mine');
    calibrateInSetup({ 'calibration.json': 'first', 'learned.json': 'survey' });
    calibrateInSetup({ 'calibration.json': 'second' });
    await undo();
    expect(left()).toEqual({ 'calibration.json': 'mine' });
  });

  test('keeps what the daemon has learned since, and says so', async (context) => {
    const { store, calibrateInSetup, undo, left } = measured(context);
    calibrateInSetup({ 'calibration.json': 'first', 'learned.json': 'survey' });
    store('learned.json', 'a month');
    expect((await undo()).told).toMatch(/learned\.json stays/);
    expect(left()).toEqual({ 'learned.json': 'a month' });
  });

  test('keeps a calibration that the owner made between two setups', async (context) => {
    const { store, calibrateInSetup, undo, left } = measured(context);
    calibrateInSetup({ 'calibration.json': 'first' });
    store('calibration.json', 'by hand');
    calibrateInSetup({ 'calibration.json': 'second' });
    await undo();
    expect(left()).toEqual({ 'calibration.json': 'by hand' });
  });

  test('by a record of release a5ceb2f, which cannot tell, keeps the measurements', async (context) => {
    const { store, undo, left } = measured(context);
    const changes = [
      { kind: 'measurement', name: 'calibration.json', existed: true },
      { kind: 'measurement', name: 'learned.json', existed: false },
    ];
    store('setup.json', JSON.stringify({ version: 1, changes }));
    store('calibration.json.before-setup', 'earlier');
    for (const name of ['calibration.json', 'learned.json']) store(name, 'later');
    await undo();
    expect(left()).toEqual({ 'calibration.json': 'later', 'learned.json': 'later' });
  });
});
