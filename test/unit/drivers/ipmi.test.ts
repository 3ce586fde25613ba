import { describe, expect, test } from 'vitest';
import { Bench, read } from '../../support/drivers.js';

function server() {
  const bench = new Bench();
  bench.bmc();
  return { bench, look: (...files: string[]) => files.map((file) => bench.get(`bmc/${file}`)).join(' ') };
}

describe('an ipmi sensor', () => {
  function listing() {
    const bench = new Bench();
    const rows = [
      'Temp | 0Eh | ok | 3.1 | 43 degrees C',
      'Temp | 0Fh | ns | 3.2 | Disabled',
      'Air | 04h | ok | 7.1 | 77 degrees F',
    ];
    bench.tool('ipmitool', `echo '${rows.join('\n')}'; exit 1`);
    return bench;
  }

  test('shares one call with the others, by name or number', async () => {
    const bench = listing();
    const selectors = [
      { input: 'air' },
      { number: 0x0e },
      { input: 'Temp', number: '0eh' },
      { number: '0x0F' },
    ];
    const readings = await Promise.all(selectors.map((selector) => read(bench.sensor('ipmi', selector))));
    expect(readings).toEqual([25, 43, 43, 'absent: IPMI sensor "Temp" has no reading (Disabled)']);
    expect(bench.calls('ipmitool')).toEqual(['sdr type Temperature']);
  });

  test('does not guess between equal names', async () => {
    await expect(read(listing().sensor('ipmi', { input: 'Temp' }))).rejects.toThrow('0Eh (Temp), 0Fh (Temp)');
  });
});

describe('supermicro', () => {
  test('fault 25: keeps to its floor in full mode, and notices when the BMC leaves it', async () => {
    const { bench, look } = server();
    const zone = await bench.take('supermicro', { floor: '45%' });
    await zone.set(0);
    expect([look('mode', 'zone0x00', 'zone0x01'), await zone.report(0)]).toEqual(['01 2d 64', { duty: 0 }]);
    bench.set('bmc', { zone0x00: '64' });
    expect(await zone.report(0)).toEqual({ duty: 255 });
    bench.set('bmc', { mode: '00' });
    expect((await zone.report(0)).lost).toBe("the BMC's fan mode is standard");
  });

  test('two zones share the mode: the second neither resets the first nor forgets what was found', async () => {
    const { bench, look } = server();
    const first = await bench.take('supermicro');
    await first.set(128);
    const second = await bench.take('supermicro', { zone: 1 }, { sibling: first.saved });
    expect([look('zone0x00'), second.found.group]).toEqual(['32', first.found.group]);
    expect([await second.handBack('safe'), look('mode')]).toEqual(['restored', '02']);
  });

  test('found in full mode, it has no automatic mode to return to', async () => {
    const { bench, look } = server();
    bench.set('bmc', { mode: '01' });
    const zone = await bench.take('supermicro');
    expect([await zone.handBack('safe'), look('zone0x00')]).toEqual(['full', '64']);
    expect([await zone.handBack('found'), look('zone0x00')]).toEqual(['restored', '32']);
  });

  test('goes to full if the old mode is refused', async () => {
    const { bench, look } = server();
    const zone = await bench.take('supermicro');
    await zone.set(100);
    bench.set('bmc', { refuse: '0x45 0x01' });
    expect([await zone.handBack('safe'), look('zone0x00')]).toEqual(['full', '64']);
  });

  test('an X9 takes 0 to 255', async () => {
    const { bench } = server();
    await (await bench.take('supermicro', { board: 'X9', zone: 1 })).set(200);
    expect(bench.calls('ipmitool').at(-1)).toBe('raw 0x30 0x91 0x5a 0x03 0x11 0xc8');
  });

  test('reports its slowest fan', async () => {
    const { bench } = server();
    bench.set('bmc', { fans: 'FAN1 | 41h | ok | 29.1 | 900 RPM\nFAN2 | 42h | ok | 29.2 | 700 RPM' });
    expect((await (await bench.take('supermicro', { tach: ['FAN1', 'fan2'] })).report(255)).rpm).toBe(700);
    await expect(bench.take('supermicro', { tach: 'FAN3' })).rejects.toMatchObject({ option: 'tach' });
  });
});

describe('dell', () => {
  test('fault 9: is told again after the iDRAC restarts, and always ends in automatic', async () => {
    const { bench, look } = server();
    const fans = await bench.take('dell');
    await fans.set(0);
    expect(look('auto', 'duty')).toBe('00 14');
    bench.set('bmc', { auto: '01', duty: '00' });
    await bench.clock.advance(30_000);
    await fans.report(128);
    expect(look('auto', 'duty')).toBe('00 32');
    expect([await fans.handBack('found'), look('auto')]).toEqual(['restored', '01']);
  });

  test('fault 25: a refusal names the firmware', async () => {
    const { bench } = server();
    bench.set('bmc', { refuse: '0x30 0x30' });
    await expect(bench.take('dell')).rejects.toThrow(/Insufficient privilege level.*3\.34\.34\.34/);
  });

  test("sends nothing raw to another maker's BMC", async () => {
    const { bench } = server();
    bench.set('bmc', { maker: 10_876 });
    await expect(bench.take('dell')).rejects.toThrow(/not Dell's/);
    expect(bench.calls('ipmitool')).toEqual(['mc info']);
  });
});

test.each(['supermicro', 'dell'])(
  'under another root, %s does not run ipmitool for a remote BMC',
  async (driver) => {
    const { bench } = server();
    await expect(bench.take(driver, { host: 'bmc.invalid', password_file: '/none' })).rejects.toThrow(
      /--root/,
    );
    expect(bench.calls('ipmitool')).toEqual([]);
  },
);
