// What Oracle needs that other databases do not. A stand-in records the SQL, so no server has judged it.
import { DatabaseWrapper } from '@plectrum/backend-oracle';
import * as orm from '@plectrum/core';
import { linkModels } from '@plectrum/core/backend';
import { afterEach, describe, expect, test } from 'vitest';
import { oracledb, standIn } from '../../../test-support/oracle-stand-in.js';

const { F, Value } = orm;

class Tag extends orm.model('crm.Tag', {
  fields: { code: orm.CharField({ maxLength: 9, primaryKey: true }) },
}) {}
class Person extends orm.model('crm.Person', {
  fields: {
    name: orm.CharField({ maxLength: 9, default: '' }),
    nick: orm.CharField({ maxLength: 9, null: true }),
    bio: orm.TextField({ default: '' }),
    brief: orm.TextField({ default: '', dbType: { oracle: 'VARCHAR2(500)' } }),
    n: orm.IntegerField({ default: 0 }),
    weight: orm.FloatField({ null: true }),
    seen: orm.DateTimeField({ null: true }),
    span: orm.DurationField({ null: true }),
    data: orm.JSONField({ null: true }),
    tag: orm.ForeignKey(Tag, { onDelete: orm.CASCADE, null: true }),
    preferredBillingContactAddress: orm.IntegerField({ null: true }),
  },
  constraints: [orm.UniqueConstraint({ fields: ['n', 'name'], name: 'one_person_for_each_number_and_name' })],
}) {}
const people = Person.objects;

const columns = (...names) => names.map((name) => ({ name, dbType: oracledb.DB_TYPE_VARCHAR }));
const oneRow = (...cells) => ({ columns: columns(...cells.map((_, at) => `V${at}`)), rows: [cells] });
const NO_ROWS = () => ({ columns: [] });

/** Sets up on a stand-in that answers with `reply`, and gives the list of the statements that it is sent. */
function start(reply = NO_ROWS, settings = {}) {
  const sent = [];
  const server = async (sql) => {
    if (/^(ALTER SESSION|COMMIT|ROLLBACK)/.test(sql)) return {};
    sent.push(sql.replaceAll('"CRM_PERSON".', '').replaceAll('"', ''));
    return reply(sql);
  };
  const db = standIn(server, { name: 'nowhere', ...settings });
  orm.setup({ apps: { crm: { Tag, Person } }, databases: { default: db } });
  return sent;
}

afterEach(orm.teardown);

describe('names', () => {
  const quoted = (settings) => {
    const { operations } = new DatabaseWrapper({ name: 'nowhere', ...settings });
    return [
      operations.quoteName('preferred_billing_contact_address'),
      operations.quoteTable('sales"."orders'),
    ];
  };

  test("they are Django's, and with legacyNames those of version 0.1", () => {
    expect(quoted({})).toEqual(['"PREFERRED_BILLING_CONTACT_4FA2"', '"SALES"."ORDERS"']);
    expect(quoted({ legacyNames: true })).toEqual(['"PREFERRED_BILLING_CONTACT_DDE3"', '"sales"."orders"']);
  });

  test('a raw query fills a field whose column was cut', async () => {
    start(() => ({ columns: columns('ID', 'PREFERRED_BILLING_CONTACT_4FA2'), rows: [['1', '7']] }));
    const [person] = await people.raw('SELECT * FROM crm_person');
    expect(person.preferredBillingContactAddress).toBe(7);
  });
});

