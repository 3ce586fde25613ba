// What must hold on every computer, whatever its owner sets. Each rule gives the ways in which it is broken.
import { uniform } from '../../src/simulation/model/random.js';
import { evenly } from './firmware.js';
import { MODERATE_SPEED } from './generator.js';
import type { Machine, Plan } from './machine.js';
import { fixed } from './figures.js';
import { live, lossOf, type Noticed } from './meter.js';
import { own, type Watcher, type Wishes } from './owner.js';

/** Two runs learn a little differently, and may differ by this much where they should not at all. */
const SLACK_C = 1.5;
const SLACK_DB = 1.5;
const IDLE_MINUTES = 3;
const WORK_MINUTES = 20;

type Rule = (machine: Machine, seed: number) => string[];

const planOf = (work: string): Plan => [
  ['idle', IDLE_MINUTES],
  [work, WORK_MINUTES],
];
const lighterWork = ({ world }: Machine): string[] =>
  world === 'simple' ? ['game'] : ['game', 'query', 'script'];
const pick = <T>(items: readonly T[], seed: number): T =>
  items[Math.floor(uniform(seed + 1e6)(0, items.length))];

/** The second day of two. `number` is always that of the first, so that no fan dies and no dust grows. */
function afterDay(
  machine: Machine,
  yesterday: Plan,
  today: Plan,
  wishes: Wishes = {},
  watch?: Watcher,
): Noticed {
  const steady: Machine = { ...machine, start: () => machine.start(1) };
  return own(steady, [machine.day(1, yesterday), machine.day(2, today)], wishes, watch)[1];
}

const lowerLimitIsNeverHotter: Rule = (machine, seed) => {
  const plan = planOf(pick(['render', 'render', 'build', ...lighterWork(machine)], seed));
  // The first, the second and the fourth are the profiles `silent`, `balanced` and `cool`.
  const settings = [
    { limit: 87, speedLoss: 8 },
    { limit: 80, speedLoss: 2.3 },
    { limit: 71, speedLoss: 2.3 },
    { limit: 71, speedLoss: 0 },
    { limit: 62, speedLoss: 0 },
  ];
  const runs = settings.map(({ limit, speedLoss }) => {
    const { means, dba } = afterDay(machine, plan, plan, { limits: { cpu: limit }, speedLoss });
    return {
      temp: means.cpu,
      dba,
      said: `${limit} °C and ${speedLoss} % give ${fixed(means.cpu)} °C and ${fixed(dba)} dBA`,
    };
  });
  return runs.slice(1).flatMap((run, at) => {
    const higher = runs[at];
    return run.temp > higher.temp + SLACK_C || run.dba < higher.dba - SLACK_DB
      ? `in ${plan[1][0]}, ${higher.said}, but ${run.said}`
      : [];
  });
};

const earlierWorkChangesNothing: Rule = (machine, seed) => {
  const today = planOf(pick(lighterWork(machine), seed));
  const limits = { cpu: pick([72, 80, 85], seed + 1) };
  const [fresh, after] = [today, planOf('render')].map(
    (yesterday) => afterDay(machine, yesterday, today, { limits }).means.cpu,
  );
  // Heavy work may teach it where the processor throttles, and then it gets more air. It must never get less.
  return after > fresh + SLACK_C
    ? [`${today[1][0]} runs at ${fixed(after)} °C after a day of render, and else at ${fixed(fresh)} °C`]
    : [];
};

const moderateAirHoldsTheLimit: Rule = (machine, seed) => {
  const plan = planOf(pick(['render', ...lighterWork(machine)], seed + 2));
  const held = live(machine, 1, machine.day(2, plan), evenly(machine, MODERATE_SPEED)).peaks.cpu;
  if (held > 80 || held > machine.processor.throttlePoint - 2) return [];
  const limit = Math.ceil(held);
  const { peaks } = afterDay(machine, plan, plan, { limits: { cpu: limit } });
  return peaks.cpu > limit + SLACK_C
    ? [`${plan[1][0]} reaches ${fixed(peaks.cpu)} °C under a limit of ${limit} °C`]
    : [];
};

