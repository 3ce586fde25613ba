// Fills packaging/trippoint.1.in from the program's outline.
import type { OptionOutline, Outline } from './outline.js';
import { fillTemplate } from './template.js';

const ESCAPES: Record<string, string> = {
  '\\': '\\e',
  '-': '\\-',
  "'": '\\(aq',
  '"': '\\(dq',
  '`': '\\(ga',
  '~': '\\(ti',
  '^': '\\(ha',
};

const roff = (text: string): string =>
  text
    .replace(/[\\\-'"`~^]/g, (mark) => ESCAPES[mark] ?? mark)
    .replace(
      /[\u0080-\uffff]/g,
      (mark) => `\\[u${mark.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}]`,
    )
    .replace(/^\./gm, '\\&.');

const bold = (text: string): string => `\\fB${roff(text)}\\fR`;
const italic = (text: string): string => `\\fI${roff(text)}\\fR`;
const sentence = (text: string): string => roff(`${text.charAt(0).toUpperCase()}${text.slice(1)}.`);

const optionEntry = ({ names, value, help }: OptionOutline): string[] => [
  '.TP',
  `${names.map(bold).join(', ')}${value ? ` ${italic(value.name)}` : ''}`,
  roff(help),
];

/** Indented lines are examples. An example that is too long for the page breaks at a space. */
const epilogueLines = (text: string): string[] =>
  text
    .split('\n')
    .filter((line) => line.trim())
    .flatMap((line) =>
      line.startsWith(' ') ? ['.in +6n', '.ti -4n', roff(line.trim()), '.in'] : ['.PP', roff(line)],
    );

const commandSection = ({ usage, description, args, options, epilogue }: Outline): string[] => [
  `.SS "${roff(usage)}"`,
  sentence(description),
  ...args.flatMap(({ name, help }) => ['.TP', italic(name), roff(help)]),
  ...options.filter(({ names }) => !names.includes('--help')).flatMap(optionEntry),
  ...epilogueLines(epilogue),
];

export function manualOf(program: Outline, version: string, date: Date): string {
  return fillTemplate('packaging/trippoint.1.in', {
    VERSION: version,
    DATE: date.toISOString().slice(0, 10),
    DESCRIPTION: roff(program.description),
    OPTIONS: program.options.flatMap(optionEntry).join('\n'),
    COMMANDS: program.commands.flatMap(commandSection).join('\n'),
  });
}
