import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { becomes, BIN, startDaemon } from '../../support/cli.js';
import { Hardware } from '../../support/hardware.js';
import { FakePci } from '../../support/pci.js';
import { lacks } from '../../support/tools.js';
import { nuvoton, ryzen, temps } from '../../support/zoo.js';
import { AT_60 } from '../daemon/desktop.js';
import { inked, LAPTOP, launch, open, outOfSight, PHONE } from './browser.js';
import { clientOf, configWith, holdPort, ODD_NAME, served } from './served.js';
import { tower } from './tower.js';

let browser: Browser;

describe.skipIf(lacks('chromium'))('the dashboard', { timeout: 180_000 }, () => {
  beforeAll(async () => void (browser = await launch()));
  afterAll(() => browser?.close());

  test('names a new part with the command that takes it in, and a card that a guest has', async (context) => {
    const machine = new Hardware(context);
    ryzen(machine);
    nuvoton(machine);
    new FakePci(machine, '030000 1002 747e vfio-pci', '0000:03:00.0');
    machine.chip('spd5118', temps([undefined, 78, { crit: 95 }]), 'pci0000:00/0000:00:14.0/i2c-1/1-0051');
    const card = 'gpu: { driver: hwmon, chip: amdgpu, input: edge }';
    const config = configWith('', card).replace(
      'zones:',
      'zones:\n  gpu: { sensor: gpu, limit: 75, coolers: [rear] }',
    );
    const daemon = startDaemon(machine, config, ['--listen', '0']);
    const { url } = await clientOf(daemon, machine.stateDir);
    const { page, text, link, faults } = await open(browser, context, url, LAPTOP);
    await becomes(
      text,
      /memory module at 1-0051 \(spd5118\) is not in the config, and gets air under its default/,
    );
    expect(await page.locator('.banner code').innerText()).toContain(`sudo trippoint adopt ${daemon.file}`);
    expect(await link(/^gpu /).innerText()).toContain('lent to a guest');
    await link(/^new_memory /).click();
    await becomes(text, /new_memory · quiet/);
    expect(faults).toEqual([]);
  });

  test('shows a whole desktop and its alarm on the first screen, large and small, light and dark', async (context) => {
    const { machine, config, cpu, board } = await tower(context);
    const rule = 'rules: [{ profile: balanced, days: [mon, tue, wed, thu, fri, sat, sun] }]\n';
    const daemon = startDaemon(machine, config + rule, ['--listen', '0']);
    const { url, get } = await clientOf(daemon, machine.stateDir);
    await becomes(async () => (await get('/api/history')).text, /[[,]1025,1025\b/);
    cpu.set('temp1_input', 101_000);
    // The daemon stops believing a tachometer that does not rise with the duty.
    board.set('fan2_input', 2200);
    for (const size of [LAPTOP, PHONE]) {
      const { page, text, link, faults } = await open(browser, context, url, size);
      await becomes(text, /Alarm: zone cpu is hot/);
      await becomes(() => link(/^cpu /).innerText(), /101°\s+AMD Ryzen 9 7950X\s+hot limit 80°/);
      await becomes(() => link(/^disks /).innerText(), /41°\s+2 × Big Disk\s+limit 45°/);
      expect(await text()).toMatch(/Radeon RX 6800 XT[^]*Fast SSD 2TB/);
      expect(await page.locator('.fan .name').allInnerTexts()).toEqual([
        'gpu_fan',
        'fan1',
        'fan2',
        'fan3',
        'pump',
      ]);
      await becomes(() => link(/^pump /).innerText(), /\d+ %\s+2816 rpm[^]*zone cpu at 101\.0 °C/);
      expect(await page.locator('.profile small').innerText()).toBe(
        (await get('/api/status')).json.profileReason,
      );
      const backgrounds = new Set();
      for (const colorScheme of ['light', 'dark'] as const) {
        await page.emulateMedia({ colorScheme });
        backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
        expect(await outOfSight(page.locator('.part, .fan, .banner, .profile'))).toEqual([]);
      }
      expect(backgrounds.size).toBe(2);

      await link(/^disks /).click();
      await becomes(text, /Big Disk\s+38\.0 °C[^]*Big Disk\s+41\.0 °C/);
      const plots = () =>
        page.locator('.canvas').evaluateAll((all) => all.map((one) => one.ariaLabel).join('\n'));
      await becomes(plots, /38\.0 °C to 38\.0 °C;.* 41\.0 °C to 41\.0 °C[^]*fan2 from 1025 rpm/);
      for (const [tab, shows] of [
        ['History', /What it has learned[^]*RAPL/],
        ['Profiles', /Ceilings/],
        ['Log', /is taken/],
      ] as const) {
        await link(tab).click();
        await becomes(text, shows);
        expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(size.viewport.width);
      }
      expect(faults).toEqual([]);
      await page.close();
    }
  });

  test('tunes a detected desktop by keyboard alone, and all of it outlasts a restart', async (context) => {
    const { machine, config, board } = await tower(context);
    const daemon = startDaemon(machine, config, ['--listen', '0']);
    const { url, port, get } = await clientOf(daemon, machine.stateDir);
    const { page, text, button, link, slider, press, faults } = await open(browser, context, url, LAPTOP);
    const status = async () => (await get('/api/status')).json;

    // The click that meets the lock goes through when the command's new tab has unlocked.
    await press(button('silent'));
    await page.getByRole('dialog', { name: 'Unlock' }).waitFor();
    const tab = await page.context().newPage();
    await tab.goto((await daemon.cli('dashboard', '--no-open')).stdout.trim());
    await becomes(async () => (await status()).profile, 'silent');
    expect(tab.url()).not.toContain('ticket');
    await tab.close();

    await press(link(/^gpu \d/));
    await press(slider('Limit in silent'), 'Home');
    await becomes(
      text,
      /Not saved yet: The limit of gpu in silent is 30 °C\.\s+noise \+\d+\.\d dB[^]*gpu peak −\d/,
      90_000,
    );
    await becomes(text, /This moves balanced to 30 °C and cool to 29 °C\./);
    expect((await status()).edits).toEqual([]);
    await press(button('Save'));
    await becomes(async () => (await status()).edits, ['the limit of gpu in silent is 30 °C']);
    await press(button('Undo'));
    await becomes(() => slider('Limit in silent').inputValue(), '81');

    await press(link('Back to the overview'));
    await press(link(/^pump /));
    await press(page.getByRole('textbox', { name: 'Name' }), ...'Loop');
    await press(button('Identify'));
    await becomes(() => board.fan(4), '255/1');
    await press(page.getByRole('switch', { name: 'Fixed' }), 'Space');
    await press(slider('Fixed speed'), 'Home');
    expect(await slider('Fixed speed').getAttribute('aria-valuetext')).toBe('60 %');
    await press(slider('Fixed speed'), 'ArrowRight', 'ArrowRight');

    await press(link('Profiles'));
    await press(button('New profile'));
    await press(page.getByRole('textbox', { name: 'Name' }), ...'night', 'Enter');
    await press(slider('fan1'), 'Home');
    await press(button('Save'));
    await becomes(text, /Saved\./);
    await press(button('Use it'));
    await becomes(async () => (await status()).profile, 'night');

    await daemon.stop();
    await daemon.gone;
    expect(readFileSync(daemon.file, 'utf8')).toBe(config);
    const edits = [
      'the profile night is made from silent',
      'the name of pump is "Loop"',
      'the fixed speed of pump is 62 %',
      'the ceiling of fan1 in night is 40 %',
    ];
    const again = startDaemon(machine, config, ['--listen', `${port}`]);
    await again.ready();
    await becomes(() => board.fan(4), '158/1');
    expect((await status()).profile).toBe('night');
    for (const { stdout } of await Promise.all([again.cli('status'), again.cli('check', again.file)]))
      for (const edit of edits) expect(stdout).toContain(edit);
    const { atSeconds, coolers } = (await get('/api/history?span=1h')).json;
    expect(atSeconds[coolers.at(-1).values.indexOf(100)]).toBeLessThan(0);
    await link('Overview').click();
    await becomes(text, /Loop\s+62 %\s+2816 rpm\s+at its fixed speed/);
    expect(faults).toEqual([]);

    await link('Log').click();
    await becomes(
      text,
      /The run before\s+It started at .*, and was stopped at [^]*Before this start[^]*is handed back/,
    );
  });

  test('edits a curve by dragging and by keys, holds a fan, and shows an odd name as text', async (context) => {
    const { url, token, fan } = await served(context, configWith('', '', ODD_NAME));
    const { page, faults, text, button, link, slider, press, headers } = await open(
      browser,
      context,
      url,
      LAPTOP,
    );
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'(?!.*unsafe)/);
    await page.locator('.part').click();
    await becomes(text, /Drag a point/);
    expect(await text()).toContain(`zone ${ODD_NAME} at 60.0 °C, curve`);
    const points = () => page.getByRole('slider').evaluateAll((all) => all.map((one) => one.ariaValueText));
    /** The editor spans 20 to 84 °C. */
    async function drag(name: string, celsius: number, percent: number) {
      await slider(name).hover();
      const { x, y, width, height } = (await page.locator('.curve').boundingBox())!;
      await page.mouse.down();
      await page.mouse.move(x + (width * (celsius - 20)) / 64, y + height * (1 - percent / 100));
      await page.mouse.up();
    }
    await drag('Point 1', 52, 30);
    await drag('Point 2', 95, 50);
    await becomes(points, ['30 % at 52 °C', '100 % at 84 °C']);
    await press(button('Add point'));
    await press(slider('Point 1'), 'Delete');
    await press(slider('Point 1'), 'Shift+ArrowRight', 'Shift+ArrowRight', 'Shift+ArrowUp', 'Shift+ArrowUp');
    await becomes(points, ['40 % at 62 °C', '100 % at 84 °C']);

    await press(button('Save'));
    await page.getByRole('dialog', { name: 'Unlock' }).waitFor();
    await page.keyboard.press('Escape');
    await press(button('Save'));
    await page.getByRole('dialog', { name: 'Unlock' }).waitFor();
    await page.keyboard.type('wröng\n');
    await becomes(text, /That is not the token/);
    expect(fan()).toBe(AT_60);
    await page.keyboard.press('Control+A');
    await page.keyboard.type(`${token}\n`);
    await becomes(fan, '102/1');

    await page.locator('.canvas').first().hover();
    await becomes(text, /\d s ago/);
    await press(page.getByRole('switch', { name: 'Automatic' }), 'Space');
    await becomes(text, /User mode: this zone moves no cooler/);
    await press(link(/^rear /));
    await press(slider('Hold at'), 'End');
    await press(button('Hold'));
    await becomes(fan, '255/1');
    await press(button('Let go'));
    await button('Hold').waitFor();
    expect(faults).toEqual([]);
  });

  test.concurrent('says when the daemon hangs or is gone, and comes back with it', async (context) => {
    const { url, port, daemon, machine } = await served(context);
    const { page, text, button, faults } = await open(browser, context, url);
    await becomes(text, /read-only/);
    daemon.signal('SIGSTOP');
    await becomes(text, /The daemon does not answer\. What you see is from \d/);
    expect(await button('night').isDisabled()).toBe(true);
    daemon.signal('SIGCONT');
    await becomes(text, /read-only/);
    await daemon.stop();
    await daemon.gone;
    await becomes(text, /The daemon does not answer/);

    // With a name of its own, it needs the token for reads too.
    startDaemon(machine, configWith('server: { hosts: nas.lan }', '', 'renamed'), ['--listen', `${port}`]);
    await page.getByLabel('the token').fill(machine.read('state/token'));
    expect(await text()).not.toContain('°C');
    await page.keyboard.press('Enter');
    await becomes(text, /zone renamed at 60\.0 °C/);
    expect(faults).toEqual([]);
  });

  test.concurrent(
    "the demo's link works on a phone though its port is taken, and faults are answered",
    async (context) => {
      const { port } = await holdPort(context);
      const demo = spawn(process.execPath, [BIN, 'demo', '--listen', `${port}`], {
        stdio: ['ignore', 'pipe', 'inherit'],
      });
      const exited = once(demo, 'exit');
      context.onTestFinished(async () => void (demo.kill(), await exited));
      let printed = '';
      demo.stdout.on('data', (chunk) => (printed += chunk));
      await becomes(() => printed, /Dashboard: http:\/\/127\.0\.0\.1:\d+\/#token=\S+\n/);
      const phone = { viewport: { width: 320, height: 640 }, isMobile: true, hasTouch: true };
      const { page, text, button, faults } = await open(browser, context, /http\S+/.exec(printed)![0], phone);
      await button('full').tap();
      await page.getByRole('switch', { name: 'Stall the fan' }).tap();
      await becomes(() => button('full').getAttribute('aria-pressed'), 'true');
      await page.getByRole('switch', { name: 'Kill the sensor' }).tap();
      await becomes(text, /Alarm: sensor cpu has failed[^]*fail-safe/);
      await becomes(text, /Alarm: cpu_fan has stalled/, 60_000);
      expect(await text()).toMatch(/Left to its firmware: \d+ dBA/);
      expect(page.url()).not.toContain('token');
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
      expect(faults).toEqual([]);
    },
  );

  test.concurrent('draws its plots in the colours of light and of dark', async (context) => {
    const { url } = await served(context);
    const { page } = await open(browser, context, `${url}/#part=board`, { colorScheme: 'light' });
    const light = [0xe4, 0x57, 0x2e];
    const dark = [0xff, 0x82, 0x57];
    const drawn = async () => [(await inked(page, light)) > 0, (await inked(page, dark)) > 0];
    await becomes(drawn, [true, false]);
    await page.emulateMedia({ colorScheme: 'dark' });
    await becomes(drawn, [false, true]);
  });
});
