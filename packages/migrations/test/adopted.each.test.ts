// Tables that another tool made, under models that say much less than the tables do.
import * as p from '@plectrum/core';
import { drift, migrate } from '@plectrum/migrations';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { accepts, adoptInspected, rows, run } from './inspecting.js';
import { catalogueOf, randomTable, type ColumnSketch } from './random-tables.js';
import { newProject } from './support.js';

const RUNS = Number(process.env.PLECTRUM_TEST_RUNS ?? 30);
const SEED = Number(process.env.PLECTRUM_TEST_SEED ?? 20_240_301);

const id = p.IntegerField({ primaryKey: true });

async function adopt(statements: string[], models) {
  const project = await newProject();
  await run(...statements);
  await project.make(models);
  await migrate({ fakeInitial: true });
  return project;
}

/** Each edit gives a column's new options, and the parts of its entry in the catalogue that then differ. */
const EDITS: Record<string, (column: ColumnSketch) => [options: object, parts: string[]] | undefined> = {
  null: ({ options, keepsNull }) => (keepsNull ? undefined : [{ null: !options.null }, ['null']]),
  widen: ({ wider }) => wider && [wider, ['type']],
  default: ({ sample }) => (sample === undefined ? undefined : [{ dbDefault: sample }, ['default']]),
  comment: () => [{ dbComment: 'Edited' }, ['comment']],
  rename: ({ name }) => [{ dbColumn: `${name}_renamed` }, []],
  remove: ({ isShared }) => (isShared ? undefined : [{}, []]),
  add: () => [{}, []],
};

type Adopter = (
  statements: string[],
  columns: ColumnSketch[],
) => Promise<{
  project: Awaited<ReturnType<typeof newProject>>;
  /** The models after an edit of one column. */
  edit(column: ColumnSketch, kind: string, options: any): Record<string, any>;
}>;

const ADDED = p.IntegerField({ default: 1 });

const byHand: Adopter = async (statements, columns) => {
  const fields = Object.fromEntries(columns.map((each) => [each.name, each.field(each.options)]));
  const models = (own) => ({
    'app.Pen': { dbTable: 'pen', fields: { id } },
    'app.Hen': { dbTable: 'hen', fields: { id, ...own } },
  });
  return {
    project: await adopt(statements, models(fields)),
    edit(column, kind, options) {
      const edited = { ...fields, [column.name]: column.field({ ...column.options, ...options }) };
      if (kind === 'remove') delete edited[column.name];
      return models(kind === 'add' ? { ...edited, added: ADDED } : edited);
    },
  };
};

const byInspection: Adopter = async (statements) => {
  const { project, declarations } = await adoptInspected(statements);
  expect(await drift()).toEqual([]);
  return {
    project,
    edit({ name }, kind, { big, ...options }) {
      const { fields, constraints = [], ...settings } = declarations['app.Hen'];
      const {
        type,
        given: { to, ...given },
      } = fields[name];
      const changed = { ...given, ...options };
      const field = big
        ? p.BigIntegerField({ ...changed, dbType: undefined })
        : to
          ? p[type.name](to, changed)
          : p[type.name](changed);
      const edited = { ...fields, [name]: field, ...(kind === 'add' && { added: ADDED }) };
      if (kind === 'remove') delete edited[name];
      const kept = constraints.filter(
        ({ options: { condition } }) =>
          kind !== 'remove' || !JSON.stringify(condition?.node ?? '').includes(name),
      );
      return {
        ...declarations,
        'app.Hen': { ...settings, fields: edited, constraints: kind === 'remove' ? kept : constraints },
      };
    },
  };
};

