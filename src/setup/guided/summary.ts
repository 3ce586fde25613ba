import type { Config } from '../../config/config.js';
import { isFan } from '../../config/coolers.js';
import { probe } from '../../daemon/probe.js';
import type { Detection } from '../detection/detect.js';
import { detectedChoice, PROBE_MS } from './config-choice.js';
import type { SetupContext } from './context.js';

const MOST_NAMED = 8;

function some(names: readonly string[]): string {
  const more = names.length - MOST_NAMED;
  return more > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${more} more` : names.join(', ') || 'none';
}

async function rowsFor({ machine }: SetupContext, config: Config): Promise<string[][]> {
  const readings = await probe({ ...config, coolers: [] }, machine, PROBE_MS);
  const sensors = readings.map(({ path, verdict, message }) =>
    verdict === 'good' ? `${path[1]} (${message})` : path[1],
  );
  const fans = config.coolers.filter(isFan).map(({ name }) => name);
  const caps = config.coolers.filter((cooler) => !isFan(cooler)).map(({ name }) => name);
  return [
    ['Temperatures', some(sensors)],
    ['Fans', some(fans)],
    ...(caps.length > 0 ? [['CPU caps', some(caps)]] : []),
  ];
}

/** What was found, in a few lines, and what to try for what was not. */
export async function showDetection(context: SetupContext, detection: Detection): Promise<void> {
  const { dialogue } = context;
  const config = detectedChoice(detection)?.config;
  dialogue.say(config ? 'Found:' : 'Found nothing that can be controlled.');
  if (config) dialogue.list(await rowsFor(context, config));
  dialogue.list(detection.advice.map((line) => ['-', line.replace(/\s+/g, ' ')]));
  dialogue.say('');
}
