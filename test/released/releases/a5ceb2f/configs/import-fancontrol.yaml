# Imported from fancontrol (fancontrol).
# NOTE (line 11): MAXPWM has no entry for "hwmon1/pwm2", so it is 255
# NOTE (line 12): AVERAGE has no entry for "hwmon1/pwm2", so it is 1
version: 1

sensors:
  k10temp_tctl: { driver: hwmon, chip: k10temp, input: temp1 }
  nct6798_systin: { driver: hwmon, chip: nct6798, input: temp1 }

coolers:
  nct6798_pwm1:
    driver: pwm
    chip: nct6798
    output: pwm1
    tach: [fan1, fan3]
    start: 120
    kick: 1s
    spins_from: 31.4%
  nct6798_pwm2:
    driver: pwm
    chip: nct6798
    output: pwm2
    tach: fan2
    start: 39.2%
    kick: 1s
    spins_from: 23.5%

zones:
  # MINPWM up to MINTEMP; just above it, the ramp starts at MINSTOP.
  nct6798_pwm1:
    sensor: k10temp_tctl
    governor: curve
    interval: 1s
    curve: { 40: 0, 40.001: 80, 80: 220 }
    average: 3
    coolers: [nct6798_pwm1]
  # MINPWM up to MINTEMP; just above it, the ramp starts at MINSTOP.
  nct6798_pwm2:
    sensor: nct6798_systin
    governor: curve
    interval: 1s
    curve: { 45: 50, 45.001: 60, 60: 255 }
    coolers: [nct6798_pwm2]
