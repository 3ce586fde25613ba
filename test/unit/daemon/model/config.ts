import fc from 'fast-check';
import { configOf } from '../rig.js';

export const FANS = ['solo', 'left', 'right'];
export const COOLERS = [...FANS, 'cpu'];
export const SENSORS_OF = { near: ['a'], far: ['b', 'c'] };
export const SENSORS = Object.values(SENSORS_OF).flat();
export const ZONES = Object.keys(SENSORS_OF);
export const HOT = 90;
export const CRITICAL = 100;
export const EXIT_DUTY = 153;

/** The duty that every zone's curve gives. */
export const curve = (celsius: number) => Math.min(Math.max((celsius - 40) / 40, 0), 1) * 255;

const sometimes = <T>(value: T, oneIn: number) =>
  fc.integer({ min: 1, max: oneIn }).map((draw) => (draw === oneIn ? value : undefined));

const fan = fc.record({
  on_exit: fc.constantFrom(undefined, undefined, undefined, undefined, 'full', 'keep', EXIT_DUTY, 30),
  min: sometimes(60, 4),
  max: sometimes(230, 5),
  ceiling: sometimes(150, 5),
});

const zone = fc.record({
  coolers: fc.oneof(fc.constant(COOLERS), fc.subarray(COOLERS)),
  interval: fc.constantFrom('1s', '2s'),
  protect: sometimes(false, 2),
  mode: sometimes('user', 5),
});

const orAbsent = <T>(entry: fc.Arbitrary<T>) => fc.option(entry, { nil: undefined, freq: 4 });

/** For each name, what its entry may be. */
export const ENTRIES = {
  ...Object.fromEntries(SENSORS.map((name) => [name, fc.record({ ignore: sometimes([85], 2) })])),
  ...Object.fromEntries(FANS.map((name) => [name, orAbsent(fan)])),
  cpu: orAbsent(fc.record({ ceiling: sometimes(150, 3) })),
  speeds: fc.record(
    Object.fromEntries(FANS.map((name) => [name, fc.constantFrom(undefined, undefined, undefined, 64, 191)])),
  ),
  ...Object.fromEntries(ZONES.map((name) => [name, orAbsent(zone)])),
};

export const boundTo = (entries, zone: string): string[] =>
  entries[zone]?.coolers.filter((name) => entries[name]) ?? [];

const keys = (entry) => JSON.stringify(entry).slice(1, -1);

/** A server's fan, which may be all that cools a card with no sensor. */
const LANE = {
  firmwareMin: true,
  connected: true,
  speedCurve: [
    [51, 2600],
    [255, 13_000],
  ],
};

export function configFrom(entries, hasLanes: boolean) {
  const section = (names: string[], write) =>
    names.flatMap((name) => (entries[name] ? `${name}: { ${write(entries[name], name)} }` : []));
  const sensors = section(SENSORS, (entry) => `PROBE, ${keys(entry)}`);
  const coolers = section(COOLERS, (entry, name) =>
    name === 'cpu' ? `LIMIT, ${keys(entry)}` : `FAN, output: ${FANS.indexOf(name) + 1}, ${keys(entry)}`,
  );
  const zones = section(ZONES, (entry, name) => {
    const coolers = boundTo(entries, name);
    const governor = coolers.length > 0 ? `curve: { 40: 0%, 80: 100% }, coolers: [${coolers}],` : '';
    const trips = `[{ type: hot, temp: ${HOT} }, { type: critical, temp: ${CRITICAL} }]`;
    return `sensors: [${SENSORS_OF[name]}], trips: ${trips}, ${governor} ${keys({ ...entry, coolers: undefined })}`;
  });
  const config = configOf(`
sensors: { room: { PROBE }, ${sensors} }
coolers: { ${coolers} }
zones: { room: { sensor: room, interval: 60s, trips: [{ type: hot, temp: ${HOT} }] }, ${zones} }
critical: { command: [poweroff] }`);
  return {
    ...config,
    coolers: config.coolers.map((cooler) =>
      hasLanes && cooler.name !== 'cpu' ? { ...cooler, ...LANE } : cooler,
    ),
    speeds: FANS.flatMap((cooler) =>
      entries.speeds[cooler] ? { cooler, duty: entries.speeds[cooler] } : [],
    ),
  };
}
