import { curveMap, durationText, dutyText, type Keys, Names, type Value } from '../../config/yaml/write.js';
import { FULL_DUTY } from '../../util/duty.js';
import type { Hardware } from '../hardware.js';
import { rawScaleOf } from '../paths.js';
import { type ImportedEntry, limited, MOST_FANS, type Plan, quoted } from '../plan.js';
import type { Points } from '../points.js';
import { SharedZones } from '../shared-zones.js';
import type { YamlSource } from '../yaml-source.js';
import { partsOf, type Rule, Rules } from './curves.js';
import { coolerOf, sensorOf } from './devices.js';
import { type Range, rangeOf, scaledCurve, scaleOf } from './range.js';
import { type Fan, fan2goFile, type Fan2goFile, OWN_SETTINGS, type Sensor } from './schema.js';

/** fan2go reads five times a second, which costs much and changes little. */
const SHORTEST_INTERVAL_MS = 1000;
const USUAL_WINDOW = 10;
/** For a fan that must never stop and whose least duty only fan2go's database knows. */
const GUESSED_FLOOR = 51;

/**
 * The leaves of a rule that only takes maximums, or undefined for any other rule. Each leaf can be a zone of
 * its own, since a fan that several zones share gets the highest of their demands.
 */
function highestOf(rule: Rule): Rule[] | undefined {
  const parts = partsOf(rule);
  const splits = parts.every(
    (part) =>
      !('of' in part) || part.combine === 'max' || (part.of.length === 1 && part.combine !== 'spread'),
  );
  return splits ? parts.filter((part) => !('of' in part)) : undefined;
}

const canStop = (rule: Rule): boolean =>
  partsOf(rule).some((part) =>
    'points' in part
      ? part.points.some(([, duty]) => duty < 1)
      : 'pid' in part || part.combine === 'difference' || part.combine === 'spread',
  );

/** Undefined where the fan is handed back as it was found. */
function exitPolicyOf(onExit: string | { speed?: number | undefined }): Value | undefined {
  if (typeof onExit === 'string') return onExit.toLowerCase() === 'none' ? 'keep' : undefined;
  if (onExit.speed === undefined) return undefined;
  return onExit.speed === FULL_DUTY ? 'full' : dutyText(onExit.speed);
}

class Importer {
  readonly #sensors = new Map<Sensor, string>();
  readonly #zones: SharedZones;
  readonly #interval: string;
  readonly #average: number | undefined;

  constructor(
    private readonly file: Fan2goFile,
    private readonly source: YamlSource,
    private readonly plan: Plan,
    private readonly hardware: Hardware,
  ) {
    this.#zones = new SharedZones(plan);
    const pollMs = file.tempSensorPollingRate;
    const intervalMs = Math.max(Math.round(pollMs), SHORTEST_INTERVAL_MS);
    const window = file.tempRollingWindowSize ?? file.rollingWindowSize ?? USUAL_WINDOW;
    const readings = Math.round((window * pollMs) / intervalMs);
    this.#interval = durationText(intervalMs);
    this.#average = readings > 1 ? readings : undefined;
    if (intervalMs > pollMs)
      plan.comments.push(
        `Sensors are read each second, not every ${pollMs}ms, and averaged over the same time.`,
      );
  }

  async run(): Promise<void> {
    const { file, source, plan } = this;
    if (file.fans.length === 0)
      throw source.refusal(['fans'], 'no fan is listed, so there is nothing to import');
    limited(file.fans, 'fans', source.line('fans'), MOST_FANS);
    const rules = new Rules(file, source, plan);
    const ruled = file.fans.map((fan, at): [Fan, Rule] => {
      if (fan.curve !== undefined) return [fan, rules.curve(fan.curve, ['fans', at, 'curve'])];
      if (fan.sensor !== undefined) return [fan, rules.ofSensor(fan.sensor, ['fans', at, 'sensor'])];
      throw source.refusal(['fans', at], 'this fan follows no curve: add "curve" with the id of one');
    });
    rules.noteUnused();
    for (const [at, sensor] of file.sensors.entries()) {
      const line = source.line('sensors', at);
      const part = await sensorOf(this.hardware, sensor, line);
      this.#sensors.set(sensor, plan.sensors.add({ ...part, preferredName: sensor.id }, line));
    }
    for (const [at, [fan, rule]] of ruled.entries()) await this.#addFan(fan, rule, at);
    this.#zones.addToPlan();
    this.#noteSettings();
  }

