import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { Cancelled, useAccess } from './access.js';
import { explain } from './api.js';
import { Banners } from './banners.js';
import { Badge, type Tone } from './controls.js';
import { type Dashboard, DashboardContext, useDashboard } from './dashboard.js';
import { useDraft } from './draft.js';
import { type Live, useLive, useModels } from './live.js';
import { FanPage } from './pages/fan.js';
import { HistoryPage } from './pages/history.js';
import { LogPage } from './pages/log.js';
import { Overview } from './pages/overview.js';
import { PartPage } from './pages/part.js';
import { ProfilesPage } from './pages/profiles.js';
import { linkTo, type Route, useRoute } from './route.js';
import { SaveBar } from './save-bar.js';
import { UnlockDialog } from './unlock-dialog.js';

const CONNECTION_BADGES: Record<Live['link'], readonly [Tone, string]> = {
  connecting: ['calm', 'connecting'],
  live: ['good', 'live'],
  gone: ['bad', 'disconnected'],
  locked: ['calm', 'locked'],
};

const TABS = [
  ['overview', 'Overview'],
  ['history', 'History'],
  ['profiles', 'Profiles'],
  ['log', 'Log'],
] as const;

/** An unknown page or name, as in an old bookmark, shows the overview. */
function Page({ page, name }: Route): VNode {
  const { zones, coolers } = useDashboard().status;
  const zone = page === 'part' && zones.find((one) => one.name === name);
  const cooler = page === 'fan' && coolers.find((one) => one.name === name);
  if (zone) return <PartPage key={name} zone={zone} />;
  if (cooler) return <FanPage key={name} cooler={cooler} />;
  if (page === 'history') return <HistoryPage />;
  if (page === 'profiles') return <ProfilesPage />;
  return page === 'log' ? <LogPage /> : <Overview />;
}

export function App(): VNode {
  const access = useAccess();
  const { token } = access;
  const live = useLive(token);
  const { link, about, status, demo, edits: saved } = live;
  const route = useRoute();
  const models = useModels(token, live);
  const draft = useDraft(saved?.edits ?? []);
  const [failure, setFailure] = useState('');
  const main = useRef<HTMLElement>(null);
  const [tone, connectionText] = CONNECTION_BADGES[link];
  const machine = demo ? 'demo' : about?.machine;
  const readOnly = link === 'live' && !about?.authorized;
  const tab = TABS.find(([page]) => page === route.page)?.[0] ?? 'overview';
  const alarmed = link === 'live' && !!status?.alarms.length;

  useEffect(() => {
    document.title = [alarmed && 'Alarm', machine, 'trippoint'].filter(Boolean).join(' · ');
  }, [machine, alarmed]);
  useLayoutEffect(() => void (link === 'locked' && access.openDialog()), [link]);
  // The link that had the focus is gone, so the focus moves to the new page's heading.
  useLayoutEffect(() => {
    main.current?.querySelector('h2')?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route]);

  const act: Dashboard['act'] = async (method, path, body) => {
    setFailure('');
    try {
      await access.send(path, { method, body });
      return true;
    } catch (error) {
      if (!(error instanceof Cancelled)) setFailure(explain(error));
      return false;
    }
  };

  return (
    <>
      <header class="top">
        <img src="icon.svg" alt="" />
        <h1>
          trippoint <span class="quiet">{[machine, models.machine].filter(Boolean).join(' · ')}</span>
        </h1>
        <nav>
          {TABS.map(([page, text]) => (
            <a key={page} href={linkTo(page)} aria-current={page === tab ? 'page' : undefined}>
              {text}
            </a>
          ))}
        </nav>
        <span role="status" aria-label="Connection">
          <Badge tone={readOnly ? 'calm' : tone}>
            <i class="dot" /> {readOnly ? 'read-only' : connectionText}
          </Badge>
        </span>
        {(readOnly || link === 'locked') && (
          <button type="button" onClick={access.openDialog}>
            Unlock
          </button>
        )}
      </header>
      <main ref={main}>
        <Banners live={live} />
        {link === 'locked' && (
          <p class="banner note">This daemon shows its state only to those who have its token.</p>
        )}
        {status && saved && link !== 'locked' && (
          <DashboardContext value={{ live, status, saved, models, draft, token, act }}>
            <fieldset disabled={link === 'gone'}>
              <Page {...route} />
              <SaveBar unlock={access.openDialog} />
            </fieldset>
          </DashboardContext>
        )}
      </main>
      {failure && (
        <p class="banner bad toast" role="alert">
          <span>That did not work: {failure}</span>
          <button type="button" onClick={() => setFailure('')}>
            Dismiss
          </button>
        </p>
      )}
      {access.isDialogOpen && <UnlockDialog access={access} isDemo={!!demo} />}
    </>
  );
}
