import { ManualClock } from '../src/core/manual-clock.js';
import { createDemo, DEMO_LOAD, demoConfig } from '../src/simulation/demo.js';
import { presetLoad } from '../src/simulation/model/loads.js';
import { PRESETS } from '../src/simulation/model/presets.js';
import { planSimulation } from '../src/simulation/plan.js';
import { simulate } from '../src/simulation/run.js';
import { median } from './statistics.js';

const DAY_SECONDS = 86_400;
const ROUNDS = 5;
const TARGET_SECONDS = 2;

/** All that `trippoint simulate --duration 1d` does between reading its options and printing. */
async function withReport() {
  const plan = planSimulation([{ name: 'demo', config: demoConfig(), profile: 'default' }], {
    model: { spec: PRESETS.demo },
    load: presetLoad(DEMO_LOAD, 1),
    loadName: DEMO_LOAD,
    faults: [],
    seed: 1,
    seconds: DAY_SECONDS,
  });
  await simulate(plan);
}

async function bare() {
  const clock = new ManualClock();
  await createDemo(clock).daemon.start();
  await clock.advance(DAY_SECONDS * 1000);
}

async function timed(work: () => Promise<void>) {
  const startMs = performance.now();
  const startCpu = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(startCpu);
  return { wall: (performance.now() - startMs) / 1000, cpu: (user + system) / 1e6 };
}

export async function run(): Promise<void> {
  console.log(`A simulated day of the demo machine, in seconds (target: about ${TARGET_SECONDS} or less)`);
  const first = await timed(withReport);
  const rows = { 'simulate, first run': first };
  for (const [name, work] of Object.entries({ simulate: withReport, 'daemon and machine alone': bare })) {
    const rounds = [];
    for (let round = 0; round < ROUNDS; round++) rounds.push(await timed(work));
    const wall = median(rounds.map((one) => one.wall));
    const cpu = median(rounds.map((one) => one.cpu));
    Object.assign(rows, { [`${name}, median of ${ROUNDS}`]: { wall, cpu } });
  }
  for (const [name, { wall, cpu }] of Object.entries(rows))
    console.log(`  ${name.padEnd(40)}${wall.toFixed(2)} wall  ${cpu.toFixed(2)} CPU`);
}
