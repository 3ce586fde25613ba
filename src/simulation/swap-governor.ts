import {
  allBindings,
  type BindingConfig,
  type Config,
  type CoolerConfig,
  type TripConfig,
  type ZoneConfig,
} from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { celsius } from '../config/schema/fields.js';
import { dutiesOf } from '../config/levels.js';
import { topTempOf } from '../config/target-temps.js';
import { isGoverned } from '../config/zones.js';
import { invalid } from '../core/errors.js';
import type { Governor } from '../core/governor.js';
import { governors, governorTraits } from '../governors/table.js';
import { evenLevels, FULL_DUTY } from '../util/duty.js';
import type { Mapping } from './links.js';
import type { MachineSpec, PartSpec } from './model/spec.js';
import { underProfile } from './target-temps.js';

const HYSTERESIS = 2000;
const CURVE_SPAN = 25_000;
const SWITCH_ON_BELOW = 10_000;
const LADDER = [15_000, 10_000, 5000, 0];
const PID_GAINS = { p: 4, i: 0.1 };
/** step_wise moves one state at a time, so a fan with more states than this is reduced to `STEPS`. */
const FEW_STATES = 16;
const STEPS = 8;

/** The facts about a zone that do not depend on its governor. */
interface ZoneSummary {
  readonly zone: ZoneConfig;
  /** The highest temperature that the zone aims at. */
  readonly top: number;
  readonly fans: readonly BindingConfig[];
  readonly caps: readonly BindingConfig[];
  /** The part that a cap throttles. */
  readonly partOf: (cooler: string) => PartSpec | undefined;
  readonly spec: MachineSpec;
}

/** Rewrites a zone for the new governor, with a short note of what was assumed. Undefined if that governor has nothing to drive there. */
type Rewrite = (summary: ZoneSummary) => (Partial<ZoneConfig> & { readonly note: string }) | undefined;

/** Gives a cooler the states or the power table that the new governor needs, with a short note of the change. */
type AdaptCooler = (cooler: CoolerConfig, part: PartSpec | undefined) => [CoolerConfig, string?];

/** Whether the zone's governor uses trips as the kernel does, so that another such governor can use them unchanged. */
function hasPlainTrips({ governor }: ZoneConfig): boolean {
  const { ignoresTrips, holdsLimits, needsPowerModel } = governorTraits(governor);
  return !(ignoresTrips || holdsLimits || needsPowerModel);
}

const trip = (
  type: TripConfig['type'],
  temp: number,
  bindings: readonly BindingConfig[] = [],
): TripConfig => ({
  type,
  temp,
  bindings,
  hysteresis: HYSTERESIS,
});

const onTrips: Rewrite = ({ zone, top, fans, caps }) => {
  if (hasPlainTrips(zone)) return { note: 'its trips as they are', trips: zone.trips.filter(isGoverned) };
  const trips = [trip('active', top, fans), trip('passive', top, caps)];
  return { note: `a trip at ${celsius(top)}`, trips: trips.filter(({ bindings }) => bindings.length > 0) };
};

/** The power that a part can dissipate at a temperature with its fans at full, in milliwatts. */
function sustainable(part: PartSpec, { fans, roomCelsius }: MachineSpec, temp: number): number {
  const byFans = fans.flatMap(({ cools }) => cools).filter((one) => one.part === part.name);
  const wattsPerKelvin = byFans.reduce((sum, one) => sum + one.wattsPerKelvin, part.wattsPerKelvin);
  return Math.max(temp - roomCelsius * 1000, 1000) / (part.kelvinPerWatt + 1 / wattsPerKelvin);
}

