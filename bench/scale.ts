import { ManualClock, ThermalFramework } from '../dist/index.js';
import { median } from './statistics.js';

const SIZES = [100, 1000, 10_000];
const ROUNDS = 9;
const WARM_UP_ROUNDS = 2;
/** Every size does this many zones' worth of work in a round, so that all meet the same noise. */
const ZONES_PER_ROUND = { update: 100_000, 'tree read': 10_000 };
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
      ops: { getTemp: () => 50_000 + ((clock.now() / POLLING_MS + index) % 8) * 3000 },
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
  const jobs = {
    update: (passes: number) => clock.advance(passes * POLLING_MS),
    async 'tree read'(passes: number) {
      while (passes-- > 0) await readTree();
    },
  };
  return { size, thermal, jobs };
}

/** What one zone costs among few and among many: a polled update, and reading all its files. */
export async function run(): Promise<void> {
  const machines = [];
  for (const size of SIZES) machines.push(await build(size));
  console.log(`CPU time for each zone, in µs: medians of ${ROUNDS} alternating rounds; target ratio 1.5`);
  const print = (cells: (string | number)[]) =>
    console.log(cells.map((cell) => String(cell).padStart(11)).join(''));
  print(['zones', ...SIZES, 'ratio']);

  for (const job of ['update', 'tree read'] as const) {
    const costsUs = SIZES.map((): number[] => []);
    for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++)
      for (const [index, { size, jobs }] of machines.entries()) {
        const before = process.cpuUsage();
        await jobs[job](ZONES_PER_ROUND[job] / size);
        const { user, system } = process.cpuUsage(before);
        if (round >= 0) costsUs[index].push((user + system) / ZONES_PER_ROUND[job]);
      }
    const medians = costsUs.map(median);
    print([job, ...[...medians, Math.max(...medians.slice(1)) / medians[0]].map((cell) => cell.toFixed(2))]);
  }
  for (const { thermal } of machines) await thermal.close();
}
