import { readdirSync, statSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dutiesOf } from '../../../src/config/levels.js';
import { parseConfig } from '../../../src/config/load.js';
import { SystemClock } from '../../../src/core/clock.js';
import { probe } from '../../../src/daemon/probe.js';
import { Machine } from '../../../src/drivers/machine.js';
import { applyCalibration } from '../../../src/setup/calibration/apply.js';
import { CalibrationFile, readCalibrations } from '../../../src/setup/calibration/file.js';
import { FakeMachine } from '../../support/machine.js';
import { configOf } from './bench.js';

const FAN = { kind: 'fan', tach: ['fan2'], curve: [[255, 1500]], holds: 54, starts: 94, floor: 67 };
const FILE = 'state/calibration.json';

const record = (output: string, response: object | null) => ({
  id: `pwm:nct6798:platform/nct6775.656:${output}`,
  name: 'an old name',
  selector: { driver: 'pwm', chip: 'nct6798', output },
  measured: '2026-01-01T00:00:00.000Z',
  response,
});

function stored(...coolers: object[]) {
  const fake = new FakeMachine({ onTestFinished });
  const chip = fake.chip(
    'nct6798',
    { pwm1: 1, pwm2: 1, fan1_input: 1, fan2_input: 1 },
    'platform/nct6775.656',
  );
  fake.write(FILE, JSON.stringify({ version: 1, coolers }));
  const warnings: string[] = [];
  const warn = (message: string) => warnings.push(message);
  async function apply(keys: string, chipName = 'nct6798') {
    const { config } = parseConfig(configOf({ rear: keys }).replace('nct6798', chipName));
    const findings = await probe(config, new Machine(fake.root, new SystemClock()), 30_000);
    const result = await applyCalibration(config, findings, fake.stateDir, warn);
    return { ...result.config.coolers[0], note: result.notes.get('rear') };
  }
  return { fake, chip, apply, warnings, open: () => new CalibrationFile(fake.stateDir, warn) };
}

describe('a calibration', () => {
  test('turns min: auto from 40 % into the measured floor, and fills in the rest', async () => {
    expect(await stored().apply('min: auto')).toMatchObject({ min: 102, note: 'min 40 % until calibrated' });
    expect(await stored(record('pwm1', FAN)).apply('min: auto')).toMatchObject({
      min: 67,
      start: 120,
      spinsFrom: 54,
      calibration: { tachs: ['fan2'] },
      options: { tach: ['fan2'] },
      note: 'calibrated: min 26 %, start 47 %, spins_from 21 %, tach fan2',
    });
  });

  test('never overrides the config', async () => {
    const keys = 'min: 10, start: 11, spins_from: 12, tach: none';
    const [written] = parseConfig(configOf({ rear: keys })).config.coolers;
    expect(await stored(record('pwm1', FAN)).apply(keys)).toEqual({
      ...written,
      speedCurve: FAN.curve,
      note: undefined,
    });
  });

  test.each([
    ['', [0, 67, 67]],
    ['stop: false', [67, 67, 67]],
    ['levels: [0, 20, 255]', [0, 20, 255]],
    ['min: auto, pump: true', [102, 102, 102]],
    ['min: auto, max: 60', [60, 60, 60]],
  ])('with "%s" gives the first states %j', async (keys, duties) => {
    expect(dutiesOf(await stored(record('pwm1', FAN)).apply(keys)).slice(0, 3)).toEqual(duties);
  });

  test('gives a labelled pump a floor, and leaves a possible one as the config has it', async () => {
    const pump = { tach: [], curve: [[102, 2000]], floor: 102 };
    expect(dutiesOf(await stored(record('pwm1', { ...pump, kind: 'pump' })).apply(''))[0]).toBe(102);
    expect(dutiesOf(await stored(record('pwm1', { ...pump, kind: 'possible-pump' })).apply(''))[0]).toBe(0);
  });

  test('holds when the chip has another number, or has not loaded yet', async () => {
    const { chip, apply } = stored(record('pwm1', FAN));
    chip.unplug();
    expect(await apply('min: auto')).toMatchObject({ min: 67 });
    expect(await apply('min: auto, output: pwm2')).toMatchObject({ min: 102 });
    chip.plug(9);
    expect(await apply('min: auto, device: nct6775.656')).toMatchObject({ min: 67 });
  });

  test('is not used for a chip of the same name elsewhere, or once its tachometer has gone', async () => {
    const elsewhere = stored({ ...record('pwm1', FAN), id: 'pwm:nct6798:platform/other:pwm1' });
    expect(await elsewhere.apply('min: auto')).toMatchObject({ min: 102 });
    const { chip, apply } = stored(record('pwm1', FAN));
    chip.remove('fan2_input');
    expect(await apply('min: auto')).toMatchObject({
      min: 102,
      options: expect.not.objectContaining({ tach: ['fan2'] }),
    });
  });

  test.each([
    ['names no port', {}, ''],
    ['names the new port', { device: '1-3' }, 'device: 1-5'],
  ])('follows a hub to another port, if the config %s', async (_, before, keys) => {
    const usb = 'pci0000:00/0000:00:14.0/usb1';
    const selector = { driver: 'pwm', chip: 'corsaircpro', output: 'pwm1', ...before };
    const pump = { kind: 'pump', tach: ['fan1'], curve: [[153, 2000]], floor: 153 };
    const old = { ...record('pwm1', pump), id: `pwm:corsaircpro:${usb}/1-3:pwm1`, name: 'rear', selector };
    const { fake, apply, open } = stored(old);
    fake.chip('corsaircpro', { pwm1: 200, fan1_input: 2500 }, `${usb}/1-5`);
    expect(await apply(keys, 'corsaircpro')).toMatchObject({ min: 153 });
    open().add({ ...old, id: `pwm:corsaircpro:${usb}/1-5:pwm1` });
    expect(readCalibrations(fake.stateDir).contents.coolers).toHaveLength(1);
  });

  test('says nothing of a tachometer that it did not measure', async () => {
    const { apply } = stored(record('pwm1', FAN));
    expect((await apply('tach: fan1')).calibration).toBeUndefined();
    expect((await apply('tach: [fan1, fan2]')).calibration).toMatchObject({ tachs: ['fan2'] });
  });

  test("keeps an empty header from watching another output's fan for stalls", async () => {
    const { apply } = stored(record('pwm1', FAN), record('pwm2', null));
    expect(await apply('output: pwm2, min: auto')).toMatchObject({ min: 102, options: { tach: ['none'] } });
  });
});

