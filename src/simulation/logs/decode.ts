import { isUtf8 } from 'node:buffer';
import { decodeText, plainLines } from '../../config/file/text.js';

const LONGEST_HEADER = 64 * 1024;

/** Windows programs write in the code page of their language. Each row is a sign of one, as Latin-1 shows it. */
const CODE_PAGES: readonly (readonly [RegExp, string])[] = [
  // The one character for °C.
  [/[[(]\xa1\xe6[\])]/, 'gbk'],
  [/[[(]\x81\x8e[\])]/, 'shift_jis'],
  // No western word has so many accents in a row.
  [/[\xe0-\xff]{6}/, 'windows-1251'],
];

/** A machine that lost its power leaves zeros where the rows had not reached the disk. */
const LOST_BLOCK = Buffer.alloc(8);

function withoutLostBlocks(bytes: Buffer): Buffer {
  const pieces: Buffer[] = [];
  let start = 0;
  for (let at; (at = bytes.indexOf(LOST_BLOCK, start)) > start;) {
    pieces.push(bytes.subarray(start, at));
    for (start = at; bytes[start] === 0;) start++;
    if (start < bytes.length) pieces.push(Buffer.from('\n'));
  }
  return start === 0 ? bytes : Buffer.concat([...pieces, bytes.subarray(start)]);
}

/** As `decodeText`, for a file that its writer may not have finished. */
export function decodeLog(bytes: Buffer, file: string): string {
  const start = bytes.subarray(0, LONGEST_HEADER);
  const isWide = start.subarray(0, 4).includes(0) || /^(fffe|feff)/.test(start.toString('hex', 0, 2));
  if (isWide) return decodeText(bytes.subarray(0, bytes.length - (bytes.length % 2)), file);
  const header = start.subarray(0, Math.max(start.indexOf('\n'), 0));
  const page = isUtf8(header) ? undefined : CODE_PAGES.find(([sign]) => sign.test(header.toString('latin1')));
  const whole = withoutLostBlocks(bytes);
  return page ? plainLines(new TextDecoder(page[1]).decode(whole)) : decodeText(whole, file);
}
