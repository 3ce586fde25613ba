import { desktopPanel } from './desktop.js';
import { type Ink, INKS, type Line, NARROW, type Picture } from './ink.js';
import { laptopPanel } from './laptop.js';

export interface Scene extends Picture {
  readonly log: readonly string[];
  /** Things to try in another terminal. */
  readonly hints: readonly string[];
  readonly keys: boolean;
}

export interface Screen {
  readonly columns: number;
  readonly rows: number;
  readonly colour: boolean;
}

const WIDEST = 110;
const LOG_LINES = 6;
const KEYS = ['l load', 's sensor', 'f fan', 'n night', 'q quit'];

export const clockTime = (seconds: number): string =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, '0')}`;

function paint(line: Line, { columns, colour }: Screen): string {
  let painted = '';
  let room = columns;
  let current = 'plain' as Ink;
  for (const [text, ink = 'plain'] of line) {
    if (room <= 0) break;
    if (colour && ink !== current) painted += `\x1b[0;${INKS[(current = ink)]}m`;
    painted += text.length > room ? `${text.slice(0, room - 1)}…` : text;
    room -= text.length;
  }
  return current === 'plain' ? painted : `${painted}\x1b[0m`;
}

/** A command must be whole to be of use, so it is folded and never cut. */
const fold = (text: string, columns: number): string[] =>
  Array.from({ length: Math.ceil(text.length / columns) }, (_, at) =>
    text.slice(at * columns, (at + 1) * columns),
  );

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
  const recent = Array.from({ length: logRows }, (_, at): Line => {
    const text = log[Math.max(log.length - logRows, 0) + at] ?? '';
    return [[text, text.includes('ALARM') ? 'red' : 'plain']];
  });
  const middle = spare < 0 ? [] : [[], ...panel.plot(plotRows), ...recent, []];
  return [...head, ...middle, ...foot].slice(0, screen.rows).map((line) => paint(line, screen));
}
