import { formatInstant, makeInstant, microsecondsOf } from '@plectrum/core/backend';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { findPassword, parseServiceFile } from '../src/driver/files.js';
import { formatInterval, parseArray, parseInterval } from '../src/dialect/parsers.js';
import { arrayLiteral } from '../src/dialect/wire-values.js';

// The server is the judge: it reads what we write, and we read what it writes.
const db = (await scratchDatabase()).wrapper();
afterAll(() => db.close());

const SEEDED = { seed: 7, numRuns: 300 };
const awkward = fc.oneof(
  fc.string({ unit: fc.constantFrom(...'{}",\\ \nNUL:#=*é😀'), maxLength: 6 }),
  fc.constantFrom('NULL', 'null'),
);
const valueOf = async (sql, params = []) => Object.values((await db.query(sql, params))[0])[0];

test('any duration survives a trip through the server', async () => {
  const property = fc.asyncProperty(fc.integer({ min: -4e15, max: 4e15 }), async (microseconds) => {
    const text = formatInterval(microseconds / 1000);
    expect(await valueOf('SELECT CAST(EXTRACT(EPOCH FROM %s::interval) * 1e6 AS bigint)', [text])).toBe(
      microseconds,
    );
    expect(await valueOf('SELECT %s::interval', [text])).toBe(microseconds / 1000);
  });
  await fc.assert(property, SEEDED);
});

test('an interval with parts of mixed sign is read as the server adds it up', async () => {
  const small = fc.integer({ min: -11, max: 11 });
  const property = fc.asyncProperty(small, small, small, fc.integer(), async (months, days, hours, micro) => {
    const text = `${months} months ${days} days ${hours * 9} hours ${micro} microseconds`;
    const [row] = await db.query(
      'SELECT i, (EXTRACT(EPOCH FROM i) * 1000)::float8 AS ms FROM CAST(%s AS interval) i',
      [text],
    );
    expect(row.i).toBe(row.ms);
  });
  await fc.assert(property, SEEDED);
  expect(['', 'P1D', 'infinity', '1 day 2'].map(parseInterval)).toEqual(Array(4).fill(undefined));
});

test('any instant is read with its microseconds, in any zone', async () => {
  const zones = fc.constantFrom('UTC', 'Asia/Kathmandu', 'America/St_Johns', 'Europe/Amsterdam');
  const times = fc.integer({ min: -62_000_000_000_000, max: 253_000_000_000_000 });
  const property = fc.asyncProperty(times, fc.nat(999), zones, async (time, micro, zone) => {
    const read = await db.atomic(async () => {
      await db.query("SELECT set_config('TimeZone', %s, true)", [zone]);
      return valueOf('SELECT %s::timestamptz', [`${formatInstant(makeInstant(time, micro))}+00`]);
    });
    expect([read.getTime(), microsecondsOf(read)]).toEqual([time, micro]);
  });
  await fc.assert(property, SEEDED);
});

test('any array of text survives a trip through the server', async () => {
  const row = fc.array(fc.option(awkward), { minLength: 2, maxLength: 2 });
  const arrays = fc.oneof(fc.array(fc.option(awkward)), fc.array(row, { minLength: 1 }));
  const property = fc.asyncProperty(arrays, async (items) => {
    const [read] = await db.query('SELECT a, to_jsonb(a) AS json FROM (SELECT %s::text[] AS a) t', [
      arrayLiteral(items),
    ]);
    expect(read).toEqual({ a: items, json: items });
  });
  await fc.assert(property, SEEDED);
  expect(await valueOf("SELECT '[0:1]={1,2}'::int[]")).toEqual([1, 2]);
});

test('no text makes the array parser throw', () => {
  const property = fc.property(awkward, awkward, (a, b) => {
    const parsed = parseArray(`{${a}${b}`, String);
    expect(parsed === undefined || Array.isArray(parsed)).toBe(true);
  });
  fc.assert(property, { ...SEEDED, numRuns: 3000 });
});

test('bytes are read in both of the forms that the server writes', async () => {
  const property = fc.asyncProperty(
    fc.uint8Array(),
    fc.constantFrom('hex', 'escape'),
    async (bytes, form) => {
      const read = await db.atomic(async () => {
        await db.query("SELECT set_config('bytea_output', %s, true)", [form]);
        return valueOf('SELECT %s', [bytes]);
      });
      expect(read).toEqual(bytes);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 50 });
});

test('any escaped password is found on its line of a password file', () => {
  const field = awkward.filter((text) => !text.includes('\n'));
  const property = fc.property(field, field, (user, password) => {
    const escape = (text) => text.replace(/[\\:*]/g, '\\$&');
    const lines = [
      '#*:*:*:*:comment',
      'other:*:*:*:wrong',
      'short:line',
      `*:5432:db:${escape(user)}:${escape(password)}`,
      '*:*:*:*:late',
    ];
    expect(findPassword(lines, ['host', '5432', 'db', user])).toBe(password);
  });
  fc.assert(property, SEEDED);
});

test('a service has its own values, as they are written', () => {
  const values = awkward.map((text) => text.replaceAll('\n', '').trim());
  const property = fc.property(values, (value) => {
    const lines = [
      '[other]',
      'not a pair',
      '# note',
      ' [mine] ',
      `password=${value}`,
      'password=later',
      '[last]',
      'host=x',
    ];
    expect(parseServiceFile(lines, 'mine', 'file')).toEqual({ password: value });
  });
  fc.assert(property, SEEDED);
  for (const line of ['host=db # main', 'user="ann"']) {
    expect(() => parseServiceFile(['[mine]', line], 'mine', 'file')).toThrow('quotes or a comment');
  }
  expect(() => parseServiceFile(['[mine]', 'secret'], 'mine', 'file')).toThrow(
    /^Line 2 of file is not of the form name=value.$/,
  );
});
