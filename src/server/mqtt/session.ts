import type { MqttClient } from 'mqtt';
import { ignore } from '../../util/awaitable.js';
import { messageOf } from '../../core/errors.js';
import type { DaemonLink } from '../daemon-link.js';
import { Discovery } from './discovery.js';
import { entitiesOf, payloadOf } from './entities.js';
import type { MqttSettings } from './settings.js';
import { type Topics, topicsOf } from './topics.js';

const TICK_MS = 1000;
/** Home Assistant subscribes to an entity's topic a moment after its announcement, so values are sent again this much later. */
const RESEND_DELAY_MS = 2000;
/** Nothing is published while more than this is waiting to be sent. */
const MAX_BACKLOG_BYTES = 256 * 1024;
const MAX_PROFILE_BYTES = 256;

/** Publishes the daemon's state over one connection to the broker, and accepts changes of profile. */
export class Session {
  readonly #topics: Topics;
  readonly #discovery: Discovery | undefined;
  readonly #sent = new Map<string, string>();
  #dueMs = 0;
  #online: boolean | undefined;
  #wantedProfile: string | undefined;

  constructor(
    private readonly client: MqttClient,
    private readonly link: DaemonLink,
    private readonly settings: MqttSettings,
  ) {
    const prefix = settings.discoveryPrefix;
    this.#topics = topicsOf(settings);
    if (prefix !== undefined)
      this.#discovery = new Discovery(prefix, settings, this.#topics, (topic, text) =>
        this.#retain(topic, text),
      );
  }

  /** The topics to subscribe to. */
  get topics(): string[] {
    const discovery = this.#discovery ? [this.#discovery.birthTopic, this.#discovery.ownTopics] : [];
    return [this.#topics.setProfile, ...discovery];
  }

  /** Publishing stops when the connection closes. */
  start(): void {
    const { client } = this;
    client.on('message', (topic, payload, { retain }) => this.#receive(topic, payload, retain));
    const timer = setInterval(() => this.#tick(), TICK_MS);
    client.once('close', () => clearInterval(timer));
    this.#tick();
  }

  #receive(topic: string, payload: Buffer, retained: boolean): void {
    // A retained request would be carried out again at every connection.
    if (retained) this.#discovery?.noteRetained(topic);
    else if (topic === this.#topics.setProfile && payload.length > 0)
      this.#wantedProfile = payload.toString('utf8', 0, MAX_PROFILE_BYTES).replace(/[\r\n]+$/, '');
    else if (topic === this.#discovery?.birthTopic && payload.toString('utf8', 0, 7) === 'online')
      this.#discovery.invalidate();
  }

  /** All work is done once a tick, so that a flood of messages causes no extra work. */
  #tick(): void {
    const { link } = this;
    const name = this.#wantedProfile;
    this.#wantedProfile = undefined;
    if (name === undefined) return this.#publish();
    link.request({ ask: 'profile', name }).then(
      () => this.#publish(),
      (error: unknown) => {
        link.writeLog('warning', `a message on ${this.#topics.setProfile} is refused: ${messageOf(error)}`);
        this.#publish();
      },
    );
  }

  #publish(): void {
    const { client, link } = this;
    if (!client.connected || client.stream.writableLength > MAX_BACKLOG_BYTES) return;
    const online = !link.isDaemonHung;
    if (online !== this.#online) this.#retain(this.#topics.availability, online ? 'online' : 'offline');
    this.#online = online;
    if (!online) return;

    const { status } = link;
    const nowMs = performance.now();
    const entities = entitiesOf(status, this.#topics);
    const announced = this.#discovery?.announce(entities);
    const due = nowMs >= this.#dueMs - TICK_MS / 2;
    if (due) {
      this.#dueMs = nowMs + this.settings.intervalMs;
      this.#sent.clear();
      this.#send('status', JSON.stringify(status));
    }
    if (announced) this.#dueMs = Math.min(this.#dueMs, nowMs + RESEND_DELAY_MS);
    this.#send('alarms', JSON.stringify({ alarms: status.alarms }));
    // Numbers wait for the interval. Alarms, states and the profile go out as soon as they change.
    for (const entity of entities)
      if (due || typeof entity.value !== 'number') this.#send(entity.path, payloadOf(entity));
  }

  #send(path: string, payload: string): void {
    if (this.#sent.get(path) !== payload)
      this.client.publish(`${this.#topics.base}/${path}`, payload, ignore);
    this.#sent.set(path, payload);
  }

  #retain(topic: string, payload: string): void {
    this.client.publish(topic, payload, { retain: true }, ignore);
  }
}
