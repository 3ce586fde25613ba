import { version } from '../version.js';
import type { Entity } from './entities.js';
import type { MqttSettings } from './settings.js';
import type { Topics } from './topics.js';

/** Home Assistant's MQTT discovery for one connection. Each entity is announced by a retained config message. */
export class Discovery {
  /** Home Assistant publishes "online" to this topic when it starts. */
  readonly birthTopic: string;
  /** A filter for the config messages that earlier runs have left on the broker. */
  readonly ownTopics: string;
  readonly #retained = new Map<string, string>();

  constructor(
    private readonly prefix: string,
    private readonly settings: MqttSettings,
    private readonly topics: Topics,
    private readonly retain: (topic: string, payload: string) => void,
  ) {
    this.birthTopic = `${prefix}/status`;
    this.ownTopics = `${prefix}/+/${topics.node}/+/config`;
  }

  /** Notes a retained message, so that `announce` withdraws it if its entity is gone. */
  noteRetained(topic: string): void {
    const ours = topic.startsWith(`${this.prefix}/`) && topic.split('/').at(-3) === this.topics.node;
    if (ours && topic.endsWith('/config') && !this.#retained.has(topic)) this.#retained.set(topic, '');
  }

  /** Makes the next `announce` send everything again. */
  invalidate(): void {
    for (const topic of this.#retained.keys()) this.#retained.set(topic, '');
  }

  /** Withdraws the entities that are gone, and announces new and changed ones. Returns whether it announced any. */
  announce(entities: readonly Entity[]): boolean {
    const wanted = new Map(entities.map((entity) => [this.#topic(entity), entity]));
    for (const topic of this.#retained.keys()) {
      if (wanted.has(topic)) continue;
      this.#retained.delete(topic);
      this.retain(topic, '');
    }
    let changed = false;
    for (const [topic, entity] of wanted) {
      const payload = this.#describe(entity);
      if (entity.mayNotExist || this.#retained.get(topic) === payload) continue;
      this.#retained.set(topic, payload);
      this.retain(topic, payload);
      changed = true;
    }
    return changed;
  }

  #topic(entity: Entity): string {
    return `${this.prefix}/${entity.component}/${this.topics.node}/${idOf(entity)}/config`;
  }

  #describe(entity: Entity): string {
    const { node, base, availability } = this.topics;
    // A broker that restarts while the daemon dies sends no last will, and keeps the retained "online".
    const expiry = { expire_after: Math.ceil((3 * this.settings.intervalMs) / 1000) + 60 };
    return JSON.stringify({
      name: entity.name,
      unique_id: `${node}_${idOf(entity)}`,
      state_topic: `${base}/${entity.path}`,
      availability_topic: availability,
      ...(entity.component !== 'select' && expiry),
      ...entity.keys,
      device: { identifiers: [node], name: this.settings.name, model: 'trippoint', sw_version: version },
      origin: { name: 'trippoint', sw_version: version },
    });
  }
}

const idOf = ({ path }: Entity): string => path.replaceAll('/', '_');
