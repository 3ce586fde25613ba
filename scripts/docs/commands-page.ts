import type { Command } from 'commander';
import { code, GENERATED, page, table } from './markdown.js';

/** A flag that at least this many commands describe alike is listed once. */
const SHARED_BY = 3;

const commandsUnder = (parent: Command): Command[] =>
  parent
    .createHelp()
    .visibleCommands(parent)
    .filter((child) => parent.commands.includes(child))
    .flatMap((child) => [child, ...commandsUnder(child)]);

const nameOf = (command: Command): string =>
  command.parent?.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();

/** Help is plain text, in which Markdown would hide a <word>. */
const escaped = (help: string): string => help.replaceAll('<', '\\<');

type Row = readonly [name: string, meaning: string];

function rowsOf(command: Command): Row[] {
  const help = command.createHelp();
  const flags = command.options.filter(({ hidden }) => !hidden);
  const described = [...command.registeredArguments, ...flags];
  const bare = command.description() ? described.find(({ description }) => !description) : command;
  if (bare) throw new Error(`${nameOf(command)}: "${bare.name()}" has no description`);
  const row = (name: string, meaning: string): Row => [code(name), escaped(meaning)];
  return [
    ...command.registeredArguments.map((each) => row(each.name(), help.argumentDescription(each))),
    ...flags.map((each) => row(each.flags, help.optionDescription(each))),
  ];
}

/** Throws if a command, an argument or a flag has no description. */
export function commandsPage(program: Command): string {
  const commands = commandsUnder(program).map((command) => ({ command, rows: rowsOf(command) }));
  const users = (row: Row): typeof commands =>
    commands.filter(({ rows }) => rows.some((each) => each.join() === row.join()));
  const isShared = (row: Row): boolean => row[0].startsWith('`-') && users(row).length >= SHARED_BY;
  const shared = new Map(
    commands.flatMap(({ rows }) => rows.filter(isShared).map((row) => [row.join(), row] as const)),
  );

  const sections = commands.flatMap(({ command, rows }) => {
    const own = rows.filter((row) => !isShared(row));
    const usage = command.createHelp().commandUsage(command);
    return [
      `## ${nameOf(command)}`,
      `${code(usage)}: ${command.description()}.`,
      own.length > 0 && table(['Option', 'Meaning'], own),
    ];
  });
  return page(
    GENERATED,
    '# Commands and flags',
    'Results go to stdout and messages to stderr. The exit status is 0, 1 for a failure, or 2 for bad usage or a bad config. `trippoint COMMAND --help` adds examples.',
    table(
      ['Shared flag', 'Meaning', 'Commands'],
      [...shared.values()].map((row) => [
        ...row,
        users(row)
          .map(({ command }) => code(nameOf(command)))
          .join(', '),
      ]),
    ),
    ...sections,
  );
}
