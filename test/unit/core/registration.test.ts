import { describe, expect, test } from 'vitest';
import { ThermalFramework } from '../../../src/index.js';
import { errno, leaves, rig, statesAt, STYLES, ZONE } from '../../support/library.js';

const cdevs = async (sysfs) => (await sysfs.list(ZONE)).filter((name) => name.startsWith('cdev'));

describe.each(STYLES)('with %s callbacks', (style) => {
  const orders = ['zone', 'device'].flatMap((comes) => ['zone', 'device'].map((goes) => [comes, goes]));

  test.each(orders)('the %s comes first and the %s goes first', async (comes, goes) => {
    const { sysfs, faults, addDevice, addZone } = rig({ style });
    const calls = [];
    const ops = {
      bind: (zone, device) => (calls.push(['bind', zone, device]), zone.bind(0, device)),
      unbind: (zone, device) => (calls.push(['unbind', zone, device]), zone.unbind(0, device)),
    };
    const first = await (comes === 'zone' ? addZone({ ops }) : addDevice());
    const [zone, device] = comes === 'zone' ? [first, await addDevice()] : [await addZone({ ops }), first];

    expect(await cdevs(sysfs)).toEqual(['cdev0', 'cdev0_trip_point', 'cdev0_weight']);
    expect([zone.devdata.reads, device.devdata.writes]).toEqual([[], []]);
    expect(await statesAt(zone, device, 65_000)).toEqual([1]);

    await { zone, device }[goes].unregister();
    if (goes === 'device') expect(await cdevs(sysfs)).toEqual([]);
    await Promise.all([zone.unregister(), device.unregister()]);
    expect(calls.map(([name, z, d]) => [name, z === zone, d === device])).toEqual([
      ['bind', true, true],
      ['unbind', true, true],
    ]);
    expect([leaves(sysfs.root), faults]).toEqual([[], []]);
  });

  test('a pair that comes and goes at the same moment is introduced and parted once', async () => {
    const { addDevice, addZone } = rig({ style });
    const calls = [];
    const ops = { bind: () => calls.push('bind'), unbind: () => calls.push('unbind') };
    const pair = await Promise.all([addDevice(), addZone({ ops })]);
    await Promise.all(pair.map((member) => member.unregister()));
    await new Promise(setImmediate);
    expect(calls).toEqual(['bind', 'unbind']);
  });

  test('trips given as a count come from the callbacks, and follow them when they move', async () => {
    const { sysfs, addDevice, addZone } = rig({ style });
    const temps = [90_000, 60_000];
    const ops = { getTripType: (_, n) => ['critical', 'active0'][n], getTripTemp: (_, n) => temps[n] };
    const fan = await addDevice();
    const zone = await addZone({ trips: 2, ops, cooledBy: [[1, fan]] });
    expect(await sysfs.read(`${ZONE}/trip_point_0_type`)).toBe('critical\n');
    expect(await statesAt(zone, fan, 50_000)).toEqual([0]);
    temps[0] = 95_000;
    temps[1] = 45_000;
    expect(await statesAt(zone, fan, 51_000)).toEqual([1]);
    temps[0] = 97_000;
    expect(await sysfs.read('class/hwmon/hwmon0/temp1_crit')).toBe('97000\n');
    temps[0] = 99_000;
    expect(await sysfs.read(`${ZONE}/trip_point_0_temp`)).toBe('99000\n');
  });

  test('a late device is put to work at once by a zone that has been read', async () => {
    const { addDevice, addZone } = rig({ style });
    const zone = await addZone({ temp: 70_000, ops: { bind: (self, device) => self.bind(0, device) } });
    await zone.update();
    expect((await addDevice()).devdata.state).toBe(1);
  });
});

test('zones, devices and bindings take the lowest free number, or the one asked for', async () => {
  const { addDevice, addZone } = rig();
  for (const add of [addZone, addDevice]) {
    const made = [await add({ id: 2 }), await add(), await add(), await add()];
    expect(made.map(({ id }) => id)).toEqual([2, 0, 1, 3]);
    expect(await errno(add({ id: 1 }))).toBe('EEXIST');
    for (const index of [3, 1]) await made[index].unregister();
    expect([(await add()).id, (await add()).id, (await add()).id]).toEqual([0, 3, 4]);
  }
  const zone = await addZone();
  const a = await addDevice();
  const b = await addDevice();
  for (const device of [a, b]) await zone.bind(0, device);
  await zone.unbind(0, a);
  await zone.bind(-1, b);
  expect(zone.bindings.map(({ id, trip }) => [id, trip?.index])).toEqual([
    [1, 0],
    [0, undefined],
  ]);
});

