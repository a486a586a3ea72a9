// Runs SQL through a bare driver, so that preparing a test does not depend on the code under test.
import type BetterSqlite from 'better-sqlite3';

export async function runOnPostgres(url: string, sql: string): Promise<void> {
  const { default: pg } = await import('pg');
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

export async function runOnMysql(url: string, sql: string): Promise<void> {
  const { createConnection } = await import('mysql2/promise');
  const client = await createConnection({ uri: url, multipleStatements: true });
  await client.query(sql).finally(() => client.end());
}

export async function runOnSqlite(file: string, sql: string): Promise<void> {
  // The binary that was built for one version of Node does not load in another.
  const Database =
    process.env.PLECTRUM_TEST_SQLITE_DRIVER === 'node:sqlite'
      ? (process.getBuiltinModule('node:sqlite') as { DatabaseSync: typeof BetterSqlite }).DatabaseSync
      : (await import('better-sqlite3')).default;
  const database = new Database(file);
  database.exec(sql);
  database.close();
}
