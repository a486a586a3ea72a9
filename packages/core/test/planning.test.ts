import { DatabaseWrapper } from '@plectrum/backend-sqlite';
import {
  Case,
  Coalesce,
  DecimalField,
  F,
  IntegerField,
  model,
  setup,
  Sum,
  teardown,
  When,
} from '@plectrum/core';
import { sqlFunction } from '@plectrum/core/backend';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { captureWarnings } from '../../../test-support/warnings.js';

class Item extends model('plans.Item', {
  fields: { size: IntegerField(), price: DecimalField({ maxDigits: 9, decimalPlaces: 2 }) },
}) {}

beforeAll(
  () =>
    void setup({
      apps: { plans: { Item } },
      databases: { default: new DatabaseWrapper({ name: ':memory:' }) },
    }),
);
afterAll(() => teardown());

const SCANS = [
  'every',
  'some',
  'find',
  'findIndex',
  'filter',
  'map',
  'flatMap',
  'includes',
  'indexOf',
  'slice',
];

/** The lengths of the arrays that are scanned while a query is planned: a measure of work that load does not move. */
async function itemsScanned(queryset) {
  let items = 0;
  const originals = SCANS.map((name) => Array.prototype[name]);
  for (const [i, name] of SCANS.entries()) {
    Array.prototype[name] = function (...args) {
      items += this.length;
      return originals[i].apply(this, args);
    };
  }
  try {
    await queryset.toSql();
  } finally {
    for (const [i, name] of SCANS.entries()) Array.prototype[name] = originals[i];
  }
  return items;
}

const branches = (count) => Array.from({ length: count }, (_, size) => When({ size }, size + 0.5));

test.each([
  ['a Case of values', (count) => Case(...branches(count))],
  ['a Case beside a decimal', (count) => Case(...branches(count), { default: F('price') })],
  ['a Case in an aggregate', (count) => Sum(Case(...branches(count)))],
  ['a function of many values', (count) => Coalesce(...Array.from({ length: count }, (_, i) => i))],
])('%s is planned with linear work', async (_, build) => {
  const few = await itemsScanned(Item.objects.annotate({ result: build(500) }));
  const many = await itemsScanned(Item.objects.annotate({ result: build(2000) }));
  expect(many / few).toBeLessThan(4.5);
});

test('a spelling that is never asked for gets a warning with the likely name', () => {
  const warnings = captureWarnings();
  const { operations } = new DatabaseWrapper({ name: ':memory:' });
  operations.register({ Lenght: sqlFunction('LEN'), 'function:Own': sqlFunction('OWN') } as never);
  expect(warnings).toEqual([expect.stringMatching(/'Lenght'.*'Length'/)]);
});
