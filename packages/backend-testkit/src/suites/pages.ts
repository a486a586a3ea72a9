import {
  BigIntegerField,
  BooleanField,
  CASCADE,
  CharField,
  CompositePrimaryKey,
  Count,
  DateField,
  DateTimeField,
  DecimalField,
  DurationField,
  EnumField,
  F,
  FieldError,
  FloatField,
  ForeignKey,
  IntegerField,
  model,
  PlectrumError,
  RowNumber,
  TimeField,
  UUIDField,
  ValidationError,
  Window,
  type QuerySet,
} from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { failsBeforeSql, range, statementsOf, unchecked } from '../support.js';

class Entry extends model('paged.Entry', {
  fields: {
    rank: IntegerField({ default: 0 }),
    at: DateTimeField({ null: true }),
    big: BigIntegerField({ null: true }),
    amount: DecimalField({ maxDigits: 10, decimalPlaces: 3, null: true }),
    ratio: FloatField({ null: true }),
    text: CharField({ maxLength: 9, null: true }),
    flag: BooleanField({ null: true }),
    day: DateField({ null: true }),
    time: TimeField({ null: true }),
    span: DurationField({ null: true }),
    token: UUIDField({ null: true }),
    size: EnumField({ name: 'paged_size', choices: ['small', 'medium', 'large'], null: true }),
  },
  ordering: ['-rank'],
}) {}

class Line extends model('paged.Line', {
  fields: {
    pk: CompositePrimaryKey('entryId', 'number'),
    entry: ForeignKey(Entry, { onDelete: CASCADE }),
    number: IntegerField(),
  },
}) {}

/** Values that differ as little as their type allows. */
const closeValues = (step: number) => ({
  at: `2024-01-01T00:00:00.00000${step}Z`,
  big: 9_007_199_254_740_992n + BigInt(step),
  amount: `9999999.99${step}`,
  ratio: 0.3 + step * 2 ** -54,
  text: ['', "a'/+", '\u00e9'][step],
  flag: step > 0,
  day: `2024-02-2${7 + step}`,
  time: `00:00:00.00000${step}`,
  span: step / 1000,
  token: `${step * 4}0000000-0000-4000-8000-00000000000${2 - step}`,
  size: (['small', 'medium', 'large'] as const)[step],
});

async function joined(rows: Pick<QuerySet, 'paginate'> | object, size: number): Promise<unknown[]> {
  const all: unknown[] = [];
  let after: string | null = null;
  do {
    const page: { rows: unknown[]; next: string | null } = await (rows as QuerySet).paginate({ size, after });
    all.push(...page.rows);
    after = page.next;
  } while (after && all.length < 50);
  return all;
}

const ids = (rows: { id: number }[]) => rows.map(({ id }) => id);

