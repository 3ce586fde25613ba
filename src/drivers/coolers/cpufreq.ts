import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { described } from '../../util/described.js';
import { quantity, text } from '../../util/units.js';
import { type CoolerDriver, type FoundCooler, SelectorError } from '../driver.js';
import type { Machine } from '../machine.js';
import {
  CapCooler,
  capDriver,
  DEFAULT_FLOOR_SHARE,
  openCap,
  type SavedCaps,
} from '../support/caps/cap-cooler.js';
import { CPUS, listPolicies } from '../support/caps/cpufreq-policies.js';
import { tryInteger } from '../support/sysfs/files.js';
import { shareCall } from '../support/tools/run-tool.js';
import type { CapFile } from '../support/caps/shared-cap.js';
import { listThermal } from '../support/sysfs/thermal-class.js';

const KHZ_IN = new Map(Object.entries({ khz: 1, mhz: 1000, ghz: 1_000_000 }));

const floor = quantity<{ khz?: number; share?: number }>(
  'a frequency or a share, such as 1.2GHz, 800MHz or 50%',
  (amount, unit) => {
    if (amount <= 0) return undefined;
    if (unit === '%') return amount <= 100 ? { share: amount / 100 } : undefined;
    const factor = KHZ_IN.get(unit);
    return factor === undefined ? undefined : { khz: Math.round(amount * factor) };
  },
);

const policy = v.pipe(
  text,
  v.regex(/^(policy)?\d{1,5}$/, 'a policy is a number: the N of cpufreq/policyN'),
  v.transform((name) => Number(name.replace('policy', ''))),
);

const options = v.object({
  policies: described(
    v.optional(
      v.pipe(v.array(policy, 'write a list, such as [0, 4]'), v.nonEmpty('name a policy, or leave this out')),
    ),
    'The N of each `policyN` to cap.',
    'all',
  ),
  floor: described(
    v.optional(floor),
    "The deepest cap: a share of the CPU's maximum, or a frequency such as `1.2GHz`.",
    '`40%`',
  ),
});
type Options = v.InferOutput<typeof options>;

/** The kernel's cooling devices that cap the frequency: ACPI's, and a device tree's under both its names. */
const CAPPING_DEVICE = /^(Processor$|cpufreq-cpu|thermal-cpufreq)/;
/** One scan of those devices is shared by all policies for this long. */
const SHARE_MS = 100;

async function isKernelThrottling(machine: Machine): Promise<boolean> {
  for (const { type, folder } of await listThermal(machine, 'cooling_device'))
    if (CAPPING_DEVICE.test(type) && (await tryInteger(join(folder, 'cur_state')))) return true;
  return false;
}

/** `scaling_max_freq` reads the lowest of all requests, and a write replaces only that of user space. */
function openPolicy(machine: Machine, path: string): CapFile {
  const file = openCap(machine, path);
  const isThrottling = shareCall(machine, 'cpufreq cooling', SHARE_MS, () => isKernelThrottling(machine));
  async function isTransient(khz: number): Promise<boolean> {
    // The firmware's own cap, and the top of the range, which drops while boost is off.
    for (const name of ['bios_limit', 'cpuinfo_max_freq'])
      if (khz >= ((await tryInteger(join(dirname(file.path), name))) || Infinity)) return true;
    return isThrottling();
  }
  return { ...file, showsTightest: true, isTransient };
}

const idOf = ({ policies }: Options): string =>
  `cpufreq:${policies ? [...new Set(policies)].sort((a, b) => a - b).join() : 'all'}`;

async function find(machine: Machine, selector: Options): Promise<FoundCooler<SavedCaps>> {
  const all = await listPolicies(machine);
  if (all.length === 0)
    throw new SelectorError('absent', `no CPU has a cpufreq policy in ${CPUS}: load a cpufreq driver`);
  const numbers = all.map(({ number }) => number);
  const missing = selector.policies?.find((number) => !numbers.includes(number));
  if (missing !== undefined)
    throw new SelectorError(
      'absent',
      `policy ${missing} is not online: use ${numbers.join(', ')}`,
      'policies',
    );
  const chosen = all.filter(({ number }) => selector.policies?.includes(number) ?? true);
  const caps = await Promise.all(
    chosen.map(async ({ folder, capKhz, minKhz, maxKhz }) => {
      const path = `${folder}/scaling_max_freq`;
      // Behind a passing cap the user's own cannot be seen, and most have none.
      const hidden = capKhz < maxKhz && (await openPolicy(machine, path).isTransient?.(capKhz));
      const found = hidden ? maxKhz : capKhz;
      return { path, found, written: null, top: found, lowest: minKhz, rated: maxKhz };
    }),
  );
  const more = caps.length > 1 ? ` and ${caps.length - 1} more` : '';
  return { id: idOf(selector), where: `${machine.path(caps[0]?.path ?? CPUS)}${more}`, saved: { caps } };
}

function refuseOverlap(selector: Options, held: ReadonlySet<string>): void {
  for (const id of held) {
    const theirs = /^cpufreq:(.*)/.exec(id)?.[1]?.split(',');
    if (!theirs || id === idOf(selector)) continue;
    if (theirs[0] === 'all' || (selector.policies?.some((number) => theirs.includes(`${number}`)) ?? true))
      throw new SelectorError(
        'taken',
        'another cooler has one of these policies: give each its own',
        'policies',
      );
  }
}

/** Caps the CPUs' frequency, and leaves their governor alone. */
export const cpufreq: CoolerDriver<Options, SavedCaps> = {
  ...capDriver(openPolicy),
  options,
  open: (selector, { machine }) =>
    new CapCooler(machine, {
      open: openPolicy,
      find: () => find(machine, selector),
      floor: ({ rated }) => selector.floor?.khz ?? rated * (selector.floor?.share ?? DEFAULT_FLOOR_SHARE),
      refuseOverlap: (held) => refuseOverlap(selector, held),
      rounding: 100_000,
      offlineCode: 'EBUSY',
    }),
};
