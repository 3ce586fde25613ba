import { expect, test } from 'vitest';
import { becomes, startDaemon } from '../../support/cli.js';
import { Hardware } from '../../support/hardware.js';

const CONFIG = `version: 1
sensors:
  bay: { driver: disk, id: ata-DISK_sda, interval: 200ms }
  gpu: { driver: nvidia, gpu: '01:00.0', interval: 200ms }
  probe: { driver: command, command: [probe], unit: celsius, interval: 200ms, timeout: 3s }
  hottest: { driver: max, of: [bay, gpu, probe] }
coolers:
  fan: { driver: pwm, chip: nct6798 }
zones:
  box:
    sensor: hottest
    interval: 200ms
    failsafe: { grace: 200ms }
    governor: curve
    curve: { 30: 0, 80: 250 }
    coolers: [fan]
`;

test('the daemon follows tools through sleep, a hang and recovery', async (context) => {
  const hardware = new Hardware(context);
  const chip = hardware.chip('nct6798', { pwm1: 0, pwm1_enable: 5 });
  const gpu = (status: string) =>
    hardware.set('sys/bus/pci/devices/0000:01:00.0/power', { runtime_status: status });
  gpu('active');
  hardware.disk();
  hardware.tool('smartctl', `echo '{"smartctl": {}, "device": {}, "temperature": {"current": 40}}'`);
  hardware.tool('nvidia-smi', `printf 'pci.bus_id, temperature.gpu\\n00000000:01:00.0, 60\\n'`);
  hardware.tool('probe', 'echo 35');
  const daemon = startDaemon(hardware, CONFIG, [], { PATH: hardware.PATH });
  await daemon.ready();
  await becomes(() => chip.fan(), '150/1');
  gpu('suspended');
  await becomes(() => chip.fan(), '50/1');
  hardware.tool('probe', 'sleep 300');
  await becomes(() => chip.fan(), '255/1');
  hardware.tool('probe', 'echo 50');
  await becomes(() => chip.fan(), '100/1');
  expect(daemon.log()).toMatch(/input probe/);
});
