import { describe, expect, test } from 'vitest';
import { DEVICE, errno, failWith, leaves, never, rig, statesAt, ZONE } from '../../support/library.js';

const DEADLINE_MS = 5000;

/** Each way to fail, and the errno name that it comes out as. */
const FAILURES = [
  ['throws', failWith('EREMOTEIO'), 'EREMOTEIO'],
  ['rejects', async () => failWith('EREMOTEIO')(), 'EREMOTEIO'],
  ['never returns', never, 'ETIMEDOUT'],
];

describe.each(FAILURES)('a callback that %s', (_, failure, code) => {
  /** A rig with a callback that fails until it is mended. `finish` lets a deadline pass. */
  function brokenRig() {
    const made = rig();
    let broken = true;
    return {
      ...made,
      mend: () => (broken = false),
      flaky:
        (callback) =>
        (...args) =>
          broken ? failure() : callback(...args),
      finish: async (promise) => (await Promise.all([promise, made.clock.advance(DEADLINE_MS)]))[0],
    };
  }

  test('getTemp: other zones keep time, its own device stays put, and it recovers', async () => {
    const { clock, faults, addDevice, addZone, flaky, mend } = brokenRig();
    const fan = await addDevice({ state: 3 });
    const ops = { getTemp: flaky(() => 70_000) };
    await addZone({ type: 'bad', pollingMs: 2000, ops, cooledBy: [[0, fan]] });
    const good = await addZone({ pollingMs: 2000 });
    await clock.advance(8000);
    expect(good.devdata.reads).toEqual([2000, 4000, 6000, 8000]);
    expect([faults[0], fan.devdata.state]).toEqual([['bad', 'getTemp', code], 3]);
    mend();
    await clock.advance(62_000);
    expect(fan.devdata.state).toBe(4);
  });

  test('getTemp: readers of temp get the errno', async () => {
    const { sysfs, addZone, finish } = brokenRig();
    await addZone({ ops: { getTemp: failure } });
    expect(await finish(errno(sysfs.read(`${ZONE}/temp`)))).toBe(code);
  });

  test('setCurState: the other device still follows, and the write is made up for', async () => {
    const { clock, faults, addDevice, addZone, flaky, mend } = brokenRig();
    const setCurState = flaky(({ devdata }, state) => (devdata.state = state));
    const bad = await addDevice({ type: 'bad', ops: { setCurState } });
    const good = await addDevice();
    const cooledBy = [bad, good].map((device) => [0, device]);
    let temp = 70_000;
    await addZone({ pollingMs: 3000, cooledBy, ops: { getTemp: () => Math.min(++temp, 70_002) } });
    await clock.advance(6000);
    expect(good.devdata.writes).toEqual([1, 2]);
    await clock.advance(3000);
    expect(faults[0]).toEqual(['bad', 'setCurState', code]);
    mend();
    await clock.advance(63_000);
    expect(bad.devdata.state).toBe(2);
  });

  test('setCurState: writers of cur_state get the errno, and the state is not tried again', async () => {
    const { sysfs, addDevice, finish } = brokenRig();
    const fan = await addDevice({ ops: { setCurState: failure } });
    expect([await finish(errno(sysfs.write(`${DEVICE}/cur_state`, '2'))), fan.state]).toEqual([code, 0]);
  });

  test.each(['getCurState', 'getMode', 'getTripTemp'])('%s: the update still cools', async (name) => {
    const { faults, addDevice, addZone, finish } = brokenRig();
    const ops = { [name]: failure };
    const fan = await addDevice({ ops });
    const zone = await addZone({ temp: 70_000, ops, cooledBy: [[0, fan]] });
    await finish(zone.update());
    expect([fan.devdata.state, faults.map((fault) => fault.slice(1))]).toEqual([1, [[name, code]]]);
  });

  test.each(['getMaxState', 'getTripType', 'getTripTemp'])('%s: nothing is registered', async (name) => {
    const { sysfs, clock, addDevice, addZone, finish } = brokenRig();
    const ops = { getTripType: () => 'hot', getTripTemp: () => 90_000, [name]: failure };
    const add = name === 'getMaxState' ? addDevice : addZone;
    expect(await finish(errno(add({ ops, trips: 1, pollingMs: 1000 })))).toBe(code);
    expect([leaves(sysfs.root), clock.pending, (await add()).id]).toEqual([[], 0, 0]);
  });

  test('bind: the device is registered, other zones get it, and the next device is offered', async () => {
    const { faults, addDevice, addZone, flaky, mend, finish } = brokenRig();
    const bind = (zone, device) => zone.bind(0, device);
    const zones = [
      await addZone({ type: 'bad', ops: { bind: flaky(bind) } }),
      await addZone({ ops: { bind } }),
    ];
    await finish(addDevice());
    mend();
    await addDevice();
    expect(zones.map(({ bindings }) => bindings.map(({ device }) => device.id))).toEqual([[1], [0, 1]]);
    expect(faults).toEqual([['bad', 'bind', code]]);
  });

  test.each(['zone', 'device'])('unbind: the %s goes all the same, with its links', async (goes) => {
    const { sysfs, clock, faults, addDevice, addZone, finish } = brokenRig();
    const device = await addDevice();
    const zone = await addZone({ ops: { unbind: failure }, cooledBy: [[0, device]] });
    await finish({ zone, device }[goes].unregister());
    expect(leaves(sysfs.root).filter(([path]) => path.includes('cdev'))).toEqual([]);
    expect(await sysfs.list('class/thermal')).toHaveLength(1);
    expect([faults, clock.pending]).toEqual([[['acpitz', 'unbind', code]], 0]);
  });

  test('a governor: the zone still sees its critical trip', async () => {
    const { faults, addZone, finish } = brokenRig();
    const governor = { name: 'mine', start: () => ({ decide: failure }) };
    const zone = await addZone({ governor, trips: [{ type: 'critical', temp: 100_000 }] });
    await finish(zone.update());
    zone.devdata.temp = 100_000;
    await finish(zone.update());
    expect([zone.trips[0].reached, faults[0]]).toEqual([true, ['acpitz', 'mine', code]]);
  });

  test('a listener: the update and the other listeners go on', async () => {
    const { thermal, addDevice, addZone } = brokenRig();
    const fan = await addDevice();
    const zone = await addZone({ cooledBy: [[0, fan]] });
    const heard = [];
    thermal.on('fault', failure);
    zone.on('trip', failure).on('trip', ({ direction }) => heard.push(direction));
    expect([await statesAt(zone, fan, 70_000), heard]).toEqual([[1], ['up']]);
  });
});

