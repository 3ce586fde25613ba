import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { EditsView } from '../src/config/edits/view.js';
import type { Status } from '../src/daemon/status.js';
import type { ModelNames } from '../src/server/http/schemas.js';
import type { Draft } from './draft.js';
import type { Live } from './live.js';

/** The context of every page. */
export interface Dashboard {
  readonly live: Live;
  readonly status: Status;
  readonly saved: EditsView;
  readonly models: ModelNames;
  readonly draft: Draft;
  readonly token: string;
  /** Asks the daemon for a change, and returns whether it was made. A failure is shown to the user. */
  readonly act: (method: string, path: string, body?: object) => Promise<boolean>;
}

export const DashboardContext = createContext<Dashboard | undefined>(undefined);

export function useDashboard(): Dashboard {
  const dashboard = useContext(DashboardContext);
  if (!dashboard) throw new Error('a page is shown before the first status has arrived');
  return dashboard;
}
