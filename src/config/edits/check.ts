import { shorten, suggest } from '../../util/suggest.js';
import { DEFAULT_PROFILE } from '../config.js';
import type { Choices, CurveChoice } from './view.js';
import { type Edit, type EditedPoint, MOST_SPEED_LOSS } from './edit.js';

/** What is wrong and how to fix it, or undefined if the edit is valid. */
type Problem = string | undefined;

function missing(kind: string, name: string, names: readonly string[]): Problem {
  if (names.includes(name)) return undefined;
  return `there is no ${kind} "${shorten(name)}"${names.length > 0 ? `: ${suggest(name, names)}` : ''}`;
}

function outside(value: number, lowest: number, highest: number, unit: string): Problem {
  return value >= lowest && value <= highest
    ? undefined
    : `${value} ${unit} cannot be had: use ${lowest} to ${highest} ${unit}`;
}

function curveProblem(points: readonly EditedPoint[], { lowest, highest, topPercent }: CurveChoice): Problem {
  for (const [at, { celsius, percent }] of points.entries()) {
    const before = points[at - 1];
    const problem = outside(celsius, lowest, highest, '°C') ?? outside(percent, 0, 100, '%');
    if (problem) return problem;
    if (before && Math.round(celsius * 1000) <= Math.round(before.celsius * 1000))
      return `${celsius} °C is not above the point before it: list the points from the coolest up`;
    if (before && percent < before.percent)
      return `it cools less at ${celsius} °C than below that: raise that point`;
  }
  if ((points.at(-1)?.percent ?? -1) < topPercent)
    return `it must reach ${topPercent} %, as the config's does: raise its last point, or set a ceiling`;
  return undefined;
}

function newProfileProblem(name: string, from: string, { profiles }: Choices): Problem {
  const written = profiles.map((profile) => profile.name);
  if (name.toLowerCase() === DEFAULT_PROFILE)
    return `"${DEFAULT_PROFILE}" stands for the config as written: choose another name`;
  if (written.includes(name)) return 'the config has a profile of that name: choose another';
  return missing('profile', from, written);
}

/** Why an edit cannot be applied. `profiles` are those of the config, and those that edits have made. */
export function editProblem(edit: Edit, choices: Choices, profiles: readonly string[]): Problem {
  if (edit.set === 'profile') return newProfileProblem(edit.profile, edit.from, choices);
  const noProfile = 'profile' in edit ? missing('profile', edit.profile, profiles) : undefined;
  if (noProfile) return noProfile;
  if (edit.set === 'speedLoss')
    return choices.profiles.some(({ speedLossPercent }) => speedLossPercent !== null)
      ? outside(edit.percent, 0, MOST_SPEED_LOSS, '%')
      : 'no zone has a "tjmax", so no processor trades speed';

  const namesOf = (all: readonly { name: string }[]): string[] => all.map(({ name }) => name);
  if ('cooler' in edit) {
    const fan = choices.fans.find(({ name }) => name === edit.cooler);
    if (!fan) return missing('fan', edit.cooler, namesOf(choices.fans));
    if (edit.set === 'label') return undefined;
    return outside(edit.percent, fan.leastPercent, Math.max(...fan.percents), '%');
  }
  const zone = choices.zones.find(({ name }) => name === edit.zone);
  if (!zone) return missing('zone', edit.zone, namesOf(choices.zones));
  if (edit.set === 'curve')
    return zone.curve ? curveProblem(edit.points, zone.curve) : 'this zone has no curve';
  return zone.limit
    ? outside(edit.celsius, zone.limit.lowest, zone.limit.highest, '°C')
    : 'this zone has no limit to move: set a ceiling on its fans instead';
}
