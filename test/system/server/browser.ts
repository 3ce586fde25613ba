import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

export const launch = () =>
  chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    // Playwright itself turns off Chromium's background networking and updates.
    args: ['--disable-gpu', '--disable-quic'],
  });
