import { describe, expect, test, vi } from 'vitest';

const { refuse } = vi.hoisted(() => ({
  refuse() {
    throw new Error('A driver was loaded.');
  },
}));
vi.mock('pg', refuse);
vi.mock('mysql2', refuse);
vi.mock('better-sqlite3', refuse);
vi.mock('oracledb', refuse);

describe.each([
  ['sqlite', { code: 'SQLITE_CONSTRAINT_UNIQUE' }, { errcode: 517 }],
  ['postgres', { severity: 'ERROR', code: '23505' }, { severity: 'ERROR', code: '40001' }],
  ['mysql', { errno: 1062, sqlState: '23000' }, { errno: 1213, sqlState: '40001' }],
  ['oracle', { errorNum: 1 }, { errorNum: 8177 }],
])('the dialect of %s', (name, duplicate, conflict) => {
  const load = (entry: string) => import(`../packages/backend-${name}/src/${entry}.ts`);

  test('loads no driver, where its backend does', async () => {
    expect(await load('dialect')).toHaveProperty('DatabaseSchemaEditor');
    await expect(load('index')).rejects.toMatchObject({ cause: { message: 'A driver was loaded.' } });
  });

  test("translates another driver's errors", async () => {
    const { translateError, isRetryable } = await load('dialect');
    const errors = [duplicate, conflict].map((parts) => Object.assign(new Error('refused'), parts));
    expect(errors.map((error) => translateError(error).name)).toEqual(['IntegrityError', 'OperationalError']);
    expect(errors.map(isRetryable)).toEqual([false, true]);
  });
});
