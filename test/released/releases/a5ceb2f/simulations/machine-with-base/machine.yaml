version: 1
base: tower
room: 30
parts:
  cpu: { peak: 200W, jitter: 0 }
coolers:
  fan: case_fan
