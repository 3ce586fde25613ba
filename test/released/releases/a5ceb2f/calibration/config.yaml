# The curve asks for next to nothing, so each duty is what the calibration makes of that.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  fan: { driver: pwm, chip: nct6798, output: pwm1, min: auto } # its tachometer is fan3
  standing: { driver: pwm, chip: nct6798, output: pwm2, kick: 1min }
  dead: { driver: pwm, chip: nct6798, output: pwm3 }
  pump: { driver: pwm, chip: nct6798, output: pwm4 }
  fast: { driver: pwm, chip: nct6798, output: pwm5, min: auto } # as fast as a pump, but the firmware ran it slowly
zones:
  cpu:
    sensor: cpu
    curve: { 70: 10, 90: 255 }
    coolers: [fan, standing, dead, pump, fast]
    trips: [{ type: critical, temp: 100 }]
