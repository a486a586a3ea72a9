import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { appOnBackend } from '../../../test-support/app.js';
import { clientOf, linkIn } from './client.js';

const BIN = join(import.meta.dirname, '../../cli/bin/plectrum.js');

async function start(app) {
  const child = spawn(process.execPath, [BIN, 'admin'], {
    cwd: app.root,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  onTestFinished(() => void child.kill());
  const url = String((await once(child.stdout, 'data'))[0]).trim();
  return { child, url, ...clientOf(fetch, url) };
}

test('it serves inspected models to whoever has its address, and makes no tables', async () => {
  const app = await appOnBackend(
    'old',
    'export {};',
    `CREATE TABLE region (code varchar(20) NOT NULL PRIMARY KEY, name varchar(40) NOT NULL, motto varchar(40) NOT NULL);
     CREATE TABLE sale (code varchar(20) NOT NULL, num integer NOT NULL, total integer, PRIMARY KEY (code, num), FOREIGN KEY (code) REFERENCES region (code));
     CREATE VIEW report AS SELECT code, total FROM sale;
     INSERT INTO region VALUES ('n/e', 'North East', '');
     INSERT INTO sale VALUES ${Array.from({ length: 60 }, (_, i) => `('n/e', ${i}, ${1000 + i})`)};`,
  );
  app.write('old/models.ts', (await app.ok('inspectdb --app old')).stdout);
  const tables = () => app.evaluate('connection().introspection.tableNames()');
  const before = await tables();
  const { child, url, page, send, post, submit } = await start(app);
  const { origin, port } = new URL(url);
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{48}\/$/);

  for (const path of ['/', '/old/region', '/-/admin.css', `/${'0'.repeat(48)}/old/region`])
    expect((await send(origin + path)).status).toBe(403);
  const [foreign] = await once(get(url, { headers: { host: `other.test:${port}` } }), 'response');
  expect(foreign.resume().statusCode).toBe(403);
  expect(await app.fails(`admin --port ${port}`)).toContain('is in use');

  const home = await page(url);
  const region = linkIn(await page(linkIn(home, 'Regions')), 'n/e');
  // Its motto is blank, which the model would not accept.
  expect((await submit(region, { name: 'Far North' })).status).toBe(303);
  const sales = await page(linkIn(await page(region), 'Sales <'));
  expect(
    (
      await submit(linkIn(sales, 'Far North').replace(/region.*/, 'sale/change?key=n%252Fe,3'), {
        total: '7',
      })
    ).status,
  ).toBe(303);
  expect(await app.evaluate("Sale.objects.filter({ total: 7 }).valuesList('num')")).toEqual([[3]]);

  // Every row of the view has the same value in the column that stands in as its key.
  const first = await page(linkIn(home, 'Reports'));
  const totals = (first + (await page(linkIn(first, 'Next')))).match(/(?<=<td class="right">)\d+/g);
  expect(new Set(totals).size).toBe(60);
  expect(first).not.toMatch(/Add report|type="checkbox"/);
  expect((await page(linkIn(first, 'Export'))).trim().split('\r\n')).toHaveLength(61);
  expect((await post('old/report/change?key=n%252Fe', { total: '0' })).status).toBe(403);
  expect(await page('-/diagram')).toContain('Region');

  child.kill('SIGINT');
  expect(await once(child, 'exit')).toEqual([0, null]);
  expect(await tables()).toEqual(before);
});

test("the history's migration makes its table", async () => {
  const app = await appOnBackend('adminHistory', "export * from '@plectrum/contrib-admin/history';");
  await app.ok('makemigrations --check');
  await app.ok('migrate');
  await app.ok('drift');
  expect(await (await start(app)).page('-/history')).toContain('No changes yet');
});
