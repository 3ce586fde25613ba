import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { Hardware } from '../test/support/hardware.js';
import { coretemp, headers, nuvoton, nvme, radeon, ryzen } from '../test/support/zoo.js';
import { BIN, fancontrolConfig, isolated } from './peers.js';
import { cpuMs, residentMiB } from './processes.js';

const WARM_UP_S = 45;
const MEASURED_S = 60;
const FANS = headers(5, [90, 700], [110, 1025], [100, 900]);
const RAPL = 'sys/class/powercap/intel-rapl:0';

type Tick = (second: number) => void;

/** A processor that is nearly idle: its temperature wanders by a degree or two, and its counters run. */
function idling(machine: Hardware, chip: ReturnType<typeof ryzen>): Tick {
  machine.policy(0);
  machine.set(RAPL, { name: 'package-0', max_energy_range_uj: 2 ** 36 });
  return (second) => {
    chip.set('temp1_input', Math.round(45_000 + 1500 * Math.sin(second / 2)));
    machine.set(RAPL, { energy_uj: second * 20e6 });
    machine.set('proc', { stat: `cpu  ${8 * second} 0 0 ${792 * second} 0 0 0 0 0 0` });
  };
}

const COMPUTERS: Record<string, (machine: Hardware) => Tick> = {
  desktop(machine) {
    radeon(machine, undefined, { ...headers(2, [80, 900]), power1_average: 12e6 });
    nvme(machine, 0);
    return idling(machine, ryzen(machine));
  },
  NAS(machine) {
    const disks = ['sda', 'sdb', 'sdc', 'sdd'].map((block) => machine.disk(block, { drivetemp: 38_000 }));
    machine.tool('smartctl', `echo '{"smartctl": {}, "device": {}}'`);
    const processor = idling(machine, coretemp(machine));
    return (second) => {
      processor(second);
      for (const disk of disks) disk.use();
    };
  },
};

const cleanUps: (() => unknown)[] = [];
const context = { onTestFinished: (task: () => unknown) => void cleanUps.push(task) };

function start([program, ...args]: string[], PATH = process.env.PATH): ChildProcess {
  const child = spawn(program, args, { stdio: 'ignore', env: { ...process.env, PATH } });
  const exited = once(child, 'exit');
  cleanUps.unshift(() => (child.kill(), exited));
  return child;
}

function startFancontrol(fans: number): ChildProcess {
  const machine = new Hardware(context);
  const outputs = Array.from({ length: fans }, (): [number, number] => [90, 700]);
  const chip = nuvoton(machine, headers(5, ...outputs));
  const lines = fancontrolConfig(
    outputs.map((_, at) => [chip.path(`pwm${at + 1}`), chip.path('temp7_input')]),
  );
  return start(isolated('/usr/sbin/fancontrol', machine.write('fancontrol', `${lines.join('\n')}\n`)));
}

function startComputer(name: string) {
  const machine = new Hardware(context);
  const board = nuvoton(machine, FANS);
  const tick = COMPUTERS[name](machine);
  tick(0);
  const { root, PATH } = machine;
  const env = { ...process.env, PATH };
  const yaml = execFileSync(process.execPath, [BIN, 'detect', '--root', root], {
    env,
    stdio: 'pipe',
  }).toString();
  const fans = Object.keys(parse(yaml).coolers).length;
  const daemon = start(
    [process.execPath, BIN, 'run', machine.write('trippoint.yaml', yaml), '--root', root],
    PATH,
  );
  return { name, board, tick, fans, daemon, peer: startFancontrol(fans) };
}

/** The config that `detect` writes, on computers that are nearly idle, beside fancontrol with as many fans. */
export async function run(): Promise<void> {
  // The fake machines are made in the folder for temporary files, which must be tmpfs.
  const usualFolder = tmpdir();
  process.env.TMPDIR = '/dev/shm';
  try {
    const computers = Object.keys(COMPUTERS).map(startComputer);
    const bare = start([process.execPath, '-e', 'setInterval(() => {}, 1000)']);
    let second = 0;
    const play = async (seconds: number) => {
      for (const end = second + seconds; second++ < end; await sleep(1000))
        for (const { tick } of computers) tick(second);
    };
    const spent = () => computers.map(({ daemon, peer }) => [cpuMs(daemon.pid ?? 0), cpuMs(peer.pid ?? 0)]);
    console.log(`What detect writes: ${MEASURED_S} s of light use, after ${WARM_UP_S} s of warm-up`);
    await play(WARM_UP_S);
    const before = spent();
    const startMs = performance.now();
    await play(MEASURED_S);
    const after = spent();
    const spanS = (performance.now() - startMs) / 1000;
    const rows = computers.map(({ name, board, fans, daemon, peer }, at) => {
      if (daemon.exitCode !== null || peer.exitCode !== null || !board.fan().endsWith('/1'))
        throw new Error(`the ${name} is not being controlled`);
      const [ours, theirs] = after[at].map((ms, who) => (ms - before[at][who]) / spanS);
      const row = {
        fans,
        'CPU ms/s': Number(ours.toFixed(2)),
        "fancontrol's": Number(theirs.toFixed(2)),
        share: `1/${(theirs / ours).toFixed(1)}`,
        'MiB over bare Node': Number((residentMiB(daemon.pid ?? 0) - residentMiB(bare.pid ?? 0)).toFixed(1)),
      };
      return [name, row];
    });
    console.table(Object.fromEntries(rows));
    console.log('The targets are 1/4 and 20 MiB');
  } finally {
    process.env.TMPDIR = usualFolder;
    for (const cleanUp of cleanUps.splice(0)) await cleanUp();
  }
}
