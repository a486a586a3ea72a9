import {
  AutoField,
  BigAutoField,
  CASCADE,
  CharField,
  connection,
  ForeignKey,
  Index,
  IntegerField,
  IntegrityError,
  model,
  setup,
  teardown,
  UniqueConstraint,
} from '@plectrum/core';
import { linkModels } from '@plectrum/core/backend';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

beforeEach(async () =>
  setup({ apps: {}, databases: { default: (await scratchDatabase('CREATE SCHEMA north')).wrapper() } }),
);
afterEach(() => teardown());

const pen = (options) => linkModels([model('zoo.Pen', options)]).models;
const alter = (before, after, changes?) =>
  connection().schemaEditor((editor) => editor.alterModels(before, after, changes));
const name = CharField({ maxLength: 9, dbIndex: true });

test('a table moves to another schema, and its indexes are found there', async () => {
  const twin = ForeignKey('self', { onDelete: CASCADE, null: true });
  const versions = [
    [],
    pen({ fields: { name, twin } }),
    pen({ fields: { name, twin }, dbTable: 'north.Pens' }),
    pen({ fields: { twin }, dbTable: 'north.Pens' }),
  ];
  for (const at of [1, 2, 3]) await alter(versions[at - 1], versions[at]);
  const names = (await connection().introspection.getConstraints('north.Pens')).map((each) => each.name);
  expect(names).toEqual([
    'Pens_pkey',
    expect.stringMatching(/^Pens_twin_id_\w{8}_fk_Pens_id$/),
    expect.stringMatching(/^Pens_twin_id_\w{8}$/),
  ]);
  expect(await connection().introspection.tableNames()).toEqual([]);
});

test('tablespaces, covering indexes and operator classes are written, and accepted', async () => {
  const [meta] = pen({
    fields: { name: CharField({ maxLength: 9, unique: true }), size: IntegerField() },
    dbTablespace: 'pg_default',
    indexes: [
      Index({ name: 'covering', fields: ['name'], opclasses: ['varchar_pattern_ops'], include: ['size'] }),
    ],
  });
  const statements = await connection().schemaEditor(
    async (editor) => (await editor.createModel(meta), editor.collectedSql),
    { collectSql: true },
  );
  expect(statements[0]).toMatch(
    /UNIQUE \("name"\) USING INDEX TABLESPACE "pg_default"\) TABLESPACE "pg_default"$/,
  );
  expect(statements.at(-1)).toContain(
    '("name" "varchar_pattern_ops") INCLUDE ("size") TABLESPACE "pg_default"',
  );
  await alter([], [meta]);
  expect((await meta.model.objects.create({ name: 'a', size: 1 })).pk).toBe(1);
});

test('the default tablespaces hold what names none', async () => {
  const db = (await scratchDatabase()).wrapper({ defaultTablespace: 'rows', defaultIndexTablespace: 'keys' });
  setup({ apps: {}, databases: { default: db } });
  const [meta] = pen({ fields: { size: IntegerField({ dbIndex: true }) } });
  const statements = await db.schemaEditor(
    async (editor) => (await editor.createModel(meta), editor.collectedSql),
    { collectSql: true },
  );
  expect(statements).toEqual([
    expect.stringMatching(/ TABLESPACE "rows"$/),
    expect.stringMatching(/ TABLESPACE "keys"$/),
  ]);
});

test('a deferred unique constraint lets two rows swap values', async () => {
  const [meta] = pen({
    fields: { size: IntegerField() },
    constraints: [UniqueConstraint({ name: 'once', fields: ['size'], deferrable: 'deferred' })],
  });
  await alter([], [meta]);
  const { objects } = meta.model;
  for (const size of [1, 2]) await objects.create({ size });
  await connection().atomic(async () => {
    for (const pk of [1, 2]) await objects.filter({ pk }).update({ size: 3 - pk });
  });
  await expect(objects.create({ size: 1 })).rejects.toThrow(IntegrityError);
});

test('a serial key from an older schema counts past 32 bits once it is widened', async () => {
  await connection().execute(
    "CREATE TABLE zoo_pen (id serial PRIMARY KEY); SELECT setval('zoo_pen_id_seq', 2147483647)",
  );
  const [narrow, wide] = [AutoField, BigAutoField].map((field) =>
    pen({ fields: { id: field({ primaryKey: true }) } }),
  );
  await alter(narrow, wide);
  expect((await wide[0].model.objects.create({})).pk).toBe(2 ** 31);
});
