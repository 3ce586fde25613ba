import { readFileSync } from 'node:fs';
import { beforeAll, describe, test } from 'vitest';
import { becomes } from '../support/cli.js';
import { SimulatedFan } from '../support/fans.js';
import { Hardware } from '../support/hardware.js';
import type { Context } from '../support/machine.js';
import { lacks } from '../support/tools.js';
import { headers, nuvoton, ryzen } from '../support/zoo.js';
import { bootSystemd, lacksSystemd } from './container.js';
import { currentPackages } from './packages.js';

const AS_FOUND = '120/5';

/** Holds the fan at 180 for as long as the processor is above 40 °C. */
const FANCONTROL = `INTERVAL=1
DEVPATH=hwmon0=devices/pci0000:00/0000:00:18.3 hwmon1=devices/platform/nct6775.656
DEVNAME=hwmon0=k10temp hwmon1=nct6798
FCTEMPS=hwmon1/pwm1=hwmon0/temp1_input
FCFANS=hwmon1/pwm1=hwmon1/fan1_input
MINTEMP=hwmon1/pwm1=20
MAXTEMP=hwmon1/pwm1=40
MINSTART=hwmon1/pwm1=100
MINSTOP=hwmon1/pwm1=80
MINPWM=hwmon1/pwm1=80
MAXPWM=hwmon1/pwm1=180
`;

/** A desktop with no Node, whose one fan turns as it is driven. */
async function desktop(context: Context) {
  const machine = new Hardware(context);
  const cpu = ryzen(machine);
  const board = nuvoton(machine, headers(5, [120, 785]));
  const fan = new SimulatedFan({ inertiaMs: 100, tachMs: 100 }, 120);
  const began = performance.now();
  const turning = setInterval(() => {
    const duty = readFileSync(board.path('pwm1'), 'utf8');
    // A writer empties the file first.
    if (duty) fan.drive(Number(duty), performance.now() - began);
    board.set('fan1_input', fan.tach(performance.now() - began));
  }, 100);
  context.onTestFinished(() => clearInterval(turning));
  const system = await bootSystemd(machine);
  await system.removeNode();
  await system.sh('rm -f /etc/fancontrol /etc/thinkfan.conf /etc/thinkfan.yaml');

  const service = async () => `${await system.show('UnitFileState')} ${await system.show('ActiveState')}`;
  /** The service holds the fan, and speeds it up when the processor gets hot. */
  async function controlsFan() {
    await becomes(service, 'enabled active');
    await becomes(() => board.get('pwm1_enable') === '1' && Number(board.get('pwm1')) < 255, true, 60_000);
    // Up to its Tjmax of 95 °C, the air that it gets would depend on this host's load.
    cpu.set('temp1_input', 101_000);
    await becomes(() => board.fan(), '255/1', 90_000);
    cpu.set('temp1_input', 48_500);
  }
  /** Every file, link and folder where setup may write. */
  const files = () =>
    system.sh(
      'find /etc /usr/local/bin /usr/local/libexec -xdev 2>/dev/null | sort; find /etc/systemd | sort',
    );
  return { ...system, board, service, controlsFan, files };
}

describe
  .skipIf(lacksSystemd())
  .concurrent('from the download to a controlled fan, on a machine with no Node', () => {
    let deb: string;
    let tarball: string;
    beforeAll(async () => void ({ deb, tarball } = await currentPackages()));

    test('the Debian package and setup, with calibration, and then --undo', async (context) => {
      const { expect } = context;
      const { sh, show, install, status, board, service, controlsFan, files } = await desktop(context);
      expect(await install(deb)).toContain('sudo trippoint setup');
      const before = await files();

      const said = await sh('trippoint setup --yes');
      const [address] = /http:\/\/127\.0\.0\.1:\d+\//.exec(said)!;
      const page = `fetch('${address}').then((reply) => reply.text()).then(console.log)`;
      await becomes(() => sh(`/usr/lib/trippoint/node -e "${page}"`), /<title>trippoint/);
      const calibration = JSON.parse(await sh('cat /var/lib/trippoint/calibration.json'));
      expect(calibration.coolers).toMatchObject([{ response: { kind: 'fan', tach: ['fan1'] } }]);
      expect((await status()).alarms).toEqual([]);
      await controlsFan();

      const running = await show('MainPID');
      await sh('trippoint setup --yes');
      expect(await show('MainPID')).toBe(running);

      await sh('trippoint setup --undo --yes');
      expect([await service(), board.fan(), await files()]).toEqual(['disabled inactive', AS_FOUND, before]);
    });

    test.skipIf(lacks('fancontrol'))(
      'the tarball in /usr/local takes over from fancontrol, and --undo gives the fan back to it',
      async (context) => {
        const { expect } = context;
        const { sh, write, board, service, files } = await desktop(context);
        write('/etc/fancontrol', FANCONTROL);
        write(
          '/usr/lib/systemd/system/fancontrol.service',
          '[Service]\nExecStart=/usr/sbin/fancontrol\n[Install]\nWantedBy=multi-user.target\n',
        );
        await sh('systemctl daemon-reload; systemctl enable --now fancontrol');
        await becomes(() => board.fan(), '180/1');
        const fancontrol = () =>
          sh('systemctl is-enabled fancontrol || true; systemctl is-active fancontrol || true');
        write('/run/trippoint.tar.gz', readFileSync(tarball));
        await sh('tar -xf /run/trippoint.tar.gz -C /usr/local --strip-components=1');
        const before = await files();

        await sh('/usr/local/bin/trippoint setup --yes --no-calibrate');
        expect([await service(), await fancontrol()]).toEqual(['enabled active', 'masked\ninactive\n']);
        await expect(sh('systemctl restart fancontrol')).rejects.toThrow(/masked/);
        expect(await sh('/usr/local/bin/trippoint status')).toContain('°C');
        await becomes(() => board.fan(), '180/1', 60_000);

        await sh('/usr/local/bin/trippoint setup --undo --yes');
        expect([await service(), await fancontrol()]).toEqual(['disabled inactive', 'enabled\nactive\n']);
        await becomes(() => board.fan(), '180/1');
        expect(await files()).toBe(before);
      },
    );

    test('the tarball unpacked in a home folder, which may then be deleted, and then --undo', async (context) => {
      const { expect } = context;
      const { sh, write, show, board, controlsFan, killService, files } = await desktop(context);
      const before = await files();
      write('/home/owner/trippoint.tar.gz', readFileSync(tarball));
      await sh('cd /home/owner; tar -xf trippoint.tar.gz; chown -R 65534 .');

      await sh('/home/owner/trippoint-*/bin/trippoint setup --yes --no-calibrate');
      await sh('rm -r /home/owner; systemctl restart trippoint');
      await controlsFan();
      await killService();
      expect(board.get('pwm1_enable')).toBe('5');

      await sh('rmdir /etc/systemd/system/trippoint.service.d; /usr/local/bin/trippoint setup --undo --yes');
      expect([await show('LoadState'), await files()]).toEqual(['not-found', before]);
    });
  });
