// These run against a stand-in for the server, so they show what is sent and not what Oracle makes of it.
import { DatabaseWrapper } from '@plectrum/backend-oracle';
import * as orm from '@plectrum/core';
import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { oracledb, standIn } from '../../../test-support/oracle-stand-in.js';
import { formatInterval } from '../src/dialect/codecs.js';

class Note extends orm.model('pad.Note', {
  fields: {
    title: orm.CharField({ maxLength: 9 }),
    body: orm.TextField({ default: '' }),
    big: orm.BigIntegerField({ null: true }),
  },
}) {}

const text = (...names) => names.map((name) => ({ name, dbType: oracledb.DB_TYPE_VARCHAR }));
const number = (name) => ({ name, dbType: oracledb.DB_TYPE_NUMBER });

/** Sets up on a stand-in that answers with `reply`, and returns the log of what it was sent. */
function start(reply = (_sql, _values) => ({}), settings = {}) {
  const log = [];
  const server = async (sql, values, { autoCommit }) => {
    if (sql.startsWith('ALTER SESSION')) return {};
    log.push({ sql, values, autoCommit });
    return reply(sql, values) ?? {};
  };
  orm.setup({
    apps: { pad: { Note } },
    databases: { default: standIn(server, { name: 'nowhere', ...settings }) },
  });
  return log;
}
const oraError = (errorNum) =>
  Object.assign(new Error(`ORA-${String(errorNum).padStart(5, '0')}: text`), { errorNum });

afterEach(orm.teardown);

const descriptor = (port, target) =>
  `(DESCRIPTION=(ADDRESS=(PROTOCOL=TCP)(HOST=db)(PORT=${port}))(CONNECT_DATA=(${target})))`;

test.each([
  [{ url: 'oracle://ann:pw@db:1522/shop.example' }, descriptor(1522, 'SERVICE_NAME=shop.example')],
  [{ host: 'db', serviceName: 'shop' }, descriptor(1521, 'SERVICE_NAME=shop')],
  [{ host: 'db', port: 1540, name: 'xe' }, descriptor(1540, 'SID=xe')],
  [{ url: 'oracle://db?sid=xe' }, descriptor(1521, 'SID=xe')],
  [{ name: 'tcps://db:2484/shop' }, 'tcps://db:2484/shop'],
  [{ name: descriptor(1, 'SID=a') }, descriptor(1, 'SID=a')],
])('%j connects to its address', async (settings, connectString) => {
  const db = standIn(async () => ({}), settings);
  await db.ready();
  expect(db.attributes).toMatchObject([{ connectString }]);
  await db.close();
});

test.each(['ssl=true', 'protocol=TCPS', 'sslmode=require', 'walletLocation=/wallet'])(
  '?%s uses TLS',
  async (query) => {
    const db = standIn(async () => ({}), {
      url: `oracle://db/shop?${query}&expireTime=2`,
      connectTimeout: 1500,
    });
    await db.ready();
    const connectString = descriptor(1521, 'SERVICE_NAME=shop').replace('TCP', 'TCPS');
    expect(db.attributes).toMatchObject([{ connectString, expireTime: 2, connectTimeout: 2 }]);
    expect(db.shellCommand([]).args[1]).toBe(`@${connectString}`);
    await db.close();
  },
);

test.each([
  [{ name: 'db/shop', options: { ssl: true } }, 'does not name it'],
  [{ url: 'oracle://db/shop?ssl=true&protocol=tcp' }, 'turns it off'],
  [{ url: 'oracle://db/shop?sslrootcert=/ca' }, 'asks for protection'],
  [{ url: 'oracle://db/shop?schema=sales' }, 'asks for protection'],
])('%j is refused', (settings, message) => expect(() => new DatabaseWrapper(settings)).toThrow(message));

test('a password function is asked for each new connection', async () => {
  const tokens = ['first', 'second'];
  const db = standIn(async () => ({}), {
    name: 'db',
    password: async () => tokens.shift(),
    pool: { maxAge: 0 },
  });
  for (const _ of [1, 2]) await db.execute('BEGIN NULL; END;');
  expect(db.attributes).toMatchObject([{ password: 'first' }, { password: 'second' }]);
  await db.close();
});

test('after a change of schema, no statement has the text under which it was cached', async () => {
  const log = start();
  for (const schema of ['a', 'b', 'a']) {
    await orm.connection().query(`ALTER SESSION SET CURRENT_SCHEMA = ${schema}`);
    await Note.objects.exists();
  }
  expect(log.map(({ sql }) => sql === log[0].sql)).toEqual([true, false, true]);
});

