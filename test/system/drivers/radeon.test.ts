import { describe, expect, test } from 'vitest';
import { FEATURE_MASK, liveFanControl, radeonChip } from '../../support/devices/radeon.js';
import { Bench } from '../../support/drivers.js';
import { runProgram } from '../../support/mount.js';
import { lacksFuse } from '../../support/tools.js';

// prettier-ignore
const OWNERS = [[40, 20], [50, 30], [60, 45], [80, 70], [95, 100]];

async function desktop(control = {}) {
  const bench = new Bench();
  const { chip, device } = radeonChip(bench);
  const power = (runtime_status) => bench.set(`${device}/power`, { runtime_status });
  return { bench, chip, power, card: await liveFanControl(bench, device, control) };
}

test.each([
  [
    '0xfff7bfff',
    /add amdgpu.ppfeaturemask=0xfff7ffff to .* "options amdgpu ppfeaturemask=0xfff7ffff" .* reboot/,
  ],
  ['4294950911', /ppfeaturemask=0xffffffff /],
  ['0xffffffff', /needs Linux 6.7 .* an older card takes the pwm driver/],
])('a Radeon with no curve and the feature mask %s is told its cure', async (mask, cure) => {
  const bench = new Bench();
  radeonChip(bench);
  bench.write(FEATURE_MASK, `${mask}\n`);
  await expect(bench.cooler('radeon').find()).rejects.toThrow(cure);
});

describe.skipIf(lacksFuse())("a Radeon's fan curve", () => {
  test('is flat, within the range that the card prints, and committed once for each change', async () => {
    const { bench, card } = await desktop({ least: 23 });
    const fan = await bench.take('radeon');
    const seen = [];
    for (const duty of [153, 0, 30, 255]) seen.push(await fan.set(duty).then(card.curve));
    expect([seen, card.commits]).toEqual([['60', '23', '23', '100'], 3]);
    expect(card.committed.map(([celsius]) => celsius)).toEqual([25, 44, 63, 81, 100]);
  });

  test.each([
    [{}, 0],
    [{ fan_zero_rpm_enable: 1, fan_zero_rpm_stop_temperature: '' }, 0],
    [{ fan_zero_rpm_enable: 0 }, 38],
  ])('zero RPM is never written, and tells whether the fan can stand: %j', async (settings, lowest) => {
    const { bench, card } = await desktop({ settings });
    const fan = await bench.take('radeon');
    await fan.set(0);
    await fan.handBack('found');
    expect([fan.found.levels!.slice(0, 2), card.spoiled]).toEqual([[lowest, 38], false]);
    expect(fan.found.whyNotMeasured === undefined).toBe(lowest > 0);
  });

  test('a fan that zero RPM stops has not stalled, and one that stands on a hot card has', async () => {
    const { bench, chip } = await desktop({
      settings: { fan_zero_rpm_enable: 1, fan_zero_rpm_stop_temperature: 50 },
    });
    const fan = await bench.take('radeon');
    await fan.set(128);
    expect(await fan.report(128)).toEqual({ deviation: { why: expect.stringMatching(/zero RPM/), duty: 0 } });
    chip.set('temp2_input', 66_000);
    expect(await fan.report(128)).toEqual({ rpm: 0 });
  });

  test('a file that reads empty is never written', async () => {
    const { bench, card } = await desktop();
    const fan = await bench.take('radeon');
    card.unsupported = true;
    for (const call of [() => bench.cooler('radeon').find(), () => fan.set(128), () => fan.handBack('safe')])
      await expect(call()).rejects.toThrow('is empty, so this card takes no curve');
    expect(card.spoiled).toBe(false);
  });

  test('a point that is refused leaves none staged', async () => {
    const { bench, card } = await desktop();
    const fan = await bench.take('radeon');
    card.refuse = (line) => (line.startsWith('3 ') ? 'EINVAL' : undefined);
    await expect(fan.set(128)).rejects.toThrow('EINVAL');
    expect(card.staged.flat()).toEqual(Array(10).fill(0));
  });

  test('that something else changes is set again', async () => {
    const { bench, card } = await desktop();
    const fan = await bench.take('radeon');
    await fan.set(128);
    card.load(OWNERS);
    await fan.hold(128);
    expect(card.curve()).toBe('50');
  });

  test.each([
    ['automatic mode', undefined, 'safe', 'restored', 'auto'],
    ['automatic mode', undefined, 'full', 'full', '100'],
    ["its owner's curve", OWNERS, 'safe', 'restored', '20 30 45 70 100'],
    [
      'a fixed duty that was left behind',
      OWNERS.map(([celsius]) => [celsius, 15]),
      'found',
      'restored',
      'auto',
    ],
  ] as const)('found in %s, is handed back', async (_, points, release, outcome, after) => {
    const { bench, card } = await desktop();
    if (points) card.load(points);
    const fan = await bench.take('radeon');
    await fan.set(128);
    for (let time = 0; time < 2; time++)
      expect([await fan.handBack(release), card.curve()]).toEqual([outcome, after]);
  });

  test.each([
    ['safe', 'auto'],
    ['full', '100'],
  ] as const)('of a card that has powered down since is handed back: %s', async (release, after) => {
    const { bench, card, power } = await desktop();
    const fan = await bench.take('radeon');
    await fan.set(128);
    power('suspended');
    card.poweredDown = true;
    await fan.handBack(release);
    expect(card.curve()).toBe(after);
  });

  test('that cannot be reset goes to full', async () => {
    const { bench, card } = await desktop();
    const fan = await bench.take('radeon');
    await fan.set(128);
    card.refuse = (line) => (line === 'r' ? 'EINVAL' : undefined);
    expect([await fan.handBack('safe'), card.curve()]).toEqual(['full', '100']);
  });

  test.each([
    ['safe', 'auto'],
    ['full', '100'],
  ] as const)("takes the guardian's plain writes: %s", async (release, after) => {
    const { bench, card } = await desktop();
    const cooler = bench.cooler('radeon');
    const { saved } = await cooler.find();
    card.load(OWNERS);
    for (const { path, text } of cooler.guardianWrites!(saved, release))
      await runProgram('sh', ['-c', 'echo "$1" > "$2"', 'sh', text, path]);
    expect(card.curve()).toBe(after);
  });

  test('of a card that sleeps is not touched until the card wakes', async () => {
    const { bench, card, power } = await desktop();
    power('suspended');
    const fan = await bench.take('radeon');
    await fan.set(128);
    await fan.hold(128);
    expect([await fan.handBack('safe'), card.accesses]).toEqual(['restored', 0]);
    power('active');
    await fan.hold(128);
    expect(card.curve()).toBe('50');
    expect([await fan.handBack('safe'), card.curve()]).toEqual(['restored', 'auto']);
  });

  test("is found beside the processor's graphics, and not guessed beside a second card", async () => {
    const { bench } = await desktop();
    bench.chip('amdgpu', { temp1_input: 40_000 }, 'pci0000:00/0000:12:00.0');
    expect((await bench.cooler('radeon').find()).id).toBe('radeon:pci0000:00/0000:03:00.0');
    radeonChip(bench, 'pci0000:00/0000:07:00.0');
    await expect(bench.cooler('radeon').find()).rejects.toThrow('device: "0000:07:00.0"');
  });
});