const onFourTrips: Rewrite = (summary) => {
  const { zone, top, fans, caps } = summary;
  if (hasPlainTrips(zone) && zone.trips.filter(isGoverned).length > 1) return onTrips(summary);
  // fair_share scales a state by the number of trips that are reached, and counts from 0 at the first.
  const trips = LADDER.map((below, at) =>
    trip('active', top - below, at === 0 ? (fans.length > 0 ? fans : caps).slice(0, 1) : []),
  );
  const rest = [...fans, ...caps].slice(1).map((binding) => trip('active', top, [binding]));
  return { note: `four trips up to ${celsius(top)}`, trips: [...trips, ...rest] };
};

const underLimit: Rewrite = ({ top, fans, caps }) => ({
  note: `a limit of ${celsius(top)}${fans.length > 0 && caps.length > 0 ? ', fans first' : ''}`,
  trips: [
    trip(fans.length > 0 ? 'active' : 'passive', top, [
      ...fans,
      ...caps.map((one) => ({ ...one, stage: 1 })),
    ]),
  ],
});

const onCurve: Rewrite = ({ top, fans, caps }) => {
  const from = top - (fans.length > 0 ? CURVE_SPAN : SWITCH_ON_BELOW);
  const percent = fans.length > 0 ? 20 : 0;
  return {
    note: `${percent} % at ${celsius(from)} to 100 % at ${celsius(top)}`,
    params: {
      curve: [
        { temp: from, percent },
        { temp: top, percent: 100 },
      ],
    },
    bindings: fans.length > 0 ? fans : caps,
  };
};

const atSetPoint: Rewrite = ({ top, fans, caps }) => ({
  note: `a set point of ${celsius(top)}, with p ${PID_GAINS.p} and i ${PID_GAINS.i}`,
  params: { setPoint: top, ...PID_GAINS },
  bindings: fans.length > 0 ? fans : caps,
});

const onPowerBudget: Rewrite = ({ top, caps, partOf, spec }) => {
  const actors = caps.filter(({ cooler }) => partOf(cooler));
  const parts = actors.flatMap(({ cooler }) => partOf(cooler) ?? []);
  if (actors.length === 0) return undefined;
  const sustainablePower = Math.round(parts.reduce((sum, part) => sum + sustainable(part, spec, top), 0));
  return {
    note: `${celsius(top)} and ${(sustainablePower / 1000).toFixed(1)} W sustainable, with the model's powers`,
    params: { sustainablePower },
    trips: [trip('passive', top - SWITCH_ON_BELOW), trip('passive', top, actors)],
  };
};

const withPowers: AdaptCooler = (cooler, part) => {
  if (!part) return [cooler];
  const { idleWatts, peakWatts, slowest = 1 } = part;
  const clocks = evenLevels(STEPS).map((duty) => 1 - (duty / FULL_DUTY) * (1 - slowest));
  return [
    { ...cooler, power: clocks.map((clock) => (idleWatts + (peakWatts - idleWatts) * clock ** 2) * 1000) },
  ];
};

const withTwoStates: AdaptCooler = (cooler) => {
  const duties = dutiesOf(cooler);
  if (duties.length <= 2) return [cooler];
  return [
    { ...cooler, levels: [duties[0] ?? 0, duties.at(-1) ?? FULL_DUTY] },
    'only its lowest and highest state',
  ];
};

const withFewStates: AdaptCooler = (cooler) => {
  const duties = dutiesOf(cooler);
  if (duties.length <= FEW_STATES || !isFan(cooler)) return [cooler];
  const levels = evenLevels(STEPS).map(
    (duty) => duties[Math.round((duty * (duties.length - 1)) / FULL_DUTY)] ?? duty,
  );
  return [{ ...cooler, levels }, `${STEPS} steps`];
};

/** How a config is written for each governor that can be swapped in. */
const RECIPES = new Map<Partial<Governor>, { readonly rewrite: Rewrite; readonly adapt?: AdaptCooler }>([
  [governors.step_wise, { rewrite: onTrips, adapt: withFewStates }],
  [governors.bang_bang, { rewrite: onTrips, adapt: withTwoStates }],
  [governors.fair_share, { rewrite: onFourTrips }],
  [governors.quiet, { rewrite: underLimit }],
  [governors.adaptive, { rewrite: underLimit }],
  [governors.curve, { rewrite: onCurve }],
  [governors.pid, { rewrite: atSetPoint }],
  [governors.power_allocator, { rewrite: onPowerBudget, adapt: withPowers }],
]);

