import {
  atomic,
  connection,
  QueryCancelledError,
  RawSQL,
  TransactionManagementError,
  withQueryOptions,
} from '@plectrum/core';
import { afterEach, beforeEach, expect } from 'vitest';
import { defineSuite } from '../kit.js';
import { Account, emptyLedger, Entry, failureOf, ledger, STOP } from './ledger.js';

const COUNT = 25;
const BALANCES = Array.from({ length: COUNT }, (_, n) => n);

const accounts = (chunkSize = 10): AsyncIterable<Account> =>
  Account.objects.orderBy('balance').iterator({ chunkSize });

async function balances(
  rows: AsyncIterable<Account>,
  each?: (account: Account) => unknown,
): Promise<unknown[]> {
  const seen: unknown[] = [];
  for await (const account of rows) {
    seen.push(account.balance);
    await each?.(account);
  }
  return seen;
}

export const streaming = defineSuite('streaming', (kit) => {
  kit.useModels({ ledger }, { settings: { pool: { max: 3 } } });
  beforeEach(async () => {
    await Account.objects.bulkCreate(
      BALANCES.map((balance) => new Account({ name: `n${balance}`, balance })),
    );
  });
  afterEach(async () => {
    expect(connection().poolStatus).toMatchObject({ used: 0, waiting: 0 });
    await emptyLedger();
  });

  kit.test('every row comes once, whatever the size of a chunk', async () => {
    for (const size of [1, 5, 10, COUNT, 1000, 2 ** 40, Infinity]) {
      expect(await balances(accounts(size))).toEqual(BALANCES);
      expect(await atomic(() => balances(accounts(size)))).toEqual(BALANCES);
    }
    expect(await balances(Account.objects.filter({ balance: -1 }).iterator())).toEqual([]);
  });

  kit.test('the loop may read, write and open blocks', async () => {
    const work = async (account: Account): Promise<void> => {
      await Account.objects.count();
      await atomic(() => Entry.objects.create({ account }));
    };
    expect(await balances(accounts(), work)).toEqual(BALANCES);
    expect(await atomic(() => balances(accounts(), work))).toEqual(BALANCES);
    expect(await Entry.objects.count()).toBe(2 * COUNT);
  });

  kit.test('rows that the loop adds are not part of it', async () => {
    const add = ({ name }: Account): unknown => Account.objects.create({ name: `${name}+`, balance: 100 });
    const rows = Account.objects.orderBy('pk').iterator({ chunkSize: 5 });
    expect(await balances(rows, add)).toEqual(BALANCES);
  });

  kit.test('more loops than connections can all query', async () => {
    const loops = Array.from({ length: 6 }, () => balances(accounts(), () => Entry.objects.count()));
    expect(await Promise.all(loops)).toEqual(Array(6).fill(BALANCES));
  });

  kit.test('leaving the loop early frees its connection', async () => {
    const leave = async (): Promise<void> => {
      for await (const account of accounts(2)) if (account.balance === 2) break;
      expect(await failureOf(balances(accounts(2), () => Promise.reject(STOP)))).toBe(STOP);
    };
    for (let round = 0; round < 4; round++) await leave();
    await atomic(async () => {
      await leave();
      expect(await Account.objects.count()).toBe(COUNT);
    });
  });

  kit.test('a signal stops the loop at the next chunk', async () => {
    const controller = new AbortController();
    let seen = 0;
    const loop = withQueryOptions({ signal: controller.signal }, () =>
      balances(accounts(), () => (seen++, controller.abort())),
    );
    expect(await failureOf(loop)).toBeInstanceOf(QueryCancelledError);
    expect(seen).toBe(10);
  });

  const rawAccounts = (before = '') =>
    Account.objects.raw(
      `${before}SELECT id, name, balance, balance * 2 AS twice FROM ledger_account WHERE balance >= %s ORDER BY balance`,
      [0],
    );

  const untypedAccounts = () =>
    Account.objects
      .annotate({ twice: RawSQL('balance * 2', []) })
      .orderBy('balance')
      .iterator({ chunkSize: 10 });

  kit.test('raw rows and untyped raw expressions stream with the values that they load with', async () => {
    const sources: (() => AsyncIterable<Account & { twice?: unknown }>)[] = [
      () => rawAccounts().prefetchRelated('entrySet').iterator({ chunkSize: 10 }),
      untypedAccounts,
    ];
    for (const rows of sources) {
      const read = async (): Promise<unknown[]> => {
        const seen: unknown[] = [];
        for await (const { balance, twice } of rows()) seen.push([balance, twice]);
        return seen;
      };
      const expected = BALANCES.map((balance) => [balance, balance * 2]);
      expect([await read(), await atomic(read)]).toEqual([expected, expected]);
    }
    expect(await balances(rawAccounts())).toEqual(BALANCES);
  });

  kit.test('raw SQL is read a chunk at a time', async () => {
    const prefixes = ['', '-- why\n /* how */ ', 'WITH unused AS (SELECT id FROM ledger_entry) '];
    for (const rows of [
      untypedAccounts(),
      ...prefixes.map((before) => rawAccounts(before).iterator({ chunkSize: 10 })),
    ]) {
      const controller = new AbortController();
      let seen = 0;
      const loop = withQueryOptions({ signal: controller.signal }, () =>
        balances(rows, () => (seen++, controller.abort())),
      );
      expect(await failureOf(loop)).toBeInstanceOf(QueryCancelledError);
      expect(seen).toBe(10);
    }
  });

  kit.test('an iterator cannot outlive its transaction', async () => {
    const rows = await atomic(async () => {
      const iterator = accounts(1)[Symbol.asyncIterator]();
      await iterator.next();
      return iterator;
    });
    expect(await failureOf(rows.next())).toBeInstanceOf(TransactionManagementError);
  });
});
