// The logs are made up, in the shape that each program writes.
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { formatProblem } from '../../../src/config/problems.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { loadIn } from './support.js';

function read(content: string | Buffer, options = {}) {
  const { parts = PRESETS.tower.parts } = options;
  const { load, columnsUsed, warnings } = loadIn(content, options);
  const phases = [...load(parts)];
  const wattsOf = (part: number) => phases.map(({ watts }) => Number(watts[part].toFixed(6)));
  return {
    steps: phases.slice(0, -1).map(({ ms }) => ms / 1000),
    cpu: wattsOf(0),
    gpu: wattsOf(1),
    rest: phases[0].watts.slice(2),
    columnsUsed,
    said: warnings.map(formatProblem).join('\n'),
  };
}

const WATTS = [20, 79.5, 140];
const IDLE = [1.5, 4, 15];
const USUAL = { steps: [30, 30], cpu: WATTS, rest: IDLE };
const lines = (...all: (string | string[])[]) => `${all.flat().join('\n')}\n`;
const rows = (make: (watts: number, at: number) => string | string[]) => WATTS.flatMap(make);
const many = (count: number, make: (at: number) => string) =>
  Array.from({ length: count }, (_, at) => make(at));

describe('HWiNFO', () => {
  const ENGLISH = [
    'Total CPU Usage [%]',
    'CPU Package [°C]',
    'IA Cores Power [W]',
    'CPU Package Power [W]',
    'PL1 Power Limit [W]',
    'GPU Input PP Source Power (sum) [W]',
    'GPU Power [W]',
    'Drive Remaining Life [%]',
    'Total DRAM Power [W]',
  ];
  const TIMES = ['31.12.2024,23:59:30.250', '1.1.2025,0:0:0.250', '1.1.2025,0:0:30.250'];
  function hwinfo(names = ENGLISH, clock = 'Clock') {
    const head = `Date,Time,${[...many(600, (at) => `Core ${at} ${clock} [MHz]`), ...names].map((name) => `"${name}",`).join('')}`;
    const body = rows(
      (watts, at) =>
        `${TIMES[at]},${'4100.0,'.repeat(600)}12.5,68,9.000,${watts.toFixed(3)},253.0,8.100,55.000,100.0,3.000,`,
    );
    return lines(head, body, head, `,,${'CPU [#0]: Some CPU,'.repeat(609)}`).replaceAll('\n', '\r\n');
  }
  const renamed = (cpu: string, core: string, gpu: string) => ENGLISH.with(3, cpu).with(2, core).with(6, gpu);

  test.each([
    ['Latin-1', Buffer.from(hwinfo(), 'latin1')],
    ['UTF-16', Buffer.from(`\ufeff${hwinfo()}`, 'utf16le')],
    ['UTF-16 that ends in half a character', Buffer.from(`\ufeff${hwinfo()}`, 'utf16le').subarray(0, -1)],
    [
      'German, with decimal commas',
      hwinfo(renamed('CPU-Gesamt-Leistungsaufnahme [W]', 'CPU Kern-Leistung [W]', 'GPU-Leistung [W]'))
        .replaceAll(',', ';')
        .replace(/(?<=[;:]\d+)\.(?=\d+;)/g, ','),
    ],
    [
      'Portuguese',
      hwinfo(renamed('Potência total da CPU [W]', 'Potência de núcleos IA [W]', 'GPU Potência [W]')),
    ],
    ['Chinese', hwinfo(renamed('CPU 封装功率 [W]', 'CPU 核心功率 [W]', 'GPU 功率 [W]'))],
    [
      'Russian',
      hwinfo(renamed('Полная потребляемая мощность ЦП [W]', 'Мощность ядер ЦП [W]', 'Мощность ГП [W]')),
    ],
    ['a sensor that turned up later', hwinfo().replace(/(0:0:30.*)/, '$17.5,')],
    [
      "a spreadsheet's minutes and seconds",
      hwinfo().replace(/,\d+:(\d+):(\d+)\.250/g, (_, m, s) => `,${m}:${s.padStart(2, '0')}.3`),
    ],
  ])('is read in %s, through midnight and without its footer', (_, content) =>
    expect(read(content)).toMatchObject({ ...USUAL, gpu: [55, 55, 55], said: '' }),
  );

  test.each([
    ['GBK', '有效频率', '功率'],
    ['Shift_JIS', 'クロック', '電力'],
  ])('is read in %s', (encoding, clock, word) => {
    const text = hwinfo(ENGLISH.with(1, 'CPU [℃]').with(3, `CPU ${word} [W]`), clock);
    expect(read(iconv.encode(text, encoding))).toMatchObject({
      ...USUAL,
      columnsUsed: expect.stringContaining(`"CPU ${word} [W]"`),
    });
  });

  test.each(['GPU Video Decode 1 Usage [%]', 'Octo 1 [RPM]', 'Dec 1', 'M.2', 'Junction 2 [°C]'])(
    'may have the heading %s, which is no date',
    (heading) => expect(read(hwinfo(ENGLISH.with(7, heading)))).toMatchObject(USUAL),
  );

  test('says which columns it chose, and takes others', () => {
    expect(read(hwinfo()).columnsUsed).toBe(
      'a log of HWiNFO; time is "Date" and "Time"; cpu is "CPU Package Power [W]", in W; gpu is "GPU Power [W]", in W',
    );
    expect(read(hwinfo(), { columns: { power: 'ia cores', gpu: 'none', board: '611' } })).toMatchObject({
      cpu: [9, 9, 9],
      gpu: [12, 12, 12],
      rest: [1.5, 4, 3],
    });
  });

  test('takes the busier of two cards, and names the other', () =>
    expect(read(hwinfo(ENGLISH.with(5, 'GPU Power [W]')))).toMatchObject({
      gpu: [55, 55, 55],
      said: expect.stringMatching(/gpu could also be "GPU Power \[W\]".*\(column 609\)/),
    }));
});

