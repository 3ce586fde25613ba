# The daemon ran this for five minutes, while the processor idled and worked by turns.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
  board: { driver: hwmon, chip: nct6798 }
coolers:
  tower: { driver: pwm, chip: nct6798, output: pwm1, min: 20% }
  case: { driver: pwm, chip: nct6798, output: pwm2, min: 20% }
zones:
  cpu: { sensor: cpu, governor: adaptive, limit: 80, tjmax: 95, hot: 100, critical: 105, coolers: [tower, case] }
  board: { sensor: board, governor: adaptive, limit: 55, coolers: [case] }
