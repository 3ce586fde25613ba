import type { Reading } from '../../reading.js';

export interface Gpu {
  readonly index: number;
  readonly busId: string | undefined;
  /** Unknown for a card that has been asleep all along. */
  readonly uuid?: string | undefined;
  readonly name?: string | undefined;
  readonly reading: Reading;
  readonly idle: boolean;
  /** Only NVML reports these, and only for some cards. The second is the memory's throttle point. */
  readonly memoryCelsius?: number | undefined;
  readonly memoryLimitCelsius?: number | undefined;
  readonly watts?: number | undefined;
  /** Where the data came from. */
  readonly source?: 'NVML' | 'nvidia-smi';
  /** The card is suspended, or is being left alone so that it can suspend. It must not be queried. */
  readonly leftToSleep?: boolean;
}
