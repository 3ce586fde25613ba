import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { evenLevels, stepAt } from '../../../src/util/duty.js';
import { Bench } from '../../support/drivers.js';

test('every level maps back to its own state', () => {
  for (let maxState = 1; maxState <= 255; maxState++)
    expect(evenLevels(maxState).map((duty) => stepAt(duty, maxState))).toEqual([
      ...Array(maxState + 1).keys(),
    ]);
});

describe('cpufreq', () => {
  test.each([
    [undefined, 1_600_000],
    ['1.2GHz', 1_200_000],
    ['50%', 2_000_000],
    ['100MHz', 400_000],
    ['9GHz', 3_000_000],
  ])('fault 27: with floor %s it runs from the limit found down to %i', async (floor, lowest) => {
    const bench = new Bench();
    const file = bench.policy(0, 3_000_000);
    const limit = await bench.take('cpufreq', { floor });
    const values = [];
    for (const duty of evenLevels(20)) values.push(await limit.set(duty).then(() => Number(bench.get(file))));
    expect([values[0], values.at(-1)]).toEqual([3_000_000, lowest]);
    expect(values).toEqual(values.toSorted((a, b) => b - a));
  });

  test('fault 27: a restart does not take its own leftover for the limit', async () => {
    const bench = new Bench();
    const file = bench.policy(0);
    const first = await bench.take('cpufreq');
    await first.set(255);
    await (await bench.take('cpufreq', {}, first)).set(0);
    expect(bench.get(file)).toBe('4000000');
  });

  test('every release lifts every policy to its own limit', async () => {
    const bench = new Bench();
    const files = [bench.policy(0), bench.policy(4, 2_500_000)];
    const limit = await bench.take('cpufreq');
    for (const part of [
      () => limit.guardianWrites(),
      () => limit.handBack('full'),
      () => limit.handBack('safe'),
    ]) {
      await limit.set(255);
      await part();
      expect(files.map((file) => bench.get(file))).toEqual(['4000000', '2500000']);
    }
  });

  test('one policy that cannot be written does not keep the others down', async () => {
    const bench = new Bench();
    const broken = bench.policy(0);
    const sound = bench.policy(1);
    const limit = await bench.take('cpufreq');
    await limit.set(255);
    rmSync(join(bench.root, broken));
    mkdirSync(join(bench.root, broken));
    await expect(limit.handBack('safe')).rejects.toThrow(/policy0/);
    expect(bench.get(sound)).toBe('4000000');
  });

  test('touches only the chosen policies, and refuses to share one', async () => {
    const bench = new Bench();
    const files = [bench.policy(0), bench.policy(4)];
    await (await bench.take('cpufreq', { policies: ['policy4'] })).set(255);
    expect(files.map((file) => bench.get(file))).toEqual(['4000000', '1600000']);
    await bench.take('cpufreq', { policies: [0] });
    await expect(bench.take('cpufreq')).rejects.toThrow(/another cooler/);
    await expect(bench.take('cpufreq', { policies: [2] })).rejects.toThrow('use 0, 4');
  });

  test('notices a cap that was raised, and leaves one that was lowered', async () => {
    const bench = new Bench();
    const file = bench.policy(0);
    const limit = await bench.take('cpufreq');
    await limit.set(255);
    bench.write(file, '4000000\n');
    expect((await limit.report(255)).lost).toMatch(/reads 4000000/);
    bench.write(file, '800000\n');
    expect(await limit.report(255)).toEqual({});
  });

  test('a floor needs a unit', () =>
    expect(() => new Bench().cooler('cpufreq', { floor: 1200 })).toThrow(/GHz/));
});

describe('rapl', () => {
  async function wattsAt(bench, file, options, duties) {
    const limit = await bench.take('rapl', options);
    const watts = [];
    for (const duty of duties) watts.push(await limit.set(duty).then(() => bench.get(file) / 1e6));
    return watts;
  }

  test.each([
    ['a limit above the rated power', 35, 15, {}, [35, 29.2, 6]],
    ['a rated power of 0', 50, 0, {}, [50, 44, 20]],
    ['no limit at all', 4090, 95, { floor: '45W' }, [4090, 85, 45]],
    ['neither', 4090, 0, { top: '100W' }, [4090, 88, 40]],
    ['a floor above the limit', 10, 15, { floor: '20W' }, [10, 10, 10]],
  ])('fault 27: %s', async (_, limitW, ratedW, options, wanted) => {
    const bench = new Bench();
    const file = bench.powerZone('intel-rapl:0', limitW, ratedW);
    expect(await wattsAt(bench, file, options, [0, 51, 255])).toEqual(wanted);
  });

  test('fault 27: it steps down from the lower of the MSR and MMIO limits', async () => {
    const bench = new Bench();
    const file = bench.powerZone('intel-rapl:0', 35, 15);
    const mmio = bench.powerZone('intel-rapl-mmio:0', 13.5, 15);
    expect(await wattsAt(bench, file, { floor: '8.5W' }, [51, 0])).toEqual([12.5, 35]);
    expect(bench.get(mmio)).toBe('13500000');
  });

  test('never goes above the limit found, nor below both it and the floor', async () => {
    const bench = new Bench();
    const watts = fc.integer({ min: 1, max: 400 });
    const bounded = fc.asyncProperty(watts, watts, watts, fc.nat(255), async (found, rated, floor, duty) => {
      const file = bench.powerZone('intel-rapl:0', found, rated);
      const [value] = await wattsAt(bench, file, { floor: `${floor}W` }, [duty]);
      return value <= found && value >= Math.min(found, floor);
    });
    await fc.assert(bounded, { seed: 27, numRuns: 40 });
  });

  test.each([
    [{ enabled: 0 }, {}, /switched off, or locked by the BIOS: use the cpufreq driver/],
    [{ constraint_0_max_power_uw: '' }, {}, /top: 65W/],
    [{}, { zone: 'package0' }, /did you mean "package-0"/],
    [{}, { constraint: 'peak' }, /long_term/],
    [{}, { floor: '875mW' }, /all but stops/],
  ])('refuses %j with %j', async (files, options, why) => {
    const bench = new Bench();
    bench.powerZone('intel-rapl:0', 4090, 95, files);
    await expect(bench.take('rapl', options)).rejects.toThrow(why);
  });

  test("names cpufreq where the zones only count energy, as AMD's do, and the module where there are none", async () => {
    const bench = new Bench();
    await expect(bench.take('rapl')).rejects.toThrow('load intel_rapl_msr on Intel');
    bench.set('sys/class/powercap/intel-rapl:0', { name: 'package-0', enabled: 0, energy_uj: 1 });
    await expect(bench.take('rapl')).rejects.toThrow(/only count energy.*: use the cpufreq driver$/);
  });
});
