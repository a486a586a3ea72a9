// The keys of a bulk insert, where it cannot return them. MariaDB is made to do without, as MySQL must.
import * as mysql from '@plectrum/backend-mysql';
import { connection, IntegerField, model, setup, teardown } from '@plectrum/core';
import { afterEach, expect, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';

class Seat extends model('hall.Seat', {
  fields: { code: IntegerField(), floor: IntegerField({ dbDefault: 3 }) },
}) {}

class Features extends mysql.DatabaseFeatures {
  override canReturnRowsFromBulkInsert = false;
}
class Wrapper extends mysql.DatabaseWrapper {
  static override featuresClass = Features;
}

async function start(script = '', settings = {}) {
  const database = await scratchDatabase(
    `CREATE TABLE hall_seat (id bigint AUTO_INCREMENT PRIMARY KEY, code int UNIQUE, floor int DEFAULT 3); ${script}`,
  );
  setup({
    apps: { hall: { Seat } },
    databases: { default: new Wrapper({ ...database.settings, ...settings }) },
  });
}
const insert = (count, first = 0) =>
  Seat.objects.bulkCreate(Array.from({ length: count }, (_, n) => new Seat({ code: first + n })));
const stored = () => Seat.objects.orderBy('code').valuesList('id', 'code', 'floor');
const held = (seats) => seats.map(({ id, code, floor }) => [id, code, floor]);

afterEach(teardown);

test.each([1, 3])(
  'inserts side by side get their own keys and defaults, with keys %i apart',
  async (step) => {
    await start('', { initCommand: `SET auto_increment_increment = ${step}` });
    // An insert of unknown length takes its keys a few at a time, between those of the others.
    const copy = `INSERT INTO hall_seat (code) WITH RECURSIVE n (i) AS
    (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900) SELECT -i FROM n`;
    const [batches] = await Promise.all([
      Promise.all([0, 1, 2, 3, 4, 5].map((at) => insert(1001, at * 2000))),
      connection().execute(copy),
    ]);
    expect(held(batches.flat())).toEqual((await stored()).slice(900));
  },
);

test.each([
  ['every key', '100 - NEW.code'],
  ['one key', 'IF(NEW.code = 1, 5, NEW.id)'],
])('no key is guessed when a trigger chooses %s', async (_, key) => {
  await start(`INSERT INTO hall_seat (id, code) VALUES (20, -1);
    CREATE TRIGGER numbering BEFORE INSERT ON hall_seat FOR EACH ROW SET NEW.id = ${key}`);
  expect((await insert(3)).map(({ id }) => id)).toEqual([null, null, null]);
  expect(await Seat.objects.count()).toBe(4);
});
