import { FULL_DUTY } from '../../util/duty.js';
import { partNamedBy } from '../name-hints.js';
import { type Recording, SLEPT } from '../recording/parse.js';
import type { Column, Log } from './log.js';
import { CELSIUS, DUTY, PERCENT, RPM, valueOf, WATTS } from './measures.js';

const SAMPLED_VALUES = 80;
const NEAR_TOP = 0.8;

type Series = Pick<Column, 'heading' | 'measure' | 'unit' | 'subject' | 'fullRpm' | 'isHeld'> & {
  readonly values: readonly number[];
};

/** Moves each value a row earlier: a recorded row has the mean since the row before, whereas a load holds until the next. */
const shiftedEarlier = (values: readonly number[]): number[] => [...values.slice(1), ...values.slice(-1)];

/** Estimates full speed as the median of rpm × 255 / duty at the highest duties, since the simulator's fans are linear. */
function fullRpmOf(duties: readonly number[], rpm: readonly number[]): number | undefined {
  const top = duties.reduce((most, duty, row) => (duty > most && (rpm[row] ?? 0) > 0 ? duty : most), 0);
  const guesses = duties
    .flatMap((duty, row) =>
      duty >= top * NEAR_TOP && (rpm[row] ?? 0) > 0 ? ((rpm[row] ?? 0) * FULL_DUTY) / duty : [],
    )
    .sort((a, b) => a - b);
  return top > 0 ? guesses[guesses.length >> 1] : undefined;
}

function seriesOf({ sensors, coolers, isDryRun, watts, busy, cardWatts }: Recording): Series[] {
  const fans = [...coolers].filter(([, { kind }]) => kind === 'fan');
  return [
    { heading: 'watts', measure: 'power', unit: WATTS, subject: 'cpu', values: shiftedEarlier(watts) },
    { heading: 'busy', measure: 'load', unit: PERCENT, subject: 'cpu', values: shiftedEarlier(busy) },
    ...[...cardWatts].map(([name, recorded]): Series => {
      // A card that is powered down gives no reading, and draws next to nothing.
      const values = recorded.map((value, row) => (sensors.get(name)?.values[row] === SLEPT ? 0 : value));
      return { heading: `${name} watts`, measure: 'power', unit: WATTS, subject: 'gpu', values };
    }),
    ...[...sensors].map(([heading, { source, values }]): Series => {
      const hinted = partNamedBy(heading) ?? partNamedBy(source.replace(/\w+=|\/sys\//g, ''));
      const subject = cardWatts.has(heading) ? 'gpu' : hinted;
      return { heading, measure: 'temperature', unit: CELSIUS, subject, values };
    }),
    ...fans.flatMap(([name, { values, rpm }]): Series[] => {
      const duties = isDryRun ? [] : values;
      const fan = {
        measure: 'fan',
        subject: partNamedBy(name),
        isHeld: duties.some(Number.isFinite),
      } as const;
      return [
        { ...fan, heading: `${name} rpm`, unit: RPM, values: rpm, fullRpm: fullRpmOf(duties, rpm) },
        { ...fan, heading: `${name} duty`, unit: DUTY, values: duties },
      ];
    }),
  ];
}

/** Shows one of our recordings as a table. */
export function recordingLog(recording: Recording, file: string): Log {
  const series = seriesOf(recording).filter(({ values }) => values.some(Number.isFinite));
  const columns = series.map(({ values, ...rest }, at): Column => {
    const known = values.filter(Number.isFinite);
    const stride = Math.ceil(known.length / SAMPLED_VALUES);
    return { ...rest, at, sample: known.filter((_, row) => row % stride === 0) };
  });
  const [firstMs = 0] = recording.timesMs;
  return {
    file,
    columns,
    logger: 'trippoint',
    headerLine: 0,
    powerAdvice:
      'record again with this trippoint, which adds the power or the load of the processor to each row',
    read: (channels) => ({
      timesMs: recording.timesMs.map((ms) => ms - firstMs),
      lines: recording.lines,
      breaks: recording.starts.slice(1),
      values: channels.map((channel) =>
        recording.timesMs.map((_, row) => {
          const amount = series[channel.column.at]?.values[row] ?? NaN;
          const value = Number.isFinite(amount) ? valueOf({ amount, unit: '' }, channel, '') : NaN;
          return typeof value === 'string' ? NaN : value;
        }),
      ),
      clock: '"t", in s',
      warnings: recording.warnings,
    }),
  };
}
