// The MQTT client's thread. It is ended without a goodbye, so the broker sends the will: "offline".
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'mqtt';
import { errnoOf, messageOf } from '../../core/errors.js';
import { joinDaemon } from '../daemon-link.js';
import { SensorSubscriptions } from './sensor-subscriptions.js';
import { readSecrets } from './secrets.js';
import { Session } from './session.js';
import type { MqttSettings } from './settings.js';
import { topicsOf } from './topics.js';

const FIRST_RETRY_MS = 500;
const LAST_RETRY_MS = 10_000;
/** A connection that lasts this long has mended whatever was wrong. */
const STEADY_MS = 30_000;
/** MQTT allows 256 MiB, and the client would keep all of it in the daemon's memory. */
const PACKET_BYTES = 4 * 1024 * 1024;

const [link, settings] = joinDaemon<MqttSettings>();
const feeds = new SensorSubscriptions(link, settings.feeds);
const topics = topicsOf(settings);
/** A dry run only listens, and must not take the place of the real daemon on the broker. */
const { dryRun } = link.status;
const identity = {
  clientId: topics.node,
  will: { topic: topics.availability, payload: Buffer.from('offline'), retain: true },
};
const logged = new Set<string>();

/** A broker that stays away, or keeps dropping us, is told of once. */
function logOnce(level: 'info' | 'warning', message: string): void {
  if (!logged.has(message)) link.writeLog(level, message);
  logged.add(message);
}

/** Resolves, with the reason, when the connection has failed or ended. */
async function runConnection(): Promise<string> {
  const client = connect(settings.url, {
    ...(await readSecrets(settings)),
    keepalive: 30,
    connectTimeout: 10_000,
    reconnectPeriod: 0,
    // The cache is 65,536 buffers.
    writeCache: false,
    ...(!dryRun && identity),
  });
  let reason = 'it closed the connection';
  let steady: NodeJS.Timeout | undefined;
  client.on('error', (error) => {
    // A name with several addresses fails with an error that has no message.
    reason = error.message || errnoOf(error);
    client.stream.destroy();
  });
  let unparsedBytes = 0;
  client.on('packetreceive', () => (unparsedBytes = 0));
  client.stream.on('data', ({ length }: Buffer) => {
    if ((unparsedBytes += length) <= PACKET_BYTES) return;
    reason = `it sends a message of over ${PACKET_BYTES / 1024 / 1024} MiB: check the topics of the sensors`;
    client.stream.destroy();
  });
  client.once('connect', () => {
    // A broker drops a client, with no word, when another connects under the same id.
    if (!dryRun) reason += `; if that keeps happening, another machine may have the name "${settings.name}"`;
    logOnce(
      'info',
      `connected to ${settings.url}, publishing ${dryRun ? 'nothing' : `under ${topics.base}`}`,
    );
    steady = setTimeout(() => logged.clear(), STEADY_MS);
    client.on('message', (topic, payload, { retain }) => feeds.take(topic, payload, retain));
    const session = dryRun ? undefined : new Session(client, link, settings);
    for (const topic of new Set([...feeds.topics, ...(session?.topics ?? [])]))
      client.subscribe(topic, (error) => {
        if (error && client.connected)
          logOnce('warning', `the MQTT broker refuses ${topic}: let its user subscribe to that topic`);
      });
    session?.start();
  });
  await new Promise<void>((resolve) => client.once('close', resolve));
  clearTimeout(steady);
  client.end(true);
  return reason;
}

link.started();
for (let retryMs = FIRST_RETRY_MS; ; retryMs = Math.min(retryMs * 2, LAST_RETRY_MS)) {
  const reason = await runConnection().catch(messageOf);
  if (logged.size === 0) retryMs = FIRST_RETRY_MS;
  logOnce('warning', `going on without MQTT, and trying ${settings.url} again: ${reason}`);
  await sleep(retryMs);
}
