import { messageOf } from '../../core/errors.js';
import type { Daemon } from '../../daemon/daemon.js';
import { feederOf } from '../../drivers/table.js';
import { LogBuffer } from '../../daemon/log-buffer.js';
import type { RemoteOptions, RemoteServices } from '../../server/remote-services.js';

export interface RemoteViews {
  /** Starts, reconfigures or stops the services to match the daemon's config. A failure is only logged. */
  readonly follow: () => Promise<void>;
  /** Where the server listens, if it does. */
  readonly url: () => string | undefined;
  /** Returns the server's address, after starting it on loopback if it is not configured. */
  readonly open: () => Promise<string | undefined>;
  readonly close: () => Promise<void>;
}

/** The HTTP server and the MQTT client, whose code is loaded only on demand. Call this before the daemon starts. */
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
