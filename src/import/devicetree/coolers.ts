import { dutyList, type Keys } from '../../config/yaml/write.js';
import { FULL_DUTY } from '../../util/duty.js';
import { type ImportedEntry, limited } from '../plan.js';
import type { Handles, TreeNode } from './tree.js';

/** A cooling device, as the kernel would register it. */
export interface TreeCooler extends ImportedEntry {
  /** Undefined if only its driver knows. */
  readonly maxState: number | undefined;
}

interface OperatingPoint {
  readonly hz: number;
  readonly microvolts: number | undefined;
}

const isCpu = (node: TreeNode): boolean => node.parent?.name === 'cpus';
const cpusBeside = (cpu: TreeNode): TreeNode[] =>
  limited(cpu.parent?.children ?? [], 'CPUs', undefined).filter(
    (node) => node.strings('device_type')[0] === 'cpu' || node.name.startsWith('cpu@'),
  );

const tableOf = (node: TreeNode, handles: Handles): TreeNode | undefined =>
  handles.get(node.cell('operating-points-v2') ?? 0);

/** CPUs that share a clock also share one cooling device, which is named after the first of them. */
export function cpusSharingClock(node: TreeNode, handles: Handles): TreeNode[] {
  if (!isCpu(node)) return [node];
  const clockOf = (cpu: TreeNode): unknown => {
    const domain = cpu.properties.get('qcom,freq-domain') ?? cpu.properties.get('performance-domains');
    const table = tableOf(cpu, handles);
    if (domain) return domain.toString('hex', 0, 32);
    if (table) return table.properties.has('opp-shared') ? table : cpu;
    return cpu.properties.get('clocks')?.toString('hex', 0, 32) ?? cpu;
  };
  const clock = clockOf(node);
  const nodes = cpusBeside(node).filter((cpu) => clockOf(cpu) === clock);
  return nodes.length > 0 ? nodes : [node];
}

/** The operating points in the order of the cooling states, fastest first. */
function operatingPoints(node: TreeNode, handles: Handles): OperatingPoint[] {
  const pairs = node.cells('operating-points');
  const points = limited(tableOf(node, handles)?.children ?? [], 'operating points', undefined).flatMap(
    (point) => {
      const [high, low] = point.cells('opp-hz');
      if (!point.enabled || high === undefined || low === undefined) return [];
      return [{ hz: (high >>> 0) * 2 ** 32 + (low >>> 0), microvolts: point.cell('opp-microvolt') }];
    },
  );
  for (let at = 0; at + 1 < pairs.length; at += 2)
    points.push({ hz: (pairs[at] ?? 0) * 1000, microvolts: pairs[at + 1] });
  return [...new Map(points.map((point) => [point.hz, point])).values()].sort((a, b) => b.hz - a.hz);
}

/** Dynamic power at each state, by the binding's formula: the coefficient is in µW per MHz and volt squared. */
function powerTable(nodes: readonly TreeNode[], points: readonly OperatingPoint[]): string[] | undefined {
  const coefficient = nodes[0]?.cell('dynamic-power-coefficient') ?? 0;
  const milliwatts = points.map(({ hz, microvolts = NaN }) =>
    Math.round((nodes.length * coefficient * (hz / 1e6) * (microvolts / 1e6) ** 2) / 1000),
  );
  return milliwatts.every((power) => power > 0 && power < 1e6)
    ? milliwatts.map((power) => `${power}mW`)
    : undefined;
}

/** step_wise does not use the tree's power values, so they go in a comment. */
export const forAllocator = (keys: readonly string[]): string =>
  `For power_allocator, add ${keys.join(', ')}`;

/** The kernel names a platform device `ADDRESS.NAME`. */
const deviceName = ({ name }: TreeNode): string => name.split('@').reverse().join('.');

function describeFan(node: TreeNode, siblings: number): TreeCooler | undefined {
  const [preferredName = ''] = node.name.split('@');
  const compatible = node.strings('compatible');
  const levels = node.cells('cooling-levels');
  const rising = levels.every((duty, at) => duty >= (levels[at - 1] ?? 0) && duty <= FULL_DUTY);
  if (compatible.includes('pwm-fan') && rising && levels.length > 1) {
    const device = siblings > 1 ? deviceName(node) : undefined;
    return {
      preferredName,
      keys: { driver: 'pwm', chip: 'pwmfan', device, output: 'pwm1', levels: dutyList(levels) },
      maxState: levels.length - 1,
    };
  }
  const states = levels.length || Math.floor(node.cells('gpio-fan,speed-map').length / 2);
  if (states < 2) return undefined;
  const type = compatible.at(-1)?.replace(/^.*,/, '') || preferredName;
  return {
    preferredName,
    keys: { driver: 'cooling_device', type, kind: 'fan', max_state: states - 1 },
    maxState: states - 1,
  };
}

/** `fans` is how many pwm-fan nodes the tree has. */
export function describeCooler(
  nodes: readonly [TreeNode, ...TreeNode[]],
  handles: Handles,
  fans: number,
): TreeCooler {
  const [node] = nodes;
  const fan = describeFan(node, fans);
  if (fan) return fan;
  const points = operatingPoints(node, handles);
  const cpu = isCpu(node) ? `cpu${Math.max(cpusBeside(node).indexOf(node), 0)}` : undefined;
  const preferredName = cpu ?? node.name.split('@')[0] ?? '';
  const type = cpu
    ? `cpufreq-${cpu}`
    : points.length > 0
      ? `devfreq-${deviceName(node)}`
      : preferredName || 'unnamed';
  const stated = node.cell('cooling-max-state') ?? node.cell('cooling-max-level') ?? 0;
  const maxState = points.length > 1 ? points.length - 1 : stated > 0 ? stated : undefined;
  const keys: Keys = { driver: 'cooling_device', type, max_state: maxState };
  const notes =
    cpu || points.length > 0 ? [] : ['its type is up to its driver: check it before running on the board'];
  const comments = nodes.length > 1 ? [`${nodes.length} CPUs that share a clock.`] : [];
  const power = points.length > 1 ? powerTable(nodes, points) : undefined;
  if (power) comments.push(forAllocator([`power: [${power.join(', ')}]`]));
  return { preferredName, keys, maxState, notes, comments };
}
