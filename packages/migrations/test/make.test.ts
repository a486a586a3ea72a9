import { randomUUID } from 'node:crypto';
import { readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  BigIntegerField,
  BinaryField,
  CASCADE,
  CharField,
  CheckConstraint,
  CompositePrimaryKey,
  DateTimeField,
  DecimalField,
  F,
  ForeignKey,
  GeneratedField,
  Index,
  IntegerField,
  JSONField,
  Lower,
  ManyToManyField,
  MinValueValidator,
  Now,
  Q,
  RegexValidator,
  SET,
  SET_NULL,
  TextField,
  UniqueConstraint,
  UUIDField,
} from '@plectrum/core';
import { defineField } from '@plectrum/core/backend';
import { makeMigrations, migrate, squashMigrations } from '@plectrum/migrations';
import { describe, expect, test } from 'vitest';
import { described, newProject, warnings } from './support.js';

const name = CharField({ maxLength: 40 });
const pen = (fields, options = {}) => ({ 'zoo.Pen': { fields, ...options } });
const key = (to, options = {}) => ForeignKey(to, { onDelete: CASCADE, relatedName: '+', ...options });

test('a migration reads as code that a person would write', async () => {
  const project = await newProject();
  await project.make(pen({ name }));
  const [file] = await project.make(
    pen({ name, keeper: ForeignKey('zoo.Pen', { onDelete: SET_NULL, null: true }) }),
  );
  expect(file.path).toBe(join(project.directory, 'zoo', '0002_add_keeper_pen.ts'));
  expect(file.source).toBe(`import { ForeignKey, SET_NULL } from '@plectrum/core';
import { AddField, defineMigration } from '@plectrum/migrations';

export default defineMigration({
  dependencies: ['zoo.0001_initial'],
  operations: [
    AddField('Pen', 'keeper', ForeignKey('zoo.Pen', { onDelete: SET_NULL, null: true })),
  ],
});
`);
});

test('every kind of option is written so that a second run finds nothing', async () => {
  const project = await newProject();
  const models = {
    'zoo.Stamped': {
      abstract: true,
      fields: { at: DateTimeField({ dbDefault: Now() }) },
      indexes: [Index({ fields: ['-at'], name: '%(class)s_at' })],
    },
    'zoo.Pen': {
      extends: ['zoo.Stamped'],
      fields: {
        name: CharField({
          maxLength: 40,
          choices: { a: 'It\'s "A"\n\\', 'b c': 'B' },
          validators: [RegexValidator(/^\/a$/i), () => {}],
        }),
        token: UUIDField({ default: () => randomUUID(), null: false }),
        big: BigIntegerField({ default: 2n ** 60n, validators: [MinValueValidator(0)] }),
        bytes: BinaryField({ default: Uint8Array.of(1, 2) }),
        data: JSONField({ default: JSON.parse('{"origin": {"name": "x"}, "__proto__": 1, "fields": {}}') }),
        built: DateTimeField({ default: new Date(0) }),
        twice: GeneratedField({
          expression: F('big').mul(2),
          outputField: BigIntegerField(),
          dbPersist: true,
        }),
        parent: ForeignKey('self', { onDelete: SET(() => null), null: true }),
        near: ManyToManyField('self'),
        feeds: ManyToManyField('zoo.Pen', { relatedName: 'fedBy' }),
      },
      ordering: [F('name').desc({ nullsLast: true }), '-id'],
      constraints: [
        CheckConstraint({
          name: 'sane',
          condition: Q({ big__gte: 0 })
            .or({ name__in: ['a'] })
            .not(),
        }),
        UniqueConstraint({ name: 'once', expressions: [Lower('name')], condition: Q({ parent: null }) }),
      ],
    },
    'zoo.Pond': { extends: ['zoo.Pen'], fields: { depth: IntegerField() } },
    'zoo.Newest': { extends: ['zoo.Pen'], proxy: true, ordering: ['-at'] },
    'zoo.Slot': {
      fields: { pk: CompositePrimaryKey('pen', 'hour'), pen: key('zoo.Newest'), hour: IntegerField() },
    },
  };
  await project.evolve(models);
  expect(await project.make(models)).toEqual([]);
});

