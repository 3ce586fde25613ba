import * as v from 'valibot';
import type { GovernorParams } from '../../core/governor.js';
import type { AdaptiveParams } from '../../governors/adaptive/index.js';
import type { CurveParams } from '../../governors/curve.js';
import { type Combination, COMBINATIONS, type MixParams, type MixStep } from '../../governors/mix.js';
import type { PidParams } from '../../governors/pid.js';
import { described } from '../../util/described.js';
import { keyword, percentRate, share, temperature, temperatureStep, text } from '../../util/units.js';
import { celsius, defined, integer, MAX_INTEGER, speedLoss } from './fields.js';
import type { Findings } from '../findings.js';
import {
  checkAdaptive,
  checkBangBang,
  checkFairShare,
  checkPowerAllocator,
  checkQuiet,
  checkStepWise,
} from '../checks/governors.js';
import { checkOwnSensor, ladderEntries, ladderParams } from './ladder.js';
import type { Path } from '../yaml/read.js';
import type { ZoneCheck } from '../checks/zone-check.js';

/** What a config must know of a governor, beyond what the governor says itself. */
export interface GovernorKeys {
  /** The keys that the governor adds to a zone. */
  readonly entries?: v.ObjectEntries;
  /** The governor's required key, with an example value. A zone with that key gets this governor by default. */
  readonly needs?: { readonly key: string; readonly example: string };
  /** Turns the keys, as `entries` gave them, into the library's params. */
  params?(keys: object, findings: Findings, zone: Path): GovernorParams;
  /** The governor accepts `then`. */
  readonly hasStages?: boolean;
  /** The governor divides the cooling by the `weight` of bindings. */
  readonly usesWeights?: boolean;
  /** The governor uses only a trip's temperature, not whether the trip is reached. */
  readonly ignoresHysteresis?: boolean;
  /** The governor also uses trips that have no coolers. */
  readonly usesBareTrips?: boolean;
  /** Reports settings that will not work under this governor. */
  readonly check?: ZoneCheck;
}

type Keys<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

export const hysteresis = v.pipe(
  temperatureStep,
  v.minValue(0, 'a hysteresis cannot be negative: drop the sign'),
);

const curveEntries = {
  curve: described(
    v.optional(v.map(temperature, share, 'write temperatures with their duties: { 40: 20%, 80: 100% }')),
    'For `curve`, temperatures with their duties: `{ 40: 20%, 80: 100% }`.',
  ),
  hysteresis: described(
    v.optional(hysteresis),
    "How far the temperature must fall before a curve's output follows.",
    '`0`',
  ),
  average: described(
    v.optional(integer(1, 10_000)),
    'How many readings a curve takes the mean of, up to 10,000.',
    '`1`',
  ),
  up_rate: described(v.optional(percentRate), 'The fastest that the output of `curve` or `mix` may rise.'),
  down_rate: described(v.optional(percentRate), 'The fastest that it may fall.'),
};

function curveParams(keys: Keys<typeof curveEntries>, findings: Findings, zone: Path): CurveParams {
  const path = [...zone, 'curve'];
  const curve = [...(keys.curve ?? [])]
    .map(([temp, percent]) => ({ temp, percent }))
    .sort((a, b) => a.temp - b.temp);
  const typed = findings.keys(path);
  if (keys.curve?.size === 0) findings.error(path, 'a curve needs points, such as { 40: 20%, 80: 100% }');
  if (keys.curve && curve.length < typed.length)
    findings.error(path, 'two points have the same temperature: remove one');
  const fall = curve.find(({ percent }, at) => percent < (curve[at - 1]?.percent ?? 0));
  if (fall) findings.warn(path, `it cools less at ${celsius(fall.temp)} than below that: check the points`);
  const { hysteresis, average, up_rate: upRate, down_rate: downRate } = keys;
  return defined({ curve, hysteresis, average, upRate, downRate });
}

