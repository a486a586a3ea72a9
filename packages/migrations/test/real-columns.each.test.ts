// Fields that say what their columns are, in queries and through migration files.
import * as p from '@plectrum/core';
import { drift, makeMigrations, showMigrations, sqlMigrate } from '@plectrum/migrations';
import { describe, expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { accepts, pagedKeys, rows, run } from './inspecting.js';
import { newProject, warnings } from './support.js';

const hen = (fields, options = {}) => ({ 'app.Hen': { dbTable: 'hen', fields, ...options } });
const expectSettled = async () => expect([await drift(), await makeMigrations()]).toEqual([[], []]);

describe('EnumField', () => {
  const mood = (choices: string[], options = {}) => p.EnumField({ name: 'mood', choices, ...options });
  const moods = (Hen) => Hen.objects.orderBy('id').valuesList('mood', { flat: true });

  test('holds only its values, which sort as they are listed and are text to functions', async () => {
    const project = await newProject();
    const { Hen } = await project.evolve(
      hen({ mood: mood(['low', "it's", 'high'], { null: true }), note: p.TextField({ default: 'low' }) }),
    );
    await expectSettled();
    const hens = await Hen.objects.bulkCreate(['high', 'low', "it's"].map((each) => new Hen({ mood: each })));
    await expect(Hen.objects.create({ mood: 'sly' })).rejects.toThrow('"sly" is not one of');
    expect(await accepts("insert into hen (mood, note) values ('sly', '')")).toBe(false);
    const found = (filter) => Hen.objects.filter(filter).orderBy('mood').valuesList('mood', { flat: true });
    expect(await found({})).toEqual(['low', "it's", 'high']);
    expect(await pagedKeys(Hen.objects.orderBy('mood'))).toEqual([2, 3, 1]);
    expect(await found({ mood__gt: 'low' })).toEqual(["it's", 'high']);
    expect(await found({ mood__in: ['low', 'sly'] })).toEqual(['low']);
    expect([await found({ mood: 'sly' }), await found({ mood: '1' })]).toEqual([[], []]);
    expect(await found(p.Q({ mood: 'sly' }).not())).toHaveLength(3);
    expect(await found({ mood__icontains: 'OW' })).toEqual(['low']);
    expect(await found({ mood: p.F('note') })).toEqual(['low']);
    expect(await found({ mood__in: Hen.objects.filter({ id: 1 }).values('mood') })).toEqual(['high']);
    expect(await Hen.objects.aggregate({ a: p.Min('mood'), b: p.Max('mood') })).toEqual({
      a: 'low',
      b: 'high',
    });
    expect(
      await Hen.objects
        .values('mood')
        .annotate({ n: p.Count('*') })
        .orderBy('-mood')
        .first(),
    ).toEqual({ mood: 'high', n: 1 });
    await Hen.objects.filter({ id: 1 }).update({ mood: p.F('note') });
    await Hen.objects.bulkUpdate([Object.assign(hens[1], { mood: null })], ['mood']);
    const shown = Hen.objects.annotate({ shown: p.Coalesce('mood', p.Value('none')) });
    expect(await shown.orderBy('id').valuesList('shown', { flat: true })).toEqual(['low', 'none', "it's"]);
    expect(await shown.filter({ shown: 'none' }).count()).toBe(1);
  });

  test('migrations add, rename, reorder and remove values of a shared type, and go back', async () => {
    const project = await newProject();
    const models = (choices: string[], dbDefault: string) => ({
      ...hen(
        { mood: mood(choices, { dbDefault }) },
        { constraints: [p.CheckConstraint({ name: 'awake', condition: p.Q({ mood: 'still' }).not() })] },
      ),
      'app.Cock': { dbTable: 'cock', fields: { mood: mood(choices) } },
    });
    await project.evolve(models(['calm', 'loud', 'still'], 'calm'));
    await run("insert into hen (mood) values ('calm'), ('loud')", "insert into cock (mood) values ('loud')");
    const start = (await showMigrations())[0].name;
    const step = async (choices: string[], dbDefault: string, renames?: Record<string, string>) => {
      const { Hen, Cock } = await project.evolve(models(choices, dbDefault), { renames });
      await expectSettled();
      return [...(await moods(Hen)), ...(await moods(Cock))];
    };
    expect(await step(['shy', 'calm', 'loud', 'still'], 'calm')).toEqual(['calm', 'loud', 'loud']);
    expect(await step(['shy', 'calm', 'loud', 'still', 'new'], 'new')).toEqual(['calm', 'loud', 'loud']);
    await expect(project.make(models(['shy', 'calm', 'Loud', 'still', 'new'], 'new'))).rejects.toThrow(
      /--rename app\.\w+\.mood\.loud=Loud/,
    );
    const renames = { 'app.Cock.mood.loud': 'Loud' };
    expect(await step(['shy', 'calm', 'Loud', 'still', 'new'], 'new', renames)).toEqual([
      'calm',
      'Loud',
      'Loud',
    ]);
    expect(await step(['still', 'Loud', 'calm'], 'calm')).toEqual(['calm', 'Loud', 'Loud']);
    expect(await accepts("insert into cock (mood) values ('shy')")).toBe(false);
    await project.back('app', start);
    expect(await rows('select mood from hen order by id')).toEqual([['calm'], ['loud']]);
    await project.back('app', 'zero');
    if (backend === 'postgres') expect(await rows("select to_regtype('mood')")).toEqual([[null]]);
  });

  test('text becomes an enum and loses a value only if no row is in the way', async () => {
    const project = await newProject();
    await project.evolve(hen({ mood: p.CharField({ maxLength: 9 }) }));
    await run("insert into hen (mood) values ('calm'), ('loud')");
    await project.evolve(hen({ mood: mood(['calm', 'loud']) }));
    await project.evolve(hen({ mood: mood(['calm', 'loud'], { name: 'temper' }) }));
    await expectSettled();
    const files = await project.make(hen({ mood: mood(['calm'], { name: 'temper' }) }));
    expect(warnings(files)).toEqual([
      "app.Hen.mood loses 'loud', so the migration fails if a row holds that.",
    ]);
    await expect(project.evolve(hen({ mood: p.TextField() }))).rejects.toThrow(/loud/);
    await run("delete from hen where mood = 'loud'");
    expect(await moods((await project.evolve(hen({ mood: p.TextField() }))).Hen)).toEqual(['calm']);
    await expectSettled();
  });

  test('one migration can give values and use them, in a check and in a new table of the same type', async () => {
    const project = await newProject();
    await project.evolve(hen({ mood: mood(['calm']) }));
    await run("insert into hen (mood) values ('calm')");
    const quiet = p.CheckConstraint({ name: 'quiet', condition: p.Q({ mood: 'loud' }).not() });
    await project.evolve(hen({ mood: mood(['calm', 'loud']) }, { constraints: [quiet] }));
    const renamed = { mood: mood(['still', 'loud'], { dbDefault: 'still' }) };
    const { Hen } = await project.evolve(
      { ...hen(renamed, { constraints: [quiet] }), 'app.Cock': { fields: renamed } },
      { renames: { 'app.Hen.mood.calm': 'still' } },
    );
    await expectSettled();
    expect([await moods(Hen), await accepts("update hen set mood = 'loud'")]).toEqual([['still'], false]);
  });

  test('a key follows the renamed values of its target, and the SQL can be shown without a database', async () => {
    const project = await newProject();
    const models = (choices: string[]) => ({
      'app.Mood': { dbTable: 'moods', fields: { code: mood(choices, { primaryKey: true }) } },
      ...hen({ mood: p.ForeignKey('app.Mood', { onDelete: p.CASCADE }) }),
    });
    await project.evolve(models(['calm', 'loud', 'shy']));
    await run("insert into moods values ('calm'), ('loud')", "insert into hen (mood_id) values ('loud')");
    const { Hen } = await project.evolve(models(['calm', 'noisy']), {
      renames: { 'app.Mood.code.loud': 'noisy' },
    });
    await expectSettled();
    expect(await Hen.objects.filter({ mood__code__startswith: 'n' }).valuesList('moodId')).toEqual([
      ['noisy'],
    ]);
    expect(await accepts("insert into hen (mood_id) values ('shy')")).toBe(false);
    expect(String(await sqlMigrate({ app: 'app', target: '0002' }))).toContain("'noisy'");
  });

  test('two of one name must agree', async () => {
    const project = await newProject();
    expect(() => project.use(hen({ a: mood(['x']), b: mood(['y']) }))).toThrow("both the enum 'mood'");
  });
});

test('unsigned integers take the upper half of their range, and keys to them follow', async () => {
  const project = await newProject();
  const options = { unsigned: true, default: 0 };
  const { Hen, Egg } = await project.evolve({
    ...hen({
      id: p.AutoField({ primaryKey: true, unsigned: true }),
      small: p.SmallIntegerField(options),
      big: p.BigIntegerField(options),
    }),
    'app.Egg': { fields: { hen: p.ForeignKey('app.Hen', { onDelete: p.CASCADE }) } },
  });
  await expectSettled();
  await Egg.objects.create({ hen: await Hen.objects.create({ id: 4e9, small: 65_535 }) });
  expect(await Egg.objects.filter({ hen__small__in: [65_535] }).valuesList('henId')).toEqual([[4e9]]);
  await expect(Hen.objects.create({ small: -1 })).rejects.toThrow('0 to 65535');
  expect(await accepts('update hen set small = -1')).toBe(false);
  const largest = Hen.objects.create({ id: 1, big: 2n ** 64n - 1n });
  if (backend === 'mysql') expect((await largest).big).toBe(2n ** 64n - 1n);
  else await expect(largest).rejects.toThrow(p.NotSupportedError);
});

describe("the database's own rules", () => {
  const models = (key: object, more = {}) => ({
    'app.Pen': { dbTable: 'pen', fields: {} },
    ...hen({ pen: p.ForeignKey('app.Pen', { null: true, ...key } as never) }),
    ...more,
  });

  test('apply to raw SQL too, and change with the model', async () => {
    const project = await newProject();
    const afterDeleting = async (key: object) => {
      await project.evolve(models(key));
      await expectSettled();
      await run(
        'delete from hen',
        'delete from pen',
        'insert into pen values (1), (2)',
        'insert into hen (id, pen_id) values (1, 1)',
      );
      return (await accepts('delete from pen where id = 1')) && rows('select pen_id from hen');
    };
    expect(await afterDeleting({ onDelete: p.DB_CASCADE })).toEqual([]);
    expect(await afterDeleting({ onDelete: p.DB_SET_NULL, deferrable: false })).toEqual([[null]]);
    expect(await afterDeleting({ onDelete: p.CASCADE, onUpdate: p.DB_CASCADE })).toBe(false);
    await run('update pen set id = 5 where id = 1');
    const withDefault = afterDeleting({ onDelete: p.DB_SET_DEFAULT, dbDefault: 2 });
    if (backend === 'mysql')
      await expect(withDefault).rejects.toThrow('does not support onDelete: DB_SET_DEFAULT');
    else expect(await withDefault).toEqual([[2]]);
  });

  test('take along the links of the rows that they delete', async () => {
    const project = await newProject();
    const flock = { 'app.Flock': { fields: { hens: p.ManyToManyField('app.Hen') } } };
    await project.evolve(models({ onDelete: p.CASCADE }, flock));
    await project.evolve(models({ onDelete: p.DB_CASCADE }, flock));
    await expectSettled();
    await project.evolve(models({ onDelete: p.DB_CASCADE }, { 'app.Flock': { fields: {} } }));
    const { Pen, Hen, Flock } = await project.evolve(models({ onDelete: p.DB_CASCADE }, flock));
    await expectSettled();
    const pen = await Pen.objects.create({});
    await (await Flock.objects.create({})).hens.add(await Hen.objects.create({ pen }));
    await pen.delete();
    expect([await rows('select * from hen'), await rows('select * from app_flock_hens')]).toEqual([[], []]);
  });

  test.each([
    [
      { onDelete: p.DB_CASCADE },
      { hen: p.ForeignKey('app.Hen', { onDelete: p.PROTECT }) },
      'would skip the PROTECT of app.Egg.hen',
    ],

    [{ onDelete: p.DB_CASCADE, dbConstraint: false }, {}, 'needs its constraint'],
    [{ onDelete: p.DB_SET_NULL, null: false }, {}, 'needs null: true'],
    [{ onDelete: p.DB_SET_DEFAULT, default: 1 }, {}, 'needs a dbDefault'],
  ])('a check refuses what could not work: %#', async (key, fields, message) => {
    const project = await newProject();
    expect(() => project.use(models(key, { 'app.Egg': { fields } }))).toThrow(message);
  });
});

test('JSON reads, finds and keeps whole numbers past 2^53 as bigints', async () => {
  const project = await newProject();
  const big = 2n ** 62n + 1n;
  const { Hen } = await project.evolve(hen({ data: p.JSONField({ bigint: true, default: { id: big } }) }));
  await expectSettled();
  await Hen.objects.create({});
  await Hen.objects.create({ data: { id: big + 1n, list: [1, 0.5, -(10n ** 16n)] } });
  const row = await Hen.objects.get({ data__id: big + 1n });
  row.data.more = 1;
  await row.save();
  expect(await Hen.objects.orderBy('id').valuesList('data', 'data__id')).toEqual([
    [{ id: big }, big],
    [{ id: big + 1n, list: [1, 0.5, -(10n ** 16n)], more: 1 }, big + 1n],
  ]);
  expect(await Hen.objects.filter({ data__id__in: [big] }).count()).toBe(1);
  expect(await Hen.objects.filter({ data__id__gt: big }).count()).toBe(1);
  expect(JSON.stringify(row)).toContain(`"id":"${big + 1n}"`);
});

test('text and decimals go without limits where the database has such columns', async () => {
  const project = await newProject();
  const made = project.evolve(hen({ name: p.CharField(), weight: p.DecimalField() }));
  if (backend === 'mysql')
    return expect(made).rejects.toThrow('does not support a CharField without maxLength');
  const { Hen } = await made;
  await expectSettled();
  await Hen.objects.create({ name: 'x'.repeat(70_000), weight: '12345.678901' });
  expect(await Hen.objects.filter({ weight__gt: '12345.6789' }).valuesList('weight')).toEqual([
    ['12345.678901'],
  ]);
  const long = Hen.objects.create({ name: '', weight: `1${'0'.repeat(30)}1` });
  if (backend === 'sqlite') await expect(long).rejects.toThrow(p.ValidationError);
  else expect((await long).weight).toHaveLength(32);
});

test('a dbType is made and changed by migrations, which refuse one that would change a value', async () => {
  const project = await newProject();
  const rate = (dbType?: object) =>
    hen({ rate: p.FloatField({ dbType } as never), code: p.CharField({ maxLength: 4, dbType: 'char' }) });
  const single = { postgresql: 'real', mysql: 'float' };
  const { Hen } = await project.evolve(rate(single));
  await expectSettled();
  await Hen.objects.create({ rate: 0.15, code: 'ab' });
  const found = Hen.objects
    .filter({ rate: 0.15, rate__lte: 0.15, code__endswith: 'b' })
    .annotate({ cast: p.Cast('rate', p.FloatField({ dbType: single })) });
  expect(await Hen.objects.restore(JSON.stringify(found)).valuesList('rate', 'code', 'cast')).toEqual([
    [0.15, 'ab', 0.15],
  ]);

  if (backend === 'mysql') await run('update hen set rate = 0.5');
  expect((await (await project.evolve(rate())).Hen.objects.get()).rate).toBe(
    backend === 'mysql' ? 0.5 : 0.15,
  );
  await run('update hen set rate = 0.1234567890123');
  if (backend !== 'sqlite') await expect(project.evolve(rate(single))).rejects.toThrow('0.1234567890123');
  expect(await rows('select rate from hen')).toEqual([[0.1234567890123]]);
});
