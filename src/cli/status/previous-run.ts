import { endedRun, readLogFile, type RunLog } from '../../daemon/process/log-file.js';
import { daemonAnswers } from '../../daemon/process/sockets.js';
import { logLine } from '../output.js';
import { localTime, runLines } from './lines.js';

/** The run before the present one, or the last one if no daemon is running. */
export async function previousRun(folder: string): Promise<RunLog> {
  const stored = readLogFile(folder);
  if (stored.state === 'damaged' || stored.state === 'newer') throw new Error(stored.problem);
  const found =
    stored.contents && ((await daemonAnswers(folder)) ? stored.contents.previous : endedRun(stored.contents));
  if (!found) throw new Error(`no earlier run has left its log in ${folder}`);
  return found;
}

export const previousRunLines = ({ run, lines }: RunLog): string[] => [
  ...runLines(run),
  'Log',
  ...lines.map((line) => `  ${localTime(line.time)}  ${logLine(line)}`),
];
