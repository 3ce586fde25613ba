import * as v from 'valibot';
import type { LadderParams, Threshold } from '../../governors/ladder.js';
import { described } from '../../util/described.js';
import { FULL_DUTY } from '../../util/duty.js';
import { temperature } from '../../util/units.js';
import { defined } from './fields.js';
import type { Findings } from '../findings.js';
import type { Path } from '../yaml/read.js';

/** Reports a name that is not among the zone's sensors. */
export function checkOwnSensor(findings: Findings, zone: Path, sensor: string, path: Path): void {
  const node = findings.yaml.node([...zone, 'sensor']) ?? findings.yaml.node([...zone, 'sensors']);
  if (!(node?.items ?? [node]).some((item) => item?.source === sensor))
    findings.error(path, `the zone does not read "${sensor}": add it to the zone's "sensor" list`);
}

const threshold = v.optional(
  v.union(
    [temperature, v.map(v.string(), temperature)],
    'write a temperature, or one for each sensor: { cpu: 60, disk: 45 }',
  ),
);

export const ladderEntries = {
  ladder: described(
    v.optional(
      v.pipe(
        v.array(
          v.object({
            down: described(threshold, 'The temperature under which to descend, in the same form.'),
            up: described(
              threshold,
              'The temperature at which to climb, or one for each sensor: `{ cpu: 60, disk: 45 }`.',
            ),
          }),
          'rungs are a list: start each with "- "',
        ),
        v.nonEmpty('a ladder needs rungs, such as [{ up: 55 }, { down: 50 }]'),
        v.maxLength(FULL_DUTY + 1, `a ladder has at most ${FULL_DUTY + 1} rungs: remove some`),
      ),
    ),
    'For `ladder`, a list of rungs. Rung N asks for state N.',
  ),
};

type Keys = v.InferOutput<v.ObjectSchema<typeof ladderEntries, undefined>>;

export function ladderParams({ ladder = [] }: Keys, findings: Findings, zone: Path): LadderParams {
  const read = (at: number, key: 'down' | 'up', needed: boolean): Threshold | undefined => {
    const given = ladder[at]?.[key];
    const path = [...zone, 'ladder', at];
    if (given === undefined && needed) findings.error(path, `"${key}" is missing: add it`);
    if (typeof given !== 'object') return given;
    for (const sensor of given.keys()) checkOwnSensor(findings, zone, sensor, [...path, key, sensor]);
    return [...given].map(([sensor, temp]) => ({ sensor, temp }));
  };
  const rungs = ladder.map((_, at) =>
    defined({ down: read(at, 'down', at > 0), up: read(at, 'up', at < ladder.length - 1) }),
  );
  rungs.forEach(({ down }, at) => {
    const up = rungs[at - 1]?.up;
    if (typeof down === 'number' && typeof up === 'number' && down > up)
      findings.error(
        [...zone, 'ladder', at, 'down'],
        'this is above the "up" before it, so the fan would hunt: lower it',
      );
  });
  findings.unused([...zone, 'ladder', 0, 'down'], 'no rung lies below the first: remove it');
  findings.unused(
    [...zone, 'ladder', ladder.length - 1, 'up'],
    'no rung lies above the last: add one, or remove it',
  );
  return { ladder: rungs };
}
