version: 1
sensors:
  first: { driver: hwmon, chip: one }
  second: { driver: hwmon, chip: two }
  third: { driver: hwmon, chip: three }
  fourth: { driver: hwmon, chip: four }
coolers:
  blower: { driver: pwm, chip: one }
  clock: { driver: cpufreq }
zones:
  chip: { sensor: first, curve: { 40: 0%, 90: 100% }, coolers: [blower] }
  cap: { sensor: first, curve: { 55: 0%, 90: 100% }, coolers: [clock] }
  sink: { sensor: second }
  card: { sensor: third }
  air: { sensor: fourth }
