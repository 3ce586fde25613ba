import { FULL_DUTY, percentOf } from '../../util/duty.js';
import { type Config, type ProfileConfig } from '../config.js';
import { defined } from '../schema/fields.js';
import { dutiesOf } from '../levels.js';
import { limitIn, withLimit } from '../profile-limits.js';
import { editProblem } from './check.js';
import { choicesOf } from './choices.js';
import { describeEdit, describeTarget, type Edit, keyOf } from './edit.js';
import { limitsUnder } from './limits.js';
import type { Choices, UnusedEdit } from './view.js';

export interface Edited {
  readonly config: Config;
  /** The edits that the config does not allow, perhaps because it has changed since they were made. */
  readonly unused: readonly UnusedEdit[];
}

const millidegrees = (celsius: number): number => Math.round(celsius * 1000);

/** Converts a percentage to a duty. If one of the cooler's levels rounds to that percentage, that level is used. */
function dutyOf({ coolers }: Config, name: string, percent: number): number {
  const exact = Math.round((percent * FULL_DUTY) / 100);
  const duties = coolers.flatMap((cooler) => (cooler.name === name ? dutiesOf(cooler) : []));
  return duties.includes(exact) ? exact : (duties.find((duty) => percentOf(duty) === percent) ?? exact);
}

/** Changes a profile. One that the config does not list, such as `default`, is first added as an empty profile. */
function withProfile(
  config: Config,
  name: string,
  change: (old: ProfileConfig) => Partial<ProfileConfig>,
): Config {
  const known = config.profiles.some((profile) => profile.name === name);
  const profiles = known ? config.profiles : [...config.profiles, { name, limits: [], ceilings: [] }];
  return {
    ...config,
    profiles: profiles.map((old) => (old.name === name ? defined({ ...old, ...change(old) }) : old)),
  };
}

/** No sensor's or cooler's entry is touched, so saving an edit never hands a fan back. */
function applyOne(config: Config, edit: Edit): Config {
  const { labels = [], speeds = [] } = config;
  switch (edit.set) {
    case 'profile': {
      const {
        limits = [],
        ceilings = [],
        speedLoss,
      } = config.profiles.find(({ name }) => name === edit.from) ?? {};
      return withProfile(config, edit.profile, () => ({ limits, ceilings, speedLoss }));
    }
    case 'limit':
      // One limit may move others, so they are all set together.
      return config;
    case 'ceiling': {
      const ceiling = { cooler: edit.cooler, duty: dutyOf(config, edit.cooler, edit.percent) };
      return withProfile(config, edit.profile, ({ ceilings }) => ({
        ceilings: [...ceilings.filter(({ cooler }) => cooler !== edit.cooler), ceiling],
      }));
    }
    case 'speedLoss':
      return withProfile(config, edit.profile, () => ({ speedLoss: edit.percent }));
    case 'curve': {
      const curve = edit.points.map(({ celsius, percent }) => ({ temp: millidegrees(celsius), percent }));
      const zones = config.zones.map((zone) =>
        zone.name === edit.zone ? { ...zone, params: { ...zone.params, curve } } : zone,
      );
      return { ...config, zones };
    }
    case 'speed':
      return {
        ...config,
        speeds: [...speeds, { cooler: edit.cooler, duty: dutyOf(config, edit.cooler, edit.percent) }],
      };
    case 'label':
      return { ...config, labels: [...labels, { cooler: edit.cooler, text: edit.text }] };
  }
}

function withLimits(before: Config, choices: Choices, edits: readonly Edit[]): Config {
  let config = before;
  for (const zone of before.zones) {
    if (!edits.some((edit) => edit.set === 'limit' && edit.zone === zone.name)) continue;
    for (const [name, celsius] of limitsUnder(choices, zone.name, edits)) {
      const temp = millidegrees(celsius);
      const profile = config.profiles.find((one) => one.name === name);
      if (temp !== limitIn(profile, zone))
        config = withProfile(config, name, (old) => withLimit(old, zone.name, temp));
    }
  }
  return config;
}

/** An edit in words. A limit that a later edit has moved is given as it now is. */
function describeInForce(edit: Edit, choices: Choices, edits: readonly Edit[]): string {
  if (edit.set !== 'limit') return describeEdit(edit);
  const celsius = limitsUnder(choices, edit.zone, edits).get(edit.profile) ?? edit.celsius;
  return describeEdit({ ...edit, celsius: millidegrees(celsius) / 1000 });
}

/** Applies the edits to a config. Pass a calibrated config, so that edits are checked against the measured floors. */
export function applyEdits(written: Config, edits: readonly Edit[]): Edited {
  const choices = choicesOf(written);
  const profiles = choices.profiles.map(({ name }) => name);
  const seen = new Set<string>();
  const unused: UnusedEdit[] = [];
  const used: Edit[] = [];
  // New profiles come first, so that each is a copy of the config's own and the rest can refer to it.
  for (const edit of edits.toSorted((a, b) => Number(b.set === 'profile') - Number(a.set === 'profile'))) {
    const problem = seen.has(keyOf(edit))
      ? 'it is set twice: remove one'
      : editProblem(edit, choices, profiles);
    seen.add(keyOf(edit));
    if (problem) unused.push({ edit, problem: `${describeTarget(edit)}: ${problem}` });
    else used.push(edit);
    if (!problem && edit.set === 'profile') profiles.push(edit.profile);
  }
  if (used.length === 0) return { config: written, unused };
  const config = withLimits(used.reduce(applyOne, written), choices, used);
  return { config: { ...config, edits: used.map((edit) => describeInForce(edit, choices, used)) }, unused };
}
