import type { Argument, Command, Option } from 'commander';
import { BIN } from '../../support/cli.js';
import { add, type Surface } from './surface.js';

/** The default and the choices that commander itself applies. What a description says is prose, and may be reworded. */
function valuesOf({ defaultValue, defaultValueDescription, argChoices = [] }: Argument | Option) {
  return [
    defaultValue !== undefined && `default ${defaultValueDescription ?? defaultValue}`,
    ...argChoices.map((choice) => `may be ${choice}`),
  ];
}

function addFlags(surface: Surface, name: string, command: Command) {
  for (const option of command.createHelp().visibleOptions(command))
    for (const flag of [option.short, option.long].filter(Boolean))
      add(
        surface,
        `${name} ${flag}`,
        (option.required || option.optional) && 'takes a value',
        option.required && 'needs a value',
        option.variadic && 'takes several',
        option.presetArg !== undefined && `preset ${option.presetArg}`,
        ...valuesOf(option),
      );
}

/** Arguments go by their position, since a user never types their names. */
function addArguments(surface: Surface, name: string, command: Command) {
  command.registeredArguments.forEach((argument, at) => {
    add(surface, name, argument.required && `needs argument ${at + 1}`);
    add(surface, `${name} argument ${at + 1}`, argument.variadic && 'takes several', ...valuesOf(argument));
  });
}

export async function commandsSurface() {
  const { loadProgram } = await import(BIN.replace(/bin\.cjs$/, 'main.js'));
  const program: Command = await loadProgram();
  const surface: Surface = {};
  addFlags(surface, 'trippoint', program);
  for (const command of program.createHelp().visibleCommands(program))
    for (const name of [command.name(), ...command.aliases()]) {
      add(surface, name);
      if (!program.commands.includes(command)) continue;
      addArguments(surface, name, command);
      addFlags(surface, name, command);
    }
  return surface;
}
