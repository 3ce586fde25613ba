import { durationText, type Keys, type Value } from '../../config/yaml/write.js';
import { MAX_ZONE_TYPE_LENGTH } from '../../core/zone-spec.js';
import { FULL_DUTY } from '../../util/duty.js';
import { suggest } from '../../util/suggest.js';
import { limited, type Plan, quoted } from '../plan.js';
import { cpusSharingClock, describeCooler, forAllocator } from './coolers.js';
import { type Handles, handlesOf, type TreeNode } from './tree.js';

const TRIP_TYPES = ['active', 'passive', 'hot', 'critical'];
const NO_LIMIT = -1;
const MOST_BINDINGS = 4096;
/** For a zone that waits for interrupts, which user space does not get. */
const POLL_MS = 1000;
const SHORTEST_POLL_MS = 10;
/** For a device whose states only its driver can count. */
const GUESSED_MAX_STATE = 10;

/** One entry of a cooling map. */
interface CoolingMapEntry {
  readonly map: TreeNode;
  readonly trip: TreeNode;
  /** The cooling device's node, followed by any CPUs that share its clock. */
  readonly nodes: readonly [TreeNode, ...TreeNode[]];
  readonly lower: number;
  readonly upper: number;
}

function mapEntriesOf(zone: TreeNode, handles: Handles, plan: Plan): CoolingMapEntry[] {
  const mapEntries = [] as CoolingMapEntry[];
  const trips = zone.child('trips');
  for (const map of limited(zone.child('cooling-maps')?.children ?? [], 'cooling maps', undefined)) {
    const trip = handles.get(map.cell('trip') ?? 0);
    if (!trip || trip.parent !== trips) {
      plan.note(undefined, `${map.path} names no trip of its own zone, so it is left out, as in the kernel`);
      continue;
    }
    const cells = limited(map.cells('cooling-device'), 'cells in a cooling-device', undefined);
    for (let at = 0; at < cells.length;) {
      const node = handles.get(cells[at] ?? 0);
      if (!node) {
        plan.note(
          undefined,
          `${map.path} names a device that is not in the tree, so it is left out from there on`,
        );
        break;
      }
      const count = node.cell('#cooling-cells') ?? 2;
      const [lower, upper] = cells.slice(at + 1, at + 1 + count);
      if (count < 2 || lower === undefined || upper === undefined)
        throw map.fault('cooling-device must be groups of <&device min max>');
      const [first = node, ...others] = cpusSharingClock(node, handles);
      mapEntries.push({ map, trip, nodes: [first, ...others], lower, upper });
      at += 1 + count;
    }
    limited(mapEntries, 'bindings in one zone', undefined);
  }
  return mapEntries;
}

type Coolers = ReadonlyMap<TreeNode, { readonly name: string; readonly maxState: number }>;

function addCoolers(
  mapEntries: readonly CoolingMapEntry[],
  root: TreeNode,
  handles: Handles,
  plan: Plan,
): Coolers {
  const fans = [...root.all()].filter((node) => node.strings('compatible').includes('pwm-fan')).length;
  const coolers = new Map<TreeNode, { name: string; maxState: number }>();
  for (const { nodes } of mapEntries) {
    const [node] = nodes;
    if (coolers.has(node)) continue;
    const { maxState: known, notes: own = [], ...part } = describeCooler(nodes, handles, fans);
    if ((known ?? 0) > FULL_DUTY) throw node.fault(`a cooler can have at most ${FULL_DUTY + 1} states`);
    const states = mapEntries.flatMap((entry) => (entry.nodes[0] === node ? [entry.lower, entry.upper] : []));
    const maxState =
      known ??
      Math.min(
        states.reduce((a, b) => Math.max(a, b), GUESSED_MAX_STATE),
        FULL_DUTY,
      );
    const notes = [...own];
    if (known === undefined) notes.push(`the tree does not count its states, so max_state is a guess`);
    if (!node.enabled)
      notes.push(`${node.path} is disabled, and is kept in case an overlay or the firmware enables it`);
    const keys = known === undefined ? { ...part.keys, max_state: maxState } : part.keys;
    coolers.set(node, { name: plan.coolers.add({ ...part, keys, notes }), maxState });
  }
  return coolers;
}

const stateOf = (cell: number): number | undefined => (cell === NO_LIMIT ? undefined : cell >>> 0);

function bindingsOf(mapEntries: readonly CoolingMapEntry[], coolers: Coolers, notes: string[]): Value[] {
  const bindings = new Map<string, Value>();
  for (const { map, nodes, ...bounds } of mapEntries) {
    const { name: cooler = '', maxState = 0 } = coolers.get(nodes[0]) ?? {};
    if (bindings.has(cooler)) continue;
    const lower = stateOf(bounds.lower);
    const upper = stateOf(bounds.upper);
    if ((lower ?? 0) > (upper ?? maxState) || (upper ?? 0) > maxState) {
      notes.push(
        `${map.name} asks for states that ${cooler}, with 0 to ${maxState}, lacks; as in the kernel, it is left out`,
      );
      continue;
    }
    bindings.set(cooler, (lower ?? upper) === undefined ? cooler : { cooler, lower, upper });
  }
  return [...bindings.values()];
}

