import { createHmac, randomBytes } from 'node:crypto';
import { lstatSync, readFileSync } from 'node:fs';
import { PRIVATE, writeAtomically } from '../daemon/process/atomic-write.js';

/** What a bearer token may hold, and enough of it not to be guessed. */
const SOUND = /^[\w.~+/=-]{20,512}$/;

export const newToken = (): string => randomBytes(24).toString('base64url');

/** The token in that file. A new one takes its place if there is none, or if it cannot be relied on. */
export function keepToken(path: string, warn: (message: string) => void): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats) {
    const token = stats.isFile() ? readFileSync(path, 'utf8').trim() : '';
    const exposed = stats.isFile() && (stats.mode & 0o077) !== 0;
    if (!exposed && SOUND.test(token)) return token;
    const flaw = exposed
      ? 'was open to other users'
      : 'was not a file with one word of 20 characters or more';
    warn(`${path} ${flaw}, so it now holds a new token`);
  }
  const token = newToken();
  writeAtomically(path, `${token}\n`, PRIVATE);
  return token;
}

/** Shows knowledge of the token for one purpose, and tells nothing of the token. */
const sign = (token: string, purpose: string): string =>
  createHmac('sha256', token).update(purpose).digest().subarray(0, 24).toString('base64url');

/** It can give that one sensor its readings, and do nothing else. It changes when the main token does. */
export const pushToken = (token: string, sensor: string): string => `push-${sign(token, `push ${sensor}`)}`;

/**
 * The page trades a ticket for the token, once. A link is in the browser's arguments, which every user can read,
 * so it must not hold the token itself.
 */
export const ticketFor = (token: string, issuedMs: number): string =>
  `${issuedMs}.${sign(token, `ticket ${issuedMs}`)}`;
