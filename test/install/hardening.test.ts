import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { coolerDrivers, sensorDrivers } from '../../src/drivers/table.js';
import { Computer } from '../released/computer.js';
import { becomes } from '../support/cli.js';
import { asusFans, macFans } from '../support/devices/laptops.js';
import { FakeNvidia } from '../support/devices/nvidia.js';
import { liveFanControl, radeonChip } from '../support/devices/radeon.js';
import { SCRIPT, usbCooler } from '../support/devices/usb-coolers.js';
import type { Context } from '../support/machine.js';
import { lacks, lacksFuse } from '../support/tools.js';
import { bootSystemd, lacksSystemd } from './container.js';
import { currentPackages } from './packages.js';

/** Where the container shows the whole fake machine. */
const STAND_INS = '/sys/stand-ins';
const CONFIG = readFileSync(new URL('every-driver.yaml', import.meta.url), 'utf8');

test('the config for the hardened unit names every driver', () => {
  const { sensors, coolers } = parse(CONFIG, { merge: true });
  const driversOf = (entries) => new Set(Object.values(entries).map(({ driver }) => driver));
  expect(driversOf(sensors)).toEqual(new Set(sensorDrivers.keys()));
  expect(driversOf(coolers)).toEqual(new Set(coolerDrivers.keys()));
});

/** A machine with hardware for every driver. `look` gives what each cooler is set to. */
async function everyDevice(context: Context) {
  const machine = new Computer(context);
  const card = new FakeNvidia(machine, { state: `${STAND_INS}/nvml`, deviceNode: '/dev/nvidiactl' }).card();
  const radeon = await liveFanControl(machine, radeonChip(machine, 'pci0000:00/0000:04:00.0').device);
  const liquid = usbCooler(machine, 'platinum');
  const mac = macFans(machine);
  const asus = asusFans(machine);
  machine.disk('sdb');
  const bmc = (folder: string, ...names: string[]) =>
    names.map((name) => machine.get(`${folder}/${name}`)).join(' ');
  const look = () => ({
    pwm: machine.board.fan(1),
    cooling_device: machine.get('sys/class/thermal/cooling_device5/cur_state'),
    cpufreq: machine.get('sys/devices/system/cpu/cpufreq/policy0/scaling_max_freq'),
    rapl: machine.get('sys/class/powercap/intel-rapl:0/constraint_0_power_limit_uw'),
    nvidia: card.fans(),
    radeon: radeon.curve(),
    liquidctl: liquid.channels(),
    applesmc: mac.fan(),
    asus: asus.get('pwm1_enable'),
    thinkpad: /level:?\s+(\S+)/.exec(machine.get('proc/acpi/ibm/fan'))?.[1],
    supermicro: bmc('bmc', 'mode', 'zone0x01'),
    dell: bmc('remote/bmc', 'auto'),
    command: machine.get('liquid/mode'),
    file: machine.get('sys/devices/platform/plain-fan/speed'),
  });
  return { machine, look };
}

/** Puts the fake machine's tools and devices where the unit looks for real ones. */
async function addStandIns({ sh, write, unit }: Awaited<ReturnType<typeof bootSystemd>>, machine: Computer) {
  const moved = (text: string) =>
    text.replaceAll(machine.root, STAND_INS).replace(SCRIPT, '/usr/lib/usb-coolers.py');
  for (const name of ['ipmitool', 'nvidia-smi', 'liquid'])
    write(`/usr/local/bin/${name}`, moved(machine.read(`bin/${name}`)), 0o755);
  write('/usr/lib/usb-coolers.py', readFileSync(SCRIPT));
  // Unlike the usual stand-in, it leaves liquidctl its own choice of a folder for its settings.
  write(
    '/usr/local/bin/liquidctl',
    `#!/bin/sh\ncd ${STAND_INS}\nexec /usr/bin/python3 /usr/lib/usb-coolers.py "$@"\n`,
    0o755,
  );
  write('/usr/lib/libnvidia-ml.so.1', readFileSync(join(machine.root, 'lib/libnvidia-ml.so.1')));

  // The real smartctl makes the controller's node, with numbers that no device has. Only then does the fake disk answer.
  write('/run/devices', 'Character devices:\n  1 megaraid_sas_ioctl\n');
  const smartctl = `#!/bin/sh
/usr/sbin/smartctl -d megaraid,0 -A /dev/bus/0 >/dev/null
[ -c /dev/megaraid_sas_ioctl_node ] || exit 2
${moved(machine.read('bin/smartctl'))}`;
  write('/usr/local/sbin/smartctl', smartctl, 0o755);

  // The unit gets a /proc of its own, so only systemd can put files there.
  const binds = `[Service]\nBindPaths=${STAND_INS}/proc/acpi:/proc/acpi /run/devices:/proc/devices\n`;
  write('/etc/systemd/system/trippoint.service.d/proc.conf', binds);

  unit('broker', '[Service]\nExecStart=/usr/sbin/mosquitto\n');
  // As any service that brings the network up does, it stops after network.target. The BMC is then out of reach.
  write('/etc/systemd/system/network.target', '[Unit]\n');
  unit(
    'link',
    `[Unit]\nWants=network.target\nBefore=network.target
[Service]\nType=oneshot\nRemainAfterExit=yes\nExecStop=/bin/touch ${STAND_INS}/remote/bmc/refuse\n`,
  );
  // A real NVIDIA library of this host's would be found first.
  await sh(`rm -f /etc/ld.so.cache /usr/lib/*/libnvidia-ml.so*
    cp -a ${STAND_INS}/dev/disk /dev
    systemctl daemon-reload
    systemctl start broker link`);
}

