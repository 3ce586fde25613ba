version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
  room: { driver: file, path: /sys/devices/platform/room/celsius, unit: celsius }
  card: { driver: hwmon, chip: amdgpu }
coolers:
  rear: { driver: pwm, chip: nct6798 }
  clock: { driver: cpufreq }
zones:
  cpu: { sensor: cpu, curve: { 40: 20%, 80: 100% }, coolers: [rear, clock] }
  room: { sensor: room }
  card: { sensor: card }
