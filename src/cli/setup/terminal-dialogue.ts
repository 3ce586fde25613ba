import { createInterface } from 'node:readline';
import { type Dialogue, Interrupted, type Progress } from '../../setup/guided/context.js';
import { minutes } from '../../setup/guided/plan.js';
import { canRedraw, complain, print, printable, UsageError } from '../output.js';

const WIDEST = 110;
const BAR_CELLS = 20;
const CLEAR_LINE = '\r\x1b[K';

/** Lines after the first start under the end of `lead`. What is not a terminal gets one line, for grep. */
function wrapped(lead: string, text: string): string {
  const width = process.stdout.isTTY ? Math.min(process.stdout.columns || 80, WIDEST) : Infinity;
  const lines = [''];
  // A command in backquotes stays whole, so that it can be copied.
  for (const word of text.match(/(?:`[^`]*`|[^ ])+/g) ?? []) {
    const line = lines.pop() ?? '';
    const fits = line === '' || lead.length + line.length + 1 + word.length < width;
    lines.push(...(fits ? [line === '' ? word : `${line} ${word}`] : [line, word]));
  }
  return lead + lines.join(`\n${' '.repeat(lead.length)}`);
}

/** Reads whole lines, and leaves the editing and Ctrl-C to the terminal. Answers may also come through a pipe. */
export class TerminalDialogue implements Dialogue {
  #lines: AsyncIterator<string, undefined> | undefined;
  #bar = '';
  #doing = '';
  readonly #interrupted: Promise<undefined>;

  constructor(
    /** `where possible` takes the usual answer if the input ends without one. */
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

  async ask(question: string, usual: boolean): Promise<boolean> {
    for (;;) {
      this.signal.throwIfAborted();
      process.stdout.write(`${printable(wrapped('', `${question} ${usual ? '[Y/n]' : '[y/N]'}`))} `);
      const answer = this.asks === 'never' ? '' : (await this.#readLine()).trim().toLowerCase();
      const agreed = answer === '' ? usual : 'yes'.startsWith(answer);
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
    if (canRedraw()) this.#drawBar(line.slice(0, (process.stdout.columns || 80) - 1));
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
