// Relations without a column of their own: a key to a composite key, and a plugin's kind.
import {
  captureQueries,
  CASCADE,
  CharField,
  CompositePrimaryKey,
  Count,
  createTables,
  ForeignKey,
  ForeignObject,
  IntegerField,
  model,
  PROTECT,
  ProtectedError,
  Q,
  SET_NULL,
  setup,
  Sum,
  teardown,
} from '@plectrum/core';
import { defineRelation } from '@plectrum/core/backend';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

const Remarks = defineRelation({
  name: 'Remarks',
  cardinality: 'oneToMany',
  join: ({ model: { modelName } }) => ({
    fields: [['about', 'pk']],
    condition: Q({ kind: modelName }),
    values: () => ({ kind: modelName }),
    onDelete: PROTECT,
  }),
});

class Order extends model('shop.Order', { fields: { remarks: Remarks('shop.Remark') } }) {}
class Remark extends model('shop.Remark', {
  fields: { kind: CharField({ maxLength: 9 }), about: IntegerField() },
}) {}
class Line extends model('shop.Line', {
  fields: {
    pk: CompositePrimaryKey('orderId', 'number'),
    order: ForeignKey('shop.Order', { onDelete: CASCADE, relatedName: 'lines' }),
    number: IntegerField(),
    product: CharField({ maxLength: 9 }),
  },
  ordering: ['product'],
}) {}
class Parcel extends model('shop.Parcel', {
  fields: {
    orderId: IntegerField(),
    lineNumber: IntegerField(),
    weight: IntegerField(),
    line: ForeignObject('shop.Line', {
      onDelete: CASCADE,
      fromFields: ['orderId', 'lineNumber'],
      relatedName: 'parcels',
    }),
  },
  ordering: ['weight'],
}) {}
class Claim extends model('shop.Claim', {
  fields: {
    orderId: IntegerField(),
    lineNumber: IntegerField({ null: true }),
    line: ForeignObject('shop.Line', {
      onDelete: SET_NULL,
      fromFields: ['orderId', 'lineNumber'],
      null: true,
    }),
  },
}) {}

const weights = (rows) => rows.map(({ weight }) => weight);
const products = (rows) => rows.map(({ product }) => product);

describe('with rows', () => {
  let first, second, nails, screws, glue;

  beforeEach(async () => {
    const database = (await scratchDatabase()).wrapper();
    setup({ apps: { shop: { Order, Remark, Line, Parcel, Claim } }, databases: { default: database } });
    await createTables();
    [first, second] = [await Order.objects.create(), await Order.objects.create()];
    nails = await first.lines.create({ number: 1, product: 'nails' });
    screws = await first.lines.create({ number: 2, product: 'screws' });
    glue = await second.lines.create({ number: 1, product: 'glue' });
    await Parcel.objects.create({ line: nails, weight: 1 });
    await nails.parcels.create({ weight: 2 });
    await Parcel.objects.create({ orderId: second.pk, lineNumber: 1, weight: 3 });
  });
  afterEach(() => teardown());

  test('a key to a composite key is compared and followed', async () => {
    expect(weights(await Parcel.objects.filter({ line: nails }))).toEqual([1, 2]);
    expect(weights(await Parcel.objects.exclude({ line: nails }))).toEqual([3]);
    expect(weights(await Parcel.objects.filter({ line__in: [glue, screws] }))).toEqual([3]);
    expect(weights(await Parcel.objects.filter({ line__in: second.lines.all() }))).toEqual([3]);
    expect(weights(await Parcel.objects.filter({ line__product: 'glue' }))).toEqual([3]);
    expect(weights(await Parcel.objects.orderBy('line', '-weight'))).toEqual([3, 2, 1]);
    expect(products(await Line.objects.exclude({ parcels__weight: 1 }))).toEqual(['glue', 'screws']);
    expect(products(await Line.objects.filter({ parcels__isnull: true }))).toEqual(['screws']);
    const totals = Line.objects
      .annotate({ n: Count('parcels'), all: Sum('parcels__weight') })
      .orderBy('product');
    expect(await totals.valuesList('n', 'all')).toEqual([
      [1, 3],
      [2, 3],
      [0, null],
    ]);
  });

  test('it is loaded in every way', async () => {
    const linesOf = async (parcels) => products(await Promise.all(parcels.map(({ line }) => line)));
    const expected = ['nails', 'nails', 'glue'];
    expect(await linesOf(await Parcel.objects.all())).toEqual(expected);
    for (const [rows, count] of [
      [Parcel.objects.selectRelated('line'), 1],
      [Parcel.objects.prefetchRelated('line'), 2],
    ])
      expect(
        await captureQueries(async () => expect(await linesOf(await rows)).toEqual(expected)),
      ).toHaveLength(count);
    const lines = await Line.objects.prefetchRelated('parcels');
    expect(
      await captureQueries(async () => expect(weights(await lines[1].parcels.all())).toEqual([1, 2])),
    ).toEqual([]);
    expect(await Line.objects.select({ parcels: { weight: true, line: { number: true } } })).toEqual([
      { parcels: [{ weight: 3, line: { number: 1 } }] },
      { parcels: [1, 2].map((weight) => ({ weight, line: { number: 1 } })) },
      { parcels: [] },
    ]);
  });

  test('assigning it sets its fields', async () => {
    const parcel = await Parcel.objects.get({ weight: 3 });
    parcel.line = screws;
    await parcel.save();
    expect(await screws.parcels.valuesList('orderId', 'lineNumber')).toEqual([[first.pk, 2]]);
  });

  test('its rule applies when the target is deleted', async () => {
    await Claim.objects.create({ line: nails });
    await first.delete();
    expect(weights(await Parcel.objects.all())).toEqual([3]);
    const claim = await Claim.objects.get();
    expect([claim.orderId, claim.lineNumber, await claim.line]).toEqual([nails.orderId, null, null]);
  });

  test("a plugin's relation keeps to its condition", async () => {
    await Remark.objects.create({ kind: 'other', about: second.pk });
    await first.remarks.create({});
    expect(await Order.objects.filter({ remarks__isnull: false }).valuesList('id')).toEqual([[first.pk]]);
    await expect(first.delete()).rejects.toThrow(ProtectedError);
    await second.delete();
  });
});

test('mistakes are reported by setup', async () => {
  class Box extends model('yard.Box', {
    fields: {
      size: IntegerField(),
      unknown: ForeignObject('self', { onDelete: CASCADE, fromFields: ['sise'], relatedName: '+' }),
      uneven: ForeignObject('self', { onDelete: CASCADE, fromFields: ['size', 'id'], relatedName: '+' }),
      loose: ForeignObject('self', {
        onDelete: CASCADE,
        fromFields: ['id'],
        toFields: ['size'],
        relatedName: '+',
      }),
    },
  }) {}
  const databases = { default: (await scratchDatabase()).wrapper() };
  expect(() => setup({ apps: { yard: { Box } }, databases })).toThrow(
    /needs the field 'sise'.*one field of yard.Box for each part.*must be unique/s,
  );
});
