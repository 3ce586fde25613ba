import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { describeEdit, keyOf } from '../../src/config/edits/edit.js';
import { Badge, Card, Choice, Dialog } from '../controls.js';
import { useDashboard } from '../dashboard.js';
import { fanName } from '../parts.js';
import { CeilingSlider, LimitSlider, SpeedLossSlider } from '../settings.js';
import { sentence } from '../words.js';

const MAX_NAME_LENGTH = 64;

interface NewProfileProps {
  from: string;
  taken: readonly string[];
  made: (name: string) => void;
  closed: () => void;
}

function NewProfile({ from, taken, made, closed }: NewProfileProps): VNode {
  const { draft } = useDashboard();
  const [typed, setTyped] = useState('');
  const profile = typed.trim();
  const clashes = [...taken, 'default'].some((name) => name.toLowerCase() === profile.toLowerCase());
  function submit(): void {
    if (clashes || !profile) return;
    draft.put({ set: 'profile', profile, from: draft.find({ set: 'profile', profile: from })?.from ?? from });
    for (const edit of draft.edits)
      if (edit.set !== 'profile' && 'profile' in edit && edit.profile === from)
        draft.put({ ...edit, profile });
    made(profile);
    closed();
  }
  return (
    <Dialog title="New profile" action="Make" submit={submit} closed={closed}>
      <label class="field">
        <span>Name</span>
        <input
          type="text"
          required
          maxLength={MAX_NAME_LENGTH}
          value={typed}
          onInput={(event) => setTyped(event.currentTarget.value)}
        />
      </label>
      <p class={clashes ? 'problem' : 'quiet'} role="status">
        {clashes ? 'That name is taken.' : `It starts as a copy of ${from}.`}
      </p>
    </Dialog>
  );
}

function SavedEdits(): VNode {
  const { saved, draft, act } = useDashboard();
  const undo = (): Promise<boolean> => act('POST', 'edits/undo', { revision: saved.revision });
  return (
    <Card
      title="Saved edits"
      beside={
        <button type="button" disabled={!saved.canUndo} onClick={() => void undo()}>
          Undo last save
        </button>
      }
    >
      <ul class="rows">
        {saved.edits.map((edit) => {
          const problem = saved.unused.find((one) => keyOf(one.edit) === keyOf(edit))?.problem;
          const isRemovedWithIt = (one: typeof edit): boolean =>
            keyOf(one) === keyOf(edit) ||
            (edit.set === 'profile' && 'profile' in one && one.profile === edit.profile);
          return (
            <li key={keyOf(edit)}>
              <p class="grows">
                {sentence(describeEdit(edit))} {problem && <Badge tone="warn">not used</Badge>}
                {problem && <small class="detail">{sentence(problem)}</small>}
              </p>
              <button
                type="button"
                class="link"
                aria-label={`Remove: ${describeEdit(edit)}`}
                disabled={!draft.find(edit)}
                onClick={() => draft.edits.filter(isRemovedWithIt).forEach(draft.remove)}
              >
                Remove
              </button>
            </li>
          );
        })}
      </ul>
      <p class="quiet">
        {saved.edits.length === 0 && 'None yet. '}Edits lie over your config file, which is never changed.
      </p>
    </Card>
  );
}

export function ProfilesPage(): VNode {
  const { status, saved, draft, act } = useDashboard();
  const made = draft.edits.flatMap((edit) => (edit.set === 'profile' ? edit.profile : []));
  const names = [...new Set([...saved.profiles.map(({ name }) => name), ...made])];
  const [chosen, setChosen] = useState(status.profile);
  const [naming, setNaming] = useState(false);
  const profile = names.includes(chosen) ? chosen : (names[0] ?? status.profile);
  const inUse = profile === status.profile;
  const remove = (): void =>
    draft.edits.filter((edit) => 'profile' in edit && edit.profile === profile).forEach(draft.remove);
  return (
    <div class="columns-page">
      <header class="page-head">
        <h2 tabIndex={-1}>Profiles</h2>
        <div class="buttons">
          <Choice
            label="Profile to edit"
            value={profile}
            options={names.map((name) => [name, name])}
            choose={setChosen}
          />
          <button
            type="button"
            aria-disabled={inUse}
            disabled={!status.profiles.includes(profile)}
            onClick={() => void (inUse || act('PUT', 'profile', { name: profile }))}
          >
            {inUse ? 'In use' : 'Use it'}
          </button>
          {made.includes(profile) && (
            <button type="button" onClick={remove}>
              Delete
            </button>
          )}
          <button type="button" onClick={() => setNaming(true)}>
            New profile
          </button>
        </div>
      </header>
      <Card title="Limits">
        {saved.zones.map(
          ({ name, limit }) =>
            limit && <LimitSlider key={name} zone={name} range={limit} profile={profile} label={name} />,
        )}
        {saved.zones.every(({ limit }) => !limit) && (
          <p class="quiet">No zone has a limit. A curve is edited on its part’s page.</p>
        )}
        <SpeedLossSlider profile={profile} />
      </Card>
      <Card title="Ceilings">
        {status.coolers.map((cooler) => {
          const fan = saved.fans.find(({ name }) => name === cooler.name);
          const isFixed = draft.find({ set: 'speed', cooler: cooler.name });
          return (
            fan &&
            !isFixed && <CeilingSlider key={fan.name} fan={fan} profile={profile} label={fanName(cooler)} />
          );
        })}
        <p class="quiet">A hot or critical trip lifts them.</p>
      </Card>
      <SavedEdits />
      {naming && <NewProfile from={profile} taken={names} made={setChosen} closed={() => setNaming(false)} />}
    </div>
  );
}
