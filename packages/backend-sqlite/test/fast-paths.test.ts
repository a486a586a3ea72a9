// Rows are read through an aggregate, and many are inserted as one list. Neither may change an answer.
import {
  atomic,
  BigIntegerField,
  BinaryField,
  connection,
  FloatField,
  IntegerField,
  IntegrityError,
  model,
  setup,
  teardown,
  TextField,
} from '@plectrum/core';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { Gatherer } from '../src/driver/gather.js';

class Seat extends model('hall.Seat', { fields: { code: IntegerField() } }) {}

class Sample extends model('hall.Sample', {
  fields: {
    whole: BigIntegerField(),
    real: FloatField(),
    text: TextField({ null: true }),
    bytes: BinaryField(),
  },
}) {}

const SEATS = 'CREATE TABLE hall_seat (id integer PRIMARY KEY, code integer UNIQUE);';
const seats = (count, first = 0) => Array.from({ length: count }, (_, at) => new Seat({ code: first + at }));

async function start(script, settings) {
  const database = await scratchDatabase(script);
  setup({ apps: { hall: { Seat, Sample } }, databases: { default: database.wrapper(settings) } });
  return database;
}

async function expectTrueKeys(made) {
  const stored = new Map(await Seat.objects.valuesList('code', 'pk'));
  expect(made.map(({ pk }) => pk)).toEqual(made.map(({ code }) => stored.get(code)));
}

afterEach(() => teardown());

test("gathered rows are the driver's, in the driver's order", () => {
  const native = new Database(':memory:');
  native.exec('CREATE TABLE t (a, b REAL, c TEXT); CREATE INDEX by_c ON t (c)');
  const gatherer = new Gatherer(native);
  const queries = [
    'SELECT a, b, c FROM t',
    'SELECT a, b, c FROM t ORDER BY c DESC, rowid',
    'SELECT a, b, c FROM t ORDER BY b, rowid DESC LIMIT 5 OFFSET 1 -- why',
    'SELECT DISTINCT c, c, 1 FROM t ORDER BY 1 DESC',
    'SELECT c, COUNT(*), MAX(b) FROM t GROUP BY c ORDER BY 2 DESC, 1',
    'SELECT b, c, rowid FROM t UNION ALL SELECT a, a, -rowid FROM t ORDER BY 3',
    'SELECT a, ROW_NUMBER() OVER (ORDER BY c, rowid), b FROM t ORDER BY 2 DESC',
  ];
  const bytes = fc.uint8Array().map((array) => Buffer.from(array));
  const cell = fc.oneof(
    fc.constant(null),
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.double(),
    fc.string({ unit: 'binary' }),
    bytes,
  );
  const holds = (rows, big) => {
    native.exec('DELETE FROM t');
    for (const row of rows) native.prepare('INSERT INTO t VALUES (?, ?, ?)').run(row);
    for (const sql of queries)
      expect(gatherer.prepare(sql, 3, big)([]), sql).toEqual(
        native.prepare(sql).raw().safeIntegers(big).all(),
      );
  };
  fc.assert(fc.property(fc.array(fc.tuple(cell, cell, cell)), fc.boolean(), holds), {
    seed: 7,
    numRuns: 100,
  });
  native.close();
});

test('a query that fails part of the way leaves no rows for the next', () => {
  const native = new Database(':memory:');
  const gather = new Gatherer(native).prepare('SELECT abs(value) FROM json_each(?)', 1, false);
  expect(() => gather(['[1, 2, -9223372036854775808]'])).toThrow('overflow');
  expect(gather(['[3]'])).toEqual([[3]]);
  native.close();
});

test('a query that a wrapper has ended with a semicolon is read all the same', async () => {
  await start(`${SEATS} INSERT INTO hall_seat VALUES (1, 7)`);
  connection().wrapQueries(({ sql }, next) => next(`${sql};`));
  expect(await Seat.objects.valuesList('code')).toEqual([[7]]);
});

