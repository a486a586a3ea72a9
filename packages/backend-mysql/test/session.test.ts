import { randomBytes } from 'node:crypto';
import { atomic, connection, createTables, model, setup, teardown, TextField } from '@plectrum/core';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { captureWarnings } from '../../../test-support/warnings.js';
import { driverOptions } from '../src/driver/parameters.js';

class Note extends model('pad.Note', { fields: { text: TextField() } }) {}
const texts = () => Note.objects.orderBy('pk').valuesList('text', { flat: true });

const [database, other] = [await scratchDatabase(), await scratchDatabase()];
const wrapper = (query: string, settings = {}) =>
  database.wrapper({ url: `${database.settings.url}?${query}`, pool: { max: 1 }, ...settings });
const use = (db) => setup({ apps: { pad: { Note } }, databases: { default: db } });
for (const each of [database, other]) {
  use(each.wrapper());
  await createTables();
}
afterEach(async () => {
  await teardown();
  await database.runScript('DELETE FROM pad_note');
});

describe('TLS', () => {
  function protection(query: string) {
    const { ssl }: any = driverOptions(wrapper(query).settings, { host: 'db', port: 1 });
    return !ssl ? 'none' : !ssl.rejectUnauthorized ? 'encrypted' : ssl.verifyIdentity ? 'host' : 'authority';
  }

  test.each([
    ['', 'none'],
    ['useSSL=false', 'none'],
    ['ssl-mode=DISABLED', 'none'],
    ['ssl-mode=REQUIRED', 'encrypted'],
    ['sslmode=require', 'encrypted'],
    ['sslMode=VERIFY_IDENTITY', 'host'],
    ['sslaccept=strict', 'host'],
    ['sslaccept=accept_invalid_certs', 'encrypted'],
    ['ssl=true', 'host'],
    ['ssl={"rejectUnauthorized":true}', 'host'],
    ['tls=skip-verify', 'encrypted'],
    ['useSSL=true&requireSSL=true', 'encrypted'],
    ['useSSL=true&verifyServerCertificate=true', 'authority'],
    ['ssl_verify_cert=true&ssl_verify_identity=true', 'host'],
    [`ssl_ca=${import.meta.filename}`, 'authority'],
  ])('?%s gives %s', (query, wanted) => expect(protection(query)).toBe(wanted));

  test.each([
    'ssl-mode=yes',
    'ssl=false&ssl-mode=REQUIRED',
    'tls=skip-verify&sslaccept=strict',
    'ssl-capath=/etc',
  ])('?%s is refused', (query) =>
    expect(() => protection(query)).toThrow(expect.objectContaining({ name: 'ImproperlyConfigured' })),
  );

  test('dbshell asks for it too, and keeps the password off its command line', async () => {
    const { args, env } = await wrapper('sslaccept=strict', { password: async () => 'token' }).shellCommand(
      [],
    );
    expect(args).toContain('--loose-ssl-mode=VERIFY_IDENTITY');
    expect([env, args.join().includes('token')]).toEqual([{ MYSQL_PWD: 'token' }, false]);
  });
});

test('a password function is asked for each new connection', async () => {
  const user = `user_${randomBytes(4).toString('hex')}`;
  const account = `${user}@'%', ${user}@localhost`;
  const identified = (token) => account.replace(/@[^,]+/g, `$& IDENTIFIED BY '${token}'`);
  await database.runScript(`CREATE USER ${identified('first')}`);
  onTestFinished(() => database.runScript(`DROP USER ${account}`));
  const password = vi.fn().mockResolvedValueOnce('first').mockResolvedValueOnce('second');
  use(
    wrapper('allowPublicKeyRetrieval=true', {
      user,
      password,
      name: 'information_schema',
      pool: { maxAge: 0 },
    }),
  );
  await connection().query('SELECT 1');
  await database.runScript(`ALTER USER ${identified('second')}`);
  await connection().query('SELECT 1');
  expect(password.mock.calls).toEqual(Array(2).fill([expect.objectContaining({ user })]));
});

describe.each(['', 'driverInternals=false'])('the session of ?%s', (mode) => {
  // `initCommand` stands in for the defaults of a server that other tests share.
  test.each([
    "SET completion_type = 'CHAIN'",
    "SET completion_type = 'RELEASE'",
    'SET sql_select_limit = 0',
    'SET NAMES latin1',
    'SET character_set_results = NULL',
    "SET sql_mode = 'ANSI'",
    'SET autocommit = 0',
  ])('gives the same rows after %s', async (initCommand) => {
    use(wrapper(mode, { initCommand }));
    await atomic(() => Note.objects.create({ text: 'é 😀' }));
    await Note.objects.create({ text: 'after' });
    expect(await texts()).toEqual(['é 😀', 'after']);
    await teardown();
    use(wrapper(''));
    expect(await texts()).toEqual(['é 😀', 'after']);
  });

  test('keeps text whatever charset is asked for', async () => {
    const warnings = captureWarnings();
    use(wrapper(`${mode}&charset=latin1`));
    await Note.objects.create({ text: 'é 😀' });
    expect([await texts(), warnings]).toEqual([['é 😀'], [expect.stringContaining('utf8mb4')]]);
  });

  test('follows USE with statements that ran before', async () => {
    use(wrapper(mode));
    await Note.objects.create({ text: 'home' });
    await connection().withConnection(async () => {
      expect(await texts()).toEqual(['home']);
      await connection().query(`DO 0; /* away */ use ${other.wrapper().settings.name}`);
      expect(await texts()).toEqual([]);
    });
  });

  test.each(['SET autocommit = 0', 'BEGIN; SELECT 1', 'BEGIN; SELECT nothing'])(
    'loses no later write after %s',
    async (sql) => {
      use(wrapper(mode));
      await expect(connection().query(sql)).rejects.toThrow();
      await Note.objects.create({ text: 'kept' });
      await teardown();
      use(wrapper(''));
      expect(await texts()).toEqual(['kept']);
    },
  );
});
