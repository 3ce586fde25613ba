export const GENERATED =
  '<!-- Made by `npm run docs`. Change the descriptions in the code, not this file. -->';

export type Row = readonly (string | undefined)[];

export const code = (text: string): string => `\`${text}\``;

const row = (cells: Row): string =>
  `|${cells.map((cell) => (cell ? ` ${cell.replaceAll('|', '\\|')} ` : ' ')).join('|')}|`;

export const table = (headings: Row, rows: readonly Row[]): string =>
  [row(headings), `|${'---|'.repeat(headings.length)}`, ...rows.map(row)].join('\n');

export const page = (...blocks: (string | false | undefined)[]): string =>
  `${blocks.filter(Boolean).join('\n\n')}\n`;
