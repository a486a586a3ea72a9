import {
  Cast,
  CharField,
  DecimalField,
  F,
  IntegerField,
  JSONField,
  model,
  Q,
  Sum,
  Value,
  type ExpressionNode,
  type QuerySet,
} from '@plectrum/core';
import { defineFunction } from '@plectrum/core/backend';
import { beforeAll, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { namesInOrder, range } from '../support.js';

class Item extends model('cache.Item', {
  fields: {
    name: CharField({ maxLength: 9 }),
    size: IntegerField({ null: true }),
    data: JSONField({ null: true }),
  },
  ordering: ['name'],
}) {}

let written = 0;

/** Gives its argument as it is, and counts how often SQL is written for it. */
const Watched = defineFunction({ name: 'Watched', sql: ({ args }) => (written++, args[0]) });

async function timesWritten(action: () => unknown) {
  const before = written;
  await action();
  return written - before;
}

export const statementCache = defineSuite('the statement cache', (kit) => {
  kit.useModels({ cache: { Item } });
  beforeAll(async () => {
    await Item.objects.bulkCreate(
      [1, 2, 3, null].map((size, n) => new Item({ name: 'abcd'[n], size, data: { x: size, y: n } })),
    );
  });

  kit.test('a repeated query with new values writes no SQL', async () => {
    const watched = Item.objects.alias({ seen: Watched('size') });
    const queries: ((n: number) => PromiseLike<unknown>)[] = [
      (n) => watched.filter({ seen__gte: n, name__contains: `${n}` }).slice(n, n + 2),
      (n) => watched.filter({ seen__in: range(n + 1) }).count(),
      (n) => watched.get({ seen: n }),
      (n) => Item.objects.aggregate({ total: Sum(Watched('size').add(n)) }),
      (n) => Item.objects.filter({ name: `${n}` }).update({ size: Watched('size').add(n) }),
      (n) => watched.filter({ seen: -n }).delete(),
    ];
    for (const query of queries) {
      expect(await timesWritten(() => query(1))).toBeGreaterThan(0);
      expect(await timesWritten(async () => [await query(2), await query(3)])).toBe(0);
    }
  });

  kit.test('queries that look alike but need different SQL get their own answers', async () => {
    const where = (...conditions: object[]) => Item.objects.filter(...conditions);
    const alike: [QuerySet, string][] = [
      [where({ size: 1 }), 'a'],
      [where({ size: null }), 'd'],
      [where({ size: 1.5 }), ''],
      [where({ size: 2n ** 40n }), ''],
      [where({ size: F('size') }), 'abc'],
      [where({ size__isnull: true }), 'd'],
      [where({ size__isnull: false }), 'abc'],
      [where({ size__in: [1] }), 'a'],
      [where({ size__in: [] }), ''],
      [where({ size__in: [null] }), ''],
      [where({ size__in: [2, 3, 2.5] }), 'bc'],
      [where({ size__gt: 1 }), 'bc'],
      [where({ size__gt: 2.5 }), 'c'],
      [Item.objects.exclude({ size__gt: 1 }), 'ad'],
      [where({ data__x: 1 }), 'a'],
      [where({ data__y: 1 }), 'b'],
      [where({ data__x: '1' }), ''],
      [where({ data__x: null }), 'd'],
      [where(Q({ size: 1 }).or({ size: 2 }).and({ name: 'b' })), 'b'],
      [where(Q({ size: 1 }).or(Q({ size: 2 }).and({ name: 'b' }))), 'ab'],
      [Item.objects.slice(0, 2), 'ab'],
      [Item.objects.slice(1, 2), 'b'],
      [Item.objects.slice(2), 'cd'],
      [Item.objects.reverse().slice(2), 'ba'],
      [Item.objects.orderBy(F('size').asc({ nullsFirst: true })), 'dabc'],
      [Item.objects.orderBy(F('size').asc({ nullsLast: true })), 'abcd'],
    ];
    for (const [rows, wanted] of [...alike, ...alike.toReversed()])
      expect((await namesInOrder(rows)).join('')).toBe(wanted);
  });

  kit.test("a value's type decides the type of the result, on every run", async () => {
    const first = (expression: ExpressionNode) => Item.objects.valuesList(expression, { flat: true }).first();
    for (const value of [1, 'a', 1.5, 2n, true, new Date(0), null, 1])
      expect(await first(Value(value))).toEqual(value);
    const cast = (decimalPlaces: number) =>
      first(Cast('size', DecimalField({ maxDigits: 5, decimalPlaces })));
    expect([
      await cast(1),
      await cast(2),
      await first(F('size').mul('1.5')),
      await first(F('size').mul('1.255')),
    ]).toEqual(['1.0', '1.00', '1.5', '1.255']);
  });

  kit.test('a value that is used twice, or not at all, leaves the others in their places', async () => {
    for (const n of [1, 2]) {
      const rows = Item.objects
        .alias({ unused: Value(99) })
        .annotate({ more: F('size').add(n * 10) })
        .filter(Q({ pk__in: [], name: 'z' }).or({ more__gt: n * 11 }));
      expect(await rows.orderBy('-more').valuesList('more', { flat: true })).toEqual(
        n === 1 ? [13, 12] : [23],
      );
    }
  });

  kit.test('endless new shapes push old ones out', async () => {
    const old = () => Item.objects.values({ old: Watched('name') }).toSql();
    await old();
    for (const n of range(20_000)) await Item.objects.values({ [`name${n}`]: F('name') }).toSql();
    expect(await timesWritten(old)).toBeGreaterThan(0);
  });
});
