import { find } from './programs.js';

export function findChromium(): string | undefined {
  return (
    process.env.PLECTRUM_TEST_CHROMIUM ||
    ['chromium', 'chromium-browser', 'google-chrome'].map(find).find(Boolean)
  );
}

/** Whether the browser tests have a browser. Without one they are left out, except in CI. */
export function canRunBrowser(): boolean {
  if (findChromium()) return true;
  const cure = 'install Chromium, or give its path in PLECTRUM_TEST_CHROMIUM';
  if (process.env.CI) throw new Error(`The admin's browser tests have no browser: ${cure}.`);
  // The config is loaded once for each project.
  if (!process.env.PLECTRUM_TEST_BROWSER_LEFT_OUT)
    console.warn(`The admin's browser tests are left out. To run them, ${cure}.`);
  process.env.PLECTRUM_TEST_BROWSER_LEFT_OUT = 'true';
  return false;
}
