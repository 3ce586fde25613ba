import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../config/config.js';
import { Input } from './input.js';
import { Output, type OutputHost } from './output.js';
import type { Drivers } from './surroundings.js';
import { within } from './timing.js';
import { Watch, type WatchHost } from './watch.js';

/** How long to wait for hardware that is being handed back. */
export const RELEASE_MS = 5000;

/** Takes out of `parts` those that the new config drops or changes. */
function outdated<Part extends { config: { name: string } }>(
  parts: Map<string, Part>,
  configs: readonly Part['config'][],
): Part[] {
  const wanted = new Map(configs.map((config) => [config.name, config]));
  const gone = [...parts.values()].filter(
    ({ config }) => !isDeepStrictEqual(config, wanted.get(config.name)),
  );
  for (const { config } of gone) parts.delete(config.name);
  return gone;
}

/** Entries with a number of their own come first, so that none of the others is given it. */
const numberedFirst = <T>(items: readonly T[], idOf: (item: T) => number | undefined): T[] =>
  items.toSorted((a, b) => Number(idOf(a) === undefined) - Number(idOf(b) === undefined));

/** A daemon's sensors, zones and coolers. They refer to each other by name, so each can be replaced alone. */
export class Parts {
  readonly inputs = new Map<string, Input>();
  readonly watches = new Map<string, Watch>();
  readonly outputs = new Map<string, Output>();

  /** Brings them in line with a config, and leaves alone every one whose entry has not changed. */
  async follow(config: Config, drivers: Drivers, host: WatchHost & OutputHost): Promise<void> {
    const { machine, journal } = host;
    for (const output of outdated(this.outputs, config.coolers)) {
      await within(machine.clock, RELEASE_MS, output.release('safe'));
      await output.unregister();
    }
    for (const cooler of numberedFirst(config.coolers, ({ sysfs }) => sysfs?.id))
      if (!this.outputs.has(cooler.name))
        this.outputs.set(cooler.name, await Output.register(cooler, drivers.cooler(cooler), host));

    // Nothing from here on waits for hardware, so no cycle runs between a zone's going and its coming.
    for (const input of outdated(this.inputs, config.sensors)) journal.clear('sensor', input.config.name);
    for (const sensor of config.sensors)
      if (!this.inputs.has(sensor.name))
        this.inputs.set(sensor.name, new Input(sensor, drivers.sensor(sensor), machine, this.inputs));
    for (const watch of outdated(this.watches, config.zones)) await watch.unregister();
    for (const zone of numberedFirst(config.zones, ({ id }) => id))
      if (!this.watches.has(zone.name)) this.watches.set(zone.name, await Watch.register(zone, host));
    // A new zone must know of a fail-safe or an emergency before its coolers are next steered.
    for (const watch of this.watches.values()) watch.act();
    for (const [name, output] of this.outputs)
      output.watches = [...this.watches.values()].filter(({ coolers }) => coolers.has(name));
    for (const input of this.inputs.values()) input.used = false;
    this.#markUsed(config.zones.flatMap(({ sensors }) => sensors));
  }

  #markUsed(names: readonly string[]): void {
    for (const input of names.map((name) => this.inputs.get(name))) {
      if (!input || input.used) continue;
      input.used = true;
      this.#markUsed(input.sources);
    }
  }
}
