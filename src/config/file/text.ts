import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, open, read, type Stats } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type * as Chardet from 'chardet';
import type * as Iconv from 'iconv-lite';
import { errnoOf, messageOf } from '../../core/errors.js';
import { ConfigError, fileError } from '../problems.js';

export const MAX_FILE_BYTES = 1024 * 1024;

const CHUNK_BYTES = 64 * 1024;
const STANDARD_INPUT = /^\/(dev\/stdin|dev\/fd\/0|proc\/self\/fd\/0)$/;

const READ_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file: check the path',
  ENOTDIR: 'a part of this path is not a folder: check the path',
  EISDIR: 'this is a folder: name a file in it',
  EACCES: 'you have no permission to read this file: use sudo, or change its mode',
  ELOOP: 'its symbolic links lead in a circle: name the file itself',
};

export const tooLarge = (file: string, limitBytes: number): ConfigError =>
  fileError(file, `this is over the limit of ${limitBytes / 1024} KiB: check that it is the right file`);

/** Counts the bytes as they are read, since pipes and /proc report no size. */
async function drain(descriptor: number, file: string, limitBytes: number): Promise<Uint8Array> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const chunks: Buffer[] = [];
  for (let size = 0; size <= limitBytes;) {
    try {
      const { bytesRead } = await promisify(read)(descriptor, buffer, 0, buffer.length, null);
      if (bytesRead === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, bytesRead)));
      size += bytesRead;
    } catch (error) {
      // Standard input may have been left non-blocking.
      if (errnoOf(error) !== 'EAGAIN') throw error;
      await sleep(10);
    }
  }
  throw tooLarge(file, limitBytes);
}

/** The bytes of a file, and its status from the same descriptor, so that the file cannot be swapped in between. */
export async function readWithStats(
  file: string,
  limitBytes = MAX_FILE_BYTES,
): Promise<{ bytes: Uint8Array; stats: Stats }> {
  // Standard input may be a socket, which cannot be opened by name.
  const inherited = STANDARD_INPUT.test(file);
  let descriptor: number | undefined;
  try {
    descriptor = inherited ? 0 : await promisify(open)(file, 'r');
    return { bytes: await drain(descriptor, file, limitBytes), stats: fstatSync(descriptor) };
  } catch (error) {
    if (error instanceof ConfigError) throw error;
    throw fileError(file, READ_ERRORS[errnoOf(error)] ?? `cannot be read: ${messageOf(error)}`);
  } finally {
    if (descriptor !== undefined && !inherited) closeSync(descriptor);
  }
}

/** Reads a file or a pipe. Throws a ConfigError if it cannot, or if the content is over `limitBytes`. */
export async function readBytes(file: string, limitBytes = MAX_FILE_BYTES): Promise<Uint8Array> {
  return (await readWithStats(file, limitBytes)).bytes;
}

const require = createRequire(import.meta.url);

// Together these cost the daemon 2.5 MiB and 50 ms, so they are loaded only for a file that needs them.
const chardet = (): typeof Chardet => require('chardet') as typeof Chardet;
const iconv = (): typeof Iconv => require('iconv-lite') as typeof Iconv;

/**
 * Valid UTF-8 is not given to chardet, which takes it for Latin-1 if it is mostly English with one
 * degree sign or accent. ASCII saved as UTF-16 is valid UTF-8 too, but has zero bytes.
 */
const isUtf8Text = (bytes: Uint8Array): boolean => isUtf8(bytes) && !bytes.includes(0);

const encodingOf = (bytes: Uint8Array): string => (!isUtf8Text(bytes) && chardet().detect(bytes)) || 'utf8';

/** The whole text of a file, with its byte-order mark and its own line ends. */
function decode(bytes: Uint8Array): string {
  if (isUtf8Text(bytes)) return new TextDecoder('utf8', { ignoreBOM: true }).decode(bytes);
  return iconv().decode(bytes, encodingOf(bytes), { stripBOM: false });
}

/** Encodes `text` in the encoding that `original` has. */
const encodeLike = (original: Uint8Array, text: string): Buffer =>
  Buffer.from(iconv().encode(text, encodingOf(original)));

const BYTE_ORDER_MARK = '\ufeff';
const DOS_END_OF_FILE = '\x1a';

const lineEndOf = (text: string): string => /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';

/** Drops byte-order marks and the end-of-file mark of DOS, and ends each line with \n. */
export function plainLines(text: string): string {
  const lines = text.replace(/\r\r?\n|\r/g, '\n').replace(/^\ufeff+/gm, '');
  return lines.endsWith(DOS_END_OF_FILE) ? lines.slice(0, -1) : lines;
}

/** The text of a file in any common encoding. Throws a ConfigError if it is not text. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const text = plainLines(decode(bytes));
  const zero = text.indexOf('\0');
  if (zero < 0) return text;
  const message = 'this holds a zero byte, so it is binary: give a text file, saved as UTF-8';
  throw new ConfigError([{ file, line: text.slice(0, zero).split('\n').length, message }]);
}

/** Adds lines to a file, in its encoding and with its line ends. The bytes that it has are kept as they are. */
export function appendLines(bytes: Buffer, lines: readonly string[]): Buffer {
  const text = decode(bytes);
  // The end-of-file mark of DOS must stay last.
  const end = bytes.length - (text.endsWith(DOS_END_OF_FILE) ? encodeLike(bytes, DOS_END_OF_FILE).length : 0);
  const lacksLastLineEnd = /[^\n]$/.test(plainLines(text));
  const added = (lacksLastLineEnd ? ['', ...lines] : lines).map((line) => line + lineEndOf(text)).join('');
  return Buffer.concat([bytes.subarray(0, end), encodeLike(bytes, added), bytes.subarray(end)]);
}

/** The new content of a file, in the encoding and with the line ends and marks that the file has. */
export function rewriteText(bytes: Buffer, text: string): Buffer {
  const old = decode(bytes);
  const start = old.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : '';
  const end = old.endsWith(DOS_END_OF_FILE) ? DOS_END_OF_FILE : '';
  return encodeLike(bytes, start + text.replaceAll('\n', lineEndOf(old)) + end);
}
