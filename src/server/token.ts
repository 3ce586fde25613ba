import { createHmac, randomBytes } from 'node:crypto';
import { lstatSync, readFileSync } from 'node:fs';
import { PRIVATE, writeAtomically } from '../daemon/process/atomic-write.js';

/** The characters that RFC 6750 allows in a bearer token, and enough of them not to be guessed. */
const VALID_TOKEN = /^[\w.~+/=-]{20,512}$/;

export const newToken = (): string => randomBytes(24).toString('base64url');

/** Returns the token in the file. Writes a new token if the file is missing, malformed or readable by other users. */
export function loadOrCreateToken(path: string, warn: (message: string) => void): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats) {
    const token = stats.isFile() ? readFileSync(path, 'utf8').trim() : '';
    const exposed = stats.isFile() && (stats.mode & 0o077) !== 0;
    if (!exposed && VALID_TOKEN.test(token)) return token;
    const flaw = exposed
      ? 'was open to other users'
      : 'was not a file with one word of 20 characters or more';
    warn(`${path} ${flaw}, so it now holds a new token`);
  }
  const token = newToken();
  writeAtomically(path, `${token}\n`, PRIVATE);
  return token;
}

/** An HMAC, which proves knowledge of the token for one purpose without revealing the token. */
const sign = (token: string, purpose: string): string =>
  createHmac('sha256', token).update(purpose).digest().subarray(0, 24).toString('base64url');

/** A token that can only push readings to one sensor. It changes when the main token does. */
export const pushToken = (token: string, sensor: string): string => `push-${sign(token, `push ${sensor}`)}`;

/**
 * A single-use ticket, which the page exchanges for the token. The link to the page is on the browser's command line,
 * which every user can read, so the link must not contain the token itself.
 */
export const ticketFor = (token: string, issuedMs: number): string =>
  `${issuedMs}.${sign(token, `ticket ${issuedMs}`)}`;
