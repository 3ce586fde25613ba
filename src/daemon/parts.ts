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
    const { machine } = host;
    for (const output of outdated(this.outputs, config.coolers)) {
      await within(machine.clock, RELEASE_MS, output.release('safe'));
      await output.unregister();
    }
    for (const cooler of numberedFirst(config.coolers, ({ sysfs }) => sysfs?.id))
      if (!this.outputs.has(cooler.name))
        this.outputs.set(cooler.name, await Output.register(cooler, drivers.cooler(cooler), host));

    // Nothing from here on waits for hardware, so no cycle runs between a zone's going and its coming.
    this.#followSensors(config, drivers, host);
    await this.#followZones(config, host);
    // A new zone must know of a fail-safe or an emergency before its coolers are next steered.
    for (const watch of this.watches.values()) watch.act();
    for (const [name, output] of this.outputs)
      output.watches = [...this.watches.values()].filter(({ coolers }) => coolers.has(name));
    for (const input of this.inputs.values()) input.used = false;
    this.#markUsed(config.zones.flatMap(({ sensors }) => sensors));
  }

  #followSensors({ sensors }: Config, drivers: Drivers, { machine, journal }: OutputHost): void {
    const gone = outdated(this.inputs, sensors);
    for (const sensor of sensors)
      if (!this.inputs.has(sensor.name))
        this.inputs.set(sensor.name, new Input(sensor, drivers.sensor(sensor), machine, this.inputs));
    for (const input of gone) {
      const successor = this.inputs.get(input.config.name);
      if (successor) successor.inherit(input);
      else journal.clear('sensor', input.config.name);
    }
  }

  async #followZones({ zones }: Config, host: WatchHost): Promise<void> {
    const gone = outdated(this.watches, zones);
    for (const { coolers, zone } of gone) {
      for (const name of coolers) this.outputs.get(name)?.bridge();
      await zone.unregister();
    }
    try {
      for (const zone of numberedFirst(zones, ({ id }) => id)) {
        const earlier = gone.find(({ config }) => config.name === zone.name);
        if (!this.watches.has(zone.name))
          this.watches.set(zone.name, await Watch.register(zone, host, earlier));
      }
    } finally {
      for (const { config, hot, critical } of gone.filter(({ config }) => !this.watches.has(config.name)))
        for (const { kind } of [hot, critical]) host.journal.clear(kind, config.name);
    }
  }

  #markUsed(names: readonly string[]): void {
    for (const input of names.map((name) => this.inputs.get(name))) {
      if (!input || input.used) continue;
      input.used = true;
      this.#markUsed(input.sources);
    }
  }
}
