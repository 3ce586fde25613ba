import { messageOf } from '../../core/errors.js';
import type { Daemon } from '../../daemon/daemon.js';
import { feederOf } from '../../drivers/table.js';
import { LogBuffer } from '../../daemon/log-buffer.js';
import type { RemoteOptions, RemoteServices } from '../../server/remote-services.js';

export interface RemoteViews {
  /** Starts, changes or ends them, as the daemon's config now asks. Control goes on whatever happens. */
  readonly follow: () => Promise<void>;
  /** Where the server listens, if it does. */
  readonly url: () => string | undefined;
  /** Gives that address, and first starts the server on loopback if nothing has asked for one. */
  readonly open: () => Promise<string | undefined>;
  readonly close: () => Promise<void>;
}

/** The HTTP server and the MQTT client, loaded once they are asked for. Call it before the daemon starts. */
export function remoteViews(daemon: Daemon, options: RemoteOptions): RemoteViews {
  const log = new LogBuffer();
  daemon.on('event', (event) => log.note(event));
  let remote: RemoteServices | undefined;
  const services = async (): Promise<RemoteServices> => {
    const { RemoteServices } = await import('../../server/remote-services.js');
    return (remote ??= new RemoteServices(daemon, log, options));
  };
  return {
    async follow() {
      const { server, mqtt, sensors } = daemon.config;
      const listens = options.listen ?? server?.listen;
      const unfed = listens ? undefined : sensors.find((sensor) => feederOf(sensor) === 'api');
      if (unfed)
        daemon.journal.log(
          'warning',
          `nothing can push to sensor ${unfed.name}: give --listen, or add "server: { listen: PORT }"`,
        );
      try {
        if (listens ?? mqtt) await services();
        await remote?.follow();
      } catch (error) {
        daemon.journal.log('warning', `going on without the server and MQTT: ${messageOf(error)}`);
      }
    },
    url: () => remote?.url,
    open: async () => (await services()).open(),
    close: async () => remote?.close(),
  };
}
