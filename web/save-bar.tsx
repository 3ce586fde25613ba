import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { describeEdit, describeTarget } from '../src/config/edits/edit.js';
import type { Comparison } from '../src/server/http/schemas.js';
import { fetchJson, explain } from './api.js';
import { type Dashboard, useDashboard } from './dashboard.js';
import type { DraftChange } from './draft.js';
import { sentence } from './words.js';

/** Debounces the estimate, so that none is requested while a slider is being dragged. */
const DEBOUNCE_MS = 350;
const MAX_LISTED = 3;
/** Smaller differences than these are not shown. */
const MIN_DBA = 0.1;
const MIN_CELSIUS = 0.5;
const MIN_PERCENT = 0.1;

const describe = ({ target, edit }: DraftChange): string => {
  if (edit) return describeEdit(edit);
  return `${describeTarget(target)} ${target.set === 'profile' ? 'is deleted' : 'goes back to the config’s'}`;
};

/** The profile to simulate: that of the latest change that names an existing profile, or else the profile in force. */
function profileToTry({ draft, status, saved }: Dashboard): string | undefined {
  const exists = (profile: string): boolean =>
    saved.profiles.some(({ name }) => name === profile) || !!draft.find({ set: 'profile', profile });
  const named = draft.changes.flatMap(({ target }) => target.profile ?? []);
  return [status.profile, ...named].findLast(exists);
}

function Differences({ before, after }: Comparison): VNode {
  const peaks = after.zones.flatMap(({ name, peakCelsius: to }) => {
    const from = before.zones.find((zone) => zone.name === name)?.peakCelsius ?? null;
    return from === null || to === null
      ? []
      : { name: `${name} peak`, from, to, unit: '°C', min: MIN_CELSIUS };
  });
  const figures = [
    { name: 'noise', from: before.noiseDba, to: after.noiseDba, unit: 'dB', min: MIN_DBA },
    {
      name: 'loudest moment',
      from: before.peakNoiseDba,
      to: after.peakNoiseDba,
      unit: 'dB',
      min: MIN_DBA,
    },
    ...peaks.sort((a, b) => Math.abs(b.to - b.from) - Math.abs(a.to - a.from)).slice(0, MAX_LISTED),
    {
      name: 'speed lost',
      from: before.performanceLostPercent,
      to: after.performanceLostPercent,
      unit: '%',
      min: MIN_PERCENT,
    },
  ].filter(({ from, to, min }) => Math.abs(to - from) >= min);
  return (
    <ul class="figures">
      {figures.map(({ name, from, to, unit }) => (
        <li key={name} class={to < from ? 'good' : 'warn'}>
          {name} <b>{`${to < from ? '−' : '+'}${Math.abs(to - from).toFixed(1)} ${unit}`}</b>
        </li>
      ))}
      {figures.length === 0 && <li class="calm">no difference in the simulated day</li>}
    </ul>
  );
}

function EstimatePanel({ profile, unlock }: { profile: string; unlock: () => void }): VNode {
  const { draft, token, live, saved, status } = useDashboard();
  const body = { edits: draft.edits.filter(({ set }) => set !== 'label'), profile };
  const requestKey = JSON.stringify([body, saved.revision]);
  const unlocked = live.about?.authorized;
  const [answer, setAnswer] = useState<{ requestKey: string; outcome: Comparison | string }>();
  useEffect(() => {
    if (!unlocked) return;
    const abort = new AbortController();
    const timer = setTimeout(() => {
      void fetchJson<Comparison>(token, 'edits/estimate', { method: 'POST', body, signal: abort.signal })
        .catch(explain)
        .then((outcome) => abort.signal.aborted || setAnswer({ requestKey, outcome }));
    }, DEBOUNCE_MS);
    return () => {
      clearTimeout(timer);
      abort.abort();
    };
  }, [requestKey, unlocked]);
  if (!unlocked)
    return (
      <button type="button" class="link" onClick={unlock}>
        Unlock to see an estimate
      </button>
    );
  const outcome = answer?.requestKey === requestKey ? answer.outcome : undefined;
  return (
    <div class="estimate" role="status" aria-label="Estimate">
      {outcome === undefined && <p class="quiet working">Simulating a day…</p>}
      {typeof outcome === 'string' && <p class="problem">No estimate: {outcome}.</p>}
      {typeof outcome === 'object' && (
        <>
          <Differences {...outcome} />
          <small>
            Estimated on a typical machine of this kind{status.profiles.length > 1 && `, in ${profile}`}.
          </small>
        </>
      )}
    </div>
  );
}

/** Shows the unsaved changes with their estimate, and after a save an Undo button. */
export function SaveBar({ unlock }: { unlock: () => void }): VNode | null {
  const dashboard = useDashboard();
  const { draft, saved, act } = dashboard;
  const { changes, edits } = draft;
  const [done, setDone] = useState<'saved' | 'undone'>();
  const [busy, setBusy] = useState(false);
  const bar = useRef<HTMLElement>(null);
  const pending = changes.length > 0;
  const profile = profileToTry(dashboard);

  useEffect(() => {
    if (!pending) return;
    setDone(undefined);
    const warn = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', warn);
    return () => removeEventListener('beforeunload', warn);
  }, [pending]);
  // The button that had the focus is gone, so the focus moves to the bar's first button.
  useLayoutEffect(() => {
    if (done && document.activeElement === document.body) bar.current?.querySelector('button')?.focus();
  }, [done, pending]);

  async function run(outcome: typeof done, request: () => Promise<boolean>): Promise<void> {
    if (busy) return;
    setBusy(true);
    if (await request()) {
      draft.forget(changes);
      setDone(outcome);
    }
    setBusy(false);
  }
  const save = (): Promise<void> =>
    run('saved', () => act('PUT', 'edits', { edits, revision: saved.revision }));
  const undo = (): Promise<void> =>
    run('undone', () => act('POST', 'edits/undo', { revision: saved.revision }));

  if (pending)
    return (
      <section key="pending" class="save-bar" aria-label="Unsaved changes">
        <div class="grows">
          <p class="changes">
            <span class="quiet">Not saved yet: </span>
            {changes
              .slice(-MAX_LISTED)
              .map((change) => sentence(describe(change)))
              .join(' ')}
            {changes.length > MAX_LISTED && ` And ${changes.length - MAX_LISTED} more.`}
          </p>
          {profile && changes.some(({ target }) => target.set !== 'label') && (
            <EstimatePanel profile={profile} unlock={unlock} />
          )}
        </div>
        <div class="buttons">
          <button type="button" onClick={() => draft.forget(changes)}>
            Discard
          </button>
          <button type="button" class="primary" onClick={() => void save()}>
            Save
          </button>
        </div>
      </section>
    );
  if (!done) return null;
  return (
    <section key={done} ref={bar} class="save-bar done" aria-label="Last change">
      <p class="grows" role="status">
        {done === 'undone' ? 'Undone.' : saved.kept ? 'Saved.' : 'In force until this demo or dry run ends.'}
      </p>
      <div class="buttons">
        {done === 'saved' && (
          <button type="button" onClick={() => void undo()}>
            Undo
          </button>
        )}
        <button type="button" onClick={() => setDone(undefined)}>
          Close
        </button>
      </div>
    </section>
  );
}
