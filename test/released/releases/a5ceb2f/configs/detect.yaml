# Written by `trippoint detect`. Temperatures are in °C.
# Each zone holds its limit with as little noise as it can, and learns which fans help: raise a limit for a
# quieter machine, lower it for a cooler one.
# "min: auto" is 40 %, in case an output feeds a pump, until it has been calibrated.
#
# Not used:
# - Temperatures of nct6798 that may not be connected, since such an input still gives a believable reading.
version: 1

sensors:
  # Tctl of k10temp: 60.0 °C now
  cpu: { driver: hwmon, chip: k10temp, input: Tctl }
  # The kernel's zone cpu-thermal: 45.0 °C now
  cpu_2: { driver: thermal, type: cpu-thermal }
  # edge of amdgpu: 45.0 °C now
  gpu: { driver: hwmon, chip: amdgpu, device: "0000:04:00.0", input: edge }
  # junction of amdgpu: 52.0 °C now
  gpu_junction: { driver: hwmon, chip: amdgpu, device: "0000:04:00.0", input: junction }
  # NVIDIA GeForce RTX 4070: 58.0 °C now
  nvidia: { driver: nvidia, gpu: "0000:01:00.0" }
  # Every SSD, also one that is added later. Big Disk: 38.0 °C now
  ssd: { driver: disk, all: ssd }
  # The coolant of Corsair Hydro H100i Platinum: 32.5 °C now
  coolant: { driver: liquidctl, match: "Corsair Hydro H100i Platinum" }

coolers:
  # The fans of the NVIDIA GeForce RTX 4070. At 0 % its driver has them, and may stop them.
  nvidia_fan: { driver: nvidia, gpu: "0000:01:00.0" }
  # pwm1 of adt7475: no tachometer.
  fan1: { driver: pwm, chip: adt7475, output: pwm1, min: auto }
  # The fan curve of amdgpu: 1300 RPM now.
  gpu_fan: { driver: radeon, device: "0000:04:00.0" }
  # pwm1 of g762: no tachometer.
  fan1_2: { driver: pwm, chip: g762, output: pwm1, min: auto }
  # pwm1 of nct6798: 910 RPM now.
  fan1_3: { driver: pwm, chip: nct6798, output: pwm1, min: auto }
  # pwm2 of nct6798: 920 RPM now.
  fan2: { driver: pwm, chip: nct6798, output: pwm2, min: auto }
  # pwm3 of nct6798: 930 RPM now.
  fan3: { driver: pwm, chip: nct6798, output: pwm3, min: auto }
  # pwm4 of nct6798, "AIO Pump": 2900 RPM now. It is a pump.
  aio_pump: { driver: pwm, chip: nct6798, output: pwm4, pump: true, min: 60% }
  # pwm5 of nct6798: 950 RPM now.
  fan5: { driver: pwm, chip: nct6798, output: pwm5, min: auto }
  # pwm1 of pwmfan: no tachometer. It is taken from the kernel's zone cpu-thermal, which keeps its critical
  # trip and gets it back on exit.
  fan1_4: { driver: pwm, chip: pwmfan, output: pwm1, take_over: true, min: auto }
  # fan1 of applesmc, "Exhaust": 2480 RPM now. 1 % is its least speed.
  exhaust: { driver: applesmc, fan: 1, min: 1% }
  # fan2 of applesmc, "Master": 1900 RPM now. 1 % is its least speed.
  master: { driver: applesmc, fan: 2, min: 1% }
  # pwm1 of asus is either automatic or at full.
  cpu_fan: { driver: asus, output: pwm1 }
  # The fans of Corsair Hydro H100i Platinum: 810, 820 RPM now.
  radiator: { driver: liquidctl, match: "Corsair Hydro H100i Platinum", min: auto }
  # The ThinkPad's fan, in levels 0 to 7. A watchdog returns it to the firmware if the daemon falls silent.
  fan: { driver: thinkpad }
  # Caps the CPU's frequency, never below 40 % of its highest.
  cpu_speed: { driver: cpufreq }

zones:
  # The processor is kept under 80 °C if its cooler can do that. Many cannot under a long load, whatever the
  # fans do. Then it runs at up to 100 °C, with the air that keeps it within about 2 % of its best speed. Its
  # maker rates it for 100 °C. It slows itself slightly to stay there, and takes no harm. The CPU is slowed
  # only while the fan is at its top.
  cpu:
    sensor: cpu
    governor: adaptive
    limit: 80
    tjmax: 100
    hot: 105
    critical: 110
    coolers: [fan1, fan1_2, fan1_3, fan2, fan3, aio_pump, fan5, fan1_4, exhaust, master, radiator, fan]
    then: [cpu_speed]
    protect: true
  # The CPU is slowed only while the fan is at its top. The part itself reports this critical temperature.
  soc:
    sensor: cpu_2
    governor: adaptive
    limit: 75
    hot: 85
    critical: 110
    coolers: [fan1, fan1_2, fan1_3, fan2, fan3, aio_pump, fan5, fan1_4, exhaust, master, radiator, fan]
    then: [cpu_speed]
    protect: true
  gpu:
    sensor: gpu
    governor: adaptive
    limit: 75
    hot: 90
    critical: 95
    coolers: [gpu_fan, fan1, fan1_2, fan1_3, fan2, fan3, fan5, fan1_4, exhaust, master, fan]
    protect: true
  gpu_junction:
    sensor: gpu_junction
    governor: adaptive
    limit: 95
    hot: 105
    critical: 110
    coolers: [gpu_fan, fan1, fan1_2, fan1_3, fan2, fan3, fan5, fan1_4, exhaust, master, fan]
    protect: true
  nvidia:
    sensor: nvidia
    governor: adaptive
    limit: 75
    hot: 90
    critical: 95
    coolers: [nvidia_fan, fan1, fan1_2, fan1_3, fan2, fan3, fan5, fan1_4, exhaust, master, fan]
    protect: true
  ssd:
    sensor: ssd
    governor: adaptive
    limit: 60
    hot: 70
    critical: 75
    coolers: [fan1, fan1_2, fan1_3, fan2, fan3, fan5, fan1_4, exhaust, master, fan]
    protect: true
  coolant:
    sensor: coolant
    governor: adaptive
    limit: 45
    hot: 55
    critical: 60
    coolers: [fan1, fan1_2, fan1_3, fan2, fan3, aio_pump, fan5, fan1_4, exhaust, master, radiator, fan]
    protect: true
  # The firmware keeps the fans, which go to full only when the processor nears this limit.
  boost: { sensor: cpu, limit: 100, coolers: [cpu_fan], protect: true }

profiles:
  # Warmer, and slower under long loads. Switch with `sudo trippoint profile silent`.
  silent:
    limits: { cpu: 87, soc: 80, gpu: 81, gpu_junction: 100, nvidia: 81, ssd: 64, coolant: 48 }
    speed_loss: 8%
  balanced: {}
  # Cooler and louder: under load, the fans may go to full.
  cool:
    limits: { cpu: 71, soc: 67, gpu: 67, gpu_junction: 83, nvidia: 67, ssd: 54, coolant: 42 }
    speed_loss: 0%
profile: balanced

# At a hot trip an alarm is raised and any ceiling is lifted. At a critical trip every fan also goes to full.
# To power off when a critical trip holds for 10 s, uncomment the next line.
# critical: { command: [systemctl, poweroff], hold: 10s }
