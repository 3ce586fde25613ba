import type { CoolerConfig } from '../../config/config.js';
import { PUMP_FLOOR } from '../../config/levels.js';
import type { CoolerDriver, FoundCooler } from '../../drivers/driver.js';
import { coolerTraits } from '../../drivers/table.js';
import { FULL_DUTY } from '../../util/duty.js';
import { drivesOnlyFans, isOnUsb, isPumpOutput } from '../../inventory/pumps.js';
import { OWN_TACH, type Speeds, type Tachometer } from './output-under-test.js';

/** All that is known of an output before it is touched. */
export interface OutputFacts {
  readonly tachs: readonly Tachometer[];
  readonly usualTach: string;
  /** The duties to try, from the most down. */
  readonly duties: readonly number[];
  /** The duties are the hardware's own discrete levels. */
  readonly stepped: boolean;
  /** The lowest duty for an output that may drive a pump. */
  readonly pumpFloor: number;
  /** Whether the config or the chip says that the output drives a fan or a pump. */
  readonly declared: 'fan' | 'pump' | undefined;
  /** The output was at full duty, which is how boards run a pump header. */
  readonly foundAtFull: boolean;
  /** The duty at which the output was found, if the firmware was regulating it. */
  readonly firmwareDuty: number | undefined;
  /** The speeds on its chip as the calibration began, if the firmware regulated it then. */
  readonly firmwareSpeeds?: Speeds | undefined;
}

/** Every 10 % down to the pumps' floor, and every 3 % below it, where fans stop. */
const DUTIES = [255, 230, 204, 179, 153, 128, 102, 94, 86, 78, 70, 62, 54, 46, 38, 30, 22, 14, 0];

function declaredKind(
  config: CoolerConfig,
  { chipOutput }: FoundCooler<unknown>,
  laptop: boolean,
): OutputFacts['declared'] {
  const { pump, stop } = config;
  if (pump !== undefined) return pump ? 'pump' : 'fan';
  if (chipOutput ? isPumpOutput(chipOutput.chip, chipOutput.output) : coolerTraits(config).isPump)
    return 'pump';
  const builtIn = chipOutput ? drivesOnlyFans(chipOutput.chip) : coolerTraits(config).drivesOnlyFans;
  return stop || builtIn || (laptop && chipOutput && !isOnUsb(chipOutput.folder)) ? 'fan' : undefined;
}

export function describeOutput(
  config: CoolerConfig,
  driver: CoolerDriver,
  found: FoundCooler<unknown>,
  tachs: readonly Tachometer[],
  laptop: boolean,
): OutputFacts {
  const firmwareDuty = driver.isRegulated(found.saved) ? found.duty : undefined;
  const { max: top = FULL_DUTY, min = 0, autoMin, levels } = config;
  const own = found.levels ?? driver.levels?.(config.options) ?? [];
  const stepped = own.length > 0 && own.length < DUTIES.length;
  const lowest = own[0] ?? 0;
  const written = Math.max(autoMin ? 0 : min, config.pump ? (levels?.[0] ?? 0) : 0);
  const pumpFloor = Math.max(PUMP_FLOOR, written, lowest);
  const tried = stepped ? own : [...DUTIES, lowest, pumpFloor];
  return {
    // Only `pump: false` overrules a label.
    tachs: config.pump === false ? tachs.map((tach) => ({ ...tach, label: undefined })) : tachs,
    usualTach: found.chipOutput?.usualTach ?? OWN_TACH,
    duties: [...new Set([top, ...tried])]
      .filter((duty) => duty >= lowest && duty <= top)
      .sort((a, b) => b - a),
    stepped,
    pumpFloor,
    declared: declaredKind(config, found, laptop),
    foundAtFull: found.chipOutput !== undefined && found.duty === FULL_DUTY,
    firmwareDuty,
  };
}
