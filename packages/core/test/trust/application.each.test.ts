// What `setup()` installs, and the classes that it is given.
import * as orm from '@plectrum/core';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { backend, scratchDatabase } from '../../../../test-support/database.js';

const { ImproperlyConfigured, model, setup, TextField } = orm;

async function open(models) {
  const database = await scratchDatabase();
  setup({ apps: { app: models }, databases: { default: database.wrapper() } });
  await orm.createTables();
  return database;
}
afterEach(() => orm.teardown());

const declareNote = (label = 'app.Note') =>
  class extends model(label, { dbTable: 'note', fields: { text: TextField() } }) {};

describe('setup', () => {
  test('that fails changes nothing', async () => {
    const Note = declareNote();
    await open({ Note });
    await Note.objects.create({ text: 'kept' });
    class Bad extends model('app.Bad', {
      fields: { note: orm.ForeignKey(Note, { onDelete: orm.SET_NULL }) },
    }) {}
    const databases = { default: (await scratchDatabase()).wrapper() };
    expect(() => setup({ apps: { app: { Note, Bad } }, databases })).toThrow(ImproperlyConfigured);
    expect(await Note.objects.all().delete()).toEqual([1, { 'app.Note': 1 }]);
  });

  test.runIf(backend !== 'sqlite')('again leaves an open transaction its connection', async () => {
    const Note = declareNote();
    const database = await open({ Note });
    const reload = () => setup({ apps: { app: { Note } }, databases: { default: database.wrapper() } });
    const block = orm.atomic(async () => {
      await Note.objects.create({ text: 'before' });
      await orm.outsideTransaction(reload);
      await Note.objects.create({ text: 'after' });
      throw new Error(`undo ${await Note.objects.count()}`);
    });
    await expect(block).rejects.toThrow('undo 2');
    expect(await Note.objects.count()).toBe(0);
  });

  test('with other models keeps the earlier ones out of their database', async () => {
    const [Old, New] = [declareNote('app.Old'), declareNote('app.New')];
    await open({ Old });
    await open({ New });
    await expect(Old.objects.create({ text: 'stray' })).rejects.toThrow(ImproperlyConfigured);
    expect(await New.objects.count()).toBe(0);
  });
});

describe("a model's own constructor", () => {
  test("is given a row's values, may make other instances, and cannot alter the row", async () => {
    const Note = declareNote();
    class Tag extends model('app.Tag', { fields: { name: TextField() } }) {
      constructor(values) {
        const draft = new Note({ text: 'draft' });
        super({ ...values, name: values.name.trim() });
        Object.assign(this, { draft, loadedAs: this.name });
      }
    }
    await open({ Note, Tag });
    expect((await Tag.objects.create({ name: ' red ' })).name).toBe('red');
    await Tag.objects.update({ name: ' blue ' });
    for (const [tag] of [await Tag.objects.all(), await Tag.objects.raw('SELECT * FROM app_tag')])
      expect([tag.id, tag.name, tag.loadedAs, tag.draft.text]).toEqual([1, ' blue ', 'blue', 'draft']);
  });

  test('may take other arguments', async () => {
    class Tag extends model('app.Tag', { fields: { name: TextField() } }) {
      constructor(name = '') {
        super({ name: name.trim() });
      }
    }
    await open({ Tag });
    await new Tag(' red ').save();
    expect((await Tag.objects.get()).name).toBe('red');
  });

  test('that throws spoils no later instance', async () => {
    let isBroken = false;
    const Note = declareNote();
    class Tag extends model('app.Tag', { fields: { name: TextField() } }) {
      constructor(values) {
        if (isBroken) throw new Error('broken');
        super(values);
      }
    }
    await open({ Note, Tag });
    await Tag.objects.create({ name: 'red' });
    isBroken = true;
    await expect(Tag.objects.all()).rejects.toThrow('broken');
    expect(new Note({ text: 'kept' }).text).toBe('kept');
  });

  test('may be a class field that reads the others', async () => {
    class Tag extends model('app.Tag', { fields: { name: TextField() } }) {
      loadedAs = this.name;
    }
    await open({ Tag });
    await Tag.objects.create({ name: 'red' });
    expect((await Tag.objects.get()).loadedAs).toBe('red');
  });
});

// Last, since every import after it gives the second copy.
test('setup says so when a model comes from another copy of core', async () => {
  const databases = { default: (await scratchDatabase()).wrapper() };
  vi.resetModules();
  const other = await import('@plectrum/core');
  class Stranger extends other.model('app.Stranger', { fields: { text: other.TextField() } }) {}
  expect(() => setup({ apps: { app: { Stranger } }, databases })).toThrow(/another copy of @plectrum\/core/i);
});
