import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { Computer } from '../released/computer.js';
import { becomes } from '../support/cli.js';
import { Hardware } from '../support/hardware.js';
import type { Context } from '../support/machine.js';
import { lacks } from '../support/tools.js';
import { bootSystemd, lacksSystemd } from './container.js';
import { currentPackages, lacksCommit, releasedDeb } from './packages.js';
import { addChip, AS_FOUND, configFor } from './support.js';

const RELEASE = 'f4b1985';

describe.skipIf(lacksSystemd())('the Debian package under a real systemd', () => {
  let deb: string;
  beforeAll(async () => void ({ deb } = await currentPackages()));

  async function installed(context: Context) {
    const machine = new Hardware(context);
    const chip = addChip(machine);
    const system = await bootSystemd(machine);
    await system.removeNode();
    await system.install(deb);
    const fanBecomes = (wanted: string) => becomes(() => chip.fan(), wanted, 60_000);
    async function start(config = configFor(200)) {
      system.write('/etc/trippoint.yaml', config);
      await system.sh('systemctl enable --now trippoint');
      await fanBecomes('200/1');
    }
    return { ...system, chip, fanBecomes, start };
  }

  test('takes no fan until asked, restarts on upgrade, and hands back on removal', async (context) => {
    const { sh, show, write, chip, dpkg, install, start, fanBecomes } = await installed(context);
    expect([await show('ActiveState'), await show('UnitFileState')]).toEqual(['inactive', 'disabled']);
    await sh('systemctl start trippoint');
    expect(await show('ConditionResult')).toBe('no');
    write('/etc/trippoint.yaml', configFor(200));
    await install(deb);
    expect([await show('ActiveState'), chip.fan()]).toEqual(['inactive', AS_FOUND]);

    await start();
    const before = await show('MainPID');
    await install(deb);
    expect([before, '0']).not.toContain(await show('MainPID'));
    await fanBecomes('200/1');

    await dpkg('--remove trippoint');
    expect([await show('ActiveState'), chip.fan()]).toEqual(['inactive', AS_FOUND]);
    const left = () =>
      sh(
        'find /etc/systemd /etc/trippoint.yaml /var/lib /usr/lib -maxdepth 3 -name "trippoint*" ! -path "*/dpkg/*"',
      );
    expect(await left()).toContain('/var/lib/trippoint\n');
    await dpkg('--purge trippoint');
    expect(await left()).toBe('/etc/trippoint.yaml\n');
  });

  test('the hardened unit reloads, survives kill -9, pauses for sleep and runs a command', async (context) => {
    const { sh, show, write, unit, chip, start, fanBecomes, killService, log, status } =
      await installed(context);
    const oneshot = '[Service]\nType=oneshot\nExecStart=';
    unit('too-hot', `${oneshot}/bin/true\nRemainAfterExit=yes\n`);
    // It stands where systemd-suspend.service does, and notes the fan's mode instead of suspending.
    const mode = '/sys/class/hwmon/hwmon0/pwm1_enable';
    unit('nap', `[Unit]\nRequires=sleep.target\nAfter=sleep.target\n${oneshot}/bin/cp ${mode} /run/asleep\n`);
    await start(`${configFor(200)}server: { listen: 9747 }\n`);
    const metrics = "fetch('http://127.0.0.1:9747/metrics').then((reply) => reply.text()).then(console.log)";
    await becomes(() => sh(`/usr/lib/trippoint/node -e "${metrics}"`), /^trippoint_/m);
    expect(await sh('setpriv --reuid=65534 --regid=65534 --clear-groups trippoint status')).toContain('case');

    write('/etc/trippoint.yaml', `${configFor(150)}critical:\n  command: [systemctl, start, too-hot]\n`);
    await sh('systemctl reload trippoint');
    await fanBecomes('150/1');

    await sh('systemctl start nap');
    expect(await sh('cat /run/asleep')).toBe('5\n');
    // The sleep unit ends the pause as it stops.
    await becomes(() => sh('systemctl show --value -p ActiveState trippoint-sleep'), 'inactive\n');
    expect((await status()).paused).toBe(false);
    await becomes(() => chip.fan(), '150/1');

    await killService();
    expect(chip.fan()).toBe(AS_FOUND);
    await sh('systemctl restart trippoint');
    await fanBecomes('150/1');

    const before = await show('MainPID');
    await sh(`kill -9 ${before}`);
    await becomes(async () => [before, '0'].includes(await show('MainPID')), false);
    await fanBecomes('150/1');

    chip.set('temp1_input', 85_000);
    await becomes(() => sh('systemctl is-active too-hot'), 'active\n');

    write('/etc/trippoint.yaml', 'version: 1\nzonez: {}\n');
    await sh('systemctl restart trippoint');
    await becomes(() => show('ActiveState'), 'failed');
    expect(chip.fan()).toBe(AS_FOUND);
    await becomes(log, /trippoint\.yaml:2/);
  });

  test.skipIf(lacks('dbus-daemon'))(
    'an alarm of the hardened unit reaches the desktop of a user who logs in later',
    async (context) => {
      const { sh, write, unit, chip, start } = await installed(context);
      // Outside a container systemd does this itself, so that a service sees what is mounted after its start.
      await sh('mount --make-rshared /; mkdir /run/user');
      await start(`${configFor(200)}alarm: { notify: true }\n`);

      const folder = '/run/user/65534';
      const asUser = '[Service]\nUser=65534\nRestart=on-failure\nExecStart=';
      write('/run/desktop.py', readFileSync('test/support/notification-server.py'));
      unit('bus', `${asUser}/usr/bin/dbus-daemon --session --address=unix:path=${folder}/bus\n`);
      unit(
        'desktop',
        `${asUser}/usr/bin/python3 /run/desktop.py unix:path=${folder}/bus\nStandardOutput=file:/run/shown\n`,
      );
      await sh(`mkdir ${folder}; mount -t tmpfs -o mode=700,uid=65534 tmpfs ${folder}; systemctl start bus`);
      await becomes(() => sh(`ls ${folder}`), /^bus$/m);
      await sh('systemctl start desktop');
      const names = `setpriv --reuid=65534 busctl --address=unix:path=${folder}/bus list`;
      await becomes(() => sh(names), /org\.freedesktop\.Notifications +\d/);

      chip.set('temp1_input', 85_000);
      await becomes(() => sh('cat /run/shown'), /critically hot/, 60_000);
    },
  );

  test.skipIf(lacksCommit(RELEASE))(
    `an upgrade from ${RELEASE} keeps config and calibration, and frees it of Node`,
    async (context) => {
      const stored = (name: string) =>
        readFileSync(`test/released/releases/${RELEASE}/calibration/${name}`, 'utf8');
      const files = {
        '/etc/trippoint.yaml': stored('config.yaml'),
        '/var/lib/trippoint/calibration.json': stored('calibration.json'),
      };
      const old = await releasedDeb(RELEASE);
      const machine = new Computer(context);
      const asFound = machine.board.fan(1);
      const { sh, show, write, install, removeNode, log } = await bootSystemd(machine);
      // That release wants Node as a package, which this machine's need not be.
      if (process.execPath !== '/usr/bin/node') write('/usr/bin/node', readFileSync(process.execPath), 0o755);
      await install(old, '--force-depends');
      for (const [path, text] of Object.entries(files)) write(path, text);
      // The curve asks for 10. Only the calibration says that this fan needs 75, and that the other is a pump.
      const calibratedFans = () =>
        becomes(() => [1, 4].map((n) => machine.board.fan(n)), ['75/1', '102/1'], 60_000);
      const runtime = async () => sh(`readlink /proc/${await show('MainPID')}/exe`);
      await sh('systemctl enable --now trippoint');
      await calibratedFans();
      expect(await runtime()).toBe('/usr/bin/node\n');

      await install(deb);
      await becomes(runtime, '/usr/lib/trippoint/node\n');
      await calibratedFans();
      expect([await show('UnitFileState'), await show('NRestarts')], await log()).toEqual(['enabled', '0']);
      for (const [path, text] of Object.entries(files)) expect(await sh(`cat ${path}`)).toBe(text);

      await removeNode();
      await sh('systemctl stop trippoint');
      expect(machine.board.fan(1)).toBe(asFound);
      await sh('systemctl start trippoint');
      await calibratedFans();
    },
  );
});
