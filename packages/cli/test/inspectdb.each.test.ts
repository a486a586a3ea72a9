import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isMysqlItself, backend, forThisServer } from '../../../test-support/database.js';
import { appOnBackend, typeErrors } from '../../../test-support/app.js';

const ODD_SCHEMA = `
  CREATE TABLE "Order Lines" (
    "Order ID" integer NOT NULL, "2nd" integer NOT NULL, "delete" varchar(9) DEFAULT 'it''s', "a__b" integer, "A-B" integer, spot point,
    PRIMARY KEY ("Order ID", "2nd")
  );
  CREATE TABLE "index" (code varchar(4) PRIMARY KEY, trip integer, serial_no integer NOT NULL UNIQUE);
  CREATE TABLE trip (
    id integer PRIMARY KEY, origin varchar(4), goal_id varchar(4), goal integer, by_number integer,
    FOREIGN KEY (origin) REFERENCES "index" (code), FOREIGN KEY (goal_id) REFERENCES "index" (code),
    FOREIGN KEY (by_number) REFERENCES "index" (serial_no)
  );
  CREATE TABLE log (message text, amount numeric(6, 2));
  CREATE VIEW busy AS SELECT origin, id FROM trip;
  INSERT INTO "Order Lines" ("Order ID", "2nd") VALUES (1, 2);
  INSERT INTO "index" VALUES ('N', NULL, 10), ('S', NULL, 20);
  INSERT INTO trip VALUES (1, 'N', 'S', NULL, 20);
  INSERT INTO log VALUES ('a', 1.5), ('a', NULL);`;

test('the models of an odd schema compile, pass the checks and read every row', async () => {
  const app = await appOnBackend(
    'old',
    '',
    backend === 'mysql' ? ODD_SCHEMA.replaceAll('"', '`') : ODD_SCHEMA,
  );
  const { stdout, stderr } = await app.ok('inspectdb --app old');
  app.write('old/models.ts', stdout);
  expect(stdout).toContain('The type point has no field of its own');
  expect(stderr).toContain('warning: busy: This view has no primary key');
  expect(stdout).toContain('This view has no primary key');
  await app.ok('check');
  if (backend === 'sqlite') expect(typeErrors(app.root)).toBe('');
  expect(
    await app.evaluate('Promise.all([OrderLines, Log, Busy].map((each) => each.objects.all()))'),
  ).toMatchObject([
    [{ orderId: 1, field2nd: 2, deleteField: "it's" }],
    [{ amount: '1.50' }, { amount: null }],
    [{ id: 1, origin: 'N' }],
  ]);
  expect(
    await app.evaluate("Trip.objects.valuesList('origin__serialNo', 'goal__serialNo', 'byNumber__code')"),
  ).toEqual([[10, 20, 'S']]);
  expect(await app.fails('inspectdb --app old trips')).toContain("Did you mean 'trip'?");
});

// By default MySQL refuses to store one.
const ZERO_DATE = (await isMysqlItself()) ? '' : ", zero date default '0000-00-00'";
const REAL_COLUMNS = {
  sqlite: 'at datetime, big json',
  postgres: 'at timestamp(3), big json, turn int generated always as identity, mood mood',
  mysql: `at timestamp(3) null on update now(3), big json, turn int unsigned, mood enum('calm')${ZERO_DATE}`,
}[backend];

test('managed models compile, and their rows go through a fixture unchanged', async () => {
  const at = backend === 'sqlite' ? '1709287200123' : "'2024-03-01 10:00:00.123'";
  const app = await appOnBackend(
    'old',
    '',
    `${backend === 'postgres' ? "CREATE TYPE mood AS ENUM ('calm');" : ''}
    CREATE TABLE pen (id int PRIMARY KEY, rate float4 DEFAULT 0.5 CHECK (rate <> 2), ${REAL_COLUMNS});
    CREATE TABLE hen (id int PRIMARY KEY, eggs int CHECK (eggs < 9), twice int GENERATED ALWAYS AS (eggs * 2) STORED);
    CREATE INDEX by_eggs ON hen (eggs DESC);
    CREATE TABLE pen_hens (pen_id int NOT NULL, hen_id int NOT NULL, PRIMARY KEY (pen_id, hen_id),
      FOREIGN KEY (pen_id) REFERENCES pen (id) ON DELETE CASCADE, FOREIGN KEY (hen_id) REFERENCES hen (id));
    INSERT INTO pen (id, rate, at, big) VALUES (1, 0.15, ${at}, '[9007199254740993]');
    INSERT INTO hen (id, eggs) VALUES (1, 2);
    INSERT INTO pen_hens VALUES (1, 1);`,
  );
  const { stdout } = await app.ok('inspectdb --app old --managed');
  app.write('old/models.ts', stdout.replace('JSONField({', 'JSONField({ bigint: true,'));
  if (backend === 'sqlite') expect(typeErrors(app.root)).toBe('');
  const stored = () => app.evaluate("connection().query('SELECT * FROM pen, hen, pen_hens')");
  const before = await stored();
  const dump = (await app.ok('dumpdata')).stdout;
  app.write('rows.json', dump);
  for (const command of ['flush --yes', 'loaddata rows.json']) await app.ok(command);
  expect([await stored(), (await app.ok('dumpdata')).stdout]).toEqual([before, dump]);
  expect(dump).toContain('9007199254740993');
});

test("Django's tables are adopted, and then migrated", async () => {
  const dump = readFileSync(
    join(import.meta.dirname, `../../backend-testkit/data/django/${backend}.sql`),
    'utf8',
  );
  const app = await appOnBackend('lib', '', await forThisServer(dump));
  const { stdout } = await app.ok('inspectdb --app lib --managed');
  app.write('lib/models.ts', stdout);
  await app.ok('makemigrations');
  expect((await app.ok('migrate --fake-initial')).stderr).toContain('faked');

  app.write(
    'lib/models.ts',
    stdout
      .replace('maxLength: 2,', 'maxLength: 3,')
      .replace(', unique: true', '')
      .replace('title:', 'heading:'),
  );
  await app.ok('makemigrations --rename lib.Book.title=heading');
  await app.ok('migrate');
  await app.evaluate("Country.objects.create({ code: 'FRA', name: 'France' })");
  expect(
    await app.evaluate("Book.objects.filter({ pk: 1 }).valuesList('heading', 'publisher__country__name')"),
  ).toEqual([['100% Cotton', 'Germany']]);
});
