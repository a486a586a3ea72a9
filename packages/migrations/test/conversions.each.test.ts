import * as p from '@plectrum/core';
import { defineField, linkModels } from '@plectrum/core/backend';
import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { isConverted } from '../../core/src/schema/conversions.js';
import { risksOfAltering } from '../src/detect/risks.js';
import { newProject } from './support.js';

const SEED = Number(process.env.PLECTRUM_TEST_SEED ?? 20_240_301);
/** How many of a type's values each pair is tried with. */
const RUNS = Number(process.env.PLECTRUM_TEST_RUNS ?? 1);

const decimal = (maxDigits, decimalPlaces) => p.DecimalField({ maxDigits, decimalPlaces });
const bytes = (text: string) => new TextEncoder().encode(text);
const UUID = '0f8fad5b-d9cb-469f-a165-70867728950e';
const TEXTS = [
  ...[
    '',
    'abc',
    'é😀\\',
    '12',
    ' 7 ',
    '-1.50',
    '2.675',
    '1e3',
    '9007199254740993',
    '99999999999',
    'true',
    'No',
    '{"a": [1]}',
    '{"é": "é"}',
    '{"b":1.0,"a":2}',
    '"x"',
    'null',
  ],
  ...['2024-03-01', '2024-02-30', '09:30', '25:00:00', '2024-03-01T10:00:00Z', '2024-03-01 10:00:00.000001'],
  ...['2024-03-01T10:00:00+02:00', UUID.toUpperCase(), '192.0.2.1', '2001:DB8::1', 'now'],
];
const TYPES: Record<string, [field: any, values: unknown[]]> = {
  small: [p.SmallIntegerField(), [0, 5, -32_768]],
  integer: [p.IntegerField(), [1, -7, 20_240_301, 2 ** 31 - 1]],
  positive: [p.PositiveIntegerField(), [0, 70_000]],
  big: [p.BigIntegerField(), [3n, 2n ** 40n, 2n ** 53n + 1n, -(2n ** 63n)]],
  float: [p.FloatField(), [0, 2.5, -0.125, 2.675, 1.005, 0.1 + 0.2, 1e21, 1e-7]],
  cents: [decimal(6, 2), ['0.00', '2.50', '-9999.99']],
  fine: [decimal(15, 5), ['1.25600', '0.00001', '9999.99999', '1234567890.00000']],
  boolean: [p.BooleanField(), [true, false]],
  short: [p.CharField({ maxLength: 4 }), ['', '12', 'true', 'a ']],
  char: [p.CharField({ maxLength: 40 }), TEXTS],
  text: [p.TextField(), [...TEXTS, 'x'.repeat(50)]],
  address: [p.GenericIPAddressField(), ['192.0.2.1', '2001:db8::1']],
  date: [p.DateField(), ['2024-03-01', '0001-01-01']],
  instant: [p.DateTimeField(), ['2024-03-01T23:30:00Z', '2024-03-01T23:59:59.999999Z']],
  time: [p.TimeField(), ['09:30:00', '23:59:59.000001']],
  duration: [p.DurationField(), [0, 1500]],
  uuid: [p.UUIDField(), [UUID]],
  json: [p.JSONField(), [{ a: ['é'] }, 'x', '12', 12, 2.5, true]],
  binary: [p.BinaryField(), [bytes('a\\b é'), Uint8Array.of(255, 0), bytes('')]],
  unsigned: [p.IntegerField({ unsigned: true }), [7, 4e9]],
  enum: [p.EnumField({ name: 'word', choices: ['12', 'true', 'abc', '1'] }), ['12', 'true', 'abc', '1']],
  single: [p.FloatField({ dbType: { postgresql: 'real', mysql: 'float' } }), [0.15, 2.5]],
  epoch: [p.DateTimeField({ storedAs: 'milliseconds' }), ['2024-03-01T23:30:00.250Z']],
  bigJson: [p.JSONField({ bigint: true }), [12, 'x']],
  ...(backend !== 'mysql' && { unlimited: [p.DecimalField(), ['2.675', '12']] }),
};

const unpadded = (value: unknown) => String(value).replace(/(\.\d*?)0+$/, '$1');
const row = (v) => linkModels([p.model('zoo.Row', { fields: { v } })]).models[0].model as any;
const change = (before: any[], after: any[]) =>
  p.connection().schemaEditor((editor) => editor.alterModels(before, after));
const read = async (Row) => (await Row.objects.get()).v;

/** Stores a value, changes its field, and gives what is read afterwards. A refusal must leave the row as it was. */
async function convert(from, to, ...values) {
  const [Old, New] = [row(from), row(to)];
  await change([], [Old]);
  try {
    for (const v of values) await Old.objects.create({ v });
    const all = (Row) => Row.objects.orderBy('pk').valuesList('v', { flat: true });
    const stored = await all(Old);
    const refusal = await change([Old], [New]).catch((error) => error);
    if (refusal) {
      expect(refusal).toBeInstanceOf(p.DatabaseError);
      expect(await all(Old)).toEqual(stored);
      expect(await p.connection().schemaEditor((editor) => editor.findDrift([Old]))).toEqual([]);
      return { refusal, stored: stored[0] };
    }
    const value = await read(New);
    // Only JSON has a null of its own, which a filter for null does not mean.
    if (value !== null) expect(await New.objects.filter({ v: value }).count()).toBe(1);
    await (await New.objects.get()).save();
    expect(await read(New)).toEqual(value);
    // The change itself gives what its trial gave.
    const [old, next] = [
      [stored[0], from],
      [value, to],
    ].map(([each, { kind }]) => (kind === 'json' ? JSON.stringify(each) : each));
    if (!to.type.toDatabase)
      expect(isConverted(old, next, from, to, p.connection().timeZone), String(next)).toBe(true);
    return { value, stored: stored[0] };
  } finally {
    await change([Old], []);
  }
}

