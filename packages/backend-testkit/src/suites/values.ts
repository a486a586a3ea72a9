import { inspect } from 'node:util';
import {
  BigAutoField,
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
  FloatField,
  ForeignKey,
  GenericIPAddressField,
  IntegerField,
  JSONField,
  KT,
  Max,
  model,
  PlectrumError,
  Q,
  PositiveIntegerField,
  SmallIntegerField,
  Subquery,
  Sum,
  TextField,
  TimeField,
  UUIDField,
  ValidationError,
  Value,
  type Json,
} from '@plectrum/core';
import { expect, onTestFinished } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, failsBeforeSql, range } from '../support.js';

class Box extends model('values.Box', { fields: { id: BigAutoField({ primaryKey: true, bigint: true }) } }) {}

class Sample extends model('values.Sample', {
  fields: {
    box: ForeignKey(Box, { onDelete: CASCADE, null: true }),
    small: SmallIntegerField({ null: true }),
    integer: IntegerField({ null: true }),
    positive: PositiveIntegerField({ null: true }),
    big: BigIntegerField({ null: true }),
    float: FloatField({ null: true }),
    price: DecimalField({ maxDigits: 20, decimalPlaces: 2, null: true }),
    flag: BooleanField({ null: true }),
    short: CharField({ maxLength: 4, null: true }),
    text: TextField({ null: true }),
    day: DateField({ null: true }),
    time: TimeField({ null: true }),
    instant: DateTimeField({ null: true }),
    duration: DurationField({ null: true }),
    uuid: UUIDField({ null: true }),
    address: GenericIPAddressField({ null: true }),
    bytes: BinaryField({ null: true }),
    data: JSONField({ null: true }),
  },
}) {}

const UUID = '0f8fad5b-d9cb-469f-a165-70867728950e';
const PAST_SAFE = 9_007_199_254_740_993n;

/** By field: values that come back as they went in. */
const KEPT: Record<string, unknown[]> = {
  small: [-32_768, 0, 32_767],
  integer: [-2_147_483_648, 2_147_483_647],
  big: [-(2n ** 63n), 0n, PAST_SAFE, 2n ** 63n - 1n],
  float: [0.1, -1.5e300, 3, 1 / 3],
  price: ['0.00', '-0.10', '1234567890123.45'],
  flag: [true, false],
  short: ['😀😀😀😀', " a' "],
  text: ['line\nbreak\t\\ "quoted" %s ? $1', 'x'.repeat(70_000), '42'],
  day: ['0001-01-01', '2024-02-29', '9999-12-31'],
  time: ['00:00:00', '23:59:59.999999'],
  instant: [
    new Date('1969-12-31T23:59:59.999Z'),
    new Date('2024-03-10T07:30:00Z'),
    new Date('9999-12-31T23:59:59Z'),
  ],
  duration: [0, -1, 0.001, 86_400_000 * 400 + 1.5],
  uuid: [UUID],
  address: ['192.0.2.1', '2001:db8::1'],
  data: [{ a: [1, { b: null }], 'odd "key"': 'é' }, [], '42', 42, 1.5, true, '{"a":1}'],
};

/** Other spellings that a field accepts, with the one that it gives back. */
const NORMALIZED: [field: string, given: unknown, read: unknown][] = [
  ['integer', '12', 12],
  ['integer', 12n, 12],
  ['big', 12, 12n],
  ['price', 12.5, '12.50'],
  ['price', '7', '7.00'],
  ['time', '09:30', '09:30:00'],
  ['instant', '2024-03-01T09:30:00+02:00', new Date('2024-03-01T07:30:00Z')],
  ['uuid', UUID.toUpperCase().replaceAll('-', ''), UUID],
  ['address', '2001:0DB8:0:0:0:0:0:1', '2001:db8::1'],
];

const REFUSED: Record<string, unknown[]> = {
  small: [32_768],
  integer: [2 ** 31, 1.5, 'one', NaN, true],
  positive: [-1],
  big: [2n ** 63n, 2 ** 60],
  float: [NaN, Infinity, 'x'],
  price: ['0.001', '1'.repeat(19), 'cheap'],
  flag: [1, 'true'],
  short: ['fives', 1, '\ud800'],
  day: ['2023-02-29', '1 March', new Date()],
  time: ['25:00:00'],
  instant: ['2024-03-01T09:30:00', new Date(NaN)],
  duration: ['1 day'],
  uuid: ['nearly'],
  address: ['256.0.0.1'],
  bytes: ['text'],
  data: [{ a: NaN }, new Map(), { a: new Set([1]) }, 1n],
};

function moveProcessTo(zone: string) {
  const before = process.env.TZ;
  process.env.TZ = zone;
  onTestFinished(() => void (before === undefined ? delete process.env.TZ : (process.env.TZ = before)));
}

