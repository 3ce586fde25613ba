import { onTestFinished } from 'vitest';
import { ManualClock, ThermalFramework } from '../../src/index.js';

export const ZONE = 'class/thermal/thermal_zone0';
export const DEVICE = 'class/thermal/cooling_device0';

export const never = () => new Promise(() => {});
export const failWith = (code: string) => () => {
  throw Object.assign(new Error('injected'), { code });
};

/** The errno name with which a promise rejects, or 'ok'. */
export const errno = (promise: Promise<unknown>) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );

/** The two ways in which a driver may answer. */
export const STYLES = ['sync', 'async'] as const;

/** A framework in virtual time, with short ways to add fake hardware. Under `async` every callback answers late. */
export function rig({ style = 'sync', ...options } = {}) {
  const clock = new ManualClock();
  const thermal = new ThermalFramework({ clock, ...options });
  const faults = [];
  thermal.on('fault', ({ source, during, error }) => faults.push([source.type, during, error.code]));
  onTestFinished(() => void thermal.close());

  const late =
    (callback) =>
    async (...args) => {
      await new Promise(setImmediate);
      return callback(...args);
    };
  const styled = (ops) =>
    style === 'sync' ? ops : Object.fromEntries(Object.entries(ops).map(([name, op]) => [name, late(op)]));

  function addDevice({ max = 4, state = 0, ops = {}, ...spec } = {}) {
    return thermal.registerCoolingDevice({
      type: 'Fan',
      devdata: { state, writes: [] },
      ...spec,
      ops: styled({
        getMaxState: () => max,
        getCurState: ({ devdata }) => devdata.state,
        setCurState: ({ devdata }, to) => devdata.writes.push((devdata.state = to)),
        ...ops,
      }),
    });
  }

  /** `cooledBy` lists the arguments of each `bind`. */
  async function addZone({ temp = 30_000, cooledBy = [], ops = {}, ...spec } = {}) {
    const zone = await thermal.registerZone({
      type: 'acpitz',
      trips: [{ type: 'active', temp: 60_000 }],
      devdata: { temp, reads: [] },
      ...spec,
      ops: styled({ getTemp: ({ devdata }) => (devdata.reads.push(clock.now()), devdata.temp), ...ops }),
    });
    for (const args of cooledBy) await zone.bind(...args);
    return zone;
  }
  return { thermal, sysfs: thermal.sysfs, clock, faults, addDevice, addZone };
}

/** Updates the zone at each temperature, and gives the device's state after each. */
export async function statesAt(zone, device, ...temps: number[]) {
  const states = [];
  for (const temp of temps) {
    zone.devdata.temp = temp;
    await zone.update();
    states.push(device.devdata.state);
  }
  return states;
}

export function modeOf(node) {
  return node.read ? (node.write ? 'RW' : 'RO') : 'WO';
}

/** Every file and link under a folder, by path. Links are not followed. */
export function leaves(folder, prefix = '') {
  return folder.list().flatMap((name) => {
    const node = folder.get(name);
    return node.kind === 'directory' ? leaves(node, `${prefix}${name}/`) : [[prefix + name, node]];
  });
}
