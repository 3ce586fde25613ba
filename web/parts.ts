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

/** A sensor, or one disk of a sensor that reads several. */
export interface Reading extends Pick<
  SensorStatus,
  'name' | 'state' | 'celsius' | 'cause' | 'detail' | 'where'
> {
  /** The name of its series in the history. */
  readonly key: string;
  readonly model: string | undefined;
  /** The same for two sensors of one device. */
  readonly device: string;
}

export function readingsIn({ status, models }: Dashboard, names: readonly string[]): Reading[] {
  return status.sensors
    .filter(({ name }) => names.includes(name))
    .flatMap(readingsOf)
    .map(([key, reading]) => {
      const found = models.sensors.find(({ name }) => name === key);
      return { ...reading, key, model: reading.model ?? found?.model, device: found?.device ?? key };
    });
}

/** Such as "AMD Ryzen 9 7950X", or "4 × WDC WD120EFAX". Two sensors of one chip count once. */
export function modelOf(dashboard: Dashboard, { sensors }: ZoneStatus): string {
  const devicesByModel = new Map<string, Set<string>>();
  for (const { name, model = name, device } of readingsIn(dashboard, sensors))
    devicesByModel.set(model, new Set(devicesByModel.get(model)).add(device));
  const names = [...devicesByModel].map(([model, { size }]) => (size > 1 ? `${size} × ${model}` : model));
  return names.join(', ') || sensors.join(', ');
}

/** The temperature with which a zone's reading is compared: its limit, the top of its curve, or a trip. */
export interface Threshold {
  readonly name: string;
  readonly celsius: number;
}

/** A zone whose governor has no target is compared with its lowest trip. */
export function thresholdOf({ top, trips }: ZoneStatus): Threshold | undefined {
  if (top) return { name: top.name, celsius: top.celsius };
  const [lowest] = trips.toSorted((a, b) => a.celsius - b.celsius);
  return lowest && { name: lowest.type, celsius: lowest.celsius };
}

/** How a zone is doing, as its badge shows it. */
export interface Condition {
  readonly tone: Tone;
  /** Empty while all is well. */
  readonly text: string;
  /** For a tile, which shows the threshold right beside it. */
  readonly shortText?: string;
}

const CONDITIONS: Record<ZoneStatus['state'], Condition> = {
  ok: { tone: 'good', text: '' },
  asleep: { tone: 'calm', text: 'asleep' },
  failing: { tone: 'warn', text: 'no reading' },
  failsafe: { tone: 'bad', text: 'fail-safe' },
  hot: { tone: 'bad', text: 'hot' },
  critical: { tone: 'bad', text: 'critical' },
};

/** A zone that is held at its limit fluctuates around it by this much, which deserves no warning. */
const TOLERANCE_CELSIUS = 1.5;

export function conditionOf({ inventory }: Status, zone: ZoneStatus, threshold?: Threshold): Condition {
  const { state, mode, celsius, sensors } = zone;
  const presences = sensors.map((name) => inventory.find((item) => item.sensors.includes(name))?.presence);
  if (presences.every((presence) => presence === 'lent')) return { tone: 'calm', text: 'lent to a guest' };
  if (presences.every((presence) => presence === 'gone')) return { tone: 'warn', text: 'gone' };
  if (state !== 'ok') return CONDITIONS[state];
  if (mode === 'user') return { tone: 'warn', text: 'not automatic' };
  if (threshold && (celsius ?? 0) > threshold.celsius + TOLERANCE_CELSIUS)
    return { tone: 'warn', text: `above its ${threshold.name}`, shortText: 'above' };
  return CONDITIONS.ok;
}
