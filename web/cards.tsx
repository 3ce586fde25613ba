// Cards that several pages have.
import type { VNode } from 'preact';
import { describeFindings, type Finding } from '../src/daemon/findings.js';
import { needsAdopting, newsOf, omissionOf } from '../src/daemon/parts/item-text.js';
import type { DemoView } from '../src/server/http/schemas.js';
import { Badge, Card, Choice, Switch } from './controls.js';
import { useDashboard } from './dashboard.js';
import { fanName, type Reading } from './parts.js';
import { degrees, percent } from './words.js';

export const Readings = ({ readings }: { readings: readonly Reading[] }): VNode => (
  <Card title="Sensors">
    <ul class="rows">
      {readings.map(({ key, name, model, state, celsius, cause, detail, where }) => (
        <li key={key}>
          <p class="grows" title={where ?? undefined}>
            <b>{name}</b> <span class="quiet">{model}</span>
            {detail && <small class="detail">{detail}</small>}
          </p>
          {state === 'ok' ? (
            degrees(celsius)
          ) : (
            <Badge tone={cause ? 'bad' : 'calm'}>{cause ? `failed: ${cause}` : state}</Badge>
          )}
        </li>
      ))}
    </ul>
  </Card>
);

/** What the controller has found out: all of it, or the findings that `about` accepts. */
export function Learned({ about = () => true }: { about?: (finding: Finding) => boolean }): VNode | null {
  const { zones, coolers } = useDashboard().status;
  const findings = describeFindings(zones, coolers, fanName).filter(about);
  if (findings.length === 0) return null;
  return (
    <Card title="What it has learned">
      <ul class="rows">
        {findings.map(({ text }, index) => (
          <li key={index}>{text}</li>
        ))}
      </ul>
    </Card>
  );
}

/** The parts that are absent or cannot be read. New parts are in a banner instead. */
export function Unwatched(): VNode | null {
  const { inventory } = useDashboard().status;
  const lines = inventory.flatMap((item) =>
    needsAdopting(item) ? [] : (newsOf(item) ?? omissionOf(item) ?? []),
  );
  if (lines.length === 0) return null;
  return (
    <section aria-label="Not watched">
      <h3>Not watched</h3>
      <div class="card">
        <ul class="rows">
          {lines.map((text) => (
            <li key={text}>{text.charAt(0).toUpperCase() + text.slice(1)}</li>
          ))}
        </ul>
      </div>
    </section>
  );
}

export function DemoCard({ demo }: { demo: DemoView }): VNode {
  const { act } = useDashboard();
  const change = (body: Partial<DemoView>): Promise<boolean> => act('PATCH', 'demo', body);
  const facts = `${demo.watts.toFixed(0)} W · clock ${percent(demo.speedPercent)} · chip ${degrees(demo.celsius)}`;
  return (
    <Card title="Simulated machine" beside={<span class="quiet">{facts}</span>}>
      {demo.noiseDba !== null && demo.firmwareNoiseDba !== null && (
        <p>
          Noise: <b>{demo.noiseDba.toFixed(0)} dBA</b>. Left to its firmware:{' '}
          {demo.firmwareNoiseDba.toFixed(0)} dBA.
        </p>
      )}
      <div class="buttons">
        <Choice
          label="Load"
          value={demo.load}
          options={demo.loads.map((load) => [load, load])}
          choose={(load) => change({ load })}
        />
        <Switch on={demo.sensorDead} turn={(sensorDead) => change({ sensorDead })}>
          Kill the sensor
        </Switch>
        <Switch on={demo.fanStalled} turn={(fanStalled) => change({ fanStalled })}>
          Stall the fan
        </Switch>
      </div>
    </Card>
  );
}
