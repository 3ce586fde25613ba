import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { describe, expect, onTestFinished, test } from 'vitest';
import { askSmartctl } from '../../../src/drivers/support/tools/smartctl.js';
import { becomes, BIN } from '../../support/cli.js';
import { Bench, read } from '../../support/drivers.js';
import { runProgram } from '../../support/mount.js';
import { lacks, lacksRoot } from '../../support/tools.js';

async function freePort() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  socket.close();
  return port;
}

/** A full sensor record of IPMI 2.0 whose reading is `factor` times its byte, and the sensor behind it. */
function sensorCommands(number: number, name: string, [type, unit, factor]: number[], value: number) {
  const body = Array(42).fill(0);
  Object.assign(body, { 0: 0x20, 2: number, 3: 3, 4: 1, 5: 0x67, 7: type, 8: 1, 16: unit, 19: factor });
  body.push(0xc0 + name.length, ...Buffer.from(name));
  return `sensor_add 0x20 0 ${number} ${type} 1
sensor_set_value 0x20 0 ${number} ${value} 0
sensor_set_event_support 0x20 0 ${number} enable scanning none ${'000000000000000 '.repeat(4)}
main_sdr_add 0x20 0 0 0x51 1 ${body.length} ${body.join(' ')}
`;
}

/** OpenIPMI's simulator on loopback, with Dell's maker number and none of its commands. */
async function simulatedBmc(bench: Bench) {
  const port = await freePort();
  const auths = ['callback', 'user', 'operator', 'admin'].map((level) => `allowed_auths_${level} none md5`);
  const config = `name "bmc"
set_working_mc 0x20
startlan 1
addr 127.0.0.1 ${port}
priv_limit admin
${auths.join('\n')}
guid a123456789abcdefa123456789abcdef
endlan
user 2 true "admin" "secret" admin 10 none md5
`;
  const TEMPERATURE = [1, 1, 1];
  const FAN = [4, 18, 100];
  const commands = `mc_setbmc 0x20
mc_add 0x20 0 no-device-sdrs 0x23 9 8 0x9f 674 0xf02
${sensorCommands(0x0e, 'Temp', TEMPERATURE, 43)}${sensorCommands(0x0f, 'Temp', TEMPERATURE, 38)}${sensorCommands(0x30, 'Fan1', FAN, 21)}mc_enable 0x20
`;
  const args = [
    '-n',
    '-s',
    bench.root,
    '-c',
    bench.write('lan.conf', config),
    '-f',
    bench.write('bmc.emu', commands),
  ];
  const simulator = spawn('ipmi_sim', args, { stdio: 'ignore' });
  const exited = once(simulator, 'exit');
  onTestFinished(async () => void (simulator.kill('SIGKILL'), await exited));
  const listening = `0100007F:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  await becomes(async () => (await runProgram('cat', ['/proc/net/udp'])).stdout.includes(listening), true);
  return {
    host: '127.0.0.1',
    port,
    cipher: 3,
    user: 'admin',
    password_file: bench.write('password', 'secret\n'),
  };
}

describe.skipIf(lacks('ipmitool', 'ipmi_sim'))('the real ipmitool, against a simulated BMC', () => {
  test('reads temperatures, and says why a login fails', async () => {
    const bench = new Bench();
    const bmc = await simulatedBmc(bench);
    expect(await read(bench.sensor('ipmi', { ...bmc, input: 'Temp', number: '0Fh' }))).toBe(38);
    const stranger = bench.sensor('ipmi', { ...bmc, user: 'nobody', number: 14 });
    await expect(read(stranger)).rejects.toThrow(/Unable to establish/);
    await bench.clock.advance(5000);
    await expect(read(stranger)).rejects.toThrow(/refuses the login \(.*unauthorized name\)/);
  });

  test('is not given a wrong password again until its file has changed', async () => {
    const bench = new Bench();
    const sensor = bench.sensor('ipmi', { ...(await simulatedBmc(bench)), number: 14 });
    bench.write('password', 'mistaken\n');
    await expect(read(sensor)).rejects.toThrow(/Unable to establish/);
    await bench.clock.advance(5000);
    await expect(read(sensor)).rejects.toThrow(/refuses the login \(RAKP 2 HMAC is invalid\)/);
    bench.write('password', 'secret\n');
    expect(await read(sensor)).toBe(43);
  });

  test("is not given a wrong password again by a config's own command", async () => {
    const bench = new Bench();
    const { host, port } = await simulatedBmc(bench);
    const login = ['ipmitool', '-I', 'lanplus', '-C', '3', '-H', host, '-p', String(port), '-U', 'admin'];
    const sensor = (password: string, ...words: string[]) =>
      bench.sensor('command', {
        command: [...login, '-P', password, ...words],
        unit: 'celsius',
        match: '(\\d+) degrees',
      });
    await expect(read(sensor('mistaken', 'sdr'))).rejects.toThrow(/Unable to establish/);
    await bench.clock.advance(5000);
    for (const words of [
      ['sdr', 'list'],
      ['sdr', 'elist'],
    ])
      await expect(read(sensor('mistaken', ...words))).rejects.toThrow(
        /^ipmitool's BMC refuses the login \(RAKP 2 HMAC is invalid\)/,
      );
    expect(await read(sensor('secret', 'sdr'))).toBe(43);
  });

  test('finds the maker and the fans, and reports commands that the BMC lacks as refused', async () => {
    const bench = new Bench();
    const bmc = await simulatedBmc(bench);
    const dell = bench.cooler('dell', { ...bmc, tach: 'Fan1' });
    const { saved } = await dell.find();
    expect(await dell.report(0)).toEqual({ rpm: 2100 });
    await expect(dell.take(new Set(), saved, () => {})).rejects.toThrow(
      /refuses "raw 0x30 0x30 0x01 0x00" \(Invalid command\)/,
    );
    await expect(bench.take('supermicro', bmc)).rejects.toThrow(/refuses "raw 0x30 0x45 0x00"/);
  });
});

test.skipIf(lacks('smartctl'))(
  'the real smartctl accepts our arguments, and gets as far as the disk',
  async () => {
    const { machine, root } = new Bench();
    for (const type of ['sat', 'scsi', 'nvme', 'megaraid,0'])
      for (const question of ['power', 'temperature if awake', 'temperature'] as const)
        expect(
          await askSmartctl(machine, { node: `${root}/dev/sda`, type, timeoutMs: 1000 }, question),
        ).toMatchObject({
          power: 'unknown',
          reading: { cause: 'absent', detail: expect.stringMatching(/^Smartctl open device/) },
        });
  },
);

test.skipIf(lacksRoot() || lacks('unshare'))(
  'under --root, ipmitool is not run if the host has a BMC of its own',
  async () => {
    const bench = new Bench();
    bench.bmc();
    bench.chip('k10temp', { temp1_input: 50_000 });
    const config = bench.write(
      'trippoint.yaml',
      `version: 1
sensors: { cpu: { driver: hwmon, chip: k10temp } }
coolers: { fans: { driver: supermicro } }
zones: { cpu: { sensor: cpu, governor: curve, curve: { 40: 40%, 60: 100% }, coolers: [fans] } }
`,
    );
    // In a private /dev, where a null device poses as the BMC.
    const script = 'mount -t tmpfs none /dev && mknod /dev/null c 1 3 && mknod /dev/ipmi0 c 1 3 && exec "$@"';
    const check = [process.execPath, BIN, 'check', config, '--root', bench.root];
    const { stdout, stderr } = await runProgram('unshare', ['--mount', 'sh', '-c', script, 'sh', ...check]);
    expect(stdout + stderr).toContain("this host's real BMC");
    expect(bench.calls('ipmitool')).toEqual([]);
  },
);
