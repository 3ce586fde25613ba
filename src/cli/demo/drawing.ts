import type { Status } from '../../daemon/status.js';
import type { DemoState } from '../../simulation/demo.js';

export type Style = 'plain' | 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'magenta' | 'cyan';
export type Line = readonly (readonly [text: string, style?: Style])[];

/** The data from which a machine is drawn. */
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

/** In columns. A narrower terminal gets shorter labels. */
export const NARROW = 60;
const EIGHTHS = ' ▁▂▃▄▅▆▇█';

export function colourAt(celsius: number): Style {
  if (celsius >= 100) return 'magenta';
  if (celsius >= 80) return 'red';
  if (celsius >= 70) return 'yellow';
  return celsius >= 60 ? 'green' : 'cyan';
}

export function bar(share: number, width: number, style: Style): Line {
  const full = Math.round(Math.min(Math.max(share, 0), 1) * width);
  return [
    ['━'.repeat(full), style],
    ['─'.repeat(width - full), 'dim'],
  ];
}

/** One cell of a column of a plot, filled from below by this share. A blank if it is empty. */
export const block = (share: number): string =>
  EIGHTHS.charAt(Math.min(Math.max(Math.round(share * 8), 0), 8));

/** Such as 12:05. */
export const clockTime = (seconds: number): string =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, '0')}`;
