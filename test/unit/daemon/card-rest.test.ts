import { expect, test } from 'vitest';
import { becomes } from '../../support/cli.js';
import { Bench } from '../../support/drivers.js';
import { daemonOn } from './reading-bench.js';

const DEVICE = 'pci0000:00/0000:03:00.0';

/** The fan of a Radeon follows this sensor. */
async function desktop(control: string, celsius: number, chip = 'amdgpu') {
  const bench = new Bench();
  bench.chip('k10temp', { temp1_input: celsius * 1000 });
  const card = bench.chip('amdgpu', { temp1_input: celsius * 1000, pwm1: 0, pwm1_enable: 2 }, DEVICE);
  bench.set(`sys/devices/${DEVICE}/power`, { runtime_status: 'active', control, autosuspend_delay_ms: 5000 });
  const running = await daemonOn(
    bench,
    `  card: { driver: pwm, chip: amdgpu }
sensors: { part: { driver: hwmon, chip: ${chip} } }
zones: { z: { sensor: part, curve: { 40: 20%, 90: 100% }, coolers: [card] } }`,
  );
  await becomes(() => running.daemon.status().coolers[1].control, 'held');
  await running.wait(60);
  return { ...running, card };
}

test.each(['amdgpu', 'k10temp'])(
  'a cool card whose fan follows %s is left alone for long enough to power down',
  async (chip) => {
    const { gaps } = await desktop('auto', 38, chip);
    expect(await gaps(/03:00.0\/hwmon/, 64)).toEqual([8]);
    expect(await gaps(/03:00.0\/hwmon.*pwm1_enable/, 64)).toEqual([8]);
  },
);

test.each([
  ['a warm card', 'auto', 85],
  ['a card that may not power down', 'on', 38],
])('the fan of %s is looked at as often as any other', async (_, control, celsius) => {
  const { gaps } = await desktop(control, celsius);
  expect(await gaps(/03:00.0\/hwmon.*pwm1_enable/, 64)).toEqual([4]);
});