test("a plugin's field is imported from its module, and one without a module is refused", async () => {
  const project = await newProject();
  const definition = { name: 'ColourField', extends: CharField, defaults: { maxLength: 7 } };
  await expect(project.make(pen({ colour: defineField(definition)() }))).rejects.toThrow(
    /cannot import ColourField.*module:/,
  );
  const models = pen({ colour: defineField({ ...definition, module: './fields.js' })() });
  const [file] = await project.make(models, {
    root: project.directory,
    packageName: 'plectrum',
    dryRun: true,
  });
  expect(file.source).toContain("import { ColourField } from '../fields.js';");
  expect(file.source).toContain("from 'plectrum/migrations';");
  expect(readdirSync(project.directory)).toEqual([]);
});

describe('renames', () => {
  test('with nobody to ask, nothing is written and the flags are named', async () => {
    const project = await newProject();
    await project.make(pen({ name }));
    await expect(project.make(pen({ title: CharField({ maxLength: 80 }) }))).rejects.toThrow(
      /--rename zoo\.Pen\.name=title.*--no-renames/,
    );
    await expect(project.make({ 'zoo.Cage': { fields: { name } } })).rejects.toThrow(
      /--rename zoo\.Pen=Cage/,
    );
    expect(readdirSync(join(project.directory, 'zoo'))).toHaveLength(1);
  });

  test('a person is asked, and no means a drop that is flagged', async () => {
    const project = await newProject();
    await project.make(pen({ name }));
    const asked: string[] = [];
    const answering = (yes) => ({
      dryRun: true,
      prompt: { confirm: async (question) => (asked.push(question), yes), ask: async () => 'x' },
    });
    expect(described(await project.make(pen({ title: name }), answering(true)))).toEqual([
      'Rename field name of Pen to title',
    ]);
    const [dropped] = await project.make(pen({ title: name }), answering(false));
    expect(dropped.source).toContain(
      "// Warning: This drops zoo.Pen.name and every value in it.\n    RemoveField('Pen', 'name')",
    );
    expect(dropped.source).toContain("{ fill: 'x' }");
    expect(asked).toEqual(Array(2).fill('Was zoo.Pen.name renamed to title?'));
  });

  test('an answer that fits nothing is an error', async () => {
    const project = await newProject();
    await project.make(pen({ name }));
    await expect(
      project.make(pen({ title: name }), {
        renames: { 'zoo.Pen.nmae': 'title' },
        noRenames: true,
        defaults: { 'zoo.Pen.title': '' },
      }),
    ).rejects.toThrow(/zoo\.Pen\.nmae/);
  });

  test('what names a renamed field follows it, and what holds it in an expression is made again', async () => {
    const project = await newProject();
    const models = (size) =>
      pen(
        {
          [size]: IntegerField(),
          twice: GeneratedField({ expression: F(size).mul(2), outputField: IntegerField(), dbPersist: true }),
        },
        {
          ordering: [`-${size}`],
          uniqueTogether: [[size, 'id']],
          indexes: [Index({ fields: [size] }), Index({ fields: ['twice'], name: 'by_twice' })],
          constraints: [CheckConstraint({ name: 'roomy', condition: Q({ [`${size}__gt`]: 0 }) })],
        },
      );
    await (await project.evolve(models('size'))).Pen.objects.create({ size: 2 });
    const { Pen } = await project.evolve(models('area'), { renames: { 'zoo.Pen.size': 'area' } });
    expect(await Pen.objects.values('area', 'twice')).toEqual([{ area: 2, twice: 4 }]);
    expect(await makeMigrations()).toEqual([]);
    await project.back('zoo', 'zero');
  });

  test('a renamed parent takes the links of its children along', async () => {
    const project = await newProject();
    const models = (parent) => ({
      [parent]: { fields: { name } },
      'zoo.Pond': { extends: [parent], fields: { depth: IntegerField() } },
    });
    await (await project.evolve(models('zoo.Pen'))).Pond.objects.create({ name: 'north', depth: 2 });
    const { Pond } = await project.evolve(models('zoo.Site'), { renames: { 'zoo.Pen': 'Site' } });
    expect(await Pond.objects.values('sitePtrId', 'name', 'depth')).toEqual([
      { sitePtrId: 1, name: 'north', depth: 2 },
    ]);
    expect(await makeMigrations()).toEqual([]);
  });
});

