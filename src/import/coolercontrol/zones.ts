import { durationText, type Keys, Names, percentText, type Value } from '../../config/yaml/write.js';
import type { ImportedEntry } from '../plan.js';
import type { Points } from '../points.js';
import type { Graph, Rule, Setting } from './profiles.js';
import { IMMEDIATE, type Response } from './response.js';

/** A fixed duty is a curve of one point. The point is this high so that it is not mistaken for a temperature limit. */
const FIXED_AT_CELSIUS = 100;

/** A rule and all the rules that it depends on, each once, with dependencies first. */
function partsOf(rule: Rule, found = new Set<Rule>()): Rule[] {
  if (!found.has(rule) && 'of' in rule) for (const part of rule.of) partsOf(part, found);
  return [...found.add(rule)];
}

export const graphsOf = (rule: Rule): Graph[] => partsOf(rule).filter((part) => 'points' in part);

/** Every percentage that the setting names for its channel. */
export const percentagesOf = ({ rule, scale }: Setting): number[] =>
  scale?.map(([, percent]) => percent) ??
  partsOf(rule).flatMap((part) =>
    'points' in part ? part.points.map(([, percent]) => percent) : 'percent' in part ? part.percent : [],
  );

const curveOf = (points: Points): Value =>
  new Map(points.map(([temp, percent]) => [temp / 1000, percentText(percent)]));

/** The keys of a rule, for a zone or a step of a mix. A fixed duty needs a sensor too, and gets `anySensor`. */
function stepOf(rule: Rule, anySensor: string, names?: ReadonlyMap<Rule, string>): Keys {
  if ('of' in rule) return { combine: rule.combine, of: rule.of.map((part) => names?.get(part) ?? '') };
  if ('percent' in rule)
    return { sensor: anySensor, curve: curveOf([[FIXED_AT_CELSIUS * 1000, rule.percent]]) };
  return {
    sensor: rule.sensor,
    curve: curveOf(rule.points),
    hysteresis: rule.response.hysteresis || undefined,
  };
}

function responseKeys({ average, upStep, downStep }: Response, pollSeconds: number): Keys {
  const rate = (step: number): string | undefined =>
    step < 100 ? `${percentText(step / pollSeconds)}/s` : undefined;
  return {
    interval: pollSeconds === 1 ? undefined : durationText(Math.round(pollSeconds * 1000)),
    average: average > 1 ? average : undefined,
    up_rate: rate(upStep),
    down_rate: rate(downStep),
  };
}

function mixZone({ rule, scale }: Setting, anySensor: string, pollSeconds: number): ImportedEntry {
  const graphs = graphsOf(rule);
  const sensors = graphs.length > 0 ? [...new Set(graphs.map(({ sensor }) => sensor))] : [anySensor];
  const free = new Names();
  const names = new Map(partsOf(rule).map((part) => [part, free.take(part.name)]));
  const responses = graphs.length > 0 ? graphs.map(({ response }) => response) : [IMMEDIATE];
  const all = (key: keyof Response): number[] => responses.map((response) => response[key]);
  const quickest = {
    hysteresis: 0,
    average: Math.min(...all('average')),
    upStep: Math.max(...all('upStep')),
    downStep: Math.max(...all('downStep')),
  };
  const differ = (['average', 'upStep', 'downStep'] as const).some((key) => new Set(all(key)).size > 1);
  return {
    preferredName: rule.name,
    notes: differ
      ? ["a mix has one average and one pair of rates, so the quickest of its members' are taken"]
      : [],
    keys: {
      sensor: sensors,
      governor: 'mix',
      mix: new Map([...names].map(([part, name]) => [name, stepOf(part, sensors[0] ?? anySensor, names)])),
      scale: scale && new Map(scale.map(([from, to]) => [percentText(from), percentText(to)])),
      ...responseKeys(quickest, pollSeconds),
    },
  };
}

/** Zones that share a fan give it the highest of their demands, so a Max needs no mix, and keeps its functions. */
export function zonesFor(setting: Setting, anySensor: string, pollSeconds: number): ImportedEntry[] {
  const parts = partsOf(setting.rule);
  if (setting.scale || parts.some((part) => 'of' in part && part.combine !== 'max' && part.of.length > 1))
    return [mixZone(setting, anySensor, pollSeconds)];
  return parts
    .filter((part) => !('of' in part))
    .map((part) => {
      const { sensor, ...curve } = stepOf(part, anySensor);
      const response = 'response' in part ? part.response : IMMEDIATE;
      return {
        preferredName: part.name,
        comments:
          'percent' in part ? ['A curve of one point is a fixed duty, whatever the sensor reads.'] : [],
        keys: { sensor, governor: 'curve', ...curve, ...responseKeys(response, pollSeconds) },
      };
    });
}
