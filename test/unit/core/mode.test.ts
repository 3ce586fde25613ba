import { describe, expect, test } from 'vitest';
import { DEVICE, errno, failWith, rig, statesAt, STYLES, ZONE } from '../../support/library.js';

const MODE = `${ZONE}/mode`;

describe.each(STYLES)('with %s callbacks', (style) => {
  test('user mode reads and raises events but moves nothing, and kernel mode takes over at once', async () => {
    const { sysfs, clock, addDevice, addZone } = rig({ style });
    const fan = await addDevice();
    const zone = await addZone({ pollingMs: 1000, cooledBy: [[0, fan]] });
    const events = [];
    zone.on('trip', ({ direction }) => events.push(direction));
    await sysfs.write(MODE, 'user\n');
    zone.devdata.temp = 70_000;
    await clock.advance(2000);
    expect([await sysfs.read(MODE), events, fan.devdata.writes]).toEqual(['user\n', ['up'], []]);
    await sysfs.write(MODE, 'kernel\n');
    expect(fan.devdata.state).toBe(1);
  });

  test('getMode and setMode have the last word', async () => {
    const { sysfs, addDevice, addZone } = rig({ style });
    const fan = await addDevice();
    let mode = 'user';
    const ops = { getMode: () => mode, setMode: (_, wanted) => (mode = wanted) };
    const zone = await addZone({ ops, cooledBy: [[0, fan]] });
    expect([await statesAt(zone, fan, 70_000), await sysfs.read(MODE)]).toEqual([[0], 'user\n']);
    await sysfs.write(MODE, 'kernel');
    expect([mode, fan.devdata.state]).toEqual(['kernel', 1]);
    mode = 'user';
    expect(await statesAt(zone, fan, 75_000)).toEqual([1]);
  });

  test('a setMode that fails leaves the mode as it was', async () => {
    const { sysfs, addZone } = rig({ style });
    await addZone({ ops: { setMode: failWith('EBUSY') } });
    expect([await errno(sysfs.write(MODE, 'user')), await sysfs.read(MODE)]).toEqual(['EBUSY', 'kernel\n']);
  });
});

test.each(['step_wise', 'bang_bang'])('%s undoes a state set by hand in user mode', async (governor) => {
  const { sysfs, addDevice, addZone } = rig();
  const fan = await addDevice();
  const zone = await addZone({ governor, cooledBy: [[0, fan]] });
  await statesAt(zone, fan, 70_000);
  await zone.setMode('user');
  await sysfs.write(`${DEVICE}/cur_state`, '3');
  expect(await statesAt(zone, fan, 30_000)).toEqual([3]);
  await zone.setMode('kernel');
  expect(fan.devdata.state).toBe(0);
});

test('going to user mode during a reading stops that update from acting', async () => {
  const { clock, addDevice, addZone } = rig();
  const fan = await addDevice();
  const zone = await addZone({ ops: { getTemp: () => clock.sleep(100).then(() => 70_000) } });
  await zone.bind(0, fan);
  await Promise.all([zone.update(), zone.setMode('user'), clock.advance(100)]);
  expect([zone.temp, fan.devdata.writes]).toEqual([70_000, []]);
});

test('a slow getMode does not undo a later setMode', async () => {
  const { clock, addDevice, addZone } = rig();
  const fan = await addDevice();
  const ops = { getMode: () => clock.sleep(100).then(() => 'kernel'), setMode: () => {} };
  const zone = await addZone({ temp: 70_000, ops, cooledBy: [[0, fan]] });
  await Promise.all([zone.update(), zone.setMode('user'), clock.advance(100)]);
  expect([zone.mode, fan.devdata.writes]).toEqual(['user', []]);
});

test('with getMode alone, setting the mode is refused rather than ignored', async () => {
  const { sysfs, addZone } = rig();
  await addZone({ ops: { getMode: () => 'kernel' } });
  expect(await errno(sysfs.write(MODE, 'user'))).toBe('EPERM');
});

test('in the modern ABI a disabled zone is not updated, but its temp file still reads', async () => {
  const { sysfs, clock, addDevice, addZone } = rig({ abi: 'modern' });
  const fan = await addDevice();
  const zone = await addZone({ temp: 70_000, pollingMs: 1000, cooledBy: [[0, fan]] });
  expect(await sysfs.read(MODE)).toBe('enabled\n');
  await sysfs.write(MODE, 'disabled');
  await clock.advance(5000);
  expect([zone.devdata.reads.length, await sysfs.read(`${ZONE}/temp`)]).toEqual([0, '70000\n']);
  await sysfs.write(MODE, 'enabled');
  expect(fan.devdata.state).toBe(1);
});
