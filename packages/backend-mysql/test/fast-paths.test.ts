// Two speed-ups reach past the driver's typings. These tests fail if one changes an answer, or stops taking effect.
import { connect } from 'node:net';
import { atomic, DataError, DateTimeField, IntegerField, model, setup, teardown } from '@plectrum/core';
import { formatInstant } from '@plectrum/core/backend';
import fc from 'fast-check';
import mysql from 'mysql2';
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { readRowsOf } from '../src/driver/binary-rows.js';
import { FIXED_OPTIONS } from '../src/settings.js';

class Visit extends model('door.Visit', {
  fields: { n: IntegerField(), at: DateTimeField({ null: true }) },
}) {}

const VISITS = 'CREATE TABLE door_visit (id bigint AUTO_INCREMENT PRIMARY KEY, n int, at datetime(6));';

afterEach(() => teardown());

const whole = (bits, signed) =>
  (signed ? fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n) : fc.bigInt(0n, 2n ** bits - 1n)).map(
    String,
  );
const instants = fc
  .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 23).replace('T', ' '));
const COLUMNS = [
  ...Object.entries({ tinyint: 8n, smallint: 16n, mediumint: 24n, int: 32n, bigint: 64n }).flatMap(
    ([type, bits]) => [
      [type, whole(bits, true)],
      [`${type} unsigned`, whole(bits, false)],
    ],
  ),
  ['double', fc.double({ noNaN: true, noDefaultInfinity: true })],
  ['decimal(30, 4)', whole(64n, true).map((digits) => `${digits}.25`)],
  ['varchar(40)', fc.string({ unit: 'binary' })],
  ['longtext', fc.constantFrom(0, 125, 126, 40_000).map((length) => 'é'.repeat(length))],
  ['date', instants.map((text) => text.slice(0, 10))],
  [
    'datetime(6)',
    fc
      .tuple(instants, fc.constantFrom(10, 19, 23, 26))
      .map(([text, length]) => `${text}789`.slice(0, length)),
  ],
];

test('rows are read as the driver reads them, with instants as dates', async () => {
  const columns = COLUMNS.map(([type], at) => `c${at} ${type}`).join(', ');
  const { settings } = await scratchDatabase(`CREATE TABLE sample (${columns})`);
  const client = mysql.createConnection({ uri: settings.url, ...FIXED_OPTIONS });
  onTestFinished(() => client.destroy());
  const select = await new Promise((resolve) =>
    client.prepare('SELECT * FROM sample', (_, made) => resolve(made)),
  );
  const fields = COLUMNS.map(() => DateTimeField());
  const read = (ourselves) =>
    new Promise((resolve, reject) => {
      const command = select.execute([], (error, rows) => (error ? reject(error) : resolve(rows[0])));
      if (ourselves) readRowsOf(command, fields);
    });
  const holds = async (row) => {
    await client.promise().query('DELETE FROM sample; INSERT INTO sample VALUES (?)', [row]);
    const [ours, drivers] = [await read(true), await read(false)];
    const [instant, text] = [ours.pop(), drivers.pop()];
    expect(ours).toEqual(drivers);
    expect(instant && formatInstant(instant)).toBe(text && text.replace('.000000', ''));
  };
  const rows = fc.tuple(...COLUMNS.map(([, values]) => fc.option(values)));
  await fc.assert(fc.asyncProperty(rows, holds), { seed: 11, numRuns: 200 });
});

test.each(['0000-00-00', '2024-02-00', '2023-02-30 10:00:00'])('the instant %s is refused', async (text) => {
  const script = `${VISITS} SET sql_mode = 'ALLOW_INVALID_DATES'; INSERT INTO door_visit VALUES (1, 1, '${text}')`;
  setup({ apps: { door: { Visit } }, databases: { default: (await scratchDatabase(script)).wrapper() } });
  await expect(Visit.objects.get()).rejects.toThrow(DataError);
  await expect(Visit.objects.get()).rejects.toThrow(text.slice(0, 10));
});

/** Sets up with one connection, and gives the text of each write to its socket. `edit` may change the bytes. */
async function watchWrites(edit = (_bytes) => {}) {
  const database = await scratchDatabase(`${VISITS} INSERT INTO door_visit VALUES (1, 1, NULL)`);
  const { hostname, port } = new URL(database.settings.url);
  const writes = [];
  const stream = () => {
    const socket = connect(Number(port || 3306), hostname);
    const note = (chunks) => writes.push(chunks.map((bytes) => (edit(bytes), bytes.toString())).join(''));
    const { _write, _writev } = socket;
    socket._write = (bytes, ...rest) => (note([bytes]), _write.call(socket, bytes, ...rest));
    socket._writev = (all, done) => (note(all.map(({ chunk }) => chunk)), _writev.call(socket, all, done));
    return socket;
  };
  setup({
    apps: { door: { Visit } },
    databases: { default: database.wrapper({ options: { stream }, pool: { max: 1 } }) },
  });
  await Visit.objects.count();
  await Visit.objects.update({ n: 1 });
  writes.length = 0;
  return writes;
}

test('START TRANSACTION goes out with a first read, and alone before a first write', async () => {
  const writes = await watchWrites();
  await atomic(() => {});
  expect(writes).toEqual([]);
  await atomic(() => Visit.objects.count());
  expect(writes.splice(0)).toHaveLength(2);
  await atomic(() => Visit.objects.update({ n: 2 }));
  expect(writes).toHaveLength(3);
});

test.each([
  ['read', () => Visit.objects.count()],
  ['write', () => Visit.objects.update({ n: 2 })],
])('when START TRANSACTION fails before a %s, nothing is written', async (_, first) => {
  await watchWrites(
    (bytes) => bytes.includes('START TRANSACTION') && bytes.write('SPOIL', bytes.indexOf('START')),
  );
  const block = atomic(async () => {
    await expect(first()).rejects.toThrow('SPOIL');
    await Visit.objects.update({ n: 3 });
  });
  await expect(block).rejects.toThrow('can only roll back');
  expect(await Visit.objects.valuesList('n')).toEqual([[1]]);
});

test.each([{ compress: true }, { pipelining: false }])(
  'transactions work with the options %o',
  async (options) => {
    const database = await scratchDatabase(VISITS);
    setup({ apps: { door: { Visit } }, databases: { default: database.wrapper({ options }) } });
    const add = async () => Visit.objects.create({ n: await Visit.objects.count() });
    for (let round = 0; round < 3; round++) await atomic(add);
    await expect(atomic(() => add().then(() => Promise.reject(new Error('undo'))))).rejects.toThrow('undo');
    expect(await Visit.objects.orderBy('n').valuesList('n', { flat: true })).toEqual([0, 1, 2]);
  },
);
