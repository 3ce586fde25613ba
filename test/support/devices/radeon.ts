import { join } from 'node:path';
import { mount } from '../../../src/fuse/index.js';
import type { Hardware } from '../hardware.js';
import { errno } from '../live-chip.js';
import { plainTree } from '../mount.js';

export const FEATURE_MASK = 'sys/module/amdgpu/parameters/ppfeaturemask';

const BOOT = Array.from({ length: 5 }, () => [0, 0]);

export const curveText = (points = BOOT, least = 15) =>
  `OD_FAN_CURVE:\n${points.map(([celsius, percent], at) => `${at}: ${celsius}C ${percent}%\n`).join('')}` +
  `OD_RANGE:\nFAN_CURVE(hotspot temp): 25C 100C\nFAN_CURVE(fan speed): ${least}% 100%\n`;

/** The hwmon chip of an RX 7900, with the overdrive bit set. */
export function radeonChip(hardware: Hardware, device = 'pci0000:00/0000:03:00.0') {
  hardware.write(FEATURE_MASK, '0xfff7ffff\n');
  hardware.set(`sys/devices/${device}`, { device: '0x744c', 'power/runtime_status': 'active' });
  const temps = { temp1_label: 'edge', temp1_input: 45_000, temp2_label: 'junction', temp2_input: 52_000 };
  const chip = hardware.chip('amdgpu', { ...temps, pwm1: 0, pwm1_enable: 2, fan1_input: 0 }, device);
  return { chip, device: `sys/devices/${device}` };
}

/**
 * A card's gpu_od/fan_ctrl behind a real mount. As in amdgpu, a point is checked and staged, a read shows what is
 * staged, `c` commits, and `r` restores and commits. A write to a file that reads empty spoils every later commit.
 */
export async function liveFanControl(hardware: Hardware, device: string, { least = 15, settings = {} } = {}) {
  const card = {
    staged: structuredClone(BOOT),
    committed: structuredClone(BOOT),
    commits: 0,
    accesses: 0,
    spoiled: false,
    unsupported: false,
    /** As in Linux 7.3, a read then fails and a write wakes it. */
    poweredDown: false,
    /** Gives the errno for a line that is to be refused. */
    refuse: undefined as ((line: string) => string | undefined) | undefined,
    /** The firmware's percents, or `auto`. */
    curve: () =>
      card.committed[0][1] === 0
        ? 'auto'
        : [...new Set(card.committed.map(([, percent]) => percent))].join(' '),
    load(points: number[][]) {
      card.staged = structuredClone(points);
      card.committed = structuredClone(points);
    },
  };
  function write(text: string) {
    const line = text.trim();
    card.accesses++;
    card.poweredDown = false;
    card.spoiled ||= card.unsupported;
    const refusal = card.refuse?.(line);
    if (refusal) throw errno(refusal);
    if (line === 'r') card.staged = structuredClone(BOOT);
    if (line === 'r' || line === 'c') {
      if (card.spoiled) throw errno('EIO');
      card.commits++;
      return void (card.committed = structuredClone(card.staged));
    }
    const [at, celsius, percent] = (/^(\d+) (\d+) (\d+)$/.exec(line) ?? []).slice(1).map(Number);
    if (!(at < 5 && celsius >= 25 && celsius <= 100 && percent >= least && percent <= 100))
      throw errno('EINVAL');
    card.staged[at] = [celsius, percent];
  }
  const others = Object.entries(settings).map(([name, value]) => [
    name,
    {
      read: () => (value === '' ? '' : `${name.toUpperCase()}:\n${value}\nOD_RANGE:\nRANGE: 0 110\n`),
      write: () => void (card.spoiled = true),
    },
  ]);
  function read() {
    card.accesses++;
    if (card.poweredDown) throw errno('EPERM');
    return card.unsupported ? '' : curveText(card.staged, least);
  }
  const tree = plainTree({ fan_curve: { read, write }, ...Object.fromEntries(others) });
  const mounted = await mount(tree, join(hardware.root, device, 'gpu_od/fan_ctrl'));
  hardware.context.onTestFinished(() => mounted.unmount());
  return card;
}
