import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { jsonSchemaOf } from '../../scripts/json-schema.js';
import { planOf } from '../../src/cli/simulate/plan.js';
import { fileSchema } from '../../src/config/schema/file.js';
import { parseConfig } from '../../src/config/load.js';
import { simulate } from '../../src/simulation/run.js';
import { percentOf } from '../../src/util/duty.js';
import { dutiesFor, imported, refusal } from '../support/imported.js';
import { FakeMachine } from '../support/machine.js';

const CORPUS = new URL('../../../shared/corpus/', import.meta.url).pathname;
const bytesOf = (file: string) => readFileSync(join(CORPUS, file));
const filesIn = (folder: string) => readdirSync(join(CORPUS, folder)).map((name) => `${folder}/${name}`);

const INVALID = {
  'fancontrol/switch-vendor-dialect.conf': /^old:4: .*not OUTPUT=SENSOR/,
  'fancontrol/switch-i2c-glob-thyst.conf': /^old:3: .*without DEVPATH/,
  'thinkfan/yaml-upstream-example.yaml': /^old:197: "levels" is already given on line 174/,
  'fan2go/packaged-empty-sections.yaml': /^old:42: .*no fan is listed/,
};
const valid = ['fancontrol', 'thinkfan', 'fan2go', 'coolercontrol', 'devicetree']
  .flatMap(filesIn)
  .filter((file) => !INVALID[file]);
const editorAccepts = new Ajv({ strictTypes: false }).compile(
  JSON.parse(JSON.stringify(jsonSchemaOf(fileSchema))),
);

test.for(valid)('%s imports, passes the JSON Schema and runs in simulate', async (file, context) => {
  const { config, data } = await imported(bytesOf(file));
  editorAccepts(data);
  expect(editorAccepts.errors).toBeNull();
  expect(
    parseConfig(config)
      .warnings.map(({ message }) => message)
      .join('\n'),
  ).not.toMatch(/no effect|bare/);
  expect(JSON.stringify(data)).not.toMatch(/hwmon\d/);

  const machine = new FakeMachine(context);
  const path = machine.write('imported.yaml', config);
  const { report } = await simulate(
    await planOf(path, { root: machine.root, profile: 'default', seed: 1, duration: 120_000 }),
    () => {},
  );
  const [{ zones }] = report.runs;
  expect(zones.map(({ name }) => name)).toEqual(Object.keys(data.zones));
  for (const { peakCelsius } of zones) expect(peakCelsius).toBeGreaterThan(15);
});

test.each(Object.entries(INVALID))('%s is refused at its line', async (file, message) => {
  expect(await refusal(bytesOf(file))).toMatch(message);
});

test.each([
  ['fancontrol/nct6779-typo-key.conf', /^18: .*"nwmon1\/pwm1".*did you mean "hwmon1\/pwm1"/],
  ['fancontrol/jetson-absolute-target_pwm.conf', /^9: MINPWM: "0"/],
  ['fancontrol/corsair-six-fans.conf', /^12: MAXPWM has no entry for "hwmon1\/pwm5"/],
  ['thinkfan/legacy-x220-no-fan-line.conf', /^46: no fan is named/],
  ['thinkfan/legacy-r400-per-sensor.conf', /^46: .*69, must be below/],
  ['thinkfan/legacy-yeeloong-pwm_fan.conf', /^6: .*top speed of 3/],
  ['fan2go/it8721-cmd-nvidia.yaml', /^45: .*millidegrees/],
])('%s gets a warning at its doubtful line', async (file, note) => {
  expect((await imported(bytesOf(file))).notes).toContainEqual(expect.stringMatching(note));
});

test.each(filesIn('devicetree'))('%s keeps every trip that dtc shows, and every map', async (file) => {
  const source = execFileSync('dtc', ['-q', '-I', 'dtb', '-O', 'dts', join(CORPUS, file)], {
    encoding: 'utf8',
  });
  const [thermal] = /^\tthermal-zones \{[^]*?^\t\};/m.exec(source)!;
  const temperatures = [...thermal.matchAll(/\ttemperature = <(\w+)>/g)].map(([, hex]) => Number(hex) / 1000);
  const mapped = new Set([...thermal.matchAll(/\ttrip = <(\w+)>/g)].map(([, handle]) => handle));
  const { data, notes } = await imported(bytesOf(file));
  const trips = Object.values(data.zones).flatMap((zone) => zone.trips ?? []);
  expect(trips.map(({ temp }) => temp)).toEqual(temperatures);
  expect(trips.filter(({ coolers }) => coolers)).toHaveLength(mapped.size);
  expect(notes.join()).not.toMatch(/left out/);
});

test.each([
  // The sensors are the CPU and the card's junction.
  ['fixed-pump.toml', [35, 72.5], [100, 100, 32.5, 63.5, 32.5, 63.5]],
  // The sensors are the CPU, the card and the coolant. The fans get the mean of 40 % and 55 %.
  ['kraken-commander-nvidia.toml', [60, 65, 42.5], [47.5, 40, 47.5, 47.5, 47.5, 47.5, 47.5, 47.5, 55]],
])('coolercontrol/%s gives the duties that its graphs say', async (file, celsius, percentages) => {
  const { config } = await imported(bytesOf(`coolercontrol/${file}`));
  const [duties] = await dutiesFor(config, [celsius]);
  // These devices take whole percentages.
  expect(duties.map(percentOf)).toEqual(percentages.map(Math.ceil));
});
