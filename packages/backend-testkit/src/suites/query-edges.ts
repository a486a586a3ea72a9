import {
  Case,
  connection,
  Count,
  Exists,
  ExtractHour,
  F,
  FilteredRelation,
  Least,
  Max,
  NotSupportedError,
  OuterRef,
  Prefetch,
  Q,
  RawSQL,
  RowNumber,
  Subquery,
  Sum,
  TruncDate,
  TruncMonth,
  Upper,
  ValidationError,
  Value,
  Window,
  type QuerySet,
} from '@plectrum/core';
import { beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, names, namesInOrder } from '../support.js';
import { Crossing, Ferry, fillHarbour, harbour, Permit, Port, Ship } from './harbour.js';

const quoted = (...path: string[]): string =>
  path.map((name) => connection().operations.quoteName(name)).join('.');

/** Queries that are seldom written, and that databases disagree about. */
export const queryEdges = defineSuite('query edges', (kit) => {
  kit.useModels({ sea: harbour });
  beforeEach(fillHarbour);
  const [ports, ships] = [Port.objects, Ship.objects];

  kit.test('a prefetched manager goes on from its queryset, until the relation is changed', async () => {
    const fetch = (queryset: QuerySet) =>
      ports.prefetchRelated(Prefetch('shipSet', { queryset })).get({ name: 'Oslo' });
    const oslo = await fetch(ships.filter({ tons__lt: 500 }));
    expect(await names(oslo.shipSet.filter({ tons__gt: 100 }))).toEqual(['Tern']);
    expect(await namesInOrder(oslo.shipSet.orderBy('tons'))).toEqual(['Auk', 'Tern']);
    const heaviest = await fetch(ships.orderBy('-tons').slice(0, 2));
    expect(await namesInOrder(heaviest.shipSet.filter({ berth__gt: 0 }))).toEqual(['Skua', 'Tern']);
    await oslo.shipSet.add(await ships.get({ name: 'Gull' }));
    expect(await oslo.shipSet.filter({ tons__gt: 0 }).count()).toBe(4);
  });

  kit.test('a prefetch leaves alone the way back that its queryset has loaded', async () => {
    const back = ships.prefetchRelated(
      Prefetch('port', { queryset: ports.annotate({ loud: Upper('name') }) }),
    );
    const bergen = await ports
      .prefetchRelated(Prefetch('shipSet', { queryset: back }))
      .get({ name: 'Bergen' });
    expect([...bergen.shipSet].map((ship) => ship.port.loud)).toEqual(['BERGEN']);
  });

  kit.test('subqueries stand beside aggregates in a condition on groups', async () => {
    const counted = ports.annotate({ fleet: Count('ship') }).orderBy('name');
    const heavy = ships.filter({ tons__gt: 900 });
    const orEmpty = (condition: object) => names(counted.filter(Q(condition).or({ fleet: 0 })));
    const bergen = await ports.get({ name: 'Bergen' });
    expect(await orEmpty({ pk__in: heavy.values('port') })).toEqual(['Alta', 'Bergen']);
    expect(await orEmpty(Q({ pk__in: heavy.values('port') }).not())).toEqual(['Alta', 'Oslo']);
    expect(await orEmpty(Exists(heavy.filter({ port: OuterRef('pk') })))).toEqual(['Alta', 'Bergen']);
    expect(await orEmpty({ pk: Subquery(heavy.values('port')) })).toEqual(['Alta', 'Bergen']);
    expect(await orEmpty({ pk__in: [bergen.pk, ...Array.from({ length: 300 }, (_, i) => -i)] })).toEqual([
      'Alta',
      'Bergen',
    ]);
    expect(await orEmpty({ fleet__in: heavy.values({ one: F('berth').sub(12) }) })).toEqual([
      'Alta',
      'Bergen',
    ]);
    expect(await orEmpty({ fleet__in: Array.from({ length: 300 }, (_, i) => i + 2) })).toEqual([
      'Alta',
      'Oslo',
    ]);
  });

  kit.test('a constant orders nothing', async () => {
    for (const constant of [Value(2), Value(40).desc(), Case({ default: 4 })])
      expect(await namesInOrder(ships.orderBy(constant, 'tons'))).toEqual(['Auk', 'Tern', 'Skua', 'Gull']);
    const placed = ships.annotate({ place: Window(RowNumber(), { orderBy: [Value(2), 'tons'] }) });
    expect((await placed.orderBy('tons')).map(({ place }) => place)).toEqual([1, 2, 3, 4]);
  });

  kit.test('F of a relation orders by the key, and its name as the related model does', async () => {
    expect(await namesInOrder(ships.orderBy(F('port'), 'tons'))).toEqual(['Auk', 'Tern', 'Skua', 'Gull']);
    expect(await namesInOrder(ships.orderBy('port', 'tons'))).toEqual(['Gull', 'Auk', 'Tern', 'Skua']);
    expect(ships.none().ordered).toBe(true);
  });

  kit.test('JSON keys may start with a dash, and be compared with expressions', async () => {
    await ships
      .filter({ name: 'Auk' })
      .update({ log: { '--jobs': 4, tar: { '-z': '-on' }, a: 'x', b: 'x', Auk: 1 } });
    expect(await names(ships.filter({ 'log__--jobs': 4 }))).toEqual(['Auk']);
    expect(await ships.filter({ name: 'Auk' }).valuesList('log__tar__-z', { flat: true })).toEqual(['-on']);
    expect(await names(ships.filter({ log__a__in: ['y', F('log__b')] }))).toEqual(['Auk']);
    await names(ships.filter({ log__hasKeys: ['a', F('name')] })).then(
      (found) => expect(found).toEqual(['Auk']),
      (error) => expect(error).toBeInstanceOf(NotSupportedError),
    );
  });

  kit.test('deep JSON is stored whole, or refused', async () => {
    const log = Array.from({ length: 40 }).reduce<object>((inner) => ({ inner }), { text: '[[{"' });
    await ships.update({ log }).then(
      async () => expect((await ships.first())!.log).toEqual(log),
      (error) => expect(error).toBeInstanceOf(ValidationError),
    );
  });

  kit.test('raw SQL may name the tables that the query joins, and the columns of parents', async () => {
    const name = quoted('sea_port', 'name');
    const ofBergen = ships.filter({ port__name: 'Bergen' });
    expect(await names(ofBergen.extra({ tables: ['sea_port'], where: [`${name} IS NOT NULL`] }))).toEqual([
      'Gull',
    ]);
    const homes = ships.selectRelated('port').annotate({ home: RawSQL(name) });
    expect((await homes.get({ name: 'Gull' })).home).toBe('Bergen');
    expect(await Ferry.objects.values({ load: RawSQL(quoted('tons')) })).toEqual([{ load: 950 }]);
    // In a subquery of that table, the name is the subquery's.
    const inner = ports.extra({ where: [`${name} = 'Oslo'`] });
    expect(await names(ofBergen.filter(Exists(inner)))).toEqual(['Gull']);
    expect(
      await ships
        .filter({ berth: 11 })
        .values('name')
        .extra({ select: { seven: '7' } }),
    ).toEqual([{ name: 'Tern' }]);
  });

  kit.test('a derived table reads the enclosing row, or is refused', async () => {
    const here = ships.filter({ port: OuterRef('pk') });
    const unusual = ports.filter(Exists(here.filter({ tons__gt: 900 }).union(here.filter({ tons__lt: 90 }))));
    if (connection().features.supportsCorrelatedDerivedTables)
      expect(await names(unusual)).toEqual(['Bergen', 'Oslo']);
    else await fails(() => unusual, NotSupportedError, 'OuterRef()');
  });

  kit.test('an update takes rows in the order asked for', { needs: 'supportsOrderedUpdate' }, async () => {
    await ships
      .filter({ port__name__in: ['Oslo', 'Bergen'] })
      .orderBy('-berth')
      .update({ berth: F('berth').add(2) });
    await ships
      .orderBy('-berth')
      .reverse()
      .update({ berth: F('berth').sub(1) });
    expect(await ships.orderBy('pk').valuesList('berth', { flat: true })).toEqual([12, 13, 14, 15]);
    expect(await ships.orderBy('port__name').update({ tons: 1 })).toBe(4);
  });

  kit.test('a write may read its own table in a subquery', async () => {
    const next = Subquery(
      ships
        .values({ next: F('berth').add(1) })
        .orderBy('-berth')
        .slice(0, 1),
    );
    const eider = await ships.create({ name: 'Eider', tons: 45, berth: next, port: (await ports.first())! });
    expect(eider.berth).toBe(15);
    const least = Subquery(
      ships
        .filter({ port: OuterRef('port') })
        .orderBy('tons')
        .values('tons')
        .slice(0, 1),
    );
    await ships.filter({ name: 'Skua' }).update({ tons: least });
    expect((await ships.get({ name: 'Skua' })).tons).toBe(80);
  });

  kit.test(
    'a union is ordered by what values() leaves out, and its parts take the values of the first',
    async () => {
      const both = ships.filter({ tons__gt: 600 }).union(ships.filter({ berth: 12 }));
      expect(await both.orderBy('tons').valuesList('name', { flat: true })).toEqual(['Auk', 'Skua', 'Gull']);
      expect(await both.values('name').orderBy(F('berth').desc()).slice(0, 1)).toEqual([{ name: 'Skua' }]);
      const pairs = ships
        .filter({ berth: 11 })
        .valuesList('name', 'tons')
        .union(ships.filter({ berth: 13 }));
      expect(await pairs.orderBy('tons')).toEqual([
        ['Tern', 300],
        ['Gull', 950],
      ]);
    },
  );

  kit.test('a total may name an earlier one, and a field keeps its meaning', async () => {
    const totals = { heaviest: Max('tons'), capped: Least('heaviest', 700) };
    expect(await ships.aggregate(totals)).toEqual({ heaviest: 950, capped: 700 });
    expect(await ships.orderBy('tons').slice(0, 2).aggregate(totals)).toEqual({ heaviest: 300, capped: 300 });
    expect(await ships.aggregate({ tons: Sum('tons'), most: Max('tons') })).toEqual({
      tons: 1940,
      most: 950,
    });
  });

  kit.test('a filtered relation starts from another', async () => {
    const rows = ships
      .annotate({ capital: FilteredRelation('port', { condition: Q({ port__name: 'Oslo' }) }) })
      .annotate({
        tender: FilteredRelation('capital__ship', { condition: Q({ capital__ship__tons__lt: 100 }) }),
      });
    expect(await names(rows.filter({ tons__gt: 100, tender__isnull: false }))).toEqual(['Skua', 'Tern']);
    expect(await names(rows.exclude({ tender__name: 'Auk' }))).toEqual(['Gull']);
  });

  kit.test('an instance stands for its key wherever that key is compared', async () => {
    const nextPort = Subquery(ships.filter({ berth: OuterRef('berth').add(1) }).values('port'));
    const bergen = await ports.get({ name: 'Bergen' });
    expect(await names(ships.annotate({ nextPort }).filter({ nextPort: bergen }))).toEqual(['Auk']);
    expect(await Crossing.objects.filter({ ferry: await ships.get({ name: 'Gull' }) }).count()).toBe(1);
    expect(await Permit.objects.filter({ pk: await Permit.objects.get() }).count()).toBe(1);
    await fails(() => Crossing.objects.filter({ ferry: bergen }), ValidationError, 'sea.Ferry');
  });

  kit.test('a time zone may be a fixed offset', async () => {
    const timeZone = '-03:30';
    const parts = [
      ExtractHour('seen', { timeZone }),
      TruncMonth('seen', { timeZone }),
      TruncDate('seen', { timeZone }),
    ];
    expect(await ships.valuesList(...parts).get({ name: 'Tern' })).toEqual([
      22,
      new Date('2022-07-01T03:30:00Z'),
      '2022-07-31',
    ]);
  });

  kit.test('a child and its parent share what either has loaded', async () => {
    const ferry = await Ferry.objects.selectRelated('port').get();
    const { ferry: joined } = await ships.selectRelated('ferry', 'port').get({ name: 'Gull' });
    const read = async () =>
      expect([(await (await ferry.shipPtr).port).name, (await joined.port).name]).toEqual([
        'Bergen',
        'Bergen',
      ]);
    expect(await countQueries(read)).toBe(0);
    expect((await (await Ferry.objects.defer('tons').get()).shipPtr).tons).toBe(950);
  });
});
