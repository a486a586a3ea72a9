import {
  AddConstraintNotValid,
  AddIndexConcurrently,
  CreateExtension,
  RemoveIndexConcurrently,
  ValidateConstraint,
} from '@plectrum/contrib-postgres/migrations';
import {
  captureQueries,
  CheckConstraint,
  Q,
  UniqueConstraint,
  connection,
  F,
  Index,
  IntegerField,
  setup,
  teardown,
  Value,
} from '@plectrum/core';
import { CreateModel, defineMigration, migrate, RunSQL } from '@plectrum/migrations';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

beforeEach(async () => setup({ apps: {}, databases: { default: (await scratchDatabase()).wrapper() } }));
afterEach(() => teardown());

const inverse = Index({ name: 'inverse', expressions: [Value(100).intDiv(F('size'))] });
const migrations = {
  'zoo.1': {
    operations: [
      CreateModel('Pen', { fields: { size: IntegerField() } }),
      RunSQL('INSERT INTO zoo_pen (size) VALUES (0)'),
    ],
  },
  'zoo.2': { dependencies: ['zoo.1'], atomic: false, operations: [AddIndexConcurrently('Pen', inverse)] },
  'zoo.3': {
    dependencies: ['zoo.2'],
    atomic: false,
    operations: [RemoveIndexConcurrently('Pen', 'inverse')],
  },
};
const indexes = async () =>
  (await connection().introspection.getConstraints('zoo_pen')).filter(({ kind }) => kind === 'index');

test('an extension is installed and removed', async () => {
  const options = { migrations: { 'zoo.1': { operations: [CreateExtension('pg_trgm')] } } };
  await migrate(options);
  expect(await connection().query("SELECT similarity('a', 'a') AS s")).toEqual([{ s: 1 }]);
  await migrate({ ...options, app: 'zoo', target: 'zero', allowBackwards: true });
  await expect(connection().query("SELECT similarity('a', 'a')")).rejects.toThrow(/does not exist/);
});

test('a concurrent build that fails leaves no index, so that it can be tried again', async () => {
  await expect(migrate({ migrations })).rejects.toThrow(/division by zero/);
  expect(await indexes()).toEqual([]);
  await connection().query('DELETE FROM zoo_pen');
  const statements = (await captureQueries(() => migrate({ migrations }))).map(({ sql }) => sql);
  expect(statements.filter((sql) => /^(CREATE|DROP) INDEX CONCURRENTLY "inverse"/.test(sql))).toHaveLength(2);
  await migrate({ migrations, app: 'zoo', target: '2', allowBackwards: true });
  expect(await indexes()).toMatchObject([{ name: 'inverse' }]);
});

test('a concurrent operation is refused in an atomic migration', () => {
  expect(() => defineMigration({ operations: [AddIndexConcurrently('Pen', inverse)] })).toThrow(
    /atomic: false/,
  );
});

test('a check holds for new rows at once, and for the old ones once it is validated', async () => {
  const sane = CheckConstraint({ name: 'sane', condition: Q({ size__gt: 0 }) });
  const later = {
    'zoo.1': migrations['zoo.1'],
    'zoo.2': { dependencies: ['zoo.1'], operations: [AddConstraintNotValid('Pen', sane)] },
    'zoo.3': { dependencies: ['zoo.2'], operations: [ValidateConstraint('Pen', 'sane')] },
  };
  const checks = async () =>
    (await connection().introspection.getConstraints('zoo_pen')).filter(({ kind }) => kind === 'check');
  await expect(migrate({ migrations: later })).rejects.toThrow(/zoo.3 failed.*violated by some row/);
  expect(await checks()).toMatchObject([{ valid: false }]);
  await expect(connection().execute('INSERT INTO zoo_pen (size) VALUES (0)')).rejects.toThrow(/sane/);
  await connection().execute('UPDATE zoo_pen SET size = 1');
  await migrate({ migrations: later });
  expect((await checks())[0].valid).toBeUndefined();
  await migrate({ migrations: later, app: 'zoo', target: '1', allowBackwards: true });
  expect(await checks()).toEqual([]);
  expect(() => AddConstraintNotValid('Pen', UniqueConstraint({ name: 'one', fields: ['size'] }))).toThrow(
    /takes a CheckConstraint/,
  );
});

test('the invalid index that a killed build left behind is replaced', async () => {
  await migrate({ migrations, app: 'zoo', target: '1' });
  await expect(
    connection().execute('CREATE INDEX CONCURRENTLY inverse ON zoo_pen ((100 / size))'),
  ).rejects.toThrow(/zero/);
  await connection().execute('UPDATE zoo_pen SET size = 1');
  await migrate({ migrations, app: 'zoo', target: '2' });
  expect((await indexes()).map(({ name, valid }) => [name, valid])).toEqual([['inverse', undefined]]);
});
