import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, open, read, type Stats } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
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

/** Goes by the bytes that come, since pipes and /proc report no size. */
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

/** The bytes of a file, and the status of the very file that they came from. */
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

/** Reads a file or a pipe. Throws a ConfigError if it cannot, or if there is too much. */
export async function readBytes(file: string, limitBytes = MAX_FILE_BYTES): Promise<Uint8Array> {
  return (await readWithStats(file, limitBytes)).bytes;
}

/** Without a mark, UTF-16 shows in the zero that goes with each ASCII character. */
function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  const start = bytes.subarray(0, 4096);
  const zeros = (parity: number): number => start.filter((byte, at) => !byte && at % 2 === parity).length;
  const even = zeros(0);
  const odd = zeros(1);
  if (Math.abs(even - odd) <= start.length / 8) return undefined;
  return odd > even ? 'little' : 'big';
}

/** What Windows puts at 0x80 to 0x9f, where Latin-1 has only control codes. */
const WINDOWS_1252 = '€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ';

/** Line by line, so that one comment in Latin-1 does not garble the UTF-8 around it. */
function decodeMixed(bytes: Buffer): string {
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const raw = Buffer.from(line, 'latin1');
    if (isUtf8(raw)) return raw.toString();
    return line.replace(/[\x80-\x9f]/g, (code) => WINDOWS_1252.charAt(code.charCodeAt(0) - 0x80));
  });
}

function decode(bytes: Buffer, file: string): string {
  const order = utf16Order(bytes);
  if (!order) {
    const body = bytes.subarray(bytes.toString('hex', 0, 3) === 'efbbbf' ? 3 : 0);
    return isUtf8(body) ? body.toString() : decodeMixed(body);
  }
  if (bytes.length % 2 !== 0)
    throw fileError(file, 'this looks like UTF-16 that ends in half a character: save it again as UTF-8');
  return (order === 'big' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
}

/** Drops byte-order marks and the end mark of DOS, and ends each line with \n. */
export function plainLines(text: string): string {
  const lines = text.replace(/\r\r?\n|\r/g, '\n').replace(/^\ufeff+/gm, '');
  return lines.endsWith('\x1a') ? lines.slice(0, -1) : lines;
}

/** The text of a file in UTF-8, UTF-16 or Latin-1. Throws a ConfigError if it is not text. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const text = plainLines(decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), file));
  const zero = text.indexOf('\0');
  if (zero < 0) return text;
  const message = 'this holds a zero byte, so it is binary or UTF-32: give a text file, saved as UTF-8';
  throw new ConfigError([{ file, line: text.slice(0, zero).split('\n').length, message }]);
}

/** Adds lines of ASCII to a file, in its encoding and with its line ends. No byte that it has is decoded and written anew. */
export function appendLines(bytes: Buffer, lines: readonly string[]): Buffer {
  const order = utf16Order(bytes);
  const encode = (ascii: string): Buffer => {
    const encoded = Buffer.from(ascii, order ? 'utf16le' : 'latin1');
    return order === 'big' ? encoded.swap16() : encoded;
  };
  const text = decode(bytes, '');
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  // The end mark of DOS must stay last.
  const end = bytes.length - (text.endsWith('\x1a') ? encode('\x1a').length : 0);
  const isOpen = /[^\n]$/.test(plainLines(text));
  const added = (isOpen ? ['', ...lines] : lines).map((line) => line + lineEnd).join('');
  return Buffer.concat([bytes.subarray(0, end), encode(added), bytes.subarray(end)]);
}

/** The bytes of a file whose text has been changed. Each line that stays keeps its bytes, and the others get the file's encoding. */
export function rewriteText(bytes: Buffer, text: string): Buffer {
  const order = utf16Order(bytes);
  const raw = order ? decode(bytes, '') : bytes.toString('latin1');
  // eslint-disable-next-line no-control-regex -- the end mark of DOS
  const [, mark = '', body = '', endMark = ''] = /^(\ufeff|\xef\xbb\xbf)?([^]*?)(\x1a)?$/.exec(raw) ?? [];
  const rawLines = body.split(/\r\r?\n|\r|\n/);
  const lines = decodeText(bytes, '').split('\n');
  const kept = new Map(lines.map((line, at) => [line, rawLines[at]]));
  const isLatin1 = !isUtf8(bytes);
  const encode = (line: string): string =>
    order || (isLatin1 && /^[ -~\xa0-\xff]*$/.test(line)) ? line : Buffer.from(line).toString('latin1');
  const lineEnd = /\r\n|\r|\n/.exec(body)?.[0] ?? '\n';
  const rewritten = text.split('\n').map((line) => kept.get(line) ?? encode(line));
  const encoded = Buffer.from(mark + rewritten.join(lineEnd) + endMark, order ? 'utf16le' : 'latin1');
  return order === 'big' ? encoded.swap16() : encoded;
}