describe('MangoHud', () => {
  const mangoHud = (cpu = (watts: number) => watts, perSecond = 1e9) =>
    lines(
      'v1',
      '0.8.1',
      '-----SYSTEM INFO-----',
      'os,cpu,gpu,ram,kernel,driver,cpuscheduler',
      'Some Linux,Some CPU,Some GPU,16000000,6.9.1,550.54,',
      '-----FRAME METRICS-----',
      'fps,frametime,cpu_load,cpu_power,gpu_load,cpu_temp,gpu_temp,gpu_vram_used,gpu_power,ram_used,elapsed',
      rows((watts, at) => `1.5,666,50,${cpu(watts)},70,66,58,3.5,120,6.25,${(1 + at * 30) * perSecond}`),
    );

  test.each([1e9, 1e6])('has its time in %d parts of a second', (perSecond) =>
    expect(read(mangoHud(undefined, perSecond))).toMatchObject({ ...USUAL, gpu: [120, 120, 120], said: '' }),
  );

  test('gives the load where it could not read the power', () =>
    expect(read(mangoHud(() => 0))).toMatchObject({
      cpu: [79, 79, 79],
      said: expect.stringMatching(/"cpu_power" is always 0, so "cpu_load"/),
    }));

  test('is known in capitals too', () => expect(read(mangoHud().toUpperCase())).toMatchObject(USUAL));

  test('serves a machine without graphics', () =>
    expect(read(mangoHud(), { parts: PRESETS.laptop.parts }).cpu).toEqual(WATTS));

  test('may be cut off in its time, or joined to another', () => {
    expect(read(mangoHud().slice(0, -5))).toMatchObject({
      cpu: [20, 79.5],
      said: 'l.csv:10: the last line is cut off, and is skipped',
    });
    expect(read(mangoHud() + mangoHud())).toMatchObject({
      steps: [30, 30, 30, 30, 30],
      cpu: [...WATTS, ...WATTS],
    });
  });
});

