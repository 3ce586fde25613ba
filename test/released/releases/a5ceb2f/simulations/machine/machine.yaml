# Every key but `base`.
version: 1
room: 27
parts:
  processor:
    kind: cpu
    idle: 12W
    peak: 110W
    capacity: 90 J/K
    cooling: 0.9 W/K
    resistance: 0.3 K/W
    lag: 8s
    inside: case
    tjmax: 85
    slowest: 55%
    jitter: 0
    resolution: 4
  card: { kind: gpu, idle: 8W, peak: 115W, capacity: 120 J/K, cooling: 0.7 W/K, jitter: 0, inside: case }
  case: { kind: board, idle: 10W, peak: 18W, capacity: 400 J/K, cooling: 16 W/K }
fans:
  main: { cools: { processor: 3.4 W/K, case: 4 W/K }, rpm: 2600, noise: 44 dBA, lag: 6s, start: 45%, stop: 30% }
  own: { cools: { card: 4.5 W/K }, firmware: { from: 45, to: 95, least: 35% } }
  spare: { cools: { case: 2 W/K }, firmware: none }
  pump: { cools: { processor: 0.5 W/K }, pump: true, firmware: { 30: 60%, 75: 100% } }
  side: { cools: { case: 3 W/K }, firmware: { curve: { 35: 20%, 70: 100% }, follows: card, measured: false } }
sensors: { first: processor, second: processor.sink, third: card, fourth: room }
coolers: { blower: main, clock: processor }
