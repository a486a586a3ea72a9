import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import {
  atomic,
  createTables,
  ImproperlyConfigured,
  IntegerField,
  model,
  postSave,
  setup,
  teardown,
  withRequest,
} from '@plectrum/core';
import { backend, scratchDatabase } from '../../../../test-support/database.js';

class Hit extends model('web.Hit', { fields: { n: IntegerField() } }) {}

const start = (db) => setup({ apps: { web: { Hit } }, databases: { default: db } });

/** Sets up a new database, and gives a wrapper that lists the connections that it has opened. */
async function started() {
  const db = (await scratchDatabase()).wrapper();
  const opened = [];
  const connect = db.connect.bind(db);
  db.connect = async (address) => {
    const connection = await connect(address);
    opened.push(connection);
    return connection;
  };
  start(db);
  await createTables();
  await db.close();
  opened.length = 0;
  return { db, opened, stillOpen: () => opened.filter(({ usable }) => usable).length };
}

/** SQLite's one connection is shared by all requests, and stays. */
const KEPT = backend === 'sqlite' ? 1 : 0;

afterEach(async () => {
  vi.unstubAllGlobals();
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
  await teardown();
});

test('requests have their own connections and transactions, and close them', async () => {
  const { opened, stillOpen } = await started();
  const handle = (n) =>
    withRequest(async () => {
      const write = atomic(async () => {
        await Hit.objects.create({ n });
        if (n % 2) throw new Error('undone');
      });
      await write.catch((error) => expect(error.message).toBe('undone'));
      return Hit.objects.filter({ n }).count();
    });
  expect(await Promise.all([0, 1, 2, 3].map(handle))).toEqual([1, 0, 1, 0]);
  expect([opened.length, stillOpen()]).toEqual([KEPT || 4, KEPT]);
});

test('a request that fails closes its connections too', async () => {
  const { stillOpen } = await started();
  await expect(withRequest(() => Hit.objects.get({ n: 1 }))).rejects.toThrow(Hit.DoesNotExist);
  expect(stillOpen()).toBe(KEPT);
});

test('work that outlives its request finishes, and leaves no connection', async () => {
  const { stillOpen } = await started();
  const { late } = await withRequest(() => ({
    late: atomic(async () => {
      await sleep(20);
      await Hit.objects.create({ n: 1 });
    }).then(() => Promise.all([Hit.objects.count(), Hit.objects.count()])),
  }));
  expect(await late).toEqual([1, 1]);
  await vi.waitFor(() => expect(stillOpen()).toBe(KEPT));
});

test.runIf(backend !== 'sqlite')('on Workers, a query outside a request names withRequest', async () => {
  await started();
  vi.stubGlobal('navigator', { userAgent: 'Cloudflare-Workers' });
  await expect(Hit.objects.count()).rejects.toThrow('withRequest(');
  expect(await withRequest(() => Hit.objects.count())).toBe(0);
});

test.each([undefined, ''])('a url of %j fails at the first query, and reaches no database', async (url) => {
  const Wrapper = (await scratchDatabase()).wrapper().constructor;
  const db = new Wrapper({ url });
  start(db);
  for (const use of [
    () => Hit.objects.count(),
    () => atomic(() => {}),
    () => db.withSettings({ name: 'other' }).execute('SELECT 1'),
    () => db.creation.createTestDatabase(),
  ]) {
    await expect(use()).rejects.toThrow(ImproperlyConfigured);
    await expect(use()).rejects.toThrow(/'default' has no URL.*DATABASE_URL/);
  }
});

test('a receiver takes the place of the one with its dispatchUid and model', async () => {
  await started();
  const heard = [];
  const stops = [
    postSave.connect(() => heard.push('old'), { dispatchUid: 'audit' }),
    postSave.connect(Hit, () => heard.push('model'), { dispatchUid: 'audit' }),
    postSave.connect(() => heard.push('new'), { dispatchUid: 'audit' }),
  ];
  stops[0]();
  await Hit.objects.create({ n: 1 });
  stops.forEach((stop) => stop());
  await Hit.objects.create({ n: 2 });
  expect(heard).toEqual(['new', 'model']);
  expect(() => postSave.connect(() => {}, { dispatchUID: 'a' })).toThrow("'dispatchUid'");
});

test('a receiver that comes again with another setup() is warned of', async () => {
  const { db } = await started();
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  const load = () => postSave.connect(() => 'heard');
  const stops = [load(), load()];
  expect(warn).not.toHaveBeenCalled();
  start(db);
  stops.push(load());
  stops.forEach((stop) => stop());
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('dispatchUid'), {
    code: 'PLECTRUM_DOUBLED_RECEIVER',
  });
});

test('in development, a new copy of core has the old one close its idle connections, and no others', async () => {
  vi.stubEnv('NODE_ENV', 'development');
  const { stillOpen } = await started();
  const reload = async () => {
    vi.resetModules();
    const core = await import('@plectrum/core');
    core.setup({ apps: {}, databases: { default: (await scratchDatabase()).wrapper() } });
  };
  await atomic(async () => {
    await Hit.objects.create({ n: 1 });
    await reload();
  });
  expect(stillOpen()).toBe(1);
  await reload();
  expect(stillOpen()).toBe(0);
  expect(await Hit.objects.count()).toBe(1);
});