describe('s-tui', () => {
  const head =
    'Time,Frequency:Avg,Frequency:Core 0,"Temp:PackageId0,0",Util:Avg,Util:Core 0,"Power:psys,0","Power:core,0","Power:package-0,0","Power:dram,0","Fan:thinkpad,0"';
  const day = (date: string) =>
    rows(
      (watts, at) =>
        `${date}_12:0${at >> 1}:${(at % 2) * 3}0,2400.0,2400.0,55.0,50.0,90.0,200.0,5.0,${watts},2.0,2100`,
    );

  test('gives the power of the package', () =>
    expect(read(lines(head, day('2025-03-01')))).toMatchObject({ ...USUAL, said: '' }));

  test('gives the load when it was not run as root', () =>
    expect(read(lines(head.replaceAll('Power:', 'Frequency:'), day('2025-03-01'))).cpu).toEqual([
      79, 79, 79,
    ]));

  test('loses the weeks between two runs, and says so', () =>
    expect(read(lines(head, day('2025-03-01'), day('2025-05-01')))).toMatchObject({
      steps: [30, 30, 30, 30, 30],
      said: expect.stringMatching(/l.csv:5: nothing was logged for 60d.*left out/),
    }));
});

describe('turbostat', () => {
  const PREAMBLE = [
    'turbostat version 2024.05.10',
    'CPUID(0): GenuineIntel 0x16 CPUID levels',
    '8 * 100.0 = 800.0 MHz max efficiency frequency',
    '40 * 100.0 = 4000.0 MHz max turbo 4 active cores',
    'cpu0: PKG Limit #1: ENabled (95.000 Watts, 8.000000 sec, clamp DISabled)',
  ];
  const tabbed = (...all: (string | string[])[]) =>
    lines(
      PREAMBLE,
      all.flat().map((line) => line.replaceAll(' ', '\t')),
    );
  const HEAD = 'Busy% Bzy_MHz CPU%c1 PkgTmp PkgWatt CorWatt GFXWatt RAMWatt PKG_%';
  const whole = (watts: number) => `50.00 3000 9.00 60 ${watts.toFixed(2)} 4.00 0.10 2.00 0.00`;
  const perCpu = (watts: number) => [
    `Core CPU ${HEAD}`,
    `- - ${whole(watts)}`,
    `0 0 ${whole(watts / 2)}`,
    '0 1 3.00 2000 1.00',
  ];

  test.each([
    ['a summary', tabbed(HEAD, rows(whole))],
    ['a row for each CPU', tabbed(rows(perCpu))],
    ['blanks', tabbed(rows(perCpu)).replaceAll('\t', '    ')],
    [
      'rows that do not name their CPU',
      tabbed(rows((watts) => [HEAD, whole(watts), whole(watts / 2), '3.00 2000 1.00'])),
    ],
    ['one column', lines('PkgWatt', rows(String))],
    ['one column and no summary', lines(rows((watts) => ['PkgWatt', `${watts}`, `${watts}`]))],
  ])('is read with %s', (_, text) => {
    expect(read(text, { intervalMs: 30_000 })).toMatchObject({ ...USUAL, gpu: [12, 12, 12], said: '' });
    expect(read(text)).toMatchObject({
      steps: [5, 5],
      said: expect.stringMatching(/every 5 s is assumed: give --interval/),
    });
  });

  test('has its time of day in seconds, and not in usec', () => {
    const block = (watts: number, at: number) =>
      perCpu(watts).map((line, row) =>
        row === 0
          ? `usec Time_Of_Day_Seconds ${line}`
          : `${900 - row} ${1.7e9 + at * 30}.33${9 - row}000 ${line}`,
      );
    expect(read(tabbed(rows(block)))).toMatchObject({ ...USUAL, said: '' });
  });

  test('may count joules', () =>
    expect(read(tabbed('Busy% Pkg_J', '9 700', '9 100', '9 400', '9 50'))).toMatchObject({
      cpu: [20, 80, 10, 10],
    }));
});

