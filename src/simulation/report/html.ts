import type { Trace } from '../trace-sampler.js';
import { escaped, type Plot, plotOf } from './plot.js';
import type { Outcome, Report, RunReport } from './report.js';
import { caveatsOf, verdictsOf, warningsOf } from './verdict.js';
import { figuresOf, headline, linksOf, OPEN_LOOP, spanOf } from './summary.js';

/** Colour-blind readers can tell these apart, on a white or a black background. */
const COLOURS = ['#2f7ed8', '#e6701e', '#12a37a', '#c560a5', '#a89200', '#4fb4e0', '#d1434b', '#858585'];

const STYLE = `
:root { color-scheme: light dark; --faint: #8884; --dim: color-mix(in srgb, CanvasText 65%, Canvas) }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 1040px; margin: 1.25rem auto; padding: 0 .75rem; overflow-wrap: anywhere }
h1 { font-size: 1.15rem; margin: 0 }
.verdict { margin: .9rem 0 .25rem; font-size: 1.35rem; line-height: 1.3; font-weight: 600; color: inherit }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
p { margin: .25rem 0; color: var(--dim) }
.notice { margin: 1rem 0; padding: .6rem .9rem; border-left: 4px solid #e6701e; background: #e6701e1c; color: inherit }
.wide { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .15rem min(1.5rem, 2vw) .15rem 0; text-align: left; font-weight: normal; vertical-align: top }
.figures { margin-top: 1.25rem; overflow-wrap: normal }
.figures .detail { padding-left: .8em; color: var(--dim) }
.figures thead th { vertical-align: bottom }
.figures td, .figures thead th { text-align: right; padding: .15rem 0 .15rem min(2rem, 2.5vw) }
.figures tbody { border-top: 1px solid var(--faint) }
.figures thead th, .figures tbody:first-of-type td { font-weight: 600 }
.log td:first-child { white-space: nowrap; color: var(--dim) }
.alarm { color: #d1434b }
.key::before { content: ''; display: inline-block; width: 14px; height: 4px; margin-right: .4em; vertical-align: middle; background: var(--ink) }
nav { position: sticky; top: 0; padding: .4rem 0; background: Canvas }
label { margin-right: 1.25rem; cursor: pointer; display: inline-block }
input { accent-color: var(--ink) }
figure { margin: .75rem 0; padding: 0 1.1rem 1.5rem 2.1rem }
figcaption { margin: 0 0 .6rem -2.1rem; font-weight: 600 }
svg { display: block; overflow: visible; font-size: 12px; fill: var(--dim) }
.mark { paint-order: stroke; stroke: Canvas; stroke-width: 3px }
.grid { stroke: var(--faint) }
.level { stroke: var(--dim); stroke-dasharray: 5 4 }
.band { fill: var(--ink); opacity: .18 }
.line { fill: none; stroke: var(--ink); stroke-width: 1.4; stroke-linejoin: round; stroke-linecap: round; vector-effect: non-scaling-stroke }
@media (max-width: 600px) {
  table { font-size: 13px }
  .figures { width: 100%; font-size: 12px }
  .figures td, .figures thead th { padding-left: .5em }
  .figures tbody th { padding-right: 0 }
  .minor { display: none }
}
`;

const runStyle = (run: number): string =>
  `.r${run} { --ink: ${COLOURS[run % COLOURS.length]} } body:has(.r${run} input:not(:checked)) .run.r${run} { display: none }`;

const cells = (tag: string, texts: readonly string[]): string =>
  texts.map((text) => `<${tag}>${escaped(text)}</${tag}>`).join('');

/** A file's name may break before its punctuation, and a very long word anywhere. */
const breakable = (name: string): string =>
  (name.match(/.[^./_-]{0,11}/gsu) ?? []).map(escaped).join('<wbr>');

function figures(report: Report): string {
  const head = report.runs.map(({ name }, run) => `<th class="key r${run}">${breakable(name)}</th>`);
  const groups = figuresOf(report).map((rows) => {
    const lines = rows.map(({ label, isDetail, cells: values }) => {
      const heading = `<th${isDetail ? ' class="detail"' : ''}>${escaped(label)}</th>`;
      // A narrow cell may break between two figures, but not between a figure and a short unit.
      return `<tr>${heading}${cells(
        'td',
        values.map(({ text }) => text.replace(/(?<=\d) (?!%\/|\d|\()/g, '\u00a0')),
      )}</tr>`;
    });
    return `<tbody>${lines.join('')}</tbody>`;
  });
  return `<div class="wide"><table class="figures"><thead><tr><td></td>${head.join('')}</tr></thead>${groups.join('')}</table></div>`;
}

