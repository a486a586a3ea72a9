import {
  CASCADE,
  CharField,
  DO_NOTHING,
  F,
  FieldError,
  ForeignKey,
  IntegerField,
  IntegrityError,
  ManyToManyField,
  Max,
  model,
  Q,
  Sum,
  type Expression,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { fails, failsBeforeSql, names, range } from '../support.js';

const COLUMNS = range(10).map((n) => `c${n}`);

class Root extends model('size.Root') {}
class Branch extends model('size.Branch', {
  fields: {
    n: IntegerField(),
    label: CharField({ maxLength: 9, null: true }),
    root: ForeignKey(Root, { onDelete: CASCADE }),
  },
}) {}
class Leaf extends model('size.Leaf', { fields: { branch: ForeignKey(Branch, { onDelete: CASCADE }) } }) {}
class Wide extends model('size.Wide', {
  fields: {
    ...(Object.fromEntries(COLUMNS.map((name) => [name, IntegerField()])) as {}),
    name: CharField({ maxLength: 9, unique: true }),
    parent: ForeignKey('self', { onDelete: DO_NOTHING, null: true, relatedName: '+' }),
    roots: ManyToManyField(Root),
  },
}) {}

const wide = (n: number) =>
  new Wide({ name: `w${n}`, ...Object.fromEntries(COLUMNS.map((name) => [name, n])) });

export const size = defineSuite('size', (kit) => {
  kit.useModels({ size: { Root, Branch, Leaf, Wide } }, { tables: 'each' });

  kit.test('a million values in a list', async () => {
    await Wide.objects.bulkCreate([1, 999_999, 1_000_000].map(wide));
    const million = range(1_000_000);
    expect(await names(Wide.objects.filter({ c0__in: million }))).toEqual(['w1', 'w999999']);
    expect(
      await names(Wide.objects.exclude({ name__in: million.slice(0, 100_000).map((n) => `w${n}`) })),
    ).toEqual(['w1000000', 'w999999']);
  });

  // A database that compared each row with each value would make 20 billion comparisons.
  kit.test('a long list is matched with as many rows, on a column without an index', async () => {
    const root = await Root.objects.create();
    await Branch.objects.bulkCreate(range(100_000).map((n) => new Branch({ n, label: `b${n}`, root })));
    const numbers = range(200_000).map((n) => 299_990 - n);
    for (const condition of [{ n__in: numbers }, { label__in: numbers.map((n) => `b${n}`) }]) {
      expect(await Branch.objects.filter(condition).count()).toBe(9);
      expect(await Branch.objects.exclude(condition).count()).toBe(99_991);
    }
  });

  kit.test('200,000 rows are inserted with their keys, and deleted by a cascade', async () => {
    const root = await Root.objects.create();
    const branches = await Branch.objects.bulkCreate(range(200_000).map((n) => new Branch({ n, root })));
    const sample = [0, 77_777, 199_999];
    expect(
      await Branch.objects.filter({ n__in: sample }).orderBy('n').valuesList('pk', { flat: true }),
    ).toEqual(sample.map((n) => branches[n].pk));
    await Leaf.objects.bulkCreate(sample.map((n) => new Leaf({ branch: branches[n] })));
    expect(await root.delete()).toEqual([
      200_004,
      { 'size.Root': 1, 'size.Branch': 200_000, 'size.Leaf': 3 },
    ]);
  });

  kit.test('20,000 wide rows are inserted together or not at all, and updated', async () => {
    await fails(() => Wide.objects.bulkCreate([...range(20_000), 0].map(wide)), IntegrityError);
    expect(await Wide.objects.count()).toBe(0);
    const rows = await Wide.objects.bulkCreate(range(20_000).map(wide));
    for (const row of rows) row.c1 = row.c9 = 2;
    expect(await Wide.objects.bulkUpdate(rows, ['c1', 'c9'])).toBe(20_000);
    expect(await Wide.objects.aggregate(Sum('c1'), Sum('c9'), Max('c0'))).toEqual({
      c1__sum: 40_000,
      c9__sum: 40_000,
      c0__max: 19_999,
    });
  });

  kit.test('70,000 rows are linked, prefetched and fetched by key', async () => {
    const roots = await Root.objects.bulkCreate(range(70_000).map(() => new Root()));
    const owner = wide(0);
    await owner.save();
    await owner.roots.set(roots);
    const fetched = await Root.objects.prefetchRelated('wideSet');
    expect(fetched.filter((root) => [...root.wideSet].length === 1)).toHaveLength(70_000);
    expect((await Root.objects.inBulk(roots.map((root) => root.pk))).size).toBe(70_000);
    await owner.roots.set(roots.slice(0, 1));
    expect(await owner.roots.count()).toBe(1);
  });

  kit.test('10,000 chained conditions', async () => {
    await Wide.objects.bulkCreate([1, 9_999, 10_000].map(wide));
    const any = range(10_000).reduce<Q>(
      (built, c0) => built.or(c0 % 2 === 0 ? { c0__lt: -c0 } : { c0, c0__gte: 0 }),
      Q(),
    );
    expect(await names(Wide.objects.filter(any))).toEqual(['w1', 'w9999']);
    expect(await names(Wide.objects.exclude(any))).toEqual(['w10000']);
    expect(await names(range(2_000).reduce((rows, c0) => rows.exclude({ c0 }), Wide.objects.all()))).toEqual([
      'w10000',
      'w9999',
    ]);
  });

  kit.test('more equalities than a statement has parameters, among other conditions', async () => {
    await Wide.objects.bulkCreate([1, 70_001, 70_002, 70_003].map(wide));
    const others = Q({ c0: 0.5 }).or({ parent: 1 }).or({ name: 'w70001' }).or({ c0__gt: 70_002 });
    const any = range(70_000).reduce<Q>((built, c0) => built.or({ c0 }), others);
    expect(await names(Wide.objects.filter(any))).toEqual(['w1', 'w70001', 'w70003']);
    expect(await names(Wide.objects.exclude(any))).toEqual(['w70002']);
  });

  kit.test('nesting and paths beyond the limits are refused clearly', async () => {
    const nested = range(50_000).reduce<Q>((built, c0) => built.or({ c0 }).not(), Q({ c1: 1 }));
    await failsBeforeSql(() => Wide.objects.filter(nested), FieldError, /deep|nest/);
    const sum = range(50_000).reduce<Expression>((built) => built.add(1), F('c0'));
    await failsBeforeSql(() => Wide.objects.annotate({ sum }), FieldError, /deep|nest/);
    await failsBeforeSql(
      () => Wide.objects.filter({ [`${'parent__'.repeat(50_000)}c0`]: 1 }),
      FieldError,
      /long|steps|most/,
    );
  });
});
