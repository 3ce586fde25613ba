import { USUAL_CURVES } from './firmware.js';
import { fan, part, type PresetName, PRESETS } from './presets.js';
import type { FanSpec, FirmwareCurve, MachineSpec, PartSpec } from './spec.js';

/** An optional part of a preset. It has its own fan, or else the preset's last fan cools it by `wattsPerKelvin`. */
export type ExtraPart =
  | { readonly part: PartSpec; readonly fan: FanSpec }
  | { readonly part: PartSpec; readonly wattsPerKelvin: number };

/** What may be added to a preset when it is adapted to a config. */
export interface Extras {
  readonly tjmaxCelsius?: number;
  /** How its processor differs if the config names a Tjmax: such a chip takes all the power that its cooler allows. */
  readonly boosting?: Partial<PartSpec>;
  /** The firmware's curve for every fan but a graphics card's. */
  readonly curve?: FirmwareCurve;
  readonly parts?: readonly ExtraPart[];
  readonly takesLiquid?: boolean;
}

const inside = 'board';
const smallSsd = part('ssd', [0.5, 3], 12, 0.1, { inside });
const smallDisk = part('disk', [1, 2.5], 90, 0.2);
const card = { part: PRESETS.desktop.parts[1], fan: PRESETS.desktop.fans[3] };

export const EXTRAS: Readonly<Record<PresetName, Extras>> = {
  desktop: { takesLiquid: true },
  tower: { tjmaxCelsius: 95, takesLiquid: true },
  nas: { tjmaxCelsius: 100, curve: USUAL_CURVES.header, parts: [card], takesLiquid: true },
  laptop: {
    tjmaxCelsius: 100,
    boosting: { peakWatts: 50, kelvinPerWatt: 0.8 },
    curve: USUAL_CURVES.laptop,
    parts: [
      { part: part('gpu', [2, 25], 60, 0.2, { kelvinPerWatt: 0.3, tjmaxCelsius: 90 }), wattsPerKelvin: 0.9 },
      { part: smallDisk, wattsPerKelvin: 0.05 },
    ],
  },
  board: {
    tjmaxCelsius: 85,
    curve: USUAL_CURVES.singleBoard,
    parts: [
      { part: smallSsd, wattsPerKelvin: 0.08 },
      { part: smallDisk, wattsPerKelvin: 0.15 },
    ],
  },
  // The demo gets no Tjmax, since it must get hot enough to cross its trips.
  demo: {},
};

const RADIATOR = fan('cpu_fan', { cpu: 22 }, { rpm: 1900, dba: 43, lag: 2 });
const PUMP = fan('pump', { cpu: 0 }, { rpm: 2800, dba: 24, lag: 1 });

/** The same machine with a liquid cooler on its processor. The coolant is then the processor's heat sink. */
export function withLiquid(spec: MachineSpec): MachineSpec {
  const inLoop = (cpu: PartSpec): PartSpec => ({
    ...cpu,
    joulesPerKelvin: 1400,
    wattsPerKelvin: 2,
    // The cold plate adds thermal resistance between the die and the coolant.
    kelvinPerWatt: cpu.kelvinPerWatt + 0.06,
  });
  return {
    ...spec,
    parts: spec.parts.map((one) => (one.kind === 'cpu' ? inLoop(one) : one)),
    fans: [
      ...spec.fans.map((one) => (one.name === RADIATOR.name ? { ...RADIATOR, firmware: one.firmware } : one)),
      { ...PUMP, role: 'pump', firmware: USUAL_CURVES.pump },
    ],
  };
}
