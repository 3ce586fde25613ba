import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { seeded } from '../../support/random.js';
import { configOf, started } from './rig.js';

const YAML = `
sensors: { cpu: { PROBE }, disk: { PROBE }, gpu: { PROBE } }
coolers: { front: { FAN, start: 150 }, rear: { FAN } }
zones:
  cpu: { sensor: cpu, interval: 2s, curve: { 40: 20%, 80: 100% }, coolers: [front, rear], trips: [{ type: critical, temp: 100 }] }
  bay: { sensor: [disk, gpu], interval: 4s, curve: { 40: 20%, 80: 100% }, coolers: [rear] }
critical: { command: [poweroff] }`;

const SENSORS_OF = { front: ['cpu'], rear: ['cpu', 'disk', 'gpu'] };
const STEP_S = 2;
const DAY_S = 86_400;
/** The slowest interval, in which a failure is noticed, and then the grace. */
const ALLOWED_S = 4 + 5;

function heapBytes() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  return process.memoryUsage().heapUsed;
}

const curve = (celsius: number) => Math.floor(Math.min(Math.max(51 + (celsius - 40) * 5.1, 51), 255));

test(
  'a month of random faults leaves no fan below its need beyond the grace, and memory flat',
  { timeout: 900_000 },
  async () => {
    const { daemon, clock, probes, fans, commands, stopLogging } = await started(YAML);
    stopLogging();
    const random = seeded(2008);
    const pick = <T>(choices: T[]) => choices[Math.floor(random() * choices.length)];
    const temps = { cpu: 50, disk: 45, gpu: 45 };
    /** What each part suffers from, and until when. */
    const faults = new Map<string, { kind: string; endS: number }>();
    const shortSinceS = new Map<string, number>();
    const injected = new Set<string>();
    const violations = [] as string[];
    let nowS = 0;
    let held = 0;
    let reloads = 0;

    const READINGS = {
      dead: () => new Error('dead'),
      sentinel: () => -128,
      garbage: () => () => ({ state: 'failed', cause: 'unparsable', detail: 'garbage' }),
      asleep: () => 'asleep',
      wild: () => 255,
      blocked: (endS) => () =>
        clock.sleep(endS * 1000 - clock.now()).then(() => Promise.reject(new Error('timed out'))),
    };

    function inject() {
      const part = pick([...Object.keys(temps), ...Object.keys(SENSORS_OF), 'daemon']);
      if (faults.has(part)) return;
      const kinds =
        part in temps
          ? Object.keys(READINGS)
          : part === 'daemon'
            ? ['reload', 'pause']
            : ['reset', 'fight', 'vanish', 'refuse', 'overwrite', 'stall'];
      const kind = pick(kinds);
      injected.add(kind);
      if (kind === 'reload')
        return void daemon.reload(configOf(YAML.replace('start: 150', `start: ${150 + (++reloads % 2)}`)));
      if (kind === 'pause') return void daemon.pause(20_000);
      const once = ['wild', 'reset', 'overwrite'].includes(kind);
      faults.set(part, { kind, endS: nowS + (once ? STEP_S : STEP_S * Math.ceil(random() ** 2 * 60)) });
    }

    function need(sensor: string) {
      const kind = faults.get(sensor)?.kind;
      if (kind === 'asleep') return 0;
      return kind === undefined || kind === 'wild' ? curve(temps[sensor]) : 255;
    }

    /** What each sensor has called for, at each step of the allowed span. */
    const recent = { cpu: [] as number[], disk: [] as number[], gpu: [] as number[] };
    function judge(name: string) {
      const fan = fans[name];
      const owed = Math.max(...SENSORS_OF[name].map((sensor) => Math.min(...recent[sensor])));
      if (!fan.automatic) held++;
      // The firmware looks after an automatic fan, and nobody can set one that is not there.
      if (fan.automatic || !fan.present || fan.duty >= owed) return void shortSinceS.delete(name);
      if (!shortSinceS.has(name)) shortSinceS.set(name, nowS);
      // A fan that has just come back, or been overwritten, is put right at the next check.
      if (nowS - shortSinceS.get(name) > STEP_S)
        violations.push(`${name} at ${fan.duty}, not ${owed}, at ${nowS} s`);
    }

    function step() {
      nowS += STEP_S;
      for (const name in temps)
        if (recent[name].push(need(name)) > ALLOWED_S / STEP_S + 1) recent[name].shift();
      for (const name in SENSORS_OF) judge(name);
      for (const [part, { endS }] of faults) if (nowS >= endS) faults.delete(part);
      const injects = random() < 1 / 150;
      if (injects) inject();
      for (const name in temps) {
        temps[name] = Math.min(Math.max(temps[name] + Math.round(random() * 2 - 1), 30), 90);
        const fault = faults.get(name);
        probes[name].value = fault ? READINGS[fault.kind](fault.endS) : temps[name];
      }
      for (const name in SENSORS_OF) {
        const fan = fans[name];
        const kind = faults.get(name)?.kind;
        fan.present = kind !== 'vanish';
        fan.writable = kind !== 'refuse';
        fan.rpm = kind === 'stall' ? () => 0 : (duty) => duty * 8;
        if (kind === 'reset' || kind === 'fight') fan.automatic = true;
        if (kind === 'overwrite') fan.duty = 0;
      }
      clock.schedule(STEP_S * 1000, step);
      // The clock lets a reload or a pause go on only if it is given a promise.
      return injects && Promise.resolve();
    }
    clock.schedule(STEP_S * 1000 + 500, step);

    await clock.advance(3 * DAY_S * 1000);
    const early = heapBytes();
    await clock.advance(27 * DAY_S * 1000);

    expect(violations.slice(0, 5)).toEqual([]);
    expect(commands).toEqual([]);
    expect(injected.size).toBe(14);
    // Leaving the fans to the firmware for good would pass all the rest.
    expect(held / (2 * (nowS / STEP_S))).toBeGreaterThan(0.95);
    expect(heapBytes() - early).toBeLessThan(2 ** 20);
    expect(clock.pending).toBeLessThan(10);
  },
);