test.each([
  ['by hand', byHand],
  ['by inspectdb', byInspection],
])(
  'one edit of a random table that was adopted %s changes that alone',
  { timeout: 600_000 },
  async (_, adopter) => {
    const edits = fc.constantFrom(...Object.keys(EDITS));
    const property = fc.asyncProperty(
      randomTable,
      edits,
      fc.nat(),
      async ({ statements, columns }, edit, choice) => {
        const candidates = columns.filter((each) => EDITS[edit](each));
        fc.pre(candidates.length > 0);
        const column = candidates[choice % candidates.length];
        const [options, parts] = EDITS[edit](column)!;
        const adopted = await adopter(statements, columns);
        const [before, driftBefore] = [await catalogueOf('hen'), await drift()];
        await adopted.project.evolve(adopted.edit(column, edit, options));

        const after = await catalogueOf('hen');
        const stored = column.column;
        if (edit === 'rename')
          Object.assign(
            after,
            JSON.parse(JSON.stringify(after).replaceAll(`${column.name}_renamed`, stored)),
          );
        for (const snapshot of [before, after]) {
          for (const part of parts) delete snapshot.columns[stored][part];
          for (const gone of edit === 'remove' ? [stored, 'added'] : ['added']) {
            delete snapshot.columns[gone];
            for (const row of snapshot.rows) delete row[gone];
            snapshot.constraints = snapshot.constraints.filter(
              (each) => !JSON.stringify(each).includes(gone),
            );
          }
        }
        expect(after).toEqual(before);
        expect((await drift()).length).toBeLessThanOrEqual(driftBefore.length);
        await p.teardown();
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
  },
);

const hen = (fields, options = {}) => ({
  'app.Hen': { dbTable: 'hen', fields: { id, ...fields }, ...options },
});
const char = (maxLength, options = {}) => p.CharField({ maxLength, null: true, ...options });
const integer = p.IntegerField({ null: true });

describe('constraints and indexes are found however they were made', () => {
  test.each([
    ['unique, as an index and again as a constraint', { a: char(9, { unique: true }) }, {}],
    [
      'a UniqueConstraint under another name',
      { a: char(9) },
      { constraints: [p.UniqueConstraint({ name: 'ours', fields: ['a'] })] },
    ],
  ])('%s', async (_, fields, options) => {
    const statements = [
      'create table hen (id int primary key, a varchar(9) unique)',
      'create unique index theirs on hen (a)',
    ];
    const project = await adopt(statements, hen(fields, options));
    await project.evolve(hen({ a: char(9) }));
    expect(await accepts("insert into hen values (1, 'x'), (2, 'x')")).toBe(true);
  });

  test('a check beside its column goes, and another on that column stays', async () => {
    const few = p.CheckConstraint({ name: 'few', condition: p.Q({ eggs__lt: 100 }) });
    const statements = [
      'create table hen (id int primary key, eggs int default 3 check (eggs < 100), check (eggs <> 13))',
    ];
    const project = await adopt(
      statements,
      hen({ eggs: p.PositiveIntegerField({ null: true }) }, { constraints: [few] }),
    );
    await project.evolve(hen({ eggs: integer }));
    expect([
      await accepts('insert into hen values (1, 500)'),
      await accepts('insert into hen values (2, 13)'),
    ]).toEqual([true, false]);
    await run('insert into hen (id) values (3)');
    expect(await rows('select eggs from hen where id = 3')).toEqual([[3]]);
  });
});

test('a wider key keeps the names and rules of the keys to it', async () => {
  const models = (Key) => ({
    'app.Pen': { dbTable: 'pen', fields: { id: Key({ primaryKey: true }) } },
    ...hen({ pen: p.ForeignKey('app.Pen', { onDelete: p.DO_NOTHING, dbIndex: false }) }),
  });
  const [key, type] = {
    sqlite: ['integer', 'int'],
    postgres: ['serial', 'int'],
    mysql: ['int unsigned auto_increment', 'int unsigned'],
  }[backend]!;
  const project = await adopt(
    [
      `create table pen (id ${key} primary key)`,
      `create table hen (id int primary key, pen_id ${type} not null,
        constraint home foreign key (pen_id) references pen (id) on delete cascade on update cascade)`,
    ],
    models(p.AutoField),
  );
  const { constraints } = await catalogueOf('hen');
  const { Pen, Hen } = await project.evolve(models(p.BigAutoField));
  expect((await catalogueOf('hen')).constraints).toEqual(constraints);
  await Hen.objects.create({ id: 1, pen: await Pen.objects.create({}) });
  await run('update pen set id = 5000000000', 'delete from pen');
  expect(await Hen.objects.count()).toBe(0);
});

describe('what cannot be kept is named before anything changes', () => {
  const TABLE =
    "create table hen (id int primary key, a varchar(9) default '1', b int, c int, constraint ordered check (b < c))";
  const fields = { a: char(9), b: integer, c: integer };

  test.each([
    ['a check on a column that goes and one that stays', [], { a: char(9), b: integer }, /check 'ordered'/],
    [
      'a default that does not suit the new type',
      [],
      { ...fields, a: p.DateField({ null: true }) },
      /the default '1'/,
    ],
    [
      'a view of a column that goes',
      ['create view names as select a from hen'],
      { b: integer, c: integer },
      /names/,
    ],
  ])('%s', async (_, more, edited, message) => {
    const project = await adopt([TABLE, ...more], hen(fields));
    const before = await catalogueOf('hen');
    await expect(project.evolve(hen(edited))).rejects.toThrow(message);
    expect(await catalogueOf('hen')).toEqual(before);
  });

  test.each([[{ maxLength: 20 }], [{ dbColumn: 'z' }]])(
    'a view goes on working after %j, or is named',
    async (options) => {
      const project = await adopt(
        [TABLE, 'insert into hen (id) values (1)', 'create view names as select a from hen'],
        hen(fields),
      );
      await project
        .evolve(hen({ ...fields, a: char(9, options) }))
        .catch((error) => expect(error.message).toContain("view 'names'"));
      expect(await rows('select * from names')).toEqual([['1']]);
    },
  );
});

test.runIf(backend === 'sqlite')(
  'a copy keeps the comments in the text, and drops no row under ON CONFLICT',
  async () => {
    const table =
      'create table hen (\n  id int primary key, -- the ring\n  a varchar(9) unique on conflict ignore\n)';
    const project = await adopt([table, 'insert into hen values (1, null), (2, null)'], hen({ a: char(9) }));
    await project.evolve(hen({ a: char(20) }));
    expect(await rows("select sql from sqlite_master where name = 'hen'")).toEqual([
      [table.replace('9', '20').replace('create table hen', 'CREATE TABLE "hen"')],
    ]);
    await expect(project.evolve(hen({ a: char(20, { null: false, default: 'x' }) }))).rejects.toThrow(
      /UNIQUE/,
    );
    expect(await rows('select count(*) from hen')).toEqual([[2]]);
  },
);

test.runIf(backend === 'mysql')(
  'a column keeps a default and members that the catalogue cannot show',
  async () => {
    const fields = (options) => ({
      a: char(9, options),
      e: char(9, options),
      b: p.BinaryField({ null: true, ...options }),
    });
    const project = await adopt(
      [
        "create table hen (id int primary key, a varchar(9) default 'é😀?', e enum('😀', 'x'), b varbinary(4) default 0xC8FF) charset utf8mb4",
      ],
      hen(fields({})),
    );
    await project.evolve(hen(fields({ null: false })));
    await run("insert into hen (id, e) values (1, '😀')");
    expect(await rows('select a, e, hex(b) from hen')).toEqual([['é😀?', '😀', 'C8FF']]);
  },
);

test.runIf(backend === 'sqlite')(
  'a key that is the row id stays that, and is flushed without a table of counters',
  async () => {
    const project = await newProject();
    await run('create table hen (id integer primary key)', 'insert into hen values (7)');
    const [Auto, Plain, Wide] = [p.AutoField, p.IntegerField, p.BigIntegerField].map(
      (Key: any) => project.use(hen({ id: Key({ primaryKey: true }) })).Hen,
    );
    await p.connection().schemaEditor((editor) => editor.flushModels([Auto]));
    await p.connection().schemaEditor((editor) => editor.alterModels([Plain], [Wide]));
    expect(await rows('insert into hen default values returning id')).toEqual([[1]]);
  },
);
