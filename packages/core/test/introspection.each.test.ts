import { connection, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';

afterEach(() => teardown());

async function inspect(...statements: string[]) {
  setup({ apps: {}, databases: { default: (await scratchDatabase()).wrapper() } });
  for (const sql of statements) await connection().execute(sql);
  const { introspection } = connection();
  const byName = (list) => Object.fromEntries(list.map((each) => [each.name, each]));
  return {
    columns: byName(await introspection.getTableDescription('hen')),
    constraints: byName(await introspection.getConstraints('hen')),
    introspection,
  };
}

const unquoted = (sql: string) => sql.replaceAll('`', '');

test('defaults, generated columns, checks and the rules of keys', async () => {
  const { columns, constraints, introspection } = await inspect(
    'create table pen (id int primary key)',
    `create table hen (
      id int primary key, pen_id int, name varchar(9) default 'a,)''b' not null, eggs int,
      twice int generated always as (eggs * 2) stored,
      constraint few check (eggs < 100),
      constraint home foreign key (pen_id) references pen (id) on delete set null on update cascade)`,
    'create index by_eggs on hen (eggs desc, name)',
    'create view names as select h.name from hen h',
  );
  expect(columns.name.default).toMatch(/^'a,\)['\\]'b'/);
  expect(columns.twice).toMatchObject({ generated: true, default: null, generation: { stored: true } });
  expect(unquoted(columns.twice.generation.expression)).toBe('eggs * 2');
  expect(unquoted(constraints.few.condition)).toBe('eggs < 100');
  expect(constraints.home).toMatchObject({ onDelete: 'SET NULL', onUpdate: 'CASCADE', columns: ['pen_id'] });
  expect(constraints.by_eggs.keys).toEqual([{ column: 'eggs', descending: true }, { column: 'name' }]);
  expect(await introspection.getDependents('hen')).toEqual([
    { kind: 'view', name: 'names', columns: ['name'] },
  ]);
  expect(await introspection.getDependents('pen')).toEqual([
    { kind: 'foreignKey', name: 'home', columns: ['id'], from: { table: 'hen', columns: ['pen_id'] } },
  ]);
  expect(await introspection.getTableRemarks('hen')).toEqual([]);
});

test.runIf(backend !== 'mysql')('partial and expression indexes, and deferred keys', async () => {
  const { constraints } = await inspect(
    'create table hen (id int primary key, name text, twin int constraint twin references hen deferrable initially deferred)',
    'create unique index odd on hen (lower(name) desc, id) where id > 3',
  );
  expect(constraints.odd).toMatchObject({ unique: true, special: true, condition: 'id > 3' });
  expect(constraints.odd.keys).toEqual([{ expression: 'lower(name)', descending: true }, { column: 'id' }]);
  expect(constraints.twin.deferrable).toBe('deferred');
});

test.runIf(backend === 'postgres')('identities, enums, domains and the details of indexes', async () => {
  const { columns, constraints, introspection } = await inspect(
    "create type mood as enum ('calm', 'loud')",
    'create domain amount as numeric(5, 2) default 1 check (value >= 0)',
    'create domain price as amount not null',
    'create unlogged table hen (id int generated always as identity, moods mood[], cost price, name text)',
    'create index named on hen (name collate "C" text_pattern_ops nulls first) include (id) with (fillfactor = 70)',
    'alter table hen add constraint later check (id > 0) not valid',
  );
  expect(columns.id).toMatchObject({ identity: 'always', autoIncrement: true });
  expect(columns.moods).toMatchObject({ type: 'mood[]', enum: { name: 'mood', values: ['calm', 'loud'] } });
  expect(columns.cost.domain).toEqual({
    type: 'numeric(5,2)',
    null: false,
    default: '1',
    checks: ['VALUE >= (0)::numeric'],
  });
  expect(constraints.named).toMatchObject({
    keys: [{ column: 'name', collation: 'C', opclass: 'text_pattern_ops', nulls: 'first' }],
    include: ['id'],
    parameters: { fillfactor: '70' },
  });
  expect(constraints.later.valid).toBe(false);
  expect(await introspection.getTableRemarks('hen')).toEqual(['UNLOGGED']);
});

test.runIf(backend === 'mysql')('enums, ON UPDATE, invisible columns, prefixes and triggers', async () => {
  const { columns, constraints, introspection } = await inspect(
    `create table hen (id int primary key, size enum('s', 'it''s, \\\\ok') default 's', note text invisible,
      seen timestamp(3) null on update current_timestamp(3), key brief (note(5)))`,
    'create trigger sized before insert on hen for each row set new.size = 1',
  );
  expect(columns.size.enum.values).toEqual(['s', "it's, \\ok"]);
  expect(columns.seen.onUpdate.toLowerCase()).toBe('current_timestamp(3)');
  expect(columns.note.extras.join()).toContain('INVISIBLE');
  expect(constraints.brief.keys).toEqual([{ column: 'note', length: 5 }]);
  expect(await introspection.getDependents('hen')).toEqual([
    { kind: 'trigger', name: 'sized', columns: ['size'] },
  ]);
});

test.runIf(backend === 'sqlite')('a key without a row id is not numbered', async () => {
  const { columns, introspection } = await inspect(
    'create table hen (id integer primary key, [a b] text collate nocase unique on conflict ignore) strict, without rowid',
  );
  expect([columns.id.autoIncrement, columns['a b'].collation]).toEqual([false, 'nocase']);
  expect(await introspection.getTableRemarks('hen')).toEqual([
    'STRICT',
    'WITHOUT ROWID',
    'unique on conflict ignore',
  ]);
});
