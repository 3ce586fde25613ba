import type { Config } from '../config/config.js';
import { rememberedCoolers } from '../control/findings.js';
import type { MachineMemory } from '../control/memory.js';
import { hardwareIdOf } from '../daemon/hardware-id.js';

/** For the name of each fan, the names of the zones that it was measured to cool on the real machine. */
export type FanEffects = ReadonlyMap<string, readonly string[]>;

/** Takes the effects from what the controller has learned. */
export function effectsIn({ coolers }: Config, memory: MachineMemory): FanEffects {
  const found = memory.map((part) => ({ zone: part.goal, fans: rememberedCoolers(part) }));
  return new Map(
    coolers.map((cooler) => {
      const zones = found.filter(({ fans }) => fans.includes(hardwareIdOf(cooler))).map(({ zone }) => zone);
      return [cooler.name, [...new Set(zones)]];
    }),
  );
}
