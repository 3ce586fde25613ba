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

/** @internal Whether it enrols its zones in the whole-machine controller, which learns from their parts and fans. */
export const learns = (name: string): boolean => byName.get(name) === adaptive;

/** @internal What a built-in governor says of itself; nothing for a name that none has. */
export const governorTraits = (name: string): Partial<BuiltInGovernor> => byName.get(name) ?? {};
