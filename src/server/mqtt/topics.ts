import { createHash } from 'node:crypto';
import type { MqttSettings } from './settings.js';

/** A name as one level of a topic, in the characters that Home Assistant allows. A hash keeps "a b" and "a/b" apart. */
export function slug(name: string): string {
  const plain = name.replace(/[^\w-]+/g, '_');
  return plain === name ? name : `${plain}_${createHash('sha256').update(name).digest('hex').slice(0, 6)}`;
}

export interface Topics {
  /** This machine's client id on the broker, and its node id in Home Assistant. */
  readonly node: string;
  readonly base: string;
  readonly availability: string;
  readonly setProfile: string;
}

export function topicsOf({ name, topic }: MqttSettings): Topics {
  const base = topic ?? `trippoint/${slug(name)}`;
  return {
    node: `trippoint_${slug(name)}`,
    base,
    availability: `${base}/availability`,
    setProfile: `${base}/profile/set`,
  };
}
