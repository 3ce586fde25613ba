import { useEffect, useRef, useState } from 'preact/hooks';
import type { About } from '../src/server/http/schemas.js';
import { fetchJson, type RequestOptions, explain, isUnauthorized } from './api.js';

/** A change needed the token, and the user closed the unlock dialog. */
export class Cancelled extends Error {}

export interface Access {
  readonly token: string;
  /** The unlock dialog is open. */
  readonly isDialogOpen: boolean;
  /** Why the link by which the page was opened did not unlock it. */
  readonly problem: string;
  readonly openDialog: () => void;
  readonly cancel: () => void;
  /** Takes a token, or a link that holds a token or a ticket. Rejects if the server refuses it. */
  readonly unlock: (typed: string) => Promise<void>;
  /** Makes a request that needs the token. If the page is locked, it opens the dialog and retries after the unlock. */
  readonly send: <T>(path: string, options: RequestOptions) => Promise<T>;
}

/** Stores or reads the token. Only session storage is safe: another program may later get this port, and so this origin's storage. */
function storedToken(token?: string): string {
  try {
    if (token !== undefined) sessionStorage.setItem('token', token);
    return sessionStorage.getItem('token') ?? '';
  } catch {
    // Storage is switched off in this browser.
    return token ?? '';
  }
}

async function tokenIn(typed: string): Promise<string> {
  const [, kind, secret = typed.trim()] = /#(token|ticket)=(\S+)/.exec(typed) ?? [];
  if (kind === 'ticket')
    return (await fetchJson<{ token: string }>('', 'unlock', { method: 'POST', body: { ticket: secret } }))
      .token;
  const about = await fetchJson<About>(secret, 'about').catch((error: unknown) => {
    if (!isUnauthorized(error)) throw error;
  });
  if (!about?.authorized) throw new Error('that is not the token');
  return secret;
}

/** `trippoint dashboard` opens a new tab, which passes its token to the one that is waiting for it. */
const otherTabs = new BroadcastChannel('token');

export function useAccess(): Access {
  const [token, setToken] = useState(storedToken);
  const [isDialogOpen, setDialogOpen] = useState(false);
  const [problem, setProblem] = useState('');
  const latest = useRef(token);
  const waiting = useRef<((unlocked: boolean) => void)[]>([]);

  function closeDialog(unlocked: boolean): void {
    setDialogOpen(false);
    setProblem('');
    for (const resolve of waiting.current.splice(0)) resolve(unlocked);
  }
  function acceptToken(valid: string): void {
    setToken((latest.current = storedToken(valid)));
    closeDialog(true);
  }
  async function unlock(typed: string): Promise<void> {
    const valid = await tokenIn(typed);
    acceptToken(valid);
    otherTabs.postMessage(valid);
  }
  async function send<T>(path: string, request: RequestOptions): Promise<T> {
    const used = latest.current;
    try {
      return await fetchJson<T>(used, path, request);
    } catch (error) {
      if (!isUnauthorized(error)) throw error;
    }
    if (latest.current === used) {
      setDialogOpen(true);
      if (!(await new Promise<boolean>((resolve) => waiting.current.push(resolve)))) throw new Cancelled();
    }
    return fetchJson<T>(latest.current, path, request);
  }

  useEffect(() => {
    function followLink(): void {
      const { hash } = location;
      if (!/^#(token|ticket)=/.test(hash)) return;
      // The secret is removed from the address bar at once, so that no screenshot shows it.
      history.replaceState(null, '', location.pathname);
      unlock(hash).catch((error: unknown) => {
        setProblem(explain(error));
        setDialogOpen(true);
      });
    }
    followLink();
    otherTabs.onmessage = ({ data }) => acceptToken(String(data));
    addEventListener('hashchange', followLink);
    return () => removeEventListener('hashchange', followLink);
  }, []);

  return {
    token,
    isDialogOpen,
    problem,
    unlock,
    send,
    openDialog: () => setDialogOpen(true),
    cancel: () => closeDialog(false),
  };
}
