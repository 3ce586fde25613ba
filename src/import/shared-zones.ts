import { identity, type ImportedEntry, limited, type Plan } from './plan.js';

/** Gathers zones, so that fans which follow the same rule share one zone. */
export class SharedZones {
  readonly #zones = new Map<string, { zone: ImportedEntry; coolers: string[]; line: number }>();

  constructor(private readonly plan: Plan) {}

  bind(cooler: string, zones: readonly ImportedEntry[], line: number): void {
    for (const zone of zones) {
      const shared = this.#zones.get(identity(zone.keys)) ?? { zone, coolers: [], line };
      if (!shared.coolers.includes(cooler)) shared.coolers.push(cooler);
      this.#zones.set(identity(zone.keys), shared);
    }
    limited([...this.#zones], 'zones', line);
  }

  addToPlan(): void {
    for (const { zone, coolers, line } of this.#zones.values())
      this.plan.zones.add({ ...zone, keys: { ...zone.keys, coolers } }, line);
  }
}
