import { expect, test } from 'vitest';
import { firstFan, imported, refusal } from '../../support/imported.js';
import { FakeMachine } from '../../support/machine.js';
import { FANCONTROL } from './samples.js';

const absolute = (output: string, sensor: string, more = '') =>
  `INTERVAL=2\nFCTEMPS=${output}=${sensor}\n${more}\n` +
  Object.entries({ MINTEMP: 40, MAXTEMP: 60, MINSTART: 0, MINSTOP: 0 })
    .map(([key, value]) => `${key}=${output}=${value}`)
    .join('\n');

test('the ramp starts at MINSTOP, just above MINTEMP and after a kick at MINSTART', async () => {
  expect(await firstFan(FANCONTROL, [30, 40, 40.001, 40.001, 50, 60, 70])).toEqual([
    0, 0, 150, 102, 153, 204, 204,
  ]);
});

test('AVERAGE is the mean of the last readings, and of fewer at first', async () => {
  const source = `${FANCONTROL}AVERAGE=hwmon1/device/pwm2=2`;
  expect(await firstFan(source, [50, 70, 30, 30])).toEqual([153, 204, 153, 0]);
});

test('away from its machine, DEVNAME and DEVPATH give the selectors', async () => {
  const { data } = await imported(FANCONTROL);
  expect(data.coolers.it8728_pwm2).toEqual({
    driver: 'pwm',
    chip: 'it8728',
    device: 'it87.656',
    output: 'pwm2',
    tach: ['fan2', 'fan3'],
    start: 150,
    kick: '1s',
    spins_from: 102,
  });
});

test('a chip is found after its number has moved, and told from its twin', async (context) => {
  const machine = new FakeMachine(context);
  machine.chip('it8728', { pwm2: 0 }, 'platform/it87.656');
  machine.chip('coretemp', { temp1_input: 0 }, 'platform/coretemp.1');
  machine.chip('coretemp', { temp1_input: 0 }, 'platform/coretemp.0');
  const { data, notes } = await imported(FANCONTROL, machine.root);
  expect(data.sensors.coretemp_temp1).toMatchObject({ chip: 'coretemp', device: 'coretemp.0' });
  expect(data.coolers.it8728_pwm2.device).toBeUndefined();
  expect(notes).toEqual([]);
});

test('a number that DEVNAME lacks is trusted only while the others still hold', async (context) => {
  const source = FANCONTROL.replace('=hwmon0/device/temp1', '=hwmon2/temp1');
  const sensorWith = async (...names: string[]) => {
    const machine = new FakeMachine(context);
    for (const name of names) machine.chip(name, { temp1_input: 0, pwm2: 0 });
    return Object.values((await imported(source, machine.root)).data.sensors)[0];
  };
  expect(await sensorWith('coretemp', 'it8728', 'nvme')).toMatchObject({ chip: 'nvme' });
  expect(await sensorWith('it8728', 'coretemp', 'nvme')).toMatchObject({ chip: 'FIXME' });
});

test.for([
  '/sys/devices/platform/nct6775.656/hwmon/[[:print:]]*',
  '/sys/devices/platform/nct6775.*/hwmon/hwmon*',
  '/sys/devices/platform/nct6775.656/hwmon/hwmon9',
  '/sys/devices/platform/nct6775.656',
  '/sys/class/hwmon/hwmon1',
])('%s is looked up under the root', async (folder, context) => {
  const machine = new FakeMachine(context);
  machine.chip('amdgpu', { temp2_input: 0, pwm1: 0 });
  machine.chip('nct6798', { temp2_input: 0, pwm1: 0 }, 'platform/nct6775.656');
  const { data } = await imported(absolute(`${folder}/pwm1`, `${folder}/temp2_input`), machine.root);
  expect(data.sensors).toEqual({ nct6798_temp2: { driver: 'hwmon', chip: 'nct6798', input: 'temp2' } });
  expect(data.coolers.nct6798_pwm1).toEqual({ driver: 'pwm', chip: 'nct6798', output: 'pwm1', tach: 'none' });
});

