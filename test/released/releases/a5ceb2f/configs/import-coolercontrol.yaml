# Imported from coolercontrol (CoolerControl).
# CoolerControl's modes, alerts and calibrations are in other files, and are not here.
version: 1

sensors:
  cpu: { driver: hwmon, chip: k10temp, input: temp1 }

coolers:
  nct6798_pwm1: { driver: pwm, chip: nct6798, output: pwm1 }
  nct6798_pwm2: { driver: pwm, chip: nct6798, output: pwm2 }

zones:
  case:
    sensor: cpu
    governor: curve
    curve: { 40: 20%, 55: 40%, 85: 100% }
    hysteresis: 2
    coolers: [nct6798_pwm1]
  # A curve of one point is a fixed duty, whatever the sensor reads.
  fixed_35:
    sensor: cpu
    governor: curve
    curve: { 100: 35% }
    coolers: [nct6798_pwm2]
