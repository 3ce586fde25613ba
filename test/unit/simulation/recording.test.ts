import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ConfigError } from '../../../src/config/problems.js';
import { Machine } from '../../../src/drivers/machine.js';
import { processorMeter } from '../../../src/drivers/support/activity/meters.js';
import { ManualClock } from '../../../src/index.js';
import { createDemo } from '../../../src/simulation/demo.js';
import { fitLog } from '../../../src/simulation/fit/fit.js';
import { parseLog } from '../../../src/simulation/logs/open.js';
import { mapConfig } from '../../../src/simulation/mapping.js';
import { PRESETS } from '../../../src/simulation/model/presets.js';
import { Recorder } from '../../../src/simulation/recording/recorder.js';
import { parseRecording } from '../../../src/simulation/recording/parse.js';
import { planReplay, secondsIn } from '../../../src/simulation/recording/replay.js';
import { simulate } from '../../../src/simulation/run.js';
import { SimulatedMachine } from '../../../src/simulation/simulated-machine.js';
import { FakeMachine } from '../../support/machine.js';
import { configOf, CURVE, loadIn, traceOf } from './support.js';

async function recorded(text = CURVE) {
  const clock = new ManualClock();
  const { daemon, controls } = createDemo(clock, { config: configOf(text) });
  const file = { text: '', write: async (more: string) => void (file.text += more) };
  const log = [];
  daemon.on('event', ({ message }) => void (message.includes('recording') && log.push(message)));
  const recorder = new Recorder(daemon, { appendFile: (more) => file.write(more), close: async () => {} });
  await daemon.start();
  const wait = async (seconds: number) => {
    for (let second = 0; second < seconds; second++) await clock.advance(1000);
    await clock.advance(0);
  };
  return { clock, daemon, controls, file, log, recorder, wait };
}

const read = (text: string) => parseRecording(Buffer.from(text), 'r.jsonl');

function replay(text: string, config: string) {
  const recording = read(text);
  const candidate = { name: 'new', config: configOf(config), profile: 'default' };
  return simulate(planReplay([candidate], recording, 'r.jsonl', secondsIn(recording)));
}

describe('a replay', () => {
  test('of the same config decides the same, through a failed sensor too', async () => {
    const { file, wait, controls } = await recorded();
    await wait(60);
    controls.setSensorDead(true);
    await wait(20);
    const outcome = await replay(file.text, CURVE);
    const [before, again] = [0, 1].map((run) => [...traceOf(outcome, 'blower', 'percent', run)]);
    expect(again).toEqual(before);
    expect([before.length, before.at(-1), new Set(before).size > 10]).toEqual([81, 100, true]);
    expect(outcome.report).toMatchObject({
      openLoop: true,
      runs: [{ name: 'recorded' }, { performanceLostPercent: null }],
    });
  });

  test('of a gentler config is quieter, at the same temperatures', async () => {
    const { file, wait } = await recorded();
    await wait(60);
    const [before, after] = (await replay(file.text, CURVE.replace('80: 100%', '95: 100%'))).report.runs;
    expect(after.noiseDba).toBeLessThan(before.noiseDba - 2);
    expect(after.peakCelsius).toBe(before.peakCelsius);
  });

  test('knows a sensor under another name, and says if one was not recorded', async () => {
    const { file } = await recorded();
    const renamed = CURVE.replaceAll('die', 'cpu');
    expect((await replay(file.text, renamed)).report.runs[1].mapping.sensors).toMatchObject([
      { name: 'cpu', to: 'die' },
    ]);
    expect(() => replay(file.text, renamed.replace('k10temp', 'nvme'))).toThrow(
      /needs sensor "cpu", which was not recorded/,
    );
  });
});

