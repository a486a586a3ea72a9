import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, chownSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseWrapper, type PostgresSettings } from '@plectrum/backend-postgres';
import {
  atomic,
  connection,
  F,
  OperationalError,
  pinReadsAfterWrite,
  PrimaryReplicaRouter,
  teardown,
  withQueryOptions,
} from '@plectrum/core';
import { afterEach, expect, test, vi } from 'vitest';
import { Account, openBank, OPENING_BALANCE, stress } from './bank.js';
import { startPgBouncer, startPostgres, startReplica } from './servers.js';

const primary = await startPostgres();
const { url } = primary;
afterEach(teardown);

async function valueOf(settings: PostgresSettings, sql: string): Promise<unknown> {
  const db = new DatabaseWrapper(settings);
  return Object.values((await db.query(sql).finally(() => db.close()))[0])[0];
}
const balance = async (): Promise<unknown> => (await Account.objects.get({ id: 1 })).balance;

test('transfers survive killed connections and a crash of the server', async () => {
  const ours = "FROM pg_stat_activity WHERE application_name = 'bank'";
  const killSessions = (): Promise<void> => primary.run(`SELECT pg_terminate_backend(pid) ${ours}`);
  await stress({
    db: new DatabaseWrapper({ url, options: { application_name: 'bank' } }),
    faults: [...Array(5).fill(killSessions), () => primary.crash().then(() => primary.start())],
    countSessions: async () => Number(await valueOf({ url }, `SELECT count(*) ${ours}`)),
  });
});

test('the defaults work through PgBouncer in transaction mode', async () => {
  const bouncer = await startPgBouncer(primary, 1);
  await openBank({ default: new DatabaseWrapper({ url: bouncer.url }) });
  const deposit = (): Promise<unknown> =>
    atomic(() => Account.objects.filter({ id: 1 }).update({ balance: F('balance').add(1) }));
  await Promise.all(Array.from({ length: 40 }, (_, n) => (n % 2 ? deposit() : Account.objects.count())));
  expect(await balance()).toBe(OPENING_BALANCE + 20);
  let streamed = 0;
  for await (const account of Account.objects.iterator({ chunkSize: 7 }))
    streamed += Math.sign(account.balance);
  expect(streamed).toBe(await Account.objects.count());
  expect(await connection().query('SELECT name FROM pg_prepared_statements')).toEqual([]);

  // Forced on, named statements are made, and vanish with the server's connection.
  await teardown();
  await openBank({ default: new DatabaseWrapper({ url: bouncer.url, preparedStatements: true }) });
  expect(await connection().query('SELECT name FROM pg_prepared_statements')).not.toEqual([]);
});

test('through PgBouncer, each client has its own role and schema', async () => {
  await primary.run('CREATE SCHEMA one; CREATE SCHEMA two');
  const bouncer = await startPgBouncer(primary, 1);
  const clients = ['schema=one&role=pg_read_all_data', 'schema=two', ''].map(
    (query) => new DatabaseWrapper({ url: `${bouncer.url}?${query}` }),
  );
  const who = async (db: DatabaseWrapper): Promise<unknown> =>
    (await db.query("SELECT current_user || ' ' || current_schema() AS who WHERE 1 = %s", [1]))[0].who;
  for (const ask of [who, (db: DatabaseWrapper) => db.atomic(() => who(db)), who]) {
    expect(await Promise.all(clients.map(ask))).toEqual([
      'pg_read_all_data one',
      'postgres two',
      'postgres public',
    ]);
  }
  await Promise.all(clients.map((db) => db.close()));
});

