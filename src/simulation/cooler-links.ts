import type { CoolerConfig } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { speedScaleOf } from '../config/speeds.js';
import { coolerTraits } from '../drivers/table.js';
import { isPumpLabel } from '../inventory/pumps.js';
import { type ClassifiedCooler, partKindOf } from './classify.js';
import { BY_MACHINE_FILE, type Link, type Model } from './links.js';
import type { FanSpec, MachineSpec, PartSpec } from './model/spec.js';
import { partFor } from './model/stand-ins.js';

/** A cooler, with the parts of the simulated machine that its zones read. */
type WatchingCooler = ClassifiedCooler & { readonly watched: readonly PartSpec[] };
type Target = Omit<Link, 'name'>;
/** The targets of the coolers that are linked so far, with one item for each cooler. */
type Taken = readonly (string | null)[];

const BY_ZONES = 'the sensors of its zones';

export const isPump = ({ role, name }: FanSpec): boolean => role === 'pump' || isPumpLabel(name);
export const isFrontFan = ({ name }: { readonly name: string }): boolean => /front/i.test(name);

/** The fan that cools a part most, or else the one that cools the air around it. */
export function fanFor(spec: MachineSpec, name: string | undefined): FanSpec | undefined {
  const fans = spec.fans.every(isPump) ? spec.fans : spec.fans.filter((fan) => !isPump(fan));
  const effect = (fan: FanSpec): number => fan.cools.find(({ part }) => part === name)?.wattsPerKelvin ?? 0;
  const [best] = fans.filter((fan) => effect(fan) > 0).sort((a, b) => effect(b) - effect(a));
  const inside = spec.parts.find((part) => part.name === name)?.inside;
  return best ?? (inside === undefined ? fans[0] : fanFor(spec, inside));
}

/** The front fan for a cooler that is named so, or else the case fan that has the fewest coolers. */
function caseFanFor(cooler: CoolerConfig, { fans }: MachineSpec, taken: Taken): FanSpec | undefined {
  const caseFans = fans.filter(({ role }) => role === 'case');
  const count = (fan: FanSpec): number => taken.filter((one) => one === fan.name).length;
  const front = isFrontFan(cooler) ? caseFans.find(isFrontFan) : undefined;
  return front ?? caseFans.sort((a, b) => count(a) - count(b))[0];
}

/** Spreads the unidentified fans over the parts that their zones read, so that each part gets one. */
function freeFanFor(
  { entry, watched }: WatchingCooler,
  spec: MachineSpec,
  taken: Taken,
): FanSpec | undefined {
  const caseFan = caseFanFor(entry, spec, taken);
  // A graphics card's own fan is not plugged into a header of the board.
  const isHeader = caseFan !== undefined && coolerTraits(entry).isChipOutput;
  const fans = watched.flatMap(({ name, kind }) =>
    isHeader && kind === 'gpu' ? [] : (fanFor(spec, name) ?? []),
  );
  return fans.find(({ name }) => !taken.includes(name)) ?? caseFan ?? fans[0];
}

function linkFan(cooler: WatchingCooler, spec: MachineSpec, taken: Taken): Target {
  const { entry, whyPump, hint, watched } = cooler;
  const link = (fan: FanSpec | undefined, why: string): Target => ({ to: fan?.name ?? null, why });
  if (whyPump) {
    const pump = spec.fans.find(isPump);
    return link(pump, pump ? whyPump : 'the machine has no pump');
  }
  if (!hint && watched.length > 0) return link(freeFanFor(cooler, spec, taken), BY_ZONES);
  const kind = partKindOf(hint?.subject) ?? 'cpu';
  const caseFan = kind === 'board' ? caseFanFor(entry, spec, taken) : undefined;
  return link(caseFan ?? fanFor(spec, partFor(spec.parts, kind)?.name), hint?.why ?? 'a guess');
}

/** `parts` are those that can be throttled. */
function linkCap({ hint, watched }: WatchingCooler, parts: readonly PartSpec[]): Target {
  const own = hint ? undefined : parts.find((part) => watched.includes(part));
  if (own) return { to: own.name, why: BY_ZONES };
  const { subject, why } = hint ?? { subject: 'cpu', why: 'a guess' };
  const part = partFor(parts, partKindOf(subject) ?? 'cpu');
  // A cap on a modem or a charger must not throttle the processor in its place.
  if (part?.kind !== subject && subject !== 'cpu' && subject !== 'gpu')
    return { to: null, why: `the machine cannot slow its ${subject}` };
  return { to: part?.name ?? null, why };
}

function linkCooler(cooler: WatchingCooler, { spec, coolers }: Model, taken: Taken): Target {
  const { entry, isUsed } = cooler;
  if (!isUsed) return { to: null, why: 'no zone uses it' };
  const chosen = coolers?.get(entry.name);
  if (chosen !== undefined) return { to: chosen, why: BY_MACHINE_FILE };
  const slowable = spec.parts.filter(({ slowest }) => slowest !== undefined);
  const targets = (isFan(entry) ? spec.fans : slowable).map(({ name }) => name);
  if (targets.length === 0)
    return { to: null, why: `there is ${isFan(entry) ? 'no fan' : 'nothing to slow'}` };
  if (targets.includes(entry.name)) return { to: entry.name, why: 'its name' };
  return isFan(entry) ? linkFan(cooler, spec, taken) : linkCap(cooler, slowable);
}

/** Decides which fan or processor each cooler drives. */
export function linkCoolers(coolers: readonly WatchingCooler[], model: Model): Link[] {
  // Coolers that name their fan choose first, then those of which the part is known, and then the others.
  const turnOf = ({ entry, hint, watched }: WatchingCooler): number => {
    if (model.coolers?.has(entry.name) || model.spec.fans.some(({ name }) => name === entry.name)) return 0;
    return hint || watched.length === 0 ? 1 : 2;
  };
  // Within a turn the fastest fan goes first, since it is most often the processor's.
  const rpmOf = ({ entry }: WatchingCooler): number => speedScaleOf(entry).fullRpm ?? 0;
  const links = new Map<WatchingCooler, Link>();
  for (const cooler of coolers.toSorted((a, b) => turnOf(a) - turnOf(b) || rpmOf(b) - rpmOf(a))) {
    const taken = [...links.values()].map(({ to }) => to);
    links.set(cooler, { name: cooler.entry.name, ...linkCooler(cooler, model, taken) });
  }
  return coolers.flatMap((cooler) => links.get(cooler) ?? []);
}
