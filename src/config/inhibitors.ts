import { basename } from 'node:path';

// From systemd 257 on, logind refuses these even to root while any program blocks them, and any user's program may.
const INHIBITED_VERBS =
  /^(poweroff|halt|reboot|kexec|suspend|hibernate|hybrid-sleep|suspend-then-hibernate)$/;
/** With one of these flags, the user has already chosen how inhibitors are treated. */
const INHIBITOR_FLAGS =
  /^(-[a-z]*[if][a-z]*|--(force|ignore-inhibitors|check-inhibitors|when|dry-run)(=.*)?)$/;

/** Every version of systemctl knows this spelling. */
export const IGNORE_INHIBITORS = '-i';

/** Whether this is a `systemctl` command that an inhibitor lock can block, with no flag that says how to treat such locks. */
export const canBeInhibited = ([program = '', ...args]: readonly string[]): boolean =>
  basename(program) === 'systemctl' &&
  INHIBITED_VERBS.test(args.find((arg) => !arg.startsWith('-')) ?? '') &&
  !args.some((arg) => INHIBITOR_FLAGS.test(arg));
