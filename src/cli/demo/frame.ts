import { styleText } from 'node:util';
import wrapAnsi from 'wrap-ansi';
import { desktopPanel } from './desktop.js';
import { clockTime, type Line, NARROW, type Picture, type Style } from './drawing.js';
import { laptopPanel } from './laptop.js';

export interface Scene extends Picture {
  readonly log: readonly Line[];
  /** Things to try in another terminal. */
  readonly hints: readonly string[];
  /** Whether key presses can be read. */
  readonly keys: boolean;
}

export interface Screen {
  readonly columns: number;
  readonly rows: number;
}

const WIDEST = 110;
const LOG_LINES = 6;
const KEYS = ['l load', 's sensor', 'f fan', 'n night', 'q quit'];

/** Joins neighbouring pieces of one style, so that a plot does not cost an escape sequence for each cell. */
function runsOf(line: Line): { text: string; style: Style }[] {
  const runs: { text: string; style: Style }[] = [];
  for (const [text, style = 'plain'] of line) {
    const last = runs.at(-1);
    if (last?.style === style) last.text += text;
    else runs.push({ text, style });
  }
  return runs;
}

/** Cuts a line to the screen's width, and colours it. */
function paint(line: Line, columns: number): string {
  let painted = '';
  let room = columns;
  for (const { text, style } of runsOf(line)) {
    if (room <= 0) break;
    const shown = text.length > room ? `${text.slice(0, room - 1)}…` : text;
    painted += style === 'plain' ? shown : styleText(style, shown);
    room -= text.length;
  }
  return painted;
}

/** A command is of no use unless it is complete, so it is wrapped and never cut. */
const fold = (text: string, columns: number): string[] =>
  wrapAnsi(text, columns, { hard: true, wordWrap: false, trim: false }).split('\n');

/** The lines of one frame. None is wider than the screen, and there are no more than fit. */
export function drawDemo(scene: Scene, screen: Screen): string[] {
  const { status, state, log, hints, keys } = scene;
  const columns = Math.min(screen.columns, WIDEST);
  const panel = state.sides ? desktopPanel(scene, state.sides, columns) : laptopPanel(scene, columns);
  const about = columns >= NARROW ? `  ${panel.about}` : '';
  const profile = status.profile === 'default' ? '' : `  ${status.profile}`;
  const title: Line = [
    ['trippoint demo', 'bold'],
    [`  ${clockTime(status.uptimeSeconds)}`],
    [profile, 'cyan'],
    [about, 'dim'],
  ];
  const head = [title, ...panel.gauges];
  const foot: Line[] = [
    ...hints.flatMap((hint) => fold(hint, screen.columns)).map((text): Line => [[text, 'cyan']]),
    [[keys ? KEYS.join(columns >= NARROW ? '   ' : ' ') : 'Ctrl-C ends it', 'dim']],
  ];
  const spare = screen.rows - head.length - foot.length - 2;
  const plotRows = panel.plotRows.find((rows) => rows < spare) ?? 0;
  const logRows = Math.max(Math.min(LOG_LINES, spare - plotRows), 0);
  const recent = Array.from(
    { length: logRows },
    (_, at) => log[Math.max(log.length - logRows, 0) + at] ?? [],
  );
  const middle = spare < 0 ? [] : [[], ...panel.plot(plotRows), ...recent, []];
  return [...head, ...middle, ...foot].slice(0, screen.rows).map((line) => paint(line, screen.columns));
}
