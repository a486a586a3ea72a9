// What the server does to parameters: it keeps their types, and compares long lists in its own way.
import { BigIntegerField, CharField, connection, F, model, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Word extends model('list.Word', {
  fields: { text: CharField({ maxLength: 20 }), big: BigIntegerField({ default: 0n }) },
}) {}

async function start(textType = '') {
  const database = await scratchDatabase(
    `CREATE TABLE list_word (id bigint AUTO_INCREMENT PRIMARY KEY, text varchar(20) ${textType}, big bigint)`,
  );
  setup({ apps: { list: { Word } }, databases: { default: database.wrapper({ pool: { max: 1 } }) } });
}
const add = (...texts) => Word.objects.bulkCreate(texts.map((text) => new Word({ text })));
const textsOf = (words) => words.orderBy('pk').valuesList('text', { flat: true });
const among = (count, ...items) => [...Array.from({ length: count }, (_, n) => `filler ${n}`), ...items];

afterEach(teardown);

test('a value keeps its type, whatever the same statement was given before', async () => {
  await start();
  for (const value of [1, 'abc', null, 1.5, 2n ** 62n + 1n, Uint8Array.of(255, 0), '7 up', 1])
    expect(await connection().query('SELECT %s AS value', [value])).toEqual([{ value }]);
  await Word.objects.create({ text: 'a', big: 2n ** 60n });
  const plus = (step) => Word.objects.valuesList(F('big').add(step), { flat: true }).get();
  expect([await plus(0.5), await plus(1)]).toEqual([2 ** 60, 2n ** 60n + 1n]);
});

test.each([
  ['COLLATE utf8mb4_general_ci', ['Ab', 'ab']],
  ['COLLATE utf8mb4_unicode_ci', ['Ab', 'ab']],
  ['COLLATE utf8mb4_bin', ['ab']],
  ['COLLATE utf8_general_ci', ['Ab', 'ab']],
  ['COLLATE latin1_swedish_ci', ['Ab', 'ab']],
])('a list of any length compares as a column with %s does', async (collation, found) => {
  await start(collation);
  await add('Ab', 'ab', 'ß', '?');
  for (const count of [2, 2000, 31_000]) {
    expect(await textsOf(Word.objects.filter({ text__in: among(count, 'ab') }))).toEqual(found);
    expect(await textsOf(Word.objects.filter({ text__in: among(count, 'ab', 'ß') }))).toEqual([
      ...found,
      'ß',
    ]);
  }
});

test('a long list of text changes and deletes rows of its own table', async () => {
  await start();
  await add('a', 'b', 'c');
  expect(await Word.objects.filter({ text__in: among(2000, 'a') }).update({ text: 'z' })).toBe(1);
  await Word.objects.exclude({ text__in: among(2000, 'z', 'c') }).delete();
  expect(await textsOf(Word.objects)).toEqual(['z', 'c']);
});
