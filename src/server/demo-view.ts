/** What can be done to the demo's machine. */
export interface DemoChange {
  readonly load?: string | undefined;
  readonly sensorDead?: boolean | undefined;
  readonly fanStalled?: boolean | undefined;
}

/** The truth about the demo's machine, whatever the daemon believes. */
export interface DemoView {
  readonly load: string;
  readonly loads: readonly string[];
  readonly sensorDead: boolean;
  readonly fanStalled: boolean;
  readonly celsius: number;
  readonly watts: number;
  readonly speedPercent: number;
  /** The desktop's noise, and that of its twin under the firmware. */
  readonly noiseDba: number | null;
  readonly firmwareNoiseDba: number | null;
}
