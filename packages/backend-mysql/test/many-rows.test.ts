// Long lists and large batches take other ways to the server than short ones, and must give the same.
import * as orm from '@plectrum/core';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

const database = await scratchDatabase();
const text = (options = {}) => orm.CharField({ maxLength: 300, null: true, ...options });

class Word extends orm.model('many.Word', {
  fields: {
    usual: text(),
    latin: text({ dbCollation: 'latin1_german2_ci' }),
    unicode: text({ dbCollation: 'utf8mb4_unicode_ci' }),
    exact: text({ dbCollation: 'utf8mb4_bin' }),
    long: orm.TextField({ null: true }),
    bytes: orm.BinaryField({ null: true }),
    count: orm.IntegerField({ null: true }),
  },
}) {}

const VALUES = {
  name: [text(), ['', 'é😀', '\'"\\\n', 'null', ' a ', 'x'.repeat(300)]],
  body: [orm.TextField({ null: true }), ['😀'.repeat(20_000), 'null', '']],
  bytes: [orm.BinaryField({ null: true }), [Uint8Array.of(0, 255), new Uint8Array(), new Uint8Array(70_000)]],
  big: [orm.BigIntegerField({ null: true }), [2n ** 63n - 1n, -(2n ** 63n), 0n]],
  ratio: [orm.FloatField({ null: true }), [0.1, 1e300, -5e-324, 3]],
  price: [orm.DecimalField({ maxDigits: 50, decimalPlaces: 4, null: true }), ['9'.repeat(46), '-0.0001']],
  flag: [orm.BooleanField({ null: true }), [true, false]],
  day: [orm.DateField({ null: true }), ['0001-01-01', '9999-12-31']],
  at: [orm.DateTimeField({ null: true }), ['2024-03-01T23:30:00.123456Z']],
  time: [orm.TimeField({ null: true }), ['23:59:59.999999']],
  span: [orm.DurationField({ null: true }), [-1.001, 1e12]],
  token: [orm.UUIDField({ null: true }), ['123e4567-e89b-12d3-a456-426614174000']],
  data: [orm.JSONField({ null: true }), [{ é: ['"', 1.5, null] }, 'null', 0]],
  mood: [orm.EnumField({ name: 'mood', choices: ['2', '1'], null: true }), ['1', '2']],
};
const fields = Object.fromEntries(Object.entries(VALUES).map(([name, [field]]) => [name, field]));
class Row extends orm.model('many.Row', { fields }) {}
class Seat extends orm.model('many.Seat', {
  fields: {
    code: orm.CharField({ maxLength: 9, primaryKey: true, dbCollation: 'latin1_swedish_ci' }),
    place: orm.IntegerField({ unique: true }),
    version: orm.VersionField(),
  },
}) {}

beforeAll(async () => {
  orm.setup({ apps: { many: { Word, Row, Seat } }, databases: { default: database.wrapper() } });
  await orm.createTables();
});
beforeEach(() => Promise.all([Word, Row, Seat].map(({ objects }) => objects.all().delete())));
afterAll(orm.teardown);

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));
async function countStatements(verb, work) {
  const queries = await orm.captureQueries(work);
  return queries.filter(({ sql }) => sql.startsWith(verb)).length;
}

test('a list too long for parameters finds the rows that a short one does', async () => {
  const stored = ['é', 'E', 'ß', 'ss', 'ä', 'ae', 'b ', 'c\u00a0', 'd', '', 'x'.repeat(280), null];
  const sought = ['É', 'ß', 'ä', 'b', 'c', 'd  ', '', 'X'.repeat(280)];
  const bytes = (word) => (word === null ? null : new TextEncoder().encode(word));
  await Word.objects.bulkCreate(
    stored.map((word, count) => {
      const texts = { usual: word, latin: word, unicode: word, exact: word, long: word };
      return new Word({ ...texts, bytes: bytes(word), count: word === null ? null : count });
    }),
  );
  const filler = times(31_000, (n) => `ö${n}`);
  const cases = [
    ...['usual', 'latin', 'unicode', 'exact', 'long'].map((name) => [orm.F(name), sought, filler]),
    [orm.Lower('usual'), sought, filler],
    [orm.F('bytes'), sought.map(bytes), filler.map(bytes)],
    [orm.F('usual'), ['B', 'ss'], times(31_000, String)],
    [orm.F('count'), [1, 5], times(31_000, (n) => -n - 1)],
    [orm.F('count').add(1), [1, 5], times(31_000, (n) => -n)],
  ];
  for (const [at, [value, items, others]] of cases.entries()) {
    for (const method of ['filter', 'exclude']) {
      const found = (list) =>
        Word.objects.alias({ value })[method]({ value__in: list }).orderBy('pk').valuesList('count');
      expect(await found([...others, ...items]), `${method} ${at}`).toEqual(await found(items));
    }
  }
});

