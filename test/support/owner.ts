// The real daemon on a Computer, in virtual time, and what its owner notices.
import { parseConfig } from '../../src/config/load.js';
import type { MachineMemory } from '../../src/control/memory.js';
import { ManualClock } from '../../src/core/manual-clock.js';
import { Daemon } from '../../src/daemon/daemon.js';
import type { Drivers } from '../../src/daemon/deps.js';
import { Machine } from '../../src/drivers/machine.js';
import { simulatedCooler, simulatedSensor } from '../../src/simulation/drivers.js';
import { type Computer, TJMAX, type workday } from './computer.js';

type Day = ReturnType<typeof workday>;

export interface Setup {
  /** What cannot be read of the processor. Without its load, its power and its clock cannot be either. */
  lacks?: 'power' | 'load';
  /** More keys for every fan, and more lines for the config. */
  fanKeys?: string;
  more?: string;
  memory?: MachineMemory;
  /** The daemon compares each fan with its measured speeds, and runs it at 40 % for the first seconds to do that. */
  checksFans?: boolean;
}

/** The zones that `detect` would write. */
export function configFor({ fans, gpu, disks }: Computer, { fanKeys = '', more = '' }: Setup = {}) {
  const board = Object.keys(fans).filter((name) => name !== 'gpu');
  const diskNames = disks.map((_, at) => `disk${at}`);
  const entries = (names: string[], keys: string) =>
    names.map((name) => `  ${name}: { driver: file, path: /${name}, ${keys} }`).join('\n');
  return `
version: 1
sensors:
${entries(['cpu', ...(gpu ? ['gpu'] : []), ...diskNames], '')}
coolers:
${entries(Object.keys(fans), fanKeys)}
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: ${TJMAX}, hot: 100, critical: 105, coolers: [${board}] }
${gpu ? `  gpu: { sensor: gpu, governor: adaptive, limit: 75, hot: 95, coolers: [gpu, ${board}], interval: 2s }` : ''}
${disks.length > 0 ? `  disks: { sensor: [${diskNames}], governor: adaptive, limit: 50, hot: 60, coolers: [${board}], interval: 10s }` : ''}
${more}`;
}

/** With the speeds that a calibration would have measured. */
export function calibratedConfig(computer: Computer, setup: Setup = {}) {
  const { config } = parseConfig(configFor(computer, setup));
  const curveOf = (name: string) =>
    [0, 14, 30, 62, 102, 153, 204, 255].map(
      (duty) => [duty, Math.round(computer.fans[name].rpm * computer.speedAt(name, duty))] as const,
    );
  const coolers = config.coolers.map((fan) => ({
    ...fan,
    speedCurve: curveOf(fan.name),
    calibration: setup.checksFans ? { tachs: [], written: { min: fan.min, stop: fan.stop } } : undefined,
  }));
  return { ...config, coolers };
}

export function driversFor(computer: Computer, { lacks }: Setup = {}): Drivers {
  const reading = (celsius: number, step: number, noise: number) =>
    ({ state: 'ok', temp: Math.round(computer.noisy(celsius, noise) / step) * step * 1000 }) as const;
  const processor = {
    timeConstantMs: 100_000,
    read: () => reading(computer.cpu.die, 0.125, 0.6),
    activity: () =>
      lacks === 'load'
        ? {}
        : {
            watts: lacks ? undefined : computer.noisy(computer.cpu.watts, 1),
            load: computer.load,
            threads: 16,
            clock: computer.load > 0.05 ? computer.noisy(computer.clock, 0.003) : undefined,
          },
  };
  const card = {
    timeConstantMs: 200_000,
    read: () => reading(computer.gpu.die, 1, 0.3),
    activity: () => ({ watts: Math.round(computer.gpu.watts) }),
  };
  const disk = (at: number) => ({
    timeConstantMs: 1_000_000,
    read: () => reading(computer.disks[at], 1, 0.1),
  });
  return {
    sensor: ({ name }) => simulatedSensor({ cpu: processor, gpu: card }[name] ?? disk(Number(name.at(-1)))),
    cooler({ name }) {
      const fan = computer.fans[name];
      const rpm = () => (fan.speed < 0.05 ? 0 : Math.round(fan.rpm * fan.speed));
      return simulatedCooler({ kind: 'fan', where: name, rpm, set: (duty) => void (fan.duty = duty ?? 100) });
    },
  };
}

const decibels = (levels: number[]) =>
  10 * Math.log10(levels.reduce((sum, level) => sum + 10 ** (level / 10), 0) / levels.length);

/** Lives through a day. `each` comes before every second, and may set the fans or break something. */
export async function notice(computer: Computer, day: Day, each: (second: number) => unknown) {
  const levels: number[] = [];
  const sustained: Record<string, number> = {};
  const peaks: Record<string, number> = {};
  const work: Record<string, number> = {};
  for (const [second, now] of day.entries()) {
    await each(second);
    computer.step(now);
    levels.push(computer.dba);
    work[now.name] = (work[now.name] ?? 0) + now.cpu * computer.clock;
    const temps = {
      cpu: computer.cpu.die,
      gpu: computer.gpu?.die ?? 0,
      disks: Math.max(0, ...computer.disks),
    };
    for (const [part, temp] of Object.entries(temps)) {
      sustained[part] = (sustained[part] ?? temp) + (temp - (sustained[part] ?? temp)) / 60;
      peaks[part] = Math.max(peaks[part] ?? 0, sustained[part]);
    }
  }
  const moves = levels.slice(1).map((level, at) => Math.abs(level - levels[at]));
  return {
    dba: decibels(levels),
    dbaIn: (name: string) => decibels(levels.filter((_, at) => day[at].name === name)),
    /** In dB a minute. */
    travel: (60 * moves.reduce((sum, move) => sum + move)) / levels.length,
    /** The highest mean over a minute of each part. */
    peaks,
    work,
  };
}

/** A day under the daemon, from its start to its stop. */
export async function owned(
  computer: Computer,
  day: Day,
  setup: Setup = {},
  each?: (second: number, daemon: Daemon) => unknown,
) {
  const clock = new ManualClock();
  const daemon = new Daemon(calibratedConfig(computer, setup), {
    machine: new Machine('/dev/null', clock),
    drivers: driversFor(computer, setup),
    memory: setup.memory,
  });
  const complaints: string[] = [];
  daemon.on('event', ({ level, message }) => level !== 'info' && complaints.push(message));
  await daemon.start();
  const noticed = await notice(computer, day, async (second) => {
    await each?.(second, daemon);
    await clock.advance(1000);
  });
  const status = daemon.status();
  await daemon.stop();
  // As it comes back from the file.
  const memory: MachineMemory = JSON.parse(JSON.stringify(daemon.memory));
  return { ...noticed, status, memory, complaints };
}

/** A day with each fan at the duty that `dutyOf` gives. */
export const steered = (computer: Computer, day: Day, dutyOf: (fan: string, second: number) => number) =>
  notice(computer, day, (second) => {
    for (const [name, fan] of Object.entries(computer.fans)) fan.duty = dutyOf(name, second);
  });

/** A board's usual curves: from 30 % at 30 °C to full at 75 °C on the processor, and the card's own. */
export function underFirmware(computer: Computer, day: Day) {
  const ramp = (temp: number, from: number, to: number) =>
    255 * Math.min(Math.max(0.3 + (0.7 * (temp - from)) / (to - from), 0.3), 1);
  return steered(computer, day, (fan) =>
    fan === 'gpu' ? ramp(computer.gpu.die, 50, 95) : ramp(computer.cpu.die, 30, 75),
  );
}
