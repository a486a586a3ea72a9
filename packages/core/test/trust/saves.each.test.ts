// A save stores what the program changed, as it was at the call, and alters nothing else.
import * as orm from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { afterEach, describe, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../../test-support/database.js';

const { connection, IntegerField, JSONField, model, TextField } = orm;

let database;
async function open(models, script?) {
  database = await scratchDatabase(script);
  orm.setup({ apps: { app: models }, databases: { default: database.wrapper() } });
  if (!script) await orm.createTables();
}
afterEach(() => orm.teardown());

const column = (Model, name) => Model.objects.orderBy('pk').valuesList(name, { flat: true });
async function stored(table, name) {
  const text = { sqlite: `quote(${name})`, postgres: `${name}::text`, mysql: `concat(${name})` }[backend];
  return (await connection().query(`SELECT ${text} AS t FROM ${table} ORDER BY id`)).map(({ t }) => t);
}

describe('JSON', () => {
  class Doc extends model('app.Doc', {
    fields: { n: IntegerField({ default: 0 }), body: JSONField({ null: true }) },
  }) {}
  async function docWith(text) {
    await open({ Doc });
    await database.runScript(`INSERT INTO app_doc (n, body) VALUES (0, '${text}')`);
    return Doc.objects.get();
  }
  const numbers = async () => (await stored('app_doc', 'body')).map((text) => text.match(/[\d.]+/g).sort());

  test.each([
    '{"a": 750727362669608961, "b": [1.0, 0.1234567890123456789]}',
    '750727362669608961',
    '1.50',
    'null',
  ])('%s is kept by save, bulkUpdate and copies', async (text) => {
    const doc = await docWith(text);
    const [before] = await stored('app_doc', 'body');
    await doc.save();
    await doc.refreshFromDb();
    await Doc.objects.bulkUpdate([doc], ['body']);
    await Object.assign(doc, { pk: null }).save();
    const copies = (await Doc.objects.all()).map((copy) => Object.assign(copy, { pk: null }));
    await Doc.objects.bulkCreate(copies);
    expect(await stored('app_doc', 'body')).toEqual(Array(4).fill(before));
  });

  test('numbers keep their digits beside a changed key, save after save', async () => {
    const doc = await docWith('{"owner": 750727362669608961, "rate": 1.0, "seen": 1}');
    for (const seen of [2, 3]) {
      doc.body = { ...doc.body, seen };
      await doc.save();
    }
    expect(await numbers()).toEqual([['1.0', '3', '750727362669608961']]);
  });

  test('numbers keep their digits in another row', async () => {
    const { body } = await docWith('{"owner": 750727362669608961}');
    await Doc.objects.create({ body });
    await Doc.objects.filter({ pk: 1 }).update({ body });
    expect(await numbers()).toEqual([['750727362669608961'], ['750727362669608961']]);
  });

  test("null is SQL's again once the document has been changed", async () => {
    const doc = await docWith('null');
    for (const body of [{}, null]) await Object.assign(doc, { body }).save();
    expect(await Doc.objects.filter({ body__isnull: true }).count()).toBe(1);
  });
});

describe('a value that is read with loss', () => {
  const Lower = defineField({
    name: 'Lower',
    extends: TextField,
    fromDatabase: (text) => text.toLowerCase(),
  });
  const decimal = () => orm.DecimalField({ maxDigits: 5, decimalPlaces: 2 });
  const cases = [
    ['a long decimal', 'decimal(20, 9)', '0.123456789', decimal, '1.50'],
    ['a decimal too large for its field', 'decimal(20, 9)', '123456.123456', decimal, '1.50'],
    ['a boolean that is 2', 'smallint', '2', orm.BooleanField, false, ['sqlite', 'mysql']],
    ['an exact number as a float', 'decimal(30, 25)', '0.1234567890123456789012345', orm.FloatField, 2.5],
    [
      'a date with a time',
      backend === 'postgres' ? 'timestamp' : 'datetime',
      "'2020-01-02 03:04:05'",
      orm.DateField,
      '2021-01-01',
    ],
    ['an address in capitals', 'varchar(39)', "'2001:0DB8::0001'", orm.GenericIPAddressField, '::1'],
    ["a plugin's conversion", 'varchar(9)', "'MiXed'", Lower, 'other'],
    ['months', 'interval', "'1 year 1 mon'", orm.DurationField, 5, ['postgres']],
    ['hours past a day', 'interval', "'49 hours'", orm.DurationField, 5, ['postgres']],
    ['a long duration', 'bigint', '9007199254740993123', orm.DurationField, 5, ['sqlite', 'mysql']],
    [
      'an instant with an offset',
      'datetime',
      "'2020-01-02T03:04:05+02:00'",
      orm.DateTimeField,
      new Date(0),
      ['sqlite'],
    ],
    ['text that is not UTF-8', 'text', "CAST(x'41ff' AS text)", TextField, 'other', ['sqlite']],
  ].filter(([, , , , , only]) => !only || only.includes(backend));

  test.each(cases)('%s stays until it is changed', async (_, type, literal, Field, other) => {
    class Job extends model('app.Job', { dbTable: 'job', fields: { n: IntegerField(), v: Field() } }) {}
    await open(
      { Job },
      `CREATE TABLE job (id bigint PRIMARY KEY, n int, v ${type}); INSERT INTO job VALUES (1, 0, ${literal})`,
    );
    const cell = () => stored('job', backend === 'sqlite' && type === 'text' ? 'hex(v)' : 'v');
    const before = await cell();
    const job = await Job.objects.get();
    await Object.assign(job, { n: 1 }).save();
    await job.save({ updateFields: ['v'] });
    expect(await Job.objects.bulkUpdate([job], ['v'])).toBe(1);
    const partial = await Job.objects.only('n').get();
    await partial.refreshFromDb({ fields: ['v'] });
    await partial.save();
    expect([await column(Job, 'n'), await cell()]).toEqual([[1], before]);
    await Object.assign(job, { v: other }).save();
    expect(await column(Job, 'v')).toEqual([other]);
  });

  test.runIf(backend === 'sqlite').each([IntegerField, orm.FloatField])(
    'blank text is no number',
    async (Field) => {
      class Job extends model('app.Job', { dbTable: 'job', fields: { v: Field() } }) {}
      await open({ Job }, "CREATE TABLE job (id integer PRIMARY KEY, v int); INSERT INTO job VALUES (1, '')");
      await expect(Job.objects.get()).rejects.toThrow(orm.DataError);
    },
  );
});

test('the instance of an upsert does not write its stamps and made-up defaults over the stored ones', async () => {
  let made = 0;
  const fields = {
    stock: IntegerField(),
    token: IntegerField({ default: () => ++made }),
    added: orm.DateTimeField({ autoNowAdd: true }),
  };
  class Item extends model('app.Item', { fields }) {}
  await open({ Item });
  const added = new Date('2020-01-02T03:04:05Z');
  await Item.objects.bulkCreate([1, 2].map((id) => new Item({ id, stock: 0 })));
  await Item.objects.update({ added });
  const upsert = {
    updateConflicts: true,
    updateFields: ['stock'],
    ...(backend !== 'mysql' && { uniqueFields: ['pk'] }),
  };
  for (const [ids, options] of [
    [[1], upsert],
    [[1, 2], upsert],
    [[1], { ignoreConflicts: true }],
    [[1, 2], { ignoreConflicts: true }],
  ])
    for (const item of await Item.objects.bulkCreate(
      ids.map((id) => new Item({ id, stock: 5 })),
      options,
    ))
      await item.save();
  expect(await Item.objects.orderBy('pk').valuesList('stock', 'token', 'added')).toEqual([
    [5, 1, added],
    [5, 2, added],
  ]);
});

test('assigning a parent link takes that parent, and spares the old one', async () => {
  class Craft extends model('app.Craft', { fields: { name: TextField() } }) {}
  class Barge extends model('app.Barge', { extends: [Craft] }) {}
  await open({ Craft, Barge });
  const barge = await Barge.objects.create({ name: 'old' });
  await Object.assign(barge, { craftPtr: await Craft.objects.create({ name: 'other' }), name: 'new' }).save();
  expect(await column(Craft, 'name')).toEqual(['old', 'new']);
});

describe('arguments are read at the call', () => {
  class Tag extends model('app.Tag', { fields: { n: IntegerField() } }) {}
  class Part extends model('app.Part', {
    fields: { n: IntegerField(), data: orm.BinaryField({ null: true }), tags: orm.ManyToManyField(Tag) },
  }) {}
  class Gear extends model('app.Gear', { extends: [Part] }) {}
  const start = () => open({ Tag, Part, Gear });

  test.each([
    ['create', (values) => Part.objects.create(values)],
    ['update', (values) => Part.objects.update(values), { n: 0 }],
    ['getOrCreate', (values) => Part.objects.getOrCreate(values)],
    ['updateOrCreate', (values) => Part.objects.updateOrCreate({ pk: 1 }, { defaults: values })],
  ])('by %s', async (_, write, existing) => {
    await start();
    if (existing) await Part.objects.create(existing);
    const values = { n: 1, data: Uint8Array.of(1) };
    await Promise.all([write(values), (values.n = 2), values.data.fill(2)]);
    expect(await Part.objects.values('n', 'data')).toEqual([{ n: 1, data: Uint8Array.of(1) }]);
  });

  test.each([
    ['save', Part, (row) => row.save()],
    ['save, over several tables', Gear, (row) => row.save()],
    [
      'bulkCreate',
      Part,
      (row) => Part.objects.bulkCreate([row, new Part({ id: 9, n: 9 })], { batchSize: 1 }),
    ],
    ['bulkUpdate', Part, (row) => Part.objects.bulkUpdate([row], ['n', 'data']), { id: 1, n: 0 }],
  ])('by %s', async (_, Model, write, existing) => {
    await start();
    if (existing) await Part.objects.create(existing);
    const row = new Model({ id: 1, n: 1, data: Uint8Array.of(1) });
    await Promise.all([write(row), (row.n = 2), row.data.fill(2)]);
    expect(await Part.objects.values('n', 'data').get({ pk: 1 })).toEqual({ n: 1, data: Uint8Array.of(1) });
    expect(row.n).toBe(2);
  });

  test('by raw and set', async () => {
    await start();
    const [part] = await Part.objects.bulkCreate([1, 2].map((id) => new Part({ id, n: id })));
    await Tag.objects.bulkCreate([1, 2].map((id) => new Tag({ id, n: id })));
    const list = [1];
    const raw = Part.objects.raw('SELECT id, n FROM app_part WHERE n = %s', list);
    await Promise.all([part.tags.set(list), (list[0] = 2)]);
    expect([(await raw)[0].n, await part.tags.valuesList('n', { flat: true })]).toEqual([1, [1]]);
  });

  test('a deletion whose instance gets another key deletes nothing', async () => {
    await start();
    const [part] = await Part.objects.bulkCreate([1, 2].map((id) => new Part({ id, n: id })));
    const deletion = part.delete();
    part.pk = 2;
    await expect(deletion).rejects.toThrow('was changed while it was being deleted');
    expect(await column(Part, 'n')).toEqual([1, 2]);
  });
});
