# Imported from thinkfan (thinkfan).
version: 1

sensors:
  ec0: { driver: thinkpad, index: 0 }
  ec1: { driver: thinkpad, index: 1, optional: true }
  ec1_corrected: { driver: offset, of: ec1, by: 5 }
  k10temp_tctl: { driver: hwmon, chip: k10temp, input: temp1 }

coolers:
  fan: { driver: thinkpad, steps: [0, 2, 4, full-speed] }

zones:
  # Each rung is one state of the fan. thinkfan reads every 2 to 5 seconds.
  # Its -s, -b and -p flags are not in its file, so they are not here.
  thinkfan:
    sensor: [ec0, ec1_corrected, k10temp_tctl]
    governor: ladder
    interval: 2s
    ladder:
      - { up: 50 }
      - { down: 45, up: 58 }
      - { down: 54, up: 70 }
      - { down: 65 }
    coolers: [fan]
