// A sensor of your own as a Linux thermal zone: this one reads °C from a text file.
//   echo 21.5 > /tmp/water && node examples/custom-sensor.js /tmp/water /tmp/thermal
//   cat /tmp/thermal/class/hwmon/hwmon0/temp1_input
import { readFile } from 'node:fs/promises';
import { ThermalFramework } from 'trippoint';
import { mount } from 'trippoint/fuse';

const [file = '/tmp/water', directory = '/tmp/thermal'] = process.argv.slice(2);
const thermal = new ThermalFramework();
thermal.on('fault', ({ error }) => console.error(String(error)));

const zone = await thermal.registerZone({
  type: 'aquarium',
  label: 'Water',
  trips: [{ type: 'hot', temp: 28_000, hysteresis: 500 }],
  pollingMs: 1000,
  ops: { getTemp: async () => parseFloat(await readFile(file, 'utf8')) * 1000 },
});
zone.on('trip', ({ direction, temp }) => console.log(`${direction} at ${temp / 1000} °C`));

await mount(thermal.sysfs, directory);
console.log(`mounted on ${directory}; Ctrl-C ends it`);
