import type { VNode } from 'preact';
import { DemoCard, Unwatched } from '../cards.js';
import { Choice, type Tone } from '../controls.js';
import { type Dashboard, useDashboard } from '../dashboard.js';
import { useHistory } from '../live.js';
import { conditionOf, thresholdOf } from '../parts.js';
import { FanRows, PartTile } from '../tiles.js';

function verdictOf(dashboard: Dashboard): readonly [Tone, string] {
  const { alarms, zones, paused } = dashboard.status;
  if (alarms.length > 0) return ['bad', alarms.length > 1 ? `${alarms.length} alarms` : 'One alarm'];
  if (paused) return ['warn', 'Paused'];
  const problems = zones.flatMap((zone) => {
    const { tone, text } = conditionOf(dashboard.status, zone, thresholdOf(zone));
    return ['good', 'calm'].includes(tone) ? [] : `${zone.name}: ${text}`;
  });
  return problems.length > 0 ? ['warn', problems.join(' · ')] : ['good', 'All within limits'];
}

export function Overview(): VNode {
  const dashboard = useDashboard();
  const { status, live, token, act } = dashboard;
  const { zones, coolers, profile, profiles, profileReason } = status;
  const history = useHistory(token, '5min', live);
  const [tone, verdict] = verdictOf(dashboard);
  return (
    <div class="overview">
      <header class="page-head">
        <h2 class={`verdict ${tone}`} tabIndex={-1}>
          <i class="dot" /> {verdict}
        </h2>
        {profiles.length > 1 && (
          <div class="profile">
            {profileReason && <small>{profileReason}</small>}
            <Choice
              label="Profile"
              value={profile}
              options={profiles.map((name) => [name, name])}
              choose={(name) => act('PUT', 'profile', { name })}
            />
          </div>
        )}
      </header>
      <section aria-label="Parts">
        <h3>Parts</h3>
        <ul class="parts">
          {zones.map((zone) => (
            <li key={zone.name}>
              <PartTile zone={zone} history={history} />
            </li>
          ))}
        </ul>
      </section>
      <section aria-label="Fans">
        <h3>Fans</h3>
        <div class="card flush">
          {coolers.length > 0 ? (
            <FanRows coolers={coolers} />
          ) : (
            <p class="empty quiet">This config only watches.</p>
          )}
        </div>
      </section>
      <Unwatched />
      {live.demo && <DemoCard demo={live.demo} />}
    </div>
  );
}
