import {
  atomic,
  CASCADE,
  CharField,
  Collate,
  connection,
  createTables,
  F,
  ForeignKey,
  IntegerField,
  JSONObject,
  model,
  OuterRef,
  setup,
  teardown,
  TextField,
  ValidationError,
} from '@plectrum/core';
import { defineMigration, migrate } from '@plectrum/migrations';
import {
  ArrayField,
  ArraySubquery,
  BloomIndex,
  BTreeIndex,
  HashIndex,
  HStoreField,
  postgresPlugin,
  RandomUUID,
  SearchHeadline,
  SearchQuery,
  SpGistIndex,
  TransactionNow,
  TrigramStrictWordDistance,
  TrigramStrictWordSimilarity,
} from '@plectrum/contrib-postgres';
import { CreateCollation, RemoveCollation } from '@plectrum/contrib-postgres/migrations';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Dog extends model('kennel.Dog', {
  fields: {
    name: CharField({ maxLength: 20 }),
    age: IntegerField({ default: 1 }),
    story: TextField({ default: '' }),
    traits: HStoreField({ default: {} }),
    scores: ArrayField(IntegerField(), { default: [] }),
  },
  indexes: [
    BTreeIndex({ name: 'dog_btree', fields: ['age'], fillfactor: 80, deduplicateItems: false }),
    HashIndex({ name: 'dog_hash', fields: ['name'] }),
    SpGistIndex({ name: 'dog_spgist', fields: ['story'] }),
    BloomIndex({ name: 'dog_bloom', fields: ['age', 'story'], length: 80, columns: [2, 4] }),
  ],
}) {}
class Trick extends model('kennel.Trick', {
  fields: { dog: ForeignKey(Dog, { onDelete: CASCADE }), name: CharField({ maxLength: 9 }) },
}) {}

const AWKWARD = { 'a "b"': 'c\\d=>,', NULL: 'NULL', none: null, '': '', ['__proto__']: 'x' };
const names = (rows) => rows.orderBy('name').valuesList('name', { flat: true });

beforeAll(async () => {
  const database = await scratchDatabase(
    'CREATE EXTENSION hstore; CREATE EXTENSION pg_trgm; CREATE EXTENSION bloom',
  );
  setup({
    apps: { kennel: { Dog, Trick } },
    databases: { default: database.wrapper() },
    plugins: [postgresPlugin],
  });
  await createTables();
  const rex = await Dog.objects.create({
    name: 'Rex',
    story: 'He chased the cats home',
    traits: { breed: 'collie', coat: 'long' },
    scores: [1, 2, 3],
  });
  await Dog.objects.create({ name: 'Odd', traits: AWKWARD });
  await Trick.objects.bulkCreate(['roll', 'beg', 'sit'].map((name) => new Trick({ dog: rex, name })));
});
afterAll(teardown);

test('a key-value store keeps any text, and refuses what is not text', async () => {
  expect(Object.entries((await Dog.objects.get({ name: 'Odd' })).traits).sort()).toEqual(
    Object.entries(AWKWARD).sort(),
  );
  await expect(Dog.objects.create({ name: 'Bad', traits: { legs: 4 } })).rejects.toThrow(ValidationError);
});

test.each([
  { traits__breed: 'collie' },
  { traits__breed__startswith: 'col' },
  { traits: { coat: 'long', breed: 'collie' } },
  { traits__contains: { coat: 'long' } },
  { traits__containedBy: { coat: 'long', breed: 'collie', more: null } },
  { traits__hasKey: 'coat' },
  { traits__hasKeys: ['coat', 'breed'] },
  { traits__hasAnyKeys: ['coat', 'tail'] },
  { traits__keys__overlap: ['breed'] },
  { traits__values__contains: ['long'] },
  { traits__coat__isnull: false },
])('a key-value store is filtered by %j', async (condition) => {
  expect(await names(Dog.objects.filter(condition))).toEqual(['Rex']);
});

test('ArraySubquery lists the rows of a queryset in its order', async () => {
  const tricks = Trick.objects.filter({ dog: OuterRef('pk') }).orderBy('-name');
  const rows = Dog.objects
    .orderBy('name')
    .valuesList(
      ArraySubquery(tricks.values('name')),
      ArraySubquery(tricks.values({ row: JSONObject({ n: 'name' }) }).slice(0, 1)),
    );
  expect(await rows).toEqual([
    [[], []],
    [['sit', 'roll', 'beg'], [{ n: 'sit' }]],
  ]);
  expect(
    await names(
      Dog.objects.alias({ all: ArraySubquery(tricks.values('name')) }).filter({ all__contains: ['beg'] }),
    ),
  ).toEqual(['Rex']);
});

test('arrays are sliced, matches are marked, and words compared whole', async () => {
  const search = SearchQuery('cat', { config: 'english' });
  const row = await Dog.objects
    .valuesList(
      F('scores').slice(1),
      F('scores').slice(0, 2),
      SearchHeadline('story', search, { startSel: '<i class="a, b">', stopSel: '</i>', highlightAll: true }),
      TrigramStrictWordSimilarity('cats', 'story'),
      TrigramStrictWordDistance('cats', 'story'),
      RandomUUID(),
    )
    .get({ name: 'Rex' });
  expect(row).toEqual([
    [2, 3],
    [1, 2],
    'He chased the <i class="a, b">cats</i> home',
    1,
    0,
    expect.stringMatching(/^.{14}4.{21}$/),
  ]);
});

test('TransactionNow stands still within a transaction', async () => {
  const now = () => Dog.objects.valuesList(TransactionNow(), { flat: true }).first();
  await atomic(async () => {
    const first = await now();
    await connection().query('SELECT pg_sleep(0.01)');
    expect(await now()).toEqual(first);
  });
});

test('each kind of index is made with its parameters', async () => {
  const rows = await connection().query(
    "SELECT indexdef FROM pg_indexes WHERE indexname LIKE 'dog%%' ORDER BY indexname",
  );
  expect(rows.map(({ indexdef }) => indexdef.split('USING ')[1])).toEqual([
    "bloom (age, story) WITH (length='80', col1='2', col2='4')",
    "btree (age) WITH (fillfactor='80', deduplicate_items=off)",
    'hash (name)',
    'spgist (story)',
  ]);
});

test('migrations create and remove a collation', async () => {
  const options = { locale: 'C' };
  const migrations = {
    'kennel.0001_add': defineMigration({ operations: [CreateCollation('plain', options)] }),
    'kennel.0002_drop': defineMigration({
      dependencies: ['kennel.0001_add'],
      operations: [RemoveCollation('plain', options)],
    }),
  };
  const ordered = () => Dog.objects.orderBy(Collate('name', 'plain')).valuesList('name', { flat: true });
  await migrate({ migrations });
  await expect(ordered()).rejects.toThrow('"plain"');
  await migrate({ migrations, app: 'kennel', target: '0001', allowBackwards: true });
  expect(await ordered()).toEqual(['Odd', 'Rex']);
});
