import {
  CASCADE,
  CharField,
  CheckConstraint,
  connection,
  createTables,
  dropTables,
  Excluded,
  F,
  FieldError,
  ForeignKey,
  IntegerField,
  IntegrityError,
  JSONField,
  JSONRemove,
  JSONSet,
  model,
  NotSupportedError,
  PlectrumError,
  Q,
  UniqueConstraint,
  VersionField,
} from '@plectrum/core';
import { beforeEach, expect, onTestFinished } from 'vitest';
import { defineSuite, type Gate } from '../kit.js';
import { fails, failsBeforeSql, range, unchecked } from '../support.js';

class Site extends model('writes.Site') {}

class Counter extends model('writes.Counter', {
  fields: {
    path: CharField({ maxLength: 9, unique: true }),
    hits: IntegerField({ default: 1 }),
    earlier: IntegerField({ default: 0 }),
    site: ForeignKey(Site, { onDelete: CASCADE, null: true }),
    details: JSONField({ null: true }),
    version: VersionField(),
  },
  constraints: [CheckConstraint({ name: 'writes_hits_are_counted', condition: Q({ hits__gte: 0 }) })],
}) {}

class Banner extends model('writes.Banner', {
  extends: [Counter],
  fields: { width: IntegerField({ default: 1 }) },
}) {}

class Seat extends model('writes.Seat', {
  fields: { row: IntegerField(), place: IntegerField() },
  constraints: [UniqueConstraint({ name: 'writes_one_to_a_seat', fields: ['row', 'place'] })],
}) {}

class Lease extends model('leases.Lease', {
  fields: {
    room: IntegerField(),
    ended: IntegerField({ null: true }),
    renewals: IntegerField({ default: 0 }),
  },
  constraints: [
    UniqueConstraint({ name: 'writes_open_lease', fields: ['room'], condition: Q({ ended: null }) }),
  ],
}) {}

const counters = () => Counter.objects.orderBy('path').valuesList('path', 'hits', 'earlier', 'version');

const upsert = (rows: [path: string, hits: number][], options: object) =>
  Counter.objects.bulkCreate(
    rows.map(([path, hits]) => new Counter({ path, hits })),
    {
      updateConflicts: true,
      uniqueFields: connection().features.supportsUpdateConflictsWithTarget ? ['path'] : [],
      ...options,
    },
  );

const editsJson: Gate = ({ operations }) => operations.spelling('jsonWithKeys') !== undefined;