test('an address that is missing or would add clauses is refused', () => {
  expect(() => new DatabaseWrapper({})).toThrow('needs a url');
  expect(() => new DatabaseWrapper({ host: 'db', name: 'a)(SERVER=x' })).toThrow('plain sid');
});

test('names are in capitals and cut to 30 characters, unless they are quoted', () => {
  const { operations, introspection } = new DatabaseWrapper({ name: 'nowhere' });
  // The last four are the start of the MD5 of the whole name as it is written.
  expect(operations.quoteName('a_name_of_more_than_thirty_characters')).toBe(
    '"A_NAME_OF_MORE_THAN_THIRTY8CB3"',
  );
  expect(operations.quoteTable('sales."Order of more than thirty characters"')).toBe(
    '"SALES"."Order of more than thirty characters"',
  );
  expect(['Shop_Book', '"Mixed"'].map((name) => introspection.identifierConverter(name))).toEqual([
    'shop_book',
    '"Mixed"',
  ]);
  expect(() => operations.quoteName('a"b')).toThrow('no double quote');
});

test('a statement commits by itself only outside a block, and savepoints are not released', async () => {
  const log = start();
  await Note.objects.update({ title: 'a' });
  await orm.atomic(() => orm.atomic(() => Note.objects.update({ title: 'b' })), {
    isolationLevel: 'repeatable read',
  });
  await expect(orm.atomic(() => orm.connection().query('DROP TABLE t'))).rejects.toThrow('outside atomic()');
  expect(log.map(({ sql, autoCommit }) => [sql.replace(/ ".*/, ''), autoCommit])).toEqual([
    ['UPDATE', true],
    ['SET TRANSACTION ISOLATION LEVEL SERIALIZABLE', false],
    ['SAVEPOINT plectrum_1', false],
    ['UPDATE', false],
    ['COMMIT', undefined],
    ['ROLLBACK', undefined],
  ]);
});

test('keys come back through RETURNING INTO, for each row of a bulk insert too', async () => {
  let key = 40;
  const log = start((sql) => (sql.startsWith('INSERT') ? { rows: [[`${++key}`]], count: 1 } : {}));
  expect((await Note.objects.create({ title: 'a' })).pk).toBe(41);
  const notes = await Note.objects.bulkCreate([
    new Note({ title: 'b' }),
    new Note({ title: 'c', big: 2n ** 62n }),
  ]);
  expect(notes.map(({ pk }) => pk)).toEqual([42, 43]);
  expect(log[0].sql).toMatch(/RETURNING "ID" INTO :r1$/);
  expect(log[2].values).toEqual({ p1: 'c', p2: '', p3: 2n ** 62n });
});

test('without RETURNING INTO the key is read by the ROWID', async () => {
  const reply = (sql, { p1 }) =>
    sql.startsWith('INSERT')
      ? { count: 1, lastRowid: `row ${p1}` }
      : p1 && { columns: [number('ID')], rows: [[p1.slice(4)]] };
  const log = start(reply, { useReturningInto: false });
  const notes = await Note.objects.bulkCreate([new Note({ title: '7' }), new Note({ title: '8' })]);
  expect(notes.map(({ pk }) => pk)).toEqual([7, 8]);
  expect(log.map(({ sql }) => sql).join()).not.toContain('RETURNING');
});

test('NULL in required text reads as empty, and large numbers stay exact', async () => {
  const columns = [number('V1'), ...text('V2'), { name: 'V3', dbType: oracledb.DB_TYPE_NCLOB }, number('V4')];
  const log = start(() => ({ columns, rows: [['1', null, null, '9007199254740993']] }));
  expect(await Note.objects.get({ title: '' })).toMatchObject({
    title: '',
    body: '',
    big: 9007199254740993n,
  });
  expect(log[0].sql).toContain('"TITLE" IS NULL');
});

test('what a LOB cannot do is refused by name', async () => {
  start();
  for (const rows of [
    Note.objects.distinct(),
    Note.objects.orderBy('body'),
    Note.objects.filter({ body__gt: 'a' }),
  ]) {
    await expect(async () => await rows).rejects.toThrow(/pad\.Note\.body, which is a LOB/);
  }
  class Keyed extends orm.model('pad.Keyed', { fields: { body: orm.TextField({ unique: true }) } }) {}
  const databases = { default: new DatabaseWrapper({ name: 'nowhere' }) };
  expect(() => orm.setup({ apps: { pad: { Keyed } }, databases })).toThrow(/Keyed\.body.*LOB/);
});

test.each([
  [1, orm.IntegrityError],
  [2291, orm.IntegrityError],
  [12899, orm.DataError],
  [942, orm.ProgrammingError],
  [54, orm.OperationalError],
])('ORA-%i is one of our errors', async (errorNum, Class) => {
  start(() => Promise.reject(oraError(errorNum)));
  await expect(Note.objects.count()).rejects.toBeInstanceOf(Class);
});

test('a missing table names the cure', async () => {
  start(() => Promise.reject(oraError(942)));
  await expect(Note.objects.count()).rejects.toThrow('plectrum migrate');
});

test('a serialization failure is retried, and a session lost at the commit is not', async () => {
  const failures = [8177, 3113];
  start((sql) => (sql === 'COMMIT' ? Promise.reject(oraError(failures.shift())) : {}));
  await expect(orm.atomic(() => Note.objects.update({ title: 'a' }), { retries: 5 })).rejects.toBeInstanceOf(
    orm.CommitUnknownError,
  );
  expect(failures).toEqual([]);
});

test('a timeout interrupts the running call', async () => {
  let interrupt;
  start(
    (sql) => (sql === 'BREAK' ? interrupt(oraError(1013)) : new Promise((_, reject) => (interrupt = reject))),
    { statementTimeout: 5 },
  );
  await expect(Note.objects.count()).rejects.toBeInstanceOf(orm.QueryCancelledError);
});

test('tables and indexes go to the default tablespaces', async () => {
  class Tag extends orm.model('pad.Tag', {
    fields: {
      a: orm.IntegerField({ dbIndex: true }),
      b: orm.IntegerField({ dbIndex: true, dbTablespace: 'own' }),
    },
  }) {}
  const db = new DatabaseWrapper({
    name: 'nowhere',
    serverVersion: 19,
    defaultTablespace: 'data',
    defaultIndexTablespace: 'keys',
  });
  orm.setup({ apps: { pad: { Tag } }, databases: { default: db } });
  const ddl = await db.schemaEditor((editor) => editor.createModel(Tag).then(() => editor.collectedSql), {
    collectSql: true,
  });
  expect(ddl.map((sql) => sql.match(/(?<=TABLESPACE ")\w+/g))).toEqual([['KEYS', 'DATA'], ['KEYS'], ['OWN']]);
});

test("the dictionary's rows become columns, keys and indexes", async () => {
  const dictionary = {
    all_tab_cols: [
      ['ID', 'NUMBER', '0', '19', '0', 'N', 'ISEQ.nextval', 'YES', 'NO', null, null],
      ['Name', 'NVARCHAR2', '9', null, null, 'Y', "N'x' ", 'NO', 'NO', 'USING_NLS_COMP', 'note'],
    ],
    all_indexes: [['BY_ID', 'NONUNIQUE', 'FUNCTION-BASED NORMAL', 'SYS_NC1$', 'DESC', '"ID"']],
    all_constraints: [
      ['SYS_C1', 'C', '"ID" IS NOT NULL', 'ID', null, null, null, null, null, null, 'VALIDATED'],
      [
        'TO_SHELF',
        'R',
        null,
        'ID',
        'DEPOT',
        'SHELF',
        'CODE',
        'CASCADE',
        'DEFERRABLE',
        'DEFERRED',
        'VALIDATED',
      ],
    ],
  };
  start((sql) => {
    const rows = dictionary[/FROM (\w+)/.exec(sql)[1]];
    return { columns: text(...rows[0].map((_, at) => `C${at}`)), rows: [...rows] };
  });
  const { introspection } = orm.connection();
  const columns = await introspection.getTableDescription('box');
  expect(columns).toMatchObject([
    { name: 'id', autoIncrement: true, default: null, null: false },
    { name: '"Name"', default: "N'x'", collation: null, comment: 'note' },
  ]);
  expect(columns.map((column) => introspection.getFieldType(column))).toEqual([
    { field: 'BigIntegerField' },
    { field: 'CharField', options: { maxLength: 9 } },
  ]);
  expect(await introspection.getConstraints('box')).toMatchObject([
    {
      kind: 'foreignKey',
      columns: ['id'],
      onDelete: 'CASCADE',
      deferrable: 'deferred',
      references: { table: 'depot.shelf', columns: ['code'] },
    },
    { kind: 'index', columns: ['id'], orders: ['desc'], special: false },
  ]);
});

test('any duration is written with parts that add up to it', () => {
  const property = fc.property(fc.integer({ min: -4e15, max: 4e15 }), (microseconds) => {
    const [, sign, ...parts] = /^(-?)(\d+) ([01]\d|2[0-3]):([0-5]\d):([0-5]\d)\.(\d{6})$/.exec(
      formatInterval(microseconds / 1000),
    );
    const [days, hours, minutes, seconds, fraction] = parts.map(Number);
    expect((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1e6 + fraction).toBe(
      sign ? -microseconds : microseconds,
    );
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});
