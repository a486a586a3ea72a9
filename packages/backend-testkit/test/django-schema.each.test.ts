import { connection, createTables, setup, teardown } from '@plectrum/core';
import { afterAll, expect, test } from 'vitest';
import { backend, forThisServer, scratchDatabase } from '../../../test-support/database.js';
import { readDjangoDump } from '../src/recorded/data.js';
import * as lib from '../src/recorded/models.js';

afterAll(() => teardown());

async function describeTables() {
  const { introspection } = connection();
  const tables = {};
  for (const table of await introspection.tableNames()) {
    // On MySQL Django leaves the index of a foreign key to the server, which names it after the key.
    const constraints = (await introspection.getConstraints(table)).filter(
      ({ kind }) => backend !== 'mysql' || kind !== 'index',
    );
    tables[table] = [
      await introspection.getTableDescription(table),
      constraints.map((each) => JSON.stringify(each)).sort(),
    ];
  }
  return tables;
}

test("createTables makes Django's columns, constraints and indexes, under Django's names", async () => {
  setup({
    apps: { lib },
    databases: { default: (await scratchDatabase(await forThisServer(readDjangoDump(backend)))).wrapper() },
  });
  const djangos = await describeTables();
  setup({ apps: { lib }, databases: { default: (await scratchDatabase()).wrapper() } });
  await createTables();
  expect(await describeTables()).toEqual(djangos);
  expect(Object.keys(djangos)).toHaveLength(12);
});
