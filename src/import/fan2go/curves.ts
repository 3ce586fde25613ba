import type { Keys } from '../../config/yaml/write.js';
import type { Path } from '../../config/yaml/read.js';
import type { Combination } from '../../governors/mix.js';
import { FULL_DUTY } from '../../util/duty.js';
import { suggest } from '../../util/suggest.js';
import { type Plan, quoted } from '../plan.js';
import type { Points } from '../points.js';
import type { YamlSource } from '../yaml-source.js';
import { type Curve, type Fan2goFile, oldCurves, type Sensor } from './schema.js';

/** A fan2go curve with its ids resolved. Points are millidegrees and duties. */
export type Rule = { readonly id: string } & (
  | { readonly sensor: Sensor; readonly points: Points; readonly hysteresis?: number | undefined }
  | { readonly sensor: Sensor; readonly pid: Keys }
  | { readonly combine: Combination; readonly of: readonly Rule[] }
);

const COMBINED = {
  minimum: 'min',
  maximum: 'max',
  average: 'mean',
  delta: 'spread',
  sum: 'sum',
  difference: 'difference',
} as const;

const DEEPEST = 32;

/** A rule and all the rules that it depends on, each once, with dependencies first. */
export function partsOf(whole: Rule): Rule[] {
  const found = new Set<Rule>();
  const visit = (rule: Rule): void => {
    if (!found.has(rule) && 'of' in rule) rule.of.forEach(visit);
    found.add(rule);
  };
  visit(whole);
  return [...found];
}

/** Follows the ids of a file from a fan to its sensors. */
export class Rules {
  readonly #rules = new Map<string, Rule>();

  constructor(
    private readonly file: Fan2goFile,
    private readonly source: YamlSource,
    private readonly plan: Plan,
  ) {
    for (const section of ['fans', 'sensors', 'curves'] as const) {
      const ids = file[section].map(({ id }) => id);
      const again = ids.findIndex((id, at) => ids.indexOf(id) < at);
      if (again >= 0)
        throw source.refusal([section, again, 'id'], 'this id is already taken: rename one of the two');
    }
  }

  curve(id: string, from: Path, trail: readonly string[] = []): Rule {
    if (trail.includes(id))
      throw this.source.refusal(from, `${quoted(id)} is made from itself: name another curve`);
    if (trail.length > DEEPEST)
      throw this.source.refusal(from, `curves may rest on others only ${DEEPEST} deep`);
    const [curve, at] = this.#find(this.file.curves, 'curve', id, from);
    const rule = this.#rules.get(id) ?? this.#read(curve, ['curves', at], [...trail, id]);
    this.#rules.set(id, rule);
    return rule;
  }

  /** In fan2go's format of 2021 a sensor had its own range, and a fan followed the sensor. */
  ofSensor(id: string, from: Path): Rule {
    const [sensor, at] = this.#find(this.file.sensors, 'sensor', id, from);
    return { id, sensor, points: this.#ramp(sensor.min, sensor.max, ['sensors', at]) };
  }

  /** Notes the curves that no fan follows. They are still validated, as in fan2go. */
  noteUnused(): void {
    const unused = [...this.file.curves.entries()].filter(([, { id }]) => !this.#rules.has(id));
    for (const [at, { id }] of unused) {
      this.curve(id, ['curves', at]);
      this.plan.note(this.source.line('curves', at), `no fan follows curve ${quoted(id)}, so it is left out`);
    }
  }

  #find<Entry extends { id: string }>(
    entries: readonly Entry[],
    what: string,
    id: string,
    from: Path,
  ): [Entry, number] {
    const ids = entries.map((entry) => entry.id);
    const entry = entries[ids.indexOf(id)];
    if (entry) return [entry, ids.indexOf(id)];
    throw this.source.refusal(from, `no ${what} has the id ${quoted(id)}: ${suggest(id, ids)}`);
  }

  #ramp(min: number | undefined, max: number | undefined, path: Path): Points {
    if (max === undefined || (min ?? 0) > max)
      throw this.source.refusal(path, 'give min and a max above it, or steps');
    return [
      [Math.min(min ?? 0, max - 1), 0],
      [max, FULL_DUTY],
    ];
  }

  #inCurrentFormat(curve: Curve, path: Path): Curve {
    if (curve.type === undefined || curve.params === undefined) return curve;
    if (curve.type === 'linear')
      return { ...curve, linear: this.source.read(oldCurves.linear, [...path, 'params']) };
    const { function: type, curves } = this.source.read(oldCurves.function, [...path, 'params']);
    return { ...curve, function: { type, curves } };
  }

  #read(curve: Curve, path: Path, trail: readonly string[]): Rule {
    const { id, linear, staircase, pid, function: combined } = this.#inCurrentFormat(curve, path);
    const [[kind, keys] = [], other] = Object.entries({ linear, staircase, pid, function: combined }).filter(
      ([, one]) => one,
    );
    if (!kind || !keys || other)
      throw this.source.refusal(path, 'give exactly one of linear, staircase, pid, function');
    const at = [...path, kind];
    if ('curves' in keys) {
      const of = keys.curves.map((part, place) => this.curve(part, [...at, 'curves', place], trail));
      return { id, combine: COMBINED[keys.type], of };
    }
    const [sensor] = this.#find(this.file.sensors, 'sensor', keys.sensor, [...at, 'sensor']);
    if (pid) return { id, sensor, pid: this.#gains(pid, at) };
    if (staircase) return { id, sensor, ...this.#stairs(staircase, at) };
    const points =
      linear?.steps ?? this.#ramp(linear?.min ?? linear?.minTemp, linear?.max ?? linear?.maxTemp, at);
    return { id, sensor, points };
  }

  #stairs(
    { steps, hysteresis }: NonNullable<Curve['staircase']>,
    path: Path,
  ): { points: Points; hysteresis?: number } {
    const edges = steps.flatMap(([temp, duty], at): Points => [
      [temp - 1, steps[at - 1]?.[1] ?? 0],
      [temp, duty],
    ]);
    const points = [...new Map(edges)];
    // fan2go compares whole degrees, so its hysteresis ends one degree sooner than its setting says.
    const held = (hysteresis?.down ?? 0) - 1000;
    if (held <= 0) return { points };
    const note =
      'after a fall past several steps at once, the hysteresis may hold one step more than in fan2go';
    this.plan.note(this.source.line(...path), note);
    return { points, hysteresis: held };
  }

  /** fan2go's error is the set point less the temperature, and its output runs from 0 to 1. */
  #gains({ setPoint, p, i, d }: NonNullable<Curve['pid']>, path: Path): Keys {
    if (Math.min(p, i, d) >= 0)
      throw this.source.refusal(path, 'with no gain below 0 this never cools: negate the gains');
    if (Math.max(p, i, d) > 0)
      this.plan.note(
        this.source.line(...path),
        'a gain above 0 slows the fan as the heat rises, and is left out',
      );
    const gain = (value: number): number | undefined =>
      value < 0 ? Number((-100 * value).toPrecision(6)) : undefined;
    return { set_point: setPoint / 1000, p: gain(p), i: gain(i), d: gain(d) };
  }
}
