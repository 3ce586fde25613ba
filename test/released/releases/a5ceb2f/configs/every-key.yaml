# Every key of the release. One that all drivers take stands at least once.
version: 1
abi: modern

sensors:
  cpu:
    driver: hwmon
    chip: k10temp
    device: '0000:00:18.3'
    input: Tctl
    interval: 500ms
    timeout: 10s
    ignore: [85, -40]
    range: [5, 120°C]
    frozen_after: 1h
  board: { driver: hwmon, chip: nct6798 }
  ignored: { driver: hwmon, chip: nct6798, ignore: 41, optional: true }
  acpi: { driver: thermal, type: acpitz, index: 0 }
  room: { driver: file, path: /sys/devices/platform/room/celsius, unit: celsius }
  ssd: { driver: disk, id: ata-DISK_sda, spin_down: never }
  bay: { driver: disk, slot: 'pci-0000:00:17.0-ata-1', type: sat, spin_down: 20min }
  disks: { driver: disk, all: ssd, except: [ata-DISK_sdb] }
  gpu: { driver: nvidia, gpu: '0000:01:00.0' }
  socket1: { driver: ipmi, input: CPU Temp }
  socket2:
    driver: ipmi
    number: 0Fh
    <<: &remote
      { host: 127.0.0.1, port: 6230, user: admin, password_file: '@ROOT@/etc/bmc-password', cipher: 17 }
  palm: { driver: thinkpad, index: 1 }
  probe: { driver: ds18b20, id: 28-000000000001 }
  coolant: { driver: command, command: [liquid, status], match: 'liquid ([0-9.]+)', unit: celsius }
  water: { driver: liquidctl, match: hydro, serial: A1, pick: 0, input: Liquid temperature }
  guest: { driver: push, expires: 3min }
  office: { driver: mqtt, topic: house/office, key: air.temperature, unit: millicelsius, expires: 1h }
  hottest: { driver: max, of: [ssd, gpu] }
  coolest: { driver: min, of: [disks, water] }
  blend: { driver: mean, of: [cpu, board], weights: [3, 1] }
  total: { driver: sum, of: [cpu, gpu], weights: [0.5, 0.25] }
  rise: { driver: difference, of: [coolant, room] }
  die: { driver: offset, of: cpu, by: -9°F }

coolers:
  rear:
    driver: pwm
    chip: nct6798
    device: nct6775.656
    output: pwm1
    enable: pwm1_enable
    tach: fan2
    min: 20%
    max: 90%
    stop: true
    start: 100
    kick: 500ms
    spins_from: 15%
    ceiling: 50%
    on_exit: full
    sysfs: { type: Fan, id: 7 }
  stepped: { driver: pwm, chip: nct6798, output: pwm2, tach: none, levels: [0, 90, 160, 100%] }
  capped: { driver: pwm, chip: nct6798, output: pwm3, max: 110 }
  pump: { driver: pwm, chip: nct6798, output: pwm4, pump: true }
  uncalibrated: { driver: pwm, chip: nct6798, output: pwm5, min: auto }
  soc: { driver: pwm, chip: pwmfan, take_over: true, max_state: 4 }
  acpi: { driver: cooling_device, type: Fan, index: 0, kind: fan, take_over: true }
  clock: { driver: cpufreq, policies: [0, policy4], floor: 1.2GHz }
  package: { driver: rapl, zone: package-0, constraint: long_term, floor: 15W, top: 60W, power: [60W, 15000mW] }
  thinkpad: { driver: thinkpad, steps: [0, 2, auto, 7, full-speed], watchdog: 20s }
  front: { driver: supermicro, zone: 1, board: x11, floor: 45%, tach: [FANA], <<: *remote }
  rack: { driver: dell, floor: 30%, tach: FAN1, <<: *remote }
  radiator:
    driver: command
    take: [liquid, mode, manual]
    set: [liquid, fan, '{percent}']
    release: [liquid, mode, auto]
    rpm: [liquid, status]
    rpm_match: 'fan ([0-9]+)'
    kind: fan
    timeout: 10s
    max_state: 20
  exhaust:
    driver: file
    path: /sys/devices/platform/applesmc.768/fan1_output
    least: 2000
    most: 6200
    take: { path: /sys/devices/platform/applesmc.768/fan1_manual, value: 1 }
    release: { path: /sys/devices/platform/applesmc.768/fan1_manual, value: 0 }
    rpm: /sys/devices/platform/applesmc.768/fan1_input
    kind: fan
  geforce: { driver: nvidia, gpu: '0000:01:00.0', fan: 1 }
  radeon: { driver: radeon, device: '0000:04:00.0' }
  hydro: { driver: liquidctl, match: hydro, serial: A1, pick: 0, channel: fan1, pump_mode: quiet }
  mac: { driver: applesmc, fan: 2 }
  laptop: { driver: asus, chip: asus, device: asus-nb-wmi, output: pwm1 }
  learner: { driver: pwm, chip: g762, on_exit: 60% }
  kept: { driver: pwm, chip: adt7475, on_exit: keep }

