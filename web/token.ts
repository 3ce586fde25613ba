import { useEffect, useState } from 'preact/hooks';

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

/** Takes the token out of the address, so that it is in no screenshot. */
function fromLink(): string {
  const [, token] = /^#token=(.+)$/.exec(location.hash) ?? [];
  if (token) history.replaceState(null, '', location.pathname);
  return remembered(token);
}

export function useToken(): [string, (token: string) => void] {
  const [token, setToken] = useState(fromLink);
  useEffect(() => {
    const follow = (): void => setToken(fromLink());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return [token, (typed) => setToken(remembered(typed))];
}
