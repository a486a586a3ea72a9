import {
  AnyValue,
  Case,
  Contains,
  Exact,
  F,
  FieldError,
  GreaterThan,
  In,
  IsNull,
  IStartsWith,
  JSONNull,
  Length,
  LessThanOrEqual,
  Lower,
  NotSupportedError,
  Range,
  StringAgg,
  UUID4,
  UUID7,
  Value,
  When,
} from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, names, range } from '../support.js';
import { fillHarbour, harbour, Port, Ship } from './harbour.js';

/** Lookups as expressions, shifts, slices, and the aggregates and functions that databases spell most differently. */
export const moreExpressions = defineSuite('more expressions', (kit) => {
  kit.useModels({ sea: harbour });
  beforeEach(fillHarbour);
  const ships = Ship.objects;
  const tern = ships.filter({ name: 'Tern' });

  kit.test('a lookup is an expression, with any expression on its left', async () => {
    expect(await names(ships.filter(Exact(Length('name'), 3)))).toEqual(['Auk']);
    expect(await names(ships.filter(GreaterThan(F('tons').div(50), F('berth'))))).toEqual(['Gull']);
    expect(await names(ships.filter(LessThanOrEqual(610, F('tons'))))).toEqual(['Gull', 'Skua']);
    expect(await names(ships.exclude(In(Lower('flag'), ['no'])))).toEqual(['Gull', 'Skua']);
    expect(
      await names(ships.filter(Range(F('berth').add(1), [13, 14]).and(IsNull(Lower('flag'), true)))),
    ).toEqual(['Gull']);
    expect(await names(ships.filter(IStartsWith('name', 's').or(Contains(Lower('name'), 'uk'))))).toEqual([
      'Auk',
      'Skua',
    ]);
    const size = Case(When(GreaterThan('tons', 100), Value('large')), { default: Value('small') });
    expect(await tern.values({ size, heavy: GreaterThan(F('tons').mul(2), 700) })).toEqual([
      { size: 'large', heavy: false },
    ]);
  });

  kit.test('bits shift, and a negative number keeps its sign', async () => {
    const shifted = [
      F('tons').bitLeftShift(30),
      F('tons').bitRightShift(F('berth').sub(9)),
      F('tons').mul(-1).bitRightShift(3),
      F('tons').mul(-1).bitLeftShift(1),
    ];
    expect(await tern.valuesList(...shifted).get()).toEqual([300 * 2 ** 30, 75, -38, -600]);
  });

  kit.test('text is sliced', async () => {
    expect(
      await tern.valuesList(F('name').slice(1, 3), F('name').slice(2), F('name').slice(0, 99)).get(),
    ).toEqual(['er', 'rn', 'Tern']);
    await tern.update({ name: F('name').slice(1) });
    expect(await ships.filter({ name: 'ern' }).count()).toBe(1);
    await fails(() => F('name').slice(-1), FieldError, 'from 0');
    await fails(() => ships.values({ part: F('tons').slice(1) }), FieldError, 'text or an array');
  });

  kit.test('the new expressions survive being stored', async () => {
    const query = ships.filter(Exact(F('name').slice(0, 1), 'S'), { tons__gt: F('berth').bitLeftShift(2) });
    expect(await names(ships.restore(JSON.stringify(query)))).toEqual(['Skua']);
  });

  kit.test('StringAgg joins values in order, once or as they come, and passes over NULL', async () => {
    expect(
      await ships.aggregate({
        all: StringAgg('name', "', \\", { orderBy: '-tons' }),
        flags: StringAgg('flag', Value('|'), { distinct: true, orderBy: 'flag' }),
        light: StringAgg('tons', '+', { filter: GreaterThan(500, F('tons')), ordering: 'berth' }),
        none: StringAgg('name', ',', { filter: Exact('tons', 0), default: '-' }),
      }),
    ).toEqual({ all: "Gull', \\Skua', \\Tern', \\Auk", flags: 'no|se', light: '300+80', none: '-' });
    const flags = Port.objects.annotate({
      flags: StringAgg('ship__flag', ',', { distinct: true, orderBy: 'ship__flag' }),
    });
    expect(await flags.orderBy('name').valuesList('flags', { flat: true })).toEqual([null, null, 'no,se']);
  });

  kit.test('StringAgg is not cut short', async () => {
    const port = (await Port.objects.first())!;
    await ships.bulkCreate(
      range(150).map((i) => new Ship({ name: 'long ship', tons: 0, berth: 100 + i, port })),
    );
    expect((await ships.filter({ tons: 0 }).aggregate({ all: StringAgg('name', '-') })).all).toHaveLength(
      1499,
    );
  });

  kit.test('AnyValue gives a value that is not null', async () => {
    await tern.update({ log: { a: 1 } });
    const found = await ships.aggregate({
      flag: AnyValue('flag'),
      seen: AnyValue('seen'),
      log: AnyValue('log'),
    });
    expect(found).toEqual({
      flag: expect.stringMatching(/no|se/),
      seen: new Date('2022-08-01T02:10:00Z'),
      log: { a: 1 },
    });
  });

  kit.test('UUID4 and UUID7 differ for each row, and have their version', async () => {
    const rows = await ships
      .valuesList(UUID4(), UUID7())
      .catch((error) => void expect(error).toBeInstanceOf(NotSupportedError));
    if (!rows) return;
    expect(new Set(rows.flat()).size).toBe(8);
    for (const [random, timed] of rows) {
      expect(random).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
      expect(timed).toMatch(/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab]/);
      expect(Math.abs(parseInt(timed.replace('-', '').slice(0, 12), 16) - Date.now())).toBeLessThan(600_000);
    }
  });

  kit.test("JSONNull is JSON's null, and not SQL's", async () => {
    await tern.update({ log: JSONNull() });
    expect(await names(ships.filter({ log: JSONNull() }))).toEqual(['Tern']);
    expect(await names(ships.filter({ log__isnull: true }))).toEqual(['Auk', 'Gull', 'Skua']);
  });

  kit.test('inBulk follows values, which need not hold the key', async () => {
    const options = { fieldName: 'berth' } as const;
    expect(await ships.values('name').inBulk([11], options)).toEqual(new Map([[11, { name: 'Tern' }]]));
    expect(await ships.valuesList('name', 'berth').inBulk([12], options)).toEqual(
      new Map([[12, ['Auk', 12]]]),
    );
    expect(await tern.valuesList('tons', { flat: true }).inBulk()).toEqual(
      new Map([[(await tern.get()).pk, 300]]),
    );
  });
});
