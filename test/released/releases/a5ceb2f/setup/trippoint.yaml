# The owner's config, as it was before setup.
version: 1
sensors:
  cpu: { driver: hwmon, chip: k10temp }
coolers:
  rear: { driver: pwm, chip: nct6798, output: pwm1, min: auto }
zones:
  cpu: { sensor: cpu, limit: 75, coolers: [rear] }

# The dashboard, which only this machine can reach.
server: { listen: "127.0.0.1:9747" }
