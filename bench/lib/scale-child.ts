// Takes one measurement of size in a process of its own: node --expose-gc scale-child.js <what> <rows> <db> <url>
import { setImmediate } from 'node:timers/promises';
import {
  BooleanField,
  CASCADE,
  CharField,
  connection,
  createTables,
  DateTimeField,
  DecimalField,
  dropTables,
  ForeignKey,
  IntegerField,
  model,
  setup,
  teardown,
} from '@plectrum/core';
import type { DatabaseName, Loose } from './contender.js';
import { median } from './report.js';

const BACKENDS = { postgres: 'postgres', sqlite: 'sqlite', mariadb: 'mysql' };
const [what, size, db, url] = process.argv.slice(2) as [
  keyof typeof measurements,
  string,
  DatabaseName,
  string,
];
const rows = Number(size);

class Shelf extends model('scale.Shelf', { fields: { name: CharField({ maxLength: 40 }) } }) {}

class Item extends model('scale.Item', {
  fields: {
    shelf: ForeignKey('scale.Shelf', { onDelete: CASCADE }),
    title: CharField({ maxLength: 40 }),
    views: IntegerField(),
    price: DecimalField({ maxDigits: 10, decimalPlaces: 2 }),
    published: BooleanField(),
    createdAt: DateTimeField(),
  },
}) {}

/** Something that refers to items, so that a cascade has to read them. */
class Note extends model('scale.Note', {
  fields: { item: ForeignKey('scale.Item', { onDelete: CASCADE }) },
}) {}

async function newItems(count: number): Promise<Item[]> {
  await dropTables();
  await createTables();
  await Shelf.objects.bulkCreate(
    Array.from({ length: count / 10 }, (_, i) => new Shelf({ id: i + 1, name: `Shelf ${i}` })),
  );
  const values = (i: number): Loose => ({
    shelfId: 1 + Math.floor(i / 10),
    title: `Item ${i}`,
    views: i,
    price: `${i % 1000}.25`,
    published: i % 2 === 0,
    createdAt: new Date(i * 1001),
  });
  return Array.from({ length: count }, (_, i) => new Item(values(i)));
}

async function milliseconds(work: () => PromiseLike<unknown>): Promise<number> {
  gc!();
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function timeEach(count: number): Promise<Record<string, number>> {
  const items = await newItems(count);
  const bulkCreate = await milliseconds(() => Item.objects.bulkCreate(items));
  if (db === 'postgres') await connection().query('ANALYZE');
  return {
    bulkCreate,
    read: await milliseconds(() => Item.objects.all()),
    prefetch: await milliseconds(() => Shelf.objects.prefetchRelated('itemSet')),
    bulkUpdate: await milliseconds(() => Item.objects.bulkUpdate(items, ['views'])),
    cascade: await milliseconds(() => Shelf.objects.all().delete()),
  };
}

async function bytesEach(load: () => PromiseLike<unknown[]>): Promise<number> {
  // A turn of the event loop first, since the promises that just settled still hold their rows.
  const used = (): Promise<number> => setImmediate().then(() => (gc!(), process.memoryUsage().heapUsed));
  await load().then(() => undefined);
  const before = await used();
  const loaded = await load();
  return ((await used()) - before) / loaded.length;
}

const measurements = {
  /** The first run only warms the code up. */
  time: () => timeEach(10_000).then(() => timeEach(rows)),

  async instances() {
    await Item.objects.bulkCreate(await newItems(rows));
    return {
      instance: await bytesEach(() => Item.objects.all()),
      plain: await bytesEach(() => Item.objects.values()),
    };
  },

  /** Fills the table for `pages` and `stream`, ten thousand rows by the ORM and the rest by copying those. */
  async fill() {
    await Item.objects.bulkCreate(await newItems(10_000));
    const columns = 'shelf_id, title, views, price, published, created_at';
    for (let count = 10_000; count < rows; count += 10_000) {
      await connection().query(
        `INSERT INTO scale_item (${columns}) SELECT ${columns} FROM scale_item WHERE id <= 10000`,
      );
    }
    return {};
  },

  /** The first and the last page of the filled table, whose instants each come many times. */
  async pages() {
    await connection().query('CREATE INDEX scale_item_by_time ON scale_item (created_at, id)');
    if (db === 'postgres') await connection().query('ANALYZE');
    const items = Item.objects.orderBy('createdAt');
    const latest = items.filter({ createdAt: (await items.last())!.createdAt });
    const { next } = await latest.paginate({ size: (await latest.count()) - 20 });
    const times: Record<string, number[]> = { first: [], last: [] };
    for (let run = 0; run < 200; run++) {
      for (const [name, after] of [
        ['first', null],
        ['last', next],
      ] as const) {
        const start = performance.now();
        await items.paginate({ size: 20, after });
        times[name].push(performance.now() - start);
      }
    }
    return { first: median(times.first), last: median(times.last) };
  },

  async stream() {
    let seen = 0;
    for await (const item of Item.objects.slice(0, rows).iterator()) seen += Number(item.id > 0);
    if (seen !== rows) throw new Error(`Streamed ${seen} rows of ${rows}.`);
    return { peakMegabytes: process.resourceUsage().maxRSS / 1024 };
  },
};

const { DatabaseWrapper } = await import(`@plectrum/backend-${BACKENDS[db]}`);
setup({
  apps: { scale: { Shelf, Item, Note } },
  databases: { default: new DatabaseWrapper(db === 'sqlite' ? { name: url } : { url }) },
});
console.log(JSON.stringify(await measurements[what]()));
await teardown();
