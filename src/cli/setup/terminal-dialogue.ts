import { createInterface } from 'node:readline';
import wrapAnsi from 'wrap-ansi';
import { type Dialogue, Interrupted, type Progress } from '../../setup/guided/context.js';
import { minutes } from '../../setup/guided/plan.js';
import { complain, print, printable, UsageError } from '../output.js';
import { canRedraw, terminalSize } from '../screen.js';

const WIDEST = 110;
const BAR_CELLS = 20;
const CLEAR_LINE = '\r\x1b[K';
const NO_BREAK_SPACE = '\u00a0';

/** Wraps with a hanging indent as wide as `lead`. A pipe or a file gets a single line, for grep. */
function wrapped(lead: string, text: string): string {
  if (!process.stdout.isTTY) return lead + text;
  const width = Math.max(Math.min(terminalSize().columns, WIDEST) - lead.length - 1, 1);
  // A command in backquotes stays on one line, so that it can be copied.
  const joined = printable(text).replace(/`[^`]*`/g, (command) => command.replaceAll(' ', NO_BREAK_SPACE));
  const lines = wrapAnsi(joined, width).replaceAll(NO_BREAK_SPACE, ' ');
  return lead + lines.replaceAll('\n', `\n${' '.repeat(lead.length)}`);
}

/**
 * Reads whole lines, and leaves the editing and Ctrl-C to the terminal. One reader serves all questions, so that
 * several answers can be piped in. A mistyped answer is asked for again, and never taken for the default.
 */
export class TerminalDialogue implements Dialogue {
  #lines: AsyncIterator<string, undefined> | undefined;
  #bar = '';
  #doing = '';
  readonly #interrupted: Promise<undefined>;

  constructor(
    /** `where possible` takes the default answer if the input ends without one. */
    private readonly asks: 'always' | 'where possible' | 'never',
    private readonly signal: AbortSignal,
  ) {
    this.#interrupted = new Promise((resolve) => signal.addEventListener('abort', () => resolve(undefined)));
  }

  say(text: string): void {
    this.#aboveBar(() => print(wrapped('', text)));
  }

  warn(text: string): void {
    this.#aboveBar(() => complain(wrapped('warning: ', text)));
  }

  list(rows: readonly (readonly string[])[]): void {
    const width = Math.max(0, ...rows.map(([label = '']) => label.length));
    for (const [label = '', text] of rows) {
      const lead = `  ${label.padEnd(width)}${width > 1 ? '  ' : ' '}`;
      this.#aboveBar(() => print(text === undefined ? `  ${label}` : wrapped(lead, text)));
    }
  }

  async ask(question: string, byDefault: boolean): Promise<boolean> {
    for (;;) {
      this.signal.throwIfAborted();
      process.stdout.write(`${printable(wrapped('', `${question} ${byDefault ? '[Y/n]' : '[y/N]'}`))} `);
      const answer = this.asks === 'never' ? '' : (await this.#readLine()).trim().toLowerCase();
      const agreed = answer === '' ? byDefault : 'yes'.startsWith(answer);
      const isUnderstood = agreed || 'no'.startsWith(answer);
      if (this.asks === 'never' || !process.stdin.isTTY) print(isUnderstood ? (agreed ? 'yes' : 'no') : '?');
      print(isUnderstood ? '' : 'Please answer y or n.');
      if (isUnderstood) return agreed;
    }
  }

  progress(progress?: Progress): void {
    if (!progress) return this.#drawBar('');
    const { doing, share, leftMs } = progress;
    const filled = Math.floor(share * BAR_CELLS);
    const bar = `[${'#'.repeat(filled).padEnd(BAR_CELLS, '.')}] ${Math.floor(share * 100)} %`;
    const line = printable(`${bar}, about ${minutes(leftMs)} left: ${doing}`);
    if (canRedraw()) this.#drawBar(line.slice(0, terminalSize().columns - 1));
    else if (doing !== this.#doing) print(line);
    this.#doing = doing;
  }

  async #readLine(): Promise<string> {
    this.#lines ??= createInterface({ input: process.stdin, terminal: false })[Symbol.asyncIterator]();
    const read = await Promise.race([this.#lines.next(), this.#interrupted]);
    if (read?.value !== undefined) return read.value;
    if (read && !process.stdin.isTTY && this.asks === 'where possible') return '';
    print('');
    if (!read || process.stdin.isTTY) throw new Interrupted();
    throw new UsageError('there is nobody to answer: run setup in a terminal, or give --yes');
  }

  #drawBar(line: string): void {
    if (line !== this.#bar) process.stdout.write(CLEAR_LINE + line);
    this.#bar = line;
  }

  #aboveBar(write: () => void): void {
    const bar = this.#bar;
    this.#drawBar('');
    write();
    this.#drawBar(bar);
  }
}
