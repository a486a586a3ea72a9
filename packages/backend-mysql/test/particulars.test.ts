import * as mysql from '@plectrum/backend-mysql';
import {
  atomic,
  BooleanField,
  CharField,
  connection,
  createTables,
  DataError,
  DateTimeField,
  ExtractHour,
  F,
  Index,
  IntegerField,
  model,
  NotSupportedError,
  setup,
  teardown,
  TextField,
  TruncDate,
  TruncQuarter,
  TruncYear,
} from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Note extends model('pad.Note', {
  fields: {
    code: CharField({ maxLength: 9, unique: true }),
    body: TextField({ default: '' }),
    a: IntegerField({ default: 0 }),
    b: IntegerField({ default: 1 }),
    at: DateTimeField({ null: true }),
  },
  indexes: [mysql.FullTextIndex({ fields: ['body'] })],
}) {}

async function start({ models = { Note }, script, Wrapper = mysql.DatabaseWrapper, ...settings } = {}) {
  const database = await scratchDatabase(script);
  setup({
    apps: { pad: models },
    databases: { default: new Wrapper({ ...database.settings, ...settings }) },
  });
  await createTables();
}
const codes = (rows) => rows.orderBy('code').valuesList('code', { flat: true });

afterEach(teardown);

test('a session is in UTC, read committed and strict, whatever initCommand does to the mode', async () => {
  await start({ initCommand: "SET sql_mode = 'NO_BACKSLASH_ESCAPES'" });
  const { rows } = await connection().execute(
    "SHOW VARIABLES WHERE Variable_name IN ('time_zone', 'tx_isolation', 'transaction_isolation', 'character_set_client')",
  );
  expect(new Set(rows.map(([, value]) => value))).toEqual(new Set(['+00:00', 'READ-COMMITTED', 'utf8mb4']));
  await Note.objects.create({ code: 'a', body: 'far too long for a code' });
  await expect(Note.objects.update({ code: F('body') })).rejects.toThrow(DataError);
  expect(await Note.objects.update({ code: 'a' })).toBe(1);
});

test('tables hold any text, even in a latin1 database', async () => {
  await start({ script: 'ALTER DATABASE CHARACTER SET latin1' });
  await Note.objects.create({ code: '😀' });
  expect(await codes(Note.objects)).toEqual(['😀']);
});

test('a text column is not compared as a number', async () => {
  await start();
  await Note.objects.bulkCreate([new Note({ code: 'abc' }), new Note({ code: '0' })]);
  await expect(async () => await Note.objects.filter({ code: 0 })).rejects.toThrow(/string/);
  expect(await codes(Note.objects.filter({ code: '0' }))).toEqual(['0']);
});

test('ignoreConflicts passes over duplicates only, and guesses no key', async () => {
  await start();
  await Note.objects.create({ code: 'b' });
  const notes = await Note.objects.bulkCreate(
    ['a', 'b', 'c'].map((code) => new Note({ code })),
    { ignoreConflicts: true },
  );
  for (const note of notes.filter(({ pk }) => pk))
    expect((await Note.objects.get({ pk: note.pk })).code).toBe(note.code);
  expect(await codes(Note.objects)).toEqual(['a', 'b', 'c']);
});

test("MySQL's ways of writing give the same rows", async () => {
  class Features extends mysql.DatabaseFeatures {
    override assignsSimultaneously = false;
    override updateCanSelfSelect = false;
    override canReturnColumnsFromInsert = false;
    override canReturnRowsFromBulkInsert = false;
  }
  class Wrapper extends mysql.DatabaseWrapper {
    static override featuresClass = Features;
  }
  await start({ Wrapper });
  await Note.objects.bulkCreate([new Note({ code: 'x' }), new Note({ code: 'y' })]);
  const { pk } = await Note.objects.create({ code: 'z' });
  await connection().withConnection(async () => {
    await connection().execute("SET sql_mode = 'STRICT_ALL_TABLES'");
    const inner = Note.objects.filter({ pk }).values('code');
    expect(await Note.objects.filter({ code__in: inner }).update({ a: F('b'), b: F('a') })).toBe(1);
  });
  await Note.objects.filter({ pk__in: Note.objects.filter({ code: 'x' }) }).delete();
  expect(await Note.objects.orderBy('code').valuesList('code', 'a', 'b')).toEqual([
    ['y', 0, 1],
    ['z', 1, 0],
  ]);
});

test('search uses the full-text index, and names it when it is missing', async () => {
  await start();
  await Note.objects.create({ code: 'both', body: 'kittens and puppies' });
  await Note.objects.create({ code: 'one', body: 'kittens alone' });
  expect(await codes(Note.objects.filter({ body__search: '+kittens -puppies' }))).toEqual(['one']);
  expect(await codes(Note.objects.exclude({ body__search: 'alone' }))).toEqual(['both']);
  await expect(Note.objects.filter({ code__search: 'one' }).count()).rejects.toThrow('FullTextIndex');
});