describe('min: firmware', () => {
  const curve = [
    [46, 0],
    [54, 540],
    [153, 1530],
    [255, 2040],
  ];
  const measured = (more: object) => record('pwm1', { ...FAN, curve, ...more });

  test.each([
    ["keeps 70 % of the firmware's speed", { firmwareRpm: 1210 }, '', 85],
    ['goes by speed and not by duty', { firmwareRpm: 2400 }, '', 183],
    ['is never below min: auto', { firmwareRpm: 600 }, '', 67],
    ['never stops, even where the firmware does', { firmwareRpm: 0, stands: true }, '', 67],
    ['stays within max', { firmwareRpm: 2040 }, ', max: 120', 120],
    ["keeps a pump's floor", { firmwareRpm: 600 }, ', pump: true', 102],
  ])('%s', async (_, response, keys, duty) => {
    expect(dutiesOf(await stored(measured(response)).apply(`min: firmware${keys}`))[0]).toBe(duty);
  });

  test("is 40 % until the firmware's speed is known", async () => {
    expect(await stored().apply('min: firmware')).toMatchObject({ min: 102 });
    expect(await stored(measured({})).apply('min: firmware')).toMatchObject({
      min: 102,
      note: expect.stringContaining("the firmware's speed is not known"),
    });
  });

  test('is lifted by min: auto', async () => {
    expect(await stored(measured({ firmwareRpm: 2000 })).apply('min: auto')).toMatchObject({ min: 67 });
  });

  test('keeps its floor through calibrations at which the firmware did not have the fan', async () => {
    const { open, apply } = stored(measured({ firmwareRpm: 1210 }));
    open().add(measured({}));
    open().add(measured({}));
    expect(await apply('min: firmware')).toMatchObject({ min: 85 });
    open().add(measured({ firmwareRpm: 1010 }));
    expect(await apply('min: firmware')).toMatchObject({ min: 71 });
  });

  test('beside stop: true gets a warning', () => {
    const { warnings } = parseConfig(configOf({ rear: 'min: firmware, stop: true' }));
    expect(JSON.stringify(warnings)).toContain('a fan that stands gives no air');
  });
});

describe('the file', () => {
  test('keeps the results for other outputs, and anyone may read it', () => {
    const { fake, open } = stored(record('pwm1', null), record('pwm2', FAN));
    open().add(record('pwm1', FAN));
    expect(readCalibrations(fake.stateDir).contents.coolers).toEqual([
      record('pwm2', FAN),
      record('pwm1', FAN),
    ]);
    expect(statSync(`${fake.root}/${FILE}`).mode & 0o004).toBe(4);
  });

  test.each([
    ['cut short', '{"version": 1, "cool'],
    ['empty', ''],
    ['out of range', JSON.stringify({ version: 1, coolers: [record('pwm1', { ...FAN, floor: -5 })] })],
    ['naming a path', JSON.stringify({ version: 1, coolers: [record('pwm1', { ...FAN, tach: ['../x'] })] })],
  ])('that is %s is reported, not used, and never lost', async (_, text) => {
    const { fake, apply, open, warnings } = stored();
    fake.write(`${FILE}.damaged`, 'an earlier one');
    fake.write(FILE, text);
    expect(await apply('min: auto')).toMatchObject({ min: 102 });
    expect(fake.read(FILE)).toBe(text);
    open().add(record('pwm1', FAN));
    expect([fake.read(`${FILE}.damaged`), fake.read(`${FILE}.damaged-2`)]).toEqual(['an earlier one', text]);
    expect(warnings).toEqual([
      expect.stringMatching(/damaged.*calibrate again/),
      expect.stringMatching(/is kept as/),
    ]);
  });

  test('of a newer version is reported and left alone', async () => {
    const { fake, apply, open, warnings } = stored();
    fake.write(FILE, '{"version": 2}');
    expect(await apply('min: auto')).toMatchObject({ min: 102 });
    expect(warnings[0]).toMatch(/written by a newer trippoint/);
    expect(open).toThrow(/newer trippoint: upgrade/);
    expect(readdirSync(fake.stateDir)).toEqual(['calibration.json']);
  });
});

test('a min that is neither auto nor a duty gets one error', () => {
  expect(() => parseConfig(configOf({ rear: 'min: automatic' }))).toThrow(
    /^[^\n]*"automatic" is not a duty[^\n]*$/,
  );
});
