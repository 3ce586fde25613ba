import { expect, test } from 'vitest';
import { errno, rig, statesAt, STYLES, ZONE } from '../../support/library.js';

const PASSIVE = `${ZONE}/passive`;
const boundTypes = (zone) => zone.bindings.map(({ device }) => device.type);

test('only a classic zone with no passive trip has the file', async () => {
  const cases = [
    ['classic', 'active', 'ok'],
    ['classic', 'passive', 'ENOENT'],
    ['modern', 'active', 'ENOENT'],
  ];
  for (const [abi, type, outcome] of cases) {
    const { sysfs, addZone } = rig({ abi });
    await addZone({ trips: [{ type, temp: 80_000 }] });
    expect(await errno(sysfs.read(PASSIVE))).toBe(outcome);
  }
});

test.each(STYLES)(
  'binds the processors, polls every second and throttles; 0 undoes it (%s)',
  async (style) => {
    const { sysfs, clock, addDevice, addZone } = rig({ style });
    const fan = await addDevice();
    const cpu = await addDevice({ type: 'Processor' });
    const zone = await addZone({ temp: 45_000 });
    await sysfs.write(PASSIVE, '50000\n');
    expect(await sysfs.readlink(`${ZONE}/cdev0`)).toBe('../cooling_device1');
    expect(await sysfs.read(`${ZONE}/cdev0_trip_point`)).toBe('-1\n');

    for (const temp of [49_999, 50_000, 52_000]) {
      zone.devdata.temp = temp;
      await clock.advance(1000);
    }
    expect(zone.devdata.reads).toEqual([0, 1000, 2000, 3000]);
    expect([cpu.devdata.writes, fan.devdata.writes]).toEqual([[1, 2], []]);

    await sysfs.write(PASSIVE, '0\n');
    expect([cpu.devdata.state, zone.bindings, clock.pending]).toEqual([0, [], 0]);
  },
);

test('processors that come and go meanwhile are bound and unbound, once', async () => {
  const { sysfs, addDevice, addZone } = rig();
  const zone = await addZone({ temp: 55_000 });
  await sysfs.write(PASSIVE, '50000');
  const cpu = await addDevice({ type: 'Processor' });
  expect(cpu.devdata.state).toBe(1);
  await sysfs.write(PASSIVE, '58000');
  expect([boundTypes(zone), cpu.devdata.state]).toEqual([['Processor'], 0]);
  await cpu.unregister();
  expect(boundTypes(zone)).toEqual([]);
});

test("0 leaves the driver's own binding of a processor, and what that asks for", async () => {
  const { sysfs, addDevice, addZone } = rig();
  const cpu = await addDevice({ type: 'Processor' });
  const zone = await addZone({ cooledBy: [[0, cpu, { upper: 1 }]] });
  await sysfs.write(PASSIVE, '50000');
  expect(await statesAt(zone, cpu, 61_000, 62_000, 63_000)).toEqual([1, 2, 3]);
  await sysfs.write(PASSIVE, '0');
  expect([boundTypes(zone), cpu.devdata.state]).toEqual([['Processor'], 1]);
});

test('works beside any governor, keeps a faster poll, and rests in user mode', async () => {
  const { sysfs, clock, addDevice, addZone } = rig();
  const cpu = await addDevice({ type: 'Processor' });
  const params = { curve: [{ temp: 0, percent: 100 }] };
  const zone = await addZone({ governor: 'curve', params, pollingMs: 400 });
  await sysfs.write(PASSIVE, '50000');
  await clock.advance(1000);
  expect(zone.devdata.reads).toEqual([0, 400, 800]);
  expect(await statesAt(zone, cpu, 49_000, 51_000, 40_000)).toEqual([0, 1, 0]);
  await zone.setMode('user');
  expect(await statesAt(zone, cpu, 70_000)).toEqual([0]);
});
