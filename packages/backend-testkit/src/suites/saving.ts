import {
  atomic,
  BooleanField,
  CharField,
  connection,
  DatabaseError,
  F,
  FieldError,
  IntegerField,
  IntegrityError,
  Lower,
  model,
  PlectrumError,
  TextField,
  UUIDField,
  Value,
  type DeleteResult,
  type SaveOptions,
} from '@plectrum/core';
import { expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { countQueries, fails, failsBeforeSql, names, range, unchecked } from '../support.js';

class Tag extends model('saving.Tag', {
  fields: {
    name: CharField({ maxLength: 20, unique: true }),
    uses: IntegerField({ default: 0 }),
    note: TextField({ null: true }),
  },
}) {}

class Slug extends model('saving.Slug', {
  fields: { name: CharField({ maxLength: 20 }), hidden: BooleanField({ default: false }) },
}) {
  override async save(options?: SaveOptions) {
    this.name = this.name.toLowerCase();
    await super.save(options);
  }

  override async delete(): Promise<DeleteResult> {
    this.hidden = true;
    await this.save();
    return [0, {}];
  }
}

class Token extends model('saving.Token', {
  fields: {
    id: UUIDField({ primaryKey: true, default: () => crypto.randomUUID() }),
    uses: IntegerField({ default: 0 }),
  },
}) {}

class Bare extends model('saving.Bare') {}

const tags = () => Tag.objects.orderBy('name').valuesList('name', 'uses');

export const saving = defineSuite('saving', (kit) => {
  kit.useModels({ saving: { Tag, Slug, Token, Bare } }, { tables: 'each' });

  kit.test('a new row takes one statement, and so does a change', async () => {
    for (const row of [new Tag({ name: 'a' }), new Token()]) {
      expect(await countQueries(() => row.save())).toBe(1);
      row.uses = 2;
      expect(await countQueries(() => row.save())).toBe(1);
    }
    expect([await tags(), await Token.objects.valuesList('uses')]).toEqual([[['a', 2]], [[2]]]);
  });

  kit.test('a model with only a key is saved, and saved again', async () => {
    const bare = await Bare.objects.create();
    await bare.save();
    await Bare.objects.bulkCreate([new Bare(), new Bare()]);
    expect(await Bare.objects.count()).toBe(3);
  });

  kit.test('forceInsert and forceUpdate do one thing only', async () => {
    const { pk } = await Tag.objects.create({ name: 'a' });
    await fails(() => new Tag({ pk, name: 'b' }).save({ forceInsert: true }), IntegrityError);
    await fails(() => new Tag({ pk: pk + 1, name: 'b' }).save({ forceUpdate: true }), DatabaseError);
    await failsBeforeSql(() => new Tag({ name: 'b' }).save({ forceUpdate: true }), PlectrumError);
    await failsBeforeSql(
      () => new Tag({ pk, name: 'b' }).save({ forceInsert: true, forceUpdate: true }),
      PlectrumError,
    );
    await new Tag({ pk, name: 'c' }).save({ forceUpdate: true });
    expect(await tags()).toEqual([['c', 0]]);
  });

  kit.test('updateFields never inserts, and an empty list does nothing', async () => {
    const tag = await Tag.objects.create({ name: 'a' });
    expect(await countQueries(() => tag.save({ updateFields: [] }))).toBe(0);
    await failsBeforeSql(() => tag.save({ updateFields: ['usse'] }), FieldError, "Did you mean 'uses'?");
    await failsBeforeSql(
      () => tag.save(unchecked({ update_fields: ['uses'] })),
      PlectrumError,
      "Did you mean 'updateFields'?",
    );
    await Tag.objects.all().delete();
    await fails(() => tag.save({ updateFields: ['uses'] }), DatabaseError);
    await fails(() => tag.refreshFromDb(), Tag.DoesNotExist);
    expect(await tags()).toEqual([]);
  });

  kit.test('clearing the key makes a copy', async () => {
    const tag = await Tag.objects.create({ name: 'a', uses: 3 });
    Object.assign(tag, { pk: null, name: 'b' });
    await tag.save();
    expect(await tags()).toEqual([
      ['a', 3],
      ['b', 3],
    ]);
  });

  kit.test('an expression is computed by the database', async () => {
    const tag = await Tag.objects.create({ name: Lower(Value('A')), uses: 1 });
    await tag.refreshFromDb();
    await Tag.objects.update({ uses: 10 });
    tag.uses = F('uses').add(1);
    await tag.save();
    await tag.refreshFromDb();
    expect([tag.name, tag.uses]).toEqual(['a', 11]);
    await failsBeforeSql(() => Tag.objects.create({ name: 'b', uses: F('uses').add(1) }), FieldError, /uses/);
  });

  kit.test('a deferred field that was assigned is saved, and the others are left alone', async () => {
    await Tag.objects.create({ name: 'a', uses: 1 });
    const tag = await Tag.objects.only('note').get();
    await Tag.objects.update({ name: 'renamed' });
    tag.uses = 2;
    await tag.save();
    expect(await tags()).toEqual([['renamed', 2]]);
  });

  kit.test('overrides run for one instance, and not in bulk', async () => {
    const slug = await Slug.objects.create({ name: 'ONE' });
    await Slug.objects.getOrCreate({ name: 'TWO' });
    await Slug.objects.bulkCreate([new Slug({ name: 'BULK' })]);
    await slug.delete();
    expect(await names(Slug.objects.all())).toEqual(['BULK', 'one', 'two']);
    expect((await Slug.objects.filter({ hidden: true }).delete())[0]).toBe(1);
  });

  kit.test('instances are equal by model and key', async () => {
    const tag = await Tag.objects.create({ name: 'a' });
    const others = [await Tag.objects.get(), new Slug({ pk: tag.pk, name: 'a' }), null];
    expect(others.map((other) => tag.equals(other))).toEqual([true, false, false]);
    const unsaved = new Tag();
    expect([unsaved.equals(unsaved), unsaved.equals(new Tag())]).toEqual([true, false]);
  });

  kit.test('getOrCreate builds the row from exact lookups and defaults', async () => {
    const lookup = { name__iexact: 'A', uses: 1 };
    const [made, created] = await Tag.objects.getOrCreate(lookup, { defaults: { name: () => 'a' } });
    const [found, again] = await Tag.objects.getOrCreate(lookup, {
      defaults: { name: () => expect.unreachable() },
    });
    expect([created, again, found.pk, await tags()]).toEqual([true, false, made.pk, [['a', 1]]]);
    await fails(() => Tag.objects.getOrCreate({ name: 'a', uses: 2 }), IntegrityError);
    await Tag.objects.create({ name: 'b', uses: 1 });
    await fails(() => Tag.objects.getOrCreate({ uses: 1 }), Tag.MultipleObjectsReturned);
  });

  kit.test('updateOrCreate has separate values for a new row', async () => {
    const bump = () =>
      Tag.objects.updateOrCreate(
        { name: 'a' },
        { defaults: { uses: F('uses').add(1) }, createDefaults: { uses: 10 } },
      );
    expect([(await bump())[1], (await bump())[1], await tags()]).toEqual([true, false, [['a', 11]]]);
  });

  for (const method of ['getOrCreate', 'updateOrCreate'] as const) {
    kit.test(`twenty racing calls of ${method} make one row`, async () => {
      const call = () => Tag.objects[method]({ name: 'raced' }, { defaults: { uses: 1 } });
      const inTransaction = () =>
        atomic(async () => {
          const result = await call();
          await Bare.objects.create();
          return result;
        });
      const results = await Promise.all(range(20).map((n) => (n % 2 === 0 ? call() : inTransaction())));
      expect(new Set(results.map(([tag]) => tag.pk)).size).toBe(1);
      expect([
        results.filter(([, created]) => created).length,
        await Tag.objects.count(),
        await Bare.objects.count(),
      ]).toEqual([1, 1, 10]);
    });
  }

  kit.test('racing calls of updateOrCreate take turns inside blocks that are under way', async () => {
    for (const round of range(10)) {
      const name = `raced${round}`;
      const lookup = round % 2 === 0 ? { name } : { pk: 1000 * round };
      const call = (uses: number) =>
        atomic(async () => {
          await Bare.objects.create();
          return Tag.objects.updateOrCreate(lookup, { defaults: { name, uses } });
        });
      const results = await Promise.all(range(6).map(call));
      expect(results.map(([tag]) => tag.uses)).toEqual(range(6));
      expect(results.filter(([, created]) => created)).toHaveLength(1);
    }
    expect([await Tag.objects.count(), await Bare.objects.count()]).toEqual([10, 60]);
  });

  kit.test('updateOrCreate fails as create does when another unique field is taken', async () => {
    await Tag.objects.create({ name: 'taken', uses: 1 });
    const plain = await Tag.objects.create({ name: 'taken' }).catch((error: Error) => error);
    expect(plain).toBeInstanceOf(IntegrityError);
    await atomic(async () => {
      const call = Tag.objects.updateOrCreate({ uses: 2 }, { defaults: { name: 'taken' } });
      await expect(call).rejects.toThrow(IntegrityError);
      await expect(call).rejects.toThrow((plain as Error).message);
      expect(await Tag.objects.valuesList('name', 'uses')).toEqual([['taken', 1]]);
    });
  });

  kit.test('bulkCreate gives every instance its own key, in any batches', async () => {
    const made = range(7).map((uses) => new Tag({ name: `t${uses}`, uses, ...(uses === 3 && { pk: 500 }) }));
    expect(await Tag.objects.bulkCreate(made, { batchSize: 2 })).toEqual(made);
    expect(await Tag.objects.orderBy('uses').valuesList('pk', { flat: true })).toEqual(
      made.map((tag) => tag.pk),
    );
    expect(await countQueries(() => Tag.objects.bulkCreate([]))).toBe(0);
    await failsBeforeSql(
      () => Tag.objects.bulkCreate([new Tag({ name: 'x' })], { batchSize: 0 }),
      PlectrumError,
      /batchSize/,
    );
    await failsBeforeSql(() => Tag.objects.bulkCreate([new Bare()]), PlectrumError, /saving\.Tag/);
  });

  kit.test('a bulk write that fails keeps no batch, and leaves no key on an instance', async () => {
    const made = ['a', 'b', 'c', 'a'].map((name) => new Tag({ name }));
    await fails(() => Tag.objects.bulkCreate(made, { batchSize: 1 }), IntegrityError);
    expect([await tags(), made.map((tag) => tag.pk)]).toEqual([[], [null, null, null, null]]);
    const saved = await Tag.objects.bulkCreate(made.slice(0, 3));
    saved[0].name = 'x';
    saved[2].name = 'b';
    await fails(() => Tag.objects.bulkUpdate(saved, ['name'], { batchSize: 1 }), IntegrityError);
    expect(await names(Tag.objects.all())).toEqual(['a', 'b', 'c']);
  });

  kit.test(
    'ignoring conflicts gives an instance its true key or none',
    { needs: 'supportsIgnoreConflicts' },
    async () => {
      await Tag.objects.create({ name: 'b', uses: 1 });
      const made = await Tag.objects.bulkCreate(
        ['a', 'b', 'c'].map((name) => new Tag({ name })),
        { ignoreConflicts: true },
      );
      for (const tag of made)
        expect([null, (await Tag.objects.get({ name: tag.name })).pk]).toContain(tag.pk);
      expect(await tags()).toEqual([
        ['a', 0],
        ['b', 1],
        ['c', 0],
      ]);
    },
  );

  kit.test(
    'updating conflicts writes only the named fields',
    { needs: 'supportsUpdateConflicts' },
    async () => {
      await Tag.objects.create({ name: 'b', uses: 1, note: 'kept' });
      const uniqueFields = connection().features.supportsUpdateConflictsWithTarget ? ['name'] : undefined;
      const rows = ['a', 'b', 'c'].map((name) => new Tag({ name, uses: 5 }));
      await Tag.objects.bulkCreate(rows, { updateConflicts: true, updateFields: ['uses'], uniqueFields });
      for (const tag of rows)
        expect([null, (await Tag.objects.get({ name: tag.name })).pk]).toContain(tag.pk);
      expect(await Tag.objects.orderBy('name').valuesList('uses', 'note')).toEqual([
        [5, null],
        [5, 'kept'],
        [5, null],
      ]);
      await failsBeforeSql(
        () => Tag.objects.bulkCreate(rows, { updateConflicts: true, uniqueFields }),
        PlectrumError,
        /updateFields/,
      );
    },
  );

  kit.test('bulkUpdate writes values, nulls and expressions of the named fields', async () => {
    const [a, b] = await Tag.objects.bulkCreate(
      ['a', 'b', 'c'].map((name) => new Tag({ name, uses: 1, note: name })),
    );
    Object.assign(a, { uses: F('uses').add(5), note: null, name: 'unnamed' });
    Object.assign(b, { uses: 9, note: null });
    expect(await Tag.objects.bulkUpdate([a, b], ['uses', 'note'])).toBe(2);
    expect(await Tag.objects.orderBy('name').valuesList('name', 'uses', 'note')).toEqual([
      ['a', 6, null],
      ['b', 9, null],
      ['c', 1, 'c'],
    ]);
    await failsBeforeSql(() => Tag.objects.bulkUpdate([a], ['id']), PlectrumError, /key/);
    await failsBeforeSql(() => Tag.objects.bulkUpdate([a], []), PlectrumError, /field/);
    await failsBeforeSql(
      () => Tag.objects.bulkUpdate([new Tag({ name: 'x' })], ['uses']),
      PlectrumError,
      /save|key/i,
    );
  });
});
