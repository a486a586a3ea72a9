import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DatabaseWrapper } from '@plectrum/backend-postgres';
import {
  atomic,
  connection,
  createTables,
  dropTables,
  IntegerField,
  model,
  setup,
  teardown,
} from '@plectrum/core';
import { afterAll, afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { readPassword } from '../src/driver/files.js';

const database = await scratchDatabase();
const url = new URL(database.settings.url);
const name = url.pathname.slice(1);
const folder = mkdtempSync(join(tmpdir(), 'plectrum-files-'));
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

async function valueOf(db, sql) {
  onTestFinished(() => db.close());
  return Object.values((await db.query(sql))[0])[0];
}

function stubServerVariables() {
  const variables = {
    PGHOST: url.hostname,
    PGPORT: url.port,
    PGUSER: url.username,
    PGPASSWORD: decodeURIComponent(url.password),
  };
  for (const [key, value] of Object.entries(variables)) vi.stubEnv(key, value);
}

describe('settings', () => {
  test('come from the settings, then the service, then the environment', async () => {
    const file = join(folder, 'services');
    writeFileSync(file, `\ufeff[shop]\r\ndbname=${name}\r\napplication_name=from service\r\n`);
    stubServerVariables();
    vi.stubEnv('PGSERVICEFILE', file);
    vi.stubEnv('PGDATABASE', 'no_such_database');
    const sql = "SELECT current_database() || ' ' || current_setting('application_name')";
    expect(await valueOf(new DatabaseWrapper({ service: 'shop' }), sql)).toBe(`${name} from service`);
    const options = { service: 'shop', application_name: 'own' };
    expect(await valueOf(new DatabaseWrapper({ name: 'postgres', options }), sql)).toBe('postgres own');
    await expect(valueOf(new DatabaseWrapper({ service: 'shpo' }), sql)).rejects.toThrow('no service [shpo]');
    await expect(valueOf(new DatabaseWrapper(), sql)).rejects.toThrow('no_such_database');
  });

  test('a password file must be private, and a missing line is named', () => {
    const file = join(folder, 'passwords');
    writeFileSync(file, 'host:5432:*:ann:se\\:cret\n');
    chmodSync(file, 0o644);
    expect(() => readPassword(file, ['host', '5432', 'db', 'ann'])).toThrow('chmod 600');
    chmodSync(file, 0o600);
    expect(readPassword(file, ['host', '5432', 'db', 'ann'])).toBe('se:cret');
    expect(() => readPassword(file, ['host', '5432', 'db', 'bo'])).toThrow('host:5432:db:bo');
  });

  test('the zone and the formats are set only where they differ', async () => {
    const changed = "SELECT string_agg(name, ' ' ORDER BY name) FROM pg_settings WHERE source = 'session'";
    const startedWith = (options) => database.wrapper({ options: { options } });
    expect(await valueOf(startedWith('-c TimeZone=UTC'), changed)).toBe(null);
    const odd = startedWith('-c TimeZone=Asia/Tokyo -c DateStyle=German -c IntervalStyle=iso_8601');
    expect(await valueOf(odd, changed)).toBe('DateStyle IntervalStyle TimeZone');
  });

  test('assumeRole, initCommand and isolationLevel apply', async () => {
    const db = database.wrapper({
      assumeRole: 'pg_monitor',
      initCommand: "SET app.note = 'hi'",
      isolationLevel: 'repeatable read',
    });
    const sql =
      "SELECT concat_ws(', ', current_user, current_setting('app.note'), current_setting('transaction_isolation'))";
    expect(await db.atomic(() => valueOf(db, sql))).toBe('pg_monitor, hi, repeatable read');
    expect(await db.atomic(() => valueOf(db, sql), { isolationLevel: 'serializable' })).toMatch(
      /serializable$/,
    );
  });

  test('a test database can be a copy of a template', async () => {
    const template = (await scratchDatabase('CREATE TABLE seeded ()')).wrapper().settings.name;
    const { creation } = database.wrapper({ test: { template } });
    const copy = await creation.createTestDatabase();
    expect(await copy.introspection.tableNames()).toEqual(['seeded']);
    await creation.destroyTestDatabase(copy);
  });
});

describe('prepared statements', () => {
  class Gauge extends model('plant.Gauge', { fields: { level: IntegerField() } }) {}
  const levels = () => Gauge.objects.valuesList('level', { flat: true });
  const prepared = async () =>
    (await connection().query('SELECT count(*) AS n FROM pg_prepared_statements'))[0].n;

  async function start(settings = {}) {
    setup({
      apps: { plant: { Gauge } },
      databases: { default: database.wrapper({ pool: { max: 1 }, ...settings }) },
    });
    await createTables();
    await Gauge.objects.create({ level: 1 });
    onTestFinished(() => dropTables().finally(teardown));
  }

  test('survive a change of the schema made elsewhere', async () => {
    await start();
    expect(await levels()).toEqual([1]);
    await database.runScript('ALTER TABLE plant_gauge ALTER level TYPE bigint');
    expect(await levels()).toEqual([1]);
    await database.runScript('ALTER TABLE plant_gauge ALTER level TYPE integer');
    await expect(atomic(levels)).rejects.toThrow('cached plan');
    expect(await atomic(levels)).toEqual([1]);
  });

  test('are bounded in number', async () => {
    await start({ statementCacheSize: 5 });
    let rows = Gauge.objects.all();
    for (let shape = 0; shape < 20; shape++) await (rows = rows.exclude({ level: 0 }));
    expect(await prepared()).toBe(5);
  });

  test('are not used for a long list, which a stored plan cannot hash', async () => {
    await start();
    const before = await prepared();
    const count = (length) => Gauge.objects.filter({ level__in: [...Array(length).keys()] }).count();
    expect([await count(2001), await prepared()]).toEqual([1, before]);
    expect([await count(2000), await prepared()]).toEqual([1, before + 1]);
  });

  test("take a list in the column's own type, unless an item is too large for that", async () => {
    await start();
    await database.runScript('ALTER TABLE plant_gauge ALTER level TYPE bigint');
    await database.runScript(
      'INSERT INTO plant_gauge (level) VALUES (2147483647), (2147483648), (-2147483649)',
    );
    const types = [];
    connection().wrapQueries(({ sql }, next) => (types.push(/::(\w+)\[\]/.exec(sql)?.[1]), next()));
    for (const level of [2 ** 31 - 1, 2 ** 31, -(2 ** 31) - 1])
      expect(await levels().filter({ level__in: [0, level] })).toEqual([level]);
    expect(types).toEqual(['integer', 'bigint', 'bigint']);
  });

  test('can be turned off', async () => {
    await start({ preparedStatements: false });
    expect([await levels(), await prepared()]).toEqual([[1], 0]);
  });

  test.each([false, true])(
    'an iterator has a cursor unless disableServerSideCursors (%s)',
    async (disabled) => {
      await start({ disableServerSideCursors: disabled });
      const cursors = [];
      await atomic(async () => {
        for await (const _ of Gauge.objects.iterator({ chunkSize: 1 })) {
          cursors.push(...(await connection().query("SELECT name FROM pg_cursors WHERE name <> ''")));
        }
      });
      expect(cursors).toHaveLength(disabled ? 0 : 1);
    },
  );
});
