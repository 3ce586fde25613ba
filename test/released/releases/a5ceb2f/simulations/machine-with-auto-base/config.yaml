version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  fan: { driver: pwm, chip: nct6798 }
zones:
  cpu: { sensor: cpu, curve: { 40: 30%, 90: 100% }, coolers: [fan] }
