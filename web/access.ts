import { useEffect, useRef, useState } from 'preact/hooks';
import type { About } from '../src/server/http/schemas.js';
import { ask, type Asking, explain, isUnauthorized } from './api.js';

/** A change was asked for, and then not unlocked. */
export class Cancelled extends Error {}

export interface Access {
  readonly token: string;
  /** The dialog that unlocks is open. */
  readonly asking: boolean;
  /** Why the link by which the page was opened did not unlock it. */
  readonly problem: string;
  readonly ask: () => void;
  readonly cancel: () => void;
  /** Takes a token, or a link that holds a token or a ticket. Rejects if it is not the right one. */
  readonly unlock: (typed: string) => Promise<void>;
  /** Makes a request that needs the token. If the page is locked, it asks for that and then goes on. */
  readonly send: <T>(path: string, asking: Asking) => Promise<T>;
}

/** It lasts as long as the tab. Later, another program may have this port, and with it the origin's storage. */
function remembered(token?: string): string {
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
    return (await ask<{ token: string }>('', 'unlock', { method: 'POST', body: { ticket: secret } })).token;
  const about = await ask<About>(secret, 'about').catch((error: unknown) => {
    if (!isUnauthorized(error)) throw error;
  });
  if (!about?.authorized) throw new Error('that is not the token');
  return secret;
}

/** `trippoint dashboard` opens a new tab, which passes its token to the one that is waiting for it. */
const otherTabs = new BroadcastChannel('token');

export function useAccess(): Access {
  const [token, setToken] = useState(remembered);
  const [asking, setAsking] = useState(false);
  const [problem, setProblem] = useState('');
  const latest = useRef(token);
  const waiting = useRef<((unlocked: boolean) => void)[]>([]);

  function settle(unlocked: boolean): void {
    setAsking(false);
    setProblem('');
    for (const resolve of waiting.current.splice(0)) resolve(unlocked);
  }
  function adopt(good: string): void {
    setToken((latest.current = remembered(good)));
    settle(true);
  }
  async function unlock(typed: string): Promise<void> {
    const good = await tokenIn(typed);
    adopt(good);
    otherTabs.postMessage(good);
  }
  async function send<T>(path: string, request: Asking): Promise<T> {
    const used = latest.current;
    try {
      return await ask<T>(used, path, request);
    } catch (error) {
      if (!isUnauthorized(error)) throw error;
    }
    if (latest.current === used) {
      setAsking(true);
      if (!(await new Promise<boolean>((resolve) => waiting.current.push(resolve)))) throw new Cancelled();
    }
    return ask<T>(latest.current, path, request);
  }

  useEffect(() => {
    function followLink(): void {
      const { hash } = location;
      if (!/^#(token|ticket)=/.test(hash)) return;
      // The secret leaves the address at once, so that it is in no screenshot.
      history.replaceState(null, '', location.pathname);
      unlock(hash).catch((error: unknown) => {
        setProblem(explain(error));
        setAsking(true);
      });
    }
    followLink();
    otherTabs.onmessage = ({ data }) => adopt(String(data));
    addEventListener('hashchange', followLink);
    return () => removeEventListener('hashchange', followLink);
  }, []);

  return { token, asking, problem, unlock, send, ask: () => setAsking(true), cancel: () => settle(false) };
}
