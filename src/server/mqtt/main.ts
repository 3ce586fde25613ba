// The MQTT client's thread. It ends without a DISCONNECT packet, so the broker publishes its last will: "offline".
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'mqtt';
import { errnoOf, messageOf } from '../../core/errors.js';
import { connectToDaemon } from '../daemon-link.js';
import { SensorSubscriptions } from './sensor-subscriptions.js';
import { readSecrets } from './secrets.js';
import { Session } from './session.js';
import type { MqttSettings } from './settings.js';
import { topicsOf } from './topics.js';

const MIN_BACKOFF_MS = 500;
const MAX_BACKOFF_MS = 10_000;
/** A connection that lasts this long is stable, which resets the backoff and lets messages be logged again. */
const STABLE_MS = 30_000;
/** MQTT allows 256 MiB, and the client would keep all of it in the daemon's memory. */
const MAX_PACKET_BYTES = 4 * 1024 * 1024;

const [link, settings] = connectToDaemon<MqttSettings>();
const feeds = new SensorSubscriptions(link, settings.feeds);
const topics = topicsOf(settings);
/** A dry run only listens, and must not take the place of the real daemon on the broker. */
const { dryRun } = link.status;
const identity = {
  clientId: topics.node,
  will: { topic: topics.availability, payload: Buffer.from('offline'), retain: true },
};
const logged = new Set<string>();

/** Logs each message once, so that a broker that stays down or keeps disconnecting does not fill the log. */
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
    // The write cache would allocate 65,536 buffers.
    writeCache: false,
    ...(!dryRun && identity),
  });
  let reason = 'it closed the connection';
  let stableTimer: NodeJS.Timeout | undefined;
  client.on('error', (error) => {
    // A host name with several addresses fails with an AggregateError, which has no message.
    reason = error.message || errnoOf(error);
    client.stream.destroy();
  });
  let unparsedBytes = 0;
  client.on('packetreceive', () => (unparsedBytes = 0));
  client.stream.on('data', ({ length }: Buffer) => {
    if ((unparsedBytes += length) <= MAX_PACKET_BYTES) return;
    reason = `it sends a message of over ${MAX_PACKET_BYTES / 1024 / 1024} MiB: check the topics of the sensors`;
    client.stream.destroy();
  });
  client.once('connect', () => {
    // A broker silently disconnects a client when another connects with the same client id.
    if (!dryRun) reason += `; if that keeps happening, another machine may have the name "${settings.name}"`;
    logOnce(
      'info',
      `connected to ${settings.url}, publishing ${dryRun ? 'nothing' : `under ${topics.base}`}`,
    );
    stableTimer = setTimeout(() => logged.clear(), STABLE_MS);
    client.on('message', (topic, payload, { retain }) => feeds.receive(topic, payload, retain));
    const session = dryRun ? undefined : new Session(client, link, settings);
    for (const topic of new Set([...feeds.topics, ...(session?.topics ?? [])]))
      client.subscribe(topic, (error) => {
        if (error && client.connected)
          logOnce('warning', `the MQTT broker refuses ${topic}: let its user subscribe to that topic`);
      });
    session?.start();
  });
  await new Promise<void>((resolve) => client.once('close', resolve));
  clearTimeout(stableTimer);
  client.end(true);
  return reason;
}

link.started();
for (let backoffMs = MIN_BACKOFF_MS; ; backoffMs = Math.min(backoffMs * 2, MAX_BACKOFF_MS)) {
  const reason = await runConnection().catch(messageOf);
  if (logged.size === 0) backoffMs = MIN_BACKOFF_MS;
  logOnce('warning', `going on without MQTT, and trying ${settings.url} again: ${reason}`);
  await sleep(backoffMs);
}
