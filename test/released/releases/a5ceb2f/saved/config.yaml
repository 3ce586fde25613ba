# The daemon held these coolers when it and its guardian were killed.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  automatic: { driver: pwm, chip: nct6798, output: pwm1 }
  full_on_exit: { driver: pwm, chip: nct6798, output: pwm2, on_exit: full }
  manual: { driver: pwm, chip: nct6798, output: pwm3 }
  with_channels: { driver: pwm, chip: adt7475 }
  without_mode: { driver: pwm, chip: g762 }
  taken_by_policy: { driver: pwm, chip: pwmfan, take_over: true }
  taken_by_trips: { driver: cooling_device, type: Fan, take_over: true }
  idle_injection: { driver: cooling_device, type: intel_powerclamp }
  clock: { driver: cpufreq }
  package: { driver: rapl }
  thinkpad: { driver: thinkpad }
  supermicro: { driver: supermicro, zone: 0 }
  supermicro_sibling: { driver: supermicro, zone: 1 }
  supermicro_remote:
    driver: supermicro
    <<: &remote
      { host: 127.0.0.1, port: 6230, user: admin, password_file: '@ROOT@/etc/bmc-password', cipher: 17 }
  dell: { driver: dell }
  dell_remote: { driver: dell, <<: *remote }
  command:
    driver: command
    take: [liquid, mode, manual]
    set: [liquid, fan, '{percent}']
    release: [liquid, mode, auto]
  command_without_release: { driver: command, set: [liquid, pump, '{duty}'] }
  file:
    driver: file
    path: /sys/devices/platform/applesmc.768/fan1_output
    least: 2000
    most: 6200
    take: { path: /sys/devices/platform/applesmc.768/fan1_manual, value: 1 }
    release: { path: /sys/devices/platform/applesmc.768/fan1_manual, value: 0 }
  file_without_release: { driver: file, path: /sys/devices/platform/plain-fan/speed, most: 9 }
  file_limit: { driver: file, path: /sys/devices/platform/plain-limit/level, least: 10, most: 0, kind: limit }
  duty_on_exit: { driver: pwm, chip: nct6798, output: pwm4, on_exit: 70% }
  kept_on_exit: { driver: pwm, chip: nct6798, output: pwm5, on_exit: keep }
  geforce: { driver: nvidia }
  radeon: { driver: radeon }
  hydro: { driver: liquidctl }
  mac: { driver: applesmc, fan: 2 }
  laptop: { driver: asus }
zones:
  all:
    sensor: cpu
    curve: { 40: 20%, 80: 100% }
    coolers:
      [
        automatic, full_on_exit, manual, with_channels, without_mode, taken_by_policy, taken_by_trips,
        idle_injection, clock, package, thinkpad, supermicro, supermicro_sibling, supermicro_remote, dell,
        dell_remote, command, command_without_release, file, file_without_release, file_limit,
        duty_on_exit, kept_on_exit, geforce, radeon, hydro, mac, laptop,
      ]
