import type { VNode } from 'preact';
import { Learned, Readings } from '../cards.js';
import { useDashboard } from '../dashboard.js';
import { coolerCharts, HistoryCard, zoneChart } from '../history-card.js';
import { readingsIn } from '../parts.js';

export function HistoryPage(): VNode {
  const dashboard = useDashboard();
  const { coolers, sensors } = dashboard.status;
  return (
    <div class="history-page">
      <h2 class="unseen" tabIndex={-1}>
        The whole machine
      </h2>
      <HistoryCard charts={[zoneChart(dashboard), ...coolerCharts(dashboard, coolers)]} />
      <div class="stack">
        <Readings
          readings={readingsIn(
            dashboard,
            sensors.map(({ name }) => name),
          )}
        />
        <Learned />
      </div>
    </div>
  );
}
