import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FanChoice } from '../../src/config/edits/view.js';
import type { CoolerStatus } from '../../src/daemon/status.js';
import { Learned } from '../cards.js';
import { Card, Choice, Slider, Switch, wholeNumbers } from '../controls.js';
import { useDashboard } from '../dashboard.js';
import { coolerCharts, HistoryCard, zoneChart } from '../history-card.js';
import { fanName, zonesOf } from '../parts.js';
import { CeilingSlider, inProfile, spinningPercents } from '../settings.js';
import { BackLink, Dial, FanBadges, FanSpeed, PartTile } from '../tiles.js';
import { duration, percent } from '../words.js';

const DURATIONS = [60, 600, 3600, 28_800].map((seconds) => [seconds, duration(seconds)] as const);
const IDENTIFY_SECONDS = 10;
/** Identify slows a fan that is above this duty, since a further rise would be hard to hear. */
const LOUD_PERCENT = 80;
const MAX_NAME_LENGTH = 64;

const overridePath = ({ name }: CoolerStatus): string => `coolers/${encodeURIComponent(name)}/override`;

function NameCard({ cooler, fan }: { cooler: CoolerStatus; fan: FanChoice }): VNode {
  const { draft, act } = useDashboard();
  const target = { set: 'label', cooler: cooler.name } as const;
  const slows = !cooler.override && (cooler.percent ?? 0) > LOUD_PERCENT;
  const identify = (): Promise<boolean> =>
    act('PUT', overridePath(cooler), { percent: slows ? fan.leastPercent : 100, seconds: IDENTIFY_SECONDS });
  return (
    <Card title="Name">
      <div class="buttons">
        <input
          class="grows"
          type="text"
          aria-label="Name"
          maxLength={MAX_NAME_LENGTH}
          placeholder={cooler.name}
          value={draft.find(target)?.text ?? ''}
          onInput={({ currentTarget: { value } }) =>
            value.trim() ? draft.put({ ...target, text: value }) : draft.remove(target)
          }
        />
        <button type="button" onClick={() => void identify()}>
          Identify
        </button>
      </div>
      <p class="quiet">
        Identify {slows ? 'slows it down' : 'runs it at full'} for {IDENTIFY_SECONDS} s, so that you can hear
        which it is.
      </p>
    </Card>
  );
}

function SpeedCard({
  cooler,
  fan,
  isInZone,
}: {
  cooler: CoolerStatus;
  fan: FanChoice;
  isInZone: boolean;
}): VNode {
  const dashboard = useDashboard();
  const { draft, status } = dashboard;
  const target = { set: 'speed', cooler: cooler.name } as const;
  const fixed = draft.find(target)?.percent;
  const stops = spinningPercents(fan);
  const present = stops.find((stop) => stop >= (cooler.percent ?? 0)) ?? fan.leastPercent;
  const fix = (value: number): void => draft.put({ ...target, percent: value });
  const safety = isInZone
    ? 'A hot or critical part, or a failed sensor, overrules it.'
    : 'It is in no zone, so only a critical part overrules it.';
  return (
    <Card
      title={fan.pump ? 'Pump speed' : 'Speed'}
      beside={
        <Switch on={fixed !== undefined} turn={(on) => (on ? fix(present) : draft.remove(target))}>
          Fixed
        </Switch>
      }
    >
      {fixed === undefined ? (
        <CeilingSlider
          fan={fan}
          profile={status.profile}
          label={`Ceiling${inProfile(dashboard)}`}
          hint={safety}
        />
      ) : (
        <Slider
          label="Fixed speed"
          stops={stops}
          value={fixed}
          format={percent}
          move={fix}
          hint={`It holds in every profile. ${safety}`}
        />
      )}
    </Card>
  );
}

function OverrideCard({ cooler, fan }: { cooler: CoolerStatus; fan: FanChoice | undefined }): VNode {
  const { act } = useDashboard();
  const stops = fan?.percents ?? wholeNumbers(0, 100);
  const [duty, setDuty] = useState(cooler.override?.percent ?? cooler.percent ?? Math.max(...stops));
  const [seconds, setSeconds] = useState(600);
  const { override } = cooler;
  const toggle = (): Promise<boolean> =>
    override
      ? act('DELETE', overridePath(cooler))
      : act('PUT', overridePath(cooler), { percent: duty, seconds });
  return (
    <Card title="Hold for a while">
      <Slider
        label={fan ? 'Hold at' : 'Throttle by'}
        stops={stops}
        value={duty}
        format={percent}
        move={setDuty}
      />
      <div class="buttons spread">
        <Choice label="Ends after" value={seconds} options={DURATIONS} choose={setSeconds} />
        <button type="button" onClick={() => void toggle()}>
          {override ? 'Let go' : 'Hold'}
        </button>
      </div>
    </Card>
  );
}

export function FanPage({ cooler }: { cooler: CoolerStatus }): VNode {
  const dashboard = useDashboard();
  const { status, saved } = dashboard;
  const fan = saved.fans.find(({ name }) => name === cooler.name);
  const zones = zonesOf(status, cooler);
  const isInZone = zones.length > 0;
  return (
    <div class="detail-page">
      <header class="page-head">
        <BackLink />
        <Dial cooler={cooler} />
        <div class="grows">
          <h2 tabIndex={-1} title={cooler.where ?? undefined}>
            {fanName(cooler)} {cooler.label && <span class="quiet">{cooler.name}</span>}{' '}
            <FanBadges cooler={cooler} />
          </h2>
          <p class="quiet">{cooler.reason}</p>
        </div>
        <FanSpeed cooler={cooler} />
      </header>
      <div class="stack">
        {fan && <NameCard cooler={cooler} fan={fan} />}
        {fan && <SpeedCard cooler={cooler} fan={fan} isInZone={isInZone} />}
        <OverrideCard cooler={cooler} fan={fan} />
        <Learned about={(finding) => finding.cooler === cooler.name} />
      </div>
      <div class="stack">
        <HistoryCard
          charts={[
            ...coolerCharts(dashboard, [cooler]),
            zoneChart(
              dashboard,
              zones.map(({ name }) => name),
            ),
          ]}
        />
        <ul class="parts" aria-label="It serves">
          {zones.map((zone) => (
            <li key={zone.name}>
              <PartTile zone={zone} />
            </li>
          ))}
        </ul>
      </div>
    </div>
  );
}