export const pages = defineSuite('pages', (kit) => {
  kit.useModels({ paged: { Entry, Line } }, { tables: 'each' });
  beforeEach(async () => {
    const values = (i: number) => ({ id: i + 1, rank: i % 2, ...(i % 4 < 3 && closeValues(i % 4)) });
    await Entry.objects.bulkCreate(range(8).map((i) => new Entry(values(i))));
  });

  kit.test("pages follow the model's ordering and then the key, and have no cursor at an end", async () => {
    const first = await Entry.objects.paginate({ size: 4, after: null, before: undefined });
    expect([ids(first.rows), first.previous]).toEqual([[2, 4, 6, 8], null]);
    expect(first.next).toMatch(/^[\w-]+$/);
    const second = await Entry.objects.paginate({ size: 4, after: first.next });
    expect([ids(second.rows), second.next]).toEqual([[1, 3, 5, 7], null]);
    expect(await Entry.objects.paginate({ size: 4, before: second.previous })).toEqual(first);
    expect(await Entry.objects.none().paginate({ size: 4 })).toEqual({
      rows: [],
      next: null,
      previous: null,
    });
    const [statement] = await statementsOf(() => Entry.objects.paginate({ size: 4, after: first.next }));
    expect(statement).not.toMatch(/OFFSET/i);
  });

  kit.test('no row is skipped or repeated by a column of any type', async () => {
    for (const name of Object.keys(closeValues(0))) {
      for (const ordering of [name, `-${name}`]) {
        const rows = Entry.objects.valuesList('id');
        expect(await joined(rows.orderBy(ordering), 1), ordering).toEqual(await rows.orderBy(ordering, 'pk'));
      }
    }
  });

  kit.test('nor when rows come and go, the one at the cursor too', async () => {
    const { next } = await Entry.objects.paginate({ size: 2 });
    await Entry.objects.filter({ id__in: [2, 4] }).delete();
    await Entry.objects.bulkCreate([new Entry({ id: 20, rank: 5 }), new Entry({ id: 21, rank: 1 })]);
    expect(ids((await Entry.objects.paginate({ size: 4, after: next })).rows)).toEqual([6, 8, 21, 1]);
  });

  kit.test('composite keys, groups, distinct values, unions, slices and windows have pages', async () => {
    await Line.objects.bulkCreate(range(6).map((i) => new Line({ entryId: (i % 2) + 1, number: 9 - i })));
    const low = Entry.objects.filter({ id__lt: 3 }).orderBy();
    const queries = [
      Line.objects.orderBy('-entry__rank').values(),
      Entry.objects
        .values('text')
        .annotate({ n: Count('*') })
        .orderBy('n'),
      Entry.objects.values('flag').distinct().orderBy('-flag'),
      Entry.objects.filter({ line__number__gt: 0 }).distinct().values('id'),
      Entry.objects.orderBy('line__number').values('id', 'line__number'),
      low.union(Entry.objects.filter({ rank: 0 }).orderBy()).orderBy('-id'),
      Entry.objects.orderBy('-id').slice(1, 6),
      Entry.objects.orderBy('id').values({ place: Window(RowNumber(), { orderBy: F('id').desc() }) }),
    ];
    for (const rows of queries) {
      const whole = await rows;
      const found = await joined(rows, 2);
      expect(found).toHaveLength(whole.length);
      expect(found).toEqual(expect.arrayContaining(whole));
      expect(await joined(rows, 100)).toEqual(found);
    }
  });

  kit.test('a cursor that is damaged or from another ordering is refused', async () => {
    const next = (await Entry.objects.paginate({ size: 1 })).next!;
    const foreign = (await Entry.objects.orderBy('rank').paginate({ size: 1 })).next;
    const damaged = range(next.length).map(
      (i) => next.slice(0, i) + (next[i] === 'A' ? 'z' : 'A') + next.slice(i + 1),
    );
    for (const after of [
      foreign,
      '',
      'x',
      next.slice(0, -2),
      `${next}AA`,
      7,
      [next],
      'A'.repeat(1e6),
      ...damaged,
    ])
      await failsBeforeSql(
        () => Entry.objects.paginate({ size: 1, after: unchecked(after) }),
        ValidationError,
      );
    await failsBeforeSql(() => Line.objects.paginate({ size: 1, before: next }), ValidationError, /cursor/);
    await failsBeforeSql(
      () => Entry.objects.paginate({ size: 1, after: next, before: next }),
      PlectrumError,
      /both/,
    );
  });

  kit.test('a size must be a whole number from 1 to a billion, and the ordering must stay put', async () => {
    for (const size of [0, -1, 1.5, NaN, '2', undefined, 1e9 + 1])
      await failsBeforeSql(() => Entry.objects.paginate({ size: unchecked(size) }), PlectrumError, /size/);
    await failsBeforeSql(
      () => Entry.objects.orderBy('?').paginate({ size: 1 }),
      PlectrumError,
      /new each time/,
    );
    await failsBeforeSql(
      () => Entry.objects.paginate(unchecked({ size: 1, offset: 1 })),
      FieldError,
      /offset/,
    );
  });
});
