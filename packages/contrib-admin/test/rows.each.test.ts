import { createAdmin, ModelAdmin, TabularInline } from '@plectrum/contrib-admin';
import {
  captureQueries,
  CASCADE,
  CharField,
  CompositePrimaryKey,
  connection,
  Count,
  createTables,
  DateTimeField,
  DB_CASCADE,
  DB_SET_NULL,
  DO_NOTHING,
  ForeignKey,
  IntegerField,
  JSONField,
  model,
  setup,
  teardown,
  VersionField,
} from '@plectrum/core';
import { previewDeletion } from '@plectrum/core/backend';
import { Hono } from 'hono';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';
import { clientOf, linkIn } from './client.js';

const text = (options = {}) => CharField({ maxLength: 40, ...options });

class Shelf extends model('depot.Shelf', {
  fields: { code: text({ primaryKey: true }), name: text(), version: VersionField() },
}) {}
class Slot extends model('depot.Slot', {
  fields: {
    pk: CompositePrimaryKey('shelf', 'place'),
    shelf: ForeignKey(Shelf, { onDelete: CASCADE }),
    place: text(),
    load: IntegerField({ dbDefault: 7 }),
  },
}) {}
class Crate extends model('depot.Crate', {
  fields: {
    name: text({ unique: true }),
    shelf: ForeignKey(Shelf, { null: true, onDelete: CASCADE }),
    at: DateTimeField({ null: true }),
    facts: JSONField({ null: true }),
  },
}) {}
class ColdCrate extends model('depot.ColdCrate', { extends: [Crate], fields: { degrees: IntegerField() } }) {}
class Van extends model('depot.Van') {}
class Trip extends model('depot.Trip', { fields: { van: ForeignKey(Van, { onDelete: DB_CASCADE }) } }) {}
class Stop extends model('depot.Stop', {
  fields: { trip: ForeignKey(Trip, { null: true, onDelete: DB_SET_NULL }) },
}) {}
class Fine extends model('depot.Fine', { fields: { trip: ForeignKey(Trip, { onDelete: DO_NOTHING }) } }) {}

const depot = { Shelf, Slot, Crate, ColdCrate, Van, Trip, Stop, Fine };
const clientFor = (models) =>
  clientOf(createAdmin({ authenticate: () => 'Tester', timeZone: 'Europe/Paris', models }));
const client = clientFor([
  ModelAdmin(Shelf, {
    computed: { slots: Count('slot'), loud: (shelf) => `${shelf.name}!` },
    listDisplay: ['code', 'slots', 'loud'],
    inlines: [TabularInline(Slot, { maxNum: 2 })],
  }),
  ModelAdmin(Crate, { listDisplay: ['name', 'shelf', 'shelf__name', 'at__year'], listFilter: ['at', 'id'] }),
  ...[Slot, ColdCrate, Van, Trip, Stop, Fine],
]);
const crateAt = ({ pk }) => `/depot/crate/change?key=${pk}`;

beforeAll(async () => {
  setup({ apps: { depot }, databases: { default: (await scratchDatabase()).wrapper() } });
  await createTables();
});
afterAll(teardown);

describe('keys', () => {
  test.each(['a/b?c#d', '..', 'x,y', '50% + $', '$', ' é🙂', 'two\r\nlines', 'add', ''])(
    '%j finds its row, alone and in a pair',
    async (code) => {
      const shelf = await Shelf.objects.create({ code, name: 'Odd' });
      await Slot.objects.create({ shelf, place: code, load: 1 });
      const slotPage = /class="row" href="(.*?)"/.exec(await client.page('/depot/slot'))[1];
      expect((await client.submit(slotPage, { load: '2' })).status).toBe(303);
      const shelfPage = /href="(\/depot\/shelf\/change.*?)"/.exec(await client.page(slotPage))[1];
      expect((await client.submit(shelfPage, { name: 'Even', '$0.0.load': '3' })).status).toBe(303);
      expect(await Slot.objects.valuesList('shelfId', 'place', 'load', 'shelf__name')).toEqual([
        [code, code, 3, 'Even'],
      ]);
      expect(await client.page(linkIn(await client.page(shelfPage), 'Slots <'))).toContain('>1 slot<');
      expect((await client.submit(slotPage.replace('change', 'delete'))).status).toBe(303);
      expect((await client.submit(shelfPage.replace('change', 'delete'))).status).toBe(303);
      expect(await Shelf.objects.count()).toBe(0);
    },
  );

  test.each(['', 'x', '1,2', '%25', '9'.repeat(25), '%00'])('%j is no row, and no error', async (key) => {
    for (const name of ['crate', 'shelf', 'slot'])
      expect((await client.send(`/depot/${name}/change?key=${key}`)).status).toBe(404);
    expect((await client.send(`/depot/crate?q=${key}&f.id.from=${key}&f.at.to=${key}`)).status).toBeLessThan(
      500,
    );
  });

  test('a new row does not take the place of one with its key', async () => {
    await Shelf.objects.create({ code: 'A', name: 'First' });
    const { status, text } = await client.submit('/depot/shelf/add', { code: 'A', name: 'Second' });
    expect([status, /id="notes-code"><p class="error"/.test(text)]).toEqual([422, true]);
    expect((await Shelf.objects.get({ code: 'A' })).name).toBe('First');
  });
});