zones:
  curve:
    sensor: cpu
    governor: curve
    curve: { 40: 20%, 176°F: 255 }
    hysteresis: 2
    average: 3
    up_rate: 100%/s
    down_rate: 30%/min
    interval: 500ms
    passive_interval: 250ms
    failsafe: { grace: 10s, level: 80% }
    protect: true
    id: 5
    slope: 1
    offset: 0
    coolers: [rear, capped, radiator, geforce, radeon, hydro, mac, laptop, kept]
    trips: [{ type: hot, temp: 90, hysteresis: 5 }, { type: critical, temp: 100.5 }]
  cold:
    sensor: room
    curve: { 30: 0%, 50: 100% }
    coolers: [pump, uncalibrated]
  limit:
    sensors: [die, gpu]
    limit: 75
    coolers: [{ cooler: front, lower: 1, upper: 50, weight: 1 }]
    then: [{ cooler: clock, lower: 0, upper: 10, weight: 1 }]
  adaptive:
    sensor: cpu
    governor: adaptive
    limit: 80
    tjmax: 95
    speed_loss: 1%
    hot: 100
    critical: 105
    coolers: [learner]
  staged:
    sensor: socket1
    governor: quiet
    trips:
      - type: passive
        temp: 80
        coolers: [{ cooler: rack, lower: 0, upper: 60, weight: 2 }]
        then: [{ cooler: clock, lower: 0, upper: 20, weight: 1 }]
  pid:
    sensor: coolant
    pid: { set_point: 35, p: 4, i: 0.1, d: 0.5 }
    coolers: thinkpad
  ladder:
    sensor: [cpu, ssd]
    ladder:
      - { up: 50 }
      - { down: 45, up: { cpu: 58, ssd: 45 } }
      - { down: { cpu: 54, ssd: 42 }, up: 75 }
      - { down: 70 }
    coolers: [stepped]
  mix:
    sensor: [cpu, gpu]
    mix:
      processor: { sensor: cpu, curve: { 40: 0%, 80: 100% }, hysteresis: 2 }
      card: { sensor: gpu, pid: { set_point: 70, p: 2, i: 0, d: 0 } }
      both: { combine: mean, of: [processor, card] }
    scale: { 0: 0, 1: 60, 255: 200 }
    coolers: [exhaust]
  steps:
    sensor: acpi
    governor: step_wise
    trips: [{ type: active0, temp: 55, hysteresis: 3, coolers: [soc] }]
  switch:
    sensor: acpi
    governor: bang_bang
    trips: [{ type: active, temp: 45, hysteresis: 3, coolers: [acpi] }]
  shares:
    sensor: hottest
    governor: fair_share
    trips: [{ type: active, temp: 65, coolers: [soc] }, { type: active, temp: 75, coolers: [soc] }]
  power:
    sensor: socket2
    governor: power_allocator
    sustainable_power: 35W
    k_po: 1000
    k_pu: 2000
    k_i: 10
    k_d: 1
    integral_cutoff: 2
    trips: [{ type: passive, temp: 70 }, { type: passive, temp: 85, coolers: [package] }]
  watched:
    sensor: [board, ignored, bay, palm, probe, blend, total, rise, coolest]
    governor: user_space
    mode: user
  fed:
    sensor: [guest, office]

profiles:
  night: { limits: { limit: 82 }, ceilings: { rear: 30% }, speed_loss: 5% }
  day: { ceilings: { rear: 45% } }
profile: day
# None of them applies on this machine.
rules:
  - { profile: night, time: '22:00-07:00', days: mon-fri, power: battery }
  - { profile: night, time: 10pm-7am, days: [sat, sun], running: [a-renderer, a-compiler] }
  - { profile: night, days: weekend, power: mains, running: a-renderer }

failsafe: { grace: 20s, level: 90% }
hot: { command: [notify, hot], hold: 5s }
critical: { command: [notify, critical], hold: 10s }
alarm: { command: [notify, alarm], notify: true }
server: { listen: '127.0.0.1:0', hosts: [fans.example.org] }
mqtt:
  url: mqtts://127.0.0.1:@PORT@
  credentials: '@ROOT@/etc/credentials'
  ca: '@ROOT@/etc/ca.pem'
  name: study
  topic: house/study
  interval: 30s
  discovery: yes
  discovery_prefix: assistant