const gain = v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(MAX_INTEGER)));
const pidEntries = {
  pid: v.optional(
    v.pipe(
      v.object({
        set_point: described(temperature, 'For `pid`, the temperature to hold.'),
        p: described(gain, 'Percent for each degree above it. At least one gain must be above 0.', '`0`'),
        i: described(gain, 'Percent for each degree-second.', '`0`'),
        d: described(gain, 'Percent for each degree a second.', '`0`'),
      }),
      v.check(
        ({ p, i, d }) => Boolean(p || i || d),
        'with no gain it would never cool: set p, i or d above 0',
      ),
    ),
  ),
};

function pidParams({ pid }: Keys<typeof pidEntries>): Partial<PidParams> {
  return defined({ setPoint: pid?.set_point, p: pid?.p, i: pid?.i, d: pid?.d });
}

const mixStep = v.object({
  sensor: described(
    v.optional(text),
    'The sensor of a step that has a `curve` (and `hysteresis`) or a `pid`.',
  ),
  curve: curveEntries.curve,
  hysteresis: curveEntries.hysteresis,
  ...pidEntries,
  combine: described(
    v.optional(keyword(...(Object.keys(COMBINATIONS) as Combination[]))),
    '`max`, `min`, `mean`, `sum`, `difference` (the first less the others) or `spread` (the highest less the lowest).',
  ),
  of: described(
    v.optional(v.pipe(v.array(text), v.nonEmpty('name at least one step'))),
    'The earlier steps to combine.',
  ),
});
const mixEntries = {
  mix: described(
    v.optional(v.map(v.string(), mixStep, 'give each step a name, as in "cpu: { sensor: cpu, curve: … }"')),
    'For `mix`, the steps by name. The last gives the effort.',
  ),
  scale: described(
    v.optional(v.map(share, share, 'write efforts with their duties: { 0: 0, 1: 60, 255: 200 }')),
    'A curve from that effort to the duty: `{ 0: 0, 1: 60, 255: 200 }`.',
  ),
  average: curveEntries.average,
  up_rate: curveEntries.up_rate,
  down_rate: curveEntries.down_rate,
};

function warnOfUnusedSteps({ mix }: Keys<typeof mixEntries>, findings: Findings, zone: Path): void {
  const steps = [...(mix ?? [])];
  const combined = new Set(steps.flatMap(([, { of = [] }]) => of));
  for (const [name] of steps.slice(0, -1).filter(([name]) => !combined.has(name)))
    findings.unused(
      [...zone, 'mix', name],
      'only the last step gives the effort: name it in the "of" of a later one, or remove it',
    );
  if (steps.length > 0 && !steps.some(([, { curve }]) => curve))
    findings.unused([...zone, 'average'], 'only the steps with a curve are averaged: remove it');
}

function mixParams(keys: Keys<typeof mixEntries>, findings: Findings, zone: Path): MixParams {
  const stepIndexes = new Map<string, number>();
  const mix = [...(keys.mix ?? [])].flatMap(([name, step], index): MixStep[] => {
    const { sensor, curve, hysteresis, pid, combine, of } = step;
    const path = [...zone, 'mix', name];
    const shape = Object.keys(defined({ sensor, curve, hysteresis, pid, combine, of })).join();
    const earlier = (of ?? []).map((part, at) => {
      if (!stepIndexes.has(part))
        findings.error([...path, 'of', at], `no step above this one is named "${part}"`);
      return stepIndexes.get(part) ?? 0;
    });
    stepIndexes.set(name, index);
    if (combine && shape === 'combine,of') return [{ combine, of: earlier }];
    if (sensor !== undefined) checkOwnSensor(findings, zone, sensor, [...path, 'sensor']);
    if (sensor && pid && shape === 'sensor,pid')
      return [{ sensor, pid: { ...pidParams(step), setPoint: pid.set_point } }];
    if (sensor && /^sensor,curve(,hysteresis)?$/.test(shape))
      return [{ sensor, curve: curveParams({ curve, hysteresis, average: keys.average }, findings, path) }];
    findings.error(path, 'a step is "sensor" with "curve" or "pid", or else "combine" with "of"');
    return [];
  });
  for (const key of ['mix', 'scale'] as const)
    if (keys[key]?.size === 0) findings.error([...zone, key], 'this is empty: fill it in, or remove it');
  warnOfUnusedSteps(keys, findings, zone);
  const scale = keys.scale && [...keys.scale].map(([from, to]) => ({ from, to }));
  return defined({ mix, scale, upRate: keys.up_rate, downRate: keys.down_rate });
}

