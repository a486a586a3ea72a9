import {
  BigIntegerField,
  CASCADE,
  Case,
  Cast,
  CharField,
  Coalesce,
  Count,
  DateField,
  DateTimeField,
  F,
  FieldError,
  FilteredRelation,
  ForeignKey,
  Func,
  IntegerField,
  JSONField,
  JSONObject,
  KT,
  Lag,
  LPad,
  Mod,
  model,
  Ntile,
  PlectrumError,
  Prefetch,
  Q,
  RawSQL,
  Round,
  RowRange,
  Sum,
  TruncMonth,
  ValidationError,
  Value,
  When,
  Window,
} from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { failsBeforeSql, names, namesInOrder, unchecked } from '../support.js';

class Money {
  constructor(public cents: bigint) {}
}

const MoneyField = defineField({
  name: 'MoneyField',
  extends: BigIntegerField,
  parse(value) {
    if (value instanceof Money) return value;
    throw new ValidationError('Expected Money.');
  },
  fit() {},
  toDatabase: (money) => money.cents,
  fromDatabase: (cents) => new Money(cents),
});

class Shop extends model('stored.Shop', { fields: { name: CharField({ maxLength: 9 }) } }) {}

class Sale extends model('stored.Sale', {
  fields: {
    name: CharField({ maxLength: 9 }),
    shop: ForeignKey(Shop, { onDelete: CASCADE }),
    size: IntegerField(),
    price: MoneyField(),
    at: DateTimeField({ default: new Date('2024-05-06T07:08:09Z') }),
    tags: JSONField({ default: { colour: 'red' } }),
  },
}) {}

const stored = (queryset: object) => JSON.stringify(queryset);
const withSteps = (...steps: unknown[]) => JSON.stringify({ version: 1, model: 'stored.Sale', steps });
const annotated = (expression: unknown) => ({
  kind: 'annotate',
  args: [{ kind: 'named', name: 'x', args: [expression] }],
});
const SIZE = { kind: 'ref', name: 'size' };

/** One query for each way of building one. */
const samples = () => {
  const sales = Sale.objects.orderBy('name');
  return [
    sales.filter(Q({ size__range: [1, 3] }).xor({ name__in: ['a', Value('d')] }), { at__isnull: false }),
    sales.values({ a: Mod('size', 2), b: Round('size', 1), c: LPad('name', 3, { fillText: '.' }) }),
    sales.values({
      a: KT('tags__colour'),
      b: JSONObject({ n: 'size' }),
      c: Func('size', { function: 'ABS' }),
    }),
    sales.values({
      a: TruncMonth('at', { outputField: DateField() }),
      b: Cast('size', CharField({ maxLength: 3 })),
    }),
    sales.values({ a: Case(When({ size: 1 }, F('size').add(1)), { default: 0 }), b: RawSQL("(';' )", []) }),
    sales.values({
      a: Window(Lag('size', 2, { default: 0 }), { orderBy: F('name').desc({ nullsLast: true }) }),
      b: Window(Sum('size'), {
        partitionBy: 'shop',
        orderBy: 'name',
        frame: RowRange({ start: -1, end: 0 }),
      }),
      c: Window(Ntile(2), { orderBy: 'name' }),
    }),
    sales.values({ n: Count('shop', { distinct: true, filter: Q({ size__gt: 1 }) }) }),
    sales
      .alias({ east: FilteredRelation('shop', { condition: Q({ shop__name: 'east' }) }) })
      .values('east__name'),
    sales.selectRelated({ depth: 1 }).defer('price').exclude({ size: 2 }).reverse().slice(1, 3),
    sales.extra({ select: { one: '1' }, where: ['1 = %s'], params: [1] }).values('name', 'one'),
  ];
};

/** Copies of a stored query, each with one piece of it replaced or taken out. */
function* damagedCopies(piece: unknown): Generator<unknown> {
  yield* [undefined, null, -1.5, 'x)', [], {}];
  if (typeof piece !== 'object' || piece === null) return;
  for (const [key, item] of Object.entries(piece))
    for (const copy of damagedCopies(item))
      yield Array.isArray(piece) ? piece.with(Number(key), copy) : { ...piece, [key]: copy };
}

