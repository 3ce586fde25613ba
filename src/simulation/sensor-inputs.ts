import type { Config, SensorConfig } from '../config/config.js';
import { sensorDrivers } from '../drivers/table.js';

/** The sensors from which a derived sensor is calculated. Undefined for a hardware sensor. */
export const sourcesOf = ({ driver, options }: SensorConfig): readonly string[] | undefined =>
  sensorDrivers.get(driver)?.inputs?.(options);

/** The hardware sensors behind these names, found by following each derived sensor to its inputs. */
export function leavesOf(config: Config, names: readonly string[]): Set<string> {
  const seen = new Set(names);
  const leaves = new Set<string>();
  for (const name of seen) {
    const sensor = config.sensors.find((one) => one.name === name);
    const sources = sensor && sourcesOf(sensor);
    if (!sources) leaves.add(name);
    for (const source of sources ?? []) seen.add(source);
  }
  return leaves;
}
