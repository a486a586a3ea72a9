import {
  BigIntegerField,
  BinaryField,
  BooleanField,
  CASCADE,
  CharField,
  connection,
  Count,
  DateField,
  DateTimeField,
  DecimalField,
  DurationField,
  F,
  FieldError,
  FloatField,
  ForeignKey,
  IntegerField,
  JSONField,
  ManyToManyField,
  model,
  OneToOneField,
  Related,
  Sum,
  TextField,
  TimeField,
  Upper,
  UUIDField,
  type QuerySet,
} from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { inspect } from 'node:util';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, failsBeforeSql, range, unchecked } from '../support.js';

const WordsField = defineField({
  name: 'WordsField',
  extends: TextField,
  parse: (value) => value as string[],
  fit() {},
  toDatabase: (words) => words.join(' '),
  fromDatabase: (text) => text.split(' '),
});

const name = CharField({ maxLength: 20 });

class Press extends model('nest.Press', { fields: { name }, ordering: ['name'] }) {}

class Writer extends model('nest.Writer', {
  fields: { name, password: CharField({ maxLength: 9, hidden: true, default: 'secret' }) },
  ordering: ['-name'],
}) {}

class Novel extends model('nest.Novel', {
  fields: {
    name,
    pages: IntegerField(),
    press: ForeignKey(Press, { onDelete: CASCADE, null: true }),
    writers: ManyToManyField(Writer),
  },
  ordering: ['pages'],
}) {}

class Cover extends model('nest.Cover', {
  fields: { name, novel: OneToOneField(Novel, { onDelete: CASCADE }) },
}) {}

class Sample extends model('nest.Sample', {
  fields: {
    novel: ForeignKey(Novel, { onDelete: CASCADE }),
    big: BigIntegerField({ null: true }),
    amount: DecimalField({ maxDigits: 12, decimalPlaces: 4, null: true }),
    ratio: FloatField({ null: true }),
    flag: BooleanField({ null: true }),
    text: TextField({ null: true }),
    at: DateTimeField({ null: true }),
    day: DateField({ null: true }),
    time: TimeField({ null: true }),
    span: DurationField({ null: true }),
    bytes: BinaryField({ null: true }),
    token: UUIDField({ null: true }),
    document: JSONField({ null: true }),
    words: WordsField({ null: true }),
  },
  ordering: ['id'],
}) {}

const SAMPLE = {
  big: 9_007_199_254_740_993n,
  amount: '12345678.1200',
  ratio: 0.1 + 0.2,
  flag: false,
  text: 'a "b" \\ (c), {d} NULL \u{1F600}\n',
  at: '2024-02-29T23:59:59.123456Z',
  day: '2024-02-29',
  time: '01:02:03.000004',
  span: 90_061_001.5,
  bytes: Uint8Array.of(0, 255, 92, 34),
  token: '0b0e9f54-6a2d-4f6e-8a53-3d1c2b7a9e10',
  document: { list: [1.5, null, '"'], empty: {} },
  words: ['x', 'y'],
};

async function load(): Promise<void> {
  const writers = await Writer.objects.bulkCreate(
    ['u', 'v'].map((each, i) => new Writer({ id: i + 1, name: each })),
  );
  await Press.objects.create({
    name: 'a',
    novelSet: [
      { name: 'a3', pages: 30, writers, cover: { name: 'red' }, sampleSet: [SAMPLE, {}] },
      { name: 'a1', pages: 10, writers: [1] },
      { name: 'a2', pages: 20 },
    ],
  });
  await Press.objects.create({ name: 'b', novelSet: [{ name: 'b1', pages: 5, writers: [2] }] });
  await Press.objects.create({ name: 'c' });
  await Novel.objects.create({ name: 'loose', pages: 99 });
}

const named = (...names: string[]) => names.map((each) => ({ name: each }));

