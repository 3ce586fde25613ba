import { fileError } from '../../config/problems.js';
import { readBytes } from '../../config/file/text.js';
import { MAX_RECORDING_BYTES, SIGNATURE } from '../recording/format.js';
import { parseRecording } from '../recording/parse.js';
import { decodeLog } from './decode.js';
import type { Log, Timing } from './log.js';
import { recordingLog } from './recording-log.js';
import { tableLog } from './table-log.js';

/** A recording that was cut out of a longer one has its first header further down. */
const LOOKED_AT_BYTES = 64 * 1024;

/** One of our recordings, or any other program's log. Throws a ConfigError. */
export function parseLog(content: Uint8Array, file: string, timing: Timing = {}): Log {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  if (!bytes.subarray(0, LOOKED_AT_BYTES).includes(SIGNATURE))
    return tableLog(decodeLog(bytes, file), file, timing);
  if ((timing.column ?? timing.intervalMs) !== undefined)
    throw fileError(file, 'a recording has its own times: leave out --interval and --column time');
  return recordingLog(parseRecording(bytes, file), file);
}

export async function openLog(file: string, timing: Timing): Promise<Log> {
  return parseLog(await readBytes(file, MAX_RECORDING_BYTES), file, timing);
}
