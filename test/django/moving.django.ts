// A real Django project is imported, and then both sides work on one database. The tests build on one another.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { typeErrors } from '../../test-support/app.js';
import { backend } from '../../test-support/database.js';
import { newSides } from './sides.js';

const { app, manage, importDjango, useNewDatabase, useApps, theirs, ours } = newSides();
let leftBehind: string;

const expectNoDrift = async (): Promise<void> =>
  expect(await app.run('drift')).toMatchObject({ stdout: '', code: 0 });

beforeAll(async () => {
  await useNewDatabase();
  await manage('makemigrations', 'desk', ...(backend === 'postgres' ? ['extras'] : []));
  await manage('migrate');
  leftBehind = (await app.ok(importDjango('--out', 'src'))).stdout;
  useApps('src');
});

test('the models compile, and match the tables', async () => {
  await app.ok('check');
  await expectNoDrift();
  app.write(
    'src/usage.ts',
    `import { Ticket } from './desk/models.js';
     const ticket = await Ticket.objects.get({ project__members__username: 'ada', taggedItems__tag__name: 'roof' });
     export const status: 'open' | 'done' = ticket.status;
     await ticket.notes.create({ text: 'Seen' });`,
  );
  expect(typeErrors(app.root)).toBe('');
});

test('what is Python is listed with its place', () => {
  expect(leftBehind).toMatch(/desk\.Ticket\.reference: its default is Python, at desk\/models\.py:\d+/);
  expect(leftBehind).toMatch(/desk\.Project: the manager objects is at desk\/models\.py:\d+/);
  expect(app.read('src/desk/models.ts')).toMatch(/\/\/ Django: close\(\) is at desk\/models\.py:\d+/);
});

test('no file is overwritten, and a project that does not start says why', async () => {
  expect(await app.fails(importDjango('--out', 'src'))).toContain('Nothing was written');
  app.write('django/desk/__init__.py', 'import no_such_module');
  const message = await app.fails(importDjango('--out', 'other'));
  app.write('django/desk/__init__.py', '');
  expect(message).toContain("No module named 'no_such_module'");
  expect(existsSync(join(app.root, 'other'))).toBe(false);
});

test('we read what Django wrote', async () => {
  await theirs(`
    ada = User.objects.create_user("ada")
    ada.user_permissions.add(Permission.objects.get(codename="view_ticket"))
    roof = Project.objects.create(slug="roof", name="Roof", created_by=ada, settings_2={"a": [1]})
    roof.members.add(ada)
    roof.partners.add(Project.objects.create(slug="door", name="Door"))
    leak = roof.tickets.create(title="Leak")
    leak.tags.add("wet", "urgent")
    leak.watchers.add(ada)
    leak.notes.create(text="on a ticket")
    leak.steps.create(text="Look", day="2024-03-01")
    Incident.objects.create(project=roof, title="Fire", address="::1").notes.create(text="on an incident")
    Device.objects.create(project=roof).notes.create(text="on a device")
    Crate.objects.create(shelf=Shelf.objects.create(aisle=1, level=2))
    LogEntry.objects.log_actions(ada.pk, [leak], 1)`);
  const seen = await ours(`
    const leak = await Ticket.objects.get({ taggedItems__tag__name: 'wet' });
    const subjects = (await Note.objects.prefetchRelated('contentObject')).map((note) => note.contentObject.constructor.name);
    return {
      leak: [leak.title, leak.status, leak.priority, leak.weight, leak.estimate],
      notes: await leak.notes.valuesList('text'),
      subjects,
      project: await Project.objects.filter({ members__username: 'ada' }).values('budget', 'settings_2', 'partners__slug'),
      devices: await Note.objects.filter({ device__project__name: 'Roof' }).count(),
      permission: await Permission.objects.filter({ user__username: 'ada' }).valuesList('contentType__model'),
      logged: (await (await LogEntry.objects.get()).contentType).modelClass() === Ticket,
      shelf: (await (await Crate.objects.get()).shelf).pk,
    };`);
  expect(seen).toEqual({
    leak: ['Leak', 'open', 3, 6, 3_600_000],
    notes: [['on a ticket']],
    subjects: ['Device', 'Ticket', 'Incident'],
    project: [{ budget: '10.50', settings_2: { a: [1] }, partners__slug: 'door' }],
    devices: 1,
    permission: [['ticket']],
    logged: true,
    shelf: [1, 2],
  });
});

test('Django reads and changes what we wrote', async () => {
  await ours(`
    const door = await Project.objects.get({ slug: 'door' });
    door.name = 'Front door';
    await door.save();
    const jam = await door.tickets.create({ title: 'Jam', reference: 'T-2' });
    await jam.taggedItems.create({ tag: await Tag.objects.get({ name: 'urgent' }) });
    await jam.watchers.add(await User.objects.get());
    await jam.steps.create({ text: 'Push', day: '2025-01-02' });
    await jam.steps.create({ text: 'Pull' });
    await jam.notes.create({ text: 'ours' });
    await Note.objects.create({ text: 'ours too', contentObject: await Device.objects.create({ project: null }) });
    return null;`);
  const seen = await theirs(`
    jam = Ticket.objects.get(project__name="Front door")
    jam.full_clean()
    jam.tags.add("stuck")
    jam.notes.update(text="changed")
    return [
        Ticket.objects.filter(tags__name="urgent").values_list("title", flat=True),
        jam.steps.values_list("text", "year", "_order"),
        User.objects.get().watched_tickets.count(),
        type(Note.objects.get(text="ours too").content_object).__name__,
        Device.objects.get(project=None).notes.count(),
    ]`);
  expect(seen).toEqual([
    ['Jam', 'Leak'],
    [
      ['Push', 2025, 0],
      ['Pull', null, 1],
    ],
    2,
    'Device',
    1,
  ]);
  expect(
    await ours(
      `return Ticket.objects.filter({ notes__text: 'changed' }).orderBy('taggedItems__tag__name').valuesList('taggedItems__tag__name');`,
    ),
  ).toEqual([['stuck'], ['urgent']]);
});

