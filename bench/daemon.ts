import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { mount } from '../src/fuse/index.js';
import { BIN, fancontrolConfig, isolated } from './peers.js';
import { childrenOf, cpuMs, residentMiB, sleeps } from './processes.js';

const WARM_UP_S = 20;
const BUSY_S = 60;
const IDLE_S = 20;
const INPUTS = [1, 2, 3, 4];
const FANS = [1, 2];

/** Each contender has a chip of its own, on tmpfs, laid out as in sysfs. */
function makeChip(root: string): string {
  const chip = join(root, 'sys/devices/platform/bench.0/hwmon/hwmon0');
  for (const folder of [chip, join(root, 'sys/class/hwmon')]) mkdirSync(folder, { recursive: true });
  symlinkSync(chip, join(root, 'sys/class/hwmon/hwmon0'));
  symlinkSync('../..', join(chip, 'device'));
  writeFileSync(join(chip, 'name'), 'nct6798\n');
  for (const n of INPUTS) writeFileSync(join(chip, `temp${n}_input`), '50000\n');
  for (const n of FANS)
    for (const [file, value] of [
      ['', 77],
      ['_enable', 2],
    ])
      writeFileSync(join(chip, `pwm${n}${file}`), `${value}\n`);
  return chip;
}

function write(root: string, name: string, lines: string[]): string {
  writeFileSync(join(root, name), `${lines.join('\n')}\n`);
  return join(root, name);
}

const cleanUps: (() => Promise<unknown>)[] = [];

/** thinkfan cannot work on plain files, so it sees the same ones through a mount with sysfs's ways. */
async function likeSysfs(chip: string, directory: string): Promise<string> {
  const file = (name: string) => ({
    kind: 'file' as const,
    read: () => readFileSync(join(chip, name), 'utf8'),
    write: (text: string) => writeFileSync(join(chip, name), `${parseInt(text)}\n`),
  });
  const names = FANS.flatMap((n) => [`pwm${n}`, `pwm${n}_enable`]);
  const root = {
    kind: 'directory' as const,
    list: () => names,
    get: (name: string) => (names.includes(name) ? file(name) : undefined),
  };
  cleanUps.push((await mount({ root, watch: () => () => {} }, directory)).unmount);
  return directory;
}

function trippoint(root: string, zoneKeys = ''): string[] {
  const config = write(root, 'trippoint.yaml', [
    'version: 1',
    'sensors:',
    ...INPUTS.map((n) => `  t${n}: { driver: hwmon, chip: nct6798, input: temp${n} }`),
    'coolers:',
    ...FANS.map((n) => `  f${n}: { driver: pwm, chip: nct6798, output: pwm${n} }`),
    'zones:',
    ...FANS.map(
      (n) =>
        `  z${n}: { sensor: [t${n}, t${n + 2}], curve: { 40: 60, 70: 255 }, coolers: [f${n}]${zoneKeys} }`,
    ),
  ]);
  return [process.execPath, BIN, 'run', config, '--root', root];
}

const CONTENDERS: Record<string, (root: string, chip: string) => string[] | Promise<string[]>> = {
  // Left to itself, it reads this chip every 2 s, which is as often as the driver has a new value.
  trippoint: (root) => trippoint(root),
  fancontrol: (root, chip) => {
    const lines = fancontrolConfig(
      INPUTS.map((n) => [`${chip}/pwm${2 - (n % 2)}`, `${chip}/temp${n}_input`]),
    );
    const config = write(root, 'fancontrol', lines);
    return isolated('/usr/sbin/fancontrol', config);
  },
  thinkfan: async (root, chip) => {
    const fans = await likeSysfs(chip, join(root, 'fans'));
    const config = write(root, 'thinkfan.yaml', [
      `sensors: [${INPUTS.map((n) => `{ hwmon: ${chip}/temp${n}_input }`).join(', ')}]`,
      `fans: [${FANS.map((n) => `{ hwmon: ${fans}/pwm${n}, levels: [[60, 0, 60], [160, 58, 63], [255, 61, 200]] }`)}]`,
    ]);
    return isolated('/usr/sbin/thinkfan', '-n', '-q', '-s', '1', '-c', config);
  },
  'bare Node': (root, chip) => [
    process.execPath,
    write(root, 'loop.cjs', [
      "const fs = require('node:fs');",
      'setInterval(() => {',
      `  const temps = [${INPUTS}].map((n) => Number(fs.readFileSync(\`${chip}/temp\${n}_input\`, 'utf8')));`,
      `  for (const n of [${FANS}]) fs.writeFileSync(\`${chip}/pwm\${n}\`, \`\${Math.round(temps[n] / 300)}\\n\`);`,
      '}, 1000);',
    ]),
  ],
  'trippoint at 1 s': (root) => trippoint(root, ', interval: 1s'),
};

