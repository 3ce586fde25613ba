import { describe, expect, test } from 'vitest';
import { asusFans, macFans } from '../../support/devices/laptops.js';
import { curveText, FEATURE_MASK, radeonChip } from '../../support/devices/radeon.js';
import { usbCooler } from '../../support/devices/usb-coolers.js';
import { lacks } from '../../support/tools.js';
import { coretemp, dmi, ryzen } from '../../support/zoo.js';
import { detected, expectSound } from './detected.js';

const HID = 'pci0000:00/usb1/1-5/1-5:1.0/0003:1E71:2007.0004';

async function sound(build) {
  const result = await detected(build);
  await expectSound(result);
  return result;
}

test("a Mac's fans are used, may stand only if they did, and leave the power supply to the firmware", async () => {
  const { coolers, zones, advice, config } = await sound((bench) => {
    dmi(bench, 'Apple Inc.', 'MacPro5,1', 7);
    coretemp(bench);
    macFans(bench, { Exhaust: [1900, 1800, 5900], 'Left side': [0, 2160, 6156], PS: [600, 600, 2800] });
  });
  expect(coolers).toEqual({
    exhaust: { driver: 'applesmc', fan: 1, min: '1%', connected: true },
    left_side: { driver: 'applesmc', fan: 2 },
  });
  expect([zones.cpu.coolers, advice]).toEqual([['exhaust', 'left_side'], '']);
  expect(config).toMatch(/firmware keeps fan3 of applesmc, "PS"/);
});

test("an ASUS laptop's fans go to full only near the processor's own limit", async () => {
  const { coolers, zones, advice } = await sound((bench) => {
    dmi(bench, 'ASUSTeK COMPUTER INC.', 'ROG Zephyrus', 10);
    coretemp(bench);
    bench.policy(0);
    asusFans(bench, { pwm2_enable: 2, fan2_label: 'gpu_fan', fan2_input: 0 });
    bench.chip('asus_custom_fan_curve', { pwm1_enable: 2 }, 'platform/asus-nb-wmi');
  });
  expect(coolers.gpu_fan).toEqual({ driver: 'asus', output: 'pwm2' });
  expect(zones.boost).toEqual({ sensor: 'cpu', limit: 100, coolers: ['cpu_fan', 'gpu_fan'], protect: true });
  expect([zones.cpu.coolers, advice]).toEqual([['cpu_speed'], '']);
});

describe('a Radeon RX 7900', () => {
  test('gets its fan curve, for all its sensors', async () => {
    const { coolers, zones } = await sound((bench) => {
      bench.write(`${radeonChip(bench).device}/gpu_od/fan_ctrl/fan_curve`, curveText());
    });
    expect(coolers).toEqual({ gpu_fan: { driver: 'radeon' } });
    expect([zones.gpu.coolers, zones.gpu_junction.coolers]).toEqual([['gpu_fan'], ['gpu_fan']]);
  });

  test('without the overdrive bit is told how to set it', async () => {
    const { coolers, advice } = await sound(
      (bench) => (radeonChip(bench), bench.write(FEATURE_MASK, '0xfff7bfff\n')),
    );
    expect([coolers, advice]).toEqual([{}, expect.stringContaining('amdgpu.ppfeaturemask=0xfff7ffff')]);
  });
});

test('the owner of a USB cooler is told of liquidctl, unless the kernel can set it', async () => {
  const plugged = (bench) => (
    ryzen(bench),
    bench.set('sys/bus/usb/devices/1-5', { idVendor: '1e71', idProduct: 2007 })
  );
  expect((await detected(plugged)).advice).toMatch(
    /NZXT cooler or fan hub on USB \(1e71:2007\) needs liquidctl/,
  );
  const bound = await detected((bench) => (plugged(bench), bench.chip('x53', { pwm1: 128 }, HID)));
  expect(bound.advice).not.toMatch(/liquidctl/);
});

