import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as p from '@plectrum/core';
import { defineField, truncateName } from '@plectrum/core/backend';
import { drift, makeMigrations, migrate, planMigrations } from '@plectrum/migrations';
import { describe, expect, test, vi } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { described, newProject, warnings } from './support.js';

const key = (to, options = {}) => p.ForeignKey(to, { onDelete: p.CASCADE, relatedName: '+', ...options });
const integer = (options = {}) => p.IntegerField(options);

async function expectSettled() {
  expect(await makeMigrations()).toEqual([]);
  expect(await drift()).toEqual([]);
}

describe('a through model', () => {
  const books = (options = {}) => ({
    'shop.Tag': {},
    'shop.Book': { fields: { tags: p.ManyToManyField('shop.Tag', options) } },
  });

  test.each([
    ['in the same table', 'shop.Link', { dbTable: 'shop_book_tags', uniqueTogether: [['item', 'label']] }],
    ['in a table of its own', 'shop.Link', {}],
    ['in another app', 'index.Link', {}],
  ])('%s gets the links, and gives them back', async (_, through, options) => {
    const project = await newProject();
    const old = await project.evolve(books());
    await old.Tag.objects.create({});
    await (await old.Book.objects.create({})).tags.add(await old.Tag.objects.create({}));

    const fields = { label: key('shop.Tag'), item: key('shop.Book'), rank: integer({ default: 7 }) };
    const { Link } = await project.evolve({ ...books({ through }), [through]: { fields, ...options } });
    expect(await Link.objects.valuesList('itemId', 'labelId', 'rank')).toEqual([[1, 2, 7]]);
    await expectSettled();

    expect(warnings(await project.make(books()))).toContain(
      `This drops ${through}.rank and every value in it.`,
    );
    await migrate();
    const links = () => project.use(books()).Book.objects.valuesList('pk', 'tags');
    expect(await links()).toEqual([[1, 2]]);
    await expectSettled();

    await project.back('shop', '0001');
    if (through === 'index.Link') await project.back('index', 'zero');
    expect(await links()).toEqual([[1, 2]]);
    expect(await drift()).toEqual([]);
  });
});

test.each([[{}], [{ dbTable: 'hens' }]])(
  'a model moves to another app with its rows, keys and links: %j',
  async (options) => {
    const project = await newProject();
    const models = (app) => ({
      'farm.Pen': { fields: { best: key(`${app}.Hen`, { null: true }) } },
      [`${app}.Hen`]: { fields: { name: p.TextField(), pens: p.ManyToManyField('farm.Pen') }, ...options },
    });
    const old = await project.evolve(models('farm'));
    const hen = await old.Hen.objects.create({ name: 'Ada' });
    await hen.pens.add(await old.Pen.objects.create({ best: hen }));
    const read = (app) => project.use(models(app)).Hen.objects.valuesList('name', 'pens__best__name');

    await expect(project.make(models('coop'))).rejects.toThrow('--rename farm.Hen=coop.Hen');
    await project.evolve(models('coop'), { renames: { 'farm.Hen': 'coop.Hen' } });
    expect(await read('coop')).toEqual([['Ada', 'Ada']]);
    await expectSettled();

    // The old app's later migrations come after the move.
    await project.evolve({ ...models('coop'), 'farm.Duck': {} });
    await project.back('coop', 'zero');
    expect(await read('farm')).toEqual([['Ada', 'Ada']]);
    expect(await p.connection().introspection.hasTable('farm_duck')).toBe(false);
  },
);

describe('names that are swapped', () => {
  const rows = (a, b) => ({
    'zoo.Row': { fields: { a: integer({ dbColumn: a, dbIndex: true }), b: integer({ dbColumn: b }) } },
  });

  test.each([
    ['y', 'x'],
    ['y', 'z'],
    ['z', 'x'],
  ])('columns x and y become %s and %s', async (a, b) => {
    const project = await newProject();
    await (await project.evolve(rows('x', 'y'))).Row.objects.create({ a: 1, b: 2 });
    const { Row } = await project.evolve(rows(a, b));
    expect(await Row.objects.valuesList('a', 'b')).toEqual([[1, 2]]);
    await expectSettled();

    const { Row: First } = project.use(rows('x', 'y'));
    await p.connection().schemaEditor((editor) => editor.alterModels([Row], [First]));
    expect(await First.objects.valuesList('a', 'b')).toEqual([[1, 2]]);
    expect(await drift()).toEqual([]);
  });

  test('fields, on request', async () => {
    const project = await newProject();
    const models = rows(undefined, undefined);
    await (await project.evolve(models)).Row.objects.create({ a: 1, b: 2 });
    const { Row } = await project.evolve(models, { renames: { 'zoo.Row.a': 'b', 'zoo.Row.b': 'a' } });
    expect(await Row.objects.valuesList('a', 'b')).toEqual([[2, 1]]);
    await expectSettled();
  });

  test('tables', async () => {
    const project = await newProject();
    const models = (a, b) => ({
      'zoo.A': { dbTable: a },
      'zoo.B': { dbTable: b, fields: { a: key('zoo.A') } },
    });
    await (await project.evolve(models('x', 'y'))).A.objects.create({});
    const { A, B } = await project.evolve(models('y', 'x'));
    expect([await A.objects.count(), await B.objects.count()]).toEqual([1, 0]);
    await expectSettled();
  });
});