export const tuning = v.optional(integer(-MAX_INTEGER));
const allocatorEntries = {
  k_po: described(
    tuning,
    'The `power_allocator` gain for overshoot, with 1024 as 1. Gains hold only with `sustainable_power`.',
    'derived',
  ),
  k_pu: described(tuning, 'Its gain for undershoot.', 'derived'),
  k_i: described(tuning, 'Its integral gain.', 'derived'),
  k_d: described(tuning, 'Its derivative gain.', '`0`'),
  integral_cutoff: described(
    v.optional(temperatureStep),
    'Errors are summed only while the zone is less than this far below its control temperature.',
    '`0`',
  ),
};

function allocatorParams(
  keys: Keys<typeof allocatorEntries>,
  findings: Findings,
  zone: Path,
): GovernorParams {
  const gain = ['k_po', 'k_pu', 'k_i'].find((key) => key in keys);
  if (gain && !findings.mentions(zone, 'sustainable_power'))
    findings.warn(
      [...zone, gain],
      'gains are derived anew when the sustainable power is estimated, as in the kernel: set "sustainable_power"',
    );
  return defined({
    kPo: keys.k_po,
    kPu: keys.k_pu,
    kI: keys.k_i,
    kD: keys.k_d,
    integralCutoff: keys.integral_cutoff,
  });
}

const adaptiveEntries = {
  tjmax: described(
    v.optional(temperature),
    'For `adaptive`, the temperature at which a processor slows itself by design.',
  ),
  speed_loss: described(
    v.optional(speedLoss),
    'The speed that such a processor may lose under a long load. With `0%` the fans go to full to hold `limit`.',
    '`2.3%`',
  ),
};

function adaptiveParams(keys: Keys<typeof adaptiveEntries>, findings: Findings, zone: Path): AdaptiveParams {
  if (keys.tjmax === undefined)
    findings.unused(
      [...zone, 'speed_loss'],
      'only a processor has a speed to lose: add its "tjmax", or remove this',
    );
  return defined({ tjmax: keys.tjmax, speedLoss: keys.speed_loss });
}

export const governorKeys: ReadonlyMap<string, GovernorKeys> = new Map<string, GovernorKeys>([
  [
    'curve',
    {
      entries: curveEntries,
      needs: { key: 'curve', example: '{ 40: 20%, 80: 100% }' },
      params: curveParams,
    },
  ],
  [
    'pid',
    {
      entries: pidEntries,
      needs: { key: 'pid', example: '{ set_point: 70, p: 4, i: 0.1 }' },
      params: pidParams,
    },
  ],
  [
    'ladder',
    {
      entries: ladderEntries,
      needs: { key: 'ladder', example: '[{ up: 55 }, { down: 50, up: 70 }, { down: 65 }]' },
      params: ladderParams,
    },
  ],
  [
    'mix',
    {
      entries: mixEntries,
      needs: { key: 'mix', example: '{ cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% } } }' },
      params: mixParams,
    },
  ],
  [
    'power_allocator',
    {
      entries: allocatorEntries,
      params: allocatorParams,
      usesWeights: true,
      ignoresHysteresis: true,
      usesBareTrips: true,
      check: checkPowerAllocator,
    },
  ],
  ['quiet', { hasStages: true, ignoresHysteresis: true, check: checkQuiet }],
  [
    'adaptive',
    {
      entries: adaptiveEntries,
      params: adaptiveParams,
      hasStages: true,
      ignoresHysteresis: true,
      check: checkAdaptive,
    },
  ],
  ['step_wise', { check: checkStepWise }],
  ['bang_bang', { check: checkBangBang }],
  ['fair_share', { usesWeights: true, usesBareTrips: true, check: checkFairShare }],
  ['user_space', { usesBareTrips: true }],
]);
