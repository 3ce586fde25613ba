/** A machine that lost its power leaves zeros where the rows had not reached the disk. */
const LOST_BLOCK = Buffer.alloc(8);

/** Puts a line break in place of each run of zeros. */
export function withoutLostBlocks(bytes: Buffer): Buffer {
  const pieces: Buffer[] = [];
  let start = 0;
  for (let at; (at = bytes.indexOf(LOST_BLOCK, start)) > start;) {
    pieces.push(bytes.subarray(start, at));
    for (start = at; bytes[start] === 0;) start++;
    if (start < bytes.length) pieces.push(Buffer.from('\n'));
  }
  return start === 0 ? bytes : Buffer.concat([...pieces, bytes.subarray(start)]);
}
