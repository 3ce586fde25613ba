import fc from 'fast-check';
import { expect, test } from 'vitest';
import { errno, failWith, leaves, rig, STYLES } from '../../support/library.js';

const ACTS = ['zone', 'device', 'bind', 'unbind', 'write', 'heat', 'wait', 'dropZone', 'dropDevice'];
const WORDS = ['0', '1', '2', '9', '-1', '50000', 'user', 'kernel', 'enabled', 'disabled', 'bang_bang', 'x'];
const TRIPS = [
  { type: 'active', temp: 50_000, hysteresis: 2000, writableTemp: true },
  { type: 'critical', temp: 90_000 },
  { type: 'passive', temp: 70_000 },
];

const number = fc.nat(999);
const act = fc.record({ act: fc.constantFrom(...ACTS), a: number, b: number });
/** The acts of one batch start together, so that they race. */
const batches = fc.array(fc.array(act, { minLength: 1, maxLength: 3 }), { minLength: 10, maxLength: 30 });

const pick = (items, n) => items[n % items.length];
const lowestFree = (taken, count) =>
  Array.from({ length: taken.length + count }, (_, id) => id)
    .filter((id) => !taken.includes(id))
    .slice(0, count);

function actsOn({ thermal, sysfs, clock, addDevice, addZone }) {
  const bind = (zone, device) => zone.bind(0, device);
  const zone = (n) => pick(thermal.zones, n);
  const device = (n) => pick(thermal.coolingDevices, n);
  return {
    zone: (a, b) =>
      addZone({
        type: pick(['acpitz', 'soc'], a),
        trips: TRIPS.slice(0, a % 5),
        pollingMs: pick([0, 1000], b),
        passiveMs: 250,
        ops: pick([{}, { bind }, { bind, unbind: failWith('EIO') }, { bind: failWith('EIO') }], b >> 1),
      }),
    device: (a, b) => addDevice({ type: pick(['Fan', 'Processor', 'soc'], a), pwm: b % 2 === 0 }),
    bind: (a, b) => zone(a)?.bind((b % 3) - 1, device(b >> 2)),
    unbind(a, b) {
      const binding = pick(zone(a)?.bindings ?? [], b);
      return binding?.zone.unbind(binding.trip?.index ?? -1, binding.device);
    },
    write(a, b) {
      const files = leaves(sysfs.root).filter(([path]) =>
        /(mode|passive|policy|cur_state|0_temp|pwm.*)$/.test(path),
      );
      return files.length > 0 && sysfs.write(pick(files, a)[0], pick(WORDS, b));
    },
    heat: (a, b) => zone(a) && ((zone(a).devdata.temp = b * 100), zone(a).update()),
    wait: (a) => clock.advance(a * 2),
    dropZone: (a) => zone(a)?.unregister(),
    dropDevice: (a) => device(a)?.unregister(),
  };
}

async function expectSound({ thermal, sysfs, clock }) {
  const { zones, coolingDevices } = thermal;
  const entries = leaves(sysfs.root);
  const paths = entries.map(([path]) => path);
  const named = (pattern) => paths.filter((path) => pattern.test(path));

  // A subsystem link leads to a class folder and any other to a device's: all can be listed.
  for (const [path, node] of entries) if (node.kind === 'link') await sysfs.list(path);
  expect(named(/cdev\d+_trip_point$/)).toEqual(named(/cdev\d+$/).map((path) => `${path}_trip_point`));
  expect(named(/^class\/thermal\//)).toHaveLength(zones.length + coolingDevices.length);
  expect(named(/temp\d+_input$/)).toHaveLength(zones.length);
  const types = [...zones, ...coolingDevices.filter(({ spec }) => spec.pwm)].map(({ type }) => type);
  expect(named(/^class\/hwmon\//)).toHaveLength(new Set(types).size);

  const bindings = zones.flatMap((zone) => zone.bindings);
  expect(bindings.every(({ device }) => coolingDevices.includes(device))).toBe(true);
  expect(coolingDevices.flatMap((device) => [...device.bindings])).toHaveLength(bindings.length);
  expect(clock.pending).toBeLessThanOrEqual(zones.length);
  expect(clock.pending).toBeGreaterThanOrEqual(zones.filter(({ pollingMs }) => pollingMs > 0).length);
}

async function play(abi, style, script) {
  // Racing acts may move virtual time past a callback that is only a turn of the event loop late.
  const machine = rig({ abi, style, callbackTimeoutMs: 1e6 });
  const { thermal, sysfs, clock, addDevice, addZone } = machine;
  const acts = actsOn(machine);
  for (const batch of script) {
    const codes = await Promise.all(batch.map(({ act, a, b }) => errno(Promise.resolve(acts[act](a, b)))));
    for (const code of codes) expect(code).toMatch(/^(ok|EINVAL|ENODEV|EEXIST|EACCES|EBUSY)$/);
    await Promise.all(thermal.zones.map((zone) => zone.update()));
    await expectSound(machine);
  }
  for (const [members, add] of [
    [thermal.zones, addZone],
    [thermal.coolingDevices, addDevice],
  ]) {
    const taken = members.map(({ id }) => id);
    for (const id of lowestFree(taken, 5)) expect((await add()).id).toBe(id);
  }
  await thermal.close();
  expect([leaves(sysfs.root), clock.pending]).toEqual([[], 0]);
}

test.each(STYLES)('random use leaves no dangling link and leaks no id or timer (%s)', (style) => {
  const abis = fc.constantFrom('classic', 'modern');
  const property = fc.asyncProperty(abis, batches, (abi, script) => play(abi, style, script));
  return fc.assert(property, { seed: 2008, numRuns: 60 });
});
