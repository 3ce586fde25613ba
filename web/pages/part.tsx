import type { VNode } from 'preact';
import type { ZoneStatus } from '../../src/daemon/status.js';
import { Learned, Readings } from '../cards.js';
import { Badge, Card, Switch } from '../controls.js';
import { CurveEditor } from '../curve-editor.js';
import { useDashboard } from '../dashboard.js';
import { type Chart, coolerCharts, HistoryCard } from '../history-card.js';
import { colourAt, conditionOf, thresholdOf, modelOf, readingsIn } from '../parts.js';
import { inProfile, LimitSlider, SpeedLossSlider } from '../settings.js';
import { BackLink, FanRows } from '../tiles.js';
import { degrees } from '../words.js';

export function PartPage({ zone }: { zone: ZoneStatus }): VNode {
  const dashboard = useDashboard();
  const { status, saved, act } = dashboard;
  const { name, trips, mode, governor } = zone;
  const threshold = thresholdOf(zone);
  const { tone, text: condition } = conditionOf(status, zone, threshold);
  const { limit, curve, tradesSpeed } = saved.zones.find((one) => one.name === name) ?? {};
  const coolers = status.coolers.filter((cooler) => zone.coolers.includes(cooler.name));
  const floors = zone.coolers.map(
    (cooler) => saved.fans.find((fan) => fan.name === cooler)?.percents[0] ?? 0,
  );
  const readings = readingsIn(dashboard, zone.sensors);
  const alarmTrips = [...trips, ...zone.defaultTrips].filter(
    ({ type }) => type === 'hot' || type === 'critical',
  );
  const temperatureChart: Chart =
    readings.length > 1
      ? {
          title: 'Temperature',
          group: 'sensors',
          trips,
          lines: readings.map(({ key, name }, at) => ({ key, name, colour: colourAt(at) })),
        }
      : { title: 'Temperature', group: 'zones', trips, lines: [{ key: name, name, colour: '--heat' }] };
  const setAutomatic = (on: boolean): Promise<boolean> =>
    act('PUT', `zones/${encodeURIComponent(name)}/mode`, { mode: on ? 'kernel' : 'user' });
  return (
    <div class="detail-page">
      <header class="page-head">
        <BackLink />
        <div class="grows">
          <h2 tabIndex={-1}>{modelOf(dashboard, zone)}</h2>
          <p class="quiet">
            {[name, governor, ...alarmTrips.map(({ type, celsius }) => `${type} at ${celsius} °C`)].join(
              ' · ',
            )}
          </p>
        </div>
        {condition && <Badge tone={tone}>{condition}</Badge>}
        <b class="large">{degrees(zone.celsius)}</b>
      </header>
      <div class="stack">
        {limit && (
          <Card title="Temperature">
            <LimitSlider
              zone={name}
              range={limit}
              profile={status.profile}
              label={`Limit${inProfile(dashboard)}`}
              hint={
                tradesSpeed
                  ? 'It is held there if its cooler can do that.'
                  : 'Higher is quieter, and lower is cooler.'
              }
            />
            {tradesSpeed && <SpeedLossSlider profile={status.profile} />}
          </Card>
        )}
        {curve && (
          <Card title="Curve">
            <CurveEditor
              zone={name}
              choice={curve}
              celsius={zone.celsius}
              floorPercent={Math.min(...floors)}
            />
          </Card>
        )}
        <Card
          title="Cooled by"
          beside={
            <Switch on={mode === 'kernel'} turn={setAutomatic}>
              Automatic
            </Switch>
          }
        >
          {mode === 'user' && (
            <p class="banner warn">
              User mode: this zone moves no cooler until the daemon restarts. Its fail-safe and its hot and
              critical trips still hold, unless the config says “protect: false”.
            </p>
          )}
          {coolers.length > 0 ? (
            <FanRows coolers={coolers} />
          ) : (
            <p class="quiet">Nothing: it is only watched.</p>
          )}
        </Card>
        <Learned about={({ zones }) => zones.includes(name)} />
      </div>
      <div class="stack">
        <HistoryCard charts={[temperatureChart, ...coolerCharts(dashboard, coolers)]} />
        <Readings readings={readings} />
      </div>
    </div>
  );
}