export const storedQueries = defineSuite('stored queries', (kit) => {
  kit.useModels({ stored: { Shop, Sale } });
  const eastern = () => Sale.objects.filter({ shop__name: 'east' });
  beforeAll(async () => {
    const [east, west] = [
      await Shop.objects.create({ name: 'east' }),
      await Shop.objects.create({ name: 'west' }),
    ];
    for (const [i, name] of [...'abcd'].entries())
      await Sale.objects.create({
        name,
        shop: i < 2 ? east : west,
        size: i + 1,
        price: new Money(BigInt(i)),
      });
  });

  kit.test('every kind of call and expression comes back with the same rows', async () => {
    for (const sample of samples()) {
      const restored = Sale.objects.restore(stored(sample));
      expect(await restored).toEqual(await sample);
      expect(stored(restored)).toBe(stored(sample));
    }
  });

  kit.test('the filters of the queryset that restores it stay, in each part of a union too', async () => {
    expect(await names(eastern().restore(stored(Sale.objects.all())))).toEqual(['a', 'b']);
    expect(await names(eastern().restore(stored(Sale.objects.filter({ size__gt: 1 }))))).toEqual(['b']);
    const nested = Sale.objects.none().union(Sale.objects.none().union(Sale.objects.all()));
    expect(await names(eastern().restore(stored(nested)))).toEqual(['a', 'b']);
    expect(await names(eastern().restore(stored(eastern().union(Sale.objects.all()))))).toEqual(['a', 'b']);
    const west = await Shop.objects.get({ name: 'west' });
    expect(await names(west.saleSet.restore(stored(Sale.objects.all())))).toEqual(['c', 'd']);
    expect(await names(west.saleSet.restore(stored(eastern())))).toEqual([]);
    expect(await names(Sale.objects.none().restore(stored(Sale.objects.all())))).toEqual([]);
  });

  kit.test('so do its database and its prefetches', async () => {
    const elsewhere = stored(Sale.objects.using('elsewhere'));
    expect(await Sale.objects.using('default').restore(elsewhere).count()).toBe(4);
    const salesOf = (size: number) =>
      Shop.objects.prefetchRelated(
        Prefetch('saleSet', { queryset: Sale.objects.filter({ size }), toAttr: 'some' }),
      );
    const [east] = await salesOf(1).restore(stored(salesOf(2).orderBy('name')));
    expect(await names(east.some)).toEqual(['a']);
  });

  kit.test('the calls that it shares with that queryset are made once', async () => {
    const backwards = Sale.objects.orderBy('name').reverse();
    expect(await namesInOrder(backwards.restore(stored(backwards.slice(1))))).toEqual(['c', 'b', 'a']);
    const trading = Shop.objects.filter({ sale__size__gt: 0 });
    expect(await trading.restore(stored(trading)).count()).toBe(4);
  });

  kit.test('it can only read', async () => {
    const update = {
      kind: 'update',
      args: [{ kind: 'named', name: 'size', args: [{ kind: 'value', value: 0 }] }],
    };
    const raw = (text: string) => annotated({ kind: 'raw', options: { object: { strings: [text] } } });
    const call = (name: string, options: object) => ({
      kind: 'call',
      name,
      args: [SIZE],
      options: { object: options },
    });
    const steps = [
      ...['delete', 'collect', 'count', 'insert', 'constructor'].map((kind) => ({ kind })),
      update,
      annotated({ kind: 'exists', query: { model: 'stored.Sale', steps: [update] } }),
      raw('1); DELETE FROM stored_sale; SELECT (1'),
      raw('1 = 1) OR (1 = 1'),
      annotated(call('Func', { function: 'ABS(1)); --', template: '%(function)s', argJoiner: ',' })),
      annotated({ kind: 'window', args: [call('Lag', { count: '1); --' })] }),
    ];
    for (const step of steps) await failsBeforeSql(() => Sale.objects.restore(withSteps(step)), FieldError);
    expect(await Sale.objects.filter({ size__gt: 0 }).count()).toBe(4);
  });

  kit.test('damage to any piece of it gives one of our errors, or a query that can be planned', async () => {
    const outcomes = new Set<string>();
    for (const sample of samples()) {
      for (const copy of damagedCopies(JSON.parse(stored(sample)))) {
        try {
          await Sale.objects.restore(unchecked(JSON.stringify(copy))).toSql();
          outcomes.add('planned');
        } catch (error) {
          outcomes.add(error instanceof PlectrumError ? 'refused' : `${error} for ${JSON.stringify(copy)}`);
        }
      }
    }
    expect([...outcomes].sort()).toEqual(['planned', 'refused']);
  });

  kit.test("the values of a plugin's field are stored through that field", async () => {
    const one = new Money(1n);
    const queries = [
      Sale.objects.filter({ price: one }),
      Sale.objects.filter(Q({ price__in: [one, new Money(9n)] })),
      Sale.objects.filter({ price: Value(one, { outputField: MoneyField() }) }),
      Sale.objects.alias({ cost: Coalesce('price', 'price') }).filter({ cost: one }),
    ];
    for (const query of queries) expect(await names(Sale.objects.restore(stored(query)))).toEqual(['b']);
    expect(await names(Shop.objects.restore(stored(Shop.objects.filter({ sale__price: one }))))).toEqual([
      'east',
    ]);
    await failsBeforeSql(
      () => stored(Sale.objects.filter({ name: new WeakMap() })),
      FieldError,
      /toDatabase/,
    );
  });

  kit.test("a filter keeps the value that a plugin's field was given", async () => {
    const price = new Money(1n);
    const queries = [Sale.objects.filter({ price }), Sale.objects.filter({ price__in: [price] })];
    price.cents = 2n;
    for (const query of queries) expect(await names(query)).toEqual(['b']);
  });
});