test('a chip that cannot be known is marked, with the cure on stderr and in a comment', async () => {
  const { config, data, notes } = await imported(absolute('/sys/class/hwmon/hwmon1/pwm1', '/run/gpu'));
  expect(data.coolers.pwm1.chip).toBe('FIXME');
  expect(data.sensors.gpu).toEqual({ driver: 'file', path: '/run/gpu' });
  expect(notes).toEqual([expect.stringMatching(/^2: cooler pwm1: "hwmon1" .* replace FIXME with/)]);
  expect(config).toMatch(/# NOTE \(line 2\): "hwmon1"/);
});

test('a sensor that starts with ! is a command', async () => {
  const { data } = await imported(absolute('/run/fan', '!/usr/bin/hottest'));
  expect(data.sensors.hottest).toEqual({
    driver: 'command',
    command: ['/usr/bin/hottest'],
    unit: 'millicelsius',
  });
});

test('an output with wildcards finds its entries as a regular expression', async () => {
  const source = absolute('/run/fan[[:digit:]]*', '/run/cpu', 'MAXPWM=/run/fan12=200');
  expect(await firstFan(source, [70])).toEqual([200]);
});

test('a kernel zone is selected by its type', async (context) => {
  const machine = new FakeMachine(context);
  machine.write('sys/class/thermal/thermal_zone3/type', 'cpu-thermal\n');
  const { data } = await imported(
    absolute('/run/fan', '/sys/class/thermal/thermal_zone3/temp'),
    machine.root,
  );
  expect(data.sensors).toEqual({ 'cpu-thermal': { driver: 'thermal', type: 'cpu-thermal' } });
});

test.each([
  ['MINPWM=nwmon1/device/pwm2=60', /^12: MINPWM: "nwmon1.*did you mean "hwmon1\/device\/pwm2"/],
  ['MINPWM=60', /^12: MINPWM: "60" .*OUTPUT=VALUE/],
  ['THYST=hwmon1/device/pwm2=2', /^12: .*"THYST".*does not carry over/],
  ['AVERGE=hwmon1/device/pwm2=2', /^12: .*did you mean AVERAGE/],
  ['MINTEMP=hwmon1/device/pwm20=1', /^12: MINTEMP: .*also matches/],
  ['FCFANS=hwmon1/device/pwm2=hwmon0/fan1_input', /"hwmon0\/fan1_input" .* not watched/],
])('%s changes no curve, and is named', async (line, note) => {
  const { data, notes } = await imported(FANCONTROL + line);
  expect(data.zones).toEqual((await imported(FANCONTROL)).data.zones);
  expect(notes).toContainEqual(expect.stringMatching(note));
});

test.each([
  ['INTERVAL=10', 'INTERVAL=0', /^old:2: INTERVAL must be at least 1/],
  ['pwm2=40', 'pwm2=60', /^old:7: MINTEMP .* below its MAXTEMP/],
  ['pwm2=40', 'pwm2=40000', /^old:7: .*did you mean 40/],
  ['pwm2=102', 'pwm2=204', /^old:10: MINSTOP .* below its MAXPWM/],
  ['pwm2=204', 'pwm2=300', /^old:11: MAXPWM/],
  ['MINSTOP', 'MINSTPO', /^old:10: .*did you mean MINSTOP/],
  ['MAXTEMP=h', 'MAXTEMP=n', /^old:8: MAXTEMP has no entry .* a slip/],
  ['pwm2=hwmon0/device/temp1_input', 'pwm2', /^old:5: .* is not OUTPUT=SENSOR/],
  ['DEVNAME', '#', /^old:5: .* without DEVPATH and DEVNAME/],
  ['FCTEMPS=', 'FCTEMPS=/sys/class/hwmon/', /^old:3: .* DEVPATH with absolute paths/],
])('%s as %s is refused at its line', async (from, to, message) => {
  expect(await refusal(FANCONTROL.replace(from, to))).toMatch(message);
});

test.each([
  ['MAXPWM=hwmon0/pwm1=80', [204, 140, 102]],
  ['', [255, 255, 191]],
])("nouveau's speeds are in percent: %s", async (top, duties) => {
  const keys = { FCTEMPS: 'hwmon0/temp1_input', MINTEMP: 40, MAXTEMP: 70, MINSTART: 0, MINSTOP: 30 };
  const lines = Object.entries(keys).map(([key, value]) => `${key}=hwmon0/pwm1=${value}`);
  const source = ['INTERVAL=2', 'DEVPATH=hwmon0=devices/card', 'DEVNAME=hwmon0=nouveau', ...lines, top].join(
    '\n',
  );
  expect(await firstFan(source, [80, 55, 46])).toEqual(duties);
});
