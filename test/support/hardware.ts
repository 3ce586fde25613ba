import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Context, FakeMachine } from './machine.js';

/** A fake machine with more than hwmon chips: kernel zones, CPUs, disks, and stand-ins for tools. */
export class Hardware extends FakeMachine {
  /** Finds the stand-ins first. */
  readonly PATH = `${this.root}/bin:${process.env.PATH}`;

  constructor(context: Context) {
    super(context);
  }

  set(folder: string, files: Record<string, string | number>, mode?: number) {
    for (const [name, value] of Object.entries(files)) this.write(join(folder, name), `${value}\n`, mode);
  }

  get(path: string) {
    return this.read(path).trim();
  }

  link(path: string, target: string) {
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    symlinkSync(target, join(this.root, path));
  }

  /** A shell script that runs in the root, and whose arguments `calls` gives. */
  tool(name: string, script: string) {
    return this.write(
      `bin/${name}`,
      `#!/bin/sh\ncd '${this.root}'\necho "$*" >> ${name}.calls\n${script}\n`,
      0o755,
    );
  }

  calls(name: string) {
    return existsSync(join(this.root, `${name}.calls`))
      ? this.read(`${name}.calls`).split('\n').slice(0, -1)
      : [];
  }

  /** A policy that runs from 400 MHz to 4 GHz. Gives the path of its limit. */
  policy(number: number, limit = 4_000_000) {
    const folder = `sys/devices/system/cpu/cpufreq/policy${number}`;
    this.set(folder, {
      scaling_max_freq: limit,
      scaling_min_freq: 400_000,
      cpuinfo_max_freq: 4_000_000,
      cpuinfo_min_freq: 400_000,
    });
    this.link(`sys/devices/system/cpu/cpu${number}/cpufreq`, `../cpufreq/policy${number}`);
    return `${folder}/scaling_max_freq`;
  }

  powerZone(entry: string, limitW: number, ratedW: number, more = {}) {
    this.set(`sys/class/powercap/${entry}`, {
      name: 'package-0',
      enabled: 1,
      constraint_0_name: 'long_term',
      constraint_0_power_limit_uw: limitW * 1e6,
      constraint_0_max_power_uw: ratedW * 1e6,
      ...more,
    });
    return `sys/class/powercap/${entry}/constraint_0_power_limit_uw`;
  }

  coolingDevice(number: number, type: string, state: number, maxState: number) {
    const folder = `sys/class/thermal/cooling_device${number}`;
    this.set(folder, { type, cur_state: state, max_state: maxState });
    return `${folder}/cur_state`;
  }

  /** Trip 0 is critical, and trip N + 1 drives the Nth of these cooling devices. */
  kernelZone(devices: number[], { policies = 'user_space step_wise', tripMode = 0o644 } = {}) {
    const folder = 'sys/class/thermal/thermal_zone0';
    this.set(folder, { type: 'cpu-thermal', temp: 45_000, mode: 'enabled', policy: 'step_wise' });
    this.set(folder, {
      available_policies: policies,
      trip_point_0_type: 'critical',
      trip_point_0_temp: 110_000,
    });
    devices.forEach((device, at) => {
      this.set(folder, { [`trip_point_${at + 1}_temp`]: 50_000 + at * 10_000 }, tripMode);
      this.set(folder, { [`trip_point_${at + 1}_type`]: 'active', [`cdev${at}_trip_point`]: at + 1 });
      this.link(`${folder}/cdev${at}`, `../cooling_device${device}`);
    });
    return folder;
  }

  thinkpadFan(level: string | number, { speed = 3000, control = true } = {}) {
    const commands = control ? 'commands:\tlevel <level>\ncommands:\twatchdog <timeout>\n' : '';
    this.write(
      'proc/acpi/ibm/fan',
      `status:\t\tenabled\nspeed:\t\t${speed}\nlevel:\t\t${level}\n${commands}`,
    );
    return 'proc/acpi/ibm/fan';
  }

  /** A SATA disk named `ata-DISK_<block>`. `use` makes it move data. */
  disk(block = 'sda', { rotational = 1, drivetemp = 0 } = {}) {
    const device = `sys/devices/pci0000:00/ata1/${block}-device`;
    const folder = `${device}/block/${block}`;
    let sectors = 0;
    const use = () => this.set(folder, { stat: `  10 0 ${(sectors += 8)} 0 5 0 40 0 0 0 0` });
    use();
    this.set(folder, { 'queue/rotational': rotational });
    this.set(device, { vendor: 'ATA     ', model: 'Big Disk', 'power/runtime_status': 'active' });
    if (drivetemp) this.set(`${device}/hwmon/hwmon7`, { name: 'drivetemp', temp1_input: drivetemp });
    this.link(`${folder}/device`, '../..');
    this.link(`sys/class/block/${block}`, `../../../${folder}`);
    this.link(`dev/disk/by-id/ata-DISK_${block}`, `../../${block}`);
    return { device, folder, use };
  }

  /** An ipmitool whose BMC keeps its state in `bmc/`: `mode`, `zone0x00` and so on, and Dell's `auto` and `duty`. */
  bmc() {
    this.set('bmc', { mode: '02', zone0x00: '32', zone0x01: '32', auto: '01', duty: '00', maker: 674 });
    this.tool(
      'ipmitool',
      `cd bmc
      if [ -e refuse ] && [ "$1" = raw ] && echo "$*" | grep -q "$(cat refuse)"; then
        echo "Unable to send RAW command (channel=0x0 netfn=0x30 lun=0x0 cmd=0x30 rsp=0xd4): Insufficient privilege level" >&2
        exit 1
      fi
      case "$*" in
        "mc info") echo "Manufacturer ID           : $(cat maker)" ;;
        "sdr type Fan") cat fans ;;
        "raw 0x30 0x45 0x00") echo " $(cat mode)" ;;
        "raw 0x30 0x45 0x01 "*) echo "\${5#0x}" > mode; echo 64 | tee zone0x00 > zone0x01 ;;
        "raw 0x30 0x70 0x66 0x00 "*) echo " $(cat "zone$6")" ;;
        "raw 0x30 0x70 0x66 0x01 "*) echo "\${7#0x}" > "zone$6" ;;
        "raw 0x30 0x91 0x5a 0x03 "*) ;;
        "raw 0x30 0x30 0x01 "*) echo "\${5#0x}" > auto ;;
        "raw 0x30 0x30 0x02 0xff "*) echo "\${6#0x}" > duty ;;
        *) exit 1 ;;
      esac`,
    );
  }
}
