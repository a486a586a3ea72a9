// What the kit does not ask, and in which node:sqlite differs from better-sqlite3 by itself.
import { existsSync } from 'node:fs';
import { OperationalError, ProgrammingError } from '@plectrum/core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { betterSqlite } from '../src/driver/better-sqlite.js';
import { nodeSqlite } from '../src/driver/node-sqlite.js';

async function open(settings = {}) {
  const db = (await scratchDatabase('CREATE TABLE t (id INTEGER PRIMARY KEY, v)')).wrapper(settings);
  onTestFinished(() => db.close());
  return db;
}

test('a value that is missing or cannot be bound is refused, and never stored as NULL', async () => {
  const db = await open();
  for (const params of [[], [1, 2], [new Date()], [{}]])
    await expect(db.execute('INSERT INTO t (v) VALUES (?)', params)).rejects.toThrow(ProgrammingError);
  await expect(db.execute('INSERT INTO t (v) VALUES (:v)', [{}])).rejects.toThrow('Missing named parameter');
  expect((await db.execute('SELECT * FROM t')).rows).toEqual([]);
  const { rows } = await db.execute(`SELECT '?;', ? AS "?" /* ? */; -- ?`, ['a\0b']);
  expect(rows).toEqual([['?;', 'a\0b']]);
});

test('every statement of a script runs, and only a write counts rows', async () => {
  const db = await open();
  await db.execute("INSERT INTO t (v) VALUES (';'); INSERT INTO t (v) VALUES (2)");
  await db.execute('-- nothing');
  expect((await db.execute('UPDATE t SET v = 1')).rowCount).toBe(2);
  expect((await db.execute('CREATE TABLE u (a)')).rowCount).toBe(0);
  expect((await db.execute('INSERT INTO t (id) VALUES (9007199254740993)')).lastInsertId).toBe(
    9007199254740993n,
  );
});

test('a write that starts with WITH waits for the open transaction, and a read does not', async () => {
  const db = (await scratchDatabase()).wrapper();
  onTestFinished(() => db.close());
  await db.execute('CREATE TABLE t (v)');
  let commit;
  const transaction = db.atomic(() => new Promise((resolve) => (commit = resolve)));
  await vi.waitFor(() => expect(commit).toBeDefined());
  const write = db.execute('WITH one AS (SELECT 1) INSERT INTO t SELECT * FROM one RETURNING v');
  expect((await db.execute('WITH every AS (SELECT * FROM t) SELECT * FROM every')).rows).toEqual([]);
  commit();
  await transaction;
  expect((await write).rows).toEqual([[1]]);
});

test('the modes ro and rw neither write nor make a file', async () => {
  const db = await open({ options: { mode: 'ro' } });
  await expect(db.execute('INSERT INTO t (v) VALUES (1)')).rejects.toThrow('readonly');
  const name = `${db.settings.name}.missing`;
  await expect(db.withSettings({ name, options: { mode: 'rw' } }).execute('SELECT 1')).rejects.toThrow(
    OperationalError,
  );
  expect(existsSync(name)).toBe(false);
});

test.each([
  ['better-sqlite3', betterSqlite],
  ['node:sqlite', nodeSqlite],
])('%s, when it is named, either works or says what it needs', async (name, driver) => {
  const outcome = (await open({ driver: name })).query('SELECT 1 AS one');
  if (driver.obstacle()) await expect(outcome).rejects.toThrow(/Node 2\d/);
  else expect(await outcome).toEqual([{ one: 1 }]);
});