export const values = defineSuite('values', (kit) => {
  kit.useModels({ values: { Box, Sample } }, { tables: 'each' });

  for (const [field, samples] of Object.entries(KEPT)) {
    kit.test(`${field} is the same by every route`, async () => {
      for (const value of samples) {
        const box = await Box.objects.create();
        const { pk } = await Sample.objects.create({ box, [field]: value });
        const [bulk] = await Sample.objects.bulkCreate([new Sample({ [field]: value }), new Sample()]);
        const one = Sample.objects.filter({ pk });
        const [prefetched] = (await Box.objects.prefetchRelated('sampleSet').get({ pk: box.pk })).sampleSet;
        const routes = [
          (await one.get())[field],
          (await Sample.objects.get({ pk: bulk.pk }))[field],
          prefetched[field],
          (await one.annotate({ copy: F(field) }).get()).copy,
          await Box.objects.filter({ pk: box.pk }).valuesList(`sample__${field}`, { flat: true }).get(),
          await Box.objects
            .filter({ pk: box.pk })
            .valuesList(Subquery(one.values(field)), { flat: true })
            .get(),
        ];
        expect(routes).toEqual(routes.map(() => value));
        expect(
          await one
            .filter({ [field]: value })
            .filter({ [`${field}__in`]: [value] })
            .count(),
        ).toBe(1);
      }
    });
  }

  kit.test('every field holds null', async () => {
    await Sample.objects.create();
    const { id, ...others } = await Sample.objects.values().get();
    expect([typeof id, new Set(Object.values(others))]).toEqual(['number', new Set([null])]);
  });

  kit.test('bytes come back unchanged', async () => {
    const bytes = new Uint8Array(range(256));
    await Sample.objects.create({ bytes });
    const read = (await Sample.objects.get({ bytes__isnull: false })).bytes;
    expect([read instanceof Uint8Array, [...read]]).toEqual([true, [...bytes]]);
    const given = Value(bytes, { outputField: BinaryField() });
    expect([...(await Sample.objects.valuesList(given, { flat: true }).get())]).toEqual([...bytes]);
  });

  kit.test('other spellings are read back in one form', async () => {
    for (const [field, given, read] of NORMALIZED) {
      const { pk } = await Sample.objects.create({ [field]: given });
      expect((await Sample.objects.get({ pk, [field]: given }))[field]).toEqual(read);
    }
  });

  kit.test('a value that its field cannot hold is refused, by name and before any SQL', async () => {
    for (const [field, samples] of Object.entries(REFUSED)) {
      for (const value of samples) {
        await failsBeforeSql(() => Sample.objects.create({ [field]: value }), ValidationError, field);
        await failsBeforeSql(() => Sample.objects.update({ [field]: value }), ValidationError, field);
        await failsBeforeSql(
          () => Sample.objects.bulkCreate([new Sample({ [field]: value })]),
          ValidationError,
          field,
        );
      }
    }
  });

  kit.test('a circular value is refused', async () => {
    const data: Json[] = [];
    data.push(data, data);
    for (const method of ['create', 'update', 'filter'] as const) {
      await failsBeforeSql(
        () => (Sample.objects[method] as (values: object) => unknown)({ data }),
        ValidationError,
        /circular/,
      );
    }
  });

  kit.test('a filter compares a value that the column could not store', async () => {
    await Sample.objects.create({ integer: 200, small: 1, short: 'abcd', price: '1.00' });
    const matching = { integer__gt: 199.5, small__lt: 2 ** 40, short__lt: 'abcde', price__lt: '1.001' };
    expect(await Sample.objects.filter(matching).count()).toBe(1);
    for (const missing of [
      { integer: 199.5 },
      { integer__in: [200.4] },
      { short: 'abcde' },
      { price: '1.001' },
      { pk: 2n ** 70n },
    ]) {
      expect(await Sample.objects.filter(missing).count()).toBe(0);
    }
  });

  for (const zone of ['America/Los_Angeles', 'Pacific/Tongatapu']) {
    kit.test(`dates and instants do not shift when the process is in ${zone}`, async () => {
      moveProcessTo(zone);
      const instant = new Date('2024-03-01T00:00:00Z');
      await Sample.objects.create({ day: '2024-03-01', instant });
      await (await Sample.objects.get()).save();
      const found = Sample.objects.filter({ day: '2024-03-01', day__day: 1, instant__date: '2024-03-01' });
      expect(await found.valuesList('day', 'instant')).toEqual([['2024-03-01', instant]]);
    });
  }

  kit.test('microseconds survive reading, filtering and saving', async () => {
    const first = await Sample.objects.create({ instant: '2024-03-01T00:00:00.123400Z' });
    const second = await Sample.objects.create({ instant: '2024-03-01T00:00:00.123900Z' });
    const read = await Sample.objects.get({ pk: first.pk });
    expect((await Sample.objects.get({ instant: read.instant })).pk).toBe(first.pk);
    expect((await Sample.objects.get({ instant__gt: read.instant })).pk).toBe(second.pk);
    await read.save();
    expect(await Sample.objects.filter({ instant: '2024-03-01T00:00:00.123400Z' }).count()).toBe(1);
  });

  kit.test('a key past 2^53 is exact directly, joined, prefetched and aggregated', async () => {
    await Box.objects.bulkCreate([new Box({ id: PAST_SAFE }), new Box({ id: PAST_SAFE - 1n })]);
    await Sample.objects.create({ boxId: PAST_SAFE, big: PAST_SAFE });
    const keys = [
      (await Sample.objects.get()).boxId,
      (await (await Sample.objects.get()).box).pk,
      (await Sample.objects.selectRelated('box').get()).box.pk,
      (await Sample.objects.prefetchRelated('box').get()).box.pk,
      ...Object.values(await Sample.objects.aggregate(Max('box'), Sum('big'))),
    ];
    expect(keys).toEqual(keys.map(() => PAST_SAFE));
  });

  kit.test('a decimal of 19 digits is kept exactly, or else refused', async () => {
    const price = '12345678901234567.10';
    const saved = await Sample.objects.create({ price }).catch((error: unknown) => error);
    if (saved instanceof PlectrumError) {
      expect([saved.message, await Sample.objects.count()]).toEqual([expect.stringMatching(/digits/), 0]);
    } else {
      expect([(await Sample.objects.get()).price, await Sample.objects.aggregate(Sum('price'))]).toEqual([
        price,
        { price__sum: price },
      ]);
    }
  });

  kit.test('an automatic key past 2^53 names the cure, and is never rounded', async () => {
    const { operations } = connection();
    const { pk } = await Sample.objects.create();
    const [table, id] = [Sample.meta.dbTable, 'id'].map((name) => operations.quoteName(name));
    await connection().query(`UPDATE ${table} SET ${id} = %s WHERE ${id} = %s`, [PAST_SAFE, pk]);
    await fails(() => Sample.objects.all(), PlectrumError, /bigint: true/);
  });

  kit.test('JSON keeps text and numbers apart, and a missing key apart from null', async () => {
    await Sample.objects.create({ short: 'text', data: { a: '42', b: null, list: [1, [2]] } });
    await Sample.objects.create({ short: 'int', data: { a: 42 } });
    const find = (condition: object) =>
      Sample.objects.filter(condition).orderBy('pk').valuesList('short', { flat: true });
    expect(await find({ data__a: '42' })).toEqual(['text']);
    expect(await find({ data__a: 42 })).toEqual(['int']);
    expect(await find({ data__b: null })).toEqual(['text']);
    expect(await find({ data__b__isnull: true })).toEqual(['int']);
    expect(await find({ data__list__1__0: 2, data__hasKeys: ['a', 'b'] })).toEqual(['text']);
    expect(await Sample.objects.orderBy('pk').valuesList('data__a', KT('data__a'))).toEqual([
      ['42', '42'],
      [42, '42'],
    ]);
  });

  kit.test('rows are grouped, made distinct and ordered by a JSON key', async () => {
    await Sample.objects.bulkCreate([10, 9, 10].map((a, b) => new Sample({ data: { a, b } })));
    const keys = Sample.objects.valuesList('data__a').orderBy('data__a');
    expect(await keys.annotate({ n: Count('*') })).toEqual([
      [9, 1],
      [10, 2],
    ]);
    expect(await keys.distinct()).toEqual([[9], [10]]);
    expect(await keys.annotate({ n: Count('*') }).filter(Q({ n: 7 }).or({ data__a: 9 }))).toEqual([[9, 1]]);
  });

  kit.test('JSON contains and containedBy', { needs: 'supportsJsonContains' }, async () => {
    await Sample.objects.create({ data: { a: [1, 2], b: { c: 'x' } } });
    const count = (condition: object) => Sample.objects.filter(condition).count();
    expect(await count({ data__contains: { a: [2], b: {} } })).toBe(1);
    expect(await count({ data__contains: { a: ['2'] } })).toBe(0);
    expect(await count({ data__b__containedBy: { c: 'x', d: 1 } })).toBe(1);
  });

  kit.test('JSON and the console show fields, annotations and loaded relations only', async () => {
    await Sample.objects.create({ box: await Box.objects.create({ id: 7n }), big: 1n });
    const sample = await Sample.objects
      .only('big', 'box')
      .selectRelated('box')
      .annotate({ two: Value(2) })
      .get();
    const shown = { id: sample.id, boxId: '7', big: '1', two: 2, box: { id: '7' } };
    expect(JSON.parse(JSON.stringify(sample))).toEqual(shown);
    expect(inspect(sample)).toMatch(/^Sample \{[^]*big: 1n[^]*Box \{ id: 7n \}/);
    expect(inspect(sample)).not.toMatch(/Symbol|meta|peers/);
  });
});
