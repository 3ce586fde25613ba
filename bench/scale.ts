import { ManualClock, ThermalFramework } from '../dist/index.js';
import { median } from './statistics.js';

const SIZES = [100, 1000, 10_000];
const MOST_ZONES = Math.max(...SIZES);
const ROUNDS = 5;
const WARM_UP_ROUNDS = 1;
/** One full swing of the temperature. */
const PASSES = 8;
const POLLING_MS = 1000;

/** Each zone has a fan of its own and a share in a common one, and its temperature keeps crossing a trip. */
async function build(size: number) {
  const clock = new ManualClock();
  const thermal = new ThermalFramework({ clock });
  thermal.on('fault', ({ error }) => console.error(error));
  const addFan = () =>
    thermal.registerCoolingDevice({
      type: 'Fan',
      devdata: { state: 0 },
      ops: {
        getMaxState: () => 4,
        getCurState: ({ devdata }) => devdata.state,
        setCurState: ({ devdata }, state) => (devdata.state = state),
      },
    });
  const common = await addFan();
  const fans = await Promise.all(Array.from({ length: size }, addFan));
  for (const [index, fan] of fans.entries()) {
    const zone = await thermal.registerZone({
      type: 'bench',
      trips: [
        { type: 'active', temp: 60_000, hysteresis: 2000 },
        { type: 'critical', temp: 100_000 },
      ],
      pollingMs: POLLING_MS,
      ops: { getTemp: () => 50_000 + ((clock.now() / POLLING_MS + index) % PASSES) * 3000 },
    });
    await zone.bind(0, fan);
    await zone.bind(0, common);
  }

  const { sysfs } = thermal;
  async function readTree() {
    for (const name of await sysfs.list('class/thermal')) {
      if (!name.startsWith('thermal_zone')) continue;
      for (const file of await sysfs.list(`class/thermal/${name}`))
        if (!/^(cdev\d+|hwmon\d+|subsystem)$/.test(file)) await sysfs.read(`class/thermal/${name}/${file}`);
    }
    for (const file of await sysfs.list('class/hwmon/hwmon0'))
      if (file.startsWith('temp')) await sysfs.read(`class/hwmon/hwmon0/${file}`);
  }
  return { size, thermal, poll: (passes: number) => clock.advance(passes * POLLING_MS), readTree };
}

type Machine = Awaited<ReturnType<typeof build>>;

const printRow = (name: string, cells: (string | number)[]) =>
  console.log(`  ${name.padEnd(20)}${cells.map((cell) => String(cell).padStart(9)).join('')}`);

/** Takes one job for each size. Each serves `zones` zones, so that all meet the same noise. */
async function measure(name: string, zones: number, jobs: (() => Promise<unknown>)[]): Promise<void> {
  const costsUs = jobs.map((): number[] => []);
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++)
    for (const [index, job] of jobs.entries()) {
      const before = process.cpuUsage();
      await job();
      const { user, system } = process.cpuUsage(before);
      if (round >= 0) costsUs[index].push((user + system) / zones);
    }
  const medians = costsUs.map(median);
  const figures = [...medians, Math.max(...medians.slice(1)) / medians[0]];
  printRow(
    name,
    figures.map((figure) => figure.toFixed(2)),
  );
}

/** What one zone costs among few and among many: reading all its files, and a polled update. */
export async function run(): Promise<void> {
  console.log(`CPU time for each zone, in µs: medians of ${ROUNDS} alternating rounds; target ratio 1.5`);
  printRow('zones', [...SIZES, 'ratio']);
  const machines: Machine[] = [];
  for (const size of SIZES) machines.push(await build(size));

  const reads = machines.map(({ size, readTree }) => async () => {
    for (let done = 0; done < MOST_ZONES; done += size) await readTree();
  });
  await measure('tree read', MOST_ZONES, reads);
  const polls = machines.map(
    ({ size, poll }) =>
      () =>
        poll((PASSES * MOST_ZONES) / size),
  );
  await measure('update', PASSES * MOST_ZONES, polls);

  // A hundred zones fit in the processor's cache. Polling many small machines in turn takes that advantage away.
  for (const size of SIZES)
    for (let zones = size; zones < MOST_ZONES; zones += size) machines.push(await build(size));
  const turns = SIZES.map((size) => async () => {
    const group = machines.filter((machine) => machine.size === size);
    for (let pass = 0; pass < PASSES; pass++) await Promise.all(group.map(({ poll }) => poll(1)));
  });
  await measure('update, equal memory', PASSES * MOST_ZONES, turns);
  for (const { thermal } of machines) await thermal.close();
}
