import { describe, expect, test } from 'vitest';
import { DEVICE, rig, statesAt, STYLES } from '../../support/library.js';

describe.each(STYLES)('with %s callbacks', (style) => {
  test('a zone is polled at pollingMs, and at passiveMs while a passive trip is reached', async () => {
    const { clock, addZone } = rig({ style });
    const zone = await addZone({
      trips: [{ type: 'passive', temp: 80_000 }],
      pollingMs: 1000,
      passiveMs: 250,
    });
    await clock.advance(2000);
    zone.devdata.temp = 80_000;
    await clock.advance(1500);
    zone.devdata.temp = 70_000;
    await clock.advance(1500);
    expect(zone.devdata.reads).toEqual([1000, 2000, 3000, 3250, 3500, 3750, 4750]);
  });

  test('a trip fires on its temperature and lets go below its hysteresis, with one event each way', async () => {
    const { addDevice, addZone } = rig({ style });
    const fan = await addDevice({ max: 1 });
    const trips = [{ type: 'active0', temp: 70_000, hysteresis: 2000 }];
    const zone = await addZone({ trips, cooledBy: [[0, fan]] });
    const events = [];
    zone.on('trip', (event) => events.push(event));
    expect(await statesAt(zone, fan, 69_999, 70_000, 71_000, 68_000, 67_999, 69_999)).toEqual([
      0, 1, 1, 1, 0, 0,
    ]);
    expect(events).toEqual([
      { trip: 0, type: 'active0', direction: 'up', temp: 70_000 },
      { trip: 0, type: 'active0', direction: 'down', temp: 67_999 },
    ]);
  });

  test('a shared device runs at the highest state that any zone asks for', async () => {
    const { addDevice, addZone } = rig({ style });
    const fan = await addDevice();
    const mild = await addZone({ cooledBy: [[0, fan, { upper: 1 }]] });
    const fierce = await addZone({ cooledBy: [[0, fan, { lower: 3 }]] });
    expect(await statesAt(mild, fan, 65_000)).toEqual([1]);
    expect(await statesAt(fierce, fan, 65_000, 66_000)).toEqual([3, 4]);
    expect(await statesAt(mild, fan, 20_000, 65_000)).toEqual([4, 4]);
    expect(await statesAt(fierce, fan, 20_000)).toEqual([1]);
    expect(await statesAt(mild, fan, 20_000)).toEqual([0]);
  });

  test('a state is written only when it changes, or when something else has moved the device', async () => {
    const { addDevice, addZone } = rig({ style });
    const fan = await addDevice();
    const params = { curve: [{ temp: 0, percent: 50 }] };
    const zone = await addZone({ governor: 'curve', params, cooledBy: [[-1, fan]] });
    await statesAt(zone, fan, 40_000, 41_000, 42_000);
    expect(fan.devdata.writes).toEqual([2]);
    fan.devdata.state = 0;
    expect(await statesAt(zone, fan, 42_000)).toEqual([2]);
  });
});

test('with pollingMs 0 a zone holds no timer, except while a passive trip is reached', async () => {
  const { clock, addZone } = rig();
  const zone = await addZone({ temp: 90_000, trips: [{ type: 'passive', temp: 80_000 }], passiveMs: 250 });
  expect(clock.pending).toBe(0);
  await zone.update();
  zone.devdata.temp = 50_000;
  await clock.advance(5000);
  expect([zone.devdata.reads, clock.pending]).toEqual([[0, 250], 0]);
});

test('update() puts off the next poll', async () => {
  const { clock, addZone } = rig();
  const zone = await addZone({ pollingMs: 1000 });
  await clock.advance(600);
  await zone.update();
  await clock.advance(2000);
  expect(zone.devdata.reads).toEqual([600, 1600, 2600]);
});

