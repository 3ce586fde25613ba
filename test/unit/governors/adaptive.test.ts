import { describe, expect, test } from 'vitest';
import { EFFECTS, LOG_RESISTANCE } from '../../../src/control/heat-model.js';
import { Computer, COMPUTERS, TJMAX, type WorkName, workday } from '../../support/computer.js';
import { owned, steered, underFirmware } from '../../support/owner.js';

type Kind = keyof typeof COMPUTERS;

const PLANS: Record<Kind, [WorkName, number][]> = {
  desktop: [
    ['light', 10],
    ['compile', 15],
    ['game', 20],
    ['oneCore', 10],
    ['encode', 15],
  ],
  hotDesktop: [
    ['light', 10],
    ['compile', 15],
    ['oneCore', 10],
    ['encode', 20],
  ],
  server: [
    ['light', 20],
    ['backup', 70],
    ['encode', 15],
  ],
};

const fresh = (kind: Kind) => new Computer(COMPUTERS[kind]);
const dayOf = (kind: Kind, seed = 2) => workday(PLANS[kind], seed);

const firstDays = new Map<Kind, ReturnType<typeof owned>>();
/** What the daemon knows after a first day with no calibration but the fans' speeds. */
async function learned(kind: Kind) {
  if (!firstDays.has(kind)) firstDays.set(kind, owned(fresh(kind), dayOf(kind, 1)));
  return (await firstDays.get(kind)).memory;
}

async function lossOf(kind: Kind, { work }: { work: Record<string, number> }) {
  const best = await steered(fresh(kind), dayOf(kind), () => 255);
  return Math.max(...Object.keys(work).map((name) => 1 - work[name] / best.work[name]));
}

describe('on a computer of another structure than its model', () => {
  test.each(Object.keys(PLANS) as Kind[])('%s is much quieter than under its firmware', async (kind) => {
    const ours = await owned(fresh(kind), dayOf(kind), { memory: await learned(kind) });
    const firmware = await underFirmware(fresh(kind), dayOf(kind));
    expect(ours.dba).toBeLessThan(firmware.dba - (kind === 'hotDesktop' ? 5 : 10));
    expect(ours.dbaIn('light')).toBeLessThan(21);
    expect(ours.travel).toBeLessThan(4);
    expect(await lossOf(kind, ours)).toBeLessThan(0.03);
    expect(ours.peaks.cpu).toBeLessThan(kind === 'hotDesktop' ? TJMAX + 1 : 81);
    expect(ours.peaks.gpu).toBeLessThan(76);
    expect(ours.peaks.disks).toBeLessThan(51);
    expect(ours.complaints).toEqual([]);
  });

  test('the first game after hours of idling does not make the fans hunt', async () => {
    const { gpu, ...rest } = COMPUTERS.desktop;
    const plan: [WorkName, number][] = [
      ['light', 15],
      ['compile', 20],
      ['game', 25],
    ];
    const { travel, peaks } = await owned(
      new Computer({ ...rest, gpu: { ...gpu, air: 21 } }),
      workday(plan, 2),
    );
    expect(travel).toBeLessThan(4);
    expect(peaks.gpu).toBeLessThan(76);
  });

  test('it says which fan cools what', async () => {
    const { status } = await owned(fresh('desktop'), dayOf('desktop'), {
      memory: await learned('desktop'),
    });
    expect(status.zones.map(({ control }) => control.cooledBy)).toEqual([['cpu'], []]);
    // The card has never needed air, so its own fan has never moved.
    expect(status.learned).toEqual(['cpu cools cpu', 'it is not yet known which fan does most for gpu']);
  });

  test('fans of four states are not stepped up and down all day', async () => {
    const setup = { fanKeys: 'levels: [0, 70, 150, 255]', memory: await learned('hotDesktop') };
    const ours = await owned(fresh('hotDesktop'), dayOf('hotDesktop'), setup);
    expect(ours.dba).toBeLessThan((await underFirmware(fresh('hotDesktop'), dayOf('hotDesktop'))).dba - 3);
    expect(ours.travel).toBeLessThan(4);
    expect(await lossOf('hotDesktop', ours)).toBeLessThan(0.03);
  });

  test('no fan chases a disk by the second', async () => {
    const computer = fresh('server');
    const speeds: number[] = [];
    const day = workday([['backup', 80]], 3);
    await owned(computer, day, { memory: await learned('server') }, () =>
      speeds.push(computer.fans.front.speed),
    );
    expect(Math.max(...speeds)).toBeGreaterThan(0.4);
    expect(Math.max(...speeds.slice(60).map((speed, at) => Math.abs(speed - speeds[at + 50])))).toBeLessThan(
      0.15,
    );
  });
});

