import {
  atomic,
  CASCADE,
  CharField,
  connection,
  ForeignKey,
  IntegerField,
  IntegrityError,
  model,
  setup,
  teardown,
} from '@plectrum/core';
import { linkModels } from '@plectrum/core/backend';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

const LEGACY = `
  CREATE TABLE zoo_keeper (id integer PRIMARY KEY);
  CREATE TABLE zoo_pen (
    id integer PRIMARY KEY AUTOINCREMENT, name varchar(40) NOT NULL, size integer NOT NULL DEFAULT 1,
    keeper_id bigint REFERENCES zoo_keeper ON DELETE SET NULL
  );
  CREATE TABLE animal (pen integer REFERENCES zoo_pen (id) ON DELETE CASCADE);
  CREATE TABLE log (name text);
  CREATE INDEX by_hand ON zoo_pen (lower(name));
  CREATE TRIGGER note AFTER INSERT ON zoo_pen BEGIN INSERT INTO log VALUES (new.name); END;
  CREATE VIEW names AS SELECT name FROM zoo_pen;
  INSERT INTO zoo_keeper VALUES (1);
  INSERT INTO zoo_pen (name, keeper_id) VALUES ('north', 1), ('gone', 1);
  DELETE FROM zoo_pen WHERE name = 'gone';
  DELETE FROM log;
  INSERT INTO animal VALUES (1), (1);`;

const name = CharField({ maxLength: 40 });
const keeper = ForeignKey('zoo.Keeper', { onDelete: CASCADE, null: true, dbIndex: false });
const FIELDS = { name, size: IntegerField({ dbDefault: 1 }), keeper };
const NEW_DEFAULT = { ...FIELDS, size: IntegerField({ dbDefault: 2 }) };

function alter(before, after, changes?) {
  const [from, to] = [before, after].map(
    (fields) => linkModels([model('zoo.Pen', { fields }), model('zoo.Keeper')]).models,
  );
  return connection().schemaEditor((editor) => editor.alterModels(from, to, changes));
}

const rows = async (sql: string) => (await connection().execute(sql)).rows;

beforeEach(async () =>
  setup({ apps: {}, databases: { default: (await scratchDatabase(LEGACY)).wrapper() } }),
);
afterEach(() => teardown());

test('a rebuild keeps cascading children, indexes, triggers, views and the counter', async () => {
  await alter(FIELDS, NEW_DEFAULT);
  expect(await rows('SELECT * FROM animal')).toEqual([[1], [1]]);
  expect(await rows("INSERT INTO zoo_pen (name) VALUES ('south') RETURNING id, size")).toEqual([[3, 2]]);
  expect(await rows('SELECT * FROM log')).toEqual([['south']]);
  expect(await rows('SELECT * FROM names ORDER BY 1')).toEqual([['north'], ['south']]);
  expect(await rows("SELECT name FROM pragma_index_list('zoo_pen')")).toEqual([['by_hand']]);
});

test('foreign keys and their actions work again afterwards', async () => {
  await alter(FIELDS, NEW_DEFAULT);
  await rows('DELETE FROM zoo_keeper');
  expect(await rows('SELECT keeper_id FROM zoo_pen')).toEqual([[null]]);
  await rows('DELETE FROM zoo_pen');
  expect(await rows('SELECT * FROM animal')).toEqual([]);
});

test('a rename during a rebuild reaches the views and triggers', async () => {
  const { name: _, ...others } = FIELDS;
  await alter(
    FIELDS,
    { ...others, title: CharField({ maxLength: 80 }) },
    { renamedFields: { 'zoo.Pen.name': 'title' } },
  );
  await rows("INSERT INTO zoo_pen (title) VALUES ('south')");
  expect([await rows('SELECT * FROM log'), await rows('SELECT count(*) FROM names')]).toEqual([
    [['south']],
    [[2]],
  ]);
});

test('a column that a view needs is not dropped', async () => {
  const { name: _, ...others } = FIELDS;
  await expect(alter(FIELDS, others)).rejects.toThrow(/no such column/);
  expect(await rows('SELECT * FROM names')).toEqual([['north']]);
});

test('a column that the model lacks is copied with its values', async () => {
  await rows("ALTER TABLE zoo_pen ADD COLUMN extra text /* kept */ CHECK (extra <> '')");
  await rows("UPDATE zoo_pen SET extra = 'x'");
  await alter(FIELDS, NEW_DEFAULT);
  expect(await rows('SELECT extra FROM zoo_pen')).toEqual([['x']]);
  await expect(rows("UPDATE zoo_pen SET extra = ''")).rejects.toThrow(IntegrityError);
});

test('inside a transaction, where foreign keys cannot be turned off, a rebuild is refused', async () => {
  await expect(atomic(() => alter(FIELDS, NEW_DEFAULT))).rejects.toThrow(/outside atomic\(\)/);
  expect(await rows('SELECT * FROM animal')).toEqual([[1], [1]]);
});

test('a key that would lead nowhere is found before the commit', async () => {
  const guard = ForeignKey('zoo.Keeper', { onDelete: CASCADE, relatedName: '+' });
  await expect(alter(FIELDS, { ...FIELDS, guard }, { fills: { 'zoo.Pen.guard': 7 } })).rejects.toThrow(
    IntegrityError,
  );
  expect(await connection().introspection.getTableDescription('zoo_pen')).toHaveLength(4);
  expect(await rows('PRAGMA foreign_keys')).toEqual([[1]]);
});