test('a statement is cancelled through PgBouncer', async () => {
  const db = new DatabaseWrapper({ url: (await startPgBouncer(primary, 2)).url });
  await expect(withQueryOptions({ timeout: 300 }, () => db.query('SELECT pg_sleep(60)'))).rejects.toThrow(
    'cancelled',
  );
  expect(await valueOf({ url }, "SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).toBe(
    0,
  );
  await db.close();
});

test('sockets, TLS, channel binding and passwords work', async () => {
  const server = await startPostgres();
  const { port } = new URL(server.url);
  const [key, certificate, rules, passfile] = ['server.key', 'server.crt', 'pg_hba.conf', 'passfile'].map(
    (name) => join(server.folder, name),
  );
  const encrypted = 'SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';
  expect(
    await valueOf({ host: join(server.folder, '..'), port, user: 'postgres' }, 'SELECT inet_client_addr()'),
  ).toBe(null);
  expect(await valueOf({ url: `${server.url}?sslmode=prefer` }, encrypted)).toBe(false);
  await expect(valueOf({ url: `${server.url}?sslmode=require` }, encrypted)).rejects.toThrow(
    'does not support SSL',
  );

  await server.run("CREATE ROLE ann LOGIN PASSWORD 'se:cret'; CREATE ROLE bo LOGIN PASSWORD 'se:cret'");
  await server.stop('SIGINT');
  const request = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=other.invalid'];
  execFileSync('openssl', [...request, '-keyout', key, '-out', certificate], { stdio: 'pipe' });
  chownSync(key, statSync(rules).uid, statSync(rules).gid);
  chmodSync(key, 0o600);
  appendFileSync(join(server.folder, 'postgresql.conf'), 'ssl = on\n');
  writeFileSync(
    rules,
    `host all ann 127.0.0.1/32 scram-sha-256\nhost all bo 127.0.0.1/32 password\n${readFileSync(rules, 'utf8')}`,
  );
  await server.start();

  const withTls = (query: string): Promise<unknown> => valueOf({ url: `${server.url}?${query}` }, encrypted);
  expect(await withTls('sslmode=require')).toBe(true);
  expect(await withTls(`sslmode=verify-ca&sslrootcert=${certificate}`)).toBe(true);
  await expect(withTls('sslmode=verify-ca')).rejects.toThrow('self-signed');
  await expect(withTls(`sslmode=verify-full&sslrootcert=${certificate}`)).rejects.toThrow('does not match');

  writeFileSync(passfile, `127.0.0.1:${port}:postgres:ann:se\\:cret\n`, { mode: 0o600 });
  expect(await valueOf({ url: server.url, user: 'ann', passfile }, 'SELECT current_user')).toBe('ann');
  await expect(valueOf({ url: server.url, user: 'ann', password: 'wrong' }, 'SELECT 1')).rejects.toThrow(
    'authentication failed',
  );

  const asAnn = { user: 'ann', password: async () => 'se:cret' };
  const bound = `${server.url}?channel_binding=require`;
  expect(await valueOf({ url: bound, ...asAnn }, encrypted)).toBe(true);
  await expect(valueOf({ url: bound }, encrypted)).rejects.toThrow('accepted the login without it');
  await expect(valueOf({ url: bound, ...asAnn, driverInternals: false }, encrypted)).rejects.toThrow(
    'needs driverInternals',
  );
  const password = vi.fn(() => 'se:cret');
  await expect(valueOf({ url: bound, user: 'bo', password }, encrypted)).rejects.toThrow('in another way');
  expect(password).not.toHaveBeenCalled();
  expect(await valueOf({ url: server.url, user: 'bo', password }, 'SELECT current_user')).toBe('bo');
  expect(password.mock.calls).toEqual([[{ host: '127.0.0.1', port: Number(port), user: 'bo' }]]);
});

test('reads go to a streaming replica, and writes follow its promotion', async () => {
  const replica = await startReplica(primary);
  // The replica is named first, and passed over while it cannot be written to.
  const databases = {
    default: new DatabaseWrapper({ url, host: [replica.address, primary.address] }),
    replica: new DatabaseWrapper({ url: replica.url }),
  };
  await openBank(databases, [new PrimaryReplicaRouter({ replicas: ['replica'] })]);
  const set = async (amount: number): Promise<unknown> =>
    await Account.objects.filter({ id: 1 }).update({ balance: amount });
  const replicated = (amount: number): Promise<void> =>
    vi.waitFor(async () => expect(await balance()).toBe(amount), 30_000);
  await set(1);
  await replicated(1);

  await replica.run('SELECT pg_wal_replay_pause()');
  expect(await pinReadsAfterWrite(() => set(2).then(balance))).toBe(2);
  expect([await balance(), await atomic(balance)]).toEqual([1, 2]);
  await replica.run('SELECT pg_wal_replay_resume()');
  await replicated(2);

  await primary.crash();
  await expect(set(3)).rejects.toThrow(OperationalError);
  await expect(set(3)).rejects.toThrow(/not read-write/);
  await replica.run('SELECT pg_promote()');
  expect([await set(3), await balance()]).toEqual([1, 3]);
});
