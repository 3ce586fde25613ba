import { execFileSync } from 'node:child_process';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { expect } from 'vitest';

export const launch = () =>
  chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    // Playwright itself turns off Chromium's background networking and updates.
    args: ['--disable-gpu', '--disable-quic'],
  });

/** What is left of each screen beside the browser's own bars. */
export const LAPTOP = { viewport: { width: 1366, height: 660 } };
export const PHONE = { viewport: { width: 390, height: 740 }, isMobile: true, hasTouch: true };

/** Opens a page, and notes every script error, breach of the CSP, pop-up and request to another origin. */
export async function open(browser: Browser, context, url: string, options = {}) {
  const profile = await browser.newContext(options);
  context.onTestFinished(() => profile.close());
  profile.setDefaultTimeout(60_000);
  const page = await profile.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('dialog', (dialog) => faults.push(dialog.message()));
  page.on('console', (line) => /Content.Security.Policy/.test(line.text()) && faults.push(line.text()));
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()),
  );
  const response = await page.goto(url);
  return {
    page,
    faults,
    headers: response!.headers(),
    text: () => page.locator('body').innerText(),
    button: (name: string) => page.getByRole('button', { name, exact: true }),
    link: (name: string | RegExp) => page.getByRole('link', { name }),
    slider: (name: string) => page.getByRole('slider', { name, exact: true }),
    /** Goes there with Tab alone, and presses these keys. */
    async press(target: Locator, ...keys: string[]) {
      for (let tabs = 0; !(await target.evaluate((element) => element === document.activeElement)); tabs++) {
        expect(tabs).toBeLessThan(60);
        await page.keyboard.press('Tab');
      }
      for (const key of keys.length > 0 ? keys : ['Enter']) await page.keyboard.press(key);
    },
  };
}

/** The texts of those that are not wholly on the screen, or that something covers. */
export const outOfSight = (all: Locator) =>
  all.evaluateAll((elements) =>
    elements.flatMap((element) => {
      const { left, right, top, bottom } = element.getBoundingClientRect();
      const seen = [top + 1, bottom - 1].every((y) =>
        element.contains(document.elementFromPoint((left + right) / 2, y)),
      );
      return seen && left >= 0 && right <= innerWidth ? [] : element.textContent;
    }),
  );

/** How many pixels of the first plot have exactly this colour. */
export const inked = (page: Page, colour: number[]) =>
  page
    .locator('canvas')
    .first()
    .evaluate((canvas: HTMLCanvasElement, wanted) => {
      const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
      const opaque = new Uint32Array(Uint8Array.of(...wanted, 255).buffer)[0];
      return new Uint32Array(data.buffer).filter((pixel) => pixel === opaque).length;
    }, colour);
