import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { chartOptions, type PlotData } from './chart.js';
import { degrees, duration, percent, rpm } from './words.js';

interface PlotProps {
  title: string;
  drawing: PlotData;
  /** Plots with the same key share their cursor. */
  syncKey: string;
}

const dataOf = ({ ages, lines }: PlotData): uPlot.AlignedData => [
  [...ages],
  ...lines.map(({ values }) => [...values]),
];

const formatOf = ({ kind }: PlotData): typeof degrees => ({ temperature: degrees, duty: percent, rpm })[kind];

/** The plot in words, for screen readers. */
function summary(drawing: PlotData): string {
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
  return `Last ${duration(drawing.windowSeconds)}: ${[...ranges, ...trips].join('; ')}`;
}

/** Names each line, with its value at the cursor, or else its latest value. */
function Legend({
  title,
  drawing,
  index,
}: {
  title: string;
  drawing: PlotData;
  index: number | null;
}): VNode {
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
      {pointed !== null && <small class="ago">{duration(-(drawing.ages[pointed] ?? 0))} ago</small>}
    </figure>
  );
}
