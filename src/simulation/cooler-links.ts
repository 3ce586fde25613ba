import type { CoolerConfig } from '../config/config.js';
import { isFan } from '../config/coolers.js';
import { speedScaleOf } from '../config/speeds.js';
import { coolerTraits } from '../drivers/table.js';
import { isPumpLabel } from '../inventory/pumps.js';
import { CHOSEN, type Link, type Model } from './links.js';
import type { FanSpec, MachineSpec, PartSpec } from './model/spec.js';
import { partFor } from './model/stand-ins.js';
import { coolerHintOf, pumpHintOf } from './name-hints.js';

/** A cooler, with the parts that its zones read, and those of them that it was found to cool. */
export interface CoolerUse {
  readonly cooler: CoolerConfig;
  readonly isUsed: boolean;
  readonly watched: readonly PartSpec[];
  readonly cooled: readonly PartSpec[];
}

/** The targets of the coolers that have chosen, each as often as it was chosen. */
type Taken = readonly (string | null)[];

const BY_ZONE = 'the sensors of its zones';

export const isPump = ({ role, name }: FanSpec): boolean => role === 'pump' || isPumpLabel(name);

/** The fan that does most for a part, or else for the air around it. */
export function fanFor(spec: MachineSpec, name: string | undefined): FanSpec | undefined {
  const fans = spec.fans.every(isPump) ? spec.fans : spec.fans.filter((fan) => !isPump(fan));
  const effect = (fan: FanSpec): number => fan.cools.find(({ part }) => part === name)?.wattsPerKelvin ?? 0;
  const [best] = fans.filter((fan) => effect(fan) > 0).sort((a, b) => effect(b) - effect(a));
  const inside = spec.parts.find((part) => part.name === name)?.inside;
  return best ?? (inside === undefined ? fans[0] : fanFor(spec, inside));
}

/** The case fan that is called as the cooler is, such as "front", or else the one with the fewest coolers. */
function caseFanFor({ name }: CoolerConfig, { fans }: MachineSpec, taken: Taken): FanSpec | undefined {
  const own = fans.filter(({ role }) => role === 'case');
  const count = (fan: FanSpec): number => taken.filter((one) => one === fan.name).length;
  const namesake = own.find((fan) => name.toLowerCase().includes(fan.name.replace(/_fan$/, '')));
  return namesake ?? own.sort((a, b) => count(a) - count(b))[0];
}

/** Nameless fans that serve several parts are spread out, so that each part feels one of them. */
function namelessFanFor(
  { cooler, watched }: CoolerUse,
  spec: MachineSpec,
  taken: Taken,
): FanSpec | undefined {
  const caseFan = caseFanFor(cooler, spec, taken);
  // A card's own fan is on no header of the board.
  const isHeader = caseFan !== undefined && coolerTraits(cooler).isChipOutput;
  const fans = watched.flatMap(({ name, kind }) =>
    isHeader && kind === 'gpu' ? [] : (fanFor(spec, name) ?? []),
  );
  return fans.find(({ name }) => !taken.includes(name)) ?? caseFan ?? fans[0];
}

function linkFan(use: CoolerUse, spec: MachineSpec, taken: Taken): Omit<Link, 'name'> {
  const { cooler, watched, cooled } = use;
  const link = (fan: FanSpec | undefined, why: string) => ({ to: fan?.name ?? null, why });
  const asPump = pumpHintOf(cooler);
  if (asPump) {
    const pump = spec.fans.find(isPump);
    return link(pump, pump ? asPump : 'the machine has no pump');
  }
  const hint = coolerHintOf(cooler);
  if (hint && hint.subject !== 'room') {
    const part = partFor(spec.parts, hint.subject === 'coolant' ? 'cpu' : hint.subject);
    const caseFan = hint.subject === 'board' ? caseFanFor(cooler, spec, taken) : undefined;
    return link(caseFan ?? fanFor(spec, part?.name), hint.why);
  }
  // A header that cools the card does so from the case.
  const [found] = cooled.filter(({ kind }) => kind !== 'gpu');
  if (found) return link(fanFor(spec, found.name), `it was found to cool ${found.name}`);
  if (watched.length > 0) return link(namelessFanFor(use, spec, taken), BY_ZONE);
  return link(fanFor(spec, partFor(spec.parts, 'cpu')?.name), 'a guess');
}

function linkLimit({ cooler, watched }: CoolerUse, parts: readonly PartSpec[]): Omit<Link, 'name'> {
  const hint = coolerHintOf(cooler);
  if (hint && hint.subject !== 'room') {
    const part = partFor(parts, hint.subject === 'coolant' ? 'cpu' : hint.subject);
    // Slowing a modem or a charger is no reason to slow the processor.
    if (part?.kind !== hint.subject && !['cpu', 'gpu'].includes(hint.subject))
      return { to: null, why: `the machine cannot slow its ${hint.subject}` };
    return { to: part?.name ?? null, why: hint.why };
  }
  const own = parts.find((part) => watched.includes(part));
  return own ? { to: own.name, why: BY_ZONE } : { to: partFor(parts, 'cpu')?.name ?? null, why: 'a guess' };
}

function linkCooler(use: CoolerUse, { spec, coolers }: Model, taken: Taken): Link {
  const { name } = use.cooler;
  if (!use.isUsed) return { name, to: null, why: 'no zone uses it' };
  const chosen = coolers?.get(name);
  if (chosen !== undefined) return { name, to: chosen, why: CHOSEN };
  const fan = isFan(use.cooler);
  const slowable = spec.parts.filter(({ slowest }) => slowest !== undefined);
  const targets: readonly { name: string }[] = fan ? spec.fans : slowable;
  if (targets.length === 0) return { name, to: null, why: `there is ${fan ? 'no fan' : 'nothing to slow'}` };
  if (targets.some((target) => target.name === name)) return { name, to: name, why: 'its name' };
  return { name, ...(fan ? linkFan(use, spec, taken) : linkLimit(use, slowable)) };
}

/** Decides which fan or processor each cooler drives. */
export function linkCoolers(uses: readonly CoolerUse[], model: Model): Link[] {
  const isNameless = (use: CoolerUse): number => Number(linkCooler(use, model, []).why === BY_ZONE);
  const rpmOf = ({ cooler }: CoolerUse): number => speedScaleOf(cooler).fullRpm ?? 0;
  // Those that say what they are choose first. Of the others, the fastest is most often the processor's.
  const turns = uses
    .map((use) => ({ use, nameless: isNameless(use), rpm: rpmOf(use) }))
    .sort((a, b) => a.nameless - b.nameless || b.rpm - a.rpm);
  const links = new Map<CoolerUse, Link>();
  const taken: (string | null)[] = [];
  for (const { use } of turns) {
    const link = linkCooler(use, model, taken);
    links.set(use, link);
    taken.push(link.to);
  }
  return uses.flatMap((use) => links.get(use) ?? []);
}