describe('saving', () => {
  test('a parent and its children are saved together or not at all', async () => {
    const values = { code: 'B', name: 'Both', $0: ['0', '1'], '$0.0.place': 'top', '$0.0.load': '' };
    expect((await client.submit('/depot/shelf/add', { ...values, '$0.1.place': 'top' })).status).toBe(422);
    const three = await client.submit('/depot/shelf/add', {
      ...values,
      $0: ['0', '1', '2'],
      '$0.1.place': 'a',
      '$0.2.place': 'b',
    });
    expect(three.text).toContain('There can be at most 2 slots.');
    expect(await Shelf.objects.filter({ code: 'B' }).exists()).toBe(false);
    expect(
      (await client.submit('/depot/shelf/add', { ...values, '$0.1.place': 'low', '$0.1.load': '1' })).status,
    ).toBe(303);
    expect(await Slot.objects.orderBy('place').valuesList('shelfId', 'place', 'load')).toEqual([
      ['B', 'low', 1],
      ['B', 'top', 7],
    ]);
  });

  test('of two saves from one state, one is refused', async () => {
    const crate = await Crate.objects.create({ name: 'Raced' });
    const form = await client.page(crateAt(crate));
    const answers = await Promise.all(
      ['One', 'Two'].map((name) => client.answer(crateAt(crate), form, { name })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([303, 409]);
  });

  test("a child that someone else has changed or deleted stops its parent's save", async () => {
    const shelf = await Shelf.objects.create({ code: 'C', name: 'Old', slotSet: [{ place: 'p', load: 1 }] });
    const path = '/depot/shelf/change?key=C';
    const form = await client.page(path);
    await shelf.slotSet.update({ load: 2 });
    expect((await client.answer(path, form, { name: 'New', '$0.0.load': '3' })).status).toBe(409);
    await shelf.slotSet.all().delete();
    expect((await client.answer(path, form, { name: 'New', '$0.0.load': '3' })).text).toContain(
      'Someone else has deleted this slot',
    );
    expect((await Shelf.objects.get({ code: 'C' })).name).toBe('Old');
  });

  test('what was typed for a row that has gone is kept', async () => {
    const crate = await Crate.objects.create({ name: 'Going' });
    const [path, form] = [crateAt(crate), await client.page(crateAt(crate))];
    await crate.delete();
    const { status, text } = await client.answer(path, form, { name: 'Typed' });
    expect([
      status,
      text.includes('value="Typed"'),
      await Crate.objects.filter({ name: 'Typed' }).count(),
    ]).toEqual([409, true, 0]);
  });

  test('an error that only the database finds is shown beside its field', async () => {
    const crate = await Crate.objects.create({ name: 'Lone' });
    await Crate.objects.create({ name: 'Taken' });
    Crate.prototype.validateUnique = async () => {};
    const { text } = await client
      .submit(crateAt(crate), { name: 'Taken' })
      .finally(() => delete Crate.prototype.validateUnique);
    expect(text).toContain('id="notes-name"><p class="error">Another crate already has this value.');
  });

  test('an instant is read on the clock of the zone, and never guessed', async () => {
    const crate = await Crate.objects.create({ name: 'Timed' });
    const stored = async () => (await Crate.objects.get({ pk: crate.pk })).at?.toISOString();
    expect((await client.submit(crateAt(crate), { at: '2024-03-31T02:30' })).text).toContain(
      'skip this time',
    );
    expect((await client.submit(crateAt(crate), { at: '2024-10-27T02:30' })).text).toMatch(
      /type="text" name="at".*Add \+02:00 for the first, or \+01:00/,
    );
    expect(await stored()).toBeUndefined();
    await client.submit(crateAt(crate), { at: '2024-10-27T02:30:00+01:00' });
    expect(await stored()).toBe('2024-10-27T01:30:00.000Z');
    await client.submit(crateAt(crate), { at: '2024-07-01T00:30' });
    expect(await stored()).toBe('2024-06-30T22:30:00.000Z');
    expect(await client.page('/depot/crate?f.at.from=2024-07-01&f.at.to=2024-07-01')).toContain('>1 crate<');
    expect(await client.page('/depot/crate?f.at.to=2024-06-30')).toContain('>0 crates<');
  });

  test('JSON keeps digits that JavaScript would round', async () => {
    const crate = await Crate.objects.create({ name: 'Exact' });
    await client.submit(crateAt(crate), { facts: '{"n": 12345678901234567891}' });
    await client.submit(crateAt(crate), { name: 'Still exact' });
    expect(await client.page(crateAt(crate))).toContain('12345678901234567891');
  });

  test("a child model has its parent's fields, and a link from the parent's page", async () => {
    expect((await client.submit('/depot/coldcrate/add', { name: 'Ice', degrees: '-4' })).status).toBe(303);
    const cold = await ColdCrate.objects.get();
    const path = linkIn(await client.page(crateAt(cold)), 'As cold crate');
    await client.submit(path, { name: 'Icier', degrees: '-9' });
    expect(await ColdCrate.objects.valuesList('name', 'degrees')).toEqual([['Icier', -9]]);
    expect((await client.submit(path.replace('change', 'delete'))).status).toBe(303);
    expect(await Crate.objects.filter({ name: 'Icier' }).count()).toBe(0);
  });
});

describe('deleting', () => {
  test("the preview follows the database's own rules", async () => {
    const van = await Van.objects.create({ tripSet: [{ stopSet: [{}, {}], fineSet: [{}] }] });
    const counts = async () => {
      const preview = await previewDeletion(Van.objects.all());
      return Object.values(preview).map((part) =>
        [...part].map(([meta, keys]) => `${keys.length} ${meta.objectName}`),
      );
    };
    expect(await counts()).toEqual([['1 Van', '1 Trip'], ['2 Stop'], ['1 Fine']]);
    expect(await client.page(`/depot/van/delete?key=${van.pk}`)).toContain('protected by fines');
    await Fine.objects.all().delete();
    expect((await client.submit(`/depot/van/delete?key=${van.pk}`)).status).toBe(303);
    expect([await Trip.objects.count(), await Stop.objects.count()]).toEqual([0, 2]);
  });

  test('no more is deleted than was shown', async () => {
    const shelf = await Shelf.objects.create({ code: 'D', name: 'Doomed' });
    const preview = await client.page('/depot/shelf/delete?key=D');
    await Crate.objects.create({ name: 'Latecomer', shelf });
    const { status, text } = await client.answer('/depot/shelf/delete?key=D', preview);
    expect([status, text.includes('Latecomer'), await shelf.crateSet.count()]).toEqual([409, true, 1]);
  });
});

describe('lists', () => {
  test('computed columns show, and an expression sorts', async () => {
    const csv = await client.page('/depot/shelf/export?sort=-slots');
    expect(csv.split('\r\n').slice(0, 2)).toEqual(['Code,Slots,Loud', 'B,2,Both!']);
  });

  test('a list takes as many statements at any size, and a large one is not counted', async () => {
    const statements = async () => (await captureQueries(() => client.page('/depot/crate'))).length;
    const few = await statements();
    const shelves = await Shelf.objects.bulkCreate(
      Array.from({ length: 50 }, (_, i) => new Shelf({ code: `S${i}`, name: `Shelf ${i}` })),
    );
    await Crate.objects.bulkCreate(
      Array.from({ length: 15_000 }, (_, i) => new Crate({ name: `Crate ${i}`, shelf: shelves[i % 50] })),
    );
    await connection().execute(backend === 'mysql' ? 'ANALYZE TABLE depot_crate' : 'ANALYZE depot_crate');
    const hasEstimates = backend !== 'sqlite';
    expect([few, await statements()]).toEqual([3, hasEstimates ? 4 : 3]);
    expect(await client.page('/depot/crate')).toMatch(
      hasEstimates ? /About 1\d,\d00 crates/ : /More than 10,000 crates/,
    );
    expect(await client.page('/depot/crate?q=crate')).toContain('More than 10,000 crates');
    expect(await client.page('/depot/crate?q="crate 14999"')).toContain('>1 crate<');
  });

  test('a column of keys sorts by name', async () => {
    await Shelf.objects.filter({ code: 'S47' }).update({ name: 'Zenith' });
    expect((await client.page('/depot/crate/export?sort=-shelf&q=%22e+1499%22')).split('\r\n')[1]).toBe(
      'Crate 14997,Zenith,S47,Zenith,',
    );
  });
});

test('it mounts in Hono, under a path', async () => {
  const admin = createAdmin({ basePath: '/back/office', authenticate: () => 'Tester', models: [Van] });
  const mounted = clientOf(new Hono().all('/back/office/*', ({ req }) => admin(req.raw)).fetch);
  const list = await mounted.page(linkIn(await mounted.page('/back/office'), 'Vans'));
  const { headers } = await mounted.submit(linkIn(list, 'Add van'));
  expect([headers.get('location'), await Van.objects.count()]).toEqual(['/back/office/depot/van', 1]);
});

test.each([
  [{ listDisplay: ['nmae'] }, "no field 'nmae'"],
  [{ listDisplay: ['slot__place'] }, 'a row has many'],
  [{ fields: ['crate__name'] }, 'its own fields'],
  [{ inlines: [TabularInline(Van)] }, 'no such key'],
  [{ listDisplays: [] }, 'listDisplay'],
  [{ permissions: { view: (_user, _row) => true } }, 'with queryset'],
])('the options %j are refused at once', (options, message) => {
  expect(() => clientFor([ModelAdmin(Shelf, options)])).toThrow(message);
});
