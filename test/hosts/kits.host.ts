// The backends' own kits, from this checkout, on Node 24.
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { root } from '../../test-support/pages.js';
import { newProject, PINNED } from './project.js';

async function runKit(project, backend, variables) {
  const vitest = `node ${join(root, 'node_modules/vitest/vitest.mjs')} run --root ${root} --project ${backend}`;
  const printed = await project.run(
    `${vitest} backend-${backend}/test/kit backend-sqlite/test/drivers`,
    variables,
  );
  expect(printed).toMatch(/Tests +\d{4,} passed/);
}

test('the SQLite kit passes on node:sqlite', async () => {
  await runKit(newProject(), 'sqlite', { PLECTRUM_TEST_SQLITE_DRIVER: 'node:sqlite' });
});

test('the SQLite kit passes on better-sqlite3 13', async () => {
  const project = newProject();
  await project.install(PINNED.betterSqlite);
  await runKit(project, 'sqlite', {
    PLECTRUM_TEST_SQLITE_DRIVER: 'better-sqlite3',
    PLECTRUM_TEST_BETTER_SQLITE: join(project.root, 'node_modules/better-sqlite3/lib/index.js'),
  });
});

test('the PostgreSQL kit passes', async () => {
  await runKit(newProject(), 'postgres', { PLECTRUM_TEST_POSTGRES_URL: inject('serverUrl') });
});
