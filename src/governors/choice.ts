// Types that let the compiler check a governor's name and parameters. Nothing here exists at run time.
import type { Governor, Tuning } from '../core/governor.js';
import type { ZoneSpec } from '../core/zone-spec.js';
import type { ThermalZone } from '../core/zone.js';
import type { AdaptiveParams } from './adaptive/index.js';
import type { CurveParams } from './curve.js';
import type { LadderParams } from './ladder.js';
import type { MixParams } from './mix.js';
import type { PidParams } from './pid.js';
import type { GovernorName } from './table.js';

interface ParamsByName {
  curve: CurveParams;
  pid: PidParams;
  ladder: LadderParams;
  mix: MixParams;
  adaptive: AdaptiveParams;
}

/** A zone keeps its params when its governor changes, so it may hold those of any built-in governor. */
type AnyBuiltInParams = Tuning & Partial<CurveParams & PidParams & LadderParams & MixParams & AdaptiveParams>;

/** Rejects unknown keys in a variable too. TypeScript itself does so only in an object literal. */
type NoUnknownKeys<Params> = keyof Params extends keyof AnyBuiltInParams
  ? unknown
  : { unknownParameter: Exclude<keyof Params, keyof AnyBuiltInParams> };

type NameOf<Choice> = Choice extends Governor ? Choice['name'] : Choice;

/** What the named governor requires. The params of a custom governor, and a `GovernorParams`, are not checked. */
type CheckedParams<Name, Params> = string extends keyof Params
  ? Params
  : Name extends GovernorName
    ? AnyBuiltInParams &
        (Name extends keyof ParamsByName ? ParamsByName[Name] : unknown) &
        NoUnknownKeys<Params>
    : Params;

/** A literal name must be that of a built-in governor. A `string` is checked only at run time. */
type CheckedChoice<Choice> = Choice extends Governor | GovernorName
  ? Choice
  : string extends Choice
    ? Choice
    : GovernorName;

/** A governor whose name the compiler remembers, if that is a literal. */
export interface CustomGovernor<Name extends string> extends Governor {
  readonly name: Name | (string & {});
}

export interface CheckedZoneSpec<Data, Choice, Params, Custom> extends Omit<
  ZoneSpec<Data>,
  'governor' | 'params'
> {
  governor?: CheckedChoice<Choice> | Custom;
  params?: CheckedParams<NameOf<Choice>, Params>;
}

export interface CheckedZone<Data, Custom extends string> extends ThermalZone<Data> {
  setGovernor<Choice extends string | Governor>(choice: CheckedChoice<Choice> | Custom): void;
}