function plotStyle({ name, unit }: Trace, { runs }: Report): Omit<Plot, 'lines' | 'seconds'> | undefined {
  const { trips = [] } = runs.flatMap((run) => run.zones).find((zone) => zone.name === name) ?? {};
  const levels = trips.map(({ type, celsius }) => ({ value: celsius, label: `${celsius} ${type}` }));
  return {
    celsius: { title: `Zone ${name}, °C`, levels, tall: true },
    percent: { title: `Cooler ${name}, %`, range: [0, 100] as const },
    dba: { title: 'Estimated noise, dBA' },
    watts: { title: 'Power drawn, W' },
    rpm: undefined,
  }[unit];
}

function plots({ report, traces }: Outcome): string[] {
  const keyOf = ({ name, unit }: Trace): string => `${unit} ${name}`;
  const order = ['dba', 'celsius', 'percent', 'watts'];
  const kinds = [...new Map(traces.flat().map((trace) => [keyOf(trace), trace])).values()];
  return kinds
    .sort((a, b) => order.indexOf(a.unit) - order.indexOf(b.unit))
    .map((kind) => {
      const look = plotStyle(kind, report);
      const lines = traces.flatMap((own, run) =>
        own.filter((trace) => keyOf(trace) === keyOf(kind)).map(({ values }) => ({ run, values })),
      );
      const isAllZero = lines.every(({ values }) => values.every((value) => !value));
      return look && !isAllZero ? plotOf({ ...look, lines, seconds: report.seconds }) : '';
    });
}

function log({ name, notes, events, eventsLeftOut }: RunReport, run: number): string {
  if (notes.length + events.length === 0) return '';
  const rows = [
    ...notes.map((note) => `<tr>${cells('td', ['assumed', note])}</tr>`),
    ...events.map(
      ({ level, atSeconds, message }) =>
        `<tr class="${level}">${cells('td', [spanOf(atSeconds), message])}</tr>`,
    ),
  ];
  const more = eventsLeftOut > 0 ? `<p>and ${eventsLeftOut} more</p>` : '';
  return `<h2 class="key r${run}">${escaped(name)}</h2><table class="log">${rows.join('')}</table>${more}`;
}

/** One page that needs no script and no network. */
export function htmlOf(outcome: Outcome): string {
  const { report } = outcome;
  const { runs, openLoop } = report;
  const switches = runs.map(
    ({ name }, run) => `<label class="r${run}"><input type="checkbox" checked> ${escaped(name)}</label>`,
  );
  return [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    `<title>trippoint: ${escaped(headline(report))}</title>`,
    `<style>${STYLE}${runs.map((_, run) => runStyle(run)).join('\n')}</style></head><body>`,
    ...warningsOf(report).map((warning) => `<p class="notice">${escaped(warning)}</p>`),
    `<h1>${escaped(headline(report))}</h1>`,
    ...verdictsOf(report).flatMap(({ answer, details }) => [
      `<p class="verdict">${escaped(answer)}</p>`,
      `<p>${escaped(details.join(' '))}</p>`,
    ]),
    ...caveatsOf(report).map((caveat) => `<p>${escaped(caveat)}</p>`),
    openLoop
      ? `<p class="notice">${OPEN_LOOP.join(' ')}</p>`
      : '<p>Simulated by trippoint. The machine is a model, so trust the differences between runs more than the figures.</p>',
    figures(report),
    `<section><h2>Over time</h2>${runs.length > 1 ? `<nav>${switches.join('')}</nav>` : ''}`,
    ...plots(outcome),
    '</section>',
    ...runs.map(log),
    `<h2>Mapping</h2><table>${linksOf(report)
      .map((row) => `<tr>${cells('td', row)}</tr>`)
      .join('')}</table>`,
    '</body></html>\n',
  ].join('\n');
}
