import * as v from 'valibot';
import type { GovernorParams } from '../core/governor.js';
import type { CurveParams } from '../governors/curve.js';
import type { PidParams } from '../governors/pid.js';
import { percentRate, share, temperature, temperatureStep } from '../drivers/units.js';
import { celsius, defined, integer, MAX_INTEGER, milliwatts } from './fields.js';
import type { Findings } from './findings.js';
import type { Path } from './yaml.js';

/** What a governor adds to a zone's keys. One that adds nothing needs no row. */
export interface GovernorKeys {
  readonly entries: v.ObjectEntries;
  /** It drives coolers that are on no trip. */
  readonly tripless?: boolean;
  /** The key that it cannot do without, which also makes it the zone's default, and an example of that. */
  readonly needs?: { readonly key: string; readonly example: string };
  /** Turns the keys, as `entries` gave them, into the library's params. */
  params(keys: object, findings: Findings, zone: Path): GovernorParams;
}

type Keys<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

export const hysteresis = v.pipe(
  temperatureStep,
  v.minValue(0, 'a hysteresis cannot be negative: drop the sign'),
);

const curveEntries = {
  curve: v.optional(v.map(temperature, share, 'write temperatures with their duties: { 40: 20%, 80: 100% }')),
  hysteresis: v.optional(hysteresis),
  average: v.optional(integer(1, 10_000)),
  up_rate: v.optional(percentRate),
  down_rate: v.optional(percentRate),
};

function curveParams(keys: Keys<typeof curveEntries>, findings: Findings, zone: Path): CurveParams {
  const path = [...zone, 'curve'];
  const curve = [...(keys.curve ?? [])]
    .map(([temp, percent]) => ({ temp, percent }))
    .sort((a, b) => a.temp - b.temp);
  const typed = [...(findings.yaml.node(path)?.entries?.values() ?? [])].map(({ source = '' }) => source);
  if (keys.curve?.size === 0) findings.error(path, 'a curve needs points, such as { 40: 20%, 80: 100% }');
  if (keys.curve && curve.length < typed.length)
    findings.error(path, 'two points have the same temperature: remove one');
  if (typed.every((value) => Number(value) <= 100) && typed.some((value) => Number(value) > 0))
    findings.warn(path, 'bare duties run from 0 to 255: write % after each if you mean percent');
  const fall = curve.find(({ percent }, at) => percent < (curve[at - 1]?.percent ?? 0));
  if (fall) findings.warn(path, `it cools less at ${celsius(fall.temp)} than below that: check the points`);
  const { hysteresis, average, up_rate: upRate, down_rate: downRate } = keys;
  return defined({ curve, hysteresis, average, upRate, downRate });
}

const gain = v.optional(v.pipe(v.number(), v.minValue(0), v.maxValue(MAX_INTEGER)));
const pidEntries = {
  pid: v.optional(
    v.pipe(
      v.object({ set_point: temperature, p: gain, i: gain, d: gain }),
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

export const tuning = v.optional(integer(-MAX_INTEGER));
const allocatorEntries = {
  sustainable_power: v.optional(milliwatts),
  k_po: tuning,
  k_pu: tuning,
  k_i: tuning,
  k_d: tuning,
  integral_cutoff: v.optional(temperatureStep),
};

function allocatorParams(keys: Keys<typeof allocatorEntries>): GovernorParams {
  return defined({
    sustainablePower: keys.sustainable_power,
    kPo: keys.k_po,
    kPu: keys.k_pu,
    kI: keys.k_i,
    kD: keys.k_d,
    integralCutoff: keys.integral_cutoff,
  });
}

export const governorKeys: ReadonlyMap<string, GovernorKeys> = new Map<string, GovernorKeys>([
  [
    'curve',
    {
      entries: curveEntries,
      tripless: true,
      needs: { key: 'curve', example: '{ 40: 20%, 80: 100% }' },
      params: curveParams,
    },
  ],
  [
    'pid',
    {
      entries: pidEntries,
      tripless: true,
      needs: { key: 'pid', example: '{ set_point: 70, p: 4, i: 0.1 }' },
      params: pidParams,
    },
  ],
  ['power_allocator', { entries: allocatorEntries, params: allocatorParams }],
]);