test.runIf(backend === 'postgres')("both sides agree on contrib.postgres's fields", async () => {
  await ours(
    `await Booking.objects.create({ labels: ['a', 'b'], details: { k: 'v', none: null }, seats: [1, 5], document: null }); return null;`,
  );
  expect(
    await theirs(`
    return Booking.objects.filter(seats__contains=4).values_list("labels", "details")`),
  ).toEqual([[['a', 'b'], { k: 'v', none: null }]]);
});

const CALLS = [
  ...['year', 'iso_year', 'quarter', 'week', 'week_day', 'iso_week_day'].map(
    (part) => `django_date_extract('${part}', '2021-01-03')`,
  ),
  ...['year', 'quarter', 'week', 'day', 'hour'].map(
    (unit) => `django_datetime_trunc('${unit}', '2024-06-30 23:30:15.500000', 'Europe/Oslo', 'UTC')`,
  ),
  `django_datetime_extract('hour', '2024-03-31 01:30:00', 'Europe/Oslo', 'UTC')`,
  `django_datetime_extract('hour', '2024-03-31 01:30:00', 'UTC+03:00', 'UTC')`,
  `django_datetime_extract('hour', NULL, 'UTC', 'UTC')`,
  `django_date_trunc('month', '2024-02-29', NULL, NULL)`,
  `django_time_trunc('minute', '10:11:12', NULL, NULL)`,
  `django_time_extract('second', '10:11:12')`,
  `django_datetime_cast_date('2024-01-01 01:00:00', 'America/Lima', 'UTC')`,
  `django_datetime_cast_time('2024-01-01 01:00:00.250000', 'America/Lima', 'UTC')`,
  `django_time_diff('10:00:00', '11:00:00.5')`,
  `django_timestamp_diff('2024-03-01 00:00:00', '2024-02-28 12:00:00')`,
  `django_format_dtdelta('+', '2024-02-28 12:00:00', 86400000001)`,
  `django_format_dtdelta('-', '2024-03-01', 1000000)`,
  `django_format_dtdelta('+', 86400000000, 1500000)`,
  `'Ünï-12' REGEXP '(?i)^ü\\w+-\\d{2}\\Z'`,
  `LPAD('abc', 6, 'xy')`,
  `RPAD('abc', 2, 'x')`,
  `REVERSE('añ🎸')`,
  `REPEAT('ab', 2)`,
  `BITXOR(12, 10)`,
  `SHA224('é')`,
];

test.runIf(backend === 'sqlite')("Django's SQL functions give the same on both sides", async () => {
  const query = JSON.stringify(`SELECT ${CALLS.map((call, i) => `${call} AS c${i}`).join(', ')}`);
  const expected = await theirs(`
    from django.db import connection
    return connection.cursor().execute(${query}).fetchone()`);
  const found = await ours(`return Object.values((await connection().query(${query}))[0]);`);
  const labelled = (values: unknown[]) => values.map((value, i) => `${CALLS[i]} = ${value}`);
  expect(labelled(found)).toEqual(labelled(expected));
});

const COUNTS = `return Promise.all([Ticket, Note, TaggedItem, Step, Crate].map((rows) => rows.objects.count()));`;

test('each side deletes what the other wrote, and leaves no orphan', async () => {
  const flags = ['--natural-foreign', '--natural-primary'];
  await manage('dumpdata', '--output', 'plain.json');
  await manage('dumpdata', ...flags, '--output', 'natural.json');
  await app.ok(['dumpdata', '--natural-foreign', '--output', 'ours.json']);
  expect(await ours(COUNTS)).toEqual([3, 5, 4, 3, 1]);

  await theirs(`
    Project.objects.get(slug="door").delete()
    Device.objects.get(project=None).delete()`);
  const refusal = await ours(`
    const roof = await Project.objects.get();
    const refusal = await roof.delete().catch((error) => error.name);
    await Device.objects.all().delete();
    await roof.delete();
    await Shelf.objects.all().delete();
    return refusal;`);
  expect(refusal).toBe('ProtectedError');
  expect(
    await theirs(`
    return [rows.objects.count() for rows in (Ticket, Note, TaggedItem, Step, Crate, Membership)]`),
  ).toEqual([0, 0, 0, 0, 0, 0]);
});

test('Django loads our fixture', async () => {
  await manage('loaddata', 'ours.json');
  expect(await ours(COUNTS)).toEqual([3, 5, 4, 3, 1]);
});

test("our migrations take over Django's tables", async () => {
  await app.ok(importDjango('--out', 'managed', '--managed'));
  useApps('managed');
  await expectNoDrift();
  await app.ok('makemigrations');
  await app.ok('migrate --fake-initial');
});

test.each(['plain.json', 'natural.json'])(
  "tables of our making take Django's %s, and serve Django",
  async (fixture) => {
    await useNewDatabase();
    useApps('managed');
    await app.ok('migrate');
    await app.ok(['loaddata', fixture]);
    expect(await ours(COUNTS)).toEqual([3, 5, 4, 3, 1]);
    const seen = await theirs(`
    leak = Ticket.objects.get(tags__name="wet")
    leak.steps.create(text="Mend", day="2026-01-01")
    Project.objects.create(slug="wall", name="Wall").tickets.create(title="Crack")
    return [leak.notes.get().text, leak.steps.values_list("year", flat=True), User.objects.get().has_perm("desk.view_ticket")]`);
    expect(seen).toEqual(['on a ticket', [2024, 2026], true]);
  },
);