test('hot and critical trips raise events, move nothing, and can be unheard again', async () => {
  const { addDevice, addZone } = rig();
  const fan = await addDevice();
  const trips = [
    { type: 'critical', temp: 100_000 },
    { type: 'hot', temp: 90_000 },
  ];
  const zone = await addZone({ trips, cooledBy: [[1, fan]] });
  const events = [];
  const listener = ({ type, direction }) => events.push(`${type} ${direction}`);
  zone.on('trip', listener);
  expect(await statesAt(zone, fan, 101_000, 102_000, 95_000)).toEqual([0, 0, 0]);
  await statesAt(zone.off('trip', listener), fan, 20_000);
  expect(events).toEqual(['critical up', 'hot up', 'critical down']);
});

test("a departed zone's demand is gone when the device is next settled", async () => {
  const { addDevice, addZone } = rig();
  const fan = await addDevice();
  const leaver = await addZone({ cooledBy: [[0, fan, { lower: 4 }]] });
  const stayer = await addZone({ cooledBy: [[0, fan, { upper: 1 }]] });
  await statesAt(leaver, fan, 70_000);
  await leaver.unregister();
  expect([fan.devdata.state, ...(await statesAt(stayer, fan, 70_000))]).toEqual([4, 1]);
});

describe('updates of one zone never overlap', () => {
  /** Wraps callbacks so that each takes `ms`, and counts how many run at once. */
  function slowly(clock, ms) {
    const tally = { now: 0, most: 0, starts: [] };
    const slow =
      (callback) =>
      async (...args) => {
        tally.starts.push(clock.now());
        tally.most = Math.max(tally.most, ++tally.now);
        await clock.sleep(ms);
        tally.now--;
        return callback(...args);
      };
    return { tally, slow };
  }

  test('when the sensor is slower than the polling', async () => {
    const { clock, addZone } = rig();
    const { tally, slow } = slowly(clock, 2500);
    await addZone({ pollingMs: 1000, ops: { getTemp: slow(() => 30_000) } });
    await clock.advance(10_000);
    expect(tally).toMatchObject({ most: 1, starts: [1000, 4500, 8000] });
  });

  test('when many callers ask at once: they share one update, which starts after they asked', async () => {
    const { clock, addDevice, addZone } = rig();
    const { tally, slow } = slowly(clock, 100);
    const fan = await addDevice({ ops: { setCurState: slow(({ devdata }, to) => (devdata.state = to)) } });
    let temp = 70_000;
    const zone = await addZone({ ops: { getTemp: slow(() => ++temp) }, cooledBy: [[0, fan]] });
    const states = [1, 2, 3, 4].map(() => zone.update().then(() => fan.devdata.state));
    await clock.advance(1000);
    expect(await Promise.all(states)).toEqual([1, 2, 2, 2]);
    expect(tally).toMatchObject({ most: 1, starts: [0, 100, 200, 300] });
  });

  test('when a listener asks for another', async () => {
    const { addDevice, addZone } = rig();
    const log = [];
    const fan = await addDevice({ ops: { setCurState: () => log.push('write') } });
    const zone = await addZone({ ops: { getTemp: () => (log.push('read'), 70_000) }, cooledBy: [[0, fan]] });
    await zone.on('trip', () => zone.update()).update();
    expect(log).toEqual(['read', 'write', 'read']);
  });

  test('nor do writes to one device, and the last one asked for stands', async () => {
    const { sysfs, clock, addDevice, addZone } = rig();
    const { tally, slow } = slowly(clock, 100);
    const fan = await addDevice({ ops: { setCurState: slow(({ devdata }, to) => (devdata.state = to)) } });
    const zones = [];
    for (const lower of [1, 3]) zones.push(await addZone({ temp: 70_000, cooledBy: [[0, fan, { lower }]] }));
    const done = [...zones.map((zone) => zone.update()), sysfs.write(`${DEVICE}/cur_state`, '2')];
    await clock.advance(1000);
    await Promise.all(done);
    expect([tally.most, tally.starts, fan.devdata.state]).toEqual([1, [0, 100, 200], 2]);
  });
});
