// Gives a test file a database of its own on the backend that it is running against.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DatabaseWrapper } from '@plectrum/core/backend';
import { afterAll, inject } from 'vitest';
import { runOnMysql, runOnPostgres, runOnSqlite } from './drivers.js';

/** The backend of the running project. */
export const backend = inject('backend');

export interface ScratchDatabase {
  /** What a `DatabaseWrapper` needs to reach it. */
  settings: { url: string } | { name: string; driver?: string };
  /** A new wrapper for it, with any further settings. */
  wrapper(settings?: object): DatabaseWrapper;
  /** Runs statements through the bare driver. */
  runScript(sql: string): Promise<void>;
}

const cleanUps: (() => unknown)[] = [];
afterAll(async () => {
  for (const cleanUp of cleanUps.splice(0)) await cleanUp();
});

function createFile(): Omit<ScratchDatabase, 'wrapper'> {
  const folder = mkdtempSync(join(tmpdir(), 'plectrum-sqlite-'));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  const name = join(folder, 'test.sqlite3');
  const driver = process.env.PLECTRUM_TEST_SQLITE_DRIVER;
  return { settings: driver ? { name, driver } : { name }, runScript: (sql) => runOnSqlite(name, sql) };
}

async function createOnServer(): Promise<Omit<ScratchDatabase, 'wrapper'>> {
  const [run, createWith, dropWith] =
    backend === 'postgres' ? [runOnPostgres, '', 'WITH (FORCE)'] : [runOnMysql, 'CHARACTER SET utf8mb4', ''];
  const server = inject('serverUrl');
  const name = `plectrum_test_${randomBytes(6).toString('hex')}`;
  await run(server, `CREATE DATABASE ${name} ${createWith}`);
  cleanUps.push(() => run(server, `DROP DATABASE ${name} ${dropWith}`));
  const url = Object.assign(new URL(server), { pathname: name }).href;
  return { settings: { url }, runScript: (sql) => run(url, sql) };
}

/** Whether the server is MySQL, and not MariaDB or another database. */
export async function isMysqlItself(): Promise<boolean> {
  if (backend !== 'mysql') return false;
  const db = (await scratchDatabase()).wrapper();
  try {
    await db.ready();
    return db.displayName === 'MySQL';
  } finally {
    await db.close();
  }
}

/** Django's dump for the server. That for MariaDB becomes what Django makes on MySQL, which has other types. */
export async function forThisServer(dump: string): Promise<string> {
  if (!(await isMysqlItself())) return dump;
  return dump
    .replaceAll('utf8mb4_general_ci', 'utf8mb4_0900_ai_ci')
    .replaceAll('` uuid ', '` char(32) ')
    .replace(/'[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}'/g, (uuid) => uuid.replaceAll('-', ''))
    .replace(/longtext CHARACTER SET \w+ COLLATE \w+ (.*) CHECK \(json_valid\(`\w+`\)\)/g, 'json $1');
}

/** Creates a database, runs `script` in it if there is one, and drops it when the test file ends. */
export async function scratchDatabase(script?: string): Promise<ScratchDatabase> {
  const database = backend === 'sqlite' ? createFile() : await createOnServer();
  if (script) await database.runScript(script);
  const source = join(import.meta.dirname, `../packages/backend-${backend}/src/index.ts`);
  const { DatabaseWrapper } = await import(/* @vite-ignore */ source);
  return { ...database, wrapper: (settings) => new DatabaseWrapper({ ...database.settings, ...settings }) };
}
