// Every type of field, through the controls of a real browser.
import { serveAdmin } from '@plectrum/contrib-admin/local';
import * as postgres from '@plectrum/contrib-postgres';
import * as core from '@plectrum/core';
import { defineField, parseInstant } from '@plectrum/core/backend';
import { afterAll, beforeAll, expect } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';
import { press, test, violations } from './browser.js';

class Point {
  constructor(
    readonly x: number,
    readonly y: number,
  ) {}
}
const PointField = defineField({
  name: 'PointField',
  extends: core.CharField,
  parse: (value) => value,
  fit() {},
  validate() {},
  toDatabase: ({ x, y }) => `${x} ${y}`,
  fromDatabase: (text) => new Point(...text.split(' ').map(Number)),
});

const UUID = '0a1b2c3d-0000-4000-8000-00000000000f';
const range = (lower, upper) => ({ lower, upper, bounds: '[)' });

/** A field, a value that is hard to show, something to type, and what that then stores. */
const CASES = {
  char: [core.CharField({ maxLength: 30 }), ' padded\r\nline ', ' new ', ' new '],
  prose: [core.TextField(), '\nleading\rand\r\nmore</textarea>\n', 'a\nb', 'a\nb'],
  emptyText: [core.CharField({ maxLength: 9, null: true, blank: true }), '', 'x', 'x'],
  nullText: [core.TextField({ null: true }), null, 'null', 'null'],
  email: [core.EmailField(), ' not an address ', 'a@example.com', 'a@example.com'],
  address: [core.GenericIPAddressField(), '::1', '192.0.2.1', '192.0.2.1'],
  whole: [core.IntegerField({ null: true }), -2147483648, '', null],
  big: [core.BigIntegerField(), 2n ** 63n - 1n, '9007199254740993', 9007199254740993n],
  real: [core.FloatField(), 0.1 + 0.2, '1e-7', 1e-7],
  money: [core.DecimalField({ maxDigits: 12, decimalPlaces: 4 }), '0.1000', '12.5', '12.5000'],
  flag: [core.BooleanField(), true, false, false],
  maybe: [core.BooleanField({ null: true }), null, { label: 'No' }, false],
  size: [core.CharField({ maxLength: 9, choices: { s: 'Small' } }), 'retired', { label: 'Small' }, 's'],
  mood: [core.EnumField({ name: 'mood', choices: ['calm', 'glad'] }), 'calm', { label: 'glad' }, 'glad'],
  day: [core.DateField(), '0001-01-01', '2024-02-29', '2024-02-29'],
  clock: [core.TimeField(), '09:30:00.000001', '23:59', '23:59:00'],
  instant: [
    core.DateTimeField(),
    parseInstant('2024-11-03 06:30:00.123456'),
    '2024-01-15T08:00:05',
    new Date('2024-01-15T13:00:05Z'),
  ],
  span: [core.DurationField(), -86_400_000.001, '2d 01:30', 178_200_000],
  uuid: [core.UUIDField(), UUID, UUID.toUpperCase().replace('F', 'E'), UUID.replace('f', 'e')],
  bytes: [core.BinaryField(), new Uint8Array([0, 255, 13]), 'AQI=', new Uint8Array([1, 2])],
  json: [core.JSONField(), { a: ['x, y: {', {}], b: '\\"' }, '[1, {"k": null}]', [1, { k: null }]],
  jsonNull: [core.JSONField(), null, '"text"', 'text'],
  point: [PointField({ maxLength: 20 }), new Point(1, 2), '3 4', new Point(3, 4)],
  ...(backend === 'postgres' && {
    tags: [
      postgres.ArrayField(core.TextField({ null: true })),
      ['', 'null', null, 'a\nb'],
      'x, y\n""\nnull',
      ['x, y', '', null],
    ],
    grid: [
      postgres.ArrayField(postgres.ArrayField(core.IntegerField())),
      [
        [1, 2],
        [3, 4],
      ],
      '"5\\n6"',
      [[5, 6]],
    ],
    ages: [postgres.IntegerRangeField(), range(1, null), '[3, 9]', range(3, 10)],
    stay: [
      postgres.DateTimeRangeField(),
      range(new Date(0), null),
      '[2024-01-01 00:00, )',
      range(new Date('2024-01-01T05:00Z'), null),
    ],
    pairs: [postgres.HStoreField(), { a: null }, '{"b": "c"}', { b: 'c' }],
  }),
};
const column = (at) => Object.fromEntries(Object.entries(CASES).map(([name, parts]) => [name, parts[at]]));

class Sample extends core.model('lab.Sample', {
  fields: {
    ...column(0),
    name: core.CharField({ maxLength: 9, default: 'One' }),
    touchedAt: core.DateTimeField({ autoNow: true }),
  },
}) {}

let admin;
beforeAll(async () => {
  const database = await scratchDatabase(backend === 'postgres' ? 'CREATE EXTENSION hstore' : undefined);
  core.setup({ apps: { lab: { Sample } }, databases: { default: database.wrapper() } });
  await core.createTables();
  admin = await serveAdmin({ timeZone: 'America/New_York' });
});
afterAll(async () => {
  await admin?.close();
  await core.teardown();
});

/** The row as the driver gives it, without the last two columns. */
const cellsOf = async ({ id }) =>
  (await core.connection().execute(`SELECT * FROM lab_sample WHERE id = ${id}`)).rows[0].slice(0, -2);

async function typeEverything(page) {
  for (const [name, typed] of Object.entries(column(2))) {
    const control = page.locator(`#field-${name}`);
    if (typeof typed === 'string') await control.fill(typed);
    else await (typeof typed === 'boolean' ? control.setChecked(typed) : control.selectOption(typed));
  }
  await press(page, 'Save');
  expect(await page.locator('.error').allInnerTexts()).toEqual([]);
}

async function expectTyped(sample) {
  const stored = await Sample.objects
    .filter({ id: sample.id })
    .values(...Object.keys(CASES))
    .get();
  expect({ ...stored, bytes: new Uint8Array(stored.bytes) }).toEqual(column(3));
}

test('an untouched form writes nothing, and one change leaves the rest as it was', async ({ page }) => {
  const sample = await Sample.objects.create(column(1));
  const cells = await cellsOf(sample);
  await page.goto(`${admin.url}lab/sample/change?key=${sample.id}`);
  expect(await page.locator('#field-instant').inputValue()).toBe('2024-11-03T01:30');
  expect(await violations(page)).toEqual([]);
  await press(page, 'Save and keep editing');
  expect(await page.locator('.notice').innerText()).toContain('Nothing was changed');
  expect((await Sample.objects.get({ id: sample.id })).touchedAt).toEqual(sample.touchedAt);
  await page.locator('#field-name').fill('Two');
  await press(page, 'Save');
  expect(await page.locator('.notice').innerText()).toBe('Saved the sample “Two”.');
  expect(await cellsOf(sample)).toEqual(cells);
});

test('each control changes its field', async ({ page }) => {
  const sample = await Sample.objects.create(column(1));
  await page.goto(`${admin.url}lab/sample/change?key=${sample.id}`);
  await typeEverything(page);
  await expectTyped(sample);
});

test('each control fills a new row', async ({ page }) => {
  await page.goto(`${admin.url}lab/sample/add`);
  await page.locator('#field-name').fill('New');
  await typeEverything(page);
  await expectTyped(await Sample.objects.get({ name: 'New' }));
});
