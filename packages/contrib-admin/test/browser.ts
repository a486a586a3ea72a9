// A real Chromium, with a new page for each test.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, test as base } from 'vitest';
import { findChromium } from '../../../test-support/chromium.js';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

let browser, context;
beforeAll(async () => {
  browser = await chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', '--disable-quic'],
  });
  // A zone that is neither the admin's nor the server's.
  context = await browser.newContext({ timezoneId: 'Asia/Tokyo' });
});
afterAll(() => browser?.close());

export const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Vitest reads a fixture's needs from the pattern.
  async page({}, use) {
    await context.clearCookies();
    const page = await context.newPage();
    page.setDefaultTimeout(20_000);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
    );
    page.on('dialog', (dialog) => dialog.accept());
    await use(page);
    await page.close();
    expect(faults).toEqual([]);
  },
});

/** Does something that leads to another page, and waits until its script has run. */
export async function navigate(page, action) {
  await Promise.all([page.waitForEvent('load'), action()]);
}

export const press = (page, name) =>
  navigate(page, () => page.getByRole('button', { name, exact: true }).click());
export const follow = (page, name) =>
  navigate(page, () => page.locator('main').getByRole('link', { name }).first().click());

/** Chooses a picker's first match, by keyboard. */
export async function pick(picker, text) {
  await picker.fill(text);
  await picker.page().getByRole('listbox').getByRole('option', { name: text }).first().waitFor();
  await picker.press('Enter');
}

/** The rules of axe-core that the page breaks. */
export async function violations(page) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(AXE);
  const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
  return violations.map(
    ({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`,
  );
}