function keeping(zone: ZoneConfig, wanted: (binding: BindingConfig) => boolean): ZoneConfig {
  const trips = zone.trips.map((one) => ({ ...one, bindings: one.bindings.filter(wanted) }));
  return { ...zone, trips, bindings: zone.bindings.filter(wanted) };
}

/**
 * The config as someone would have written it for another governor, aiming at the same temperatures.
 * Coolers that the governor cannot drive stay under the old one, in a copy of their zone.
 */
export function swapGovernor(
  config: Config,
  governor: string,
  { profile, spec, mapping }: { profile: string; spec: MachineSpec; mapping: Mapping },
): { config: Config; notes: string[] } {
  const recipe = RECIPES.get(governorTraits(governor));
  if (!recipe)
    throw invalid(`${governor} cannot be swapped in: write a config that uses it, and compare with that`);
  const fans = new Set(config.coolers.filter(isFan).map(({ name }) => name));
  const partOf = (cooler: string): PartSpec | undefined => {
    const to = fans.has(cooler) ? undefined : mapping.coolers.find(({ name }) => name === cooler)?.to;
    return spec.parts.find(({ name }) => name === to);
  };
  const notes: string[] = [];
  const moved = new Set<string>();
  const zones = config.zones.flatMap((written) => {
    const zone = underProfile(written, config, profile);
    const top = topTempOf(zone);
    const bound = [...new Set(allBindings(zone).map(({ cooler }) => cooler))].map((cooler) => ({
      cooler,
      stage: 0,
    }));
    if (zone.governor === governor || top === undefined || bound.length === 0) return zone;
    const own = bound.filter(({ cooler }) => fans.has(cooler));
    const caps = bound.filter(({ cooler }) => !fans.has(cooler));
    const made = recipe.rewrite({ zone, top, fans: own, caps, partOf, spec });
    if (!made) return zone;
    const { note, trips = [], params = {}, bindings = [] } = made;
    const alarmTrips = zone.trips.filter((one) => !isGoverned(one));
    const swapped: ZoneConfig = { ...zone, governor, params, bindings, trips: [...trips, ...alarmTrips] };
    const taken = new Set(allBindings(swapped).map(({ cooler }) => cooler));
    for (const cooler of taken) moved.add(cooler);
    const left = bound.map(({ cooler }) => cooler).filter((cooler) => !taken.has(cooler));
    notes.push(
      `zone ${zone.name}: ${note}${left.length > 0 ? `; ${left.join(', ')} still under ${zone.governor}` : ''}`,
    );
    if (left.length === 0) return swapped;
    const copy = keeping(zone, ({ cooler }) => left.includes(cooler));
    return [swapped, { ...copy, name: `${zone.name} (${zone.governor})`, id: undefined }];
  });
  if (moved.size === 0) {
    const lack = governorTraits(governor).needsPowerModel
      ? 'a CPU limit, such as cpufreq, since it cannot drive fans'
      : 'a cooler and a temperature to aim at';
    throw invalid(`${governor} has nothing to do in this config: it needs a zone with ${lack}`);
  }
  const coolers = config.coolers.map((cooler) => {
    const [adapted, note] =
      moved.has(cooler.name) && recipe.adapt ? recipe.adapt(cooler, partOf(cooler.name)) : [cooler];
    if (note) notes.push(`cooler ${cooler.name}: ${note}`);
    return adapted;
  });
  // The profile's limits are in the trips already.
  const profiles = config.profiles.map((one) => ({ ...one, limits: [] }));
  return { config: { ...config, zones, coolers, profiles }, notes };
}
