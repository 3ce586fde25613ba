// An argument of a command in the config may be a password, so none is ever shown or stored.

/** Shorter words, such as `-P` or `on`, are too common in any message to be hidden there. */
const SHORTEST_SECRET = 4;
/** What may stand around a password within one argument, as in a URL, `--password=…` or a line for `sh -c`. */
const SEPARATORS = /[\s=:@,;&?/'"]+/;
/** Enough digits to tell a machine's commands apart, and too few to identify a strong password. */
const FINGERPRINT_DIGITS = 10;

export const HIDDEN = '…';

/**
 * The program's name, for messages. If the user forgot a comma, arguments follow it in the same string, and are
 * hidden.
 */
export const programOf = ([program = '']: readonly string[]): string =>
  program.replace(/(?<=[\s=]).+/s, HIDDEN);

/** The texts that a program's output must not repeat, the longest first. */
export function secretsOf([, ...args]: readonly string[]): string[] {
  const words = [
    ...args.flatMap((argument) => argument.split('\n')),
    ...args.flatMap((argument) => argument.split(SEPARATORS)),
  ];
  // As in `-Ppassword`.
  const values = words.map((word) => word.replace(/^-\w/, ''));
  return [...new Set([...words, ...values])]
    .filter((word) => word.length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
}

/** A program that fails often prints the argument that it objects to, or its whole command line. */
export const withoutSecrets = (output: string, command: readonly string[]): string =>
  secretsOf(command).reduce((text, secret) => text.replaceAll(secret, HIDDEN), output);

export function fingerprintOf(text: string): string {
  // Most daemons run no command, and need not load this.
  const { createHash } = process.getBuiltinModule('node:crypto');
  return createHash('sha256').update(text).digest('hex').slice(0, FINGERPRINT_DIGITS);
}

/**
 * Replaces an id that contains a command line with the driver's name and a hash. The result is stored, so its format
 * must not change.
 */
export const fingerprintedId = (id: string): string => `${/^\w*/.exec(id)?.[0]}#${fingerprintOf(id)}`;
