import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { release, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { mount } from '../dist/fuse/index.js';
import { ThermalFramework } from '../dist/index.js';
import { median } from './statistics.js';

const FILE = 'class/thermal/thermal_zone0/temp';
const ROUNDS = 21;
const READS = 2000;
const WARM_UP_ROUNDS = 5;

const output = async (command: string, ...args: string[]) =>
  (await promisify(execFile)(command, args)).stdout.trim();

async function compile(folder: string): Promise<void> {
  const libfuse = (await output('pkg-config', '--cflags', '--libs', 'fuse3')).split(/\s+/);
  for (const name of ['peer', 'client']) {
    const source = fileURLToPath(new URL(`mount/${name}.c`, import.meta.url));
    await output('cc', '-O2', '-o', join(folder, name), source, ...libfuse);
  }
}

async function startPeer(folder: string, directory: string, cacheNames: boolean) {
  await mkdir(directory);
  const peer = spawn(join(folder, 'peer'), [directory, cacheNames ? '86400' : '0'], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(peer, 'exit');
  await Promise.race([once(peer.stdout, 'data'), exited]);
  if (peer.exitCode !== null) throw new Error('the C server could not mount');
  return () => (peer.kill(), exited);
}

async function compare(folder: string, cacheNames: boolean): Promise<void> {
  const [ours, theirs] = ['ours', 'theirs'].map((name) => join(folder, `${name}-${cacheNames}`));
  const time = async (root: string) =>
    Number(await output(join(folder, 'client'), join(root, FILE), `${READS}`));
  const thermal = new ThermalFramework();
  await thermal.registerZone({ type: 'bench', trips: [], pollingMs: 0, ops: { getTemp: () => 37_000 } });
  const stopPeer = await startPeer(folder, theirs, cacheNames);
  const rounds: { oursUs: number; theirsUs: number }[] = [];
  try {
    const mounted = await mount(thermal.sysfs, ours, { cacheNames });
    try {
      for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
        const pair = { oursUs: await time(ours), theirsUs: await time(theirs) };
        if (round >= 0) rounds.push(pair);
      }
    } finally {
      await mounted.unmount();
    }
  } finally {
    await stopPeer();
    await thermal.close();
  }
  const ratios = rounds.map(({ oursUs, theirsUs }) => oursUs / theirsUs);
  console.log(
    `  ${cacheNames ? 'names cached:    ' : 'names not cached:'}` +
      ` trippoint ${median(rounds.map((round) => round.oursUs)).toFixed(1)} µs,` +
      ` C libfuse3 ${median(rounds.map((round) => round.theirsUs)).toFixed(1)} µs,` +
      ` ratio ${median(ratios).toFixed(2)}` +
      ` (${Math.min(...ratios).toFixed(2)} to ${Math.max(...ratios).toFixed(2)})`,
  );
}

/** Open, read and close of a temperature, on our mount and on a C server's, in alternating rounds. */
export async function run(): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'trippoint-bench-'));
  try {
    await compile(folder).catch((cause) => {
      throw new Error('the mount benchmark needs a C compiler, pkg-config and libfuse3-dev', { cause });
    });
    console.log(
      `Open, read and close of ${FILE}: medians of ${ROUNDS} rounds of ${READS}; target ratio 2, aim 1.5`,
    );
    // We cache names from Linux 6.16 on, and the peer must do as we do.
    if (release().localeCompare('6.16', 'en', { numeric: true }) >= 0) await compare(folder, true);
    await compare(folder, false);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
