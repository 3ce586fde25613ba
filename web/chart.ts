// How a plot is drawn. Colours come from the stylesheet, so they follow light and dark.
import uPlot from 'uplot';
import type { TripStatus } from '../src/daemon/status.js';
import { duration } from './words.js';

export interface Line {
  readonly name: string;
  /** The name of a CSS variable. */
  readonly colour: string;
  readonly values: readonly (number | null)[];
}

/** Temperatures with their trips, duties in percent, or speeds. */
export interface PlotData {
  readonly kind: 'temperature' | 'duty' | 'rpm';
  /** Seconds before now, so 0 or less. */
  readonly ages: readonly number[];
  readonly windowSeconds: number;
  readonly lines: readonly Line[];
  readonly trips: readonly TripStatus[];
}

const FONT = '11px system-ui, sans-serif';
const TIME_STEPS = [
  10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400, 172_800,
];
const LABEL_PIXELS = 14;

const css = (name: string): string => getComputedStyle(document.documentElement).getPropertyValue(name);

function tripColour({ type, reached }: TripStatus): string {
  if (type === 'critical') return css('--bad');
  return css(type === 'hot' || reached ? '--warn' : '--quiet');
}

function drawTrips(plot: uPlot, trips: readonly TripStatus[]): void {
  const { ctx, bbox } = plot;
  const scale = uPlot.pxRatio;
  ctx.save();
  Object.assign(ctx, {
    font: FONT.replace('11', String(11 * scale)),
    textAlign: 'left',
    textBaseline: 'bottom',
  });
  const lines = trips
    .toSorted((a, b) => b.celsius - a.celsius)
    .map((trip) => ({ trip, y: Math.round(plot.valToPos(trip.celsius, 'y', true)) + 0.5 }));
  for (const { trip, y } of lines) {
    Object.assign(ctx, {
      strokeStyle: tripColour(trip),
      lineWidth: scale,
      globalAlpha: trip.reached ? 1 : 0.6,
    });
    ctx.setLineDash(trip.reached ? [] : [4 * scale, 4 * scale]);
    ctx.stroke(new Path2D(`M${bbox.left} ${y}h${bbox.width}`));
  }
  ctx.setLineDash([]);
  let x = 0;
  let above = -Infinity;
  for (const { trip, y } of lines) {
    const text = `${trip.limit ? 'limit' : trip.type} ${trip.celsius}°`;
    // If a trip is just under another, its label goes below its line and to the right of the other label.
    const crowded = y - above < LABEL_PIXELS * scale;
    const baseline = y + (crowded ? LABEL_PIXELS : -2) * scale;
    if (!crowded) x = bbox.left + 6 * scale;
    const width = ctx.measureText(text).width;
    if (x + width > bbox.left + bbox.width) continue;
    Object.assign(ctx, {
      strokeStyle: css('--card'),
      fillStyle: tripColour(trip),
      lineWidth: 3 * scale,
      globalAlpha: 1,
      lineJoin: 'round',
    });
    ctx.strokeText(text, x, baseline);
    ctx.fillText(text, x, baseline);
    above = y;
    x += width + 10 * scale;
  }
  ctx.restore();
}

function temperatureRange({ lines, trips }: PlotData): [number, number] {
  const known = lines
    .map(({ values }) => values.filter((value) => value !== null))
    .filter(({ length }) => length > 0);
  const all = [
    ...known.flatMap((values) => [Math.min(...values), Math.max(...values)]),
    ...trips.map(({ celsius }) => celsius),
  ];
  if (all.length === 0) return [20, 80];
  const low = Math.min(...all);
  const high = Math.max(...all);
  const margin = Math.max((high - low) * 0.08, 3);
  return [Math.floor((low - margin / 2) / 5) * 5, Math.ceil(high + margin)];
}

function rangeOf(drawing: PlotData): [number, number] {
  if (drawing.kind === 'temperature') return temperatureRange(drawing);
  if (drawing.kind === 'duty') return [-3, 103];
  const fastest = Math.max(
    1000,
    ...drawing.lines.map(({ values }) => Math.max(...values.map((value) => value ?? 0))),
  );
  return [-0.03 * fastest, 1.1 * fastest];
}

const UNITS = { temperature: '°', duty: ' %', rpm: '' };

function gradientFill({ ctx, bbox }: uPlot, colour: string): CanvasGradient {
  const gradient = ctx.createLinearGradient(0, bbox.top || 0, 0, bbox.top + bbox.height || 1);
  gradient.addColorStop(0, `${css(colour)}40`);
  gradient.addColorStop(1, `${css(colour)}05`);
  return gradient;
}

/** `now` returns the current data. The data's kind and the colours of its lines must not change between calls. */
export function chartOptions(now: () => PlotData, syncKey: string): Omit<uPlot.Options, 'width' | 'height'> {
  const { kind, lines } = now();
  const isDuty = kind === 'duty';
  const axis = {
    stroke: () => css('--quiet'),
    font: FONT,
    ticks: { show: false },
    grid: { stroke: () => css('--grid'), width: 1 },
  };
  return {
    padding: [8, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, sync: { key: syncKey }, points: { size: 7 } },
    scales: {
      x: { time: false, range: () => [-now().windowSeconds, 0] },
      y: { range: () => rangeOf(now()) },
    },
    axes: [
      {
        ...axis,
        size: 24,
        space: 90,
        incrs: TIME_STEPS,
        values: (_, ticks) => ticks.map((age) => (age === 0 ? 'now' : `−${duration(-age)}`)),
      },
      {
        ...axis,
        size: 46,
        gap: 6,
        space: 24,
        ...(isDuty
          ? { splits: [0, 50, 100] }
          : { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000] }),
        values: (_, ticks) => ticks.map((tick) => `${tick}${UNITS[kind]}`),
      },
    ],
    series: [
      {},
      ...lines.map(({ colour }): uPlot.Series => ({
        stroke: () => css(colour),
        fill: lines.length > 1 ? undefined : (plot) => gradientFill(plot, colour),
        fillTo: (plot) => (isDuty ? 0 : (plot.scales.y?.min ?? 0)),
        width: lines.length > 3 ? 1.5 : 2,
        points: { show: false },
        ...(isDuty && { paths: uPlot.paths.stepped?.({ align: 1 }) }),
      })),
    ],
    hooks: { draw: [(plot) => drawTrips(plot, now().trips)] },
  };
}