describe('SQL', () => {
  const LONG = 'é'.repeat(2001);
  const where = (lookups) => () => people.filter(lookups).values('pk');
  const value = (expression) => () => people.values({ expression });

  test.each([
    [where({ name: 'x' }), 'WHERE NAME = :p1'],
    [where({ name__startswith: 'x' }), /WHERE NAME LIKE :p1$/],
    [where({ name__contains: '%' }), "TO_NCHAR(NAME) LIKE TO_NCHAR(:p1) ESCAPE N'!'"],
    [where({ name: LONG }), 'DBMS_LOB.COMPARE(TO_NCLOB(NAME), TO_NCLOB(:p1)) = 0'],
    [where({ bio__iexact: LONG }), 'COMPARE(UPPER(TO_NCLOB(BIO)), UPPER(TO_NCLOB(:p1))) = 0'],
    [where({ brief: 'x' }), 'WHERE BRIEF = :p1'],
    [where({ name__gt: '' }), 'WHERE NAME IS NOT NULL'],
    [where({ name__lt: 'x' }), 'WHERE (NAME < :p1 OR NAME IS NULL)'],
    [where({ nick__lt: 'x' }), /WHERE NICK < :p1$/],
    [where({ name__contains: '' }), '(NAME LIKE :p1 OR NAME IS NULL)'],
    [where({ name__contains: F('nick') }), 'AND NICK IS NOT NULL)'],
    [where({ name: F('brief') }), 'NAME = BRIEF OR NAME IS NULL AND BRIEF IS NULL'],
    [where({ data__icontains: 'x' }), "'$[0]' RETURNING CLOB)"],
    [value(orm.Length('name')), 'COALESCE(LENGTH(NAME), 0)'],
    [value(orm.Coalesce('nick', Value('x'))), 'COALESCE(TO_NCHAR(NICK), TO_NCHAR(:p1))'],
    [value(orm.Coalesce('nick', 'bio')), 'COALESCE(TO_NCLOB(NICK), TO_NCLOB(BIO))'],
    [value(orm.Concat('bio', Value(LONG))), '(BIO || :p1)'],
    [value(orm.Window(orm.RowNumber())), 'ROW_NUMBER() OVER (ORDER BY NULL)'],
    [value(orm.Window(orm.Sum('n'))), 'SUM(N) OVER ()'],
    [value(F('seen')), "(TIMESTAMP '2000-01-01 00:00:00' + (SEEN - TIMESTAMP '2000-01-01 00:00:00'))"],
    [value(orm.ExtractHour('seen', { timeZone: 'Asia/Tokyo' })), "AT TIME ZONE 'Asia/Tokyo'"],
    [value(orm.ExtractWeekDay('seen')), "'IW'"],
    [value(orm.Exists(Tag.objects.all())), 'CASE WHEN EXISTS'],
    [() => people.orderBy(orm.Left('bio', 9)).values('pk'), 'ORDER BY TO_NCHAR(SUBSTR(BIO'],
    [() => people.values('n').annotate(orm.Count('bio')), 'COUNT(CASE WHEN BIO IS NOT NULL THEN 1 END)'],
    [() => people.values('n').annotate(orm.Sum('span')), 'NUMTODSINTERVAL(SUM('],
    [
      () => people.values('n').union(people.values({ z: Value(null) })),
      /UNION SELECT (NULL|CAST\(:p1 AS NUMBER\))/,
    ],
  ])('%#: has the form that Oracle takes', async (query, expected) => {
    const sent = start();
    await query();
    expect(sent[0]).toMatch(expected);
  });

  test('a count groups by the key alone, so a LOB is no obstacle', async () => {
    const sent = start(() => oneRow('0'));
    await people.annotate(orm.Count('tag')).count();
    await people.distinct().count();
    expect(sent).toEqual([
      expect.stringMatching(/GROUP BY ID\)/),
      expect.stringMatching(/DISTINCT ID AS C1 FROM/),
    ]);
  });

  test('an upsert matches empty text, and computes from both rows', async () => {
    const sent = start(() => ({ count: 1 }));
    await people.bulkCreate([new Person({ name: '' })], {
      updateConflicts: true,
      uniqueFields: ['n', 'name'],
      updateValues: { weight: F('weight').add(orm.Excluded('weight')) },
      updateWhere: { nick: null },
    });
    expect(sent[0]).toContain(
      'ON (N = incoming.N AND (NAME = incoming.NAME OR NAME IS NULL AND incoming.NAME IS NULL)) ' +
        'WHEN MATCHED THEN UPDATE SET WEIGHT = (WEIGHT + incoming.WEIGHT) WHERE NICK IS NULL WHEN NOT',
    );
  });

  const upsert = (updateValues) => () =>
    people.bulkCreate([new Person({})], { updateConflicts: true, uniqueFields: ['n', 'name'], updateValues });
  const groupedBy = (key) => () => people.values({ key }).annotate(orm.Count('id'));

  test.each([
    [groupedBy(orm.Reverse('name')), 'grouping by a subquery'],
    [groupedBy(orm.Subquery(Tag.objects.filter({ code: orm.OuterRef('name') }).values('code'))), 'asTable()'],
    [() => people.values('bio').union(people.values('bio')), 'which is a LOB'],
    [() => people.filter({ name__in: people.values('bio') }), 'Use Exists()'],
    [() => people.values({ x: orm.SHA224('name') }), 'SHA224'],
    [() => people.update({ data: orm.JSONSet('data', { a: Value(1) }) }), 'JSONSet'],
    [() => people.update({ data: orm.JSONRemove('data', 'a') }), 'JSONRemove'],
    [upsert({ n: F('n').add(1) }), 'one of its uniqueFields'],
    [upsert({ weight: orm.Excluded('id') }), 'gives it no value'],
  ])('%#: is refused by name', async (query, message) => {
    const sent = start();
    const error = await (async () => await query())().catch((thrown) => thrown);
    expect([error instanceof orm.NotSupportedError, error.message]).toEqual([
      true,
      expect.stringContaining(message),
    ]);
    expect(sent).toEqual([]);
  });

  test('the cure for grouping by a subquery works', async () => {
    const sent = start();
    await people
      .values({ key: orm.Reverse('name') })
      .asTable()
      .values('key')
      .annotate({ c: orm.Count('*') });
    expect(sent[0]).toMatch(/GROUP BY \w+\.C1$/);
  });
});

