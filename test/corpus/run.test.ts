import { dirname } from 'node:path';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { becomes, startDaemon } from '../support/cli.js';
import { Hardware } from '../support/hardware.js';
import { unpack } from './trees.js';

const CONFIG = `
version: 1
sensors: { gpu: { driver: hwmon, chip: amdgpu, input: edge } }
coolers: { fan: { driver: pwm, chip: amdgpu, output: pwm1 } }
zones: { gpu: { sensor: gpu, curve: { 40: 20%, 80: 100% }, coolers: [fan] } }`;

// Only the second was captured in automatic mode. The others are left at full, with a warning.
test.concurrent.for([
  ['rx580', '255\n', 1],
  ['rx7900xtx', '0\n', 0],
  ['rx9070xt', '255\n', 1],
])('the daemon drives the fan of an %s', async ([card, left, warnings], context) => {
  const machine = new Hardware(context);
  const [edge] = unpack(machine, `corpus/sysfs/lact-amd-${card}.json`).sort();
  const duty = () => readFileSync(`${dirname(edge)}/pwm1`, 'utf8');
  const daemon = startDaemon(machine, CONFIG);
  await daemon.ready();
  machine.write(edge, '70000\n');
  await becomes(duty, '204\n');
  expect([await daemon.stop(), duty(), daemon.count(/warning|ALARM/)]).toEqual([0, left, warnings]);
});
