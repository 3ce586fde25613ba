import type { ZoneStatus } from '../../daemon/status.js';
import { bar, block, type Ink, inkAt, type Line, NARROW, type Panel, type Picture } from './ink.js';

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
      return cell !== ' ' ? [cell, inkAt(celsius)] : [trip ? '‾' : ' ', 'dim'];
    });
    const ink = trip?.reached ? inkAt(trip.celsius) : 'dim';
    const label: Line = trip && labelled ? [[` ${trip.type}`, ink]] : [];
    return [[String(trip?.celsius ?? '').padStart(3), ink], [' │', 'dim'], ...cells, ...label];
  });
}

function gauge(name: string, share: number, ink: Ink, value: string, note: string, columns: number): Line {
  return [
    [name.padEnd(10)],
    ...bar(share, columns >= NARROW ? 16 : 6, ink),
    [` ${value.padStart(8)}  `, 'bold'],
    [note],
  ];
}

function gauges({ status, state }: Picture, columns: number): Line[] {
  const read = status.zones[0]?.celsius ?? null;
  const [processor, fan] = ['limit', 'fan'].map((kind) => {
    const cooler = status.coolers.find((one) => one.kind === kind);
    const reason = cooler?.reason.replace(/^zone .*? °C, step_wise, /, '');
    return { note: `state ${cooler?.state}/${cooler?.maxState}${columns >= NARROW ? `, ${reason}` : ''}` };
  });
  const heat = (state.celsius - COLDEST) / (HOTTEST - COLDEST);
  const sensor = read === null ? 'the sensor is dead' : `zone reads ${read.toFixed(1)} °C`;
  return [
    gauge('Chip', heat, inkAt(state.celsius), `${state.celsius.toFixed(1)} °C`, sensor, columns),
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
      state.fanStalled ? 'blocked' : (fan?.note ?? ''),
      columns,
    ),
    gauge(
      'Processor',
      state.speedPercent / 100,
      'green',
      `${state.speedPercent.toFixed(0)} %`,
      processor?.note ?? '',
      columns,
    ),
  ];
}

/** The document's example: one zone against its trips. */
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
