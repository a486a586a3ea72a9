import { connection, IntegerField, setup } from '@plectrum/core';
import { AddField, CreateModel, migrate, showMigrations } from '@plectrum/migrations';
import { describe, expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { newProject } from './support.js';

const first = { 'zoo.0001': { operations: [CreateModel('Pen', { fields: { size: IntegerField() } })] } };
const both = {
  ...first,
  'zoo.0002': {
    dependencies: ['zoo.0001'],
    operations: [AddField('Pen', 'age', IntegerField({ null: true }))],
  },
};
const width = async (table: string) => (await connection().introspection.getTableDescription(table)).length;

/** Migrates `public`, makes a schema, and connects with a search path. */
async function withPath(schema: string, path: string) {
  const { database } = await newProject();
  await migrate({ migrations: first });
  await connection().execute(`CREATE SCHEMA ${schema}`);
  await connection().close();
  const { url } = database.settings as { url: string };
  const options = encodeURIComponent(`-c search_path=${path}`);
  setup({ apps: {}, databases: { default: database.wrapper({ url: `${url}?options=${options}` }) } });
}

describe.runIf(backend === 'postgres')('a schema for each tenant', () => {
  test('the first schema of the path has its own history and tables', async () => {
    await withPath('t1', 't1,public');
    expect(await showMigrations({ migrations: first })).toMatchObject([{ status: 'pending' }]);
    await migrate({ migrations: both, fakeInitial: true });
    expect([await width('t1.zoo_pen'), await width('public.zoo_pen')]).toEqual([3, 2]);
  });

  test("a tenant's migration never changes the table of another history", async () => {
    await withPath('t1', 't1,public');
    await migrate({ migrations: first, fake: true });
    await expect(migrate({ migrations: both })).rejects.toThrow(/'zoo_pen' in the schema 'public'/);
    expect(await width('public.zoo_pen')).toBe(2);
  });

  test("a user's own schema that came later does not hide the history", async () => {
    await withPath('AUTHORIZATION CURRENT_USER', '"$user",public');
    await migrate({ migrations: both });
    expect(await width('public.zoo_pen')).toBe(3);
  });
});