test.each([NaN, Infinity, undefined, null, '37000', -274_000])(
  'a reading of %s changes nothing',
  async (bad) => {
    const { faults, addDevice, addZone } = rig();
    const fan = await addDevice();
    const zone = await addZone({ cooledBy: [[0, fan]] });
    expect(await statesAt(zone, fan, 70_000, bad, 70_000)).toEqual([1, 1, 1]);
    expect(faults).toEqual([['acpitz', 'getTemp', bad === -274_000 ? 'ENODATA' : 'EIO']]);
  },
);

test('a hung sensor is not called again until it returns, and its late answer is dropped', async () => {
  const { clock, addZone } = rig();
  const answers = [];
  const zone = await addZone({ ops: { getTemp: () => new Promise((resolve) => answers.push(resolve)) } });
  await Promise.all([zone.update(), zone.update(), clock.advance(30_000)]);
  expect(answers).toHaveLength(1);
  answers[0](99_000);
  await clock.advance(0);
  void zone.update();
  expect([answers.length, zone.temp]).toEqual([2, undefined]);
});

test('close does not wait for a hung sensor or device, and leaves no timer', async () => {
  const { thermal, clock, addDevice, addZone } = rig();
  const fan = await addDevice({ ops: { setCurState: never } });
  const zones = [
    await addZone({ pollingMs: 1000, ops: { getTemp: never } }),
    await addZone({ pollingMs: 1000, temp: 70_000, cooledBy: [[0, fan]] }),
  ];
  const updates = zones.flatMap((zone) => [zone.update(), zone.update()]);
  await Promise.all([thermal.close(), ...updates]);
  expect(clock.pending).toBe(0);
});

test("a tree watcher or a governor's stop that throws leaves nothing half done", async () => {
  const { thermal, sysfs, faults, addDevice, addZone } = rig();
  sysfs.watch(failWith('EIO'));
  const governor = { name: 'mine', start: () => ({ decide() {}, stop: failWith('EIO') }) };
  await addDevice();
  const zone = await addZone({ governor, ops: { bind: (self, device) => self.bind(0, device) } });
  expect(zone.bindings).toHaveLength(1);
  await thermal.close();
  expect(leaves(sysfs.root)).toEqual([]);
  expect(new Set(faults.map(([, during]) => during))).toEqual(new Set(['a tree watcher', 'mine']));
});
