import { ManualClock, ThermalFramework } from '../../../dist/index.js';

function answer({ error }, value) {
  if (error) throw Object.assign(new Error('injected'), { code: error });
  return value;
}

function powerModel({ power, load, maxState }) {
  return {
    getRequestedPower: ({ devdata }) => Math.floor((power[devdata.state] * load) / 100),
    stateToPower: (_, state) => power[state],
    powerToState(_, granted) {
      const state = power.findIndex((needed) => needed <= granted);
      return state < 0 ? maxState : state;
    },
  };
}

/** A driver that does what the recorder's kernel module did. `acts` has one method for each recorded operation. */
export function probe() {
  const clock = new ManualClock();
  const thermal = new ThermalFramework({ abi: 'modern', clock });
  const zones = new Map();
  const coolers = new Map();

  const acts = {
    async registerCooler({ cooler: label, spec }) {
      const cooler = await thermal.registerCoolingDevice({
        type: spec.type,
        devdata: { label, state: 0, error: null },
        ops: {
          getMaxState: () => spec.maxState,
          getCurState: ({ devdata }) => answer(devdata, devdata.state),
          setCurState: ({ devdata }, state) => (devdata.state = answer(devdata, state)),
          ...(spec.power && powerModel(spec)),
        },
      });
      coolers.set(label, cooler);
      return { id: cooler.id };
    },

    async registerZone({ zone: label, spec }) {
      const zone = await thermal.registerZone({
        type: spec.type,
        trips: spec.trips ?? [],
        governor: spec.governor,
        passiveMs: spec.passiveDelayMs,
        hwmon: !spec.noHwmon,
        mode: 'disabled',
        devdata: { temp: spec.initialTemp, error: null },
        ops: {
          getTemp: ({ devdata }) => answer(devdata, devdata.temp),
          async bind(self, device) {
            for (const { cooler, trip, ...limits } of spec.bindings ?? [])
              if (cooler === device.devdata.label) await self.bind(trip, device, limits).catch(() => {});
          },
        },
      });
      zones.set(label, zone);
      return { id: zone.id };
    },

    unregisterCooler: ({ cooler }) => coolers.get(cooler).unregister(),
    unregisterZone: ({ zone }) => zones.get(zone).unregister(),
    enable: ({ zone }) => zones.get(zone).setMode('enabled'),
    setSensor: ({ zone, temp }) => void (zones.get(zone).devdata.temp = temp),
    setSensorError: ({ zone, error }) => void (zones.get(zone).devdata.error = error),
    setCoolerError: ({ cooler, error }) => void (coolers.get(cooler).devdata.error = error),
    update: (step) => (acts.setSensor(step), zones.get(step.zone).update()),
  };
  return { thermal, acts };
}
