import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/driver/settings.js';

const fetchWith = (password) =>
  resolveSettings({ url: 'db://ann:old@host', password, connectTimeout: 20 }, { schemes: ['db'] });

test('a password function wins over the URL, and is told the login', async () => {
  const settings = fetchWith(async ({ user, host }) => `${user}@${host}`);
  expect([settings.password, await settings.fetchPassword({ user: 'ann', host: 'one' })]).toEqual([
    undefined,
    'ann@one',
  ]);
});

test.each([
  [() => Promise.reject(new Error('no vault')), 'The password function failed: no vault'],
  [() => new Promise(() => {}), 'no answer within connectTimeout'],
  [async () => undefined, 'must give a string, not undefined'],
  [() => 1234, 'must give a string, not a number'],
])('a failing password function is named: %#', async (password, message) => {
  await expect(fetchWith(password).fetchPassword({})).rejects.toThrow(message);
});
