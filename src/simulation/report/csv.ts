import type { Trace } from '../trace-sampler.js';
import type { Outcome } from './report.js';

const ROWS_A_CHUNK = 2000;

/** A spreadsheet takes a cell that starts with one of these for a formula, even in quotes. */
function textCell(text: string): string {
  const safe = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

const headingOf = ({ group, name, unit }: Trace): string =>
  group === 'machine' ? `${name}_${unit}` : `${group}_${name}_${unit}`;

/** Every run's samples, one run after another. What is not known is left empty. */
export function* csvOf({ report, stepSeconds, traces }: Outcome): Generator<string> {
  const headings = [...new Set(traces.flat().map(headingOf))];
  let chunk = `${['run', 'seconds', ...headings].map(textCell).join(',')}\n`;
  for (const [at, { name }] of report.runs.entries()) {
    const own = new Map(traces[at]?.map((trace) => [headingOf(trace), trace.values]));
    const columns = headings.map((heading) => own.get(heading));
    const run = textCell(name);
    const rows = traces[at]?.[0]?.values.length ?? 0;
    for (let row = 0; row < rows; row++) {
      chunk += `${run},${row * stepSeconds}`;
      for (const column of columns) {
        const value = column?.[row] ?? NaN;
        chunk += Number.isNaN(value) ? ',' : `,${Math.round(value * 100) / 100}`;
      }
      chunk += '\n';
      if (row % ROWS_A_CHUNK > 0) continue;
      yield chunk;
      chunk = '';
    }
  }
  yield chunk;
}
