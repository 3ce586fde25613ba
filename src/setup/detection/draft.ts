import { type Draft, type DraftEntry, type Keys, Names } from '../../config/yaml/write.js';
import { BELOW_HOT, defaultsFor, processorTrips, type Trips, tripsFor } from '../../inventory/part-limits.js';
import { ryzenTjmax } from '../../inventory/tjmax.js';
import type { Detected, DetectedCooler, DetectedSensor } from './detected.js';
import type { Host } from '../../inventory/host.js';
import { type Adjustable, draftProfiles } from './profiles.js';
import { DETECTED_SIGNATURE } from './signature.js';
import { cardAdvice } from './unwatched-cards.js';

const PROCESSOR = ['cpu', 'ryzen', 'soc'];
const CARD = ['gpu', 'junction', 'vram'];

export interface DraftContext {
  readonly host: Host;
  /** The firmware controls some fans, either visibly or because this kind of machine always has them. */
  readonly firmwareFans: boolean;
  /** The titles of the cards that need airflow and have no sensor. */
  readonly cards: readonly string[];
}

interface Policy {
  readonly coolers: readonly DetectedCooler[];
  readonly then?: readonly DetectedCooler[];
  readonly aim?: 'backstop';
  readonly why?: string;
}

function policyFor(
  { kind, owner, tjmax, hasNoFan }: DetectedSensor,
  coolers: readonly DetectedCooler[],
  { host, firmwareFans }: DraftContext,
): Policy {
  const having = (...roles: DetectedCooler['role'][]): DetectedCooler[] =>
    coolers.filter(({ role }) => roles.includes(role));
  const own = coolers.filter((cooler) => owner !== undefined && cooler.owner === owner);
  if (hasNoFan)
    return { coolers: having('case'), why: 'The card has no fan of its own, so only these fans cool it.' };
  if (CARD.includes(kind))
    return own.length > 0
      ? { coolers: [...own, ...having('case')] }
      : {
          coolers: having('case'),
          aim: 'backstop',
          why: "The card's own fan is left to its driver, so these fans help only when the card gets hot.",
        };
  if (kind === 'coolant') return { coolers: having('case', 'loop') };
  if (!PROCESSOR.includes(kind)) return { coolers: own.length > 0 ? own : having('case') };

  const fans = having('case', 'loop');
  const caps = having('cap');
  if (fans.length === 0)
    return firmwareFans
      ? {
          coolers: caps,
          aim: 'backstop',
          why: 'The firmware keeps the fans, so the processor is slowed only if they fail to hold it.',
        }
      : { coolers: caps, why: 'No fan was found, so the CPU is slowed to hold the limit.' };
  // A PC's processor throttles itself, so a cap would only cost speed. But a kernel zone that trippoint takes over may
  // have been throttling the processor, and then the cap must do that job.
  const taken = fans.some(({ takenFrom }) => takenFrom?.length);
  const protectsItself = tjmax !== undefined || (!host.laptop && kind !== 'soc');
  if (protectsItself && !taken) return { coolers: fans };
  return {
    coolers: fans,
    then: caps,
    why: caps.length > 0 ? 'The CPU is slowed only while the fan is at its top.' : '',
  };
}

function tripsOf(
  { kind, own = {}, tjmax, tctlOffset = 0 }: DetectedSensor,
  { aim }: Policy,
  { processor, laptop }: Host,
): Trips {
  if (tjmax === undefined) return tripsFor(kind, own, aim);
  const rated = tjmax === 'by model' ? ryzenTjmax(processor, laptop) - tctlOffset : tjmax;
  return processorTrips(rated, aim === 'backstop');
}

interface Group {
  readonly members: DetectedSensor[];
  readonly policy: Policy;
  readonly trips: Trips;
}

/** Parts of one kind that get the same trips share a zone. */
function group({ sensors, coolers }: Required<Detected>, context: DraftContext): Group[] {
  const groups = new Map<string, Group>();
  for (const sensor of sensors) {
    const policy = policyFor(sensor, coolers, context);
    const trips = tripsOf(sensor, policy, context.host);
    const key = JSON.stringify([sensor.kind, sensor.owner, trips]);
    if (!groups.has(key)) groups.set(key, { members: [], policy, trips });
    groups.get(key)?.members.push(sensor);
  }
  return [...groups.values()];
}

function named<T extends DetectedSensor | DetectedCooler>(parts: readonly T[]): Map<T, string> {
  const names = new Names();
  return new Map(parts.map((part) => [part, names.take(part.name)]));
}

function coolerEntry([{ keys, about, whyStop, takenFrom = [] }, name]: [DetectedCooler, string]): DraftEntry {
  const taken = `It is taken from the kernel's zone ${takenFrom.join(' and ')}, which keeps its critical trip and gets it back on exit.`;
  const sentences = [about, keys.stop && whyStop, takenFrom.length > 0 && taken];
  return { name, keys, comments: [sentences.filter((text) => typeof text === 'string').join(' ')] };
}

function header(
  { host: { product, board }, cards }: DraftContext,
  coolers: readonly DetectedCooler[],
  leftOut: readonly string[],
): string[] {
  const model = /^(System Product Name|To Be Filled|Default string|$)/i.test(product) ? board : product;
  const auto = coolers.some(({ keys }) => keys.min === 'auto');
  const sentence = (text: string): string =>
    text.replace(/^(the|a) /, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/\.?$/, '.');
  return [
    `${DETECTED_SIGNATURE}${model && ` for ${model}`}. Temperatures are in °C.`,
    coolers.length > 0
      ? 'Each zone holds its limit with as little noise as it can, and learns which fans help: raise a limit for a quieter machine, lower it for a cooler one.'
      : 'Nothing here can be controlled, so this config only watches.',
    ...(auto ? ['"min: auto" is 40 %, in case an output feeds a pump, until it has been calibrated.'] : []),
    ...(cards.length > 0 ? ['', cardAdvice(cards, coolers).map(sentence).join(' ')] : []),
    ...(leftOut.length > 0 ? ['', 'Not used:', ...leftOut.map((text) => `- ${sentence(text)}`)] : []),
  ];
}

