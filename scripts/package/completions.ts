// Writes bash, zsh and fish completion from the program's outline.
import type { ArgumentOutline, Completion, Outline } from './outline.js';

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
const flagsOf = (options: Outline['options']): string[] => options.flatMap(({ names }) => names.slice(-1));

const bashAction = (completion: Completion): string =>
  typeof completion === 'string' ? `kind=${completion}` : `words=${quoted(completion.join(' '))}`;

export function bashCompletion({ name, commands, options }: Outline): string {
  const names = commands.map((command) => command.name);
  const values = commands.flatMap((command) =>
    command.options.flatMap(({ names, value }) => {
      const pattern = names.map((flag) => `${command.name}:${flag}`).join(' | ');
      return value ? [`${pattern}) ${bashAction(value.completion)} ;;`] : [];
    }),
  );
  const operands = commands.map((command) => {
    const first = command.args[0] ? `; ${bashAction(command.args[0].completion)}` : '';
    return `${command.name}:*) flags=${quoted(flagsOf(command.options).join(' '))}${first} ;;`;
  });
  return `# bash completion for ${name}
_${name}() {
  local word=$2 before=$3 command=\${COMP_WORDS[1]} flags= words= kind=
  # bash splits --flag=value into three words.
  [[ $before == = ]] && before=\${COMP_WORDS[COMP_CWORD - 2]}
  ((COMP_CWORD == 1)) && command=
  case $command:$before in
    :*) flags=${quoted(flagsOf(options).join(' '))}; words=${quoted([...names, 'help'].join(' '))} ;;
    help:help) words=${quoted(names.join(' '))} ;;
    ${[...values, ...operands].join('\n    ')}
  esac
  if [[ $kind == command && " \${COMP_WORDS[*]:0:COMP_CWORD-1} " == *' -- '* ]]; then
    kind=file
  elif [[ $flags && ($word == -* || -z $kind$words) ]]; then
    kind= words=$flags
  fi
  case $kind in
    file) compopt -o default ;;
    folder) compopt -o dirnames ;;
    command) mapfile -t COMPREPLY < <(compgen -c -- "$word") ;;
    *) mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word") ;;
  esac
}
complete -F _${name} ${name}
`;
}

const ZSH_ACTIONS = { file: '_files', folder: '_files -/', command: '_normal', text: '()' };
const zshAction = (completion: Completion): string =>
  typeof completion === 'string' ? ZSH_ACTIONS[completion] : `(${completion.join(' ')})`;
const zshText = (text: string): string => text.replace(/[[\]:\\]/g, '\\$&');

const zshOptions = ({ options }: Outline): string[] =>
  options.flatMap(({ names, value, description }) =>
    names.map((flag) =>
      value
        ? `${flag}${flag.startsWith('--') ? '=' : '+'}[${zshText(description)}]:${zshText(value.name)}:${zshAction(value.completion)}`
        : `${flag}[${zshText(description)}]`,
    ),
  );

function zshArgument({ name, variadic, completion }: ArgumentOutline): string {
  // With two more colons, _normal sees only the words of the command that is to be run.
  const position = completion === 'command' ? '*::' : variadic ? '*' : '';
  return `${position}:${name}:${zshAction(completion)}`;
}

export function zshCompletion(program: Outline): string {
  const list = (specs: string[], indent: string): string => specs.map(quoted).join(` \\\n${indent}`);
  const cases = program.commands.map((command) => {
    const specs = [...zshOptions(command), ...command.args.map(zshArgument)];
    return `  ${command.name})\n    _arguments -S ${list(specs, '      ')} ;;`;
  });
  return `#compdef ${program.name}
local -a subcommands=(
  ${program.commands.map(({ name, description }) => quoted(`${name}:${description}`)).join('\n  ')}
)
if ((CURRENT == 2)) && [[ $PREFIX == -* ]]; then
  _arguments ${list(zshOptions(program), '    ')}
  return
elif ((CURRENT == 2)) || [[ $words[2] == help ]]; then
  _describe command subcommands
  return
fi
shift words
((CURRENT--))
case $words[1] in
${cases.join('\n')}
esac
`;
}

const fishQuoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
const FISH_ACTIONS = {
  file: '-F',
  folder: "-f -a '(__fish_complete_directories)'",
  command: "-f -a '(__fish_complete_subcommand --fcs-skip=2)'",
  text: '-f',
};
const fishAction = (completion: Completion): string =>
  typeof completion === 'string' ? FISH_ACTIONS[completion] : `-f -a ${fishQuoted(completion.join(' '))}`;

const fishOptions = ({ options }: Outline): string[] =>
  options.map(({ names, description, value }) =>
    [
      ...names.map((flag) => (flag.startsWith('--') ? `-l ${flag.slice(2)}` : `-s ${flag.slice(1)}`)),
      ...(value ? ['-r', fishAction(value.completion)] : []),
      `-d ${fishQuoted(description)}`,
    ].join(' '),
  );

export function fishCompletion(program: Outline): string {
  const { name, commands } = program;
  const when = (condition: string) => (rule: string) => `complete -c ${name} -n '${condition}' ${rule}`;
  const names = commands.map((command) => `-a ${command.name} -d ${fishQuoted(command.description)}`);
  const rules = [
    ...[...names, ...fishOptions(program)].map(when('__fish_use_subcommand')),
    ...commands.flatMap((command) =>
      [
        ...fishOptions(command),
        ...command.args.slice(0, 1).map(({ completion }) => fishAction(completion)),
      ].map(when(`__${name}_in ${command.name}`)),
    ),
  ];
  return `# fish completion for ${name}
function __${name}_in
    set -l words (commandline -opc)
    test "$words[2]" = $argv[1]
end

complete -c ${name} -f
${rules.join('\n')}
`;
}
