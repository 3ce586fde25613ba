import { afterAll, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { lacks } from '../support/tools.js';
import { controllersOf } from './controllers.js';
import { boot, type Guest } from './guest.js';
import { hardwareOf, ZONE } from './hardware.js';

/** The processor is emulated, perhaps by a busy machine, and each look takes time from the daemon. */
const PATIENCE = { timeout: 300_000, interval: 500 };

/** An lm63 counts its duty in 46ths. */
const FOUND = { adt7475: 'automatic 77', lm63: 'automatic 14' };
const AT_60 = { adt7475: 'manual 153', lm63: 'manual 28' };
const AT_70 = { adt7475: 'manual 204', lm63: 'manual 37' };

// One guest serves all the tests, each of which goes on from where the last left it.
describe.skipIf(lacks('qemu-system-x86_64', 'busybox', 'cpio', 'iasl', 'xz', 'apt-get', 'gcc'))(
  'on Linux 6.12',
  () => {
    let guest: Guest;
    let hardware: ReturnType<typeof hardwareOf>;

    const sh = (script: string) => guest.sh(script);
    const shows = (script: string, wanted: RegExp) =>
      vi.waitFor(async () => expect(await sh(script)).toMatch(wanted), PATIENCE);
    const fansBecome = (wanted: object) =>
      vi.waitFor(async () => expect(await hardware.fans()).toEqual(wanted), PATIENCE);
    const signal = (name: string) => sh(`kill -${name} $(cat /tmp/pid)`);

    async function startDaemon(config = 'trippoint') {
      await sh(`: >/tmp/log; : >/tmp/status;
      (set +e; trippoint run /etc/${config}.yaml & echo $! >/tmp/pid; wait $!; echo $? >/tmp/status) >>/tmp/log 2>&1 &`);
      await shows('cat /tmp/log', /^running /m);
    }

    beforeAll(async () => {
      guest = boot();
      hardware = hardwareOf(guest);
      await hardware.powerOn();
    });
    afterAll(() => guest?.shutDown());
    beforeEach(({ onTestFailed }) =>
      onTestFailed(async () => console.error(await sh('cat /tmp/log; dmesg | tail'))),
    );

    test('the kernel drives the ACPI fan by itself at first', async () => {
      expect(await sh('touch /tmp/log; uname -r')).toMatch(/^6\.12\./);
      await hardware.heatZone(65);
      await fansBecome({ ...FOUND, acpi: 'step_wise on' });
    });

    test('check finds every sensor and fan, and changes nothing', async () => {
      const report = await sh('trippoint check /etc/trippoint.yaml');
      expect(report).toMatch(/^sensor +board +60\.0 °C .*0-002e.*temp1_input$/m);
      expect(report).toMatch(/^sensor +gpu +60\.0 °C .*0-004c.*temp2_input$/m);
      expect(report).toMatch(/^sensor +acpi +65\.0 °C/m);
      expect(report).toMatch(/is ready to run$/);
      expect(await hardware.fans()).toEqual({ ...FOUND, acpi: 'step_wise on' });
    });

    test('snapshot records modes and errnos, and exec serves them again in place of the real chips', async () => {
      const { files, links, modes, errors } = JSON.parse(
        await sh('trippoint snapshot | tee /tmp/machine.json'),
      );
      const chip = 'devices/i2c-0/0-002e/hwmon/hwmon1';
      const zone = 'devices/virtual/thermal/thermal_zone0';
      expect(links['class/hwmon/hwmon1']).toBe(`../../${chip}`);
      expect(links['devices/i2c-0/0-002e/subsystem']).toBe('../../../bus/i2c');
      expect([files[`${chip}/fan1_input`], modes[`${chip}/fan1_input`]]).toEqual(['1500\n', '0444']);
      expect([errors[`${zone}/k_d`], modes[`${zone}/k_d`]]).toEqual(['EIO', '0644']);
      const script = `cd /sys/class/hwmon/hwmon1; echo 1 >pwm1_enable; cat pwm1_enable device/name; cat ${ZONE}/k_d || :`;
      expect(await sh(`trippoint exec --snapshot /tmp/machine.json -- sh -c '${script}'`)).toMatch(
        /^1\nadt7475\n.*Input\/output error$/,
      );
      expect(await hardware.fans()).toEqual({ ...FOUND, acpi: 'step_wise on' });
    });

    test('detect writes a config for them that check accepts', async () => {
      const config = await sh('trippoint detect 2>/dev/null | tee /tmp/detected.yaml');
      expect(config).toMatch(/^[^#\n]*chip: adt7475/m);
      expect(config).toMatch(/^[^#\n]*chip: lm63/m);
      expect(await sh('trippoint check /tmp/detected.yaml')).toMatch(/is ready to run$/);
      expect(await hardware.fans()).toEqual({ ...FOUND, acpi: 'step_wise on' });
    });

    test('the daemon takes the fans', async () => {
      await startDaemon();
      await fansBecome({ ...AT_60, acpi: 'user_space off' });
    });

    test('the fans follow the temperature up and down', async () => {
      await Promise.all([hardware.heatChips(70), hardware.heatZone(72)]);
      await fansBecome({ ...AT_70, acpi: 'user_space on' });
      await Promise.all([hardware.heatChips(50), hardware.heatZone(65)]);
      await fansBecome({
        adt7475: expect.stringMatching(/^manual 1[0-2]\d$/),
        lm63: expect.stringMatching(/^manual (1[89]|2[0-3])$/),
        acpi: 'user_space off',
      });
      await hardware.heatChips(60);
    });

    test('SIGTERM hands back', async () => {
      await signal('TERM');
      await shows('cat /tmp/status', /^0$/);
      await fansBecome({ ...FOUND, acpi: 'step_wise on' });
    });

    test('after kill -9 the guardian hands back', async () => {
      await hardware.heatZone(37);
      await fansBecome({ ...FOUND, acpi: 'step_wise off' });
      await startDaemon();
      await hardware.heatZone(65);
      await fansBecome({ ...AT_60, acpi: 'user_space off' });
      await signal('KILL');
      await fansBecome({ ...FOUND, acpi: 'step_wise on' });
      await shows('ps | grep -c "[g]uardian.sh" || :', /^0$/);
      expect(await sh('cat /tmp/log')).toMatch(/guardian: the daemon has died/);
      expect(await hardware.fans()).toEqual({ ...FOUND, acpi: 'step_wise on' });
    });

    test('drivers that are unloaded, and come back under other numbers, are taken again', async () => {
      await startDaemon();
      await fansBecome({ ...AT_60, acpi: 'user_space off' });
      await sh('rmmod adt7475 lm63 fan');
      await hardware.heatChips(70);
      await hardware.load('lm63', 'adt7475', 'fan');
      expect(await sh('cat /sys/class/hwmon/hwmon1/name')).toBe('lm63');
      await fansBecome({ ...AT_70, acpi: 'user_space off' });
    });

    test("the kernel's critical trip still fires while the daemon has the zone's fan", async () => {
      expect(await sh(`cat ${ZONE}/policy; cat /tmp/poweroff 2>/dev/null || :`)).toBe('user_space');
      await hardware.heatZone(101);
      await shows('cat /tmp/poweroff', /asked/);
      expect(await sh('dmesg')).toMatch(/critical temperature reached/);
      await hardware.heatZone(65);
    });

    test('fans whose drivers were reloaded go back to their own automatic modes', async () => {
      await signal('TERM');
      await shows('cat /tmp/status', /^0$/);
      expect(await hardware.fans()).toMatchObject(FOUND);
      await fansBecome({ ...FOUND, acpi: 'step_wise on' });
      expect(await sh('dmesg')).not.toMatch(/WARNING:|BUG:/);
    });

    describe('with more controllers on I²C and USB', () => {
      const controllersBecome = (wanted: object) =>
        vi.waitFor(async () => expect(await controllersOf(guest).fans()).toEqual(wanted), PATIENCE);
      const at = (percent: number) => ({
        amc6821: `manual ${Math.round(2.55 * percent)}`,
        max6650: `manual ${percent} %`,
        commander: `${percent} %`,
      });
      const AS_FOUND = { amc6821: 'automatic 77', max6650: 'fixed speed', commander: 'its own curve' };

      test('the drivers bind, and check finds them and changes nothing', async () => {
        await controllersOf(guest).plugIn();
        await shows('cat /sys/class/hwmon/*/name | sort', /amc6821[^]*corsaircpro[^]*max6650/);
        expect(await sh('trippoint check /etc/controllers.yaml')).toMatch(/is ready to run$/);
        await controllersBecome(AS_FOUND);
      });

      test('the daemon takes them, and they follow the temperature', async () => {
        await startDaemon('controllers');
        await controllersBecome(at(60));
        await controllersOf(guest).heat(70);
        await controllersBecome(at(80));
      });

      test('SIGTERM gives each the behaviour that it had, or its on_exit', async () => {
        // A stop leaves a busy fan at full, so the fans must have slowed down first.
        await controllersOf(guest).heat(40);
        await controllersBecome(expect.objectContaining({ commander: expect.stringMatching(/^[23]\d %$/) }));
        await signal('TERM');
        await shows('cat /tmp/status', /^0$/);
        await controllersBecome({ ...AS_FOUND, commander: '50 %' });
      });

      test('after kill -9 the max6650, which follows no temperature, goes to full', async () => {
        await controllersOf(guest).heat(60);
        await startDaemon('controllers');
        await controllersBecome(at(60));
        await signal('KILL');
        await shows('ps | grep -c "[g]uardian.sh" || :', /^0$/);
        await controllersBecome({ max6650: 'manual 100 %', amc6821: 'automatic 77', commander: '50 %' });
        expect(await sh('dmesg')).not.toMatch(/WARNING:|BUG:/);
      });
    });
  },
);