export const writes = defineSuite('writes', (kit) => {
  kit.useModels({ writes: { Site, Counter, Banner, Seat } }, { tables: 'each' });
  beforeEach(async () => {
    await Counter.objects.create({ path: 'a', hits: 5 });
    await Banner.objects.create({ path: 'b', hits: 7 });
  });

  kit.test('update gives the rows as they became, though they no longer match', async () => {
    const few = Counter.objects.filter({ hits__lt: 6 });
    const [row, ...others] = await few.update({ hits: F('hits').mul(2) }, { returning: true });
    expect([row instanceof Counter, row.hits, row.version, others]).toEqual([true, 10, 2, []]);
    await row.save();
    expect(await few.update({ hits: 1 }, { returning: true })).toEqual([]);
    expect(
      await Banner.objects
        .filter({ site__isnull: true })
        .update({ hits: 1, width: 3 }, { returning: ['path', 'hits', 'width'] }),
    ).toStrictEqual([{ path: 'b', hits: 1, width: 3 }]);
    await Site.objects.create({ id: 1 });
    const rekey = () => Site.objects.update({ id: 2 }, { returning: ['pk'] });
    if (connection().features.canReturnRowsFromUpdate) expect(await rekey()).toEqual([{ pk: 2 }]);
    else await failsBeforeSql(rekey, NotSupportedError, /changes their keys/);
    for (const returning of [['hist'], [], 'hits', ['site__id']])
      await failsBeforeSql(() => few.update({ hits: 1 }, { returning: unchecked(returning) }), FieldError);
  });

  kit.test('of rival updates, only one gets the row back', async () => {
    const claims = range(4).map(() =>
      Counter.objects.filter({ hits: 5 }).update({ hits: 6 }, { returning: ['path'] }),
    );
    expect((await Promise.all(claims)).flat()).toEqual([{ path: 'a' }]);
  });

  kit.test(
    'an upsert computes from both rows as they were',
    { needs: 'supportsConflictExpressions' },
    async () => {
      await upsert(
        [
          ['a', 2],
          ['c', 3],
        ],
        { updateValues: { hits: F('hits').add(Excluded('hits')), earlier: F('hits') } },
      );
      expect(await counters()).toEqual([
        ['a', 7, 5, 2],
        ['b', 7, 0, 1],
        ['c', 3, 0, 1],
      ]);
      await upsert(
        [
          ['a', 9],
          ['b', 1],
        ],
        {
          updateFields: ['hits'],
          updateValues: { earlier: -1 },
          updateWhere: { hits__lt: Excluded('hits') },
        },
      );
      expect(await counters()).toEqual([
        ['a', 9, -1, 3],
        ['b', 7, 0, 1],
        ['c', 3, 0, 1],
      ]);
      await failsBeforeSql(() => upsert([['a', 1]], { updateValues: { hist: 1 } }), FieldError, /hist/);
      await failsBeforeSql(() => Counter.objects.update({ hits: Excluded('hits') }), FieldError, /Excluded/);
    },
  );

  kit.test('JSONSet and JSONRemove change part of a document', { needs: editsJson }, async () => {
    const edited = async (details: unknown, edit: object) => {
      const row = Counter.objects.filter({ path: 'a' });
      await row.update({ details: unchecked(details) });
      await row.update({ details: unchecked(edit) });
      return (await row.get()).details;
    };
    const odd = 'a"b\'.c$[0] ?%s\\';
    const cases: [before: unknown, edit: object, after: unknown][] = [
      [{ size: { h: 1 } }, JSONSet('details', { size__w: 3 }), { size: { h: 1, w: 3 } }],
      [
        {},
        JSONSet('details', { a__b__c: 'x', a__d: [1, { e: null }] }),
        { a: { b: { c: 'x' }, d: [1, { e: null }] } },
      ],
      [null, JSONSet('details', { a: true, b: null, c: '1' }), { a: true, b: null, c: '1' }],
      [{ a: 1 }, JSONSet('details', { a__b: 2 }), { a: { b: 2 } }],
      [{ a: { b: 1 } }, JSONSet('details', { a: { c: 2 } }), { a: { c: 2 } }],
      [{ list: [1, { n: 2 }] }, JSONSet('details', { list__1__n: 5, list__0: 0 }), { list: [0, { n: 5 }] }],
      [
        { n: 1 },
        JSONSet('details', { hits: F('hits'), path: F('path'), copy: F('details__n') }),
        { n: 1, hits: 5, path: 'a', copy: 1 },
      ],
      [{}, JSONSet('details', { [odd]: odd }), { [odd]: odd }],
      [{ size: { h: 1, w: 3 }, x: 1 }, JSONRemove('details', 'size__w', 'x', 'no__such'), { size: { h: 1 } }],
      [{ list: [1, 2, 3] }, JSONRemove('details', 'list__1'), { list: [1, 3] }],
      [{ [odd]: 1, a: 'text' }, JSONRemove(JSONSet('details', { b: 2 }), odd, 'a__b'), { a: 'text', b: 2 }],
      [null, JSONRemove('details', 'a'), null],
    ];
    for (const [before, edit, after] of cases) expect(await edited(before, edit)).toEqual(after);
    const deep = range(17)
      .map(() => 'a')
      .join('__');
    for (const edit of [
      () => JSONSet('hits', { a: 1 }),
      () => JSONSet('details', {}),
      () => JSONSet('details', { [deep]: 1 }),
    ])
      await failsBeforeSql(() => Counter.objects.update({ details: edit() }), PlectrumError);
  });

  kit.test('an IntegrityError says what was broken', async () => {
    const details = async (write: () => unknown) => {
      const { kind, model: broken, fields, constraint } = await fails(write, IntegrityError);
      return { kind, broken, fields, constraint };
    };
    await Seat.objects.create({ id: 1, row: 1, place: 1 });
    expect(await details(() => Banner.objects.create({ path: 'a' }))).toMatchObject({
      kind: 'unique',
      broken: Counter,
      fields: ['path'],
    });
    expect(await details(() => Seat.objects.create({ id: 2, row: 1, place: 1 }))).toEqual({
      kind: 'unique',
      broken: Seat,
      fields: ['row', 'place'],
      constraint: 'writes_one_to_a_seat',
    });
    expect(await details(() => Seat.objects.create({ id: 1, row: 2, place: 1 }))).toMatchObject({
      kind: 'unique',
      fields: ['id'],
    });
    expect(await details(() => Counter.objects.update({ hits: -1 }))).toMatchObject({
      kind: 'check',
      broken: Counter,
      constraint: 'writes_hits_are_counted',
    });
    expect(await details(() => Counter.objects.update({ earlier: F('siteId') }))).toMatchObject({
      kind: 'notNull',
      broken: Counter,
      fields: ['earlier'],
    });
    const { kind, fields } = await details(() => Counter.objects.create({ path: 'c', siteId: 9 }));
    expect([kind, fields ?? ['site']]).toEqual(['foreignKey', ['site']]);
  });
});

const hasPartialIndexes: Gate = (database) =>
  database.schemaEditor((editor) => editor.supports.partialIndexes, { collectSql: true });

export const conditionalUpserts = defineSuite('writes on a conditional constraint', (kit) => {
  kit.useModels({ leases: { Lease } }, { tables: 'none' });

  kit.test(
    'an upsert finds it by its fields',
    { needs: ['supportsConflictExpressions', hasPartialIndexes] },
    async () => {
      await createTables();
      onTestFinished(() => dropTables());
      await Lease.objects.bulkCreate([new Lease({ room: 1, ended: 1 }), new Lease({ room: 1 })]);
      await Lease.objects.bulkCreate([new Lease({ room: 1 })], {
        updateConflicts: true,
        uniqueFields: ['room'],
        updateValues: { renewals: F('renewals').add(1) },
      });
      expect(await Lease.objects.orderBy('pk').valuesList('renewals', { flat: true })).toEqual([0, 1]);
    },
  );
});