interface Runner {
  name: string;
  chip: string;
  child: ChildProcess;
  pid: number;
  writes: number;
}

async function start(folder: string, name: string): Promise<Runner> {
  const root = join(folder, name.replaceAll(' ', '-'));
  const chip = makeChip(root);
  const [program, ...args] = await CONTENDERS[name](root, chip);
  const child = spawn(program, args, { stdio: 'ignore' });
  const exited = once(child, 'exit');
  const runner = { name, chip, child, pid: child.pid ?? 0, writes: 0 };
  // One write is a truncation and then the text, which may come as one event or as two.
  const lastMs = new Map<string | null, number>();
  const watcher = watch(chip, (_, file) => {
    if (file?.startsWith('pwm') && performance.now() - (lastMs.get(file) ?? 0) > 200) runner.writes++;
    lastMs.set(file, performance.now());
  });
  cleanUps.unshift(() => (watcher.close(), child.kill(), exited));
  return runner;
}

/** The temperatures follow a slow sine, or stand. Each is five digits, so it is replaced in place. */
async function play(runners: Runner[], seconds: number, moving: boolean): Promise<void> {
  for (let second = 0; second < seconds; second++) {
    for (const n of moving ? INPUTS : []) {
      const text = `${Math.round(55_000 + 10_000 * Math.sin(performance.now() / 10_000 + n))}\n`;
      for (const { chip } of runners) writeFileSync(join(chip, `temp${n}_input`), text, { flag: 'r+' });
    }
    await sleep(1000);
  }
  for (const { name, child } of runners) if (child.exitCode !== null) throw new Error(`${name} has ended`);
}

async function perSecond(runners: Runner[], seconds: number, moving: boolean) {
  const look = () => runners.map(({ pid, writes }) => [cpuMs(pid), sleeps(pid), writes]);
  const before = look();
  const startMs = performance.now();
  await play(runners, seconds, moving);
  const spanS = (performance.now() - startMs) / 1000;
  return look().map((counts, at) => counts.map((count, kind) => (count - before[at][kind]) / spanS));
}

/** The daemon beside its peers, all at once: four inputs and two fans. The peers have a cycle a second. */
export async function run(): Promise<void> {
  const folder = mkdtempSync('/dev/shm/trippoint-bench-');
  try {
    const runners: Runner[] = [];
    for (const name of Object.keys(CONTENDERS)) runners.push(await start(folder, name));
    console.log(`4 inputs, 2 fans: ${BUSY_S} s of moving temperatures, then ${IDLE_S} s of steady ones`);
    await play(runners, WARM_UP_S, true);
    const busy = await perSecond(runners, BUSY_S, true);
    for (const [at, { name }] of runners.entries())
      if (busy[at][2] === 0) throw new Error(`${name} moved no fan`);
    await play(runners, 3, false);
    const idle = await perSecond(runners, IDLE_S, false);
    const memory = runners.map(({ pid }) => residentMiB(pid));
    const round = (value: number) => Number(value.toFixed(2));
    const rows = runners.map(({ name }, at) => [
      name,
      {
        'CPU ms/s': round(busy[at][0]),
        'resident MiB': round(memory[at]),
        'idle CPU ms': round(idle[at][0]),
        'idle wake-ups/s': round(idle[at][1]),
        'idle writes/s': round(idle[at][2]),
      },
    ]);
    console.table(Object.fromEntries(rows));
    const guardian = residentMiB(childrenOf(runners[0].pid)[0]);
    const share = (at: number) => `1/${(busy[1][0] / busy[at][0]).toFixed(1)}`;
    console.log(`CPU: ${share(0)} of fancontrol's, and ${share(4)} at a cycle a second; the target is 1/6`);
    console.log(
      `Memory: ${(memory[0] - memory[3]).toFixed(1)} MiB over bare Node, of which the guardian has ${guardian.toFixed(1)}; the target is 20`,
    );
  } finally {
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
    rmSync(folder, { recursive: true });
  }
}
