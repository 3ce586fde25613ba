import { basename } from 'node:path';

// From systemd 257 on, logind refuses these even to root while any program blocks them, and any user's program may.
const INHIBITED_VERBS =
  /^(poweroff|halt|reboot|kexec|suspend|hibernate|hybrid-sleep|suspend-then-hibernate)$/;
/** With one of these, the command's owner has said what is to be done about such a program. */
const DECIDED = /^(-[a-z]*[if][a-z]*|--(force|ignore-inhibitors|check-inhibitors|when|dry-run)(=.*)?)$/;

/** Every version of systemctl knows this spelling. */
export const IGNORE_INHIBITORS = '-i';

/** Whether it is a `systemctl` command that another program can block, though its owner has not asked for that. */
export const canBeInhibited = ([program = '', ...args]: readonly string[]): boolean =>
  basename(program) === 'systemctl' &&
  INHIBITED_VERBS.test(args.find((arg) => !arg.startsWith('-')) ?? '') &&
  !args.some((arg) => DECIDED.test(arg));
