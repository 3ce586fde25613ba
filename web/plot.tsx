import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { chartOptions, type Drawing } from './chart.js';
import { degrees, lasting, percent, rpm } from './words.js';

interface PlotProps {
  title: string;
  drawing: Drawing;
  /** Plots with the same key share their cursor. */
  syncKey: string;
}

const dataOf = ({ ages, lines }: Drawing): uPlot.AlignedData => [
  [...ages],
  ...lines.map(({ values }) => [...values]),
];

const formatOf = ({ kind }: Drawing): typeof degrees => ({ temperature: degrees, duty: percent, rpm })[kind];

/** The plot in words, for those who cannot see it. */
function summary(drawing: Drawing): string {
  const format = formatOf(drawing);
  const ranges = drawing.lines.map(({ name, values }) => {
    const known = values.filter((value) => value !== null);
    return known.length > 0
      ? `${name} from ${format(Math.min(...known))} to ${format(Math.max(...known))}`
      : `${name} unknown`;
  });
  const trips = drawing.trips.map(
    ({ type, celsius, reached, limit }) =>
      `${limit ? 'limit' : `${type} trip`} at ${degrees(celsius)}${reached ? ', reached' : ''}`,
  );
  return `Last ${lasting(drawing.windowSeconds)}: ${[...ranges, ...trips].join('; ')}`;
}

/** Names each line, with its value at the cursor or else now. */
function Legend({ title, drawing, index }: { title: string; drawing: Drawing; index: number | null }): VNode {
  return (
    <figcaption>
      <b>{title}</b>
      {drawing.lines.map(({ name, colour, values }) => (
        <span key={name}>
          <i class="swatch" style={{ background: `var(${colour})` }} /> {name}{' '}
          <span class="quiet">{formatOf(drawing)(values.at(index ?? -1) ?? null)}</span>
        </span>
      ))}
    </figcaption>
  );
}

export function Plot({ title, drawing, syncKey }: PlotProps): VNode {
  const frame = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot | undefined>(undefined);
  const latest = useRef(drawing);
  const [pointed, setPointed] = useState<number | null>(null);
  latest.current = drawing;

  useEffect(() => {
    const element = frame.current;
    if (!element) return;
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const options = chartOptions(() => latest.current, syncKey);
    const hooks = { ...options.hooks, setCursor: [({ cursor }: uPlot) => setPointed(cursor.idx ?? null)] };
    const plot = (chart.current = new uPlot(
      { ...options, ...size(), hooks },
      dataOf(latest.current),
      element,
    ));
    const resizes = new ResizeObserver(() => plot.setSize(size()));
    resizes.observe(element);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    const repaint = () => plot.redraw();
    scheme.addEventListener('change', repaint);
    return () => {
      scheme.removeEventListener('change', repaint);
      resizes.disconnect();
      plot.destroy();
    };
  }, [drawing.lines.map(({ colour }) => colour).join()]);

  useEffect(() => chart.current?.setData(dataOf(drawing)), [drawing]);

  return (
    <figure class={`plot ${drawing.kind}`}>
      <Legend title={title} drawing={drawing} index={pointed} />
      <div class="canvas" ref={frame} role="img" aria-label={summary(drawing)} />
      {pointed !== null && <small class="ago">{lasting(-(drawing.ages[pointed] ?? 0))} ago</small>}
    </figure>
  );
}