test.each([[true, true], [true, false], ...(backend === 'postgres' ? [] : [[false, true]])])(
  'a generated field becomes plain with its values (stored: %s, source stays: %s)',
  async (dbPersist, stays) => {
    const project = await newProject();
    const twice = p.GeneratedField({ expression: p.F('n').mul(2), outputField: integer(), dbPersist });
    await (
      await project.evolve({ 'zoo.Row': { fields: { n: integer(), twice } } })
    ).Row.objects.create({ n: 4 });
    const { Row } = await project.evolve({
      'zoo.Row': { fields: { ...(stays && { n: integer() }), twice: integer({ default: 0 }) } },
    });
    await Row.objects.all().update({ twice: p.F('twice').add(1) });
    expect(await Row.objects.valuesList('twice', { flat: true })).toEqual([9]);
    await expectSettled();
  },
);

test('a default that differs each time is drawn for each row, and a new date is that of the time zone', async () => {
  const project = await newProject();
  const { Row: Old } = await project.evolve({ 'zoo.Row': {} });
  for (const _ of [1, 2]) await Old.objects.create({});
  const fields = { lot: p.FloatField({ dbDefault: p.Random() }), day: p.DateField({ autoNowAdd: true }) };
  // A zone whose date is not that of UTC just now, and is not about to change.
  const timeZone = Date.now() % 864e5 > 10.5 * 36e5 ? 'Pacific/Kiritimati' : 'Pacific/Pago_Pago';
  const { Row } = project.use({ 'zoo.Row': { fields } }, { timeZone });
  await makeMigrations();
  await migrate();
  await Row.objects.create({});
  expect(
    await Row.objects.aggregate({
      lots: p.Count('lot', { distinct: true }),
      days: p.Count('day', { distinct: true }),
    }),
  ).toEqual({ lots: 3, days: 1 });
});

test("a plugin's own values serve as defaults, choices and fills", async () => {
  const project = await newProject();
  const LinkField = defineField({
    name: 'LinkField',
    module: './_fields.ts',
    extends: p.TextField,
    parse(value) {
      if (value instanceof URL) return value;
      throw new p.ValidationError('Expected a URL.');
    },
    toDatabase: (url: URL) => url.href,
    fromDatabase: (text: string) => new URL(text),
  });
  // The folder is outside the project, where no package can be imported.
  vi.stubGlobal('LinkField', LinkField);
  writeFileSync(join(project.directory, '_fields.ts'), 'export const { LinkField } = globalThis;');
  await (await project.evolve({ 'zoo.Offer': {} })).Offer.objects.create({});
  const link = (name: string) => new URL(`https://example.com/${name}`);
  const fields = {
    a: LinkField({ default: link('a'), choices: [[link('a'), 'First']] }),
    b: LinkField({ dbDefault: link('b') }),
    c: LinkField({ default: () => link('c') }),
    d: LinkField(),
  };
  const options = { root: project.directory, defaults: { 'zoo.Offer.d': link('d').href } };
  const { Offer } = await project.evolve({ 'zoo.Offer': { fields } }, options);
  const [row] = await Offer.objects.valuesList('a', 'b', 'c', 'd');
  expect(row.map((url) => url.pathname)).toEqual(['/a', '/b', '/c', '/d']);
  await expectSettled();
  const changed = { 'zoo.Offer': { fields: { ...fields, b: LinkField({ dbDefault: link('e') }) } } };
  expect(described(await project.make(changed, { root: project.directory }))).toEqual([
    'Alter field b of Offer',
  ]);
});

describe.runIf(backend !== 'sqlite')('link tables', () => {
  test('have the key of defaultAutoField, and those with another keep working', async () => {
    const project = await newProject();
    const id = p.AutoField({ primaryKey: true });
    const models = (...names) => ({
      'zoo.Pen': {
        fields: { id, ...Object.fromEntries(names.map((name) => [name, p.ManyToManyField('self')])) },
      },
    });
    await project.evolve(models('old'));
    const { Pen } = project.use(models('old', 'recent'), { defaultAutoField: p.AutoField });
    await makeMigrations();
    await migrate();
    const typeOf = async (table) => (await p.connection().introspection.getTableDescription(table))[0].type;
    expect([await typeOf('zoo_pen_old'), await typeOf('zoo_pen_recent')]).toEqual([
      expect.stringMatching(/^bigint/),
      await typeOf('zoo_pen'),
    ]);
    const pen = await Pen.objects.create({});
    await pen.old.add(pen);
    await expectSettled();
  });

  test("under the first release's name for a long one are renamed by migrate", async () => {
    const project = await newProject();
    const [app, name] = ['regional_warehouse_management', 'QuarterlyInventoryReconciliationAdjustment'];
    const models = {
      [`${app}.Tag`]: {},
      [`${app}.${name}`]: { fields: { tags: p.ManyToManyField(`${app}.Tag`) } },
    };
    const { Tag, [name]: Long } = await project.evolve(models);
    await (await Long.objects.create({})).tags.add(await Tag.objects.create({}));
    const db = p.connection();
    // As Django 5.2.9 names it.
    const table = `${app}_quarterlyinventoryreconciliat${backend === 'postgres' ? '08c5' : 'i05e9'}`;
    await db.execute(
      `ALTER TABLE ${table} RENAME TO ${truncateName(`${app}_${name.toLowerCase()}_tags`, db.features.maxNameLength)}`,
    );

    expect(await planMigrations()).toMatchObject([{ operations: [expect.stringContaining(table)] }]);
    await migrate();
    expect(await Long.objects.valuesList('tags', { flat: true })).toEqual([1]);
    expect(await planMigrations()).toEqual([]);
    await expectSettled();
    await project.back(app, 'zero');
  });
});
