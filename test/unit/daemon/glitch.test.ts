import { describe, expect, test } from 'vitest';
import { Bench } from '../../support/drivers.js';
import { daemonOn } from './reading-bench.js';

const ZONE = 'curve: { 40: 20%, 70: 100% }, coolers: [fan], hot: 81, critical: 84';

async function watched(chip: string, files: object = {}) {
  const bench = new Bench();
  const part = bench.chip(chip, { temp1_input: 33_000, ...files });
  const input = 'temp1_label' in files ? `, input: ${String(files.temp1_label)}` : '';
  const running = await daemonOn(
    bench,
    `sensors: { part: { driver: hwmon, chip: ${chip}${input} } }\nzones: { z: { sensor: part, ${ZONE} } }`,
  );
  await running.wait(30);
  /** Sets the reading, and waits until the daemon has seen it. */
  async function jumpTo(celsius: number) {
    part.set('temp1_input', celsius * 1000);
    const isSeen = () => running.sensor().state === 'failed' || running.daemon.status().alarms.length > 0;
    for (let second = 0; second < 10 && !isSeen(); second++) await running.wait(1);
  }
  const alarms = () => running.log.filter((line) => line.startsWith('alarm'));
  return { ...running, part, jumpTo, alarms };
}

describe.each([
  ['an NVMe drive', 'nvme', {}],
  ['coolant', 'x53', { temp1_label: 'Coolant' }],
])('%s that jumps by tens of degrees', (_, chip, files) => {
  test.each([84, 0, 127])(
    'to %i °C for two seconds moves no fan and is no alarm, however often',
    async (celsius) => {
      const { part, jumpTo, wait, duty, alarms } = await watched(chip, files);
      for (let time = 0; time < 3; time++) {
        await jumpTo(celsius);
        await wait(2);
        expect(duty()).toBe(51);
        part.set('temp1_input', 33_000);
        await wait(2);
      }
      await wait(10);
      expect([duty(), alarms()]).toEqual([51, []]);
    },
  );

  test('and stays there is believed after three seconds, with no alarm for its sensor', async () => {
    const { jumpTo, wait, duty, alarms } = await watched(chip, files);
    await jumpTo(82);
    await wait(3);
    expect([duty(), alarms()]).toEqual([255, [expect.stringContaining('is hot')]]);
  });

  test('just after a jump that was true is doubted again', async () => {
    const { part, jumpTo, wait, alarms } = await watched(chip, files);
    await jumpTo(60);
    await wait(3);
    part.set('temp1_input', 84_000);
    await wait(2);
    expect(alarms()).toEqual([]);
  });
});

test('a processor, which does jump so, is believed at once', async () => {
  const { jumpTo, duty, sensor } = await watched('k10temp', { temp1_label: 'Tctl' });
  await jumpTo(82);
  expect([sensor().state, duty()]).toEqual(['ok', 255]);
});
