# The owner edited this on the dashboard, and chose one profile on mains and another on battery.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
  board: { driver: hwmon, chip: nct6798 }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1 }
  front: { driver: pwm, chip: nct6798, output: pwm2 }
  top: { driver: pwm, chip: nct6798, output: pwm3 }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 95, coolers: [top] }
  board: { sensor: board, interval: 200ms, curve: { 40: 20%, 80: 100% }, coolers: [rear, front] }
profiles:
  silent: { ceilings: { top: 60% } }
  saver: { ceilings: { top: 50% } }
  cool: { limits: { cpu: 70 } }
rules:
  - { profile: saver, power: battery }
