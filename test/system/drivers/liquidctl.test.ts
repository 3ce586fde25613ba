import { rmSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { coolerDrivers } from '../../../src/drivers/table.js';
import { liquidctlCalls, usbCooler } from '../../support/devices/usb-coolers.js';
import { Bench, read } from '../../support/drivers.js';
import { lacks } from '../../support/tools.js';

describe.skipIf(lacks('liquidctl'))('the real liquidctl, on stand-in devices', () => {
  test('one status serves the coolant and the fans, and finding them writes nothing', async () => {
    const bench = new Bench();
    usbCooler(bench, 'platinum', { coolant: 33 });
    usbCooler(bench, 'kraken', {}, 901);
    const selector = { match: 'h150i' };
    const [celsius, found] = await Promise.all([
      read(bench.sensor('liquidctl', selector)),
      bench.cooler('liquidctl', selector).find(),
    ]);
    expect([celsius, found.duty, liquidctlCalls(bench)]).toEqual([33, 102, ['list', 'status']]);
  });

  test('all fans of a radiator are set in one call, and get a curve at the end', async () => {
    const bench = new Bench();
    const cooler = usbCooler(bench, 'platinum', { standing: ['fan3'] });
    const fans = await bench.take('liquidctl', { pump_mode: 'quiet' });
    await fans.set(77);
    expect(liquidctlCalls(bench).slice(2)).toEqual(['initialize --pump-mode quiet', 'set fan speed 30']);
    await bench.clock.advance(5000);
    expect([cooler.channels(), await fans.report(77)]).toEqual(['30 30 30 60', { rpm: 600, duty: 77 }]);
    expect([await fans.handBack('found'), cooler.channels()]).toEqual(['restored', 'curve curve curve 60']);
    expect(cooler.stored().fan1).toContainEqual([45, 100]);
    expect([await fans.handBack('full'), cooler.channels()]).toEqual(['full', '100 100 100 60']);
  });

  test('a fan that has turned and stands reads 0, though not just after a write', async () => {
    const bench = new Bench();
    const cooler = usbCooler(bench, 'platinum');
    const fans = await bench.take('liquidctl');
    await fans.set(128);
    await fans.report(128);
    cooler.set({ standing: ['fan2'] });
    expect((await fans.report(128)).rpm).toBeUndefined();
    await bench.clock.advance(5000);
    expect((await fans.report(128)).rpm).toBe(0);
  });

  test('a device that is silent after a power-up is initialised, and its pump never stops', async () => {
    const bench = new Bench();
    const cooler = usbCooler(bench, 'kraken');
    expect(await read(bench.sensor('liquidctl'))).toBe(30);
    expect(liquidctlCalls(bench)).toEqual(['list', 'status', 'initialize', 'status']);
    const pump = await bench.take('liquidctl', { channel: 'pump' });
    await pump.set(0);
    expect([pump.found.levels![0], cooler.channels()]).toEqual([51, '20']);
    expect([await pump.handBack('safe'), cooler.channels()]).toEqual(['restored', 'curve']);
  });

  test('the channels of a hub take turns, share an initialize, and are left at full', async () => {
    const bench = new Bench();
    const hub = usbCooler(bench, 'hub');
    await Promise.resolve(bench.cooler('liquidctl').find());
    const fans = await Promise.all(['fan1', 'fan3'].map((channel) => bench.take('liquidctl', { channel })));
    await Promise.all([fans[0].set(51), fans[1].set(204)]);
    expect(hub.channels()).toBe('20 40 80');
    // The first is for the silent device.
    expect(liquidctlCalls(bench).filter((call) => call === 'initialize')).toHaveLength(2);
    await expect(bench.take('liquidctl')).rejects.toThrow('another cooler has one of its fans');
    expect(coolerDrivers.get('liquidctl')!.isRegulated(fans[0].saved)).toBe(false);
    expect([await fans[0].handBack('found'), hub.channels()]).toEqual(['full', '100 40 80']);
  });

  test("a channel is set again after another's initialize", async () => {
    const bench = new Bench();
    usbCooler(bench, 'platinum');
    const first = await bench.take('liquidctl', { channel: 'fan1' });
    await first.set(128);
    await first.hold(128);
    await bench.clock.advance(5000);
    await bench.take('liquidctl', { channel: 'fan2' });
    await first.hold(128);
    const writes = liquidctlCalls(bench).filter((call) => /^(set|init)/.test(call));
    expect(writes).toEqual(['initialize', 'set fan1 speed 50', 'initialize', 'set fan1 speed 50']);
  });

  test('a hand-back that the device ignores is an error', async () => {
    const bench = new Bench();
    const cooler = usbCooler(bench, 'platinum');
    const fans = await bench.take('liquidctl');
    await fans.set(26);
    cooler.set({ deaf: true });
    await expect(fans.handBack('safe')).rejects.toThrow('stays at 10 %, whatever it is told');
  });

  test('a device that is unplugged is absent, and is found again at another address', async () => {
    const bench = new Bench();
    const cooler = usbCooler(bench, 'platinum');
    const sensor = bench.sensor('liquidctl');
    const fans = await bench.take('liquidctl');
    await read(sensor);
    cooler.unplug();
    await expect(read(sensor)).rejects.toThrow('no device matches');
    await bench.clock.advance(5000);
    await expect(read(sensor)).rejects.toThrow('liquidctl finds no device: check its USB cable');
    await expect(fans.handBack('safe')).rejects.toMatchObject({ kind: 'absent' });
    cooler.plug(905);
    await bench.clock.advance(5000);
    expect([await read(sensor), await fans.handBack('safe')]).toEqual([30, 'restored']);
  });

  test.each([
    [['A1', 'B2'], { serial: 'B2' }, /serial: "A1", or match: .* serial: "B2"/],
    [['', ''], { pick: 1 }, /pick: 0, or match: .* pick: 1/],
  ])('equal devices with the serial numbers %j are told apart', async (serials, selector, cure) => {
    const bench = new Bench();
    const twins = serials.map((serial_number, at) =>
      usbCooler(bench, 'platinum', { serial_number }, 900 + at),
    );
    await expect(bench.cooler('liquidctl').find()).rejects.toThrow(cure);
    await (await bench.take('liquidctl', selector)).handBack('full');
    expect(twins.map((twin) => twin.channels())).toEqual(['40 40 40 75', '100 100 100 75']);
  });

  test('a device is handed back though an equal one has been plugged in since', async () => {
    const bench = new Bench();
    const first = usbCooler(bench, 'platinum', { serial_number: 'A1' }, 901);
    const fans = await bench.take('liquidctl');
    const second = usbCooler(bench, 'platinum', { serial_number: 'B2' });
    await fans.handBack('full');
    expect([first.channels(), second.channels()]).toEqual(['100 100 100 75', '40 40 40 75']);
  });

  test('what cannot be set is explained', async () => {
    const bench = new Bench();
    usbCooler(bench, 'platinum');
    usbCooler(bench, 'kraken', {}, 901);
    const find = (match, options) => expect(bench.cooler('liquidctl', { match, ...options }).find()).rejects;
    await find('corsair', { channel: 'pump' }).toThrow('set pump_mode on its fans');
    await find('corsair', { channel: 'fan4' }).toThrow(/no channel "fan4": did you mean "fan1"/);
    await find('evga', {}).toThrow(
      /no device "evga": it lists match: "Corsair Hydro H150i Pro XT"; match: "NZXT/,
    );
    await find('kraken', { channel: 'pump', pump_mode: 'quiet' }).toThrow('has no pump modes');
    bench.chip('x53', { pwm1: 128 }, 'pci0000:00/usb1/1-5/1-5:1.0/0003:1E71:2007.0004');
    await find('kraken', { channel: 'pump' }).toThrow('write "driver: pwm, chip: x53"');
  });

  test('under a root, the installed liquidctl is never run', async () => {
    await expect(read(new Bench().sensor('liquidctl'))).rejects.toThrow(
      /would reach this host's own devices/,
    );
  });

  test('a hand-back without the tool is a failure, and not a device that has gone', async () => {
    const bench = new Bench();
    usbCooler(bench, 'platinum');
    const fans = await bench.take('liquidctl');
    rmSync(`${bench.root}/bin/liquidctl`);
    await expect(fans.handBack('safe')).rejects.toMatchObject({ code: 'ENOENT' });
  });
});
