// No cursor takes a write, so iterating over one has to run it as a whole.
import { connection, createTables, IntegerField, model, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Ticket extends model('desk.Ticket', { fields: { seat: IntegerField() } }) {}

afterEach(() => teardown());

test('a raw write is done once and in full, however early its loop ends', async (context) => {
  setup({ apps: { desk: { Ticket } }, databases: { default: (await scratchDatabase()).wrapper() } });
  await createTables();
  if (!connection().features.canReturnColumnsFromInsert) context.skip('no write returns rows here');
  await Ticket.objects.bulkCreate([1, 2, 3, 4].map((seat) => new Ticket({ seat })));
  const rows = Ticket.objects.raw('/* select */ DELETE FROM desk_ticket WHERE seat > %s RETURNING *', [1]);
  const iterator = rows.iterator({ chunkSize: 1 });
  expect((await iterator.next()).value).toBeInstanceOf(Ticket);
  await iterator.return();
  expect(await Ticket.objects.valuesList('seat', { flat: true })).toEqual([1]);
});
