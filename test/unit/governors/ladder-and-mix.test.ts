import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { ManualClock, ThermalFramework } from '../../../src/index.js';
import { addDevice } from '../../support/governed.js';

const config = (zone: string) => `version: 1
sensors: { cpu: { driver: file, path: /cpu }, disk: { driver: file, path: /disk } }
coolers: { fan: { driver: pwm, chip: a, levels: [0, 255] } }
zones:
  main: { sensor: cpu, coolers: [fan], ${zone} }`;

const STEP = 'a: { sensor: cpu, curve: { 40: 0, 80: 255 } }';

test.each([
  ['ladder: [{ up: 50 }, {}]', /ladder\[1\]: "down" is missing/],
  ['ladder: [{ up: 50 }, { down: 55 }]', /would hunt/],
  ['ladder: [{ up: { disk: 50 } }, { down: 45 }]', /does not read "disk"/],
  [`mix: { ${STEP.replace('cpu', 'disk')} }`, /does not read "disk"/],
  [`mix: { b: { combine: sum, of: [a] }, ${STEP} }`, /no step above this one is named "a"/],
  ['mix: { a: { sensor: cpu } }', /a step is "sensor" with/],
  ['mix: {}', /this is empty/],
])('%s is refused', (zone, message) => {
  expect(() => parseConfig(config(zone))).toThrow(message);
});

test.each([
  ['ladder', {}],
  ['ladder', { ladder: [{}, {}] }],
  ['mix', {}],
  ['mix', { mix: [{ combine: 'sum', of: [0] }] }],
])('the library refuses %s with %j', async (governor, params) => {
  const zone = { type: 'a', governor, params, ops: { getTemp: () => 0 } };
  await expect(new ThermalFramework().registerZone(zone)).rejects.toMatchObject({ code: 'EINVAL' });
});

test("in the library, a zone that cannot tell its sensors apart gives each the zone's reading", async () => {
  const thermal = new ThermalFramework({ clock: new ManualClock() });
  const fan = await addDevice(thermal, 'Fan', 2);
  const zone = await thermal.registerZone({
    type: 'a',
    governor: 'ladder',
    params: { ladder: [{ up: 50_000 }, { down: [{ sensor: 'cpu', temp: 45_000 }] }] },
    ops: { getTemp: () => 47_000, bind: (self, device) => self.bind(-1, device) },
  });
  await zone.update();
  expect(fan.devdata.state).toBe(1);
});