let project;
beforeEach(async () => void (project = await newProject()));

describe('a value of any type reads, filters and saves as any other, or stays as it was', () => {
  test.each(Object.keys(TYPES))('from %s', { timeout: 600_000 }, async (name) => {
    const [from, values] = TYPES[name];
    for (const [position, [target, [to]]] of Object.entries(TYPES).entries()) {
      const count = Math.min(RUNS, values.length);
      const chosen = fc.shuffledSubarray(values, { minLength: count, maxLength: count });
      for (const given of target === name
        ? []
        : fc.sample(chosen, { seed: SEED + position, numRuns: 1 })[0]) {
        const context = `${String(given)} to ${target}`;
        const { refusal, value, stored } = await convert(from, to, given).catch((cause) => {
          throw new Error(`${context}: ${cause.message}`, { cause });
        });
        // The warnings are true: nothing fails or changes that they do not announce.
        const warning = risksOfAltering('v', from, to).join();
        if (refusal) expect(warning, `${context}: ${refusal.message}`).toContain('fails');
        else if (warning === '') expect(unpadded(value), context).toBe(unpadded(stored));
      }
    }
  });
});

test.each([
  ['fine', '1.25600', 'cents', '1.26'],
  ['float', 2.5, 'integer', 3],
  ['cents', '2.50', 'char', '2.50'],
  ['integer', 5, 'boolean', true],
  ['boolean', true, 'char', 'true'],
  ['boolean', true, 'json', true],
  ['char', 'No', 'boolean', false],
  ['char', '12', 'integer', 12],
  ['char', '2024-03-01T10:00:00Z', 'instant', new Date('2024-03-01T10:00:00Z')],
  ['char', UUID.toUpperCase(), 'uuid', UUID],
  ['uuid', UUID, 'char', UUID],
  ['text', 'a\\\\b é', 'binary', bytes('a\\\\b é')],
  ['binary', bytes('a\\b é'), 'text', 'a\\b é'],
  ['text', '{"a": [1]}', 'json', { a: [1] }],
  ['address', '192.0.2.1', 'char', '192.0.2.1'],
  ['instant', '2024-03-01T23:30:00Z', 'date', '2024-03-01'],
  ['instant', '2024-03-01T23:30:00Z', 'char', '2024-03-01 23:30:00'],
])('%s %s becomes %s on every database', async (from, given, to, wanted) => {
  const { value, refusal } = await convert(TYPES[from][0], TYPES[to][0], given);
  expect(refusal ?? value).toEqual(wanted);
});

test.each([
  ['big', 2n ** 40n, 'integer'],
  ['big', 2n ** 53n + 1n, 'float'],
  ['integer', -7, 'positive'],
  ['integer', 5, 'duration'],
  ['char', '2024-02-30', 'date'],
  ['char', 'now', 'instant'],
  ['char', 'abc', 'boolean'],
  ['char', '1.5', 'integer'],
  ['char', 'abc', 'json'],
  ['char', 'abcd ', 'short'],
  ['binary', Uint8Array.of(255), 'text'],
])('%s %s is refused as %s, by name', async (from, given, to) => {
  expect((await convert(TYPES[from][0], TYPES[to][0], given)).refusal?.message).toContain(
    'zoo_row.v cannot change',
  );
});

test('values that would become equal in a unique column are not rounded first', async () => {
  const unique = p.DecimalField({ maxDigits: 6, decimalPlaces: 2, unique: true });
  expect((await convert(decimal(6, 3), unique, '1.256', '1.257')).refusal.message).toContain(
    'would become equal',
  );
});

test("a plugin's field is asked whether it can read each value", async () => {
  const LinkField = defineField({
    name: 'LinkField',
    extends: p.TextField,
    parse: (value) => value as URL,
    toDatabase: (url: URL) => url.href,
    fromDatabase: (text: string) => new URL(text),
  });
  expect((await convert(p.TextField(), LinkField(), 'https://example.com/')).value.host).toBe('example.com');
  expect((await convert(p.TextField(), LinkField(), 'nowhere')).refusal.message).toContain('Invalid URL');
  expect((await convert(p.TextField(), LinkField(), 'https://EXAMPLE.com')).refusal.message).toContain(
    'would store',
  );
});

test.each([
  ['Asia/Tokyo', '2024-03-02', '2024-03-01T15:00:00Z'],
  ['America/New_York', '2024-03-01', '2024-03-01T05:00:00Z'],
])('days and instants meet in the time zone %s', async (timeZone, day, midnight) => {
  project.use({}, { timeZone });
  const toDay = await convert(p.DateTimeField(), p.DateField(), '2024-03-01T23:30:00Z');
  expect(toDay.refusal ?? toDay.value).toBe(day);
  const toInstant = await convert(p.DateField(), p.DateTimeField(), day);
  expect(toInstant.refusal ?? toInstant.value).toEqual(new Date(midnight));
});
