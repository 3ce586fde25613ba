import type { SensorKind } from '../drivers/part-kinds.js';

/** In °C. */
interface PartDefaults {
  /** What the zone is named after. */
  readonly zone: string;
  readonly limit: number;
  /** By default, just below `critical`. */
  readonly hot?: number;
  readonly critical: number;
  /** A chip's own limits count only within this range. Unset registers read 0, 127, 255 or 65261. */
  readonly believable: readonly [number, number];
  /** The default throttle point, for a chip that reports no limits. */
  readonly throttles?: number;
  /**
   * If the chip has an `emergency` just above its `crit`, then `crit` is its throttle point and `emergency` its
   * shutdown temperature.
   */
  readonly hasEmergency?: boolean;
}

export const KINDS = {
  // These two are for processors that are not known to throttle themselves. See processorTrips for the others.
  cpu: { zone: 'cpu', limit: 80, critical: 100, believable: [70, 125] },
  ryzen: { zone: 'cpu', limit: 80, critical: 105, believable: [60, 125] },
  // A Raspberry Pi starts to throttle at 80 °C.
  soc: { zone: 'soc', limit: 75, hot: 85, critical: 100, believable: [70, 125] },
  gpu: { zone: 'gpu', limit: 75, critical: 95, believable: [75, 120], hasEmergency: true },
  // AMD calls a junction of 110 °C normal in games.
  junction: {
    zone: 'junction',
    limit: 95,
    throttles: 110,
    critical: 115,
    believable: [85, 120],
    hasEmergency: true,
  },
  vram: { zone: 'memory', limit: 90, critical: 105, believable: [85, 120], hasEmergency: true },
  nvme: { zone: 'nvme', limit: 70, critical: 85, believable: [65, 105] },
  ssd: { zone: 'ssd', limit: 60, hot: 70, critical: 75, believable: [65, 100] },
  hdd: { zone: 'disks', limit: 45, hot: 60, critical: 65, believable: [55, 70] },
  // The makers of closed loops allow their liquid 60 °C.
  coolant: { zone: 'coolant', limit: 45, critical: 60, believable: [50, 60] },
  vrm: { zone: 'vrm', limit: 90, critical: 115, believable: [90, 125] },
  dimm: { zone: 'memory', limit: 75, critical: 90, believable: [80, 100] },
  chipset: { zone: 'chipset', limit: 80, critical: 100, believable: [85, 120] },
  // Most fast network chips are rated for a junction of 105 to 110 °C.
  nic: { zone: 'network', limit: 85, critical: 105, believable: [85, 125] },
  board: { zone: 'board', limit: 60, hot: 80, critical: 90, believable: [70, 110] },
} as const satisfies Record<SensorKind, PartDefaults>;

export const defaultsFor = (kind: SensorKind): PartDefaults => KINDS[kind];

/** The thresholds that the hardware reports, in millidegrees. */
export interface OwnLimits {
  readonly warning?: number | undefined;
  readonly critical?: number | undefined;
  readonly emergency?: number | undefined;
}

/** In °C. */
export interface Trips {
  readonly limit: number;
  readonly hot: number;
  readonly critical: number;
  /** The processor's rated throttle point. */
  readonly tjmax?: number;
  /** `critical` is the hardware's own figure. */
  readonly fromHardware: boolean;
}

const BELOW_CRITICAL = 5;
export const BELOW_HOT = 5;
/** amdgpu's `emergency` is 5 °C above its `crit`. nouveau's is 30 °C above a `crit` that does mean danger. */
const MOST_TO_EMERGENCY = 10;
const PAST_TJMAX = { backstop: 3, hot: 5, critical: 10 };

/** A processor may run at its Tjmax all day. Only past it has something gone wrong. */
export function processorTrips(tjmax: number, backstop: boolean): Trips {
  const limit = backstop ? tjmax + PAST_TJMAX.backstop : Math.min(KINDS.cpu.limit, tjmax - BELOW_HOT);
  return {
    limit,
    tjmax,
    hot: tjmax + PAST_TJMAX.hot,
    critical: tjmax + PAST_TJMAX.critical,
    fromHardware: false,
  };
}

/**
 * `backstop` is for a part whose own fan we do not control. Its limit is higher, so that our fans help only when its
 * own is not enough.
 */
export function tripsFor(kind: SensorKind, own: OwnLimits, aim?: 'backstop'): Trips {
  const figures = defaultsFor(kind);
  const [lowest, highest] = figures.believable;
  const believed = (temp = NaN): number | undefined =>
    temp >= lowest * 1000 && temp <= highest * 1000 ? Math.floor(temp / 1000) : undefined;
  const warning = believed(own.warning);
  const fromHardware = believed(own.critical);
  const emergency = Math.floor((own.emergency ?? NaN) / 1000);
  const margin = emergency - (fromHardware ?? NaN);
  const shutsDown = figures.hasEmergency && margin > 0 && margin <= MOST_TO_EMERGENCY;
  const critical = shutsDown ? emergency : (fromHardware ?? figures.critical);
  const throttles = fromHardware === undefined ? figures.throttles : shutsDown ? fromHardware : undefined;
  const tooWarm = Math.min(
    figures.hot ?? Infinity,
    warning && warning < critical ? warning : (throttles ?? critical) - BELOW_CRITICAL,
  );
  const limit = Math.min(aim === 'backstop' ? Infinity : figures.limit, tooWarm - BELOW_HOT);
  // A card may run at its throttle point all day, so the hot trip is halfway between that and the critical one.
  const hot = throttles === undefined ? tooWarm : Math.ceil((throttles + critical - 1) / 2);
  return { limit, hot, critical, fromHardware: fromHardware !== undefined };
}