test('bind and unbind refuse what makes no sense, and change nothing', async () => {
  const { sysfs, addDevice, addZone } = rig();
  const fan = await addDevice();
  const gone = await addDevice();
  const foreign = await rig().addDevice();
  const zone = await addZone({ cooledBy: [[0, fan]] });
  await gone.unregister();
  expect(await errno(zone.bind(0, fan))).toBe('EEXIST');
  for (const trip of [1, -2, 0.5, undefined]) expect(await errno(zone.bind(trip, fan))).toBe('EINVAL');
  for (const limits of [{ upper: 5 }, { lower: 3, upper: 2 }, { lower: -1 }, { weight: 0.5 }])
    expect(await errno(zone.bind(-1, fan, limits))).toBe('EINVAL');
  for (const device of [gone, foreign, undefined]) expect(await errno(zone.bind(0, device))).toBe('ENODEV');
  expect(await errno(zone.unbind(-1, fan))).toBe('ENODEV');
  expect(await cdevs(sysfs)).toEqual(['cdev0', 'cdev0_trip_point', 'cdev0_weight']);
});

test('a binding on trip -1 shows as such, and step_wise leaves its device alone', async () => {
  const { sysfs, addDevice, addZone } = rig();
  const fan = await addDevice({ state: 2 });
  const zone = await addZone({ cooledBy: [[-1, fan]] });
  expect(await sysfs.read(`${ZONE}/cdev0_trip_point`)).toBe('-1\n');
  expect(await statesAt(zone, fan, 70_000, 20_000)).toEqual([2, 2]);
  await zone.unbind(-1, fan);
  expect(await cdevs(sysfs)).toEqual([]);
});

test.each([
  { type: '' },
  { type: 'x'.repeat(20) },
  { id: -1 },
  { ops: { getTemp: undefined } },
  { trips: 2 },
  { trips: null },
  { trips: 2000 },
  { trips: [{ type: 'warm', temp: 1 }] },
  { trips: [{ type: 'hot' }] },
  { trips: [{ type: 'hot', temp: 60.5 }] },
  { trips: [{ type: 'hot', temp: 1, hysteresis: -1 }] },
  { pollingMs: -1 },
  { passiveMs: NaN },
  { mode: 'auto' },
  { governor: 'nonesuch' },
  { governor: 'power_allocator', passiveMs: 0 },
  { governor: 'power_allocator', passiveMs: 100, params: { kD: 'some' } },
])('a zone with %j is refused and leaves nothing behind', async (spec) => {
  const { sysfs, clock, addZone } = rig();
  expect(await errno(addZone({ pollingMs: 1000, ...spec }))).toBe('EINVAL');
  expect([leaves(sysfs.root), clock.pending, (await addZone()).id]).toEqual([[], 0, 0]);
});

test.each([
  [{ type: undefined }, 'EINVAL'],
  [{ ops: { setCurState: undefined } }, 'EINVAL'],
  [{ max: 2, pwm: [0, 255] }, 'EINVAL'],
  [{ max: 2, pwm: [0, 200, 100] }, 'EINVAL'],
  [{ max: 1, pwm: [0, 256] }, 'EINVAL'],
  [{ max: -1 }, 'EIO'],
  [{ max: '3' }, 'EIO'],
])('a device with %j is refused and leaves nothing behind', async (spec, code) => {
  const { sysfs, addDevice } = rig();
  expect(await errno(addDevice(spec))).toBe(code);
  expect([leaves(sysfs.root), (await addDevice()).id]).toEqual([[], 0]);
});

test.each([{ abi: 'new' }, { callbackTimeoutMs: 0 }, { governors: ['mine'] }])(
  'a framework with %j is refused',
  (options) =>
    expect(() => new ThermalFramework(options)).toThrow(expect.objectContaining({ code: 'EINVAL' })),
);

test('after close nothing is left, and nothing can be used or added', async () => {
  const { thermal, sysfs, clock, addDevice, addZone } = rig();
  const fan = await addDevice();
  const zone = await addZone({ pollingMs: 1000, cooledBy: [[0, fan]] });
  await Promise.all([thermal.close(), thermal.close()]);
  expect([thermal.zones, thermal.coolingDevices, leaves(sysfs.root), clock.pending]).toEqual([[], [], [], 0]);
  const uses = [zone.update(), zone.setMode('user'), zone.bind(0, fan), fan.setState(1), fan.getState()];
  for (const code of await Promise.all([...uses, addZone(), addDevice()].map(errno)))
    expect(code).toBe('ENODEV');
});

test('a governor of your own is chosen as an object, by name or through policy', async () => {
  const log = [];
  const flatOut = {
    name: 'flat_out',
    start: () => ({
      decide: ({ bindings }) => bindings.forEach((binding) => binding.request(binding.upper)),
      stop: () => log.push('stop'),
    }),
  };
  const { sysfs, addDevice, addZone } = rig({ governors: [flatOut] });
  for (const governor of [flatOut, 'flat_out', undefined]) {
    const fan = await addDevice();
    const zone = await addZone({ governor, cooledBy: [[0, fan]] });
    if (!governor) await sysfs.write(`${ZONE}/policy`, 'flat_out\n');
    expect(await statesAt(zone, fan, 20_000)).toEqual([4]);
    await zone.unregister();
  }
  expect(log).toHaveLength(3);
});
