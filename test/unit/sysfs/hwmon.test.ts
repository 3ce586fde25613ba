import { describe, expect, test } from 'vitest';
import { errno, failWith, rig, statesAt, STYLES } from '../../support/library.js';

const CHIP = 'class/hwmon/hwmon0';

/** The attributes of a hwmon device, by name. */
async function contents(sysfs, id = 0) {
  const folder = `class/hwmon/hwmon${id}`;
  const names = (await sysfs.list(folder)).filter((name) => /^(name|temp|fan|pwm)/.test(name));
  const read = async (name) => [name, (await sysfs.read(`${folder}/${name}`)).trim()];
  return Object.fromEntries(await Promise.all(names.map(read)));
}

test('one device serves all zones of a type, and lives until the last of them goes', async () => {
  const { sysfs, addZone } = rig();
  const first = await addZone({ temp: 1000 });
  await addZone({ type: 'cpu-thermal', temp: 2000 });
  const last = await addZone({ temp: 3000, label: 'Skin', trips: [{ type: 'critical', temp: 90_000 }] });
  await addZone({ type: 'hidden', hwmon: false });
  const second = { name: 'acpitz', temp2_input: '3000', temp2_label: 'Skin', temp2_crit: '90000' };
  expect(await sysfs.list('class/hwmon')).toEqual(['hwmon0', 'hwmon1']);
  expect(await contents(sysfs)).toEqual({ ...second, temp1_input: '1000' });
  expect(await contents(sysfs, 1)).toEqual({ name: 'cpu_thermal', temp1_input: '2000' });

  await first.unregister();
  expect(await contents(sysfs)).toEqual(second);
  expect(await sysfs.readlink(`${CHIP}/device`)).toBe('../../thermal_zone2');
  await last.unregister();
  expect(await sysfs.list('class/hwmon')).toEqual(['hwmon1']);
  await addZone({ type: 'gpu' });
  expect(await contents(sysfs)).toEqual({ name: 'gpu', temp1_input: '30000' });
});

test.each([
  ['neither', {}, undefined],
  ['an undefined tachometer', { ops: { getRpm: undefined } }, undefined],
  ['a tachometer', { ops: { getRpm: () => 1200 } }, { name: 'Fan', fan1_input: '1200' }],
  ['a PWM', { pwm: true, state: 2 }, { name: 'Fan', pwm1: '128', pwm1_enable: '2' }],
])('a cooling device with %s', async (_, spec, expected) => {
  const { sysfs, addDevice } = rig();
  await addDevice(spec);
  expect(await contents(sysfs).catch(() => undefined)).toEqual(expected);
});

test('fans and zones of one type are one chip', async () => {
  const { sysfs, addDevice, addZone } = rig();
  const zone = await addZone({ type: 'board' });
  await addDevice({ type: 'board', ops: { getRpm: () => 700 } });
  await addDevice({ type: 'board', pwm: true, ops: { getRpm: () => 800 } });
  const fans = { name: 'board', fan1_input: '700', fan2_input: '800', pwm2: '0', pwm2_enable: '2' };
  expect(await contents(sysfs)).toEqual({ ...fans, temp1_input: '30000' });
  await zone.unregister();
  expect(await contents(sysfs)).toEqual(fans);
});

describe.each(STYLES)('another daemon at the PWM, with %s callbacks', (style) => {
  async function cooled(spec) {
    const { sysfs, addDevice, addZone } = rig({ style });
    const fan = await addDevice({ max: 255, pwm: true, ...spec });
    const zone = await addZone({ cooledBy: [[0, fan]] });
    const write = (name, value) => errno(sysfs.write(`${CHIP}/${name}`, `${value}\n`));
    return { sysfs, fan, zone, write };
  }

  test('must take the fan first, then holds it against the governor, and can give it back', async () => {
    const { fan, zone, write } = await cooled();
    expect(await write('pwm1', 100)).toBe('EBUSY');
    expect([await write('pwm1_enable', 1), await write('pwm1', 100)]).toEqual(['ok', 'ok']);
    for (const bad of [256, -1, 'fast']) expect(await write('pwm1', bad)).toBe('EINVAL');
    expect(await statesAt(zone, fan, 20_000, 70_000, 20_000)).toEqual([100, 100, 100]);
    await write('pwm1_enable', 2);
    expect([fan.devdata.state, ...(await statesAt(zone, fan, 70_000))]).toEqual([0, 1]);
  });

  test('gets full speed from enable 0', async () => {
    const { fan, zone, write } = await cooled();
    await write('pwm1_enable', 0);
    expect([await statesAt(zone, fan, 20_000), await write('pwm1', 5)]).toEqual([[255], 'EBUSY']);
  });

  test('leaves the fan with its governors if full speed fails', async () => {
    const { sysfs, write } = await cooled({ ops: { setCurState: failWith('EIO') } });
    expect([await write('pwm1_enable', 0), await sysfs.read(`${CHIP}/pwm1_enable`)]).toEqual(['EIO', '2\n']);
  });

  test('gets the first listed duty that is enough', async () => {
    const { sysfs, write } = await cooled({ max: 3, pwm: [0, 90, 160, 255] });
    await write('pwm1_enable', 1);
    const duties = [];
    for (const duty of [0, 1, 90, 91, 255]) {
      await write('pwm1', duty);
      duties.push(Number(await sysfs.read(`${CHIP}/pwm1`)));
    }
    expect(duties).toEqual([0, 90, 90, 160, 255]);
  });
});