const hasFans = ({ coolers }: Policy): boolean => coolers.some(({ role }) => role !== 'cap');

function zoneComment({ policy, trips }: Group): string {
  const { limit, tjmax, fromHardware } = trips;
  // A TCC offset or a setting of the BIOS may lower the temperature at which it throttles, so none is named.
  const byDesign = `It is built for ${tjmax} °C, and protects itself by slowing down, which its firmware may have it do sooner.`;
  const sentences = [
    tjmax !== undefined &&
      hasFans(policy) &&
      `The processor is kept under ${limit} °C wherever moderate air does that. Under a load that would take loud ` +
        `fans it may run warmer, up to ${tjmax} °C, with the air that keeps its speed. A lower limit gets more air, ` +
        'and "speed_loss: 0%" all that it takes.',
    tjmax !== undefined && byDesign,
    policy.coolers.length > 0 && policy.why,
    fromHardware && 'The part itself reports this critical temperature.',
  ];
  return sentences.filter(Boolean).join(' ');
}

function zoneKeys(
  { members, policy, trips }: Group,
  nameOf: (part: DetectedSensor | DetectedCooler) => string,
): Keys {
  const list = (parts: readonly (DetectedSensor | DetectedCooler)[] = []): string[] | undefined =>
    parts.length > 0 ? parts.map(nameOf) : undefined;
  const [first] = members;
  return {
    sensor: first && members.length === 1 ? nameOf(first) : list(members),
    // With only a CPU cap there is nothing to learn, and a `limit` without a governor selects `quiet`.
    governor: hasFans(policy) ? 'adaptive' : undefined,
    limit: policy.coolers.length > 0 ? trips.limit : undefined,
    tjmax: hasFans(policy) ? trips.tjmax : undefined,
    hot: trips.hot,
    critical: trips.critical,
    coolers: list(policy.coolers),
    then: list(policy.then),
    protect: true,
  };
}

function adjustable(name: string, { policy, trips: { limit, hot, tjmax } }: Group): Adjustable[] {
  const isBackstop = policy.aim === 'backstop';
  // For a card whose own fan trippoint does not control, a lower limit would only run the case's fans for nothing.
  if (policy.coolers.length === 0 || (isBackstop && hasFans(policy))) return [];
  return [
    {
      name,
      limit,
      highest: (tjmax ?? hot) - BELOW_HOT,
      isBackstop,
      tradesSpeed: tjmax !== undefined && hasFans(policy),
    },
  ];
}

/** Boost fans get their own zone, since the processor's zone and the profiles assume that the firmware has the fans. */
function boostZone(
  { members, trips }: Group,
  boosts: readonly DetectedCooler[],
  nameOf: (part: DetectedSensor | DetectedCooler) => string,
): Omit<DraftEntry, 'name'> {
  const [first, ...rest] = members.map(nameOf);
  return {
    keys: {
      sensor: rest.length > 0 ? members.map(nameOf) : first,
      limit: trips.tjmax ?? trips.hot - BELOW_HOT,
      coolers: boosts.map(nameOf),
      protect: true,
    },
    comments: ['The firmware keeps the fans, which go to full only when the processor nears this limit.'],
  };
}

export interface Drafted {
  readonly draft: Draft;
  /** The coolers that some zone uses. */
  readonly coolers: readonly DetectedCooler[];
}

export function draftConfig(detected: Required<Detected>, context: DraftContext): Drafted {
  const groups = group(detected, context);
  const bound = groups.flatMap(({ policy: { coolers, then = [] } }) => [...coolers, ...then]);
  const processor = groups.find(({ members }) => members.some(({ kind }) => PROCESSOR.includes(kind)));
  const boosts = processor ? detected.coolers.filter(({ role }) => role === 'boost') : [];
  const coolers = detected.coolers.filter((cooler) => bound.includes(cooler) || boosts.includes(cooler));
  const sensors = named(detected.sensors);
  const coolerNames = named(coolers);
  const zoneNames = new Names();
  const names = new Map<DetectedSensor | DetectedCooler, string>([...sensors, ...coolerNames]);
  const nameOf = (part: DetectedSensor | DetectedCooler): string => names.get(part) ?? part.name;
  const zones = groups.flatMap((zone) => {
    const [first] = zone.members;
    return first
      ? [
          {
            name: zoneNames.take(CARD.includes(first.kind) ? first.name : defaultsFor(first.kind).zone),
            zone,
          },
        ]
      : [];
  });
  return {
    coolers,
    draft: {
      comments: header(context, coolers, [...new Set([...detected.advice, ...detected.unused])]),
      sensors: [...sensors].map(([{ keys, about }, name]) => ({ name, keys, comments: [about] })),
      coolers: [...coolerNames].map(coolerEntry),
      zones: [
        ...zones.map(({ name, zone }) => ({
          name,
          keys: zoneKeys(zone, nameOf),
          comments: [zoneComment(zone)].filter(Boolean),
        })),
        ...(processor && boosts.length > 0
          ? [{ name: 'boost', ...boostZone(processor, boosts, nameOf) }]
          : []),
      ],
      compact: true,
      profiles: draftProfiles(zones.flatMap(({ name, zone }) => adjustable(name, zone))),
    },
  };
}
