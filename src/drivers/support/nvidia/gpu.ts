import type { Reading } from '../../reading.js';

export interface Gpu {
  readonly index: number;
  readonly busId: string | undefined;
  /** Unknown for a card that has been asleep all along. */
  readonly uuid?: string | undefined;
  readonly name?: string | undefined;
  readonly reading: Reading;
  readonly idle: boolean;
  /** Only NVML tells these, and only of some cards. The second is where the card slows down for its memory. */
  readonly memoryCelsius?: number | undefined;
  readonly memoryLimitCelsius?: number | undefined;
  readonly watts?: number | undefined;
  /** What was asked. */
  readonly source?: 'NVML' | 'nvidia-smi';
  /** It sleeps, or is being left alone so that it can. Nothing must ask it. */
  readonly spared?: boolean;
}
