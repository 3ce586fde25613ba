# Imported from fan2go (fan2go).
# Sensors are read each second, not every 200ms, and averaged over the same time.
version: 1

sensors:
  cpu: { driver: hwmon, chip: k10temp, input: temp1 }
  board: { driver: hwmon, chip: nct6798, input: temp1 }

coolers:
  # NOTE (line 2): fan2go scales the curve to a range that it measured and keeps in its database; add maxPwm
  # from "fan2go fan --id ID curve" and import again
  rear: { driver: pwm, chip: nct6798, output: pwm1, min: 11.8% }

zones:
  # The last step gives the effort, and scale puts that on the fan's own range.
  both:
    sensor: [cpu, board]
    governor: mix
    interval: 1s
    mix:
      processor: { sensor: cpu, curve: { 40: 0, 80: 255 } }
      case: { sensor: board, curve: { 30: 0, 50: 255 } }
      both: { combine: mean, of: [processor, case] }
    scale: { 0: 30, 2: 31, 255: 255 }
    average: 2
    coolers: [rear]
