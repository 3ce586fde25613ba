import type { VNode } from 'preact';
import { needsAdopting, newsOf } from '../src/daemon/parts/item-text.js';
import type { Status } from '../src/daemon/status.js';
import type { Live } from './live.js';
import { duration, timeOfDay } from './words.js';

function NewParts({ status: { inventory, adoptCommand } }: { status: Status }): VNode | null {
  if (adoptCommand === null) return null;
  return (
    <p class="banner warn">
      <span role="status">
        <b>The config does not match the machine:</b> {inventory.filter(needsAdopting).map(newsOf).join('; ')}
        . To write this into the config, run <code>{adoptCommand}</code>
      </span>
    </p>
  );
}

/** The notices at the top of every page: a lost connection, alarms, new parts, a pause and a dry run. */
export function Banners({ live: { link, status, receivedAt, refusal } }: { live: Live }): VNode {
  const present = link === 'live' ? status : undefined;
  return (
    <div class="banners">
      {link === 'gone' && (
        <p class="banner gone" role="alert">
          <span>
            <b>The daemon does not answer.</b> {refusal && `The server says: ${refusal}. `}
            {receivedAt && `What you see is from ${timeOfDay(receivedAt)}. `}Trying again…
          </span>
        </p>
      )}
      {present?.alarms.map(({ kind, subject, message, sinceSeconds }) => (
        <p key={`${kind} ${subject}`} class="banner bad">
          <span role="alert">
            <b>Alarm:</b> {message}
          </span>
          <span class="since">for {duration(present.uptimeSeconds - sinceSeconds)}</span>
        </p>
      ))}
      {present && <NewParts status={present} />}
      {present?.paused && <p class="banner warn">Paused: the coolers are handed back for now.</p>}
      {present?.dryRun && <p class="banner note">Dry run: this is what would be set. Nothing is written.</p>}
    </div>
  );
}
