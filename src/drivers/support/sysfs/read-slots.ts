import { type Awaitable, isPromise } from '../../../util/awaitable.js';
import type { Attribute } from './attribute.js';

/**
 * How many of the 64 worker threads may read temperatures. The rest stay free for the fans, even if every disk of a
 * large shelf hangs.
 */
const MOST_READS = 48;

const waiting: (() => void)[] = [];
let underWay = 0;

/** Reads a temperature, at once unless too many such reads are under way. */
export function pollTemperature(input: Attribute): Awaitable<string> {
  if (input.instant) return input.poll();
  if (underWay >= MOST_READS)
    return new Promise<void>((resolve) => waiting.push(resolve)).then(() => pollTemperature(input));
  const text = input.poll();
  if (!isPromise(text)) return text;
  underWay++;
  return Promise.resolve(text).finally(() => {
    underWay--;
    for (const tryAgain of waiting.splice(0)) tryAgain();
  });
}