describe('existing rows', () => {
  test('a new required field needs a value, which must suit it', async () => {
    const project = await newProject();
    await (await project.evolve(pen({ name }))).Pen.objects.create({ name: 'a' });
    const models = pen({ name, size: IntegerField() });
    await expect(project.make(models)).rejects.toThrow(/--default zoo\.Pen\.size=VALUE/);
    await expect(project.make(models, { defaults: { 'zoo.Pen.size': 'big' } })).rejects.toThrow(
      /zoo\.Pen\.size.*whole number/,
    );
    const { Pen } = await project.evolve(models, { defaults: { 'zoo.Pen.size': '7' } });
    expect((await Pen.objects.get()).size).toBe(7);
  });

  test('a default function that gives random keys gives each row its own', async () => {
    const project = await newProject();
    const before = await project.evolve(pen({ name }));
    for (const each of ['a', 'b']) await before.Pen.objects.create({ name: each });
    const { Pen } = await project.evolve(
      pen({ name, token: UUIDField({ unique: true, default: () => randomUUID() }) }),
    );
    expect(new Set(await Pen.objects.valuesList('token', { flat: true })).size).toBe(2);
  });

  test.each([
    [CharField({ maxLength: 40 }), CharField({ maxLength: 80 }), undefined],
    [CharField({ maxLength: 40 }), TextField(), undefined],
    [IntegerField(), BigIntegerField(), undefined],
    [TextField(), CharField({ maxLength: 80 }), /narrower/],
    [BigIntegerField(), IntegerField(), /narrower/],
    [
      DecimalField({ maxDigits: 6, decimalPlaces: 2 }),
      DecimalField({ maxDigits: 6, decimalPlaces: 1 }),
      /rounded/,
    ],
    [TextField(), IntegerField(), /fails if a value cannot be converted/],
    [IntegerField({ null: true }), IntegerField(), /no longer nullable/],
  ])('a change from %s to %s is flagged only if it can lose data', async (before, after, warning) => {
    const project = await newProject();
    await project.make(pen({ value: before }));
    expect(warnings(await project.make(pen({ value: after })))).toEqual(
      warning ? [expect.stringMatching(warning)] : [],
    );
  });
});

describe('several apps', () => {
  test('a cycle across apps is split, applied, and taken apart again', async () => {
    const project = await newProject();
    const models = {
      'zoo.Pen': {
        fields: {
          keeper: key('staff.Keeper'),
          staff: ManyToManyField('staff.Keeper', { through: 'staff.Shift', relatedName: 'rounds' }),
        },
        uniqueTogether: [['id', 'keeper']],
      },
      'staff.Keeper': { fields: { pen: key('zoo.Pen', { null: true }) } },
      'staff.Shift': { fields: { pen: key('zoo.Pen'), keeper: key('staff.Keeper') } },
    };
    await project.evolve(models);
    expect(await makeMigrations()).toEqual([]);
    expect(
      warnings(await project.make({})).filter((warning) => warning.includes('the table of')),
    ).toHaveLength(3);
    await migrate();
    expect(await makeMigrations()).toEqual([]);
    await project.back('zoo', 'zero');
    await migrate();
  });

  test('a deletion waits for every app that ever referred to the model', async () => {
    const project = await newProject();
    await project.make({ 'a.Pen': {}, 'z.Keeper': { fields: { pen: key('a.Pen') } } });
    await project.make({ 'a.Pen': {}, 'z.Keeper': {} });
    const [file] = await project.make({ 'z.Keeper': {} });
    expect(file.source).toContain("'z.0002_remove_pen_keeper'");
    expect(await migrate()).toHaveLength(4);
  });
});

