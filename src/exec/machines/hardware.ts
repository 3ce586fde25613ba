// The chips of the machines that `exec --machine` simulates, with the names and the layout that Linux gives them.
import type { LoadName } from '../../simulation/model/loads.js';
import type { PresetName } from '../../simulation/model/presets.js';

export interface SimulatedInput {
  /** A part of the preset, or `PART.sink`. */
  readonly spot: string;
  readonly label?: string;
  /** In °C: what is added to the model's temperature, and the chip's own thresholds. */
  readonly offset?: number;
  readonly max?: number;
  readonly crit?: number;
}

export interface SimulatedChip {
  readonly name: string;
  /** Its device's folder below /sys/devices, and the folder of that device's bus or class below /sys. */
  readonly device: string;
  readonly subsystem: string;
  readonly deviceFiles?: Readonly<Record<string, string>>;
  readonly inputs: readonly SimulatedInput[];
  /** The preset's fan on each output, and the value of `pwmN_enable` that leaves a fan to the firmware. */
  readonly outputs?: { readonly fans: readonly string[]; readonly automatic: number };
  /** The disk whose temperature it reads. */
  readonly disk?: { readonly block: string; readonly isRotational: boolean };
}

export interface SimulatedHardware {
  readonly preset: PresetName;
  readonly load: LoadName;
  readonly chips: readonly SimulatedChip[];
}

const superIo = (...fans: string[]): SimulatedChip => ({
  name: 'nct6798',
  device: 'platform/nct6775.656',
  subsystem: 'bus/platform',
  inputs: [
    { spot: 'board', label: 'SYSTIN' },
    { spot: 'cpu.sink', label: 'CPUTIN' },
  ],
  outputs: { fans, automatic: 5 },
});

const NVME: SimulatedChip = {
  name: 'nvme',
  device: 'pci0000:00/0000:00:01.2/0000:02:00.0/nvme/nvme0',
  subsystem: 'class/nvme',
  deviceFiles: { model: 'Simulated NVMe SSD' },
  inputs: [{ spot: 'ssd', label: 'Composite', max: 80, crit: 85 }],
  disk: { block: 'nvme0n1', isRotational: false },
};

/** The disks share one part of the model, so `offset` makes the inner bays a little warmer. */
const hardDisk = (offset: number, bay: number): SimulatedChip => ({
  name: 'drivetemp',
  device: `pci0000:00/0000:00:17.0/ata${bay + 1}/host${bay}/target${bay}:0:0/${bay}:0:0:0`,
  subsystem: 'bus/scsi',
  deviceFiles: { vendor: 'ATA     ', model: 'Simulated HDD   ' },
  inputs: [{ spot: 'disk', offset, max: 60, crit: 70 }],
  disk: { block: `sd${'abcd'.charAt(bay)}`, isRotational: true },
});

export const HARDWARE = {
  desktop: {
    preset: 'desktop',
    load: 'mixed',
    chips: [
      {
        name: 'k10temp',
        device: 'pci0000:00/0000:00:18.3',
        subsystem: 'bus/pci',
        inputs: [{ spot: 'cpu', label: 'Tctl' }],
      },
      {
        name: 'amdgpu',
        device: 'pci0000:00/0000:00:01.1/0000:01:00.0',
        subsystem: 'bus/pci',
        inputs: [
          { spot: 'gpu', label: 'edge', crit: 100 },
          { spot: 'gpu', label: 'junction', offset: 8, crit: 110 },
        ],
        outputs: { fans: ['gpu_fan'], automatic: 2 },
      },
      NVME,
      superIo('case_fan', 'cpu_fan', 'front_fan'),
    ],
  },
  nas: {
    preset: 'nas',
    load: 'backup',
    chips: [
      {
        name: 'coretemp',
        device: 'platform/coretemp.0',
        subsystem: 'bus/platform',
        inputs: [{ spot: 'cpu', label: 'Package id 0', max: 80, crit: 100 }],
      },
      NVME,
      superIo('case_fan', 'cpu_fan'),
      ...[0, 2, 3, 1].map(hardDisk),
    ],
  },
} as const satisfies Record<string, SimulatedHardware>;

/** `laptop` is the example of the kernel's thermal document, which a daemon serves. */
export const MACHINE_NAMES = ['laptop', 'desktop', 'nas'] as const;
export type MachineName = (typeof MACHINE_NAMES)[number];
