// Each long list here would take billions of comparisons if the server did not hash it.
import {
  CompositePrimaryKey,
  createTables,
  dropTables,
  IntegerField,
  Length,
  model,
  setup,
  teardown,
  TextField,
} from '@plectrum/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Seat extends model('hall.Seat', {
  fields: {
    pk: CompositePrimaryKey('row', 'place'),
    row: IntegerField(),
    place: IntegerField(),
    label: TextField(),
  },
}) {}

const ROWS = 50_000;
const database = await scratchDatabase();
const numbersFrom = (first) => Array.from({ length: 300_000 }, (_, n) => first + n);
const split = async (rows, condition) => [
  await rows.filter(condition).count(),
  await rows.exclude(condition).count(),
];

beforeAll(async () => {
  setup({ apps: { hall: { Seat } }, databases: { default: database.wrapper() } });
  await createTables();
  await Seat.objects.bulkCreate(
    Array.from({ length: ROWS }, (_, n) => new Seat({ row: n, place: n, label: `${n}` })),
  );
});
afterAll(() => dropTables().finally(teardown));

test('a long list with a number too large for its column', async () => {
  expect(await split(Seat.objects, { place__in: [...numbersFrom(ROWS - 3), 2 ** 40] })).toEqual([
    3,
    ROWS - 3,
  ]);
});

test('a long list beside a computed number', async () => {
  const seats = Seat.objects.annotate({ digits: Length('label') });
  expect(await split(seats, { digits__in: [...numbersFrom(6), 1] })).toEqual([10, ROWS - 10]);
});

test('a long list of composite keys', async () => {
  expect(await split(Seat.objects, { pk__in: numbersFrom(ROWS - 3).map((n) => [n, n]) })).toEqual([
    3,
    ROWS - 3,
  ]);
});
