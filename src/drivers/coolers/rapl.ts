import * as v from 'valibot';
import { type CoolerDriver, type FoundCooler, SelectorError } from '../driver.js';
import { listFolder, tryInteger, tryText } from '../support/sysfs/files.js';
import {
  CapCooler,
  capDriver,
  DEFAULT_FLOOR_SHARE,
  openCap,
  type SavedCaps,
} from '../support/caps/cap-cooler.js';
import type { Machine } from '../machine.js';
import { described } from '../../util/described.js';
import { suggest } from '../../util/suggest.js';
import { power, text } from '../../util/units.js';

const watts = v.pipe(power, v.minValue(1000, 'below 1W a CPU all but stops: write more, such as 10W'));

const options = v.object({
  zone: described(v.optional(text, 'package-0'), 'A name or a folder in /sys/class/powercap.'),
  constraint: described(v.optional(text, 'long_term'), "Which of the zone's constraints to set."),
  floor: described(v.optional(watts), 'The deepest cap, in watts.', '40 % of the rated power, at least 5 W'),
  top: described(v.optional(watts), 'The power from which to step down.'),
});
type Options = v.InferOutput<typeof options>;

/** One constraint of a powercap zone. Powers are in microwatts. */
export interface PowerConstraint {
  /** Such as `intel-rapl:0` and `package-0`. */
  readonly entry: string;
  readonly zone: string;
  readonly constraint: string;
  /** Without the root. */
  readonly path: string;
  readonly enabled: boolean;
  readonly capUw: number;
  /** The rated power, which the cap may exceed. It is often unknown. */
  readonly ratedUw: number | undefined;
}

const POWERCAP = '/sys/class/powercap';
const ZONE = /^[\w-]+(:[0-9a-f]+)+$/;
/** Boards say "no limit" with the register's largest value, about 4090 W. */
const UNLIMITED_UW = 2000e6;
/** A cap this many times the rated power is never reached, so steps down from it would do nothing. */
const OUT_OF_REACH = 3;
const LEAST_DEFAULT_FLOOR_UW = 5e6;

async function listConstraints(machine: Machine): Promise<PowerConstraint[]> {
  const constraints: PowerConstraint[] = [];
  for (const entry of await listFolder(machine.path(POWERCAP))) {
    if (!ZONE.test(entry)) continue;
    const folder = machine.path(`${POWERCAP}/${entry}`);
    const zone = (await tryText(`${folder}/name`)) || entry;
    const enabled = (await tryInteger(`${folder}/enabled`)) !== 0;
    for (const file of await listFolder(folder)) {
      const prefix = /^(constraint_\d+)_power_limit_uw$/.exec(file)?.[1];
      const capUw = prefix === undefined ? undefined : await tryInteger(`${folder}/${file}`);
      if (prefix === undefined || capUw === undefined) continue;
      constraints.push({
        entry,
        zone,
        constraint: (await tryText(`${folder}/${prefix}_name`)) || prefix,
        path: `${POWERCAP}/${entry}/${file}`,
        enabled: enabled && capUw > 0,
        capUw,
        ratedUw: (await tryInteger(`${folder}/${prefix}_max_power_uw`)) || undefined,
      });
    }
  }
  return constraints;
}

const isMmio = ({ entry }: PowerConstraint): boolean => entry.includes('mmio');

/** An AMD processor has zones too, but they only count energy. */
async function whyNoConstraints(machine: Machine): Promise<string> {
  return (await listFolder(machine.path(POWERCAP))).some((entry) => ZONE.test(entry))
    ? "this processor's zones only count energy and take no limit, as on AMD: use the cpufreq driver"
    : 'there are none: load intel_rapl_msr on Intel, and use the cpufreq driver on any other processor';
}

function choose(all: readonly PowerConstraint[], { zone, constraint }: Options): PowerConstraint {
  const named = all.filter((one) => one.zone === zone || one.entry === zone);
  if (named.length === 0) {
    const zones = all.map((one) => one.zone);
    throw new SelectorError('absent', `no power zone is named "${zone}": ${suggest(zone, zones)}`, 'zone');
  }
  const matching = named.filter((one) => one.constraint === constraint);
  if (matching.length === 0) {
    const constraints = named.map((one) => one.constraint);
    const cure = suggest(constraint, constraints);
    throw new SelectorError('absent', `"${zone}" has no constraint "${constraint}": ${cure}`, 'constraint');
  }
  // The lower of the MSR and MMIO caps applies, so one is enough. Prefer the MSR one, because firmware rewrites the
  // other.
  const enabled = matching.filter((one) => one.enabled);
  const [chosen, rival] = enabled.every(isMmio) ? enabled : enabled.filter((one) => !isMmio(one));
  if (!chosen) {
    // The kernel shows a constraint that the BIOS has locked as disabled.
    const problem = `the power limit of "${zone}" is switched off, or locked by the BIOS`;
    const cure = `use the cpufreq driver, or set a limit in ${POWERCAP}/${matching[0]?.entry} and write 1 to its "enabled", which a locked one refuses`;
    throw new SelectorError('absent', `${problem}: ${cure}`, 'zone');
  }
  if (!rival) return chosen;
  const entries = enabled.map(({ entry }) => entry).join(' or ');
  throw new SelectorError('ambiguous', `several power zones are named "${zone}": use ${entries}`, 'zone');
}

async function find(machine: Machine, selector: Options): Promise<FoundCooler<SavedCaps>> {
  const all = await listConstraints(machine);
  if (all.length === 0)
    throw new SelectorError(
      'absent',
      `no power zone has a limit: ${await whyNoConstraints(machine)}`,
      'zone',
    );
  const chosen = choose(all, selector);
  const { path, capUw, ratedUw } = chosen;
  const otherInterface = all.filter(
    (one) =>
      one.enabled &&
      one.zone === chosen.zone &&
      one.constraint === chosen.constraint &&
      isMmio(one) !== isMmio(chosen),
  );
  const inForce = Math.min(capUw, ...otherInterface.map((one) => one.capUw));
  const reachable = inForce < Math.min(UNLIMITED_UW, (ratedUw ?? Infinity) * OUT_OF_REACH);
  const top = reachable ? inForce : (ratedUw ?? (selector.top && selector.top * 1000));
  if (top === undefined) {
    const problem = `"${selector.zone}" has no limit and no rated power`;
    throw new SelectorError('absent', `${problem}: add the most that it draws, such as top: 65W`, 'zone');
  }
  const rated = Math.min(top, ratedUw ?? top);
  return {
    id: `rapl:${path}`,
    where: machine.path(path),
    saved: { caps: [{ path, found: capUw, written: null, top, lowest: 0, rated }] },
  };
}

/** Caps the power of a CPU package, or of another powercap zone. */
export const rapl: CoolerDriver<Options, SavedCaps> = {
  ...capDriver(openCap),
  options,
  check: ({ floor, top }) => (floor && top && floor >= top ? 'floor must be below top' : undefined),
  open(selector, { machine }) {
    const { floor, top } = selector;
    return new CapCooler(machine, {
      open: openCap,
      find: () => find(machine, selector),
      top: top && top * 1000,
      floor: ({ rated }) =>
        floor ? floor * 1000 : Math.max(rated * DEFAULT_FLOOR_SHARE, LEAST_DEFAULT_FLOOR_UW),
      rounding: 500_000,
    });
  },
};