test('reads Open Hardware Monitor, whose paths tell its columns apart', () => {
  const text = lines(
    ',/intelcpu/0/load/0,/intelcpu/0/temperature/4,/intelcpu/0/power/1,/intelcpu/0/power/0',
    'Time,"CPU Total","CPU Package","CPU Cores","CPU Package"',
    rows((watts, at) => `03/01/2025 12:0${at >> 1}:${(at % 2) * 3}0,5,55,3,${watts}`),
  );
  expect(read(text)).toMatchObject({ ...USUAL, said: '' });
});

describe('a log of several cards', () => {
  const clock = (at: number) => `12:0${at >> 1}:${(at % 2) * 3}0`;
  /** Card 0 idles, card 1 works hard, and card 2 works half as hard. */
  const cards = (make: (card: number, watts: number, at: number) => string) =>
    rows((watts, at) => [9, watts, watts / 2].map((own, card) => make(card, own, at)));
  const query = (heading: string, id: (card: number) => unknown) =>
    lines(
      `timestamp, ${heading}, power.draw [W], power.limit [W], temperature.gpu`,
      cards((card, watts, at) => `2025/03/01 ${clock(at)}.12${card}, ${id(card)}, ${watts} W, 250.00 W, 61`),
    );
  const dmon = lines(
    '# gpu    pwr  gtemp  mtemp     sm  rxpci',
    '# Idx      W      C      C      %   MB/s',
    cards((card, watts) => `    ${card}    ${watts}     50      -     90    ${card * 7}`),
  );

  test.each([
    ['nvidia-smi', query('index', String), 30],
    [
      'nvidia-smi, with two cards of one model',
      query('name, index', (card) => `${card > 0 ? 'P40' : 'P4'}, ${card}`),
      30,
    ],
    ['nvidia-smi dmon', dmon, 1],
    [
      'nvidia-smi dmon with times',
      lines(
        '#Date       Time        gpu    pwr  gtemp',
        '#YYYYMMDD   HH:MM:SS    Idx      W      C',
        cards((card, watts, at) => ` 20250301   ${clock(at)}      ${card}    ${watts}     50`),
      ),
      30,
    ],
    [
      'a script',
      lines(
        't (s),device,power (W)',
        cards((card, watts, at) => `${at * 30},card${card},${watts}`),
      ),
      30,
    ],
  ])('from %s gives the busiest card, and says so', (_, text, step) =>
    expect(read(text)).toMatchObject({
      steps: [step, step],
      cpu: [18, 18, 18],
      gpu: WATTS,
      said: expect.stringMatching(/the rows are of 3 cards.* the busiest, "(card)?1", is read/),
    }),
  );

  test('gives the card that is asked for', () => {
    expect(read(dmon, { columns: { card: '2' }, intervalMs: 30_000 })).toMatchObject({
      steps: [30, 30],
      gpu: [10, 39.75, 70],
      said: '',
    });
    expect(() => read(dmon, { columns: { card: '3' } })).toThrow(/no card "3": there are "0", "1", "2"/);
  });

  test.each([[['P40', 'P40', 'P40']], [['P4', 'P40', 'P40']]])(
    'is refused if its cards are only named %j',
    (names) => expect(() => read(query('name', (card) => names[card]))).toThrow(/several cards.*add index/),
  );

  test('is not seen in a typed load that goes up and down', () =>
    expect(read('t (s),gpu\n0,0\n1,150\n2,0\n3,150\n').gpu).toEqual([0, 150, 0, 150]));
});

