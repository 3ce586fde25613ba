import { describe, test, vi } from 'vitest';
import { lacks } from '../support/tools.js';
import { RELEASES } from './release.js';
import { PARTS } from './surface/parts.js';
import { breaks } from './surface/surface.js';

/** A default changes only if the old one was unsafe. Each of these has its upgrade step in the changelog. */
const CHANGED_DEFAULTS = ['config.zones.*.protect has lost "default false"'];

describe.concurrent('all that was released is still there', () => {
  for (const [name, { open, live, tools = [] }] of Object.entries(PARTS))
    test.skipIf(lacks(...tools))(name, async (context) => {
      const file = `${name}.json`;
      const releases = RELEASES.filter((release) => release.list('surface').includes(file));
      context.expect(releases).not.toEqual([]);
      const look = await open(context);
      async function compare() {
        const present = await look();
        for (const release of releases) {
          const found = breaks(release.json(`surface/${file}`), present);
          context
            .expect(
              found.filter((one) => !CHANGED_DEFAULTS.includes(one)),
              release.name,
            )
            .toEqual([]);
        }
      }
      await (live ? vi.waitFor(compare, { timeout: 30_000, interval: 250 }) : compare());
    });
});
