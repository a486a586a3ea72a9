import { gzipSync } from 'node:zlib';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { appOnBackend } from '../../../test-support/app.js';

const MODELS = `
import * as orm from '@plectrum/core';
const { model, CASCADE, CharField, ForeignKey, IntegerField } = orm;
export class Keeper extends model('zoo.Keeper', {
  fields: {
    fullName: CharField({ maxLength: 20, unique: true }),
    post: ForeignKey('zoo.Pen', { onDelete: CASCADE, null: true, relatedName: '+' }),
    friends: orm.ManyToManyField('self'),
  },
}) {
  async save() { throw new Error('A fixture does not call save().'); }
}
export class Pen extends model('zoo.Pen', {
  fields: {
    changedAt: orm.DateTimeField({ autoNow: true }),
    visitors: orm.BigIntegerField({ default: 0 }),
    cost: orm.DecimalField({ maxDigits: 8, decimalPlaces: 2, null: true }),
    cleaning: orm.DurationField({ null: true }),
    plan: orm.BinaryField({ null: true }),
    notes: orm.JSONField({ null: true }),
    keepers: orm.ManyToManyField('zoo.Keeper'),
  },
}) {}
export class Pond extends model('zoo.Pond', { extends: [Pen], fields: { depth: IntegerField() } }) {}
export class Slot extends model('zoo.Slot', {
  fields: { pk: orm.CompositePrimaryKey('pen', 'hour'), pen: ForeignKey('zoo.Pen', { onDelete: CASCADE }), hour: IntegerField() },
}) {}`;

// In Django's format. The first record refers to rows that come later.
const LINES = [
  '{"model": "zoo.keeper", "pk": 3, "fields": {"full_name": "Émile 🎸", "post": 7, "friends": [5]}}',
  '{"model": "zoo.keeper", "pk": 5, "fields": {"full_name": "Bo", "post": null, "friends": [3]}}',
  '{"model": "zoo.pen", "pk": 7, "fields": {"changed_at": "2020-02-29T09:30:00.123456Z", "visitors": 9007199254740993, "cost": "12.50", ' +
    '"cleaning": "-1 23:59:58.500000", "plan": "AP8n", "notes": {"a": [1.5, "2"]}, "keepers": [3, 5]}}',
  '{"model": "zoo.pond", "pk": 7, "fields": {"depth": 2}}',
  '{"model": "zoo.slot", "pk": [7, 9], "fields": {"pen": 7, "hour": 9}}',
];
const JSON_TEXT = `[\n${LINES.join(',\n')}\n]\n`;

let app: Awaited<ReturnType<typeof appOnBackend>>;
const dumped = async () => (await app.ok('dumpdata --format jsonl')).stdout.trim().split('\n').sort();

beforeAll(async () => {
  app = await appOnBackend('zoo', MODELS);
  for (const command of ['makemigrations', 'migrate']) await app.ok(command);
});
beforeEach(async () => void (await app.ok('flush --yes')));

test('a fixture loads, dumps as it was, loads again, and new keys follow it', async () => {
  app.write('zoo.json', JSON_TEXT);
  await app.ok('loaddata zoo.json');
  expect(await dumped()).toEqual(LINES);
  await app.ok('dumpdata --indent 2 --output again.json.gz');
  await app.ok('loaddata again.json.gz');
  expect(await dumped()).toEqual(LINES);
  expect(
    await app.evaluate(
      "Promise.all([Pond.objects.values('cleaning', 'depth'), Pen.objects.create({}).then((pen) => pen.pk)])",
    ),
  ).toEqual([[{ cleaning: -1500, depth: 2 }], 8]);
});

