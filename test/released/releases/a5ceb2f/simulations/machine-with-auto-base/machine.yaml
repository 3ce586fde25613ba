version: 1
base: auto
room: 26
parts:
  cpu: { jitter: 0 }