test('bulkUpdate stores every type in one statement, as it does row by row', async () => {
  const rows = await Row.objects.bulkCreate(times(16, () => new Row({ name: 'old', big: 1n })));
  for (const [name, [, values]] of Object.entries(VALUES))
    rows.forEach((row, n) => (row[name] = values[n % 8] ?? null));
  const names = Object.keys(VALUES);
  expect(await countStatements('UPDATE', () => Row.objects.bulkUpdate(rows.slice(0, 8), names))).toBe(1);
  await Row.objects.bulkUpdate(rows.slice(8), names, { batchSize: 1 });
  const stored = await Row.objects.orderBy('pk').values(...names);
  expect(stored.slice(0, 8)).toEqual(stored.slice(8));
  expect(await Row.objects.bulkUpdate(rows, names)).toBe(16);
});

test('bulkUpdate keeps the order of the rows, their expressions and their versions', async () => {
  const seats = await Seat.objects.bulkCreate(times(20, (n) => new Seat({ code: `s${n}`, place: n })));
  const places = () => Seat.objects.orderBy('place').valuesList('place', { flat: true });
  for (const seat of seats) seat.place++;
  await expect(Seat.objects.bulkUpdate(seats, ['place'])).rejects.toMatchObject({ fields: ['place'] });
  expect(await Seat.objects.bulkUpdate(seats.toReversed(), ['place'])).toBe(20);
  expect(await places()).toEqual(times(20, (n) => n + 1));

  for (const seat of seats) seat.place += 100;
  seats[0].place = orm.F('place').add(100);
  expect(await countStatements('UPDATE', () => Seat.objects.bulkUpdate(seats, ['place']))).toBe(2);
  expect(await places()).toEqual(times(20, (n) => n + 101));

  await Seat.objects.filter({ pk: 's7' }).update({ place: 7 });
  for (const seat of seats.slice(1)) seat.place += 100;
  await expect(Seat.objects.bulkUpdate(seats.slice(1), ['place'])).rejects.toBeInstanceOf(Seat.NotUpdated);
  expect(await Seat.objects.filter({ place__gt: 200 }).count()).toBe(0);
});

test("batches are split by their size, to fit the server's packets", async () => {
  const db = orm.connection();
  const [{ packet }] = await db.query('SELECT @@max_allowed_packet AS packet');
  const body = (letter) => letter.repeat(Math.ceil(packet / 14));
  const rows = await Row.objects.bulkCreate(times(8, () => new Row({ body: body('é') })));
  expect(new Set(rows.map(({ pk }) => pk)).size).toBe(8);
  for (const row of rows) row.body = body('ö');
  expect(await Row.objects.bulkUpdate(rows, ['body'])).toBe(8);
  expect(await Row.objects.filter({ body__startswith: 'ö' }).count()).toBe(8);
});

test('a batch that was split goes in whole or not at all', async () => {
  const db = orm.connection();
  const { maxAllowedPacket } = db;
  onTestFinished(() => (db.maxAllowedPacket = maxAllowedPacket));
  db.maxAllowedPacket = 200;
  const seats = times(20, (n) => new Seat({ code: `s${n}`, place: Math.min(n, 18) }));
  await expect(Seat.objects.bulkCreate(seats)).rejects.toBeInstanceOf(orm.IntegrityError);
  expect(await Seat.objects.count()).toBe(0);
});
