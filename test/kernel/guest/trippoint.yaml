version: 1
sensors:
  board: { driver: hwmon, chip: adt7475, input: temp1 }
  gpu: { driver: hwmon, chip: lm63, input: temp2 }
  acpi: { driver: thermal, type: acpitz }
coolers:
  case: { driver: pwm, chip: adt7475, output: pwm1 }
  blower: { driver: pwm, chip: lm63, output: pwm1 }
  fan: { driver: cooling_device, type: Fan, take_over: true }
zones:
  board: { sensor: board, curve: { 40: 20%, 80: 100% }, coolers: [case] }
  gpu: { sensor: gpu, curve: { 40: 20%, 80: 100% }, coolers: [blower] }
  # The firmware's own trip is at 60, so between the two it shows who is in charge.
  acpi:
    sensor: acpi
    governor: bang_bang
    trips:
      - { type: active, temp: 70, hysteresis: 2, coolers: [fan] }
