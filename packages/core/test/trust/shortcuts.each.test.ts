// Random interleavings of tenants, blocks, writes and reads give the same results with every shortcut on or off.
import { AsyncLocalStorage } from 'node:async_hooks';
import * as orm from '@plectrum/core';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../../test-support/database.js';

const { CASCADE, model } = orm;

class Bank extends model('mix.Bank', { fields: { rate: orm.IntegerField() } }) {}
class Account extends model('mix.Account', {
  fields: { balance: orm.IntegerField(), bank: orm.ForeignKey(Bank, { onDelete: CASCADE }) },
}) {}
class Card extends model('mix.Card', {
  fields: { account: orm.OneToOneField(Account, { onDelete: CASCADE }) },
}) {}
class Order extends model('mix.Order', {
  fields: { account: orm.ForeignKey(Account, { onDelete: CASCADE }) },
}) {}

const TENANTS = ['default', 'other'];
const ACCOUNTS = [1, 2, 3, 4];
const ORDERS = [1, 2, 2, 3, 4, 1];
const scratch = { default: await scratchDatabase(), other: await scratchDatabase() };
const tenant = new AsyncLocalStorage<string>();
/** Inside it a wrapper shifts every balance that is read, as one that picks a tenant's table would. */
const shifted = new AsyncLocalStorage<number>();
afterAll(() => orm.teardown());

async function start(shortcuts) {
  await orm.teardown();
  orm.setup({
    apps: { mix: { Bank, Account, Card, Order } },
    databases: { default: scratch.default.wrapper(), other: scratch.other.wrapper() },
    routers: [{ dbForRead: () => tenant.getStore(), dbForWrite: () => tenant.getStore() }],
    mergeGets: shortcuts,
  });
}

await start(true);
for (const using of TENANTS) await orm.createTables({ using });

async function fill() {
  for (const [i, name] of TENANTS.entries()) {
    const values = (rows) => rows.map((row) => `(${row})`).join(', ');
    await scratch[name].runScript(`
      DELETE FROM mix_order; DELETE FROM mix_card; DELETE FROM mix_account; DELETE FROM mix_bank;
      INSERT INTO mix_bank (id, rate) VALUES (1, ${i}), (2, ${i + 2});
      INSERT INTO mix_account (id, balance, bank_id) VALUES ${values(ACCOUNTS.map((id) => [id, 100 * i + id, 1 + (id % 2)]))};
      INSERT INTO mix_order (id, account_id) VALUES ${values(ORDERS.map((account, n) => [n + 1, account]))}`);
  }
}

const key = fc.constantFrom(...ACCOUNTS, 9);
const index = fc.nat(ORDERS.length - 1);
const kind = (name, parts = {}) => fc.record({ kind: fc.constant(name), ...parts });
const read = fc.oneof(
  kind('get', { key }),
  kind('follow', { index }),
  kind('followTwice', { index }),
  kind('reverse', { index }),
);
const { step } = fc.letrec((tie) => {
  const steps = fc.array(tie('step'), { minLength: 1, maxLength: 4 });
  return {
    step: fc.oneof(
      { maxDepth: 3, depthSize: 'medium' },
      { weight: 6, arbitrary: read },
      // Each has a tenant of its own. Their order among themselves cannot matter, since none writes.
      {
        weight: 3,
        arbitrary: kind('together', {
          reads: fc.array(fc.tuple(fc.nat(2), read), { minLength: 2, maxLength: 5 }),
        }),
      },
      kind('update', { key }),
      kind('rate'),
      kind('spend', { index }),
      kind('card', { key: fc.constantFrom(...ACCOUNTS) }),
      kind('repoint', { index, key: fc.constantFrom(...ACCOUNTS) }),
      kind('fetch'),
      kind('block', { steps, commits: fc.boolean() }),
      kind('tenant', { steps, name: fc.constantFrom(...TENANTS) }),
      kind('wrapped', { steps }),
    ),
  };
});

async function play(program, shortcuts) {
  await start(shortcuts);
  await fill();
  const log = [];
  let orders, accounts;
  let isWrapped = false;
  const fetch = async () => {
    const mode = shortcuts ? 'peers' : 'one';
    orders = await Order.objects.fetchMode(mode).orderBy('pk');
    accounts = await Account.objects.fetchMode(mode).orderBy('pk');
  };
  const each = async (steps) => {
    for (const next of steps) log.push(await actions[next.kind](next));
  };
  const actions = {
    fetch,
    get: ({ key: pk }) =>
      Account.objects.get({ pk }).then(
        ({ balance }) => balance,
        (error) => error.name,
      ),
    follow: async ({ index }) => (await orders[index].account).balance,
    followTwice: async ({ index }) => (await (await orders[index].account).bank).rate,
    reverse: ({ index }) => accounts[index % accounts.length].hasRelated('card'),
    together({ reads }) {
      // Two tenants that race for one instance's relation may each win.
      const distinct = reads.filter(
        ([, one], i) =>
          one.kind === 'get' ||
          reads.findIndex(([, other]) => other.index % accounts.length === one.index % accounts.length) === i,
      );
      const ask = ([who, one]) =>
        shifted.run(who, () => tenant.run(TENANTS[who % 2], () => actions[one.kind](one)));
      return Promise.all(distinct.map(ask));
    },
    update: ({ key: pk }) => Account.objects.filter({ pk }).update({ balance: orm.F('balance').add(1000) }),
    rate: () => Bank.objects.update({ rate: orm.F('rate').add(10) }),
    async spend({ index }) {
      const account = await orders[index].account;
      account.balance -= 1;
      await account.save();
    },
    async card({ key: accountId }) {
      const [deleted] = await Card.objects.filter({ accountId }).delete();
      if (deleted === 0) await Card.objects.create({ id: accountId, accountId });
    },
    repoint: ({ index, key }) => void (orders[index].accountId = key),
    block: ({ steps, commits }) =>
      orm
        .atomic(() => each(steps).then(() => commits || Promise.reject('undo')), { using: tenant.getStore() })
        .catch((error) => (error === 'undo' ? error : Promise.reject(error))),
    tenant: ({ steps, name }) => tenant.run(name, () => each(steps)),
    async wrapped({ steps }) {
      if (isWrapped) return each(steps);
      const shift = ({ sql }, next) =>
        next(
          sql.startsWith('SELECT')
            ? sql.replace(/(\S+balance\S),/, `$1 + ${50_000 * (1 + (shifted.getStore() ?? 0))},`)
            : sql,
        );
      const removers = TENANTS.map((alias) => orm.connection(alias).wrapQueries(shift));
      isWrapped = true;
      await each(steps);
      isWrapped = false;
      for (const remove of removers) remove();
    },
  };
  await tenant.run('default', async () => {
    await fetch();
    await each(program);
  });
  const stored = TENANTS.map((alias) => Account.objects.using(alias).orderBy('pk').valuesList('balance'));
  return { log, stored: await Promise.all(stored), shown: JSON.stringify([orders, accounts]) };
}

test('shortcuts change no result', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (program) => {
      expect(await play(program, true)).toEqual(await play(program, false));
    }),
    { seed: 1313, numRuns: 30 },
  );
});
