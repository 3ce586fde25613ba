import type { Status } from '../../daemon/status.js';
import type { DemoState } from '../../simulation/demo.js';

export const INKS = { plain: 0, bold: 1, dim: 2, red: 31, green: 32, yellow: 33, magenta: 35, cyan: 36 };
export type Ink = keyof typeof INKS;
export type Line = readonly (readonly [text: string, ink?: Ink])[];

/** What there is to draw of a machine. */
export interface Picture {
  readonly status: Status;
  readonly state: DemoState;
  /** The oldest first. */
  readonly history: readonly DemoState[];
}

/** How one machine is drawn. */
export interface Panel {
  readonly about: string;
  readonly gauges: readonly Line[];
  /** The heights that its plot can have, the greatest first. */
  readonly plotRows: readonly number[];
  plot(rows: number): Line[];
}

export const NARROW = 60;
const EIGHTHS = ' ▁▂▃▄▅▆▇█';

export const inkAt = (celsius: number): Ink =>
  celsius >= 100
    ? 'magenta'
    : celsius >= 80
      ? 'red'
      : celsius >= 70
        ? 'yellow'
        : celsius >= 60
          ? 'green'
          : 'cyan';

export function bar(share: number, width: number, ink: Ink): Line {
  const full = Math.round(Math.min(Math.max(share, 0), 1) * width);
  return [
    ['━'.repeat(full), ink],
    ['─'.repeat(width - full), 'dim'],
  ];
}

/** One cell of a column of a plot, filled from below by this share. A blank if it is empty. */
export const block = (share: number): string =>
  EIGHTHS.charAt(Math.min(Math.max(Math.round(share * 8), 0), 8));
