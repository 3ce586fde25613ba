import type { BuiltInGovernor } from '../core/governor.js';
import { adaptive } from './adaptive/index.js';
import { bangBang } from './bang-bang.js';
import { curve } from './curve.js';
import { fairShare } from './fair-share.js';
import { ladder } from './ladder.js';
import { mix } from './mix.js';
import { pid } from './pid.js';
import { powerAllocator } from './power-allocator.js';
import { quiet } from './quiet/index.js';
import { stepWise } from './step-wise.js';
import { userSpace } from './user-space.js';

/** The kernel's governors come first, in the order of its `available_policies`. */
const table = {
  power_allocator: powerAllocator,
  user_space: userSpace,
  step_wise: stepWise,
  bang_bang: bangBang,
  fair_share: fairShare,
  curve,
  pid,
  quiet,
  ladder,
  mix,
  adaptive,
};

export type GovernorName = keyof typeof table;

/** Every built-in governor by name. */
export const governors = Object.freeze(table) as Readonly<
  Record<GovernorName, BuiltInGovernor & { readonly name: GovernorName }>
>;

const byName: ReadonlyMap<string, BuiltInGovernor> = new Map(Object.entries(governors));

/** @internal Whether the governor enrols its zones in the machine controller, which learns from their parts and fans. */
export const learns = (name: string): boolean => byName.get(name) === adaptive;

/** @internal The traits of a built-in governor, or an empty object for any other name. */
export const governorTraits = (name: string): Partial<BuiltInGovernor> => byName.get(name) ?? {};