describe('a processor', () => {
  test('that moderate air cannot hold says why and what would, and raises no alarm at its Tjmax', async () => {
    const { status, complaints } = await owned(fresh('hotDesktop'), dayOf('hotDesktop'));
    expect(status.zones[0].control).toMatchObject({
      aim: 'speed',
      overLimit: { cause: 'too-loud', topWouldHold: false },
      throttleCelsius: null,
    });
    expect(status.coolers[0].reason).toMatch(
      /over 80 °C, which no fan speed would hold at this load: .*lower power limit/,
    );
    expect(complaints).toEqual([]);
  });

  test('is kept cool again once it has a better cooler', async () => {
    const { cpu, fans } = COMPUTERS.hotDesktop;
    const computer = new Computer({ fans, cpu: { ...cpu, die: 0.1, pipe: 0.02, air: 40 } });
    const { status } = await owned(computer, workday([['encode', 40]], 1), {
      memory: await learned('hotDesktop'),
    });
    expect(status.zones[0].control.overLimit).toBeNull();
    expect(computer.cpu.die).toBeLessThan(81);
  });

  test('with one busy core that moderate air cannot hold gets little air', async () => {
    const { cpu } = COMPUTERS.desktop;
    const computer = new Computer({ ...COMPUTERS.desktop, cpu: { ...cpu, air: 30, spot: 75 } });
    const day = [...workday([['encode', 10]], 1), ...workday([['oneCore', 20]], 1)];
    const { dbaIn } = await owned(computer, day);
    expect(computer.cpu.die).toBeGreaterThan(82);
    expect(dbaIn('oneCore')).toBeLessThan(23);
  });

  test.each([
    ['power', 'cpu gives no power (RAPL), so that is estimated from its load and clock', 10],
    ['load', 'cpu gives no power or load (RAPL, /proc/stat), so its fans go by its temperature alone', 8],
  ] as const)(
    'whose %s cannot be read is held all the same, and says so',
    async (lacks, sentence, gainDb) => {
      const { status, peaks, dba } = await owned(fresh('desktop'), dayOf('desktop'), { lacks });
      expect(status.learned).toContain(sentence);
      expect(peaks.cpu).toBeLessThan(81);
      expect(dba).toBeLessThan((await underFirmware(fresh('desktop'), dayOf('desktop'))).dba - gainDb);
    },
  );

  test('that is hard to cool and has no RAPL is quieter than under the firmware, and keeps its speed', async () => {
    const ours = await owned(fresh('hotDesktop'), dayOf('hotDesktop'), { lacks: 'power' });
    expect(ours.dba).toBeLessThan((await underFirmware(fresh('hotDesktop'), dayOf('hotDesktop'))).dba - 5);
    expect(await lossOf('hotDesktop', ours)).toBeLessThan(0.035);
  });

  test('trades speed for quiet as the profile says', async () => {
    const profiles = 'profiles: { silent: { speed_loss: 8% }, cool: { speed_loss: 0% } }';
    const memory = await learned('hotDesktop');
    const [silent, usual, cool] = await Promise.all(
      ['silent', 'default', 'cool'].map((name) =>
        owned(fresh('hotDesktop'), dayOf('hotDesktop'), { memory, more: `${profiles}\nprofile: ${name}` }),
      ),
    );
    expect(silent.dba).toBeLessThan(usual.dba - 4);
    expect(cool.dba).toBeGreaterThan(usual.dba + 4);
    expect(await lossOf('hotDesktop', silent)).toBeLessThan(0.1);
    expect(await lossOf('hotDesktop', cool)).toBeLessThan(0.005);
    expect(silent.status).toMatchObject({ profile: 'silent', profiles: ['silent', 'cool'] });
  });
});

