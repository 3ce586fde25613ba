/** These switch to the alternate screen with the cursor hidden and line wrapping off, and back again. */
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const CURSOR_HOME = '\x1b[H';
const ERASE_LINE = '\x1b[K';
const ERASE_BELOW = '\x1b[J';

/** Whether standard output is a terminal whose cursor can be moved. */
export const canRedraw = (): boolean => process.stdout.isTTY && process.env.TERM !== 'dumb';

/** A serial console reports a size of 0 by 0, and is taken to be 80 by 24. */
export const terminalSize = (): { columns: number; rows: number } => ({
  columns: process.stdout.columns || 80,
  rows: process.stdout.rows || 24,
});

/** Takes over the whole terminal, and restores it on `close` or when the process exits. */
export class FullScreen {
  readonly #leave = (): void => void process.stdout.write(LEAVE);

  constructor() {
    process.stdout.write(ENTER);
    process.once('exit', this.#leave);
  }

  /** Replaces the previous frame. The caller keeps it within the terminal's height. */
  draw(lines: readonly string[]): void {
    process.stdout.write(CURSOR_HOME + lines.map((line) => ERASE_LINE + line).join('\r\n') + ERASE_BELOW);
  }

  close(): void {
    process.off('exit', this.#leave);
    this.#leave();
  }
}
