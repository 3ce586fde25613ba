import { fileError } from '../../config/problems.js';
import { decodeText, readBytes } from '../../config/file/text.js';
import { MAX_RECORDING_BYTES, SIGNATURE } from '../recording/format.js';
import { parseRecording } from '../recording/parse.js';
import type { Log, LogSettings } from './log.js';
import { withoutLostBlocks } from './lost-blocks.js';
import { recordingLog } from './recording-log.js';
import { tableLog } from './table-log.js';

/** A recording that was cut out of a longer one has its first header further down. */
const LOOKED_AT_BYTES = 64 * 1024;

/** One of our recordings, or any other program's log. Throws a ConfigError. */
export function parseLog(content: Uint8Array, file: string, settings: LogSettings = {}): Log {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.length);
  if (!bytes.subarray(0, LOOKED_AT_BYTES).includes(SIGNATURE))
    return tableLog(decodeText(withoutLostBlocks(bytes), file), file, settings);
  if ((settings.timeColumn ?? settings.intervalMs) !== undefined)
    throw fileError(file, 'a recording has its own times: leave out --interval and --column time');
  if (settings.card !== undefined)
    throw fileError(file, 'a recording has columns for each card: choose one with --column gpu=HEADING');
  return recordingLog(parseRecording(bytes, file), file);
}

export async function openLog(file: string, settings: LogSettings): Promise<Log> {
  return parseLog(await readBytes(file, MAX_RECORDING_BYTES), file, settings);
}