const otherFansOnlyMakeUp: Rule = (machine, seed) => {
  const names = Object.keys(machine.fans).filter((name) => !machine.fans[name].card);
  if (names.length < 2) return [];
  const fan = pick(names, seed + 3);
  const plan = planOf('render');
  const days = [1, 2].map((number) => machine.day(number, plan));
  function lived(wishes: Wishes, today = days[1]): Noticed & { others: number } {
    let sum = 0;
    const noticed = own(machine, [days[0], today], wishes, ({ headers, computer }, _, day) => {
      if (day === 2)
        sum += Math.max(
          ...computer.speeds.filter((_, at) => headers[at].id !== fan && !headers[at].spec.pump),
        );
    })[1];
    return { ...noticed, others: sum / today.length };
  }
  const free = lived({});
  const cases = {
    fixed: lived({ fixed: { [fan]: machine.fans[fan].pump ? 0.7 : 0.3 } }),
    capped: lived({ caps: { [fan]: 0.3 } }),
    dead: machine.fans[fan].pump
      ? free
      : lived(
          {},
          days[1].map((second) => ({ ...second, dead: fan })),
        ),
  };
  const watched = Object.keys(machine.parts).filter((name) => machine.parts[name].sensor);
  // Fans that did more than make up for it would leave the processor cooler or faster, with no other part to call for that.
  return Object.entries(cases).flatMap(([how, run]) => {
    const isBetter = run.means.cpu < free.means.cpu - SLACK_C || lossOf(free, run) > 0.015;
    const isNeeded = watched.some(
      (name) => name !== 'cpu' && run.peaks[name] > (machine.parts[name].limit ?? Infinity) - SLACK_C,
    );
    // A card with no sensor that is hotter all the same has not even got what the fan would have given it.
    const isShort = Object.entries(machine.parts).some(
      ([name, { onBus }]) => onBus && run.peaks[name] > free.peaks[name],
    );
    return isBetter && !isNeeded && !isShort && run.others > free.others + 0.1
      ? `with ${fan} ${how} the others run at ${run.others.toFixed(2)} for ${fixed(run.means.cpu)} °C, and else at ${free.others.toFixed(2)} for ${fixed(free.means.cpu)} °C`
      : [];
  });
};

const laterFansWait: Rule = (machine, seed) => {
  const names = Object.keys(machine.fans).filter(
    (name) => !machine.fans[name].card && !machine.fans[name].pump,
  );
  if (names.length < 2) return [];
  const later = pick(names, seed + 4);
  let earlyS = 0;
  const watch: Watcher = ({ headers, zones }) => {
    const isAtWork = headers.some(({ id, state, speeds }) => id === later && speeds[state] > speeds[0]);
    const isSpent = zones.some(({ fans }) =>
      headers.every(
        (header) => header.id === later || header.state === 255 || !fans.some(({ fan }) => fan === header),
      ),
    );
    earlyS += Number(isAtWork && !isSpent);
  };
  own(
    machine,
    [machine.day(1, planOf('render'))],
    { later: [later], limits: { cpu: 60 }, speedLoss: 0 },
    watch,
  );
  // A fan that has been started stays for a while.
  return earlyS > 120
    ? [`${later} is under "then", and worked for ${earlyS} s while the others had more to give`]
    : [];
};

export const RULES: Readonly<Record<string, Rule>> = {
  'a lower limit is never hotter, and a higher one never louder': lowerLimitIsNeverHotter,
  'earlier work does not make present work hotter': earlierWorkChangesNothing,
  'a limit is held where moderate air holds it': moderateAirHoldsTheLimit,
  'the other fans only make up for one that is fixed, capped or dead': otherFansOnlyMakeUp,
  '"then" is obeyed': laterFansWait,
};
