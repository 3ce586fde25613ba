import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { becomes, startDaemon, trippoint } from '../support/cli.js';
import { FEATURE_MASK } from '../support/devices/radeon.js';
import { Hardware } from '../support/hardware.js';
import { SHARED, unpack } from './trees.js';

const TREES = ['corpus/sysfs', 'kernel/drivers'].flatMap((folder) =>
  readdirSync(SHARED + folder)
    .filter((name) => name.endsWith('.json'))
    .map((name) => `${folder}/${name}`),
);

/** A file that the daemon must change and put back, for each tree that has something to control. */
const CONTROLLED: Record<string, string> = {
  'lact-amd-rx580': 'class/hwmon/hwmon4/pwm1',
  node_exporter: 'devices/platform/applesmc.768/fan1_manual',
  procfs: 'devices/system/cpu/cpufreq/policy0/scaling_max_freq',
  acpi: 'class/thermal/cooling_device1/cur_state',
  ...Object.fromEntries(
    ['adt7475', 'amc6821', 'lm63', 'lm85'].map((name) => [name, 'class/hwmon/hwmon0/pwm1']),
  ),
};

/** These are plain files here, so they keep the last line that was written. */
const FAN_CURVES: Record<string, string> = {
  'lact-amd-rx7900xtx': 'sys/class/drm/card0/device/gpu_od/fan_ctrl/fan_curve',
  'lact-amd-rx9070xt': 'sys/class/drm/card1/device/gpu_od/fan_ctrl/fan_curve',
};

/** Nothing else regulates the fans of these trees, so a stop in the heat leaves them at full. */
const FOUND_MANUAL = ['lact-amd-rx580', 'adt7475', 'amc6821', 'lm63', 'lm85'];

describe.concurrent('detect', () => {
  test.for(TREES.filter((path) => !Object.keys(FAN_CURVES).some((name) => path.includes(name))))(
    'on %s gives a config that check accepts, and that works',
    async (path, context) => {
      const machine = new Hardware(context);
      const sensors = unpack(machine, path);
      const name = /([^/]+)\.json/.exec(path)![1];
      const { status, stdout, stderr } = await trippoint(['detect', '--root', machine.root]);
      const controlled = CONTROLLED[name];
      expect(status, stderr).toBe(controlled ? 0 : 1);
      // That tree has a fan and no temperature.
      if (name === 'max6650')
        return expect([stdout, stderr]).toEqual(['', expect.stringContaining('k10temp')]);
      const checked = await trippoint([
        'check',
        machine.write('detected.yaml', stdout),
        '--root',
        machine.root,
      ]);
      expect([checked.status, checked.stderr]).toEqual([0, '']);
      if (!controlled) return expect(stderr).toMatch(/^There is nothing to control.*\n- /);

      const setting = () => machine.get(`sys/${controlled}`);
      const found = setting();
      const daemon = startDaemon(machine, stdout);
      await daemon.ready();
      // That processor is made to run at 100 °C, and is slowed only past that.
      for (const file of sensors) machine.write(file, name === 'node_exporter' ? '104000\n' : '93000\n');
      await becomes(() => ![found, ''].includes(setting()), true);
      const left = FOUND_MANUAL.includes(name) ? '255' : found;
      expect([await daemon.stop(), setting()], daemon.log()).toEqual([0, left]);
    },
  );

  test.for(Object.keys(FAN_CURVES))(
    'on %s with the overdrive bit, run takes the card and kill -9 resets it',
    async (name, context) => {
      const machine = new Hardware(context);
      unpack(machine, `corpus/sysfs/${name}.json`);
      const detect = (mask: string) => (
        machine.write(FEATURE_MASK, mask),
        trippoint(['detect', '--root', machine.root])
      );
      expect((await detect('0xfff7bfff\n')).stderr).toContain('amdgpu.ppfeaturemask=0xfff7ffff');
      const { status, stdout, stderr } = await detect('0xfff7ffff\n');
      expect(status, stderr).toBe(0);
      const daemon = startDaemon(machine, stdout);
      await becomes(() => machine.get(FAN_CURVES[name]), 'c');
      await becomes(daemon.log, /gpu_fan is taken/);
      await daemon.stop('SIGKILL');
      await daemon.gone;
      expect(machine.get(FAN_CURVES[name])).toBe('r');
      expect(daemon.log()).toMatch(/gpu_fan is taken[^]*gpu_fan is handed back/);
    },
  );
});
