import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { clientConfigs, keywordsOf } from '../src/driver/parameters.js';

const database = await scratchDatabase(
  'CREATE SCHEMA "Odd one"; CREATE SCHEMA app; CREATE TABLE app.t (n int)',
);
afterEach(() => vi.unstubAllEnvs());

function open(query: string, settings = {}) {
  const db = database.wrapper({ url: `${database.settings.url}?${query}`, pool: { max: 1 }, ...settings });
  onTestFinished(() => db.close());
  return db;
}
const valueOf = async (db, sql, params?) => Object.values((await db.query(sql, params))[0])[0];

describe('TLS', () => {
  function protection(query: string, settings = {}) {
    const resolved = open(query, settings).settings;
    const [{ ssl }]: any = clientConfigs(resolved, keywordsOf(resolved), { host: 'db', port: 1 });
    return !ssl
      ? 'none'
      : !ssl.rejectUnauthorized
        ? 'encrypted'
        : ssl.checkServerIdentity
          ? 'authority'
          : 'host';
  }
  const file = import.meta.filename;

  test.each([
    ['', 'none'],
    ['ssl=false', 'none'],
    ['sslMode=verify-full', 'host'],
    ['ssl-mode=REQUIRE', 'encrypted'],
    ['SSL=true', 'host'],
    ['ssl=no-verify&sslmode=require', 'encrypted'],
    ['ssl=true&sslmode=require', 'host'],
    ['requiressl=1', 'encrypted'],
    ['channelBinding=require', 'encrypted'],
    ['sslmode=prefer&channel_binding=require', 'encrypted'],
    ['sslaccept=strict', 'host'],
    ['sslmode=require&sslaccept=strict', 'host'],
    ['sslaccept=accept_invalid_certs', 'encrypted'],
    ['sslmode=require&sslrootcert=system', 'host'],
    [`sslmode=require&sslrootcert=${file}`, 'authority'],
    [`sslcert=${file}&sslkey=${file}`, 'encrypted'],
  ])('?%s gives %s', (query, wanted) => expect(protection(query)).toBe(wanted));

  test.each([
    'ssl=false&sslmode=require',
    'ssl=true&sslmode=disable',
    'ssl=no-verify&sslmode=verify-full',
    'sslmode=disable&channel_binding=require',
    'sslmode=disable&sslMode=require',
    'sslmode=required',
    'channel_binding=required',
    'require_auth=scram-sha-256',
    'sslcrldir=/etc',
  ])('?%s is refused', (query) => {
    expect(() => protection(query)).toThrow(expect.objectContaining({ name: 'ImproperlyConfigured' }));
  });

  test('the environment may ask for it too', () => {
    vi.stubEnv('PGCHANNELBINDING', 'require');
    expect(protection('')).toBe('encrypted');
    vi.stubEnv('PGGSSENCMODE', 'require');
    expect(() => protection('')).toThrow('PGGSSENCMODE');
  });

  test('dbshell asks for the same, and keeps the password off its command line', async () => {
    const { args, env } = await open('sslaccept=strict&schema=app&role=ann', {
      password: async () => 'token',
    }).shellCommand([]);
    expect(args[1]).toContain(`sslmode='verify-full' options='-c role=ann -c search_path="app"'`);
    expect([env, args.join().includes('token')]).toEqual([{ PGPASSWORD: 'token' }, false]);
  });
});

describe.each(['', 'pgbouncer=true&', 'driverInternals=false&'])('the session of ?%s', (mode) => {
  test('has its role and schema in every kind of statement', async () => {
    const db = open(`${mode}assume_role=pg_read_all_data&schema=Odd%20one`);
    const sql = "SELECT current_user || ' ' || current_schema()";
    const answers = [
      await valueOf(db, sql),
      await valueOf(db, `${sql} WHERE 1 = %s`, [1]),
      await db.atomic(() => valueOf(db, sql)),
      await db.atomic(() => valueOf(db, `${sql} WHERE 1 = %s`, [1])),
      await db.query('RESET ALL').then(() => valueOf(db, sql)),
    ];
    expect(answers).toEqual(Array(5).fill('pg_read_all_data Odd one'));
  });

  test('lets the program change them', async () => {
    const db = open(`${mode}schema=app`);
    await db.query('SET search_path = public');
    expect(await valueOf(db, 'SELECT current_schema()')).toBe('public');
  });

  test("does not depend on the server's defaults, also after DISCARD ALL", async () => {
    const options = '-c extra_float_digits=0 -c array_nulls=off -c TimeZone=Asia/Tokyo';
    const db = open(mode, { options: { options } });
    const sql =
      "SELECT 0.1::float8 + 0.2 AS sum, ('{NULL}'::text[])[1] AS item, current_setting('TimeZone') AS zone";
    for (const first of ['SELECT 1', 'DISCARD ALL']) {
      await db.query(first);
      expect(await db.query(sql)).toEqual([{ sum: 0.1 + 0.2, item: null, zone: 'UTC' }]);
    }
  });

  test('keeps every digit after an initCommand that would lose some', async () => {
    const db = open(mode, { initCommand: 'SET extra_float_digits = 0' });
    expect(await valueOf(db, 'SELECT 0.1::float8 + 0.2')).toBe(0.1 + 0.2);
  });

  test("has the server's limits in their own units", async () => {
    const db = open(`${mode}statement_timeout=5s&lock_timeout=2000&idle_in_transaction_session_timeout=1min`);
    const names = ['statement_timeout', 'lock_timeout', 'idle_in_transaction_session_timeout'];
    expect(await Promise.all(names.map((name) => valueOf(db, `SHOW ${name}`)))).toEqual(['5s', '2s', '1min']);
    await expect(open(`${mode}statement_timeout=soon`).query('SELECT 1')).rejects.toThrow('invalid value');
  });

  test('never falls through to the next schema', async () => {
    expect(await valueOf(open(`${mode}schema=public,app`), 'SELECT count(*) FROM t')).toBe(0);
    await expect(open(`${mode}schema=missing,app`).query('SELECT * FROM t')).rejects.toThrow(
      "'missing' does not exist",
    );
    await expect(open(`${mode}schema=missing`).query('CREATE TABLE t ()')).rejects.toThrow('CREATE SCHEMA');
  });
});

test('behind a pooler, a statement that cannot run with its schema is refused', async () => {
  await expect(open('pgbouncer=true&schema=app').query('VACUUM t')).rejects.toThrow('direct connection');
  expect(await open('pgbouncer=true&lock_timeout=5s').query('VACUUM app.t')).toEqual([]);
});

test('a test database gets the schema', async () => {
  const { creation } = open('schema=app');
  const copy = await creation.createTestDatabase();
  expect(await valueOf(copy, 'SELECT current_schema()')).toBe('app');
  await creation.destroyTestDatabase(copy);
});
