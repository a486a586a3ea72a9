// npm run admin
import { spawn } from 'node:child_process';
import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import * as adminHistory from '@plectrum/contrib-admin/history';
import { serveAdmin } from '@plectrum/contrib-admin/local';
import { createTables, setup } from '@plectrum/core';
import { models } from './admin.js';
import * as store from './models.js';
import { seed } from './seed.js';

setup({ apps: { store, adminHistory }, databases: { default: new DatabaseWrapper({ name: ':memory:' }) } });
await createTables();
await seed();

const { url } = await serveAdmin({ models, title: 'Bookshop', timeZone: 'Europe/London' });
// Something for the history to show.
const body = new URLSearchParams('action=takeOutOfPrint&key=1&key=2&key=3');
await fetch(`${url}store/book/action`, { method: 'POST', body });
console.log(url);
console.error('The rows are made up, and are kept in memory. Ctrl+C stops the admin.');

if (process.stdout.isTTY) {
  const opener = { darwin: 'open', win32: 'explorer' }[process.platform as string] ?? 'xdg-open';
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => console.error('Open the address in a browser.'))
    .unref();
}
