# Imported from devicetree (device tree).
# A tree names no governor, so each zone has the kernel's default.
# The kernel powers off at a critical trip. Here that raises an alarm, unless you add critical.command.
# On the board itself the kernel drives these coolers: give each take_over: true to run this there.
version: 1

sensors:
  cpu: { driver: thermal, type: cpu-thermal }

coolers:
  gpio-fan: { driver: cooling_device, type: gpio-fan, kind: fan, max_state: 3 }
  cpu0: { driver: cooling_device, type: cpufreq-cpu0, max_state: 2 }

zones:
  cpu-thermal:
    sensor: cpu
    governor: step_wise
    interval: 1s
    passive_interval: 250ms
    trips:
      - { type: active, temp: 50, hysteresis: 5, coolers: [{ cooler: gpio-fan, lower: 1, upper: 3 }] }
      - { type: passive, temp: 82.5, hysteresis: 2, coolers: [cpu0] }
      - { type: critical, temp: 110 }