describe('no part overheats', () => {
  const heavyDay = workday(
    [
      ['game', 20],
      ['encode', 20],
    ],
    4,
  );

  /** The memory of the desktop, with each part's estimates changed, and far too sure of them. */
  const tampered = async (change: (mean: number[]) => number[]) =>
    (await learned('desktop')).map((part) => ({
      ...part,
      heat: {
        ...part.heat,
        mean: change(part.heat.mean),
        covariance: part.heat.covariance.map((value) => value / 100),
      },
    }));

  test.each([
    [
      'names the wrong fans',
      (mean) => mean.map((value, at) => (at < EFFECTS ? value : value > 0.3 ? 0 : 0.5)),
    ],
    ['says that no fan helps', (mean) => mean.map((value, at) => (at < EFFECTS ? value : 0))],
    ['says that the sink is far better', (mean) => mean.with(LOG_RESISTANCE, mean[LOG_RESISTANCE] - 2)],
    ['says that it is far worse', (mean) => mean.with(LOG_RESISTANCE, mean[LOG_RESISTANCE] + 2)],
  ])('with a model that %s', async (_, change) => {
    const { peaks, complaints } = await owned(fresh('desktop'), heavyDay, {
      memory: await tampered(change),
    });
    expect(peaks.cpu).toBeLessThan(85);
    expect(peaks.gpu).toBeLessThan(80);
    expect(complaints).toEqual([]);
  });

  test('when the fan of the disks dies in a backup, and the others take over', async () => {
    const computer = fresh('server');
    const memory = await learned('server');
    const { complaints } = await owned(computer, workday([['backup', 60]], 1), { memory }, (second) => {
      computer.fans.front.dead = second > 1800;
    });
    expect(complaints.join()).toMatch(/front.*stall|front.*not turn|front.*0 RPM/);
    expect(computer.fans.rear.speed).toBeGreaterThan(0.95);
    expect(Math.max(...computer.disks)).toBeLessThan(60);
  });

  test("when the processor's fan is unplugged, and the others make up for it", async () => {
    const computer = fresh('desktop');
    const setup = { memory: await learned('desktop') };
    const { status } = await owned(computer, workday([['encode', 20]], 1), setup, (second) => {
      computer.fans.cpu.dead = second > 300;
    });
    expect(status.alarms).toMatchObject([{ kind: 'stall', subject: 'cpu' }]);
    expect(Math.min(computer.fans.front.speed, computer.fans.rear.speed)).toBeGreaterThan(0.95);
  });

  test.each([
    ['the room warms by 10 °C', (computer: Computer, share: number) => (computer.room = 24 + 10 * share)],
    [
      'dust takes a third of the air',
      ({ cpu, gpu }: Computer, share: number) => (cpu.clean = gpu.clean = 1 - share / 3),
    ],
  ])('when %s', async (_, change) => {
    const setup = { memory: await learned('desktop') };
    const [slowly, atOnce] = await Promise.all(
      [900, 1].map((seconds) => {
        const computer = fresh('desktop');
        return owned(computer, heavyDay, setup, (second) =>
          change(computer, Math.min(Math.max(second - 300, 0) / seconds, 1)),
        );
      }),
    );
    expect(slowly.peaks.cpu).toBeLessThan(81);
    expect(slowly.peaks.gpu).toBeLessThan(76);
    // The plain feedback has every fan at full 5 °C over the limit.
    expect(atOnce.peaks.gpu).toBeLessThan(80);
    expect([...slowly.complaints, ...atOnce.complaints]).toEqual([]);
  });

  test('when two fans have changed places', async () => {
    const computer = fresh('desktop');
    const swapped = JSON.stringify(await learned('desktop')).replace(
      /\/(cpu|front)"(?=,"fullRpm)/g,
      (_, name) => (name === 'cpu' ? '/front"' : '/cpu"'),
    );
    const day = [...heavyDay.slice(1200), ...heavyDay.slice(1200), ...heavyDay.slice(1200)];
    const { peaks, status } = await owned(computer, day, { memory: JSON.parse(swapped) });
    expect(swapped).not.toBe(JSON.stringify(await learned('desktop')));
    expect(peaks.cpu).toBeLessThan(82);
    expect(status.learned).toContainEqual(expect.stringMatching(/^cpu cools cpu/));
  });

  test('when a fan has been replaced by a slower one, and it asks for a calibration', async () => {
    const computer = fresh('desktop');
    const setup = { memory: await learned('desktop'), checksFans: true };
    const { status } = await owned(computer, heavyDay, setup, () => (computer.fans.rear.rpm = 1000));
    expect(status.learned).toContainEqual(expect.stringMatching(/^rear turns slower .* calibrate rear`/));
  });
});

test('what was learned outlasts a reload that changes the zone', async () => {
  const computer = fresh('desktop');
  const day = dayOf('desktop');
  const { status } = await owned(
    computer,
    day,
    { memory: await learned('desktop') },
    async (second, daemon) => {
      const { config } = daemon;
      if (second === day.length - 5)
        await daemon.reload({
          ...config,
          zones: config.zones.map((zone) => ({ ...zone, intervalMs: 2000 })),
        });
    },
  );
  expect(status.learned).toContain('cpu cools cpu');
});
