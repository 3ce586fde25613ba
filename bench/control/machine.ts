// What the benchmark needs of a simulated computer, whichever physics lies behind it.

/** One second of the owner's day. The loads are shares, from 0 to 1. */
export interface Second {
  /** The kind of work, such as `render`. */
  readonly work: string;
  /** The owner hardly uses the computer, and so hears every sound. */
  readonly light: boolean;
  /** The work is even, so a change of sound is not expected. */
  readonly steady: boolean;
  /** The fans have had time to follow this kind of work. */
  readonly settled: boolean;
  readonly cpu: number;
  /** How hard the code drives a core. A renderer has 1. */
  readonly heat: number;
  readonly gpu: number;
  readonly disk: number;
  readonly nvme: number;
  readonly memory: number;
  /** Where the room is between its coolest and its warmest. */
  readonly warmth: number;
  /** The name of a fan that has died. */
  readonly dead?: string | undefined;
}

export const IDLE: Second = {
  work: 'idle',
  light: true,
  steady: false,
  settled: true,
  cpu: 0.002,
  heat: 0.6,
  gpu: 0,
  disk: 0.002,
  nvme: 0,
  memory: 0,
  warmth: 0,
};

/** A fan curve of the firmware's, from the temperature of the part that it is `on` to a duty. */
export interface Curve {
  readonly on: string;
  readonly points: readonly (readonly [celsius: number, duty: number])[];
  readonly smoothS?: number;
  readonly hysteresis?: number;
  readonly stepped?: boolean;
}

/** Speeds and duties are shares of full. */
export interface FanSpec {
  rpm: number;
  /** At full speed. */
  dba: number;
  /** Its speed at duty 0. */
  least: number;
  /** It stands at or below this duty, and starts above that one. */
  stops?: number;
  starts?: number;
  /** It is at full from this duty, and rises toward it as the duty to the power of `bend`. */
  saturates?: number;
  bend?: number;
  /** The decibels by which its sound falls for a tenth of the speed, and the sound of its motor. */
  slope?: number;
  hum?: number;
  pump?: boolean;
  /** It is the graphics card's own. */
  card?: boolean;
  firmware: readonly Curve[];
}

export type SensorKind = 'k10temp' | 'coretemp' | 'soc' | 'amdgpu' | 'nvme' | 'disk';

export interface PartSpec {
  /** A part without one is unwatched. */
  sensor?: SensorKind;
  /** The most that the owner wants it to reach, in °C. A processor without one is judged by its speed. */
  limit?: number | undefined;
  /** It is a card that Linux shows on the bus, though it has no sensor. */
  onBus?: boolean;
}

export interface ProcessorSpec {
  readonly threads: number;
  /** The temperature at which it slows itself, and the one that its name or its driver gives. */
  readonly throttlePoint: number;
  readonly rated: number;
  /** Linux shows its TCC offset. */
  readonly showsThrottlePoint: boolean;
  readonly hasRapl: boolean;
}

export interface PartState {
  /** What its sensor would read, if it had a perfect one. */
  readonly temp: number;
  readonly watts: number;
  readonly load: number;
  /** As a share of its highest. */
  readonly clock: number;
}

/** A computer that is running. */
export interface Computer {
  readonly parts: Readonly<Record<string, PartState>>;
  /** In the order of the fans. */
  readonly speeds: readonly number[];
  /** The sound power of the fans and the room. 0 dBA is 1. */
  readonly sound: number;
  /** Lives one second. `duties` are in the order of the fans. */
  step(second: Second, duties: readonly number[]): void;
}

/** So many minutes of each kind of work in turn. */
export type Plan = readonly (readonly [work: string, minutes: number])[];

export interface Machine {
  readonly name: string;
  readonly world: 'simple' | 'detailed';
  readonly fans: Readonly<Record<string, FanSpec>>;
  readonly parts: Readonly<Record<string, PartSpec>>;
  readonly processor: ProcessorSpec;
  /** What a core that wakes for a moment adds to a reading, in °C. Only the detailed world has such flaws. */
  readonly spike: number;
  /** The days count from 1. */
  day(number: number, plan?: Plan): Second[];
  /** Gives the computer as it is on that morning: idle and settled. */
  start(number: number): Computer;
}

/** How a computer differs from the one that it is made from. The first three are factors. */
export interface Changes {
  readonly sinks?: number;
  readonly fans?: number;
  readonly power?: number;
  readonly hasRapl?: boolean;
  readonly throttlePoint?: number;
  readonly showsThrottlePoint?: boolean;
  readonly threads?: number;
  /** Half of its disks are behind a second fan. */
  readonly twoCages?: boolean;
  readonly failure?: Failure | undefined;
}

export interface Failure {
  readonly fan: string;
  readonly day: number;
  readonly minute: number;
}

export const deadFan = (failure: Failure | undefined, day: number, second: number): string | undefined =>
  failure?.day === day && second >= 60 * failure.minute ? failure.fan : undefined;
