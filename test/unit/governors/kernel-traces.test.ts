import { readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { rig, STYLES } from '../../support/library.js';

const FOLDER = new URL('../../recordings/traces/', import.meta.url);
const FILES = { sustainablePower: 'sustainable_power', kPo: 'k_po', kPu: 'k_pu', kI: 'k_i' };

const recordings = readdirSync(FOLDER)
  .filter((name) => name.endsWith('.jsonl.gz'))
  .map((name) => {
    const lines = gunzipSync(readFileSync(new URL(name, FOLDER)))
      .toString()
      .trim()
      .split('\n');
    return { name: name.split('.')[0], scenarios: lines.map((line) => JSON.parse(line)) };
  });

/** The recorder's cooling device. `seen.granted` gets the power last offered to it. */
function coolerOps({ power, load, maxState }, index, seen) {
  if (!power) return {};
  return {
    getRequestedPower: ({ devdata }) =>
      load === undefined ? devdata.request : Math.floor((power[devdata.state] * load) / 100),
    stateToPower: (_, state) => power[state],
    powerToState(_, granted) {
      seen.granted[index] = granted;
      const state = power.findIndex((needed) => needed <= granted);
      return state < 0 ? maxState : state;
    },
  };
}

/** Gives the scenario's steps and final parameters, with our results in place of the kernel's. */
async function replay(scenario, style) {
  const { sysfs, faults, addDevice, addZone } = rig({ abi: 'modern', style });
  const coolers = [];
  const zones = [];
  const steps = [];
  const seen = {};
  const file = (zone, key) => `class/thermal/thermal_zone${zone.id}/${FILES[key]}`;

  for (const [index, spec] of scenario.coolers.entries()) {
    const ops = coolerOps(spec, index, seen);
    coolers.push(await addDevice({ type: spec.type, max: spec.maxState, state: spec.startState, ops }));
    coolers[index].devdata.request = spec.initialRequest;
  }
  for (const { type, trips, governor, params, passiveDelayMs, bindings, tuning = {} } of scenario.zones) {
    const bind = async (zone, device) => {
      for (const { cooler, trip, ...limits } of bindings)
        if (coolers[cooler] === device) await zone.bind(trip, device, limits);
    };
    const zone = await addZone({ type, trips, governor, params, passiveMs: passiveDelayMs, ops: { bind } });
    zone.on('trip', ({ type, direction }) => {
      if (direction === 'up' && (type === 'hot' || type === 'critical')) seen.events.push(type);
    });
    zone.on('uevent', (event) => seen.uevents.push(event));
    for (const [key, value] of Object.entries(tuning)) await sysfs.write(file(zone, key), `${value}`);
    zones.push(zone);
  }

  for (const { zone, temp, requests } of [...scenario.enableSteps, ...scenario.steps]) {
    Object.assign(seen, { granted: coolers.map(() => null), events: [], uevents: [] });
    requests?.forEach((request, cooler) => (coolers[cooler].devdata.request = request));
    zones[zone].devdata.temp = temp;
    await zones[zone].update();
    const results = Object.entries(seen).filter(([, list]) => list.some((item) => item !== null));
    const states = coolers.map(({ devdata }) => devdata.state);
    steps.push({ zone, temp, requests, states, ...Object.fromEntries(results) });
  }

  const readParams = async (zone) =>
    Object.fromEntries(
      await Promise.all(Object.keys(FILES).map(async (key) => [key, +(await sysfs.read(file(zone, key)))])),
    );
  const final = scenario.finalParams?.map((params, zone) => params && readParams(zones[zone]));
  return { steps, finalParams: final && (await Promise.all(final)), faults };
}

test('all 286 scenarios are there', () => {
  expect(recordings.flatMap(({ scenarios }) => scenarios)).toHaveLength(286);
});

for (const style of STYLES)
  test.each(recordings)(`$name does what Linux 6.12 did, with ${style} callbacks`, async ({ scenarios }) => {
    for (const scenario of scenarios) {
      const { name, enableSteps, steps, finalParams } = scenario;
      expect(await replay(scenario, style), name).toEqual({
        steps: [...enableSteps, ...steps],
        finalParams,
        faults: [],
      });
    }
  });
