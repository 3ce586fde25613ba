// The API's view of the edits. The dashboard shares these types, so nothing of Node is imported.
import type { Edit, EditedPoint } from './edit.js';

/** In °C. */
export interface Range {
  readonly lowest: number;
  readonly highest: number;
}

export interface CurveChoice extends Range {
  /** As the config has them. */
  readonly points: readonly EditedPoint[];
  /** The last point may be no lower, so that the most cooling is still there before the zone is too hot. */
  readonly topPercent: number;
}

export interface LimitChoice extends Range {
  /** The highest limit that a profile's offset may give. Null if there is no such bound. */
  readonly highestByOffset: number | null;
}

export interface ZoneChoice {
  readonly name: string;
  readonly limit: LimitChoice | null;
  readonly curve: CurveChoice | null;
  /** The zone is a processor's, so a profile's speed loss applies to it. */
  readonly tradesSpeed: boolean;
}

export interface FanChoice {
  readonly name: string;
  readonly pump: boolean;
  /** Every duty that the fan can be set to, in ascending order. */
  readonly percents: readonly number[];
  /** The lowest duty at which the fan reliably turns, and so the lowest ceiling or fixed speed. */
  readonly leastPercent: number;
}

/** In °C. */
export interface LimitValue {
  readonly zone: string;
  readonly celsius: number;
  /** From the base profile's limit. Null for a limit that does not follow that. */
  readonly offset: number | null;
}

/** A profile as the config has it, with what it inherits filled in. */
export interface ProfileValues {
  readonly name: string;
  readonly limits: readonly LimitValue[];
  readonly ceilings: readonly { readonly cooler: string; readonly percent: number }[];
  /** Null if no processor trades speed. */
  readonly speedLossPercent: number | null;
}

/** What a config allows to be edited. The dashboard's sliders and the validation both go by this. */
export interface Choices {
  readonly zones: readonly ZoneChoice[];
  readonly fans: readonly FanChoice[];
  readonly profiles: readonly ProfileValues[];
  /** The profile that offsets count from. */
  readonly baseProfile: string;
}

export interface UnusedEdit {
  readonly edit: Edit;
  /** What the edit would change, why it cannot, and how to fix that. */
  readonly problem: string;
}

/** The edits as the API returns them. */
export interface EditsView extends Choices {
  readonly revision: number;
  readonly kept: boolean;
  readonly canUndo: boolean;
  readonly edits: readonly Edit[];
  readonly unused: readonly UnusedEdit[];
}
