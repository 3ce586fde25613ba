// What the pages say of zones and coolers.
import type { CoolerStatus, SensorStatus, Status, ZoneStatus } from '../src/daemon/status.js';
import { readingsOf } from '../src/server/http/history.js';
import type { Tone } from './controls.js';
import type { Dashboard } from './dashboard.js';

const COLOURS = 8;

/** The name of a CSS variable. */
export const colourAt = (index: number): string => `--line-${index % COLOURS}`;

export const fanName = ({ name, label }: CoolerStatus): string => label ?? name;

export const zonesOf = ({ zones }: Status, { name }: CoolerStatus): ZoneStatus[] =>
  zones.filter(({ coolers }) => coolers.includes(name));

/** A sensor, or one of the disks that a sensor stands for. */
export interface Reading extends Pick<
  SensorStatus,
  'name' | 'state' | 'celsius' | 'cause' | 'detail' | 'where'
> {
  /** The name of its series in the history. */
  readonly key: string;
  readonly model: string | undefined;
}

export function readingsIn({ status, models }: Dashboard, names: readonly string[]): Reading[] {
  return status.sensors
    .filter(({ name }) => names.includes(name))
    .flatMap(readingsOf)
    .map(([key, one]) => ({
      ...one,
      key,
      model: one.model ?? models.sensors.find(({ name }) => name === key)?.model,
    }));
}

/** Such as "AMD Ryzen 9 7950X", or "4 × WDC WD120EFAX". */
export function modelOf(dashboard: Dashboard, { sensors }: ZoneStatus): string {
  const readings = readingsIn(dashboard, sensors);
  const counts = new Map<string, number>();
  for (const { model, name } of readings) counts.set(model ?? name, (counts.get(model ?? name) ?? 0) + 1);
  // Two readings in one folder are of one chip.
  const devices = new Set(readings.map(({ where, key }) => where?.replace(/\/temp\d+_input$/, '') ?? key))
    .size;
  const names = [...counts].map(([name, count]) => (count > 1 && devices > 1 ? `${count} × ${name}` : name));
  return names.join(', ') || sensors.join(', ');
}

/** The temperature that a zone is measured against. */
export interface Mark {
  readonly word: string;
  readonly celsius: number;
}

/** A zone that only watches is measured against its first alarm. */
export function markOf({ top, trips }: ZoneStatus): Mark | undefined {
  if (top) return { word: top.name, celsius: top.celsius };
  const [lowest] = trips.toSorted((a, b) => a.celsius - b.celsius);
  return lowest && { word: lowest.type, celsius: lowest.celsius };
}

const STATES: Record<ZoneStatus['state'], readonly [Tone, string]> = {
  ok: ['good', ''],
  asleep: ['calm', 'asleep'],
  failing: ['warn', 'no reading'],
  failsafe: ['bad', 'fail-safe'],
  hot: ['bad', 'hot'],
  critical: ['bad', 'critical'],
};

/** A zone that is held at its limit wanders about it by this much. */
const WANDER = 1.5;

/** The words are empty while all is well. */
export function standingOf({ inventory }: Status, zone: ZoneStatus, mark?: Mark): readonly [Tone, string] {
  const { state, mode, celsius, sensors } = zone;
  const presences = sensors.map((name) => inventory.find((item) => item.sensors.includes(name))?.presence);
  if (presences.every((presence) => presence === 'lent')) return ['calm', 'lent to a guest'];
  if (presences.every((presence) => presence === 'gone')) return ['warn', 'gone'];
  if (state !== 'ok') return STATES[state];
  if (mode === 'user') return ['warn', 'not automatic'];
  return mark && (celsius ?? 0) > mark.celsius + WANDER ? ['warn', 'above'] : STATES.ok;
}

/** The learned sentences that have this name in them. */
export function learnedAbout({ learned }: Status, name: string): string[] {
  return learned.filter((sentence) => ` ${sentence.replace(/[,;:]/g, '')} `.includes(` ${name} `));
}