describe('values', () => {
  test('NULL is empty text only where the models allow no null, and never in a key', async () => {
    start(() => oneRow(null, null, null, null, null));
    const texts = [
      orm.Upper('name'),
      orm.Concat('nick', 'nick'),
      orm.Coalesce('nick', Value('')),
      orm.Upper('nick'),
    ];
    expect(await people.valuesList(...texts, 'tag__code')).toEqual([['', '', '', null, null]]);
    await orm.teardown();
    start(() => oneRow('1', null, null));
    const [person] = await people.selectRelated('tag').only('tag');
    expect(person.tagId).toBeNull();
  });

  test('a raw decimal has its leading zero', async () => {
    const price = { name: 'PRICE', dbType: oracledb.DB_TYPE_NUMBER, scale: 2 };
    start(() => ({ columns: [price], rows: [['.5'], ['-.25']] }));
    expect(await orm.connection().query('SELECT price FROM t')).toEqual([
      { price: '0.5' },
      { price: '-0.25' },
    ]);
  });

  test.each([1e126, -1e200, 1.5e-130])(
    'the float %d, which a NUMBER cannot hold, is refused',
    async (weight) => {
      start(() => ({ count: 1 }));
      await expect(async () => people.update({ weight })).rejects.toBeInstanceOf(orm.ValidationError);
      for (const fitting of [0, 9.99e125, 1e-130]) expect(await people.update({ weight: fitting })).toBe(1);
    },
  );

  test('a session has ISO formats for dates, and UTC', async () => {
    const sent = [];
    const db = standIn(async (sql) => (sent.push(sql), {}));
    await db.ready();
    await db.close();
    expect(sent[0]).toMatch(
      /TIME_ZONE = '\+00:00'.*NLS_DATE_FORMAT = 'YYYY-MM-DD HH24:MI:SS'.*NLS_TIMESTAMP_FORMAT/,
    );
  });

  test('a connection from another copy of the driver is refused', async () => {
    class Foreign extends DatabaseWrapper {
      openSession = async () => ({ _impl: {}, close: async () => {} });
    }
    await expect(new Foreign({ name: 'nowhere' }).ready()).rejects.toThrow('npm dedupe');
  });
});