test.each([
  ['an empty table', SEATS],
  ['a table with gaps', `${SEATS} INSERT INTO hall_seat VALUES (-5, -1), (90, -2)`],
  ['a table with only negative keys', `${SEATS} INSERT INTO hall_seat VALUES (-50, -1)`],
  [
    'a table that never reuses a key',
    `${SEATS.replace('KEY', 'KEY AUTOINCREMENT')} INSERT INTO hall_seat VALUES (90, -1); DELETE FROM hall_seat`,
  ],
  [
    'a table whose trigger adds rows',
    `${SEATS} CREATE TRIGGER twin AFTER INSERT ON HALL_SEAT WHEN new.code > 0
       BEGIN INSERT INTO hall_seat (code) VALUES (-new.code); END`,
  ],
])('bulkCreate gives true keys in %s', async (_, script) => {
  await start(script);
  for (const [count, first] of [
    [150, 0],
    [150, 200],
    [40_000, 1000],
  ])
    await expectTrueKeys(await Seat.objects.bulkCreate(seats(count, first)));
});

test('many rows reach the driver as one list', async () => {
  await start(SEATS);
  const prepare = vi.spyOn(Database.prototype, 'prepare');
  onTestFinished(() => prepare.mockRestore());
  await Seat.objects.bulkCreate(seats(150));
  const inserts = prepare.mock.calls.filter(([sql]) => sql.startsWith('INSERT'));
  expect(inserts.map(([sql]) => sql.match(/\?/g).length)).toEqual([150]);
});

test('bulkCreate gives true keys under a temporary trigger', async () => {
  const initCommand = `CREATE TEMP TRIGGER twin AFTER INSERT ON main.hall_seat WHEN new.code > 0
    BEGIN INSERT INTO hall_seat (code) VALUES (-new.code); END`;
  await start(SEATS, { initCommand });
  await expectTrueKeys(await Seat.objects.bulkCreate(seats(150)));
});

test.each([5, 150, 40_000])('a failure in the last of %i rows leaves none', async (count) => {
  await start(SEATS);
  const made = [...seats(count), new Seat({ code: 0 })];
  await expect(Seat.objects.bulkCreate(made)).rejects.toThrow(IntegrityError);
  await atomic(async () => {
    await expect(atomic(() => Seat.objects.bulkCreate(made))).rejects.toThrow(IntegrityError);
    await Seat.objects.create({ code: -1 });
  });
  expect([await Seat.objects.valuesList('code'), made[0].pk]).toEqual([[[-1]], null]);
});

test('a list stores what single inserts store', async () => {
  await start('CREATE TABLE hall_sample (id integer PRIMARY KEY, whole, real, text, bytes)');
  const values = (at) => ({
    whole: 2n ** 62n + BigInt(at),
    real: at / 4,
    text: at % 2 ? `a\u{1F3B8}'${at}` : null,
    bytes: Uint8Array.of(0, at),
  });
  await Sample.objects.bulkCreate(Array.from({ length: 120 }, (_, at) => new Sample(values(at))));
  for (let at = 0; at < 120; at++) await Sample.objects.create(values(at));
  const stored = await connection().query(
    'SELECT quote(whole) a, quote(real) b, quote(text) c, quote(bytes) d FROM hall_sample ORDER BY id',
  );
  expect(stored.slice(0, 120)).toEqual(stored.slice(120));
});

test.each([5, 150, 40_000])("bulkCreate of %i rows waits for another connection's lock", async (count) => {
  const other = new Database((await start(SEATS)).settings.name);
  await Seat.objects.count();
  other.exec('BEGIN IMMEDIATE; INSERT INTO hall_seat VALUES (1, -1)');
  setTimeout(() => other.exec('COMMIT').close(), 30);
  await expectTrueKeys(await Seat.objects.bulkCreate(seats(count)));
  expect(await Seat.objects.count()).toBe(count + 1);
});
