import { percentOf } from '../../util/duty.js';
import type { TypedDuty } from '../yaml/conform.js';
import type { Findings } from '../findings.js';
import type { Path } from '../yaml/read.js';

const MANY = 'bare duties run from 0 to 255: write % after each if you mean percent';

/** NaN if it has a unit. */
const bare = ({ source }: TypedDuty): number => Number(source.replace(',', '.'));

/** A cooler's keys are written in one scale, as are the entries of any other list or map. */
const groupOf = ({ path }: TypedDuty): string =>
  JSON.stringify(path[0] === 'coolers' ? path.slice(0, 2) : path.slice(0, -1));

function single(duty: number): string {
  const percent = `${percentOf(duty)}%`;
  return `a bare ${duty} is ${duty} of 255, which is ${percent}: write ${duty}% if you mean percent, or else ${percent}`;
}

/**
 * Warns of each bare duty that may have been meant as a percentage. One above 100 beside it shows that the
 * writer counts to 255, but a key of exactly 100 is doubted even then.
 */
export function warnOfBareDuties(findings: Findings): void {
  const countingTo255 = new Set(findings.duties.filter((duty) => bare(duty) > 100).map(groupOf));
  const warned = new Set<string>();
  for (const duty of findings.duties) {
    const value = bare(duty);
    const isDoubtful = countingTo255.has(groupOf(duty))
      ? value === 100 && !duty.isEntry
      : value > 0 && value <= 100;
    const path: Path = duty.isEntry ? duty.path.slice(0, -1) : duty.path;
    if (!isDoubtful || warned.has(JSON.stringify(path))) continue;
    warned.add(JSON.stringify(path));
    findings.warn(path, duty.isEntry ? MANY : single(value));
  }
}