describe('a recording', () => {
  test('loses only the last row when it is cut off', async () => {
    const { file, wait } = await recorded();
    await wait(5);
    expect(read(file.text.slice(0, -9))).toMatchObject({
      timesMs: [0, 1000, 2000, 3000, 4000],
      warnings: [{ line: 7 }],
    });
  });

  test('without a power or a load, as earlier releases made them, is told why it cannot be fitted', async () => {
    const { file, wait } = await recorded();
    await wait(5);
    expect(() => fitLog(parseLog(Buffer.from(file.text), 'r.jsonl'))).toThrow(
      /no column is a power.*record again/,
    );
  });

  test.each(['watts', 'busy'])('with %s is fitted to the machine that it was made on', async (key) => {
    const clock = new ManualClock();
    const { daemon, controls } = createDemo(clock, { config: configOf(CURVE.replace('100 }', '125 }')) });
    const watts = () => controls.state().watts;
    const read = () => (key === 'watts' ? { watts: watts() } : { load: (watts() - 3) / 42 });
    let text = '';
    new Recorder(daemon, { appendFile: async (more) => void (text += more), close: async () => {} }, read);
    await daemon.start();
    for (let second = 0; second < 600; second++) await clock.advance(1000);
    const { parts, columnsUsed } = fitLog(parseLog(Buffer.from(text), 'r.jsonl'));
    const [{ figures, history, unseenKelvin, isLoadTrailing }] = parts;
    expect(columnsUsed).toMatch(new RegExp(`cpu is "${key}".*cpu.temp is "die".*cpu.fan is "blower rpm"`));
    expect([unseenKelvin < 0.1, isLoadTrailing, Math.abs(history.fullRpm - 4800) < 50]).toEqual([
      true,
      false,
      true,
    ]);
    const scale = key === 'watts' ? 1 : (figures.peakWatts - figures.idleWatts) / 42;
    expect(figures.kelvinPerWatt * scale).toBeCloseTo(0.55, 1);
    expect(figures.fanWattsPerKelvin / scale / 0.9).toBeCloseTo(1, 0.5);
    expect(loadIn(text).ms).toBe(601_000);
  });

  test('has the power of a graphics card once, under any governor, and the card is fitted', async () => {
    const config = configOf(`
sensors:
  edge: { driver: hwmon, chip: amdgpu, input: edge }
  hotspot: { driver: hwmon, chip: amdgpu, input: junction }
coolers: { gpu_fan: { driver: pwm, chip: amdgpu } }
zones: { card: { sensor: edge, interval: 1s, curve: { 40: 25%, 90: 100% }, coolers: [gpu_fan] } }
`);
    const clock = new ManualClock();
    const spec = PRESETS.tower;
    const simulated = new SimulatedMachine(config, spec, mapConfig(config, { spec }), clock, 1);
    simulated.model.run(loadIn('t (s),gpu (W)\n0,15\n60,180\n200,40\n300,150\n420,15\n600,15\n').load);
    const daemon = simulated.daemon(simulated.thermometers);
    let text = '';
    new Recorder(daemon, { appendFile: async (more) => void (text += more), close: async () => {} });
    await daemon.start();
    for (let second = 0; second < 600; second++) await clock.advance(1000);
    const { cardWatts } = read(text);
    expect([[...cardWatts.keys()], cardWatts.get('edge')[100]]).toEqual([['edge'], 180]);
    expect([...loadIn(text).load(spec.parts)][250].watts[1]).toBe(40);
    const [card] = fitLog(parseLog(Buffer.from(text), 'r.jsonl')).parts;
    expect([card.kind, card.figures.peakWatts, card.unseenKelvin < 1]).toEqual(['gpu', 180, true]);
  });

  test("gives the firmware's curve only if it is of a dry run", async () => {
    const clock = new ManualClock();
    const { daemon, controls } = createDemo(clock, { config: configOf(CURVE.replace('100 }', '125 }')) });
    let text = '';
    // A slow meter answers later, and no row is lost over that.
    const meter = async () => ({ watts: controls.state().watts });
    new Recorder(daemon, { appendFile: async (more) => void (text += more), close: async () => {} }, meter);
    await daemon.start();
    for (let second = 0; second < 200; second++) await clock.advance(1000);
    const fitted = (recording) => fitLog(parseLog(Buffer.from(recording), 'r.jsonl')).text;
    expect(read(text).watts.filter(Number.isFinite).length).toBeGreaterThanOrEqual(200);
    expect(fitted(text)).toMatch(/firmware: trippoint drove the fan[^]*measured: false/);
    expect(fitted(text.replace('"sensors"', '"dryRun":true,"sensors"'))).toMatch(
      /firmware: { from: \d+, to: \d+, least: [\d.]+% } # the nearest/,
    );
  });

  test('has its runs end to end', async () => {
    const { file, wait } = await recorded();
    await wait(1);
    expect(read(file.text + file.text.replace('"started":"', '$&x')).timesMs).toEqual([0, 1000, 2000, 3000]);
  });

  test('follows a reload that adds a sensor', async () => {
    const { file, wait, daemon } = await recorded();
    await wait(2);
    await daemon.reload(
      configOf(
        CURVE.replace('sensors: {', '$& cpu: { driver: max, of: [die] },').replace(
          'sensor: die',
          'sensor: cpu',
        ),
      ),
    );
    await wait(2);
    const { sensors } = read(file.text);
    expect(sensors.get('die').values.every(Number.isFinite)).toBe(true);
    expect(sensors.get('cpu').values.map(Number.isFinite).slice(2, 5)).toEqual([false, true, true]);
  });

  test('goes on after a full disk, with one warning', async () => {
    const { file, wait, log } = await recorded();
    const { write } = file;
    file.text = '';
    file.write = () => Promise.reject(new Error('ENOSPC'));
    await wait(10);
    file.write = write;
    await wait(3);
    expect(log).toEqual([expect.stringContaining('ENOSPC'), 'the recording goes on']);
    expect(read(file.text).timesMs).toHaveLength(3);
  });

  test('on a disk that hangs holds up neither control nor the exit', async () => {
    const { file, clock, daemon, log, recorder } = await recorded();
    file.write = () => new Promise(() => {});
    let cycles = 0;
    daemon.on('cycle', () => void cycles++);
    await clock.advance(20_000_000);
    expect([cycles, log]).toEqual([20_000, [expect.stringContaining('too slowly')]]);
    await Promise.all([recorder.close(), clock.advance(2000)]);
  });

  test.each([
    ['', /no recorded readings/],
    ['time,power\n0,1', /no recorded readings/],
    ['x\n'.repeat(20_000), /r.jsonl:1: from here on/],
    ['{"format":"trippoint-recording","version":2}', /r.jsonl:1: .*version 1/],
  ])('is refused if it is something else (%#)', (text, message) => expect(() => read(text)).toThrow(message));

  test('that is damaged anywhere gives rising times or a located error', async () => {
    const { file, wait } = await recorded();
    await wait(8);
    const junk = fc.constantFrom('', '\n', '\0\0', '9', '-', 'e999', 'null', '"', ',1');
    const check = (at: number, cut: number, insert: string) => {
      let timesMs;
      try {
        ({ timesMs } = read(file.text.slice(0, at) + insert + file.text.slice(at + cut)));
      } catch (error) {
        return void expect(error).toBeInstanceOf(ConfigError);
      }
      expect(timesMs.filter(Number.isFinite)).toEqual(timesMs.toSorted((a, b) => a - b));
    };
    fc.assert(fc.property(fc.nat(file.text.length), fc.nat(5), junk, check), { seed: 1, numRuns: 500 });
  });
});

