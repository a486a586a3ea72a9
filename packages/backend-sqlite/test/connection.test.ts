import { setImmediate as nextTurn } from 'node:timers/promises';
import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import {
  atomic,
  createTables,
  DataError,
  DecimalField,
  F,
  model,
  OperationalError,
  outsideTransaction,
  setup,
  Sum,
  teardown,
  ValidationError,
  withQueryOptions,
} from '@plectrum/core';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

const TABLE = 'CREATE TABLE note (n integer)';

function opened(db) {
  onTestFinished(() => db.close());
  return db;
}
const valueOf = async (db, sql) => Object.values((await db.query(sql))[0])[0];
const count = (db) => valueOf(db, 'SELECT count(*) FROM note');

/** Runs `work` as another task while `db` is in a transaction that has written a row. */
function besideWrite(db, work) {
  return db.atomic(async () => {
    await db.query('INSERT INTO note VALUES (1)');
    return outsideTransaction(work);
  });
}

test('a new file gets WAL, an existing one keeps its mode, and keys are checked', async () => {
  const [fresh, existing] = [await scratchDatabase(), await scratchDatabase(TABLE)];
  const db = opened(fresh.wrapper({ initCommand: 'PRAGMA cache_size = 77; PRAGMA temp_store = 2' }));
  const pragmas = ['journal_mode', 'foreign_keys', 'cache_size'].map((name) => valueOf(db, `PRAGMA ${name}`));
  expect(await Promise.all(pragmas)).toEqual(['wal', 1, 77]);
  expect(await valueOf(opened(existing.wrapper()), 'PRAGMA journal_mode')).toBe('delete');
});

test('a name is needed, and a URL can give it', () => {
  expect(new DatabaseWrapper({ url: 'sqlite:////data/a.db' }).settings.name).toBe('/data/a.db');
  expect(new DatabaseWrapper({ url: 'sqlite::memory:' }).settings.name).toBe(':memory:');
  for (const settings of [{}, { name: ' ' }, { url: 'sqlite://data/a.db' }]) {
    expect(() => new DatabaseWrapper(settings)).toThrow('path of a file');
  }
});

test("in WAL mode a read does not wait for another task's transaction", async () => {
  const db = opened((await scratchDatabase()).wrapper());
  await db.query(TABLE);
  expect(await besideWrite(db, () => count(db))).toBe(0);
  expect(await count(db)).toBe(1);
});

test("in memory, a task waits for another's transaction and never joins it", async () => {
  const db = opened(new DatabaseWrapper({ name: ':memory:' }));
  await db.query(TABLE);
  let beside;
  const block = besideWrite(db, async () => {
    beside = Promise.all([count(db), db.query('INSERT INTO note VALUES (2)')]);
    await nextTurn();
    throw new Error('stop');
  });
  await expect(block).rejects.toThrow('stop');
  expect((await beside)[0]).toBe(0);
  expect(await db.query('SELECT n FROM note')).toEqual([{ n: 2 }]);
});

test.each(['immediate', 'deferred'])(
  'waiting for a lock lets its holder in this process finish (%s)',
  async (transactionMode) => {
    const database = await scratchDatabase(TABLE);
    const [holder, waiter] = [opened(database.wrapper()), opened(database.wrapper({ transactionMode }))];
    let waiting;
    await besideWrite(holder, async () => {
      await waiter.query('SELECT 1');
      waiting = waiter.atomic(() => waiter.query('INSERT INTO note VALUES (2)'));
      await nextTurn();
    });
    await waiting;
    expect(await count(holder)).toBe(2);
  },
);

test('a timeout or a signal ends the wait for a lock', async () => {
  const database = await scratchDatabase(TABLE);
  const [holder, hasty, patient] = [{}, { timeout: 20 }, { timeout: 600_000 }].map((more) =>
    opened(database.wrapper(more)),
  );
  await besideWrite(holder, async () => {
    const insert = 'INSERT INTO note VALUES (2)';
    await expect(hasty.query(insert)).rejects.toThrow(OperationalError);
    await expect(
      withQueryOptions({ signal: AbortSignal.timeout(50) }, () => patient.query(insert)),
    ).rejects.toThrow('aborted');
  });
  expect(await count(holder)).toBe(1);
});

test('a decimal of over 15 significant digits is refused, as a value and as a result', async () => {
  class Sale extends model('till.Sale', {
    fields: { amount: DecimalField({ maxDigits: 22, decimalPlaces: 2 }) },
  }) {}
  setup({ apps: { till: { Sale } }, databases: { default: new DatabaseWrapper({ name: ':memory:' }) } });
  onTestFinished(teardown);
  await createTables();
  await expect(Sale.objects.create({ amount: '12345678901234567.10' })).rejects.toThrow(ValidationError);
  const amounts = ['0.02', '9999999999999.99', '123456789012345000.00'];
  await atomic(async () => {
    for (const amount of amounts) await Sale.objects.create({ amount });
  });
  const small = Sale.objects.filter({ amount__in: amounts.slice(0, 2) });
  await expect(small.aggregate({ total: Sum('amount') })).rejects.toThrow(DataError);
  await expect(async () => await small.annotate({ more: F('amount').add('0.02') })).rejects.toThrow(
    DataError,
  );
  await expect(small.update({ amount: F('amount').add('0.02') })).rejects.toThrow(DataError);
  expect(await Sale.objects.orderBy('amount').valuesList('amount', { flat: true })).toEqual(amounts);
});

test.each([{ mode: 'ro' }, { readonly: 'true' }, { readOnly: true }])(
  '%j makes the file read-only',
  async (options) => {
    const db = (await scratchDatabase('CREATE TABLE kept (n)')).wrapper({ options });
    await expect(db.query('INSERT INTO kept VALUES (1)').finally(() => db.close())).rejects.toThrow(
      'readonly',
    );
    expect(db.shellCommand([]).args).toContain('-readonly');
  },
);
