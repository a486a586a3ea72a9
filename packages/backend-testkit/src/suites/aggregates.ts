import {
  Avg,
  CASCADE,
  CharField,
  Count,
  CumeDist,
  DecimalField,
  DenseRank,
  Exists,
  F,
  FieldError,
  FirstValue,
  ForeignKey,
  IntegerField,
  Lag,
  LastValue,
  Lead,
  model,
  NthValue,
  Ntile,
  NullIf,
  OuterRef,
  PercentRank,
  Q,
  Rank,
  RowNumber,
  RowRange,
  StdDev,
  Sum,
  ValueRange,
  Variance,
  Window,
  type ExpressionNode,
} from '@plectrum/core';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { failsBeforeSql, names, namesInOrder } from '../support.js';

const money = DecimalField({ maxDigits: 6, decimalPlaces: 2 });

class Order extends model('totals.Order', {
  fields: { name: CharField({ maxLength: 9 }), shop: IntegerField() },
  ordering: ['name'],
}) {}
class Line extends model('totals.Line', {
  fields: { order: ForeignKey(Order, { onDelete: CASCADE }), amount: money },
}) {}
class Payment extends model('totals.Payment', {
  fields: { order: ForeignKey(Order, { onDelete: CASCADE, null: true }), amount: IntegerField() },
}) {}

/** By order: its shop, its lines and its payments. One more payment belongs to no order. */
const ORDERS = {
  a: [1, ['10', '10'], [5, 5, 5]],
  b: [1, ['0.10', '0.20', '0.40'], [1]],
  c: [2, [], []],
} as const;

async function load() {
  for (const [name, [shop, lines, payments]] of Object.entries(ORDERS)) {
    const order = await Order.objects.create({ name, shop });
    for (const amount of lines) await Line.objects.create({ order, amount });
    for (const amount of payments) await Payment.objects.create({ order, amount });
  }
  await Payment.objects.create({ amount: 8 });
}

const both = { billed: Sum('line__amount'), paid: Sum('payment__amount') };

