import { AsyncLocalStorage } from 'node:async_hooks';
import {
  atomic,
  captureQueries,
  connection,
  createTables,
  IntegerField,
  model,
  setup,
  teardown,
  TransactionManagementError,
} from '@plectrum/core';
import { allConnections } from '../../src/database/connections.js';
import { afterEach, describe, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../../test-support/database.js';
import { captureWarnings } from '../../../../test-support/warnings.js';

class Note extends model('pad.Note', { fields: { n: IntegerField() } }) {}

const database = await scratchDatabase();
const plain = database.wrapper();
const use = (db) => setup({ apps: { pad: { Note } }, databases: { default: db } });
use(plain);
await createTables();

const caller = new AsyncLocalStorage<string>();
const notes = () => Note.objects.orderBy('n').valuesList('n', { flat: true });
const failure = () => Promise.reject(new Error('undo'));

function useHooks(hooks) {
  class Hooked extends (plain.constructor as any) {}
  Object.assign(Hooked.prototype, hooks);
  use(new Hooked({ ...database.settings, pool: { max: 1, acquireTimeout: 5000 } }));
}

afterEach(async () => {
  for (const db of allConnections()) expect(db.poolStatus).toMatchObject({ used: 0, waiting: 0 });
  await teardown();
  await database.runScript('DELETE FROM pad_note');
});

describe('hooks', () => {
  function useLog() {
    const log = [];
    const hook = (name) =>
      async function () {
        await this.query('SELECT 1');
        log.push(`${name} ${caller.getStore()}`);
      };
    useHooks({ afterAcquire: hook('acquire'), afterBegin: hook('begin'), beforeRelease: hook('release') });
    return log;
  }

  test('run in the context of the caller, also of one that waited', async () => {
    const log = useLog();
    await connection().ready();
    await Promise.all(['a', 'b'].map((name) => caller.run(name, async () => await Note.objects.count())));
    expect(log).toEqual(['acquire a', 'release a', 'acquire b', 'release b']);
  });

  test('run once for a block, with whatever is nested in it', async () => {
    const log = useLog();
    await caller.run('a', () => atomic(() => atomic(notes).then(notes).then(failure))).catch(() => {});
    expect(log).toEqual(['acquire a', 'begin a', 'release a']);
  });

  test('run around an iterator that is left early', async () => {
    await database.runScript('INSERT INTO pad_note (n) VALUES (1), (2), (3)');
    const log = useLog();
    await caller.run('a', async () => {
      for await (const _ of Note.objects.iterator({ chunkSize: 1 })) break;
    });
    expect(log).toEqual(['acquire a', 'release a']);
  });

  test('are not seen by captureQueries', async () => {
    useLog();
    expect(await captureQueries(notes)).toHaveLength(1);
  });

  test('afterBegin is part of the transaction', async () => {
    useHooks({ afterBegin: () => Note.objects.create({ n: 1 }) });
    await expect(atomic(failure)).rejects.toThrow('undo');
    expect(await atomic(notes)).toEqual([1]);
  });

  test.each(['afterAcquire', 'afterBegin'])('when %s fails, the work does not run', async (name) => {
    let calls = 0;
    useHooks({ [name]: () => calls++ === 0 && failure() });
    await expect(atomic(() => Note.objects.create({ n: 1 }))).rejects.toThrow('undo');
    expect(await notes()).toEqual([]);
  });

  test('when beforeRelease fails, the write stands and the connection goes', async () => {
    const warnings = captureWarnings();
    const seen = new Set();
    useHooks({ beforeRelease: (connection) => seen.add(connection).size === 1 && failure() });
    await Note.objects.create({ n: 1 });
    expect([await notes(), seen.size]).toEqual([[1], 2]);
    expect(warnings).toEqual([expect.stringContaining('beforeRelease()')]);
  });
});

describe("a query wrapper's next()", () => {
  test("joins the wrapper's own block", async () => {
    use(plain);
    const remove = plain.wrapQueries((_, next) => atomic(() => next().then(failure)).catch(() => {}));
    await Note.objects.create({ n: 1 }).finally(remove);
    expect(await notes()).toEqual([]);
  });

  test('stays out of the block of another task that calls it', async () => {
    use(plain);
    let send;
    const queued = new Promise((resolve) => (send = resolve));
    const remove = plain.wrapQueries((_, next) => new Promise((done) => send(() => void next().then(done))));
    const writing = Note.objects.create({ n: 1 });
    const run: any = await queued;
    remove();
    await atomic(() => (run(), failure())).catch(() => {});
    await writing;
    expect(await notes()).toEqual([1]);
  });
});

describe('raw SQL in a block', () => {
  test.each(['COMMIT', '/* now */ commit;', 'SELECT 1; COMMIT', 'ROLLBACK', 'BEGIN'])(
    'cannot end it with %j, even if the error is caught',
    async (sql) => {
      use(plain);
      const block = atomic(async () => {
        await Note.objects.create({ n: 1 });
        await expect(plain.query(sql)).rejects.toThrow('was not sent');
        await Note.objects.create({ n: 2 });
      });
      await expect(block).rejects.toThrow(TransactionManagementError);
      expect(await notes()).toEqual([]);
    },
  );

  test('may mention those words, and use savepoints', async () => {
    use(plain);
    await atomic(async () => {
      await plain.query("SELECT '; COMMIT' AS a, CASE WHEN 1 = 1 THEN 1 END AS b -- ; COMMIT");
      await plain.query('SAVEPOINT mine');
      await Note.objects.create({ n: 1 });
      await plain.query('ROLLBACK TO SAVEPOINT mine');
      await Note.objects.create({ n: 2 });
    });
    expect(await notes()).toEqual([2]);
  });
});

describe('options', () => {
  test.each(['sslmdoe', 'use_tls13', 'asumeRole', 'isolation', 'encrypt', 'gssencmode'])(
    'an unknown one that asks for protection is refused: %s',
    (name) =>
      expect(() => database.wrapper({ options: { [name]: 'require' } })).toThrow('asks for protection'),
  );

  test('any other unknown one gets a warning, once', async () => {
    const warnings = captureWarnings();
    const db = database.wrapper({ options: { initComand: 'hunter2', gssencmode: 'disable' } });
    use(db.withSettings({}));
    expect(await notes()).toEqual([]);
    expect(warnings).toEqual([expect.stringContaining("Did you mean 'initCommand'?"), expect.any(String)]);
    expect(warnings[0]).not.toContain('hunter2');
  });

  test('isolation is recognised in the spelling of Django', () => {
    const { settings } = database.wrapper({ options: { isolation_level: 'REPEATABLE_READ' } });
    expect(settings.isolationLevel).toBe('repeatable read');
  });

  test.runIf(backend !== 'postgres').each(['assumeRole', 'role', 'schema'])('%s is refused', (name) => {
    expect(() => database.wrapper({ options: { [name]: 'other' } })).toThrow('asks for protection');
  });
});
