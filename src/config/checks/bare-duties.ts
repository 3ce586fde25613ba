import { percentOf } from '../../util/duty.js';
import type { TypedDuty } from '../yaml/conform.js';
import type { Findings } from '../findings.js';
import type { Path } from '../yaml/read.js';

const LIST_WARNING = 'bare duties run from 0 to 255: write % after each if you mean percent';

/** The duty as a number, or NaN if it has a unit. */
const bare = ({ source }: TypedDuty): number => Number(source.replace(',', '.'));

/** Groups the duties that are assumed to share a scale: the keys of one cooler, or the entries of one list or map. */
const groupOf = ({ path }: TypedDuty): string =>
  JSON.stringify(path[0] === 'coolers' ? path.slice(0, 2) : path.slice(0, -1));

function singleWarning(duty: number): string {
  const percent = `${percentOf(duty)}%`;
  return `a bare ${duty} is ${duty} of 255, which is ${percent}: write ${duty}% if you mean percent, or else ${percent}`;
}

/**
 * Warns of each bare duty that may have been meant as a percentage. A duty above 100 in the same group
 * shows that the user counts to 255, but a key with the value 100 gets a warning even then.
 */
export function warnOfBareDuties(findings: Findings): void {
  const countingTo255 = new Set(findings.duties.filter((duty) => bare(duty) > 100).map(groupOf));
  const warned = new Set<string>();
  for (const duty of findings.duties) {
    const value = bare(duty);
    const mayBePercent = countingTo255.has(groupOf(duty))
      ? value === 100 && !duty.isEntry
      : value > 0 && value <= 100;
    const path: Path = duty.isEntry ? duty.path.slice(0, -1) : duty.path;
    if (!mayBePercent || warned.has(JSON.stringify(path))) continue;
    warned.add(JSON.stringify(path));
    findings.warn(path, duty.isEntry ? LIST_WARNING : singleWarning(value));
  }
}
