import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CoolerStatus, ZoneStatus } from '../src/daemon/status.js';
import type { About } from '../src/server/http/settings.js';
import { type Act, ask, isUnauthorized } from './api.js';
import { Choice, Dialog } from './controls.js';
import { lasting, percent } from './words.js';

const DURATIONS = [60, 600, 3600, 28_800].map((seconds) => [seconds, lasting(seconds)] as const);

interface OverrideProps {
  cooler: CoolerStatus;
  /** Those that it serves. */
  zones: readonly ZoneStatus[];
  act: Act;
  closed: () => void;
}

export function OverrideDialog({ cooler, zones, act, closed }: OverrideProps): VNode {
  const [duty, setDuty] = useState(cooler.override?.percent ?? cooler.percent ?? 50);
  const [seconds, setSeconds] = useState(600);
  const guarded = zones.some(({ trips }) => trips.some(({ type }) => type === 'hot' || type === 'critical'));
  async function submit(): Promise<boolean> {
    await act('PUT', `coolers/${encodeURIComponent(cooler.name)}/override`, { percent: duty, seconds });
    // A failure is shown on the page, which the dialog would cover.
    return true;
  }
  return (
    <Dialog title={`Override ${cooler.name}`} action="Override" submit={submit} closed={closed}>
      <label class="field">
        <span>
          {cooler.kind === 'fan' ? 'Duty' : 'Throttling'} <b aria-hidden="true">{percent(duty)}</b>
        </span>
        <input
          type="range"
          min={0}
          max={100}
          value={duty}
          onInput={(event) => setDuty(event.currentTarget.valueAsNumber)}
        />
      </label>
      <div class="field">
        <span>Ends after</span>
        <Choice label="Ends after" value={seconds} options={DURATIONS} choose={setSeconds} />
      </div>
      {guarded ? (
        <p class="quiet">A hot or critical trip, or a failed sensor, overrules it.</p>
      ) : (
        <p class="banner warn">
          No zone of this cooler has a hot or critical trip to overrule it, so watch the heat.
        </p>
      )}
    </Dialog>
  );
}

interface UnlockProps {
  isDemo: boolean;
  unlock: (token: string) => void;
  closed: () => void;
}

export function UnlockDialog({ isDemo, unlock, closed }: UnlockProps): VNode {
  const [typed, setTyped] = useState('');
  const [problem, setProblem] = useState('');
  async function submit(): Promise<boolean> {
    const token = typed.trim().replace(/^.*#token=/, '');
    try {
      const { authorized } = await ask<About>(token, 'about');
      if (authorized) unlock(token);
      else setProblem('That is not the token.');
      return authorized;
    } catch (error) {
      setProblem(isUnauthorized(error) ? 'That is not the token.' : 'The daemon does not answer.');
      return false;
    }
  }
  return (
    <Dialog title="Unlock" action="Unlock" submit={submit} closed={closed}>
      {isDemo ? (
        <p>The token is in the link that the demo printed.</p>
      ) : (
        <p>
          The token is in the daemon’s state folder. On its machine, run{' '}
          <code>sudo cat /var/lib/trippoint/token</code>
        </p>
      )}
      <label class="field">
        <span>Token</span>
        <input
          type="password"
          autocomplete="current-password"
          required
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
      </label>
      <p class="problem" role="alert">
        {problem}
      </p>
    </Dialog>
  );
}
