// Merging and reading ahead must give what one statement for each caller would.
import { AsyncLocalStorage } from 'node:async_hooks';
import { tracingChannel } from 'node:diagnostics_channel';
import { setTimeout as pause } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import * as orm from '@plectrum/core';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { backend, scratchDatabase } from '../../../../test-support/database.js';

const { atomic, captureQueries, CASCADE, connection, model } = orm;

class Account extends model('bank.Account', {
  fields: { balance: orm.IntegerField(), notes: orm.JSONField({ default: { tags: [] } }) },
}) {}
class Order extends model('bank.Order', {
  fields: { account: orm.ForeignKey(Account, { onDelete: CASCADE }) },
}) {}
class Card extends model('bank.Card', {
  fields: { account: orm.OneToOneField(Account, { onDelete: CASCADE }) },
}) {}

let database;
beforeEach(async () => {
  database = await scratchDatabase();
  orm.setup({ apps: { bank: { Account, Order, Card } }, databases: { default: database.wrapper() } });
  await orm.createTables();
});
afterEach(async () => {
  vi.restoreAllMocks();
  await orm.teardown();
});

/** An order for each of the keys, whose accounts hold 100. */
async function orders(keys) {
  await Account.objects.bulkCreate([...new Set(keys)].map((id) => new Account({ id, balance: 100 })));
  await Order.objects.bulkCreate(keys.map((accountId) => new Order({ accountId })));
  return Order.objects.orderBy('pk');
}

const upTo = (count) => Array.from({ length: count }, (_, n) => n + 1);
const balanceOf = async (order) => (await order.account).balance;
const behindOurBack = () => database.runScript('UPDATE bank_account SET balance = 7');
const undone = (work) =>
  expect(atomic(async () => Promise.reject(await work().then(() => 'undo')))).rejects.toBe('undo');

describe("a statement runs in its caller's context", () => {
  const caller = new AsyncLocalStorage();
  const askAs = (name, read) => caller.run(name, async () => read());

  test('under a query wrapper', async () => {
    const [first, second] = await orders([1, 2]);
    const seen = [];
    connection().wrapQueries((_, next) => (seen.push(caller.getStore()), next()));
    await Promise.all(['a', 'b'].map((name) => askAs(name, () => Account.objects.get({ pk: 1 }))));
    await askAs('c', () => first.account);
    await askAs('d', () => second.account);
    expect(seen).toEqual(['a', 'b', 'c', 'd']);
  });

  test('under tracing, even for a row that was read ahead before it began', async () => {
    const [first, second] = await orders([1, 2]);
    await first.account;
    const seen = [];
    const subscriber = { start: () => seen.push(caller.getStore()) };
    tracingChannel('plectrum.query').subscribe(subscriber);
    try {
      await Promise.all(['a', 'b'].map((name) => askAs(name, () => Account.objects.get({ pk: 1 }))));
      await askAs('c', () => second.account);
    } finally {
      tracingChannel('plectrum.query').unsubscribe(subscriber);
    }
    expect(seen).toEqual(['a', 'b', 'c']);
  });

  test('under a router', async () => {
    await orders([1, 2]);
    const other = await scratchDatabase();
    orm.setup({
      apps: { bank: { Account, Order, Card } },
      databases: { default: database.wrapper(), other: other.wrapper() },
      routers: [{ dbForRead: () => caller.getStore() }],
    });
    await orm.createTables({ using: 'other' });
    await Account.objects.using('other').bulkCreate([1, 2].map((id) => new Account({ id, balance: 5 })));
    const [first, second] = await Order.objects.orderBy('pk');
    expect([await balanceOf(first), await askAs('other', () => balanceOf(second))]).toEqual([100, 5]);
  });
});

