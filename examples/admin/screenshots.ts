// Takes the pictures of docs/admin.md.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { findChromium } from '../../test-support/chromium.js';

const server = spawn(process.execPath, ['--import', 'tsx', join(import.meta.dirname, 'main.ts')]);
const url = String((await once(server.stdout, 'data'))[0]).trim();
const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  const save = (name: string): Promise<unknown> =>
    page.screenshot({ path: join(import.meta.dirname, `../../docs/images/admin-${name}.png`) });

  await page.goto(`${url}store/book?f.price.from=15`);
  for (const at of [1, 2]) await page.locator('[name=key]').nth(at).check();
  await page.mouse.move(0, 0);
  await save('list');

  await page.setViewportSize({ width: 1280, height: 900 });
  await page.goto(`${url}-/diagram`);
  await save('diagram');

  await page.emulateMedia({ colorScheme: 'dark' });
  await page.goto(`${url}store/order/change?key=2`);
  await page.getByRole('button', { name: 'Add order line' }).click();
  await page.keyboard.type('quiet river');
  await page.getByRole('listbox').waitFor();
  await save('form');
} finally {
  await browser.close();
  server.kill();
}
