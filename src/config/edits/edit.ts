// The dashboard bundles this file, so it must import nothing.

export interface EditedPoint {
  readonly celsius: number;
  readonly percent: number;
}

/**
 * One change that is applied on top of the config. These are all that can be changed over HTTP. For safety, no edit
 * may ever set a command, a path, a driver, a hot or critical trip, a fail-safe or a floor.
 */
export type Edit =
  | { readonly set: 'limit'; readonly profile: string; readonly zone: string; readonly celsius: number }
  | { readonly set: 'ceiling'; readonly profile: string; readonly cooler: string; readonly percent: number }
  | { readonly set: 'speedLoss'; readonly profile: string; readonly percent: number }
  | { readonly set: 'curve'; readonly zone: string; readonly points: readonly EditedPoint[] }
  | { readonly set: 'speed'; readonly cooler: string; readonly percent: number }
  | { readonly set: 'label'; readonly cooler: string; readonly text: string }
  /** Makes a profile, as a copy of one in the config. */
  | { readonly set: 'profile'; readonly profile: string; readonly from: string };

export const MOST_EDITS = 200;
export const MOST_POINTS = 32;
export const MOST_SPEED_LOSS = 50;

/** What an edit changes. A list has at most one edit for each. */
export interface EditTarget {
  readonly set: Edit['set'];
  readonly profile?: string;
  readonly zone?: string;
  readonly cooler?: string;
}

export const keyOf = ({ set, profile, zone, cooler }: EditTarget): string =>
  JSON.stringify([set, profile, zone, cooler]);

function valueOf(edit: Edit): string {
  switch (edit.set) {
    case 'limit':
      return `${edit.celsius} °C`;
    case 'curve':
      return edit.points.map(({ celsius, percent }) => `${percent} % at ${celsius} °C`).join(', ');
    case 'label':
      return `"${edit.text}"`;
    case 'profile':
      return `made from ${edit.from}`;
    default:
      return `${edit.percent} %`;
  }
}

/** Such as "the limit of cpu in silent". */
export function describeTarget({ set, profile, zone, cooler }: EditTarget): string {
  const inProfile = profile === 'default' ? '' : ` in ${profile}`;
  return {
    limit: `the limit of ${zone}${inProfile}`,
    ceiling: `the ceiling of ${cooler}${inProfile}`,
    speedLoss: `the processor's speed loss${inProfile}`,
    curve: `the curve of ${zone}`,
    speed: `the fixed speed of ${cooler}`,
    label: `the name of ${cooler}`,
    profile: `the profile ${profile}`,
  }[set];
}

export const describeEdit = (edit: Edit): string => `${describeTarget(edit)} is ${valueOf(edit)}`;