describe("a peer's row", () => {
  test('is in no JSON until it is asked for', async () => {
    const [first, second] = await orders([1, 2]);
    await first.account;
    expect(second.toJSON()).toEqual({ id: 2, accountId: 2 });
    expect(await captureQueries(() => second.account)).toEqual([]);
    expect(second.toJSON().account.id).toBe(2);
  });

  test('shares nothing with another', async () => {
    const [first, second] = await orders([1, 1]);
    const accounts = [await first.account, await second.account];
    accounts.push(...(await Promise.all([1, 1].map((pk) => Account.objects.get({ pk })))));
    accounts.forEach((account, i) => account.notes.tags.push(i));
    expect(accounts.map(({ notes }) => notes.tags)).toEqual([[0], [1], [2], [3]]);
  });

  test.each([
    ['an update', () => Account.objects.update({ balance: 7 })],
    ['raw SQL', () => connection().query('UPDATE bank_account SET balance = 7')],
    ['a refresh', (order) => behindOurBack().then(() => order.refreshFromDb())],
    [
      'a few seconds',
      async () => {
        await behindOurBack();
        vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 6000);
      },
    ],
  ])('is read again after %s', async (_, change) => {
    const [first, second] = await orders([1, 2]);
    await first.account;
    await change(second);
    expect(await balanceOf(second)).toBe(7);
  });

  test("is read again at a transaction's edges", async () => {
    const [first, second, third, fourth] = await orders([1, 2, 3, 4]);
    await first.account;
    await behindOurBack();
    expect(await atomic(() => balanceOf(second))).toBe(7);
    await undone(async () => {
      await Account.objects.update({ balance: 0 });
      await third.account;
    });
    expect(await balanceOf(fourth)).toBe(7);
  });

  test.runIf(backend !== 'sqlite')('is read again after a lock', async () => {
    const [first, second] = await orders([1, 2]);
    await atomic(
      async () => {
        await first.account;
        await behindOurBack();
        await Account.objects.selectForUpdate();
        expect(await balanceOf(second)).toBe(7);
      },
      { isolationLevel: 'read committed' },
    );
  });

  test('that is missing may be made later', async () => {
    await orders([1, 2]);
    const [first, second] = await Account.objects.orderBy('pk');
    expect(await first.hasRelated('card')).toBe(false);
    await Card.objects.create({ accountId: 2 });
    expect(await second.hasRelated('card')).toBe(true);
  });

  test('does not replace what was assigned while it was on its way', async () => {
    const [first] = await orders([1, 2]);
    const mine = await Account.objects.get({ pk: 1 });
    const loading = first.account.then();
    first.account = mine;
    await loading;
    expect(await first.account).toBe(mine);
  });
});

describe('the work stays linear', () => {
  const keysIn = (queries) => String(queries.map(({ params }) => params)).match(/\d+/g).length;

  test('with a write after every few reads', async () => {
    const rows = await orders(upTo(120));
    const queries = await captureQueries(async () => {
      for (const [i, order] of rows.entries()) {
        await order.account;
        if (i % 10 === 0) await Card.objects.create({ accountId: order.accountId });
      }
    });
    const reads = queries.filter(({ sql }) => sql.startsWith('SELECT'));
    expect(reads.length).toBeLessThan(30);
    expect(keysIn(reads)).toBeLessThan(120 * 5);
  });

  test('with options of its own for each row', async () => {
    const rows = await orders(upTo(120));
    const follow = (order) => orm.withQueryOptions({ timeout: 30_000 }, () => order.account);
    expect(keysIn(await captureQueries(() => Promise.all(rows.map(follow))))).toBeLessThan(120 * 5);
  });
});

test('a row that is kept does not keep its peers', async () => {
  setFlagsFromString('--expose-gc');
  const collect = runInNewContext('gc');
  const [kept, others] = await orders(Array(2000).fill(1)).then(async (rows) => {
    for (const row of rows) await row.account;
    return [rows[1], rows.map((row) => new WeakRef(row))];
  });
  for (let round = 0; round < 3; round++) await pause(10).then(() => collect());
  expect(others.filter((row) => row.deref()).length).toBeLessThan(10);
  expect(await balanceOf(kept)).toBe(100);
});
