/** What a temperature belongs to. Each kind has its default limits in inventory/part-limits.ts. */
export type SensorKind =
  | 'cpu'
  | 'ryzen'
  | 'soc'
  | 'gpu'
  | 'junction'
  | 'vram'
  | 'nvme'
  | 'ssd'
  | 'hdd'
  | 'coolant'
  | 'vrm'
  | 'dimm'
  | 'chipset'
  | 'nic'
  | 'board';

/** These are read on the chip that makes the heat, so they can rise by tens of degrees within a second. */
export const DIE_KINDS: readonly SensorKind[] = ['cpu', 'ryzen', 'soc', 'gpu', 'junction', 'vram'];

/** What sort of device a hwmon chip is. */
export type ChipFamily =
  | 'processor'
  | 'graphics'
  | 'disk'
  | 'memory'
  | 'network'
  // The board's maker decides what is wired to these, and often nothing is: an open pin reads 20 °C or 115 °C.
  | 'super-io'
  // The board's other chips, such as its embedded controller.
  | 'board'
  // A liquid cooler's first output is the pump, whatever its driver calls it.
  | 'liquid-cooler'
  | 'fan-hub';

/** How near a sensor is to the processor. Only the nearest that the machine has are used. */
export const RANK = { die: 1, kernelZone: 2, mirror: 3, controller: 4, acpi: 5, unknown: 6 } as const;

/** In °C. */
export const USUAL_TJMAX = 100;

/** What is known of a temperature from its name alone. */
export interface Measurand {
  readonly kind: SensorKind;
  /** The `RANK` of a sensor that measures the processor. */
  readonly rank?: number;
  /** The input's `max` is a warning threshold that its maker has set. On other inputs, `max` is an arbitrary default. */
  readonly warns?: boolean;
  /**
   * For a processor that throttles itself, where its throttle point comes from: its `crit`, its model name, or the
   * usual 100 °C.
   */
  readonly tjmax?: 'crit' | 'by model' | 'usual';
  /** The sensor may read 0 °C when idle, because its scale is not a physical temperature. */
  readonly relative?: boolean;
}

/** Says what some inputs of a chip measure. An input with no label goes by its channel. */
export interface InputRule extends Measurand {
  /** The first of these that matches any input of the chip decides. */
  readonly inputs: readonly RegExp[];
}
