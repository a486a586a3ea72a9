import { plectrumAdapter, writeAuthModels } from '@plectrum/better-auth';
import { atomic, CASCADE, createTables, ForeignKey, model, setup, teardown } from '@plectrum/core';
import { betterAuth } from 'better-auth';
import { admin, jwt, organization, twoFactor } from 'better-auth/plugins';
import { afterEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { authModels } from './models.js';

const ANN = { name: 'Ann', email: 'ann@example.com', password: 'a long password' };

async function start(config = {}) {
  class Note extends model('blog.Note', {
    fields: { author: ForeignKey('auth.User', { onDelete: CASCADE }) },
  }) {}
  const models = authModels(config);
  setup({
    apps: { auth: models, blog: { Note } },
    databases: { default: (await scratchDatabase()).wrapper() },
  });
  await createTables();
  const auth = betterAuth({
    ...config,
    database: plectrumAdapter(),
    baseURL: 'http://localhost',
    secret: 'a secret that only these tests use, 0123456789',
    emailAndPassword: { enabled: true },
    telemetry: { enabled: false },
  });
  return { ...models, Note, auth, adapter: (await auth.$context).adapter };
}

afterEach(teardown);

test("the models of plugins are related to, and deleted with, like the app's own", async () => {
  const plugins = [organization({ teams: { enabled: true } }), admin(), twoFactor(), jwt()];
  const { auth, adapter, Note, Organization } = await start({ plugins });
  const { user } = await auth.api.signUpEmail({ body: ANN });
  await auth.api.createOrganization({ body: { name: 'Arbor', slug: 'arbor', userId: user.id } });
  await Note.objects.create({ authorId: user.id });
  expect(await Note.objects.valuesList('author__member__organization__slug')).toEqual([['arbor']]);
  expect(await adapter.deleteMany({ model: 'user', where: [{ field: 'id', value: user.id }] })).toBe(1);
  expect([await Note.objects.count(), await Organization.objects.count()]).toEqual([0, 1]);
});

test('a sign-up joins the transaction around it', async () => {
  const { auth, User, Account } = await start();
  const undone = atomic(async () => {
    await auth.api.signUpEmail({ body: ANN });
    throw new Error(`undone with ${await User.objects.count()}`);
  });
  await expect(undone).rejects.toThrow('undone with 1');
  expect([await User.objects.count(), await Account.objects.count()]).toEqual([0, 0]);
});

test('of callers that race, one consumes a token, and a guarded counter stops at its guard', async () => {
  const { adapter } = await start({ rateLimit: { storage: 'database' } });
  const race = async (call) => (await Promise.all(Array.from({ length: 8 }, call))).filter(Boolean);
  await adapter.create({
    model: 'verification',
    data: { identifier: 'Token', value: 'v', expiresAt: new Date() },
  });
  const consume = (value) =>
    adapter.consumeOne({ model: 'verification', where: [{ field: 'identifier', value }] });
  expect([await consume('token'), await consume('Token '), await consume('Tóken')]).toEqual([
    null,
    null,
    null,
  ]);
  expect(await race(() => consume('Token'))).toMatchObject([{ value: 'v' }]);

  await adapter.create({ model: 'rateLimit', data: { key: 'k', count: 0, lastRequest: 2 ** 41 } });
  const where = [{ field: 'count', operator: 'lt', value: 3 }];
  const counted = await race(() =>
    adapter.incrementOne({ model: 'rateLimit', where, increment: { count: 1 } }),
  );
  expect(counted.map(({ count }) => count).sort()).toEqual([1, 2, 3]);
  expect(counted[0].lastRequest).toBe(2 ** 41);
});

test.each(['uuid', 'serial'])('an id that no %s key could be finds no row', async (generateId) => {
  const { auth, adapter } = await start({ advanced: { database: { generateId } } });
  await auth.api.signUpEmail({ body: ANN });
  const count = (operator) =>
    adapter.count({ model: 'user', where: [{ field: 'id', operator, value: 'nobody' }] });
  expect([await count('eq'), await count('ne')]).toEqual([0, 1]);
});

test('models that are behind the config give an error with the cure', async () => {
  await start();
  const adapter = plectrumAdapter()({ plugins: [admin(), jwt()] });
  await expect(adapter.count({ model: 'jwks' })).rejects.toThrow(/table 'jwks'.*Write the auth models again/);
  await expect(adapter.create({ model: 'user', data: ANN })).rejects.toThrow(/column 'banned'/);
});

test('odd names and compound indexes give models that hold the rows', async () => {
  const text = { type: 'string' };
  const user = { type: 'string', references: { model: 'user', field: 'id' } };
  const fields = { save: text, 'a-b': { ...text, fieldName: "it's" }, c: text, fromId: user, toId: user };
  const indexes = [{ fields: ['save', 'a-b', 'c', 'toId'], unique: true }, { fields: ['c'] }];
  const config = { plugins: [{ id: 'odd', schema: { odd_one: { fields, indexes } } }] };
  const { auth, adapter } = await start(config);
  const { id } = (await auth.api.signUpEmail({ body: ANN })).user;
  const data = { save: '1', 'a-b': '2', c: '3', fromId: id, toId: id };
  expect(await adapter.create({ model: 'odd_one', data })).toMatchObject(data);
  await expect(adapter.create({ model: 'odd_one', data })).rejects.toMatchObject({ name: 'IntegrityError' });
  expect(await adapter.createSchema(config)).toMatchObject({
    path: 'auth/models.ts',
    code: writeAuthModels(auth.options),
  });
});
