import { describe, expect, test } from 'vitest';
import { listIpmiSensors } from '../../../src/drivers/support/bmc/sdr.js';
import { Bench, read } from '../../support/drivers.js';

function server() {
  const bench = new Bench();
  bench.bmc();
  return { bench, look: (...files: string[]) => files.map((file) => bench.get(`bmc/${file}`)).join(' ') };
}

/** The BMC answers the commands that match a shell pattern with this completion code, so many times. */
function answering(bench: Bench, pattern: string, code: string, times = 999) {
  bench.write('bin/bmc', bench.read('bin/ipmitool').replace(/^.*>>.*\n/m, ''), 0o755);
  bench.tool(
    'ipmitool',
    `case "$*" in ${pattern})
      echo >> failures
      if [ "$(wc -l < failures)" -le ${times} ]; then
        echo "Unable to send RAW command (channel=0x0 netfn=0x30 lun=0x0 cmd=0x30${code && ` rsp=${code}): Why`}" >&2
        exit 1
      fi ;;
    esac
    bmc "$@"`,
  );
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

  test('says so when the BMC lists nothing', async () => {
    const bench = new Bench();
    bench.tool('ipmitool', 'exit 0');
    expect(await read(bench.sensor('ipmi', { input: 'Temp' }))).toMatch(
      /^absent: the BMC lists no temperatures/,
    );
  });

  test('does not try to log in without its password', async () => {
    const bench = listing();
    const remote = { input: 'Air', host: '127.0.0.1', password_file: `${bench.root}/gone` };
    await expect(read(bench.sensor('ipmi', remote))).rejects.toThrow(
      /cannot read the password_file .*gone \(ENOENT\)/,
    );
    expect(bench.calls('ipmitool')).toEqual([]);
  });

  test('takes turns with the listing of the fans', async () => {
    const bench = new Bench();
    bench.tool(
      'ipmitool',
      `mkdir reserved || exit 1; sleep 0.2; rmdir reserved; echo "$3 | 01h | ok | 3.1 | 1 RPM"`,
    );
    const listings = (['Temperature', 'Fan'] as const).map((type) =>
      listIpmiSensors(bench.machine, {}, type),
    );
    expect((await Promise.all(listings)).flat().map(({ name }) => name)).toEqual(['Temperature', 'Fan']);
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

  test('a fan that a listing leaves out is neither stalled nor unknown to the BMC', async () => {
    const { bench } = server();
    const first = 'FAN1 | 41h | ok | 29.1 | 900 RPM';
    bench.set('bmc', { fans: `${first}\nFAN2 | 42h | ok | 29.2 | 700 RPM` });
    const zone = await bench.take('supermicro', { tach: ['FAN1', 'FAN2'] });
    bench.set('bmc', { fans: first });
    expect((await zone.report(255)).rpm).toBe(900);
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

  test.each([
    ['busy', '0xc0'],
    ['lost on the way', ''],
  ])('a command that was %s is sent again, three times in all', async (_, code) => {
    const { bench, look } = server();
    const fans = await bench.take('dell');
    answering(bench, '*0x02\\ 0xff*', code, 5);
    await expect(fans.set(255)).rejects.toThrow('Unable to send RAW');
    await fans.set(255);
    expect(look('duty')).toBe('64');
  });

  test('an iDRAC 6 that refuses to set all fans at once gets them one at a time', async () => {
    const bench = new Bench();
    bench.tool(
      'ipmitool',
      `[ "$4" = 0x02 ] || exit 0
      case $5 in 0x0[0-2]) echo $6 > fan$5 ;; *) echo "(cmd=0x30 rsp=0xcc): Invalid data field" >&2; exit 1 ;; esac`,
    );
    const duties = () => [0, 1, 2].map((fan) => Number(bench.read(`fan0x0${fan}`)));
    const fans = await bench.take('dell');
    await fans.set(102);
    expect(duties()).toEqual([40, 40, 40]);
    const before = bench.calls('ipmitool').length;
    await fans.set(153);
    expect([duties(), bench.calls('ipmitool').length - before]).toEqual([[60, 60, 60], 3]);
    expect([await fans.handBack('full'), duties()]).toEqual(['full', [100, 100, 100]]);
  });

  test('goes back to automatic if it cannot be left at full', async () => {
    const { bench, look } = server();
    const fans = await bench.take('dell');
    answering(bench, '*0x30\\ 0x02*', '0xcc');
    expect([await fans.handBack('full'), look('auto')]).toEqual(['restored', '01']);
  });

  test('sends nothing raw to a BMC that fails to tell its maker', async () => {
    const bench = new Bench();
    bench.tool('ipmitool', 'echo "Get Device ID command failed: 0xc0 Node busy" >&2; exit 1');
    await expect(bench.take('dell')).rejects.toThrow('Node busy');
    expect(bench.calls('ipmitool')).toEqual(['mc info']);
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

test.each([
  ['dell', '*0x30\\ 0x02*', /refuses a duty, both for all fans and for one/],
  ['supermicro', '*0x66\\ 0x01*', /refuses "raw 0x30 0x70 0x66 0x01.*`board` fits/],
])(
  'a %s that takes manual mode and no duty is not switched again for an hour',
  async (driver, commands, message) => {
    const { bench } = server();
    answering(bench, commands, '0xcc');
    const cooler = bench.cooler(driver);
    await cooler.find();
    await expect(cooler.set(128)).rejects.toThrow(message);
    await bench.clock.advance(3_599_000);
    await expect(cooler.find()).rejects.toThrow(message);
    await bench.clock.advance(1000);
    expect(await cooler.find()).toHaveProperty('saved');
  },
);
