import { EventEmitter } from 'node:events';
import { DateTimeField, IntegerField, model, createTables, setup, teardown } from '@plectrum/core';
import { parseInstant } from '@plectrum/core/backend';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { scratchDatabase } from '../../../test-support/database.js';
import { InstantCell, readInstant, readInteger } from '../src/dialect/cells.js';
import { RowStream } from '../src/driver/row-stream.js';
import { DatabaseOperations, DatabaseWrapper } from '../src/index.js';

const RUNS = { seed: 20_261_225, numRuns: 400 };

function message([code, text]: [string, string]) {
  const bytes = Buffer.from(`${code}....${text}`);
  bytes.writeUInt32BE(bytes.length - 1, 1);
  return bytes;
}

test('rows are taken out and the other messages passed on, in order, however the bytes are cut', () => {
  const messages = fc.array(fc.tuple(fc.constantFrom('D', 'D', 'C'), fc.string({ maxLength: 9 })));
  fc.assert(
    fc.property(messages, fc.array(fc.nat(20)), fc.boolean(), (sent, cuts, isTaking) => {
      const socket = new EventEmitter();
      const stream = new RowStream().read(socket);
      const [seen, taken] = [[], []];
      stream.on('data', (bytes) => seen.push(bytes));
      const takeRow = (bytes, at) => {
        taken.push(at);
        seen.push(bytes.subarray(at - 5, at - 4 + bytes.readUInt32BE(at - 4)));
      };
      if (isTaking) stream.taker = { takeRow };
      const whole = Buffer.concat(sent.map(message));
      let at = 0;
      for (const size of [...cuts, whole.length]) socket.emit('data', whole.subarray(at, (at += size)));
      expect(Buffer.concat(seen)).toEqual(whole);
      expect(taken).toHaveLength(isTaking ? sent.filter(([code]) => code === 'D').length : 0);
    }),
    RUNS,
  );
});

test('a cell that is read from bytes means what its text does', () => {
  const read = (reader, text) => reader(Buffer.from(`9${text}9`), 1, 1 + Buffer.byteLength(text));
  const damaged = (texts) =>
    fc
      .tuple(texts, fc.nat(40), fc.constantFrom('', '0', '9', ' ', '-', 'é'))
      .map(([text, at, other]) => text.slice(0, at) + other + text.slice(at + 1));
  const instants = fc
    .tuple(
      fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }),
      fc.stringMatching(/^(\.\d{1,6})?$/),
    )
    .map(([date, fraction]) => `${date.toISOString().slice(0, 19).replace('T', ' ')}${fraction}+00`);
  fc.assert(
    fc.property(damaged(instants), damaged(fc.bigInt(-99n, 10n ** 17n).map(String)), (instant, integer) => {
      const cell = read(readInstant, instant);
      expect(cell instanceof InstantCell ? cell.toDate() : parseInstant(cell)).toEqual(parseInstant(instant));
      expect(String(read(readInteger, integer))).toBe(integer);
    }),
    RUNS,
  );
  expect([read(readInteger, '70'), read(readInstant, '2024-03-01 09:30:00.000012+00').toJSON()]).toEqual([
    70,
    '2024-03-01 09:30:00.000012+00',
  ]);
});

test("a subclass's own decoder still gets text", async () => {
  const cells = [];
  class Operations extends DatabaseOperations {
    codec(field) {
      const codec = super.codec(field);
      return { ...codec, decode: (cell) => (cells.push(cell), codec.decode(cell)) };
    }
  }
  class Database extends DatabaseWrapper {
    static operationsClass = Operations;
  }
  class Tick extends model('rows.Tick', { fields: { n: IntegerField(), at: DateTimeField() } }) {}
  setup({
    apps: { rows: { Tick } },
    databases: { default: new Database((await scratchDatabase()).settings) },
  });
  onTestFinished(() => teardown());
  await createTables();
  await Tick.objects.create({ n: 7, at: new Date(0) });
  expect(await Tick.objects.valuesList('n', 'at')).toEqual([[7, new Date(0)]]);
  expect(cells).toEqual(['1', '7', '1970-01-01 00:00:00+00']);
});