function tripOf(trip: TreeNode, bindings: readonly Value[], notes: string[]): Keys[] {
  const [type = ''] = trip.strings('type');
  const temp = trip.cell('temperature');
  const hysteresis = trip.cell('hysteresis') ?? 0;
  const kind = type.toLowerCase();
  if (!TRIP_TYPES.includes(kind))
    throw trip.fault(`${quoted(type)} is not a type of trip: ${suggest(type, TRIP_TYPES)}`);
  if (temp === undefined) throw trip.fault('a trip needs a temperature, in millidegrees');
  if (temp >= 1_000_000 || hysteresis < 0 || temp - hysteresis < -273_000) {
    notes.push(`trip ${trip.name} is at no temperature that can be reached and left, so it is left out`);
    return [];
  }
  if (bindings.length > 0 && (kind === 'hot' || kind === 'critical'))
    notes.push(`trip ${trip.name} is ${kind}, so governors do not act on its map, as in the kernel`);
  const coolers = bindings.length > 0 ? bindings : undefined;
  return [{ type: kind, temp: temp / 1000, hysteresis: hysteresis / 1000 || undefined, coolers }];
}

function allocatorComments(
  zone: TreeNode,
  mapEntries: readonly CoolingMapEntry[],
  coolers: Coolers,
): string[] {
  const power = zone.cell('sustainable-power') ?? 0;
  const weights = mapEntries.flatMap(({ map, nodes, trip }) => {
    const weight = map.cell('contribution') ?? 0;
    const isOwn = zone.child('trips')?.children.includes(trip);
    return isOwn && weight > 0 ? [`weight: ${weight} for ${coolers.get(nodes[0])?.name}`] : [];
  });
  const figures = [...(power > 0 ? [`sustainable_power: ${power}mW`] : []), ...new Set(weights)];
  return figures.length > 0 ? [forAllocator(figures)] : [];
}

function addZone(zone: TreeNode, mapEntries: readonly CoolingMapEntry[], coolers: Coolers, plan: Plan): void {
  const notes: string[] = [];
  const trips = limited(zone.child('trips')?.children ?? [], 'trips', undefined).flatMap((trip) => {
    const own = mapEntries.filter((entry) => entry.trip === trip);
    return tripOf(trip, bindingsOf(own, coolers, notes), notes);
  });
  const delay = (property: string): number | undefined => {
    const ms = zone.cell(property) ?? 0;
    if (ms < 0 || ms > 86_400_000) throw zone.fault(`${property} must be a day or less, in milliseconds`);
    return ms > 0 ? Math.max(ms, SHORTEST_POLL_MS) : undefined;
  };
  const idleMs = delay('polling-delay');
  const passiveMs = delay('polling-delay-passive');
  const coefficients = zone.cells('coefficients');
  if (coefficients.length > 0 && coefficients.join() !== '1,0')
    notes.push(
      `coefficients <${coefficients.slice(0, 8).join(' ')}> are for the sensor's driver, whose readings already have them`,
    );

  const type = zone.name.slice(0, MAX_ZONE_TYPE_LENGTH) || 'unnamed';
  const sensor = plan.sensors.add({
    preferredName: zone.name.replace(/[-_]thermal$/, ''),
    keys: { driver: 'thermal', type },
  });
  const keys = {
    sensor,
    governor: 'step_wise',
    interval: durationText(idleMs ?? POLL_MS),
    passive_interval:
      passiveMs && trips.some(({ type }) => type === 'passive') ? durationText(passiveMs) : undefined,
    trips: trips.length > 0 ? trips : undefined,
  };
  plan.zones.add({
    preferredName: zone.name,
    keys,
    notes,
    comments: allocatorComments(zone, mapEntries, coolers),
  });
}

/** Makes one zone for each thermal zone of the tree, under the kernel's default governor. */
export function importDeviceTree(root: TreeNode, plan: Plan): void {
  const all = limited(root.child('thermal-zones')?.children ?? [], 'zones', undefined);
  const zones = all.filter((zone) => zone.enabled);
  if (zones.length === 0) {
    const isOverlay = root.children.some((node) => node.child('__overlay__'));
    throw root.fault(
      isOverlay
        ? 'this is an overlay: apply it to its board with fdtoverlay, and import the result'
        : 'this tree has no thermal-zones, so there is nothing to import',
    );
  }
  for (const zone of all.filter((one) => !one.enabled))
    plan.note(undefined, `${zone.path} is disabled, so it is left out`);
  const handles = handlesOf(root);
  for (const zone of zones.filter((one) => handles.get(one.cell('thermal-sensors') ?? 0)?.enabled === false))
    plan.note(
      undefined,
      `the sensor of ${zone.path} is disabled, so the kernel would not run this zone; it is kept`,
    );
  const unpolled = zones.filter((zone) => !zone.cell('polling-delay')).map(({ name }) => name);
  if (unpolled.length > 0)
    plan.note(
      undefined,
      `these zones wait for interrupts, and here are read each second: ${unpolled.join(', ')}`,
    );
  plan.comments.push(
    "A tree names no governor, so each zone has the kernel's default.",
    'The kernel powers off at a critical trip. Here that raises an alarm, unless you add critical.command.',
  );

  const mapEntries: CoolingMapEntry[][] = [];
  for (const zone of zones) {
    mapEntries.push(mapEntriesOf(zone, handles, plan));
    limited(mapEntries.flat(), 'bindings', undefined, MOST_BINDINGS);
  }
  const coolers = addCoolers(mapEntries.flat(), root, handles, plan);
  if (coolers.size > 0)
    plan.comments.push(
      'On the board itself the kernel drives these coolers: give each take_over: true to run this there.',
    );
  zones.forEach((zone, at) => addZone(zone, mapEntries[at] ?? [], coolers, plan));
}