const HELD = {
  pwm: '255/1',
  cooling_device: '3',
  cpufreq: '1200000',
  rapl: '15000000',
  nvidia: '100 100',
  radeon: '100',
  liquidctl: '100 100 100 75',
  applesmc: '5900',
  asus: '0',
  thinkpad: '7',
  supermicro: '01 64',
  dell: '00',
  command: 'manual',
  file: '9',
};

const lacksTools = () => lacksFuse() || lacks('gcc', 'liquidctl', 'smartctl', 'mosquitto', 'mosquitto_pub');

describe.skipIf(lacksSystemd() || lacksTools())('under the hardened unit', () => {
  let deb: string;
  beforeAll(async () => void ({ deb } = await currentPackages()));

  test('every sensor is read, and every cooler is driven, and handed back after a kill and at shutdown', async (context) => {
    const { machine, look } = await everyDevice(context);
    const handedBack = {
      ...look(),
      // A setting cannot be read back, so the fans get a curve of the cooler's own.
      liquidctl: 'curve curve curve 75',
      // The BMC is in its own mode again, and would move the duty from there.
      supermicro: '02 64',
    };
    const system = await bootSystemd(machine);
    const { sh } = system;
    await system.removeNode();
    await system.install(deb);
    await addStandIns(system, machine);
    system.write('/etc/trippoint.yaml', CONFIG);

    await sh('systemctl start trippoint');
    await becomes(look, HELD, 90_000);
    const push = `fetch('http://127.0.0.1:9747/api/sensors/pushed/reading', { method: 'PUT', body: '{\\"celsius\\": 41}',
      headers: { authorization: 'Bearer $(cat /var/lib/trippoint/token)' } }).then(({ ok }) => console.log(ok))`;
    await becomes(() => sh(`/usr/lib/trippoint/node -e "${push}"`), 'true\n');
    async function unread() {
      await sh('mosquitto_pub --topic room --message 21');
      return (await system.status()).sensors.filter(({ state }) => state !== 'ok');
    }
    await becomes(unread, [], 60_000);
    // A real ThinkPad's fan is in /proc itself, not in a mount of ours.
    expect(await sh(`cat /proc/${await system.show('MainPID')}/mounts`)).toMatch(/^proc \/proc proc rw,/m);
    // The container has no CAP_SYS_RAWIO to give, and a fake NVML cannot ask for CAP_SYS_ADMIN.
    expect(await system.show('CapabilityBoundingSet')).toMatch(/cap_sys_rawio.* cap_sys_admin/);

    await system.killService();
    // Nothing else would regulate these two, and they were found slow, so any exit leaves them at full.
    const atFull = { cooling_device: HELD.cooling_device, file: HELD.file };
    expect(look()).toEqual({ ...handedBack, ...atFull });

    await sh('systemctl restart trippoint');
    await becomes(look, HELD, 90_000);
    // As at shutdown, all are stopped in one transaction, so only their order keeps the BMC within reach.
    const units = 'link.service network.target trippoint.service';
    system.write('/etc/systemd/system/down.target', `[Unit]\nConflicts=${units}\nAfter=${units}\n`);
    await sh('systemctl start down.target');
    expect(machine.get('remote/bmc/refuse')).toBe('');
    expect(look()).toEqual({ ...handedBack, ...atFull });
  });
});
