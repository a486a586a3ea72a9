import {
  atomic,
  BinaryField,
  CharField,
  DateTimeField,
  DecimalField,
  F,
  ForeignKey,
  IntegerField,
  JSONField,
  model,
  postSave,
  preSave,
  SET_NULL,
  TextField,
} from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, statementsOf, unchecked } from '../support.js';

const SetField = defineField({
  name: 'SetField',
  extends: TextField,
  parse: (value) => new Set(value as Iterable<string>),
  toDatabase: (set) => [...set].join(),
  fromDatabase: (text) => new Set(text.split(',')),
});

class Shelf extends model('tracking.Shelf', { fields: { getChanges: IntegerField({ default: 0 }) } }) {}

class Item extends model('tracking.Item', {
  fields: {
    name: CharField({ maxLength: 20, default: 'a' }),
    count: IntegerField({ default: 0 }),
    price: DecimalField({ maxDigits: 5, decimalPlaces: 2, default: '1.50' }),
    seen: DateTimeField({ default: () => new Date(1000) }),
    bytes: BinaryField({ default: () => new Uint8Array([1]) }),
    marks: SetField({ default: () => new Set(['x']) }),
    details: JSONField({ default: { size: { w: 1 }, tags: [] } }),
    shelf: ForeignKey(Shelf, { onDelete: SET_NULL, null: true }),
    changed: DateTimeField({ autoNow: true }),
  },
  trackChanges: true,
}) {}

class Crate extends model('tracking.Crate', {
  extends: [Item],
  fields: { depth: IntegerField({ dbDefault: 4 }) },
}) {}

const stored = () => Item.objects.orderBy('pk').valuesList('name', 'count');

