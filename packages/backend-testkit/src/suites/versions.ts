import {
  atomic,
  CASCADE,
  CharField,
  DatabaseError,
  F,
  FieldError,
  ForeignKey,
  IntegerField,
  model,
  ObjectNotUpdated,
  preDelete,
  SET_NULL,
  VersionField,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, failsBeforeSql, range, unchecked } from '../support.js';

class Folder extends model('versions.Folder') {}

class Page extends model('versions.Page', {
  fields: {
    title: CharField({ maxLength: 20, default: 'new' }),
    hits: IntegerField({ default: 0 }),
    folder: ForeignKey(Folder, { onDelete: SET_NULL, null: true }),
    version: VersionField(),
  },
}) {}

class Remark extends model('versions.Remark', {
  fields: {
    page: ForeignKey(Page, { onDelete: CASCADE }),
    text: CharField({ maxLength: 9, default: 'x' }),
    revision: VersionField(),
  },
}) {}

class Poster extends model('versions.Poster', {
  extends: [Page],
  fields: { width: IntegerField({ default: 1 }) },
}) {}

const pages = () => Page.objects.orderBy('pk').valuesList('title', 'version');

export const versions = defineSuite('versions', (kit) => {
  kit.useModels({ versions: { Folder, Page, Remark, Poster } }, { tables: 'each' });

  kit.test('a version starts at 1, and each save raises it in one statement', async () => {
    const page = await Page.objects.create();
    expect(page.version).toBe(1);
    page.title = 'a';
    expect(await countQueries(() => page.save())).toBe(1);
    await page.save({ updateFields: ['hits'] });
    page.hits = unchecked(F('hits').add(1));
    await page.save();
    expect([page.version, page.hits, await pages()]).toEqual([4, 1, [['a', 4]]]);
    page.version = unchecked(F('version').add(1));
    await failsBeforeSql(() => page.save(), FieldError, /rises by itself/);
  });

  kit.test('a stale instance is not saved, however it was read', async () => {
    const page = await Page.objects.create();
    const stale = [
      await Page.objects.get(),
      await Page.objects.only('title').get(),
      new Page({ id: page.id }),
    ];
    await page.save();
    for (const row of stale) {
      row.title = 'lost';
      for (const options of [undefined, { updateFields: ['title' as const] }, { forceUpdate: true }]) {
        const error = await fails(() => row.save(options), Page.NotUpdated, /changed or deleted/);
        expect([error instanceof ObjectNotUpdated, error instanceof DatabaseError]).toEqual([true, true]);
        expect(error).not.toBeInstanceOf(Remark.NotUpdated);
      }
      expect(row.version).toBe(1);
    }
    expect(await pages()).toEqual([['new', 2]]);
    await stale[0].refreshFromDb();
    await stale[0].save();
    expect(await pages()).toEqual([['new', 3]]);
  });

  kit.test('a deleted row does not come back, but a copy and a new key are inserted', async () => {
    const page = await Page.objects.create();
    await page.save();
    await Page.objects.all().delete();
    await fails(() => page.save(), ObjectNotUpdated);
    page.pk = unchecked(null);
    await page.save();
    await new Page({ id: 90, title: 'keyed' }).save();
    expect(await pages()).toEqual([
      ['new', 1],
      ['keyed', 1],
    ]);
  });

  kit.test('of several writers that read one version, one wins', async () => {
    await Page.objects.create();
    const rivals = [];
    for (const _ of range(4)) rivals.push(await Page.objects.get());
    const outcomes = await Promise.allSettled(rivals.map((page) => page.save()));
    expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
    expect(await pages()).toEqual([['new', 2]]);
  });

  kit.test('a stale instance is not deleted, and nor is what refers to it', async () => {
    const page = await Page.objects.create();
    const remark = await Remark.objects.create({ page });
    await Page.objects.update({ hits: 1 });
    await Remark.objects.update({ text: 'y' });
    await fails(() => remark.delete(), Remark.NotUpdated);
    const heard: unknown[] = [];
    const stop = preDelete.connect(Page, ({ instance }) => void heard.push(instance));
    await fails(() => page.delete(), Page.NotUpdated).finally(stop);
    expect([heard, await Remark.objects.valuesList('id'), await pages()]).toEqual([
      [],
      [[remark.id]],
      [['new', 2]],
    ]);
    await page.refreshFromDb();
    expect((await page.delete())[0]).toBe(2);
  });

  kit.test('every other update raises it too', async () => {
    const [folder, page] = [await Folder.objects.create(), await Page.objects.create()];
    await folder.pageSet.add(page, page);
    await page.save();
    await folder.pageSet.remove(page);
    await folder.pageSet.set([page]);
    expect([page.version, await pages()]).toEqual([5, [['new', 5]]]);
    await Folder.objects.all().delete();
    await fails(() => page.save(), ObjectNotUpdated);
    const [updated] = await Page.objects.updateOrCreate({ pk: page.pk }, { defaults: { title: 'b' } });
    expect([updated.version, await pages()]).toEqual([7, [['b', 7]]]);
    await Page.objects.update({ version: 3 });
    expect(await pages()).toEqual([['b', 3]]);
  });

  kit.test('bulkUpdate writes all the instances, or none if one is stale', async () => {
    const rows = await Page.objects.bulkCreate([new Page({ id: 1 }), new Page({ id: 2 })]);
    expect(await Page.objects.bulkUpdate(rows, ['title'])).toBe(2);
    await Page.objects.filter({ id: 2 }).update({ hits: 1 });
    for (const row of rows) row.title = 'lost';
    await fails(() => Page.objects.bulkUpdate(rows, ['title']), Page.NotUpdated);
    expect([rows.map(({ version }) => version), await pages()]).toEqual([
      [2, 2],
      [
        ['new', 2],
        ['new', 3],
      ],
    ]);
  });

  kit.test("a parent's version covers its child's table", async () => {
    const poster = await Poster.objects.create();
    await poster.save({ updateFields: ['width'] });
    await Poster.objects.bulkUpdate([poster], ['width']);
    await Poster.objects.update({ width: 2 });
    poster.width = 9;
    await fails(() => poster.save({ updateFields: ['width'] }), Page.NotUpdated);
    await fails(() => Poster.objects.bulkUpdate([poster], ['width']), Poster.NotUpdated);
    await fails(() => poster.delete(), Poster.NotUpdated);
    expect(await Poster.objects.valuesList('width', 'version')).toEqual([[2, 4]]);
  });

  kit.test('a rollback gives the version back, so that the save can be repeated', async () => {
    const [page, fresh] = [await Page.objects.create(), new Page({ title: 'fresh' })];
    const attempt = () =>
      atomic(async () => {
        await atomic(() => page.save());
        await page.save();
        await fresh.save();
        throw new RangeError();
      });
    await fails(attempt, RangeError);
    expect(page.version).toBe(1);
    await page.save();
    await fresh.save();
    expect(await pages()).toEqual([
      ['new', 2],
      ['fresh', 1],
    ]);
  });

  kit.test('a forced update of a missing row is NotUpdated without a version too', async () => {
    await fails(() => new Folder({ id: 5 }).save({ forceUpdate: true }), Folder.NotUpdated, /no row/);
  });
});