export const nestedResults = defineSuite('nested results', (kit) => {
  kit.useModels({ nest: { Press, Writer, Novel, Cover, Sample } });
  beforeAll(load);

  kit.test(
    'rows are plain objects with the keys that were asked for, and a slice is for each parent',
    async () => {
      const rows = await Press.objects.orderBy('name').select({
        name: true,
        novels: Count('novel'),
        novelSet: (novels) =>
          novels
            .orderBy('-pages')
            .slice(0, 2)
            .select({ name: true, writers: { name: true } }),
        short: Related('novelSet', (novels) => novels.filter({ pages__lt: 20 }).select({ name: true })),
      });
      expect(rows).toStrictEqual([
        {
          name: 'a',
          novels: 3,
          novelSet: [
            { name: 'a3', writers: named('v', 'u') },
            { name: 'a2', writers: [] },
          ],
          short: named('a1'),
        },
        { name: 'b', novels: 1, novelSet: [{ name: 'b1', writers: named('v') }], short: named('b1') },
        { name: 'c', novels: 0, novelSet: [], short: [] },
      ]);
      expect(Object.keys(rows[0])).toEqual(['name', 'novels', 'novelSet', 'short']);
    },
  );

  kit.test('a to-one relation gives an object or null, and may hold lists and expressions', async () => {
    const shape = {
      cover: { name: true },
      press: { loud: Upper('name'), novelSet: { name: true } },
      id: false,
    };
    expect(await Novel.objects.filter({ pages__gte: 30 }).select(shape)).toStrictEqual([
      { cover: { name: 'red' }, press: { loud: 'A', novelSet: named('a1', 'a2', 'a3') } },
      { cover: null, press: null },
    ]);
    const [first, second] = await Novel.objects
      .filter({ press__name: 'a' })
      .select({ press: { novelSet: true } });
    expect(first.press).toStrictEqual(second.press);
    expect(first.press.novelSet[0]).not.toBe(second.press.novelSet[0]);
  });

  kit.test("every value has its field's type at any depth", async () => {
    const plain = await Sample.objects.values();
    const { novelSet } = await Press.objects
      .select({ novelSet: (novels) => novels.filter({ pages: 30 }).select({ sampleSet: true }) })
      .get({ name: 'a' });
    expect(novelSet).toStrictEqual([{ sampleSet: plain }]);
    expect(await Sample.objects.filter({ at: novelSet[0].sampleSet[0].at }).count()).toBe(1);
    const totals = (samples: QuerySet) =>
      samples
        .values('novel')
        .annotate({ sum: Sum('amount') })
        .orderBy();
    expect(await Novel.objects.select({ sampleSet: totals }).get({ pages: 30 })).toStrictEqual({
      sampleSet: await totals(Sample.objects.all()),
    });
  });

  kit.test('a hidden field is read only where it is named, and is not shown', async () => {
    const novel = Novel.objects.filter({ name: 'a1' });
    expect(await novel.select({ writers: true })).toStrictEqual([{ writers: [{ id: 1, name: 'u' }] }]);
    expect(await novel.select({ writers: { password: true } })).toEqual([
      { writers: [{ password: 'secret' }] },
    ]);
    const loaded = await novel.prefetchRelated('writers').get();
    expect([...loaded.writers][0].password).toBe('secret');
    for (const shown of [JSON.stringify(loaded), inspect(loaded, { depth: 9 })]) {
      expect(shown).toContain('writers');
      expect(shown).not.toMatch(/password|secret/);
    }
  });

  kit.test('anything that reads rows can follow', async () => {
    const rows = Press.objects
      .select({ name: true, n: Count('novel'), novelSet: (novels) => novels.slice(1).select({ name: true }) })
      .orderBy('name');
    const all = await rows;
    expect(all.map(({ novelSet }) => novelSet)).toEqual([named('a2', 'a3'), [], []]);
    expect(await rows.filter({ n__gt: 0 }).orderBy('n').slice(1)).toEqual([all[0]]);
    expect([await rows.first(), await rows.last(), await rows.get({ name: 'b' })]).toEqual([
      all[0],
      all[2],
      all[1],
    ]);
    expect([await rows.count(), await rows.exists()]).toEqual([3, true]);
    expect((await rows.paginate({ size: 2 })).rows).toEqual(all.slice(0, 2));
    expect([...(await rows.inBulk()).values()]).toEqual(all);
    expect((await rows.annotate({ twice: F('n').mul(2) }))[0]).toEqual({ ...all[0], twice: 6 });
    expect(await Press.objects.restore(JSON.stringify(rows))).toEqual(all);
    const streamed = [];
    for await (const row of rows.iterator({ chunkSize: 2 })) streamed.push(row);
    expect(streamed).toEqual(all);
  });

  kit.test('statements grow with the relations at most, and not with the rows', async () => {
    const rows = Press.objects.select({ novelSet: { cover: true, writers: { novelSet: { name: true } } } });
    expect(await countQueries(() => rows)).toBe(connection().features.nestsRowsInOneStatement ? 1 : 4);
    expect(await countQueries(() => Novel.objects.select({ press: true, cover: true }))).toBe(1);
  });

  kit.test('a wrong shape is refused before any statement', async () => {
    const endless: Record<string, unknown> = {};
    endless.novelSet = { press: endless };
    const wide = Object.fromEntries(range(51).map((i) => [`r${i}`, Related('novelSet')]));
    const wrong: [unknown, RegExp][] = [
      [{ nmae: true }, /nmae.*name/],
      [{ novelSet: { press: { nmae: true } } }, /nmae/],
      [{ novel: true }, /novelSet/],
      [{ name: 'yes' }, /true or an expression/],
      [{ name: { id: true } }, /name/],
      [{ novelSet: () => 1 }, /must return a queryset/],
      [{ novelSet: () => Press.objects.all() }, /must return a queryset/],
      [{ novelSet: { press: () => Press.objects.all() } }, /true or a shape/],
      [{ x: Related('novels') }, /novels/],
      [JSON.parse('{ "__proto__": true }'), /cannot be a key/],
      [{}, /at least one key/],
      [['name'], /takes a shape/],
      [endless, /10 levels/],
      [wide, /50 relations/],
    ];
    for (const [shape, message] of wrong)
      await failsBeforeSql(() => Press.objects.select(unchecked(shape)), FieldError, message);
  });

  kit.test('a shape may be ten relations deep', async () => {
    let shape: object = { name: true };
    let wanted: object = { name: 'b' };
    for (const _ of range(5))
      [shape, wanted] = [{ novelSet: { press: shape } }, { novelSet: [{ press: wanted }] }];
    expect(await Press.objects.select(unchecked(shape)).get({ name: 'b' })).toEqual(wanted);
  });
});
