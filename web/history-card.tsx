import type { VNode } from 'preact';
import { useId, useState } from 'preact/hooks';
import type { CoolerStatus, TripStatus } from '../src/daemon/status.js';
import { type Group, type History, type Span, SPAN_NAMES } from '../src/server/http/history.js';
import type { PlotData } from './chart.js';
import { Card, Choice } from './controls.js';
import { type Dashboard, useDashboard } from './dashboard.js';
import { useHistory } from './live.js';
import { colourAt, fanName } from './parts.js';
import { Plot } from './plot.js';

/** One plot: some series of one group of the history. */
export interface Chart {
  readonly title: string;
  readonly group: Group;
  readonly lines: readonly { readonly key: string; readonly name: string; readonly colour: string }[];
  readonly trips?: readonly TripStatus[];
}

const KINDS: Record<Group, PlotData['kind']> = {
  zones: 'temperature',
  sensors: 'temperature',
  coolers: 'duty',
  rpms: 'rpm',
};
const SPAN_OPTIONS = SPAN_NAMES.map((span) => [span, span.replace(/\d+/, '$& ')] as const);
/** The shortest span's window starts this wide and grows, so that the plots are not empty just after a start. */
const NARROWEST_SECONDS = 60;
const GROWS_TO_SECONDS = 300;

function windowOf({ atSeconds, spanSeconds }: History, nowSeconds: number): number {
  if (spanSeconds > GROWS_TO_SECONDS) return spanSeconds;
  return Math.min(Math.max(nowSeconds - (atSeconds[0] ?? nowSeconds), NARROWEST_SECONDS), spanSeconds);
}

export function coolerCharts({ status }: Dashboard, coolers: readonly CoolerStatus[]): Chart[] {
  const line = (cooler: CoolerStatus): Chart['lines'][number] => ({
    key: cooler.name,
    name: fanName(cooler),
    colour: colourAt(status.coolers.indexOf(cooler)),
  });
  return [
    { title: 'Duty', group: 'coolers', lines: coolers.map(line) },
    { title: 'Speed', group: 'rpms', lines: coolers.filter(({ rpm }) => rpm !== null).map(line) },
  ];
}

export function zoneChart({ status }: Dashboard, names?: readonly string[]): Chart {
  const lines = status.zones.map(({ name }, at) => ({ key: name, name, colour: colourAt(at) }));
  return {
    title: 'Temperature',
    group: 'zones',
    lines: lines.filter(({ key }) => names?.includes(key) ?? true),
  };
}

/** The chosen span is kept from one page to the next. */
let lastSpan: Span = '5min';

export function HistoryCard({ charts }: { charts: readonly Chart[] }): VNode {
  const { token, live, status } = useDashboard();
  const [span, setSpan] = useState(lastSpan);
  const history = useHistory(token, span, live);
  const syncKey = useId();
  const ages = history.atSeconds.map((at) => at - status.uptimeSeconds);
  const windowSeconds = windowOf(history, status.uptimeSeconds);
  const drawingOf = ({ group, lines, trips = [] }: Chart): PlotData => ({
    kind: KINDS[group],
    ages,
    windowSeconds,
    trips,
    lines: lines.map(({ key, name, colour }) => ({
      name,
      colour,
      values: history[group].find((series) => series.name === key)?.values ?? ages.map(() => null),
    })),
  });
  const choose = (chosen: Span): void => setSpan((lastSpan = chosen));
  return (
    <Card
      title="History"
      beside={<Choice label="Time shown" value={span} options={SPAN_OPTIONS} choose={choose} />}
    >
      {charts
        .filter(({ lines }) => lines.length > 0)
        .map((chart) => (
          <Plot key={chart.title} title={chart.title} syncKey={syncKey} drawing={drawingOf(chart)} />
        ))}
    </Card>
  );
}
