import { useEffect, useState } from 'preact/hooks';

export type PageName = 'overview' | 'history' | 'profiles' | 'log' | 'part' | 'fan';

export interface Route {
  readonly page: string;
  /** The name of the zone or the cooler. */
  readonly name: string;
}

export const linkTo = (page: PageName, name?: string): string =>
  `#${new URLSearchParams({ [page]: name ?? '' })}`.replace(/=$/, '');

function currentRoute(): Route {
  const [[page, name] = ['overview', '']] = new URLSearchParams(location.hash.slice(1));
  return { page, name };
}

/** The route is in the URL's fragment, so that the Back button and bookmarks work. */
export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const follow = (): void => setRoute(currentRoute());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
