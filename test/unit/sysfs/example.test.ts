import { expect, test } from 'vitest';
import { leaves, modeOf, rig, STYLES } from '../../support/library.js';

const DEVICES = 'devices/virtual/thermal';
const TRIPS = [
  ['critical', 100_000],
  ['passive', 80_000],
  ['active0', 70_000],
  ['active1', 60_000],
];

const under = (folder, entries) =>
  Object.fromEntries(Object.entries(entries).map(([name, entry]) => [`${folder}/${name}`, entry]));

/** What section 3 of the 2008 document shows. */
const DOCUMENT = {
  ...under('class/thermal', {
    thermal_zone1: `-> ../../${DEVICES}/thermal_zone1`,
    cooling_device0: `-> ../../${DEVICES}/cooling_device0`,
    cooling_device3: `-> ../../${DEVICES}/cooling_device3`,
  }),
  'class/hwmon/hwmon0': `-> ../../${DEVICES}/thermal_zone1/hwmon0`,
  ...under(`${DEVICES}/thermal_zone1`, {
    type: 'RO acpitz\n',
    temp: 'RO 37000\n',
    mode: 'RW kernel\n',
    trip_point_0_temp: 'RO 100000\n',
    trip_point_0_type: 'RO critical\n',
    trip_point_1_temp: 'RO 80000\n',
    trip_point_1_type: 'RO passive\n',
    trip_point_2_temp: 'RO 70000\n',
    trip_point_2_type: 'RO active0\n',
    trip_point_3_temp: 'RO 60000\n',
    trip_point_3_type: 'RO active1\n',
    cdev0: '-> ../cooling_device0',
    cdev0_trip_point: 'RO 1\n',
    cdev1: '-> ../cooling_device3',
    cdev1_trip_point: 'RO 2\n',
    ...under('hwmon0', { name: 'RO acpitz\n', temp1_input: 'RO 37000\n', temp1_crit: 'RO 100000\n' }),
  }),
  ...under(`${DEVICES}/cooling_device0`, {
    type: 'RO Processor\n',
    max_state: 'RO 8\n',
    cur_state: 'RW 0\n',
  }),
  ...under(`${DEVICES}/cooling_device3`, { type: 'RO Fan\n', max_state: 'RO 2\n', cur_state: 'RW 0\n' }),
};

/** What later kernels added. The replay of the kernel's recording checks their modes and contents. */
const COMMON = ['subsystem', 'uevent'];
const STATS = ['reset', 'time_in_state_ms', 'total_trans', 'trans_table'].map((name) => `stats/${name}`);
const ADDED = Object.entries({
  thermal_zone1: [
    ...COMMON,
    ...['policy', 'available_policies', 'cdev0_weight', 'cdev1_weight', 'slope', 'offset'],
    ...['sustainable_power', 'k_po', 'k_pu', 'k_i', 'k_d', 'integral_cutoff'],
    ...TRIPS.map((_, trip) => `trip_point_${trip}_hyst`),
  ],
  'thermal_zone1/hwmon0': [...COMMON, 'device'],
  cooling_device0: [...COMMON, ...STATS],
  cooling_device3: [...COMMON, ...STATS],
}).flatMap(([folder, names]) => names.map((name) => [`${DEVICES}/${folder}/${name}`, expect.any(String)]));

const ops = {
  getTripType: (_, trip) => TRIPS[trip][0],
  getTripTemp: (_, trip) => TRIPS[trip][1],
  bind(zone, device) {
    const trip = { Processor: 1, Fan: 2 }[device.type];
    return trip && zone.bind(trip, device);
  },
};
const ZONE = { temp: 37_000, trips: TRIPS.length, ops };
const PROCESSOR = { type: 'Processor', max: 8 };
const FAN = { type: 'Fan', max: 2 };

const BUILDERS = {
  async 'left by others that came and went'({ addDevice, addZone }) {
    await addDevice(PROCESSOR);
    const others = [await addDevice({ type: 'LCD' }), await addDevice({ type: 'LCD' })];
    await addDevice(FAN);
    others.push(await addZone({ hwmon: false }));
    await addZone(ZONE);
    for (const other of others) await other.unregister();
  },
  async 'asked for, zone first'({ addDevice, addZone }) {
    await addZone({ ...ZONE, id: 1 });
    await addDevice(PROCESSOR);
    await addDevice({ ...FAN, id: 3 });
  },
};

async function describeTree(sysfs) {
  const tree = {};
  for (const [path, node] of leaves(sysfs.root))
    tree[path] =
      node.kind === 'link'
        ? `-> ${await sysfs.readlink(path)}`
        : `${modeOf(node)} ${node.read ? await sysfs.read(path) : ''}`;
  return tree;
}

for (const [how, build] of Object.entries(BUILDERS))
  test.each(STYLES)(`section 3's whole tree, with its numbers ${how} (%s)`, async (style) => {
    const machine = rig({ style });
    await build(machine);
    expect(await describeTree(machine.sysfs)).toEqual({ ...DOCUMENT, ...Object.fromEntries(ADDED) });
  });
