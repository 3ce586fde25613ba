import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';

const configOf = (cooler: string, rest = '') => `version: 1
sensors: { cpu: { driver: hwmon, chip: k10temp } }
zones: { cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [rear] } }
coolers: { rear: ${cooler} }
${rest}`;

const SOUND = "{ driver: command, set: [tool, '{duty}'] }";

test.for([
  ['{ driver: command, set: tool -P sesame }', '', /:4: .*never a shell line/],
  ['{ driver: command, set: tool, -P, sesame }', '', /:4: coolers.rear: unknown key/],
  ['{ driver: command, set=tool -P sesame }', '', /:4: coolers.rear: unknown key: write "set: …"/],
  ["{ driver: command, set: [tool, *sesame, '{duty}'] }", '', /:4: .*put the text in quotes/],
  ["{ driver: command, set: [tool, !sesame!x, '{duty}'] }", '', /:4: .*put the value in quotes/],
  [`{ driver: command, set: [tool, "\\Usesame12", '{duty}'] }`, '', /:4: .*use single quotes/],
  ['{ driver: command, set: [tool, 1,2sesame] }', '', /:4: .*put '\{duty\}'/],
  [SOUND, 'alarm:\n  command:\n    - tool\n    - |sesame', /:8: this is not valid YAML/],
  [SOUND, 'critical: tool -P sesame', /:5: critical: "tool …" does not belong here/],
  [SOUND, 'alarm: { command: [tool], sesame }', /:5: alarm: unknown key/],
  [SOUND, 'mqtt: mqtt://me:sesame@broker', /:5: mqtt: "mqtt:…" does not belong here/],
  [SOUND, 'mqtt: { url:mqtt://me:sesame@broker }', /:5: mqtt: unknown key: write "url: …"/],
  [SOUND, 'mqtt: { url: mqtt://me:open,sesame@broker }', /:5: mqtt: unknown key/],
  [SOUND, 'mqtt: { url: broker, password=sesame }', /:5: mqtt: unknown key/],
  [SOUND, 'alarm:\n  curl -u me:sesame: x', /:6: alarm: unknown key/],
  [SOUND, 'alarm: { notify: curl -u me:sesame }', /:5: alarm.notify: "curl …" does not belong here/],
  ['{ driver: dell, host: bmc, password:sesame }', '', /:4: coolers.rear: unknown key/],
] as const)('the mistake in %s %s is told without the password', ([cooler, rest, told]) => {
  const parse = () => parseConfig(configOf(cooler, rest));
  expect(parse).toThrow(told);
  expect(parse).not.toThrow(/sesame/);
});
