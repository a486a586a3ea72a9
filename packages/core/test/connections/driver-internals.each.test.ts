import {
  atomic,
  createTables,
  DateTimeField,
  IntegerField,
  IntegrityError,
  model,
  setup,
  teardown,
} from '@plectrum/core';
import { afterAll, expect, test } from 'vitest';
import { scratchDatabase } from '../../../../test-support/database.js';

class Reading extends model('lab.Reading', {
  fields: { n: IntegerField({ unique: true }), at: DateTimeField() },
}) {}

const db = (await scratchDatabase()).wrapper({ driverInternals: false, pool: { max: 1 } });
setup({ apps: { lab: { Reading } }, databases: { default: db } });
await createTables();
afterAll(teardown);

test("without the driver's internals, writes, blocks, errors and iterators work", async () => {
  const at = new Date('2024-03-01T09:30:00.250Z');
  await Reading.objects.bulkCreate([1, 2].map((n) => new Reading({ n, at })));
  await expect(Reading.objects.create({ n: 1, at })).rejects.toThrow(IntegrityError);
  await atomic(async () => {
    await expect(atomic(() => Reading.objects.create({ n: 2, at }))).rejects.toThrow(IntegrityError);
    await Reading.objects.create({ n: 3, at });
  });
  const read = [];
  for await (const reading of Reading.objects.orderBy('n').iterator({ chunkSize: 2 }))
    read.push([reading.n, reading.at]);
  expect(read).toEqual([1, 2, 3].map((n) => [n, at]));
});
