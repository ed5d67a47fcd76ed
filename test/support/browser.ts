import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';

const places = [process.env.CHROMIUM, '/usr/bin/chromium', '/usr/bin/chromium-browser', '/usr/bin/google-chrome'];
const executablePath = [...places, chromium.executablePath()].find((path) => path && existsSync(path));

export const hasBrowser = executablePath !== undefined;

if (!hasBrowser) {
  if (process.env.REQUIRE_BROWSER) throw new Error('REQUIRE_BROWSER is set, and no Chromium was found.');
  process.stderr.write('Passing over the browser tests: no Chromium was found. Set CHROMIUM to its path.\n');
}

export const launch = () => chromium.launch({ executablePath });