test('older TIMESTAMP and BIT columns are read correctly', async () => {
  class Old extends model('pad.Old', {
    fields: { at: DateTimeField(), flag: BooleanField() },
    managed: false,
  }) {}
  const script = `CREATE TABLE pad_old (id int PRIMARY KEY, at timestamp(3) NULL, flag bit(1));
    SET time_zone = '+09:00'; INSERT INTO pad_old VALUES (1, '2024-03-01 09:00:00.5', 1), (2, NULL, 0)`;
  await start({ models: { Old }, script });
  const at = new Date('2024-03-01T00:00:00.5Z');
  expect(await Old.objects.orderBy('pk').valuesList('at', 'flag')).toEqual([
    [at, true],
    [null, false],
  ]);
  expect(await Old.objects.filter({ at }).count()).toBe(1);
});

test('an instant that the server cannot convert to a zone is an error, not UTC', async () => {
  await start();
  const instants = [
    null,
    '1969-07-20T20:17:00Z',
    '1970-06-01T23:30:00Z',
    '2037-07-01T22:30:00.25Z',
    '2040-07-01T22:30:00Z',
  ];
  await Note.objects.bulkCreate(instants.map((at, a) => new Note({ code: `n${a}`, a, at })));
  const of = async (a, expression) => (await Note.objects.annotate({ x: expression }).get({ a })).x;
  const paris = { timeZone: 'Europe/Paris' };
  for (const a of [1, 4]) {
    for (const expression of [ExtractHour, TruncDate, TruncQuarter].map((make) => make('at', paris)))
      await expect(of(a, expression)).rejects.toThrow('only from 1970 to January 2038');
  }
  // In Paris that year began an hour before the range does.
  await expect(of(2, TruncYear('at', paris))).rejects.toThrow(NotSupportedError);
  expect(await of(2, TruncYear('at', { timeZone: 'America/New_York' }))).toEqual(
    new Date('1970-01-01T05:00:00Z'),
  );
  expect(await Promise.all([0, 2, 3].map((a) => of(a, TruncDate('at', paris))))).toEqual([
    null,
    '1970-06-02',
    '2037-07-02',
  ]);
  expect(await of(1, ExtractHour('at', { timeZone: 'UTC' }))).toBe(20);
  expect(
    await Note.objects
      .filter({ at__gte: '2000-01-01T00:00:00Z', at__lt: '2038-01-01T00:00:00Z' })
      .annotate({ x: ExtractHour('at', paris) })
      .filter({ x: 0 })
      .count(),
  ).toBe(1);
});

test('a zone that the server lacks is an error, not NULL', async (context) => {
  await start();
  const timeZone = 'Antarctica/Troll';
  const [{ known }] = await connection().query("SELECT CONVERT_TZ(NOW(), '+00:00', %s) AS known", [timeZone]);
  if (known) context.skip('this server has every zone');
  const hours = Note.objects.annotate({ hour: ExtractHour('at', { timeZone }) });
  for (const attempt of [1, 2])
    await expect(async () => await hours, `${attempt}`).rejects.toThrow('time zone tables');
});

test('a table without transactions is reported by the check and by a rollback', async () => {
  class Plain extends model('pad.Plain', { fields: {}, managed: false }) {}
  await start({
    models: { Plain },
    script: 'CREATE TABLE pad_plain (id int AUTO_INCREMENT PRIMARY KEY) ENGINE=MyISAM',
  });
  expect(await connection().checkDatabase([Plain.meta])).toEqual([expect.stringContaining('ENGINE=InnoDB')]);
  const stop = new Error('stop');
  const block = atomic(async () => {
    await Plain.objects.create({});
    throw stop;
  });
  await expect(block).rejects.toMatchObject({ name: 'NotSupportedError', cause: stop });
});

test('raw SQL that commits a block by changing the schema is an error', async () => {
  await start();
  await expect(atomic(() => connection().query('CREATE TABLE extra (n int)'))).rejects.toThrow(
    'outside atomic()',
  );
});

test('keys that the server cannot make are refused by setup', () => {
  const fields = {
    a: CharField({ maxLength: 256, unique: true }),
    b: TextField({ unique: true }),
    c: TextField(),
  };
  class Wide extends model('pad.Wide', { fields, indexes: [Index({ fields: ['-c'] })] }) {}
  const databases = { default: new mysql.DatabaseWrapper({ name: 'unused' }) };
  expect(() => setup({ apps: { pad: { Wide } }, databases })).toThrow(/Wide\.a.*255[^]*Wide\.b[^]*Wide\.c/);
});

test.each([
  ['8.0.11', { of: 'FOR UPDATE OF', skipLocked: 'SKIP LOCKED' }, 'char(32)'],
  ['10.5.9-MariaDB', {}, 'char(32)'],
  ['10.11.6-MariaDB', { skipLocked: 'SKIP LOCKED' }, 'uuid'],
])('row locks follow the server: %s', async (serverVersion, clauses, uuidType) => {
  const db = new mysql.DatabaseWrapper({ name: 'unused', serverVersion });
  setup({ apps: { pad: { Note } }, databases: { default: db } });
  for (const [option, value] of Object.entries({ of: ['self'], skipLocked: true, noKey: true })) {
    const written = (async () => (await Note.objects.selectForUpdate({ [option]: value }).toSql()).sql)();
    if (clauses[option]) expect(await written).toContain(clauses[option]);
    else await expect(written).rejects.toThrow(NotSupportedError);
  }
  expect(db.operations.columnTypes.UUIDField()).toBe(uuidType);
});