  #noteSettings(): void {
    const given = OWN_SETTINGS.filter((key) => this.source.yaml.node([key]));
    const note = `these set up fan2go's own database, measuring and servers, and do not carry over: ${given.join(', ')}`;
    if (given[0]) this.plan.note(this.source.line(given[0]), note);
    const eased = this.file.fans.filter(
      ({ controlAlgorithm: how, controlLoop }) =>
        controlLoop || !(how === 'direct' || (typeof how === 'object' && 'direct' in how)),
    );
    if (eased[0])
      this.plan.note(
        this.source.line('fans', this.file.fans.indexOf(eased[0])),
        `fan2go's pid controlAlgorithm eases ${eased.map(({ id }) => quoted(id)).join(', ')} toward the curve; here the duty follows it at once, unless you add up_rate and down_rate`,
      );
  }

  async #addFan(fan: Fan, rule: Rule, at: number): Promise<void> {
    const line = this.source.line('fans', at);
    const part = await coolerOf(this.hardware, fan, line);
    const scale = rawScaleOf(part);
    const range = rangeOf(fan, this.source, ['fans', at], scale);
    const notes = [...(part.notes ?? [])];

    const guessed = fan.neverStop && fan.minPwm === undefined && !range.mapped && canStop(rule);
    const floor = guessed ? GUESSED_FLOOR : fan.neverStop ? Math.round(range.dutyAt(0)) : 0;
    const lacking = (['minPwm', 'maxPwm'] as const).filter((key) => fan[key] === undefined);
    if (lacking.length > 0 && part.isChipOutput && !(fan.useUnscaledCurveValues && fan.minPwm !== undefined))
      notes.push(
        `fan2go scales the curve to a range that it measured and keeps in its database; add ${lacking.join(' and ')} from "fan2go fan --id ID curve" and import again`,
      );
    if (guessed) notes.push('min is a guess that keeps neverStop; `trippoint calibrate` measures it');

    const { active = 'pwm', onExit = 'restore' } = fan.controlMode ?? {};
    const exit = exitPolicyOf(onExit);
    if (!/^(pwm|manual|1)$/i.test(active))
      notes.push('controlMode.active does not carry over: manual mode is used');
    if (exit === undefined && (typeof onExit === 'object' || onExit.toLowerCase() !== 'restore'))
      notes.push('controlMode.onExit does not carry over: the fan is handed back as it was found');
    const dropped = (['setPwmToGetPwmMap', 'pwmSetDelay', 'sanityCheck'] as const).filter((key) => fan[key]);
    if (dropped.length > 0) notes.push(`these do not carry over: ${dropped.join(', ')}`);

    const keys = {
      ...part.keys,
      min: floor ? dutyText(floor) : undefined,
      start: fan.startPwm ? dutyText(scale.dutyOf(fan.startPwm)) : undefined,
      on_exit: exit,
    };
    const cooler = this.plan.coolers.add({ preferredName: fan.id, keys, notes }, line);
    this.#zones.bind(cooler, this.#zonesFor(fan, rule, range), line);
  }

  /** `span` is the share of full effort that the curve's whole range stands for. */
  #rates({ controlAlgorithm: how }: Fan, span: number): Keys {
    const change = typeof how === 'object' ? how.direct?.maxPwmChangePerCycle : undefined;
    if (!change) return {};
    const tickMs = this.file.fanController?.adjustmentTickRate ?? this.file.controllerAdjustmentTickRate;
    const rate = `${Math.max(Number(((change * span * 100_000) / FULL_DUTY / tickMs).toFixed(2)), 0.01)}%/s`;
    return { up_rate: rate, down_rate: rate };
  }

  #zonesFor(fan: Fan, rule: Rule, range: Range): ImportedEntry[] {
    const leaves = highestOf(rule);
    const scale = scaleOf(range);
    const interval = this.#interval;
    const hasRates = 'up_rate' in this.#rates(fan, 1);
    const needsMix = range.mapped || !leaves || (leaves.some((leaf) => 'pid' in leaf) && (scale || hasRates));
    if (needsMix) return [this.#mixZone(fan, rule, scale)];
    const span = (range.dutyAt(FULL_DUTY) - range.dutyAt(range.corner)) / (FULL_DUTY - range.corner);
    return leaves.map((leaf) => {
      const { sensor, ...own } = this.#step(
        'points' in leaf ? { ...leaf, points: scaledCurve(leaf.points, range) } : leaf,
      );
      const keys =
        'pid' in leaf
          ? { sensor, governor: 'pid', interval, ...own }
          : {
              sensor,
              governor: 'curve',
              interval,
              ...own,
              average: this.#average,
              ...this.#rates(fan, span),
            };
      return { preferredName: leaf.id, keys };
    });
  }

  #step(rule: Rule, names?: ReadonlyMap<Rule, string>): Keys {
    if ('of' in rule) return { combine: rule.combine, of: rule.of.map((part) => names?.get(part) ?? '') };
    const sensor = this.#sensors.get(rule.sensor);
    if ('pid' in rule) return { sensor, pid: rule.pid };
    return { sensor, curve: curveMap(rule.points), hysteresis: rule.hysteresis && rule.hysteresis / 1000 };
  }

  #mixZone(fan: Fan, rule: Rule, scale: Points | undefined): ImportedEntry {
    const parts = partsOf(rule);
    const free = new Names();
    const names = new Map(parts.map((part) => [part, free.take(part.id)]));
    const sensors = parts.flatMap((part) => ('sensor' in part ? (this.#sensors.get(part.sensor) ?? []) : []));
    return {
      preferredName: rule.id,
      comments: scale ? ["The last step gives the effort, and scale puts that on the fan's own range."] : [],
      keys: {
        sensor: [...new Set(sensors)],
        governor: 'mix',
        interval: this.#interval,
        mix: new Map([...names].map(([part, name]) => [name, this.#step(part, names)])),
        scale: scale && new Map(scale),
        average: this.#average,
        ...this.#rates(fan, 1),
      },
    };
  }
}

export function importFan2go(source: YamlSource, plan: Plan, hardware: Hardware): Promise<void> {
  return new Importer(source.read(fan2goFile), source, plan, hardware).run();
}