describe('branches', () => {
  async function branched(ours, theirs) {
    const project = await newProject();
    await project.evolve(pen({ name }));
    const [older] = await project.make(pen({ name, ...theirs }), { name: 'a' });
    renameSync(older.path, `${older.path}.elsewhere`);
    await project.evolve(pen({ name, ...ours }), { name: 'b' });
    renameSync(`${older.path}.elsewhere`, older.path);
    project.use(pen({ name, ...ours, ...theirs }));
  }

  test('one that arrives late is reported, and applied once merged', async () => {
    await branched({ b: IntegerField({ null: true }) }, { a: IntegerField({ null: true }) });
    await expect(migrate()).rejects.toThrow(/zoo\.0002_a and zoo\.0002_b[^]*--merge/);
    await expect(makeMigrations()).rejects.toThrow(/--merge/);
    await makeMigrations({ merge: true });
    expect((await migrate()).map((migration) => migration.key)).toEqual(['zoo.0002_a', 'zoo.0003_merge']);
    expect(await makeMigrations()).toEqual([]);
  });

  test('two that change one field are not merged', async () => {
    await branched({ name: CharField({ maxLength: 50 }) }, { name: CharField({ maxLength: 60 }) });
    await expect(makeMigrations({ merge: true })).rejects.toThrow(
      /both branches change:\n {2}- zoo\.Pen\.name/,
    );
  });
});

describe('squashing', () => {
  async function history() {
    const project = await newProject();
    await project.make({ ...pen({ name }), 'zoo.Gone': {} });
    await project.make(pen({ title: name, size: IntegerField({ default: 1 }) }), {
      renames: { 'zoo.Pen.name': 'title' },
    });
    writeFileSync(
      join(project.directory, 'zoo', '0003_seed.ts'),
      `import { defineMigration, RunCode } from '@plectrum/migrations';
       export default defineMigration({
         dependencies: ['zoo.${readdirSync(join(project.directory, 'zoo'))[1].slice(0, -3)}'],
         operations: [RunCode(({ getModel }) => getModel('Pen').objects.create({ title: 'seed' }))],
       });`,
    );
    const models = pen({
      title: name,
      size: IntegerField({ default: 1 }),
      open: IntegerField({ null: true }),
    });
    await project.make(models);
    return { ...project, ...project.use(models) };
  }

  test('a new database runs the squashed migration alone, code included', async () => {
    const { Pen } = await history();
    const file = await squashMigrations({ app: 'zoo', to: '0004', name: 'all' });
    expect(described([file])).toEqual(['Create model Pen', 'Run code', 'Add field open to Pen']);
    expect((await migrate()).map((migration) => migration.key)).toEqual(['zoo.0001_all']);
    expect(await Pen.objects.valuesList('title', 'size', 'open')).toEqual([['seed', 1, null]]);
    expect(await makeMigrations()).toEqual([]);
  });

  test('a database that is part of the way finishes the originals', async () => {
    const { Pen } = await history();
    await migrate({ app: 'zoo', target: '0002' });
    await squashMigrations({ app: 'zoo', to: '0004' });
    expect(await migrate()).toHaveLength(2);
    expect(await migrate()).toEqual([]);
    expect(await Pen.objects.count()).toBe(1);
  });
});

test('removing a generated field remakes only what reads it', async () => {
  const project = await newProject();
  const person = (more, indexes) => ({
    'zoo.Person': {
      fields: { first: TextField(), ...more },
      indexes,
      constraints: [CheckConstraint({ name: 'name', condition: Q({ first: 'name' }) })],
    },
  });
  const name = GeneratedField({ expression: F('first'), outputField: TextField(), dbPersist: true });
  await project.make(person({ name }, [Index({ name: 'lowered', expressions: [Lower('name')] })]));
  expect(described(await project.make(person({}, [])))).toEqual([
    'Remove index lowered from Person',
    'Remove field name from Person',
  ]);
});
