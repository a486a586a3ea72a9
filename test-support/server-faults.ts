// What must hold on every database server when its connections fail. Each server's own tests call it.
import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import {
  CommitUnknownError,
  OperationalError,
  QueryCancelledError,
  TransactionManagementError,
  withQueryOptions,
} from '@plectrum/core';
import type { DatabaseWrapper, DriverConnection } from '@plectrum/core/backend';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { stream } from '../packages/core/src/session/stream.js';
import { scratchDatabase } from './database.js';
import { startProxy } from './proxy.js';
import { freePort } from './server.js';
import { captureWarnings } from './warnings.js';

/** The server's own spelling of what the tests need. */
export interface ServerSql {
  /** Selects the id of the session. */
  sessionId: string;
  kill(sessionId: unknown): string;
  /** Runs for a minute, and fails when it is cancelled. */
  slow: string;
  /** Counts the sessions of this database that are running `slow`. */
  countSlow: string;
}

const valueOf = async (db: DatabaseWrapper, sql: string): Promise<unknown> =>
  Object.values((await db.query(sql))[0])[0];
const failureOf = (work: Promise<unknown>): Promise<Error> =>
  work.then(
    () => expect.unreachable('The work should have failed.'),
    (error) => error,
  );

export async function testServerFaults(sql: ServerSql): Promise<void> {
  const database = await scratchDatabase('CREATE TABLE note (n integer)');
  const { url } = database.settings as { url: string };
  let admin: DatabaseWrapper;

  /** A wrapper that is checked for leaked connections and closed when the test ends. */
  function open(settings: object = {}): DatabaseWrapper {
    const db = database.wrapper(settings);
    onTestFinished(async () => {
      expect(db.poolStatus).toMatchObject({ used: 0, waiting: 0 });
      await db.close();
    });
    return db;
  }
  const notes = async (): Promise<unknown[]> =>
    (await admin.query('SELECT n FROM note ORDER BY n')).map(({ n }) => n);
  const slowOnes = (count: number): Promise<void> =>
    vi.waitFor(async () => expect(await valueOf(admin, sql.countSlow)).toBe(count), 20_000);

  beforeEach(async () => {
    admin = open();
    await admin.query('DELETE FROM note');
  });

  test('a session killed during a statement fails that call, and the next works', async () => {
    const db = open({ pool: { max: 1 } });
    const id = await valueOf(db, sql.sessionId);
    const running = failureOf(db.query(sql.slow));
    await slowOnes(1);
    await admin.query(sql.kill(id));
    expect(await running).toBeInstanceOf(OperationalError);
    expect(await valueOf(db, sql.sessionId)).not.toBe(id);
  });

  test('a session killed while its transaction is idle commits nothing', async () => {
    const db = open({ pool: { max: 1 } });
    for (const thenQueries of [true, false]) {
      const block = db.atomic(async () => {
        await db.query('INSERT INTO note VALUES (1)');
        await admin.query(sql.kill(await valueOf(db, sql.sessionId)));
        await sleep(100);
        if (thenQueries) await db.query('INSERT INTO note VALUES (2)');
      });
      expect(await failureOf(block)).toBeInstanceOf(OperationalError);
    }
    await db.query('INSERT INTO note VALUES (3)');
    expect(await notes()).toEqual([3]);
  });

  test('a connection lost at BEGIN does not cost its place in the pool', async () => {
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url, pool: { max: 1 } });
    await db.ready();
    proxy.cutAfter(/BEGIN|START TRANSACTION/);
    const error = await failureOf(db.atomic(() => db.query('INSERT INTO note VALUES (%s)', [1])));
    expect(error).toBeInstanceOf(OperationalError);
    expect(error).not.toBeInstanceOf(CommitUnknownError);
    await db.query('INSERT INTO note VALUES (2)');
    expect(await notes()).toEqual([2]);
  });

  test('a commit whose answer is lost says so, and is not retried', async () => {
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url });
    const block = db.atomic(
      async () => {
        await db.query('INSERT INTO note VALUES (1)');
        proxy.cutAfter(/COMMIT/);
      },
      { retries: 3 },
    );
    expect(await failureOf(block)).toBeInstanceOf(CommitUnknownError);
    expect(await notes()).toEqual([1]);
  });

  test('while the server is away calls fail, and afterwards they work', async () => {
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url, pool: { max: 2 } });
    await db.ready();
    proxy.refusing = true;
    proxy.cut();
    const errors = await Promise.all([1, 2, 3, 4, 5].map(() => failureOf(db.query('SELECT 1'))));
    for (const error of errors) expect(error).toBeInstanceOf(OperationalError);
    expect(errors.at(-1)!.message).toContain(`Could not connect to database 'default'. ${proxy.address}`);
    proxy.refusing = false;
    expect(await valueOf(db, 'SELECT 7')).toBe(7);
  });

  test('of several hosts, the next is used when one is down', async () => {
    const [first, second] = [await startProxy(url), await startProxy(url)];
    const db = open({ host: [first.address, second.address], pool: { maxAge: 0 } });
    await db.query('SELECT 1');
    first.refusing = true;
    for (let round = 0; round < 3; round++) await db.query('SELECT 1');
    expect([first.accepted, second.accepted]).toEqual([2, 3]);
  });

  test('no error or printed wrapper shows the password', async () => {
    const db = open({ host: `127.0.0.1:${await freePort()}`, password: 'hunter2-secret' });
    const error = await failureOf(db.query('SELECT 1'));
    expect(error.message).toContain('ECONNREFUSED');
    expect(inspect([error, db], { depth: 10 }) + JSON.stringify(db.settings)).not.toContain('hunter2');
  });

  test('a timeout cancels the statement on the server, and keeps the connection', async () => {
    const db = open({ statementTimeout: 200, pool: { max: 1 } });
    const id = await withQueryOptions({ timeout: 0 }, () => valueOf(db, sql.sessionId));
    expect(await failureOf(db.query(sql.slow))).toMatchObject({
      name: 'QueryCancelledError',
      reason: 'timeout',
    });
    await slowOnes(0);
    expect(await withQueryOptions({ timeout: 0 }, () => valueOf(db, sql.sessionId))).toBe(id);
  });

  test('a signal cancels the statement on the server, and its transaction rolls back', async () => {
    const db = open();
    const controller = new AbortController();
    const block = failureOf(
      db.atomic(async () => {
        await db.query('INSERT INTO note VALUES (1)');
        const slow = withQueryOptions({ signal: controller.signal }, () => db.query(sql.slow));
        expect(await failureOf(slow)).toBeInstanceOf(QueryCancelledError);
      }),
    );
    await slowOnes(1);
    controller.abort();
    expect(await block).toBeInstanceOf(TransactionManagementError);
    await slowOnes(0);
    expect(await notes()).toEqual([]);
  });

  test('a timeout gives up on a server that has gone silent', async () => {
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url, pool: { max: 1 } });
    await db.ready();
    proxy.freeze();
    expect(await failureOf(withQueryOptions({ timeout: 50 }, () => db.query('SELECT 1')))).toBeInstanceOf(
      QueryCancelledError,
    );
    expect(await valueOf(db, 'SELECT 7')).toBe(7);
  });

  test('with a timeout, no ending waits for a server that has gone silent', async () => {
    await admin.query('INSERT INTO note VALUES (1), (2), (3)');
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url, statementTimeout: 2000 });
    const hooked = Object.assign(open({ url: proxy.url, statementTimeout: 2000 }), {
      beforeRelease: (connection: DriverConnection) => arrive().then(() => connection.ping()),
    });
    const warnings = captureWarnings();
    // The server falls silent once all have come to their last step.
    const arrivals: (() => void)[] = [];
    const arrive = (): Promise<void> =>
      new Promise((resolve) => {
        if (arrivals.push(resolve) < 5) return;
        proxy.freeze();
        for (const release of arrivals) release();
      });
    const write = (): Promise<void> => db.query('INSERT INTO note VALUES (4)').then(arrive);
    const [commit, rollback, release] = await Promise.all([
      failureOf(db.atomic(write)),
      failureOf(db.atomic(() => write().then(() => Promise.reject(new Error('undo'))))),
      failureOf(db.atomic(() => db.atomic(write))),
      hooked.query('SELECT 1'),
      (async () => {
        const statement = { sql: 'SELECT n FROM note', kind: 'raw', fields: [] } as const;
        for await (const _ of stream(db, statement, [], 1)) return arrive();
      })(),
    ]);
    expect([commit.name, rollback.message, release.name]).toEqual([
      'CommitUnknownError',
      'undo',
      'OperationalError',
    ]);
    expect(warnings).toEqual([expect.stringContaining('did not answer in time')]);
    expect(await notes()).toEqual([1, 2, 3]);
  });

  test('with a timeout, closing waits neither for an open block nor for a connection that never opens', async () => {
    const settings = { statementTimeout: 1000, pool: { acquireTimeout: 1000 } };
    const db = open(settings);
    const stuck = Object.assign(database.wrapper(settings), { connect: () => new Promise(() => {}) });
    let goOn!: () => void;
    let block!: Promise<Error>;
    await new Promise<void>((begun) => {
      const wait = (): Promise<void> => new Promise((resolve) => ((goOn = resolve), begun()));
      block = failureOf(db.atomic(() => db.query('INSERT INTO note VALUES (1)').then(wait)));
    });
    const [waiting] = await Promise.all([failureOf(stuck.query('SELECT 1')), db.close(), stuck.close()]);
    goOn();
    expect([(await block).name, waiting.name]).toEqual(['OperationalError', 'OperationalError']);
    expect(await notes()).toEqual([]);
  });

  test('a server that falls silent after the login costs only connectTimeout', async () => {
    const proxy = await startProxy(url);
    proxy.freezeAt(/SELECT/);
    const error = await failureOf(open({ url: proxy.url, connectTimeout: 1000 }).query('SELECT 1'));
    expect(error.message).toContain('Could not connect');
  });

  test('a long-lived signal keeps no listener of finished work', async () => {
    const db = open({ pool: { max: 2 } });
    const { signal } = new AbortController();
    const request = (): Promise<unknown> =>
      withQueryOptions({ signal: new AbortController().signal }, () => db.atomic(() => db.query('SELECT 1')));
    await withQueryOptions({ signal }, () => Promise.all(Array.from({ length: 20 }, request)));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('healthChecks replaces a dead connection before a query meets it', async () => {
    const proxy = await startProxy(url);
    const db = open({ url: proxy.url, pool: { max: 1, healthChecks: true } });
    await db.ready();
    proxy.cutAfter(/SELECT/);
    expect(await valueOf(db, 'SELECT 7')).toBe(7);
    expect(proxy.accepted).toBe(2);
  });

  test('the pool stays within max, and idle connections go down to min', async () => {
    const db = open({ pool: { min: 1, max: 3, idleTimeout: 300 } });
    const ids = await Promise.all(Array.from({ length: 30 }, () => valueOf(db, sql.sessionId)));
    expect(new Set(ids).size).toBeLessThanOrEqual(3);
    await vi.waitFor(() => expect(db.poolStatus.idle).toBe(1), 20_000);
    expect(await valueOf(db, 'SELECT 7')).toBe(7);
  });

  test('maxAge replaces a connection, but never during a transaction', async () => {
    const db = open({ pool: { max: 1, maxAge: 20 } });
    const [first, second] = await db.atomic(async () => [
      await valueOf(db, sql.sessionId),
      await sleep(40).then(() => valueOf(db, sql.sessionId)),
    ]);
    expect(second).toBe(first);
    expect(await valueOf(db, sql.sessionId)).not.toBe(first);
  });

  test('a transaction that raw SQL opens does not pass to the next task', async () => {
    const db = open({ pool: { max: 1 } });
    expect(await failureOf(db.query('BEGIN; INSERT INTO note VALUES (1)'))).toBeInstanceOf(
      TransactionManagementError,
    );
    await db.query('INSERT INTO note VALUES (2)');
    expect(await notes()).toEqual([2]);
  });

  test('a test database is made empty beside the real one, and removed', async () => {
    const copy = await admin.creation.createTestDatabase({ suffix: 1 });
    expect(await copy.introspection.tableNames()).toEqual([]);
    await expect(admin.creation.destroyTestDatabase(admin)).rejects.toThrow(/createTestDatabase/);
    await admin.creation.destroyTestDatabase(copy);
    await expect(copy.query('SELECT 1')).rejects.toThrow(copy.settings.name);
    await expect(open({ test: { name: admin.settings.name } }).creation.createTestDatabase()).rejects.toThrow(
      /real one/,
    );
  });
}
