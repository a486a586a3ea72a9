import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/driver/settings.js';
import { StatementCache } from '../../src/driver/statement-cache.js';
import { parseUrl } from '../../src/driver/url.js';
import { ImproperlyConfigured } from '../../src/errors/index.js';

const SEEDED = { seed: 7, numRuns: 1000 };
const resolve = (settings) => resolveSettings(settings, { schemes: ['db'], extra: { fast: 'boolean' } });

test('a URL gives every part, and a setting by name wins over it', () => {
  const url = 'db://ann:p%40ss@one:1,[::1]:2,%2Fvar%2Frun/shop?fast=true&statementTimeout=5&other=x';
  const settings = resolve({ url });
  expect(settings).toMatchObject({ user: 'ann', name: 'shop', fast: true, statementTimeout: 5 });
  expect([settings.password, settings.options]).toEqual(['p@ss', { other: 'x' }]);
  expect(settings.addresses).toEqual([
    { host: 'one', port: 1 },
    { host: '::1', port: 2 },
    { host: '/var/run' },
  ]);
  expect(resolve({ url, name: 'test', host: 'two', fast: false })).toMatchObject({
    name: 'test',
    fast: false,
    addresses: [{ host: 'two', port: 1 }],
  });
  expect(resolve({ url: 'db:///shop?host=/tmp&port=5' }).addresses).toEqual([{ host: '/tmp', port: 5 }]);
  expect(inspect(settings)).not.toContain('p@ss');
});

test.each([
  [{ database: 'x' }, "no option 'database'"],
  [{ pool: { acquiretimeout: 1 } }, "Did you mean 'acquireTimeout'?"],
  [{ pool: { max: 0 } }, "'pool.max' must be a whole number from 1"],
  [{ pool: { min: 11 } }, 'above pool.max'],
  [{ port: 'x' }, 'from 1 to 65535'],
  [{ isolationLevel: 'snapshot' }, "one of 'read uncommitted'"],
  [{ password: 1234 }, 'not a value of type number'],
  [{ url: 'other://host' }, 'not for this backend'],
  [{ url: 'db://ann:12/34@host/shop' }, '%2F'],
  ['db://host', 'must be an object'],
])('%j is refused', (settings, message) => {
  expect(() => resolve(settings)).toThrow(message);
});

test('any escaped parts come back from a URL', () => {
  const part = fc.string({ unit: 'grapheme', minLength: 1 });
  const property = fc.property(part, part, part, part, (user, password, name, value) => {
    const [u, p, n, v] = [user, password, name, value].map(encodeURIComponent);
    const addresses = [{ host: 'host', port: 9 }];
    expect(parseUrl(`db://${u}:${p}@host:9/${n}?key=${v}`)).toEqual({
      scheme: 'db',
      user,
      password,
      name,
      addresses,
      query: { key: value },
    });
  });
  fc.assert(property, SEEDED);
});

test('a password with unescaped marks is read or refused, and is in no message', () => {
  const marks = fc.string({ unit: fc.constantFrom(...'/?#@:%,[]&=1a '), maxLength: 4 });
  const property = fc.property(marks, marks, (before, after) => {
    try {
      expect(
        inspect(resolve({ url: `db://ann:${before}SECRET${after}@host/shop` }), { depth: 5 }),
      ).not.toContain('SECRET');
    } catch (error) {
      expect(error).toBeInstanceOf(ImproperlyConfigured);
      expect(inspect(error)).not.toContain('SECRET');
    }
  });
  fc.assert(property, SEEDED);
});

test('the statement cache frees the least recently used', () => {
  const freed = [];
  const cache = new StatementCache(2, (statement) => freed.push(statement));
  cache.set('a', 1);
  cache.set('b', 2);
  cache.get('a');
  cache.set('c', 3);
  expect([freed, cache.get('a'), cache.get('b')]).toEqual([[2], 1, undefined]);
  expect(cache.accepts('x'.repeat(100_000))).toBe(false);
});
