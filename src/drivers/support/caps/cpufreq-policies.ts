import type { Machine } from '../../machine.js';
import { listFolder, tryInteger, tryRealpath } from '../sysfs/files.js';

/** CPUs that share one clock. */
export interface Policy {
  readonly number: number;
  /** Without the root. */
  readonly folder: string;
  /** The present `scaling_max_freq`. */
  readonly capKhz: number;
  readonly minKhz: number;
  readonly maxKhz: number;
}

export const CPUS = '/sys/devices/system/cpu';

/** The policies whose CPUs are online. */
export async function listPolicies(machine: Machine): Promise<Policy[]> {
  const numbered = async (base: string, name: RegExp, below = ''): Promise<[number, string][]> =>
    (await listFolder(machine.path(base))).flatMap((entry) => {
      const digits = name.exec(entry)?.[1];
      return digits ? [[Number(digits), `${base}/${entry}${below}`]] : [];
    });
  // A CPU's own folder is a link to its policy, except on old kernels.
  const candidates = [
    ...(await numbered(`${CPUS}/cpufreq`, /^policy(\d+)$/)),
    ...(await numbered(CPUS, /^cpu(\d+)$/, '/cpufreq')),
  ];
  const policies = [] as Policy[];
  const seen = new Set<string>();
  for (const [number, folder] of candidates) {
    const real = await tryRealpath(machine.path(folder));
    if (real === undefined || seen.has(real)) continue;
    seen.add(real);
    const [capKhz, maxKhz, ...minima] = await Promise.all(
      ['scaling_max_freq', 'cpuinfo_max_freq', 'scaling_min_freq', 'cpuinfo_min_freq'].map((file) =>
        tryInteger(`${real}/${file}`),
      ),
    );
    const minKhz = Math.max(...minima.map((khz) => khz ?? 0));
    if (capKhz) policies.push({ number, folder, capKhz, minKhz, maxKhz: maxKhz ?? capKhz });
  }
  return policies.sort((a, b) => a.number - b.number);
}
