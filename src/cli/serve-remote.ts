import { messageOf } from '../core/errors.js';
import type { Daemon } from '../daemon/daemon.js';
import { Logbook } from '../server/logbook.js';
import type { Remote, RemoteOptions } from '../server/remote.js';

export interface RemoteViews {
  /** Starts, changes or ends them, as the daemon's config now asks. Control goes on whatever happens. */
  readonly follow: () => Promise<void>;
  /** Where the server listens, if it does. */
  readonly url: () => string | undefined;
  readonly close: () => Promise<void>;
}

/** The HTTP server and the MQTT client, loaded once they are asked for. Call it before the daemon starts. */
export function remoteViews(daemon: Daemon, options: RemoteOptions): RemoteViews {
  const logbook = new Logbook();
  daemon.on('event', (event) => logbook.note(event));
  let remote: Remote | undefined;
  return {
    async follow() {
      const { server, mqtt, sensors } = daemon.config;
      const listens = options.listen ?? server?.listen;
      const unfed = listens ? undefined : sensors.find(({ driver }) => driver === 'push');
      if (unfed)
        daemon.journal.log(
          'warning',
          `nothing can push to sensor ${unfed.name}: give --listen, or add "server: { listen: PORT }"`,
        );
      try {
        if (listens ?? mqtt)
          remote ??= new (await import('../server/remote.js')).Remote(daemon, logbook, options);
        await remote?.follow();
      } catch (error) {
        daemon.journal.log('warning', `going on without the server and MQTT: ${messageOf(error)}`);
      }
    },
    url: () => remote?.url,
    close: async () => remote?.close(),
  };
}
