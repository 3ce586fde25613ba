import type { CoolerStatus, ZoneStatus } from '../../daemon/status.js';
import { bar, block, type Style, colourAt, type Line, NARROW, type Panel, type Picture } from './drawing.js';

const COLDEST = 30;
const HOTTEST = 100;

function plot(history: readonly number[], { trips }: ZoneStatus, columns: number, rows: number): Line[] {
  const labelled = columns >= NARROW;
  const width = Math.max(columns - (labelled ? 15 : 5), 1);
  const shown = history.slice(-width);
  const span = (HOTTEST - COLDEST) / rows;
  return Array.from({ length: rows }, (_, row): Line => {
    const floor = HOTTEST - (row + 1) * span;
    const trip = trips.find(({ celsius }) => Math.min(Math.round((HOTTEST - celsius) / span), rows) === row);
    const cells = Array.from({ length: width }, (_, column): Line[number] => {
      const celsius = shown[column] ?? -Infinity;
      const cell = block((celsius - floor) / span);
      return cell !== ' ' ? [cell, colourAt(celsius)] : [trip ? '‾' : ' ', 'dim'];
    });
    const style = trip?.reached ? colourAt(trip.celsius) : 'dim';
    const label: Line = trip && labelled ? [[` ${trip.type}`, style]] : [];
    return [[String(trip?.celsius ?? '').padStart(3), style], [' │', 'dim'], ...cells, ...label];
  });
}

function gauge(
  name: string,
  share: number,
  style: Style,
  value: string,
  note: string,
  columns: number,
): Line {
  return [
    [name.padEnd(10)],
    ...bar(share, columns >= NARROW ? 16 : 6, style),
    [` ${value.padStart(8)}  `, 'bold'],
    [note],
  ];
}

function gauges({ status, state }: Picture, columns: number): Line[] {
  const read = status.zones[0]?.celsius ?? null;
  const stateOf = (kind: CoolerStatus['kind']): string => {
    const cooler = status.coolers.find((one) => one.kind === kind);
    return `state ${cooler?.state}/${cooler?.maxState}`;
  };
  const reasons = status.coolers.map(({ name, reason }): Line => [[`${name}: ${reason}`, 'dim']]);
  const heat = (state.celsius - COLDEST) / (HOTTEST - COLDEST);
  const sensor = read === null ? 'the sensor is dead' : `zone reads ${read.toFixed(1)} °C`;
  return [
    gauge('Chip', heat, colourAt(state.celsius), `${state.celsius.toFixed(1)} °C`, sensor, columns),
    gauge(
      'Power',
      state.watts / 45,
      'magenta',
      `${state.watts.toFixed(0)} W`,
      `load: ${state.load}`,
      columns,
    ),
    gauge(
      'Fan',
      state.rpm / 4800,
      'cyan',
      `${state.rpm} RPM`,
      state.fanStalled ? 'blocked' : stateOf('fan'),
      columns,
    ),
    gauge(
      'Processor',
      state.speedPercent / 100,
      'green',
      `${state.speedPercent.toFixed(0)} %`,
      stateOf('limit'),
      columns,
    ),
    ...(columns >= NARROW ? reasons : []),
  ];
}

/** The ACPI example of the kernel's documentation: one zone, plotted against its trips. */
export function laptopPanel(picture: Picture, columns: number): Panel {
  const [zone] = picture.status.zones;
  const temps = picture.history.map(({ celsius }) => celsius);
  return {
    about: 'a simulated laptop: no hardware is touched',
    gauges: gauges(picture, columns),
    // At these heights each trip falls on the edge of a row.
    plotRows: [14, 7],
    plot: (rows) => (zone ? plot(temps, zone, columns, rows) : []),
  };
}
