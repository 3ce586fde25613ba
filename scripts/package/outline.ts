// The commander program as plain data, for the man page and the shells.
import type { Command } from 'commander';

/** What a shell completes a value with: a kind of name, or a fixed list of words. `text` has no completion. */
export type Completion = 'file' | 'folder' | 'command' | 'text' | readonly string[];

export interface ArgumentOutline {
  readonly name: string;
  readonly variadic: boolean;
  readonly help: string;
  readonly completion: Completion;
}

export interface OptionOutline {
  readonly names: readonly string[];
  /** Undefined for a flag that takes no value. */
  readonly value: { readonly name: string; readonly completion: Completion } | undefined;
  readonly description: string;
  /** The description, followed by the default and the choices. */
  readonly help: string;
}

export interface Outline {
  readonly name: string;
  readonly usage: string;
  readonly description: string;
  readonly epilogue: string;
  readonly args: readonly ArgumentOutline[];
  readonly options: readonly OptionOutline[];
  readonly commands: readonly Outline[];
}

/** A value without fixed choices is completed according to its placeholder, such as `<dir>`. */
function completionFor(name: string, choices: readonly string[] | undefined): Completion {
  if (choices) return choices;
  if (/dir|folder/.test(name)) return 'folder';
  if (/file|config|path|csv/.test(name.replace('profile', ''))) return 'file';
  return name === 'command' ? 'command' : 'text';
}

/** What `addHelpText` puts after the usual help, which commander gives only by printing it. */
function epilogueOf(command: Command): string {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text.slice(command.helpInformation().length).trim();
}

export function outlineOf(command: Command): Outline {
  const help = command.createHelp();
  return {
    name: command.name(),
    usage: help.commandUsage(command),
    description: command.description(),
    epilogue: epilogueOf(command),
    args: command.registeredArguments.map((argument) => ({
      name: argument.name(),
      variadic: argument.variadic,
      help: help.argumentDescription(argument),
      completion: completionFor(argument.name(), argument.argChoices),
    })),
    options: help.visibleOptions(command).map((option) => {
      const name = /[<[](.*)[>\]]/.exec(option.flags)?.[1];
      return {
        names: [option.short, option.long].filter((flag) => flag !== undefined),
        value: name ? { name, completion: completionFor(name, option.argChoices) } : undefined,
        description: option.description,
        help: help.optionDescription(option),
      };
    }),
    commands: help
      .visibleCommands(command)
      .filter((child) => command.commands.includes(child))
      .map(outlineOf),
  };
}