export const aggregates = defineSuite('aggregates and windows', (kit) => {
  kit.useModels({ totals: { Order, Line, Payment } });
  beforeAll(load);

  kit.test('sums over two relations do not multiply each other', async () => {
    const orders = Order.objects.annotate(both);
    expect(await orders.orderBy('name').valuesList('billed', 'paid')).toEqual([
      ['20.00', 15],
      ['0.70', 1],
      [null, null],
    ]);
    expect(await Order.objects.aggregate(both, { n: Count('*') })).toEqual({
      billed: '20.70',
      paid: 16,
      n: 3,
    });
    expect(await Order.objects.values('shop').annotate(both).orderBy('shop')).toEqual([
      { shop: 1, billed: '20.70', paid: 16 },
      { shop: 2, billed: null, paid: null },
    ]);
    expect(await namesInOrder(orders.filter({ billed__lte: 20, paid__lte: 15 }).orderBy('paid'))).toEqual([
      'b',
      'a',
    ]);
    expect(await orders.aggregate({ owed: Sum(F('billed').sub(F('paid'))) })).toEqual({ owed: '4.70' });
  });

  kit.test('a computed key with a value in it can be used again', async () => {
    const keyed = Payment.objects.values({ key: NullIf('amount', 8) });
    const nullsFirst = F('key').desc({ nullsFirst: true });
    const groups = keyed.annotate({ n: Count('*') }).annotate({
      weight: F('key').mul(F('n')),
      place: Window(Rank(), { partitionBy: F('key').mod(2), orderBy: F('key').asc() }),
    });
    expect(await groups.orderBy(nullsFirst)).toEqual([
      { key: null, n: 1, weight: null, place: 1 },
      { key: 5, n: 3, weight: 15, place: 2 },
      { key: 1, n: 1, weight: 1, place: 1 },
    ]);
    expect(await keyed.distinct().orderBy(nullsFirst)).toEqual([{ key: null }, { key: 5 }, { key: 1 }]);
  });

  kit.test('one to-many path keeps its plain join', async () => {
    const { sql } = await Order.objects.annotate({ billed: both.billed, n: Count('line') }).toSql();
    expect(sql.match(/SELECT/g)).toHaveLength(1);
  });

  kit.test('filter, distinct and default', async () => {
    const totals = Order.objects.annotate({
      small: Sum('line__amount', { filter: Q({ line__amount__lt: '0.30' }), default: 0 }),
      kinds: Count('payment__amount', { distinct: true }),
      mean: Avg('payment__amount', { default: -1 }),
    });
    expect(await totals.orderBy('name').valuesList('small', 'kinds', 'mean')).toEqual([
      ['0.00', 1, 5],
      ['0.30', 1, 1],
      ['0.00', 0, -1],
    ]);
    expect(
      await Line.objects.none().aggregate({ sum: Sum('amount', { default: '1.5' }), n: Count('*').add(1) }),
    ).toEqual({ sum: '1.50', n: 1 });
  });

  kit.test('the mean and the spread of decimals keep their digits', async () => {
    const lines = Line.objects.filter({ order__name: 'b' });
    const { mean, spread } = await lines.aggregate({
      mean: Avg('amount'),
      spread: Variance('amount', { sample: true }),
    });
    expect([mean, Number(spread)]).toEqual([
      expect.stringMatching(/^0\.233333333333333/),
      expect.closeTo(0.07 / 3, 12),
    ]);
    const one = Payment.objects.filter({ amount: 8 });
    expect(
      await one.aggregate({ whole: StdDev('amount'), sample: StdDev('amount', { sample: true }) }),
    ).toEqual({ whole: 0, sample: null });
  });

  kit.test('a NULL among the values to exclude is ignored, in a subquery and in a list', async () => {
    const paid = Payment.objects.valuesList('order', { flat: true });
    expect(await names(Order.objects.exclude({ pk__in: paid }))).toEqual(['c']);
    expect(await names(Order.objects.exclude({ pk__in: await paid }))).toEqual(['c']);
  });

  kit.test("a subquery can refer to the enclosing query's aggregate", async () => {
    const matching = Payment.objects.filter({ amount: OuterRef('n') });
    const counted = Order.objects.annotate({ n: Count('payment') });
    expect(await names(counted.filter(Exists(matching)))).toEqual(['b']);
    await failsBeforeSql(
      () => Order.objects.annotate({ n: Count('*') }).filter(Exists(matching)),
      FieldError,
      /Count\('pk'\)/,
    );
  });

  const payments = Payment.objects.orderBy('amount', 'pk');
  const over = (expression: ExpressionNode, options = {}) =>
    payments
      .annotate({ result: Window(expression, { orderBy: ['amount', 'pk'], ...options }) })
      .valuesList('result', { flat: true });

  // The amounts are 1, 5, 5, 5 and 8.
  kit.test('ranks', async () => {
    const byAmount = { orderBy: 'amount' };
    expect(await over(RowNumber())).toEqual([1, 2, 3, 4, 5]);
    expect(await over(Rank(), byAmount)).toEqual([1, 2, 2, 2, 5]);
    expect(await over(DenseRank(), byAmount)).toEqual([1, 2, 2, 2, 3]);
    expect(await over(PercentRank(), byAmount)).toEqual([0, 0.25, 0.25, 0.25, 1]);
    expect(await over(CumeDist(), byAmount)).toEqual([0.2, 0.8, 0.8, 0.8, 1]);
    expect(await over(Ntile(2))).toEqual([1, 1, 1, 2, 2]);
  });

  kit.test('values of other rows', async () => {
    expect(await over(Lag('amount', { offset: 2, default: 0 }))).toEqual([0, 0, 1, 5, 5]);
    expect(await over(Lead('amount'))).toEqual([5, 5, 5, 8, null]);
    expect(await over(FirstValue('order__name'), { partitionBy: 'order' })).toEqual([
      'b',
      'a',
      'a',
      'a',
      null,
    ]);
    expect(await over(LastValue('amount'), { frame: RowRange() })).toEqual([8, 8, 8, 8, 8]);
    expect(await over(NthValue('amount', { nth: 2 }))).toEqual([null, 5, 5, 5, 5]);
  });

  kit.test('frames', async () => {
    expect(await over(Sum('amount'), { frame: RowRange({ start: -1, end: 1 }) })).toEqual([
      6, 11, 15, 18, 13,
    ]);
    expect(await over(Sum('amount', { default: 0 }), { frame: RowRange({ start: 1 }) })).toEqual([
      23, 18, 13, 8, 0,
    ]);
    expect(await over(Count('*'), { orderBy: 'amount', frame: ValueRange({ start: -3, end: 0 }) })).toEqual([
      1, 3, 3, 3, 4,
    ]);
    expect(await over(Count('pk', { filter: Q({ amount: 5 }) }))).toEqual([0, 1, 2, 3, 3]);
    expect((await over(Variance('amount'), { frame: RowRange({ start: -1, end: 0 }) })).map(Number)).toEqual([
      0, 4, 0, 0, 2.25,
    ]);
  });

  kit.test('a frame can leave rows out', { needs: 'supportsWindowFrameExclusion' }, async () => {
    expect(await over(Sum('amount'), { orderBy: 'amount', frame: RowRange({ exclusion: 'group' }) })).toEqual(
      [23, 9, 9, 9, 16],
    );
  });

  kit.test('a condition on a window applies after it, and the others before', async () => {
    const ranked = Payment.objects.annotate({ rank: Window(DenseRank(), { orderBy: '-amount' }) });
    const second = ranked.filter({ rank: 2, order__isnull: false });
    expect([
      await second.valuesList('amount', { flat: true }),
      await second.count(),
      await second.exists(),
    ]).toEqual([[1], 1, true]);
    expect(
      await ranked.exclude({ rank: 2 }).orderBy('rank').slice(1).valuesList('amount', { flat: true }),
    ).toEqual([1]);
    expect(await ranked.filter(Q({ rank: 1 }).or({ amount: 1 })).aggregate(Sum('amount'))).toEqual({
      amount__sum: 9,
    });
    expect(await names(Order.objects.filter({ pk__in: second.values('order') }))).toEqual(['b']);
  });

  kit.test('a window ranks groups by their aggregate', async () => {
    const ranked = Order.objects
      .annotate({ n: Count('line') })
      .annotate({ rank: Window(Rank(), { orderBy: '-n' }) });
    expect(await ranked.orderBy('name').valuesList('n', 'rank')).toEqual([
      [2, 2],
      [3, 1],
      [0, 3],
    ]);
    expect(await names(ranked.filter({ rank: 1 }))).toEqual(['b']);
  });
});