test("a recording's power is that of the packages, through a wrap, and its load that of /proc/stat", async (context) => {
  const fake = new FakeMachine(context);
  const clock = new ManualClock();
  const zones = {
    'intel-rapl:0': 'package-0',
    'intel-rapl:0:0': 'core',
    'intel-rapl:1': 'psys',
    'intel-rapl-mmio:0': 'package-0',
  };
  const put = (file: string, text: (name: string) => unknown) => {
    for (const [entry, name] of Object.entries(zones))
      fake.write(`sys/class/powercap/${entry}/${file}`, `${text(name)}\n`);
  };
  put('name', (name) => name);
  put('max_energy_range_uj', () => 262_143_328_850);
  const meter = processorMeter(new Machine(fake.root, clock));
  const after = async (microjoules: number | string, user: number, idle: number) => {
    put('energy_uj', () => microjoules);
    fake.write('proc/stat', `cpu  ${user} 0 0 ${1000 + idle} 0 0 0 0 ${user} 0\ncpu0 1 1 1 1\n`);
    await clock.advance(2000);
    return meter();
  };
  expect(await after(262_000_000_000, 0, 0)).toEqual({});
  expect(await after(262_091_000_000, 50, 150)).toEqual({ watts: 45.5, load: 0.25, threads: 1 });
  expect(await after(7_671_150, 250, 150)).toEqual({ watts: 30, load: 1, threads: 1 });
  expect(await after(5, 250, 350)).toEqual({ load: 0, threads: 1 });
  expect(await after('', 350, 450)).toEqual({ load: 0.5, threads: 1 });
});
