// The sliders whose values belong to a profile.
import type { VNode } from 'preact';
import type { FanChoice, ProfileValues, Range } from '../src/config/edits/view.js';
import { keyOf, MOST_SPEED_LOSS } from '../src/config/edits/edit.js';
import { limitsUnder } from '../src/config/edits/limits.js';
import { Slider, wholeNumbers } from './controls.js';
import { type Dashboard, useDashboard } from './dashboard.js';
import { isSameEdit } from './draft.js';
import { percent } from './words.js';

/** The config's values for a profile. For a profile that an edit made, they are those of the profile that it copies. */
function configuredValues({ saved, draft }: Dashboard, profile: string): ProfileValues | undefined {
  const source = draft.find({ set: 'profile', profile })?.from ?? profile;
  return saved.profiles.find(({ name }) => name === source);
}

export const spinningPercents = ({ percents, leastPercent }: FanChoice): number[] =>
  percents.filter((one) => one >= leastPercent);

interface SettingProps {
  label: string;
  stops: readonly number[];
  format: (value: number) => string;
  configured: number;
  edited: number | undefined;
  put: (value: number) => void;
  reset: () => void;
  hint: string | undefined;
}

function Setting({ configured, edited, put, reset, hint, ...slider }: SettingProps): VNode {
  const note = edited === undefined ? '' : `The config has ${slider.format(configured)}.`;
  return (
    <Slider
      {...slider}
      value={edited ?? configured}
      move={(value) => (value === configured ? reset() : put(value))}
      hint={[hint, note].filter(Boolean).join(' ')}
    />
  );
}

interface InProfile {
  profile: string;
  label: string;
  hint?: string;
}

const degreesText = (celsius: number): string => `${Number(celsius.toFixed(3))} °C`;

/** Shows the limit in force, which an edit of another profile may have moved. */
export function LimitSlider({
  zone,
  range,
  profile,
  label,
  hint,
}: InProfile & { zone: string; range: Range }): VNode {
  const dashboard = useDashboard();
  const { saved, draft } = dashboard;
  const target = { set: 'limit', profile, zone } as const;
  const edits = draft.edits.filter((edit) => !saved.unused.some((one) => isSameEdit(one.edit, edit)));
  const limits = limitsUnder(saved, zone, edits);
  const without = limitsUnder(
    saved,
    zone,
    edits.filter((edit) => keyOf(edit) !== keyOf(target)),
  );
  const value = limits.get(profile) ?? range.highest;
  const configured =
    configuredValues(dashboard, profile)?.limits.find((one) => one.zone === zone)?.celsius ?? value;
  const moved = [...limits]
    .filter(([name, celsius]) => name !== profile && celsius !== without.get(name))
    .map(([name, celsius]) => `${name} to ${degreesText(celsius)}`);
  const notes = [
    hint,
    value !== configured && `The config has ${degreesText(configured)}.`,
    moved.length > 0 && `This moves ${moved.join(' and ')}.`,
  ];
  return (
    <Slider
      label={label}
      stops={wholeNumbers(range.lowest, range.highest)}
      format={degreesText}
      value={value}
      move={(celsius) =>
        celsius === without.get(profile) ? draft.remove(target) : draft.put({ ...target, celsius })
      }
      hint={notes.filter(Boolean).join(' ')}
    />
  );
}

export function CeilingSlider({ fan, profile, label, hint }: InProfile & { fan: FanChoice }): VNode {
  const dashboard = useDashboard();
  const { draft } = dashboard;
  const target = { set: 'ceiling', profile, cooler: fan.name } as const;
  const configured = configuredValues(dashboard, profile)?.ceilings.find(({ cooler }) => cooler === fan.name);
  return (
    <Setting
      label={label}
      hint={hint}
      stops={spinningPercents(fan)}
      format={percent}
      configured={configured?.percent ?? Math.max(...fan.percents)}
      edited={draft.find(target)?.percent}
      put={(value) => draft.put({ ...target, percent: value })}
      reset={() => draft.remove(target)}
    />
  );
}

/** In percent. At a greater loss the fans are at their floor anyway, and a longer scale would make the slider too coarse. */
const USEFUL_SPEED_LOSS = 20;

export function SpeedLossSlider({ profile }: { profile: string }): VNode | null {
  const dashboard = useDashboard();
  const { draft } = dashboard;
  const target = { set: 'speedLoss', profile } as const;
  const configured = configuredValues(dashboard, profile)?.speedLossPercent ?? null;
  if (configured === null) return null;
  const stops = new Set([
    ...wholeNumbers(0, configured > USEFUL_SPEED_LOSS ? MOST_SPEED_LOSS : USEFUL_SPEED_LOSS),
    configured,
  ]);
  return (
    <Setting
      label="Processor speed to give up"
      hint="If no air can hold its limit, the fans go by this instead. More is quieter."
      stops={[...stops].sort((a, b) => a - b)}
      format={(value) => `${value} %`}
      configured={configured}
      edited={draft.find(target)?.percent}
      put={(value) => draft.put({ ...target, percent: value })}
      reset={() => draft.remove(target)}
    />
  );
}

/** A suffix for a label, such as " in silent". It is empty if there is only one profile. */
export const inProfile = ({ status }: Dashboard): string =>
  status.profiles.length > 1 ? ` in ${status.profile}` : '';