test.each([
  [
    1,
    'unique constraint (SHOP.ONE_PERSON_FOR_EACH_NUMBER$) violated',
    { kind: 'unique', fields: ['n', 'name'] },
  ],
  [
    1,
    'unique constraint (SHOP.SYS_C008) violated on table SHOP.CRM_PERSON columns (NICK)',
    { kind: 'unique', table: 'crm_person', columns: ['nick'], fields: ['nick'] },
  ],
  [1400, 'cannot insert NULL into ("SHOP"."CRM_PERSON"."N")', { kind: 'notNull', fields: ['n'] }],
  [2290, 'check constraint (SHOP.SANE) violated', { kind: 'check', constraint: 'sane' }],
  [
    2091,
    'transaction rolled back\nORA-02291: integrity constraint (SHOP.TO_TAG) violated - parent key not found',
    { kind: 'foreignKey', constraint: 'to_tag' },
  ],
])('ORA-%i says what was broken: %s', async (errorNum, text, expected) => {
  const cut = new DatabaseWrapper({ name: 'x' }).operations.quoteName('one_person_for_each_number_and_name');
  const message = `ORA-${String(errorNum).padStart(5, '0')}: ${text.replace(/ONE_\w+\$/, cut.slice(1, -1))}`;
  start(() => Promise.reject(Object.assign(new Error(message), { errorNum })));
  await expect(async () => people.update({ n: 1 })).rejects.toMatchObject(expected);
});

describe('changing a field', () => {
  const version = (v) =>
    linkModels([orm.model('ddl.Item', { fields: { v } })]).models.map(({ model }) => model);
  const text = (options) => orm.CharField({ maxLength: 40, ...options });

  test.each([
    ['a date to text', orm.DateField(), text(), /SET NEW_V = .*TO_CHAR\(\(V\), 'YYYY-MM-DD'\)/],
    ['text to a date', text(), orm.DateField(), /SET NEW_V = TRUNC\(TO_TIMESTAMP\(\(V\), 'YYYY/],
    ['a LOB to a number', orm.TextField(), orm.IntegerField(), /SET NEW_V = CAST\(TO_NCHAR\(\(V\)\) AS/],
    ['an instant to a date', orm.DateTimeField(), orm.DateField(), /SET NEW_V = TRUNC\(/],
    ['an instant to a time', orm.DateTimeField(), orm.TimeField(), /SET V = \(TIMESTAMP '1900-01-01/],
    ['text to a UUID', text(), orm.UUIDField(), /SET NEW_V = .*REPLACE\(\(V\), '-', ''\)/],
    ['nullable text to required', text({ null: true }), text(), /SET V = N'none' WHERE V IS NULL/],
  ])('%s converts the values', async (name, before, after, expected) => {
    start(NO_ROWS, { serverVersion: 19 });
    const fills = name.startsWith('nullable') ? { 'ddl.Item.v': 'none' } : {};
    const statements = await orm
      .connection()
      .schemaEditor(
        (editor) =>
          editor.alterModels(version(before), version(after), { fills }).then(() => editor.collectedSql),
        { collectSql: true },
      );
    expect(statements.join('\n').replaceAll('"', '')).toMatch(expected);
  });
});

test('enums, unsigned numbers and the rules of keys are written in terms that Oracle has', async () => {
  const fields = {
    mood: orm.EnumField({ name: 'mood', choices: ['calm'] }),
    count: orm.IntegerField({ unsigned: true }),
    parent: orm.ForeignKey('self', { onDelete: orm.DB_CASCADE }),
  };
  start(NO_ROWS, { serverVersion: 19 });
  const create = (declared) =>
    orm.connection().schemaEditor(
      async (editor) => {
        await editor.createModels(linkModels([orm.model('ddl.Item', { fields: declared })]).models);
        await editor.runDeferred();
        return editor.collectedSql.join('\n').replaceAll('"', '');
      },
      { collectSql: true },
    );
  expect(await create(fields)).toMatch(
    /COUNT NUMBER\(19\).*MOOD IN \(N'calm'\).*COUNT >= 0.*ON DELETE CASCADE/s,
  );
  const moving = orm.ForeignKey('self', { onDelete: orm.DB_CASCADE, onUpdate: orm.DB_CASCADE });
  await expect(create({ moving })).rejects.toThrow('Oracle does not support onUpdate');
});
