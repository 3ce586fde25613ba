import { readFileSync } from 'node:fs';
import { onTestFinished, vi } from 'vitest';
import { parseConfig } from '../../../src/config/load.js';
import { Daemon } from '../../../src/daemon/daemon.js';
import { realDrivers } from '../../../src/daemon/deps.js';
import { Attribute } from '../../../src/drivers/support/sysfs/attribute.js';
import { becomes } from '../../support/cli.js';
import type { Bench } from '../../support/drivers.js';

/** The daemon with its real drivers on a bench, in virtual time. The config gets a cooler named `fan`. */
export async function daemonOn(bench: Bench, yaml: string) {
  const board = bench.chip('it8688', { pwm1: 100, pwm1_enable: 2 });
  const polls: { path: string; second: number }[] = [];
  // A read from a worker thread would let virtual time run on without it.
  const spy = vi.spyOn(Attribute.prototype, 'poll').mockImplementation(function (this: Attribute) {
    polls.push({ path: this.path, second: bench.clock.now() / 1000 });
    return readFileSync(this.path, 'utf8');
  });
  onTestFinished(() => spy.mockRestore());
  const { config } = parseConfig(`version: 1\ncoolers:\n  fan: { driver: pwm, chip: it8688 }\n${yaml}`);
  const daemon = new Daemon(config, { machine: bench.machine, drivers: realDrivers });
  const log: string[] = [];
  daemon.on('event', ({ level, message }) => void log.push(`${level}: ${message}`));
  await daemon.start();
  await becomes(() => daemon.status().sensors.every(({ where, state }) => where ?? state === 'ok'), true);

  const wait = (seconds: number) => bench.clock.advance(seconds * 1000);
  return {
    daemon,
    log,
    wait,
    duty: () => parseInt(board.fan()),
    sensor: () => daemon.status().sensors[0],
    /** The distinct gaps, in seconds, between the reads of these files over the next while. */
    async gaps(file: RegExp, seconds: number) {
      polls.length = 0;
      await wait(seconds);
      const times = [...new Set(polls.filter(({ path }) => file.test(path)).map(({ second }) => second))];
      return [...new Set(times.slice(1).map((time, at) => time - times[at]))];
    },
  };
}
