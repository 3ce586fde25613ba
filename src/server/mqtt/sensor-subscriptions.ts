import { ignore } from '../../util/awaitable.js';
import { failed, parseReading, type Reading } from '../../drivers/reading.js';
import type { DaemonLink } from '../daemon-link.js';
import type { Feed } from './settings.js';
import { parseJson } from '../../util/json.js';

const MAX_PAYLOAD_BYTES = 64 * 1024;
/** The least time between two log lines about one sensor's ignored messages. */
const LOG_INTERVAL_MS = 600_000;

/** Looks up `key` literally first, and then as a dotted path. */
function pick(value: unknown, key: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  const own = new Map<string, unknown>(Object.entries(value));
  const dot = key.indexOf('.');
  return own.has(key) || dot < 0 ? own.get(key) : pick(own.get(key.slice(0, dot)), key.slice(dot + 1));
}

export function readPayload(payload: Buffer, { topic, key, unit }: Feed): Reading {
  if (payload.length > MAX_PAYLOAD_BYTES)
    return failed('unparsable', `a message on ${topic} is over ${MAX_PAYLOAD_BYTES / 1024} KiB`);
  const text = payload.toString();
  const json = parseJson(text);
  if (key === undefined && typeof json === 'object' && json !== null)
    return failed('unparsable', `${topic} carries JSON: say with "key" which value to take`);
  const value = key === undefined ? (json ?? text) : pick(json, key);
  if (typeof value === 'number' || typeof value === 'string') return parseReading(String(value), topic, unit);
  return failed('unparsable', `a message on ${topic} has no number${key ? ` at "${key}"` : ''}`);
}

/** Passes readings from topics to their sensors. If they arrive faster than the daemon accepts them, only the latest is kept. */
export class SensorSubscriptions {
  readonly #waiting = new Map<string, number>();
  readonly #loggedMs = new Map<string, number>();
  #delivering = false;

  constructor(
    private readonly link: DaemonLink,
    private readonly feeds: readonly Feed[],
  ) {}

  get topics(): string[] {
    return this.feeds.map(({ topic }) => topic);
  }

  receive(topic: string, payload: Buffer, retained: boolean): void {
    for (const feed of this.feeds.filter((feed) => feed.topic === topic)) {
      // A retained message may be months old, and from a thermometer that no longer works.
      if (retained) {
        this.#logIgnored('info', feed, `the retained one on ${topic} is of unknown age`);
        continue;
      }
      const reading = readPayload(payload, feed);
      if (reading.state === 'ok') this.#waiting.set(feed.sensor, reading.temp);
      else if (reading.state === 'failed') this.#logIgnored('warning', feed, reading.detail);
    }
    if (!this.#delivering) void this.#deliver();
  }

  async #deliver(): Promise<void> {
    this.#delivering = true;
    for (const [sensor, temp] of this.#waiting) {
      this.#waiting.delete(sensor);
      // The request fails only if a reload has just removed the sensor.
      await this.link.request({ ask: 'push', sensor, temp, from: 'broker' }).catch(ignore);
    }
    this.#delivering = false;
  }

  #logIgnored(level: 'info' | 'warning', { sensor }: Feed, reason: string): void {
    const key = `${level} ${sensor}`;
    const nowMs = performance.now();
    if (nowMs - (this.#loggedMs.get(key) ?? -Infinity) < LOG_INTERVAL_MS) return;
    this.#loggedMs.set(key, nowMs);
    this.link.writeLog(level, `sensor ${sensor} passes over a message: ${reason}`);
  }
}