export const tracking = defineSuite('tracking changes', (kit) => {
  kit.useModels({ tracking: { Shelf, Item, Crate } }, { tables: 'each' });

  kit.test('an instance that has not changed is not written, however it came', async () => {
    const made = await Item.objects.create({ shelf: await Shelf.objects.create() });
    const [bulk] = await Item.objects.bulkCreate([new Item({ id: 50 })]);
    const rows = [
      made,
      bulk,
      await Item.objects.get({ pk: made.pk }),
      await Item.objects.only('name').get({ pk: 50 }),
    ];
    for await (const row of Item.objects.iterator()) rows.push(row);
    for (const row of rows) {
      row.name = 'a';
      expect([row.getChanges(), await countQueries(() => row.save())]).toEqual([{}, 0]);
    }
    Object.assign(made, { price: 1.5, seen: new Date(1000), details: { tags: [], size: { w: 1 } } });
    expect(made.getChanges()).toEqual({});
    expect(
      await countQueries(() => Item.objects.updateOrCreate({ pk: 50 }, { defaults: { name: 'a' } })),
    ).toBe(1);
  });

  kit.test('two instances that change different fields keep both changes', async () => {
    const first = await Item.objects.create();
    await Item.objects.update({ changed: new Date(0) });
    const second = await Item.objects.get();
    first.name = 'b';
    second.count = 2;
    expect([first.getChanges(), second.getChanges()]).toEqual([{ name: ['a', 'b'] }, { count: [0, 2] }]);
    await first.save();
    await second.save();
    expect([await stored(), second.getChanges()]).toEqual([[['b', 2]], {}]);
    expect((await Item.objects.get()).changed.getTime()).toBeGreaterThan(0);
  });

  kit.test('a change inside a value is seen', async () => {
    await Item.objects.create();
    const item = await Item.objects.get();
    item.details.size.w = 2;
    item.seen.setTime(2000);
    item.bytes[0] = 7;
    item.marks.add('y');
    const { bytes, ...others } = item.getChanges();
    expect(bytes.map((value: Uint8Array) => value[0])).toEqual([1, 7]);
    expect(others).toEqual({
      details: [
        { size: { w: 1 }, tags: [] },
        { size: { w: 2 }, tags: [] },
      ],
      seen: [new Date(1000), new Date(2000)],
      marks: [new Set(['x']), new Set(['x', 'y'])],
    });
    await item.save();
    const again = await Item.objects.get();
    expect([again.details.size, +again.seen, again.bytes[0], again.marks.size]).toEqual([
      { w: 2 },
      2000,
      7,
      2,
    ]);
  });

  kit.test('receivers see the changes, and may add to them or save again', async () => {
    const item = await Item.objects.create();
    const seen: unknown[] = [];
    const stops = [
      preSave.connect(Item, ({ instance }) => {
        seen.push(instance.getChanges());
        instance.count = 1;
      }),
      postSave.connect(Item, async ({ instance }) => {
        if (instance.name === 'b') await Object.assign(instance, { name: 'c' }).save();
        seen.push(instance.getChanges());
      }),
    ];
    item.name = 'b';
    await item.save().finally(() => stops.forEach((stop) => stop()));
    expect(seen).toEqual([
      { name: ['a', 'b'] },
      { name: ['b', 'c'] },
      { name: ['b', 'c'] },
      { name: ['a', 'b'], count: [0, 1] },
    ]);
    expect([item.getChanges(), await stored()]).toEqual([{}, [['c', 1]]]);
  });

  kit.test('what a save did not write is still a change', async () => {
    const item = await Item.objects.create();
    Object.assign(item, { name: 'b', count: 1 });
    await item.save({ updateFields: ['name'] });
    expect(item.getChanges()).toEqual({ count: [0, 1] });
    const saving = item.save();
    item.count = 2;
    await saving;
    expect(item.getChanges()).toEqual({ count: [1, 2] });
    await fails(() => atomic(() => item.save().then(() => Promise.reject(new RangeError()))), RangeError);
    expect(item.getChanges().count).toEqual([1, 2]);
    await item.save();
    expect(await stored()).toEqual([['b', 2]]);
  });

  kit.test('other writes and reads of an instance keep its record true', async () => {
    const [shelf, item] = [await Shelf.objects.create(), await Item.objects.create()];
    item.count = unchecked(F('count').add(3));
    await item.save();
    item.name = 'b';
    await Item.objects.bulkUpdate([item], ['name']);
    await shelf.itemSet.add(item);
    expect([item.count, item.getChanges()]).toEqual([3, {}]);
    await Item.objects.update({ count: 9 });
    await item.refreshFromDb({ fields: ['count'] });
    Object.assign(item, { name: 'a', count: 3, shelf: null });
    expect(item.getChanges()).toEqual({ name: ['b', 'a'], count: [9, 3], shelfId: [shelf.id, null] });
  });

  kit.test('a value that was never read counts as changed, and a copy is written whole', async () => {
    expect(new Item({ name: 'n' }).getChanges()).toMatchObject({ name: [undefined, 'n'] });
    const item = await Item.objects.create({ name: 'n' });
    const partial = await Item.objects.only('name').get();
    partial.count = 5;
    expect(partial.getChanges()).toEqual({ count: [undefined, 5] });
    await partial.save();
    item.id = 70;
    await item.save();
    await item.delete();
    item.id = 70;
    await item.save();
    expect(await stored()).toEqual([
      ['n', 5],
      ['n', 0],
    ]);
  });

  kit.test('changes to a row that is gone are refused', async () => {
    const item = await Item.objects.create();
    await Item.objects.all().delete();
    await fails(() => item.save({ forceUpdate: true }), Item.NotUpdated);
    item.count = 1;
    await fails(() => item.save(), Item.NotUpdated);
  });

  kit.test('a child tracks changes too, and writes only the tables that have any', async () => {
    const crate = await Crate.objects.create();
    expect([crate.getChanges(), await countQueries(() => crate.save())]).toEqual([{}, 0]);
    crate.count = 2;
    expect(await statementsOf(() => crate.save())).toEqual([expect.stringMatching(/tracking_item/i)]);
  });
});