describe.skipIf(lacks('liquidctl'))('through liquidctl', () => {
  test("a pump follows the liquid and the processor, and a hub's fans cool the case", async () => {
    const { sensors, coolers, zones, config } = await sound((bench) => {
      ryzen(bench);
      usbCooler(bench, 'kraken');
      usbCooler(bench, 'hub', { standing: ['fan2'] }, 901);
    });
    const kraken = 'NZXT Kraken X (X53, X63 or X73)';
    const hub = 'NZXT Smart Device V2';
    expect(sensors.coolant).toEqual({ driver: 'liquidctl', match: kraken });
    expect(coolers).toEqual({
      pump: { driver: 'liquidctl', match: kraken, channel: 'pump', connected: true, pump: true, min: '60%' },
      fan1: { driver: 'liquidctl', match: hub, channel: 'fan1', min: 'auto', connected: true },
      fan3: { driver: 'liquidctl', match: hub, channel: 'fan3', min: 'auto', connected: true },
    });
    expect(zones.coolant.coolers).toEqual(['pump', 'fan1', 'fan3']);
    expect(config).toMatch(/No fan turns on fan2 of NZXT Smart/);
  });

  test.each([
    [{ pwm1: 128, pwm1_enable: 1 }, 'pwm'],
    [{}, 'liquidctl'],
  ])('a kernel driver that is bound does what it can: %j', async (outputs, setter) => {
    const { sensors, coolers } = await sound((bench) => {
      ryzen(bench);
      usbCooler(bench, 'kraken');
      bench.chip(
        'x53',
        { temp1_label: 'Coolant temp', temp1_input: 30_000, fan1_input: 1800, ...outputs },
        HID,
      );
    });
    const drivers = (entries) => Object.values(entries).map(({ driver }) => driver);
    expect([drivers(sensors), drivers(coolers)]).toEqual([['hwmon', 'hwmon'], [setter]]);
  });
});

describe('hardware that misleads', () => {
  const onBoard = (chip: string, files: Record<string, number>, type: string) =>
    sound((bench) => {
      bench.chip(chip, files);
      bench.coolingDevice(0, type, 1, 10);
      bench.kernelZone([0]);
    });

  test("an emc2305 is taken from the kernel's zone, by one of the outputs that move together", async () => {
    const { coolers } = await onBoard('emc2305', { pwm1: 51, pwm2: 51, fan1_input: 900 }, 'emc2305_fan');
    expect(Object.values(coolers)).toMatchObject([{ driver: 'pwm', output: 'pwm1', take_over: true }]);
  });

  test('a gpio-fan is taken by its cooling device, which knows its few speeds', async () => {
    const { coolers } = await onBoard('gpio_fan', { pwm1: 0, pwm1_enable: 1 }, 'gpio-fan');
    expect(Object.values(coolers)).toEqual([{ driver: 'cooling_device', type: 'gpio-fan', take_over: true }]);
  });

  test("a Commander Pro's fan that was left at full is no pump, and gets a duty to be left at", async () => {
    const { coolers } = await sound((bench) => {
      ryzen(bench);
      bench.chip('corsaircpro', { pwm1: 255, fan1_input: 2000 }, HID);
    });
    expect(coolers.fan1).toEqual({
      driver: 'pwm',
      chip: 'corsaircpro',
      connected: true,
      output: 'pwm1',
      min: 'auto',
      on_exit: '60%',
    });
  });

  test('an Aquaero keeps its own curves', async () => {
    const { coolers, advice } = await detected((bench) => {
      ryzen(bench);
      bench.chip('aquaero', { pwm1: 0, fan1_input: 900 }, HID);
    });
    expect(Object.values(coolers)).not.toContainEqual(expect.objectContaining({ chip: 'aquaero' }));
    expect(advice).toMatch(
      /aquaero is left to its firmware: a write takes the fan off the device's own curve/,
    );
  });
});
