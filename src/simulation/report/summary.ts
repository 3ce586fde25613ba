import type { Link } from '../links.js';
import { SINK } from '../model/thermometer.js';
import type { Report, RunReport } from './report.js';

export const OPEN_LOOP = [
  'This is open loop: the temperatures are the recorded ones, and do not answer to the coolers.',
  'It shows what a config would have decided on them, not how hot the machine would have been.',
];

/** Such as 45s, 2min 5s or 1d 3h. */
export function spanOf(seconds: number): string {
  const whole = Math.round(seconds);
  const amounts = [whole / 86_400, (whole / 3600) % 24, (whole / 60) % 60, whole % 60].map(Math.floor);
  const parts = ['d', 'h', 'min', 's'].flatMap((unit, at) => (amounts[at] ? `${amounts[at]}${unit}` : []));
  return parts.join(' ') || '0s';
}

export function headline({ openLoop, machine, load, faults, seed, seconds }: Report): string {
  if (openLoop) return `Replay of ${load}, ${spanOf(seconds)}`;
  return [`Machine ${machine}`, `load ${load}`, spanOf(seconds), `seed ${seed}`, ...faults].join(', ');
}

interface Cell {
  readonly text: string;
  /** It is unknown, or it rounds to zero. A row that has only such cells is left out. */
  readonly isBlank: boolean;
}

const UNKNOWN: Cell = { text: '-', isBlank: true };

function shown(value: number | null | undefined, unit: string, digits = 1): Cell {
  if (value === null || value === undefined) return UNKNOWN;
  return { text: `${value.toFixed(digits)} ${unit}`, isBlank: Math.abs(value) < 0.5 / 10 ** digits };
}

/** One row of the table, with a cell for each run. */
export interface Figure {
  readonly label: string;
  /** It belongs to the row above, and is indented. */
  readonly isDetail: boolean;
  readonly cells: readonly Cell[];
}

const namesIn = (lists: readonly (readonly { name: string }[])[]): string[] => [
  ...new Set(lists.flat().map(({ name }) => name)),
];

/** The table that the terminal and the HTML report share, in groups of rows. */
export function figuresOf({ runs }: Report): Figure[][] {
  const row = (label: string, cell: (run: RunReport) => Cell): Figure => ({
    label,
    isDetail: false,
    cells: runs.map(cell),
  });
  const detail: typeof row = (label, cell) => ({ ...row(label, cell), isDetail: true });
  const overall = [
    row('Peak', (run) => shown(run.peakCelsius, '°C')),
    row('Estimated noise', (run) => shown(run.noiseDba, 'dBA')),
    detail('before learning', (run) => shown(run.firstStartNoiseDba, 'dBA')),
    detail('half the time under', (run) => shown(run.medianNoiseDba, 'dBA')),
    row('Loudest', (run) => shown(run.peakNoiseDba, 'dBA')),
    row('Fan travel', (run) => shown(run.fanTravelPercentPerMinute, '%/min')),
    row('Performance lost', (run) => shown(run.performanceLostPercent, '%')),
    row('Alarms', ({ alarms }) => ({ text: String(alarms), isBlank: alarms === 0 })),
  ];
  if (runs.some((run) => run.criticalCommandAtSeconds !== null))
    overall.push(
      row('Critical command', ({ criticalCommandAtSeconds: at }) => ({
        text: at === null ? 'never' : `at ${spanOf(at)}`,
        isBlank: false,
      })),
    );

  const zones = namesIn(runs.map((run) => run.zones)).map((name) => {
    const zoneOf = (run: RunReport) => run.zones.find((zone) => zone.name === name);
    const { trips = [] } = runs.map(zoneOf).find(Boolean) ?? {};
    return [
      row(`Zone ${name}, peak`, (run) => shown(zoneOf(run)?.peakCelsius, '°C')),
      ...trips.map(({ type, celsius }, at) =>
        detail(`time over ${celsius} °C (${type})`, (run) => {
          const trip = zoneOf(run)?.trips[at];
          return trip ? { text: spanOf(trip.secondsOver), isBlank: trip.secondsOver === 0 } : UNKNOWN;
        }),
      ),
    ];
  });
  const coolers = namesIn(runs.map((run) => run.coolers)).map((name) =>
    row(`Cooler ${name}, mean (peak)`, (run) => {
      const { meanPercent = null, peakPercent } = run.coolers.find((cooler) => cooler.name === name) ?? {};
      if (meanPercent === null) return UNKNOWN;
      const peak = shown(peakPercent, '%', 0);
      return { ...peak, text: `${shown(meanPercent, '%', 0).text} (${peak.text})` };
    }),
  );
  const isSinkRead = (name: string): boolean =>
    runs.every(({ mapping }) => mapping.sensors.some(({ to }) => to === name + SINK));
  const unwatched = namesIn(runs.map((run) => run.parts))
    .filter((name) => runs.some(({ mapping }) => !mapping.sensors.some(({ to }) => to === name)))
    .map((name) =>
      row(`${isSinkRead(name) ? 'Part' : 'Unwatched'} ${name}, peak`, (run) =>
        shown(run.parts.find((part) => part.name === name)?.peakCelsius, '°C'),
      ),
    );
  // A zone has a row or two, and needs no group of its own.
  return [overall, zones.flat(), coolers, unwatched]
    .map((group) => group.filter(({ cells }) => cells.some(({ isBlank }) => !isBlank)))
    .filter((group) => group.length > 0);
}

/** The links of all the runs, each once. */
export function linksOf({ runs }: Report): string[][] {
  const cells =
    (kind: string) =>
    ({ name, to, why }: Link) => [`${kind} ${name}`, `→ ${to ?? 'nothing'}`, `(${why})`];
  const rows = [
    ...runs.flatMap(({ mapping }) => mapping.sensors.map(cells('sensor'))),
    ...runs.flatMap(({ mapping }) => mapping.coolers.map(cells('cooler'))),
  ];
  return [...new Map(rows.map((row) => [row.slice(0, 2).join(), row])).values()];
}
