import { basename } from 'node:path';
import { listFolder, tryText } from '../drivers/support/sysfs/files.js';
import type { Machine } from '../drivers/machine.js';
import { withTimeout } from './timeout.js';

export interface OtherDaemon {
  /** The name of its program or script, and of its service. */
  readonly name: string;
  /** Other names under which it runs. */
  readonly aliases?: readonly string[];
  /** Where it keeps a config that `import` reads, in the order in which it looks. */
  readonly configs?: readonly string[];
  /** The advice for the user. The default is to stop the daemon. */
  readonly advice?: string;
}

const STOP_IT = 'two programs that set one fan undo each other, so stop it first';
const SHARE = 'if it is set to control a fan, leave that fan to one of the two';

/** The fan daemons that trippoint replaces. */
export const FAN_DAEMONS: readonly OtherDaemon[] = [
  { name: 'fancontrol', aliases: ['pwmconfig'], configs: ['/etc/fancontrol'] },
  { name: 'thinkfan', configs: ['/etc/thinkfan.yaml', '/etc/thinkfan.conf'] },
  { name: 'fan2go', configs: ['/etc/fan2go/fan2go.yaml', '/root/.fan2go/fan2go.yaml'] },
  { name: 'coolercontrold', aliases: ['coolercontrol'], configs: ['/etc/coolercontrol/config.toml'] },
  { name: 'amdgpu-fancontrol' },
  { name: 'amdgpu-fan' },
  { name: 'amdfan' },
  { name: 'afancontrol' },
  { name: 'hddfancontrol' },
  { name: 'i8kmon' },
  { name: 'dellfan' },
  { name: 'mbpfan' },
  { name: 'macfanctld' },
  { name: 't2fanrd' },
  { name: 'zcfan' },
  { name: 'smfc' },
];

/** These daemons do other work too, or drive fans that trippoint may not support, so setup leaves them running. */
const COEXISTING_DAEMONS: readonly OtherDaemon[] = [
  { name: 'nbfc_service' },
  { name: 'fw-fanctrl' },
  { name: 'argononed' },
  { name: 'lactd', aliases: ['lact'], advice: SHARE },
  { name: 'corectrl', advice: SHARE },
  { name: 'asusd', advice: SHARE },
  { name: 'tccd', advice: SHARE },
  { name: 'thermald', advice: 'it limits the CPU too, and on some machines sets the fan' },
];

const TRIPPOINT = { name: 'trippoint', advice: 'the fans that it holds are not as the firmware set them' };

export interface Running {
  readonly daemon: OtherDaemon;
  /** The name under which it runs. */
  readonly name: string;
  readonly pid: number;
}

const INTERPRETER = /^((ba|da|z)?sh|python[\d.]*|perl|tclsh[\d.]*|node)$/;
const READ_TIMEOUT_MS = 2000;

async function daemonIn(folder: string): Promise<Omit<Running, 'pid'> | undefined> {
  const [comm = '', cmdline = ''] = await Promise.all([
    tryText(`${folder}/comm`),
    tryText(`${folder}/cmdline`),
  ]);
  const [program = '', ...args] = cmdline.split('\0');
  const [script = '', verb] = INTERPRETER.test(basename(program))
    ? args.filter((arg) => !arg.startsWith('-'))
    : [];
  if (/(^|\/)(trippoint|cli\/bin\.cjs)$/.test(script) && verb === 'run' && !args.includes('--dry-run'))
    return { name: 'trippoint', daemon: TRIPPOINT };
  for (const name of [comm, basename(program), basename(script).replace(/\.(py|sh)$/, '')]) {
    const daemon = [...FAN_DAEMONS, ...COEXISTING_DAEMONS].find(
      (each) => each.name === name || each.aliases?.includes(name),
    );
    if (daemon) return { name, daemon };
  }
  return undefined;
}

/** Each running program that may set the same hardware, once. */
export async function findRunning(machine: Machine): Promise<Running[]> {
  const pids = (await listFolder(machine.path('/proc'))).filter((name) => /^\d+$/.test(name));
  const running = new Map<string, Running>();
  // A few at a time: a server has more processes than we may have files open.
  for (let at = 0; at < pids.length; at += 16) {
    const batch = pids.slice(at, at + 16);
    // Reading /proc/PID/cmdline takes the process's mmap lock, and so can block.
    const found = await Promise.all(
      batch.map((pid) =>
        withTimeout(machine, daemonIn(machine.path(`/proc/${pid}`)), READ_TIMEOUT_MS).catch(() => undefined),
      ),
    );
    for (const [index, rival] of found.entries())
      if (rival && !running.has(rival.name)) running.set(rival.name, { ...rival, pid: Number(batch[index]) });
  }
  return [...running.values()];
}

const warningFor = ({ daemon, name, pid }: Running): string =>
  `${name} is running (process ${pid}): ${daemon.advice ?? STOP_IT}`;

export async function findOtherDaemons(machine: Machine): Promise<string[]> {
  return (await findRunning(machine)).map(warningFor);
}

/** A warning for each running daemon that setup will not stop. */
export async function findCoexistingDaemons(machine: Machine): Promise<string[]> {
  return (await findRunning(machine))
    .filter(({ daemon }) => COEXISTING_DAEMONS.includes(daemon))
    .map((one) => warningFor({ ...one, daemon: { advice: SHARE, ...one.daemon } }));
}
