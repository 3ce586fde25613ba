import type { Config } from '../config/config.js';
import { rememberedCoolers } from '../control/findings.js';
import type { MachineMemory } from '../control/memory.js';
import { hardwareIdOf } from '../daemon/hardware-id.js';
import type { Model } from './links.js';

/** The zones that each fan was found to cool on the real machine. */
export function effectsIn({ coolers }: Config, memory: MachineMemory): Model['effects'] {
  if (memory.length === 0) return undefined;
  const found = memory.map((part) => ({ zone: part.goal, fans: rememberedCoolers(part) }));
  return new Map(
    coolers.map((cooler) => {
      const zones = found.filter(({ fans }) => fans.includes(hardwareIdOf(cooler))).map(({ zone }) => zone);
      return [cooler.name, [...new Set(zones)]];
    }),
  );
}
