import { DatabaseWrapper } from '@plectrum/backend-mysql';
import { atomic, F, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { Account, openBank, OPENING_BALANCE, stress } from './bank.js';
import { makeCertificate, startGalera, startMariaDb, type Server } from './servers.js';

afterEach(teardown);

/** Runs `use` on the ids of the sessions in the database `test`, from a session in another. */
async function withSessions<T>(
  server: Server,
  use: (ids: unknown[], admin: DatabaseWrapper) => Promise<T>,
): Promise<T> {
  const admin = new DatabaseWrapper({ url: server.url, name: 'mysql' });
  const rows = await admin.query(
    "SELECT id FROM information_schema.processlist WHERE db = 'test' AND user = 'root'",
  );
  return use(
    rows.map(({ id }) => id),
    admin,
  ).finally(() => admin.close());
}

// A session may have ended by itself since it was listed.
const killSessions = (server: Server): Promise<unknown> =>
  withSessions(server, (ids, admin) =>
    Promise.allSettled(ids.map((id) => admin.query(`KILL CONNECTION ${Number(id)}`))),
  );
const countSessions = (server: Server): Promise<number> => withSessions(server, async (ids) => ids.length);

async function valueOf(url: string, sql: string): Promise<unknown> {
  const db = new DatabaseWrapper({ url });
  return Object.values((await db.query(sql).finally(() => db.close()))[0]).at(-1);
}
const CIPHER = "SHOW SESSION STATUS LIKE 'Ssl_cipher'";

test('TLS is used and checked as it is asked for', async () => {
  const { certificate, key } = makeCertificate('other.invalid');
  const server = await startMariaDb([`--ssl-cert=${certificate}`, `--ssl-key=${key}`]);
  const cipher = (query: string): Promise<unknown> => valueOf(`${server.url}?${query}`, CIPHER);
  for (const query of ['ssl-mode=PREFERRED', 'ssl-mode=REQUIRED', 'useSSL=true', `ssl-ca=${certificate}`]) {
    expect(await cipher(query)).not.toBe('');
  }
  await expect(cipher('sslaccept=strict')).rejects.toThrow('self-signed');
  await expect(cipher(`sslaccept=strict&sslcert=${certificate}`)).rejects.toThrow('does not match');
  await server.crash();
});

test("a server's own defaults change no result", async () => {
  const server = await startMariaDb([
    '--skip-ssl',
    '--skip-character-set-client-handshake',
    '--character-set-server=latin1',
    '--completion-type=CHAIN',
    '--default-regex-flags=EXTENDED',
  ]);
  await server.run('SET GLOBAL sql_select_limit = 0, GLOBAL foreign_key_checks = 0');
  const sql =
    "SELECT CONCAT_WS(' ', CHAR_LENGTH('é😀'), @@completion_type, 'a b' REGEXP 'a b', @@foreign_key_checks + 0)";
  expect(await valueOf(server.url, sql)).toBe('2 NO_CHAIN 1 1');
  expect(await valueOf(`${server.url}?ssl-mode=PREFERRED`, CIPHER)).toBe('');
  await expect(valueOf(`${server.url}?ssl-mode=REQUIRED`, CIPHER)).rejects.toThrow('secure connection');
  await server.crash();
});

test('transfers survive killed connections and a crash of the server', async () => {
  const server = await startMariaDb();
  await stress({
    db: new DatabaseWrapper({ url: server.url }),
    faults: [...Array(5).fill(() => killSessions(server)), () => server.crash().then(() => server.start())],
    countSessions: () => countSessions(server),
  });
  await server.crash();
});

test('on Galera, conflicts between nodes are retried, and transfers survive the loss of a node', async () => {
  const nodes = await startGalera();
  const [first, second, third] = nodes;
  // A node applies the others' commits a little later, unless a read waits for them.
  const initCommand = 'SET wsrep_sync_wait = 1';

  await openBank({
    default: new DatabaseWrapper({ url: second.url, initCommand }),
    third: new DatabaseWrapper({ url: third.url, initCommand }),
  });
  const deposit = (using: string): PromiseLike<unknown> =>
    Account.objects
      .using(using)
      .filter({ id: 1 })
      .update({ balance: F('balance').add(1) });
  let runs = 0;
  await atomic(
    async () => {
      await deposit('default');
      if (++runs === 1) await deposit('third');
    },
    { retries: 3 },
  );
  expect(runs).toBe(2);
  expect((await Account.objects.using('third').get({ id: 1 })).balance).toBe(OPENING_BALANCE + 2);
  await teardown();

  await stress({
    db: new DatabaseWrapper({ url: first.url, host: nodes.map(({ address }) => address), initCommand }),
    faults: [() => killSessions(first), () => killSessions(first), () => first.crash()],
    countSessions: async () => (await countSessions(second)) + (await countSessions(third)),
  });
});