test('the encoding and the line ends make no difference', async () => {
  const windows = (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`;
  const utf16 = Buffer.from(windows(LINES.slice(2, 3).join('\n')), 'utf16le');
  app.write('bom.json', windows(`[${LINES[0]}]`));
  app.write('big-endian.jsonl', Buffer.from(`${LINES[1]}\n\n`, 'utf16le').swap16());
  app.write('little-endian.jsonl', utf16);
  app.write('packed.jsonl.gz', gzipSync(LINES[3]));
  await app.ok('loaddata bom.json big-endian.jsonl little-endian.jsonl packed.jsonl.gz -', {
    input: LINES[4],
  });
  expect(await dumped()).toEqual(LINES);
});

test('a bad record is named by file, position and field, and nothing is loaded', async () => {
  const faults: [string, string, RegExp][] = [
    ['"12.50"', '"12,50"', /record 3 \(line 4\), field 'cost': Expected a decimal/],
    ['"depth"', '"dpeth"', /record 4 \(line 5\), field 'dpeth'.*Did you mean 'depth'/],
    ['"post": 7', '"post": 8', /record 1 \(line 2\), field 'post': It refers to zoo\.Pen 8/],
    ['[3, 5]', '[3, 6]', /record 3 \(line 4\), field 'keepers': It refers to zoo\.Keeper 6/],
    ['"Bo"', '"Émile 🎸"', /record 2 \(line 3\).*full_name/],
    ['"depth": 2}', '"depth": 2,}', /record 4 \(line 5\): This is not valid JSON/],
    ['\n]\n', '', /ends in the middle/],
  ];
  for (const [good, bad, message] of faults) {
    app.write('bad.json', JSON_TEXT.replace(good, bad));
    const error = await app.fails('loaddata bad.json');
    expect(error).toContain('bad.json');
    expect(error).toMatch(message);
  }
  app.write('latin.json', Buffer.from(JSON_TEXT, 'latin1'));
  expect(await app.fails('loaddata latin.json')).toContain('Save it as UTF-8');
  expect((await app.ok('dumpdata')).stdout).toBe('[\n]\n');
});

test('a fixture of several batches, with and without keys', async () => {
  const keeper = (n: number) =>
    JSON.stringify({ model: 'zoo.keeper', pk: n < 2500 ? n + 1 : undefined, fields: { full_name: `k${n}` } });
  app.write('many.jsonl', Array.from({ length: 2502 }, (_, n) => keeper(n)).join('\n'));
  await app.ok('loaddata many.jsonl');
  const records = JSON.parse((await app.ok('dumpdata zoo.Keeper')).stdout);
  expect(records.map(({ pk, fields }) => `${pk - 1}${fields.full_name}`)).toEqual(
    Array.from({ length: 2502 }, (_, n) => `${n}k${n}`),
  );
});

test('documents and text come back exactly', async () => {
  const pen = (pk, notes, rest = '') =>
    `{"model": "zoo.pen", "pk": ${pk}, "fields": {"changed_at": "2020-02-29T09:30:00Z", "visitors": 0, "cost": null, ` +
    `"cleaning": null, "plan": null, "notes": ${notes}, "keepers": []}${rest}}`;
  const lines = [
    '{"model": "zoo.keeper", "pk": 1, "fields": {"full_name": "\ufeffa\ufeff", "post": null, "friends": []}}',
    pen(1, '{"a": [12345678901234567891, 1.0]}'),
    pen(2, 'null', ', "stored": {"notes": true}'),
    pen(3, 'null'),
  ];
  app.write('exact.jsonl', lines.join('\n'));
  for (const _ of ['inserts', 'replaces']) await app.ok('loaddata exact.jsonl');
  expect(await dumped()).toEqual(lines);
  expect(await app.evaluate("Pen.objects.filter({ notes__isnull: true }).valuesList('pk')")).toEqual([[3]]);
});

test('records that are too large together for one statement are loaded', async () => {
  const record = (_, n) => ({ model: 'zoo.pen', pk: n + 1, fields: { notes: 'x'.repeat(50_000) } });
  app.write('large.json', JSON.stringify(Array.from({ length: 400 }, record)));
  await app.ok('loaddata large.json');
  expect(await app.evaluate('Pen.objects.count()')).toBe(400);
});

test("a plugin's values, and what is read with loss, survive a dump unless they are edited", async () => {
  const shop = await appOnBackend(
    'shop',
    `import * as orm from '@plectrum/core';
    import { defineField } from '@plectrum/core/backend';
    const LinkField = defineField({
      name: 'LinkField',
      extends: orm.TextField,
      parse: (value) => (value instanceof URL ? value : new URL('https://wrong.example')),
      toDatabase: (url) => url.href,
      fromDatabase: (text) => new URL(text),
    });
    const fields = { link: LinkField(), rate: orm.DecimalField({ maxDigits: 5, decimalPlaces: 2 }) };
    export class Offer extends orm.model('shop.Offer', { dbTable: 'offer', fields }) {}`,
    `CREATE TABLE offer (id bigint PRIMARY KEY, link text, rate decimal(12, 6));
     INSERT INTO offer VALUES (1, 'https://example.com/a', 0.123456), (2, 'https://example.com/b', 0.654321)`,
  );
  const { stdout } = await shop.ok('dumpdata --format jsonl');
  await shop.evaluate('Offer.objects.all().delete()');
  await shop.ok('loaddata -', { input: stdout.replace('"0.65"', '"0.50"') });
  const rows = await shop.evaluate("connection().query('SELECT link, rate FROM offer ORDER BY id')");
  expect(rows.map(({ link, rate }) => [link, Number(rate)])).toEqual([
    ['https://example.com/a', 0.123456],
    ['https://example.com/b', 0.5],
  ]);
});
