import { appendFileSync, existsSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { becomes, trippoint } from '../../support/cli.js';
import { FakeMachine } from '../../support/machine.js';
import { lacks } from '../../support/tools.js';
import { AT_60, AT_70, configOf, desktop, FOUND } from '../daemon/desktop.js';

const example = (name: string) => fileURLToPath(new URL(`../../../examples/${name}`, import.meta.url));
const simulate = (...args: string[]) => trippoint(['simulate', ...args]);

describe.concurrent('simulate', () => {
  test('runs the examples, and writes each kind of file', async (context) => {
    const { root } = new FakeMachine(context);
    const { status, stdout, stderr } = await simulate(
      ...[example('quiet.yaml'), '--machine', example('machine.yaml'), '--load', example('load.csv')],
      ...['--compare', 'curve,night', '--csv', join(root, 'csv'), '--json', join(root, 'json')],
    );
    expect([status, stderr.replace(/simulating: \d+ %\n/g, '')]).toEqual([0, '']);
    expect(stdout).toMatch(/quiet.yaml +curve +night\nPeak +7\d.\d °C[^]*cooler fan +→ blower/);
    const report = JSON.parse(readFileSync(join(root, 'json'), 'utf8'));
    expect(report).toMatchObject({ version: 1, seconds: 1260, runs: [{}, {}, { profile: 'night' }] });
    expect(readFileSync(join(root, 'csv'), 'utf8').trimEnd().split('\n')).toHaveLength(1 + 3 * 1260);
  });

  test('runs none of the commands of a config and writes none of its files', async (context) => {
    const machine = new FakeMachine(context);
    const mark = join(machine.root, 'mark');
    const config = `
version: 1
sensors: { a: { driver: command, command: [touch, ${mark}], unit: celsius } }
coolers: { b: { driver: command, set: [touch, ${mark}, '${mark}{duty}'] }, c: { driver: file, path: ${mark} } }
zones: { z: { sensor: a, limit: 25, coolers: [b, c], trips: [{ type: critical, temp: 26 }] } }
critical: { command: [touch, ${mark}] }
alarm: { command: [touch, ${mark}] }
`;
    const { stdout } = await simulate(machine.write('c.yaml', config, 0o666), '--json');
    expect([JSON.parse(stdout).runs[0].criticalCommandAtSeconds, existsSync(mark)]).toEqual([4, false]);
  });

  test.for([
    [['--machine', 'towr'], /did you mean "tower"/],
    [['--load', 'none.csv'], /none.csv: there is no such file/],
    [['--compare', 'quite'], /did you mean "quiet"/],
    [['--fault', 'stalled-fan:x'], /there is no fan "x"/],
    [['--column', 'cpu'], /Write ROLE=HEADING/],
    [['--interval', '2s'], /say how to read a log: name one with --load/],
    [['--duration', '99d'], /from 1s to 31d/],
    [['--compare', 'firmwar'], /did you mean "firmware"/],
    [[example('quiet.yaml'), '--replay', 'x', '--compare', 'firmware'], /trippoint fit/],
    [['--replay', 'x', '--load', 'idle'], /cannot be used with/],
  ])('refuses %j', async ([args, message]) => {
    expect(await simulate(...args)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('writes over neither an input nor a config that follows --json', async (context) => {
    const machine = new FakeMachine(context);
    const load = machine.write('l.csv', '0,5');
    const config = machine.write('fans', configOf());
    expect((await simulate('--load', load, '--csv', load)).status).toBe(2);
    expect((await simulate('--json', config)).status).toBe(2);
    expect([machine.read('l.csv').trim(), machine.read('fans').trim()]).toEqual(['0,5', configOf().trim()]);
  });

  test.skipIf(lacks('chromium'))(
    'writes a report that a browser shows with no network, on a phone',
    async (context) => {
      const file = join(new FakeMachine(context).root, 'report.html');
      await simulate('--compare', 'quiet,curve', '--html', file);
      const browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
      context.onTestFinished(() => browser.close());
      const page = await browser.newPage({ viewport: { width: 360, height: 640 } });
      const requests = [];
      page.on('request', (request) => requests.push(request.url()));
      await page.goto(pathToFileURL(file).href);
      const lines = page.getByRole('img', { name: 'Zone acpitz' }).locator('.line:visible');
      expect(await lines.count()).toBe(3);
      // Nothing scrolls sideways on a phone, and the plots' text keeps its size.
      const widths = await page.$$eval('html, .wide, figure', (all) =>
        all.map((one) => one.scrollWidth - one.clientWidth),
      );
      expect(Math.max(...widths)).toBe(0);
      expect((await page.locator('svg text').first().boundingBox()).height).toBeGreaterThan(11);
      await page.getByLabel('quiet', { exact: true }).uncheck();
      expect([await lines.count(), requests.length]).toEqual([2, 1]);
    },
  );
});

describe.concurrent('run --record', () => {
  test('adds to a recording that was cut off, which then replays', async (context) => {
    const { machine, start, heat, fan } = desktop(context);
    const file = join(machine.root, 'day.jsonl');
    const record = async (celsius: number) => {
      heat(celsius);
      const daemon = start({}, ['--record', file]);
      await becomes(() => readFileSync(file, 'utf8'), new RegExp(`("celsius":\\[${celsius}\\][^]*){7}`));
      expect([await daemon.stop(), fan()]).toEqual([0, FOUND]);
      await daemon.gone;
    };
    await record(60);
    appendFileSync(file, '{"t":9');
    await record(70);
    const other = machine.write('other.yaml', configOf().replace('80: 100%', '100: 80%'));
    const { stdout, stderr } = await simulate(other, '--replay', file);
    expect(stderr).toMatch(/day.jsonl:\d+: warning: this line is damaged/);
    expect(stdout).toMatch(/This is open loop[^]*Cooler rear.* \(80 %\) .* \(50 %\)/);
  });

  test('starts afresh in a file that log rotation has emptied', async (context) => {
    const { machine, start } = desktop(context);
    const file = join(machine.root, 'day.jsonl');
    start({}, ['--record', file]);
    await becomes(() => machine.read('day.jsonl'), /"t":/);
    truncateSync(file);
    await becomes(() => machine.read('day.jsonl'), /^{"format".*\n{"t":/);
  });

  test('stops at its limit with one warning, keeps what it has, and goes on once it is emptied', async (context) => {
    const { machine, start } = desktop(context);
    const file = join(machine.root, 'day.jsonl');
    const daemon = start({}, ['--record', file, '--record-limit', '1KiB']);
    await becomes(daemon.log, /losing rows.*day.jsonl has reached its limit of 1 KiB/);
    const full = readFileSync(file, 'utf8');
    expect([full.length > 900, full.length <= 1024, daemon.count(/losing rows/)]).toEqual([true, true, 1]);
    expect(full).toMatch(/^{"format".*\n({"t":.*}\n)+$/);
    truncateSync(file);
    await becomes(daemon.log, /the recording goes on/);
    await becomes(() => machine.read('day.jsonl'), /^{"format".*\n{"t":/);
  });

  test("has the processor's load", async (context) => {
    const { machine, start } = desktop(context);
    start({}, ['--record', join(machine.root, 'day.jsonl')]);
    let ticks = 0;
    const work = () => machine.write('proc/stat', `cpu  ${++ticks} 0 0 ${ticks * 3} 0 0 0 0 0 0\n`);
    await becomes(() => (work(), machine.read('day.jsonl')), /"busy":25}/);
  });

  test('goes on cooling when the disk is full', async (context) => {
    const { start, heat, fan } = desktop(context);
    const daemon = start({}, ['--record', '/dev/full']);
    await becomes(daemon.log, /the recording is losing rows.*ENOSPC/);
    await becomes(fan, AT_60);
    heat(70);
    await becomes(fan, AT_70);
    expect([await daemon.stop(), daemon.count(/losing rows/)]).toEqual([0, 1]);
  });

  test('refuses a file that holds something else, before it takes a fan', async (context) => {
    const { machine, start, fan } = desktop(context);
    const daemon = start({}, ['--record', machine.write('notes', '{\n}')]);
    await daemon.gone;
    expect([await daemon.exited, fan(), machine.read('notes').trim()]).toEqual([2, FOUND, '{\n}']);
    expect(daemon.log()).toContain('it holds something else');
  });
});
