import wrapAnsi from 'wrap-ansi';
import type { Report, RunReport } from '../../simulation/report/report.js';
import {
  type Figure,
  figuresOf,
  headline,
  linksOf,
  OPEN_LOOP,
  spanOf,
} from '../../simulation/report/summary.js';
import { caveatsOf, verdictsOf, warningsOf } from '../../simulation/report/verdict.js';
import { columns } from '../output.js';

const MOST_EVENTS_SHOWN = 10;

const WIDEST_PROSE = 100;

/** Sentences are folded to the terminal. A pipe gets each on one line. */
function folded(text: string): string[] {
  if (!process.stdout.isTTY) return [text];
  const width = Math.min(process.stdout.columns || WIDEST_PROSE, WIDEST_PROSE);
  return wrapAnsi(text, width).split('\n');
}

const indented = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

const rowOf = ({ label, isDetail, cells }: Figure): string[] => [
  isDetail ? `  ${label}` : label,
  ...cells.map(({ text }) => text),
];

function logLines({ name, notes, events, eventsLeftOut }: RunReport): string[] {
  const shown = events.slice(0, MOST_EVENTS_SHOWN);
  const more = events.length - shown.length + eventsLeftOut;
  const rows = [
    ...notes.map((note) => ['assumed', note]),
    ...shown.map(({ atSeconds, level, message }) => [
      spanOf(atSeconds),
      level === 'alarm' ? `ALARM: ${message}` : message,
    ]),
    ...(more > 0 ? [['', `and ${more} more`]] : []),
  ];
  return rows.length > 0 ? ['', `${name}:`, ...indented(columns(rows))] : [];
}

export function reportLines(report: Report): string[] {
  const { runs, openLoop } = report;
  const table = figuresOf(report).flatMap((group, at) => [...(at === 0 ? [] : [[]]), ...group.map(rowOf)]);
  return [
    ...warningsOf(report).flatMap((warning) => [...folded(warning), '']),
    headline(report),
    ...(openLoop ? OPEN_LOOP : []),
    ...verdictsOf(report).flatMap(({ answer, details }) => ['', ...[answer, ...details].flatMap(folded)]),
    ...caveatsOf(report).flatMap(folded),
    '',
    ...columns([['', ...runs.map(({ name }) => name)], ...table]),
    '',
    'Mapping:',
    ...indented(columns(linksOf(report))),
    ...runs.flatMap(logLines),
  ];
}
