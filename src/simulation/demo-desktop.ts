import type { Config } from '../config/config.js';
import { parseConfig } from '../config/load.js';

/** What `detect` would write for the preset `desktop`, with names for its fans. */
const DESKTOP_CONFIG = `
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
  gpu: { driver: hwmon, chip: amdgpu, input: edge }
  nvme: { driver: hwmon, chip: nvme, input: Composite }
coolers:
  cpu_fan: { driver: pwm, chip: nct6798, output: pwm2, min: 20% }
  front_fan: { driver: pwm, chip: nct6798, output: pwm3, min: 20% }
  rear_fan: { driver: pwm, chip: nct6798, output: pwm4, min: 20% }
  gpu_fan: { driver: pwm, chip: amdgpu, output: pwm1, min: 25%, stop: true }
zones:
  cpu:
    id: 1
    sensor: cpu
    governor: adaptive
    limit: 80
    tjmax: 95
    hot: 100
    critical: 105
    coolers: [cpu_fan, front_fan, rear_fan]
  gpu:
    id: 2
    sensor: gpu
    governor: adaptive
    limit: 75
    hot: 95
    critical: 100
    coolers: [gpu_fan, front_fan, rear_fan]
    interval: 2s
  nvme:
    id: 3
    sensor: nvme
    governor: adaptive
    limit: 70
    hot: 80
    critical: 85
    coolers: [front_fan, rear_fan]
    interval: 5s
profiles:
  night: { ceilings: { cpu_fan: 45%, front_fan: 35%, rear_fan: 35%, gpu_fan: 40% } }
`;

export function desktopConfig(): Config {
  const { config } = parseConfig(DESKTOP_CONFIG, 'demo');
  return { ...config, coolers: config.coolers.map((cooler) => ({ ...cooler, connected: true })) };
}
