import type { Path } from '../../config/yaml/read.js';
import { FULL_DUTY } from '../../util/duty.js';
import type { RawScale } from '../paths.js';
import { lineThrough, type Points, simplified } from '../points.js';
import type { YamlSource } from '../yaml-source.js';
import { type Fan, pwmMaps } from './schema.js';

/** How a fan turns the value of its curve into a duty. */
export interface Range {
  readonly dutyAt: (value: number) => number;
  /** The only curve value at which the duty may jump or change its slope, unless the range is `mapped`. */
  readonly corner: number;
  /** The duty goes through a `pwmMap`. */
  readonly mapped: boolean;
}

function mapOf(source: YamlSource, path: Path): ((duty: number) => number) | undefined {
  const node = source.yaml.node(path);
  if (!node || node.value === null) return undefined;
  if (node.source !== undefined) return void source.read(pwmMaps.word, path);
  const isNamed = [...(node.entries?.keys() ?? [])].some((key) => /^[a-z]/i.test(key));
  const { values, linear } = isNamed
    ? source.read(pwmMaps.named, path)
    : { values: source.read(pwmMaps.bare, path) };
  if (linear) return lineThrough(linear);
  return values && ((duty) => (values.findLast(([from]) => from <= duty) ?? values[0])?.[1] ?? duty);
}

export function rangeOf(fan: Fan, source: YamlSource, path: Path, { full, dutyOf }: RawScale): Range {
  const map = mapOf(source, [...path, 'pwmMap']);
  const { minPwm = 0, maxPwm = map ? FULL_DUTY : full, neverStop, useUnscaledCurveValues: unscaled } = fan;
  if (minPwm > maxPwm || maxPwm === 0) throw source.refusal([...path, 'maxPwm'], 'this must be above minPwm');
  const corner = unscaled ? Math.max(minPwm - 0.5, 0) : 1;
  // With no minPwm, the value itself is the best guess at the duty.
  const least = fan.minPwm ?? 1;
  const plain = (value: number): number => {
    if (value < corner) return neverStop ? minPwm : 0;
    return unscaled ? Math.max(value, minPwm) : least + ((value - 1) * (maxPwm - least)) / (FULL_DUTY - 1);
  };
  return {
    dutyAt: (value) => dutyOf(map ? map(Math.round(plain(value))) : plain(value)),
    corner,
    mapped: map !== undefined,
  };
}

/** The fewest points that come within 0.5 of these duties, rounded to integers. */
const rounded = (points: Points): Points => simplified(points, 0.5).map(([x, duty]) => [x, Math.round(duty)]);

/** The curve that gives the fan's duty directly. The points of the source are all kept. */
export function scaledCurve(points: Points, { dutyAt, corner }: Range): Points {
  const valueAt = lineThrough(points);
  const duties = new Map(points.map(([temp, value]) => [temp, dutyAt(value)]));
  const matters = corner > 1 || dutyAt(corner) - dutyAt(0) > 1;
  points.forEach(([from, low], at) => {
    const [to, high] = points[at + 1] ?? [from, low];
    if (low < corner === high < corner || !matters) return;
    const crossing = from + ((corner - low) * (to - from)) / (high - low);
    const before = high > low ? Math.ceil(crossing) - 1 : Math.floor(crossing);
    const pair = [before, before + 1].map((temp) => [temp, dutyAt(valueAt(temp))] as const);
    const section = rounded([...new Map([[from, dutyAt(low)], ...pair, [to, dutyAt(high)]])]);
    for (const [temp, duty] of section) duties.set(temp, duty);
  });
  return [...duties].sort(([a], [b]) => a - b).map(([temp, duty]) => [temp, Math.round(duty)]);
}

/** The `scale` of a mix: the duty at each integer curve value. Undefined if every duty equals its value. */
export function scaleOf({ dutyAt }: Range): Points | undefined {
  const table = Array.from({ length: FULL_DUTY + 1 }, (_, value) => [value, dutyAt(value)] as const);
  return table.every(([value, duty]) => Math.round(duty) === value) ? undefined : rounded(table);
}