test('GPU-Z gives the power of the board, without the time between its sessions', () => {
  const session = (clock: string) => [
    '   Date   , GPU Clock [MHz] , Fan Speed (RPM) [RPM] , GPU Chip Power Draw [W] , Board Power Draw [W] ,',
    ...rows((watts, at) => `2024-04-03 ${clock}:0${at} ,  1900.0  ,  1500  ,  5.0  ,  ${watts}  ,`),
  ];
  expect(read(lines(session('10:00'), session('10:01'), session('14:00')))).toMatchObject({
    steps: many(8, () => 1),
    gpu: [...WATTS, ...WATTS, ...WATTS],
    said: expect.stringMatching(/^l.csv:6: nothing was logged for 58s.*left out \(and 1 more/),
  });
});

describe('a home-made log', () => {
  const timed = (...times: string[]) =>
    lines(
      'when,cpu_w',
      rows((watts, at) => `${times[at]},${watts}`),
    );

  test.each([
    ['23:59:30', '00:00:00', '00:00:30'],
    ['11:59:30 PM', '12:00:00 AM', '12:00:30 AM'],
    ['2/28/2025 11:59:30 PM', '3/1/2025 12:00:00 AM', '3/1/2025 12:00:30 AM'],
    ['28/02/25 23:59:30', '01/03/25', '01/03/25 00:00:30'],
    ['03/04/2025 23:59:30', '04/04/2025 00:00:00', '04/04/2025 00:00:30'],
    ['03/04/2025 23:59:30', '03/05/2025 00:00:00', '03/05/2025 00:00:30'],
    ['Fri Feb 28 23:59:30 CET 2025', 'Sat Mar  1 00:00:00 CET 2025', 'Sat Mar  1 00:00:30 CET 2025'],
    ['Fri 28 Feb 2025 11:59:30 PM CET', 'Sat 01 Mar 2025 12:00:00 AM CET', 'Sat 01 Mar 2025 12:00:30 AM CET'],
    ['Fri 02/28/2025 23:59:30', 'Sat 03/01/2025 0:00:00', 'Sat 03/01/2025 0:00:30'],
    ['2025-02-28 23:59:30 UTC', '2025-03-01 00:00:00 UTC', '2025-03-01 00:00:30 UTC'],
    ['30-Sept-25 23:59:30', '1-Oct-25 00:00:00', '1-Oct-25 00:00:30'],
    ['2025年2月28日 23:59:30', '2025年3月1日 0:00:00', '2025年3月1日 0:00:30'],
    ['Mar 31 23:59:30', 'Apr  1 00:00:00', 'Apr  1 00:00:30'],
    ['20250228_235930', '20250301_000000', '20250301_000030'],
    ['2025-10-26T02:59:30+02:00', '2025-10-26T02:00:00+01:00', '2025-10-26T02:00:30+0100'],
    ['12:00:00:500', '12:00:30:500', '12:01:00:500'],
    ['1740000000000', '1740000030000', '1740000060000'],
    ['1740000000123456789', '1740000030123456789', '1740000060123456789'],
  ])('may tell the time as %s, %s', (...times) => expect(read(timed(...times))).toMatchObject(USUAL));

  test.each([
    [
      'a limit beside the power',
      lines(
        'Stamp (s),Limit_W,CPU_Watts,CPU_Temp_C,Fan_RPM',
        rows((watts, at) => `${at * 30},120,${watts},50,700`),
      ),
    ],
    [
      'shares of memory and battery',
      lines(
        'time,cpu_percent,mem_percent,batt_pct,pkg_power_mw',
        rows((watts, at) => `${at * 30},5,40,99,${watts * 1000}`),
      ),
    ],
    [
      'shares that have no unit',
      lines(
        'Time User Sys Idle Watts',
        rows((watts, at) => `${at * 30} 1.0 0.5 98.5 ${watts}`),
      ),
    ],
    [
      'nanoseconds',
      lines(
        'latency_ms,t_ns,watts',
        rows((watts, at) => `7,${at * 30e9},${watts}`),
      ),
    ],
    [
      "the kernel's microwatts",
      lines(
        'time,temp1_input,power1_average',
        rows((watts, at) => `${at * 30},55000,${watts * 1e6}`),
      ),
    ],
    [
      'a date and a time between blanks',
      lines(
        'time  temp (C)  power (W)',
        rows((watts, at) => `2025-03-01 12:0${at >> 1}:${(at % 2) * 3}0 50 ${watts}`),
      ),
    ],
    [
      'its headings in a comment',
      lines(
        '# time_s temp_c cpu_w',
        rows((watts, at) => `${at * 30} 50 ${watts}`),
      ),
    ],
    [
      'a table in its preamble',
      lines(
        'Start time,Cores,Watts',
        '2025-03-01,8,65',
        '',
        't,cpu_w',
        rows((watts, at) => `${at * 30},${watts}`),
      ),
    ],
    ['three decimals throughout', 't\tcpu_w\n0\t20.000\n30\t79.500\n60\t140.000\n'],
    [
      'a footer',
      lines(
        't,cpu_w',
        rows((watts, at) => `${at * 30},${watts}`),
        'Average,79.8',
        'Stopped by the user',
      ),
    ],
    [
      'headings that come again in another order',
      't,temp,cpu_w\n0,50,20\ncpu_w,t,temp\n79.5,30,50\n140,60,50\n',
    ],
    ['its newest row first', lines('t,cpu_w', rows((watts, at) => `${at * 30},${watts}`).reverse())],
    ['a note of two lines', 't,note,cpu_w\n0,"first,\n5,then",20\n30,5" fan,79.5\n60,,140\n'],
    [
      'zeros where the power failed',
      `t,cpu_w\n0,20\n${'\0'.repeat(500)}30,79.5\n60,140\n${'\0'.repeat(500)}`,
    ],
    ['a last line that is cut off', 't,temp,cpu_w,rpm\n0,50,20,9\n30,50,79.5,9\n60,50,140,9\n90,50,1'],
    [
      'JSON Lines',
      lines(rows((watts, at) => JSON.stringify({ ts: 1.7e9 + at * 30, cpu: { temp: 50, watts } }))),
    ],
    [
      'keys and values',
      lines(
        rows(
          (watts, at) =>
            `[2025-03-01 12:0${at >> 1}:${(at % 2) * 3}0] temp=45.0'C volt=0.85V power=${watts}W`,
        ),
      ),
    ],
  ])('is read with %s', (_, text) => expect(read(text)).toMatchObject(USUAL));

  test('may count energy, through a wrap', () =>
    expect(
      read(
        lines(
          't,energy_uj',
          [0, 20, 60, 10, 60, 90].map((joules, at) => `${at},${joules}000000`),
        ),
      ).cpu,
    ).toEqual([20, 40, 40, 50, 30, 30]));

  test('holds a power through readings that are missing, and says where', () =>
    expect(read('t (s),cpu (W)\n0,\n1,20\n2,N/A\n3,nan\n4,30\n')).toMatchObject({
      cpu: [20, 20, 20, 20, 30],
      said: expect.stringMatching(/^l.csv:2: "cpu \(W\)" has no reading here.*2 more/),
    }));

  test('leaves a part idle whose column has no reading at all', () =>
    expect(read('gpu (W),t (s),cpu (W)\n#DIV/0!,0,20\nN/A,1,30\n')).toMatchObject({
      cpu: [20, 30],
      gpu: [12, 12],
      said: 'l.csv:1: "gpu (W)" has no usable reading, and is left out',
    }));

  const long = many(40, (at) => `${at},${at + 10}.25`);
  test.each([
    [
      'a damaged row',
      long.with(9, '9,1x9.2.5'),
      39,
      /l.csv:11: this row is skipped: "1x9.2.5" is not a power/,
    ],
    ['a clock that was put back', [...long, ...long], 80, /l.csv:42: the time goes back/],
    ['an hour without rows', [...long, '3639,5'], 41, /l.csv:42: nothing was logged for 1h.*holds/],
    ['a number that lacks its usual decimals', [...long, '40,5'], 40, /l.csv:42: the last line is cut off/],
  ])('is read in spite of %s, which is said', (_, body, count, message) => {
    const { cpu, said } = read(`t (s),cpu (W)\n${body.join('\n')}${count === 40 ? '' : '\n'}`);
    expect([cpu.length, said]).toEqual([count, expect.stringMatching(message)]);
  });

  test.each([
    ['Unix times', 'time', 1.7e9, 30],
    ['more rows than anyone types', 't (s)', 0, 80],
  ])('with %s loses the hours between two sessions', (_, heading, start, count) => {
    const session = (from: number) => many(count, (at) => `${start + from + at},90`);
    expect(read(lines(`${heading},cpu (W)`, session(0), session(7200)))).toMatchObject({
      steps: many(2 * count - 1, () => 1),
      said: expect.stringMatching(/nothing was logged for 1h.*left out/),
    });
  });

  test('loses only the line on which a quote is never closed', () => {
    const noted = many(60, (at) => `${at},${at + 10},${at === 5 || at === 50 ? '"' : ''}x`);
    const { cpu, said } = read(lines('t (s),cpu (W),fps', noted));
    expect([cpu.length, said]).toEqual([58, expect.stringMatching(/l.csv:7: .*1 more: the quotes/)]);
  });

  test('goes on through the hour that comes twice', () =>
    expect(read(timed('2025-10-26 02:59:00', '2025-10-26 02:59:30', '2025-10-26 02:00:00'))).toMatchObject(
      USUAL,
    ));

  test('never has a unit guessed in silence', () => {
    expect(read('time,power\n0,20\n').said).toMatch(
      /"power" has no unit, and is taken as W[^]*"time" has no unit, and is taken as seconds/,
    );
    expect(read('t (s),cpu_usage\n0,50\n')).toMatchObject({
      cpu: [79],
      said: expect.stringMatching(/taken as %/),
    });
  });

  test('takes a unit, and a multiple of one, from the flag', () =>
    expect(read('n,load1\n0,1\n1,6\n', { columns: { time: 'n:30s', cpu: 'load1:25%' } })).toMatchObject({
      steps: [30],
      cpu: [48.5, 140],
      said: '',
    }));

  test.each([
    ['seconds,soc_temp,core_v\n0,41.5,0.88', {}, /no column is a power or a load among "soc_temp", "core_v"/],
    ['t,core_v\n0,0.88', {}, /no column is a power/],
    ['t,cpu\n0,0.88 V', {}, /no column is a power/],
    ['t,cpu_mhz,Set_PPT_W\n0,4000,65', {}, /no column is a power/],
    ['t,Set_PPT_W\n0,65', {}, /no column is a power/],
    ['t,TDP\n0,65', {}, /no column is a power.*--column power=HEADING/],
    ['t,powerlimit (W)\n0,65', {}, /no column is a power/],
    ['t,power1_cap\n0,200000000', {}, /no column is a power/],
    ['t,Max Graphics Package Power (W),temp\n0,203,50\n1,203,51', {}, /no column is a power/],
    ['t,wall_w,plug_w\n0,90,80', {}, /not clear whose power is in "wall_w", "plug_w"/],
    ['cpu_w,temp_c\n20,50', {}, /no column tells the time.*--interval/],
    ['t,core_v\n0,0.88', { cpu: 'core_v' }, /"core_v" does not seem to be a power/],
    ['t,cpu_w\n0,8', { cpu: 'cpu_q' }, /did you mean "cpu_w"/],
    ['t,a_w,b_w\n0,8,9', { cpu: 'w' }, /could be "a_w", "b_w": give its number, one of 2, 3/],
    ['t,cpu_w\n0,8', { cpv: 'cpu_w' }, /nothing is called "cpv": did you mean "cpu"/],
    ['t,cpu_w\n13/01/2025 1:00:00,8\n01/14/2025 1:00:00,8', {}, /l.csv:3: .*day and month in another order/],
  ])('is refused as %j with %j', (text, columns, message) =>
    expect(() => read(text, { columns })).toThrow(message),
  );
});
