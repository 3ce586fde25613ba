// The best that a curve editor offers, found with hindsight: a floor for each fan, and one smoothed curve for each kind of
// sensor. The expert reads no sensor that the daemon lacks, but knows of the parts that have none.
import { readFileSync } from 'node:fs';
import { clamp } from '../../src/util/clamp.js';
import { seeded } from '../../test/support/random.js';
import { type Control, evenly, mayStop } from './firmware.js';
import type { Machine } from './machine.js';
import { excesses, live, lossOf, type Noticed } from './meter.js';
import type { Sound } from './score.js';

/** The speed that the expert lets a chip lose, against all fans at full. */
const LOSS = 0.02;
const PUMP_FLOOR = 0.6;

export const EXPERTS_FILE = new URL('experts.json', import.meta.url);

export const expertKey = ({ world, name }: Machine, seed: number): string => `${world} ${name} ${seed}`;

/** The sound of the third day, as `npm run bench -- experts` found it. */
export const storedExpert = (machine: Machine, seed: number): Sound =>
  (JSON.parse(readFileSync(EXPERTS_FILE, 'utf8')) as Record<string, Sound>)[expertKey(machine, seed)];

/** `take` gives the next setting, from 0 to 1. Its argument is where the search starts. */
function curves(machine: Machine, take: (first: number) => number): Control {
  const fans = Object.values(machine.fans);
  const parts = Object.entries(machine.parts);
  const lines = [...new Set(parts.flatMap(([, { sensor }]) => sensor ?? []))].map((kind) => {
    const names = parts.filter(([, { sensor }]) => sensor === kind).map(([name]) => name);
    const { limit = machine.processor.throttlePoint } = machine.parts[names[0]];
    const to = limit - 20 + 30 * take(0.66);
    const span = 3 + 50 * take(0.5) ** 2;
    const riseS = 1 + 40 * take(0.45) ** 2;
    const fallS = 1 + 120 * take(0.45) ** 2;
    return { names, from: to - span, span, riseS, fallS, tops: fans.map(() => take(0.6)), temp: NaN };
  });
  const floors = fans.map(
    (fan) => (fan.pump ? PUMP_FLOOR : mayStop(fan) ? 0 : (fan.starts ?? -0.01) + 0.01) + 0.6 * take(0.3) ** 3,
  );
  return (computer) => {
    const duties = [...floors];
    for (const line of lines) {
      let temp = 0;
      for (const name of line.names) temp = Math.max(temp, computer.parts[name].temp);
      line.temp = Number.isNaN(line.temp)
        ? temp
        : line.temp + (temp - line.temp) / (temp > line.temp ? line.riseS : line.fallS);
      const share = clamp((line.temp - line.from) / line.span, 0, 1);
      floors.forEach(
        (floor, at) => (duties[at] = Math.max(duties[at], floor + share * (line.tops[at] - floor))),
      );
    }
    return duties;
  };
}

/** Searches for the quietest curves that keep every limit on that day. */
export function expertOn(machine: Machine, number: number, tries: number): Noticed {
  const seconds = machine.day(number);
  const full = live(machine, number, seconds, evenly(machine, 1));
  const next = seeded(11);
  const gauss = (): number => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next());
  function attempt(settings: number[]): { settings: number[]; noticed: Noticed; cost: number } {
    let at = 0;
    const noticed = live(
      machine,
      number,
      seconds,
      curves(machine, (first) => (settings[at++] ??= first)),
    );
    const slow = Math.max(lossOf(noticed, full) - LOSS, 0);
    const hot = excesses(machine, noticed, full).reduce((sum, { over }) => sum + Math.max(over, 0), 0);
    const swings = noticed.steadySwings + noticed.lightSwings;
    return {
      settings,
      noticed,
      cost: noticed.dba + 0.3 * noticed.lightDba + 0.05 * swings + 500 * slow + 3 * hot,
    };
  }
  let best = attempt([]);
  for (let count = 0; count < tries; count++) {
    const size = 0.25 * 0.08 ** (count / tries);
    const share = 0.1 + 0.35 * next();
    const tried = attempt(
      best.settings.map((value) => (next() < share ? clamp(value + size * gauss(), 0, 1) : value)),
    );
    if (tried.cost <= best.cost) best = tried;
  }
  return best.noticed;
}
