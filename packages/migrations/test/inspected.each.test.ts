// The models that `inspectdb` gives work unedited, and their first migration builds a database like the original.
import * as p from '@plectrum/core';
import { drift, makeMigrations, migrate } from '@plectrum/migrations';
import { describe, expect, test } from 'vitest';
import { backend, scratchDatabase } from '../../../test-support/database.js';
import { accepts, adoptInspected, pagedKeys, rows, run } from './inspecting.js';
import { newProject } from './support.js';

const by = <T>(choices: Partial<Record<string, T[]>>): T[] => [
  ...(choices.all ?? []),
  ...(choices[backend] ?? []),
];

/** A column's definition, and a value for it. */
const COLUMNS = by<[string, string]>({
  all: [
    ['char(5)', "'ab'"],
    ["varchar(20) default '50%s, it''s'", "'x'"],
    ["text default (lower('A%'))", "'é'"],
    ['float4 default 0.25', '0.15'],
    ['decimal(6,2) default 1.50', '2.25'],
    ['smallint default -3', '7'],
    ['bigint default 5', '9007199254740993'],
    ['boolean default true', 'false'],
    ['date default (current_date)', "'2024-03-01'"],
    ["time default '09:30:00'", "'10:00:00'"],
    ['json default (\'{"a": 1}\')', '\'{"b":  1, "a": 2}\''],
  ],
  sqlite: [
    ['datetime', "'2024-03-01T10:00:00.000Z'"],
    ['datetime', "'2024-03-01 10:00:00.000 +00:00'"],
    ['timestamp', "'2024-03-01T11:00:00+01:00'"],
    ['datetime', "'2024-03-01 10:00:00.000000'"],
    ['datetime default current_timestamp', '1709287200123'],
    ['datetime default (unixepoch())', '1709287200'],
    ['datetime', '2460370.9166666665'],
    ['date', "'2024-03-01T00:00:00.000Z'"],
    ['boolean', "'f'"],
    ['uuid', "'0a1b2c3d-0000-4000-8000-00000000000a'"],
    ['integer', '1709287200123'],
    ['numeric', '1.125'],
    ['', "x'00ff'"],
    ['varchar(2)', "'too long'"],
    ['nvarchar(9) collate nocase default "quoted"', "'Ada'"],
  ],
  postgres: [
    ["mood default 'calm'", "'loud'"],
    ['mood[]', "'{loud,calm}'"],
    ['amount', '12'],
    ['label', "'a'"],
    ["text[] default '{}'", "'{a,NULL}'"],
    ['real[]', "'{0.15}'"],
    ['varchar(4)[]', "'{a}'"],
    ['int4range', "'[1,5)'"],
    ['tstzrange', "'[2024-03-01,2024-03-02)'"],
    ['numeric', '1.50'],
    ['varchar', "'a'"],
    ['timestamp(3) default now()', "'2024-03-01 10:00:00.123'"],
    ['uuid default gen_random_uuid()', "'0a1b2c3d-0000-4000-8000-00000000000a'"],
    ['interval hour to second', "'02:00:00'"],
    ['cidr', "'10.0.0.0/8'"],
    ['xml', "'<a/>'"],
    ['point', "'(1,2)'"],
    ['money', '12.5'],
    ['bit(3)', "'101'"],
    ['timetz', "'10:00+01'"],
  ],
  mysql: [
    ["enum('s', 'it''s') default 's'", "'it''s'"],
    ["set('a', 'b')", "'a,b'"],
    ['tinyint unsigned', '250'],
    ['tinyint(1)', '5'],
    ['mediumint', '8000000'],
    ['int unsigned', '4000000000'],
    ['bigint unsigned', '18446744073709551615'],
    ['decimal(4,1) unsigned', '1.5'],
    ['bit(1)', '1'],
    ['bit(9)', '300'],
    ['year', '2024'],
    ['binary(2)', '0xc8ff'],
    ['mediumtext', "'a'"],
    ['varchar(300) unique', "'a'"],
    ['datetime(3)', "'2024-03-01 10:00:00.123'"],
    ['timestamp null default current_timestamp on update current_timestamp', "'2024-03-01 10:00:00'"],
    ["varchar(9) character set latin1 default 'a\\\\b'", "'a'"],
  ],
});
const TYPES = by({
  postgres: [
    "create type mood as enum ('loud', 'calm')",
    'create domain amount as integer default 4 check (value >= 0)',
    "create domain label as varchar(3) check (value <> '')",
  ],
});

/** Builds another database from the migrations, and points the models at it. */
async function rebuild({ project, declarations, config }) {
  const models = project.use(declarations, {
    ...config,
    databases: { default: (await scratchDatabase()).wrapper() },
  });
  await migrate();
  expect(await drift()).toEqual([]);
  return models;
}

test('every kind of column reads, filters, sorts, saves, creates and is built again', async () => {
  const adopted = await adoptInspected([
    ...TYPES,
    `create table hen (id int primary key, ${COLUMNS.map(([type], at) => `c${at} ${type}`).join(', ')})`,
    `insert into hen values (1, ${COLUMNS.map(([, value]) => value).join(', ')})`,
    'create table egg (id int primary key, hen_id int, foreign key (hen_id) references hen (id))',
  ]);
  expect([await drift(), await makeMigrations()]).toEqual([[], []]);
  const stored = () =>
    p
      .connection()
      .execute('select * from hen where id = 1')
      .then((result) => result.rows);
  const before = await stored();
  const hen = await adopted.models.Hen.objects.get();
  await hen.save();
  expect(await stored()).toEqual(before);

  const { id: _, ...values } = { ...hen };
  const check = async ({ Hen, Egg }: any) => {
    const unique = Hen.meta.fields.filter((field) => field.unique).map(({ name }) => name);
    const shared = Object.fromEntries(Object.entries(values).filter(([name]) => !unique.includes(name)));
    await Hen.objects.create({ ...shared, id: 2 });
    await Hen.objects.bulkCreate([3, 4].map((id) => new Hen({ ...shared, id })));
    for (const [name, value] of Object.entries(shared)) {
      const label = COLUMNS[Number(name.slice(1))][0];
      await Hen.objects.filter({ id: 4 }).update({ [name]: p.F(name) });
      const ids = (filter) => Hen.objects.filter({ id__gt: 1 }, filter).distinct().orderBy(name, 'id');
      expect(
        (await ids({ [name]: value })).map((row) => row[name]),
        label,
      ).toEqual([value, value, value]);
      expect(await ids({ [`${name}__in`]: [value] }).count(), label).toBe(3);
    }
    for (const { name, kind } of Hen.meta.fields.filter(({ name }) => name in shared)) {
      if (kind !== 'json')
        expect(await pagedKeys(Hen.objects.filter({ id__gt: 1 }).orderBy(name)), name).toEqual([2, 3, 4]);
    }
    await Egg.objects.create({ id: 1, henId: 2 });
    const [egg] = await Egg.objects.select({ hen: { eggSet: { hen: true } } });
    expect(egg.hen.eggSet[0].hen).toMatchObject(shared);
    const fresh = await Hen.objects.create({ id: 5 });
    expect({ ...fresh }).toEqual({ ...(await Hen.objects.get({ id: 5 })) });
    await run('insert into hen (id) values (6)');
    const nulls = async (id) =>
      (await rows(`select * from hen where id = ${id}`))[0].map((value) => value === null);
    expect(await nulls(5)).toEqual(await nulls(6));
    return Object.entries(fresh).filter(
      ([, value]) => !(value instanceof Date) && !/^\w{8}-/.test(String(value)),
    );
  };
  const defaults = await check(adopted.models);
  expect(await check(await rebuild(adopted))).toEqual(defaults);
});

const OBJECTS = by({
  all: ['create index by_eggs on hen (eggs desc, id)', 'create unique index one_ring on hen (ring, pen_id)'],
  sqlite: ['create index by_name on hen (name collate nocase)'],
  postgres: [
    'create index by_name on hen (name varchar_pattern_ops) include (eggs)',
    'create index by_hash on hen using hash (name)',
    'create index by_prefix on hen using spgist (name)',
    'create index by_ring on hen (ring desc nulls last)',
    'create index by_block on hen using brin (id) with (pages_per_range = 4)',
  ],
  mysql: ['create fulltext index by_name on hen (name)'],
}).concat(
  backend === 'mysql'
    ? []
    : [
        'create unique index one_name on hen (lower(name)) where eggs > 0',
        "create index odd on hen ((eggs % 2) desc) where name <> 'eggs'",
      ],
);

test('rules, checks, indexes and generated columns are those of the original, also after a column is renamed', async () => {
  const adopted = await adoptInspected([
    'create table pen (id int primary key)',
    `create table hen (id int primary key, name varchar(9) check (name not like '%s'), ring int, pen_id int, spare_id int,
      eggs int check (eggs < 100), twice int generated always as (eggs * 2) stored,
      year int check (year is null or year > 1900), constraint ordered check (ring <> eggs),
      foreign key (pen_id) references pen (id) on delete cascade on update cascade,
      foreign key (spare_id) references pen (id) on delete set null)`,
    ...OBJECTS,
  ]);
  expect([adopted.warnings, await drift(), await makeMigrations()]).toEqual([[], [], []]);
  const behaviour = async ({ Hen, Pen }: any) => {
    await run('delete from hen', 'delete from pen', 'insert into pen values (1), (2)');
    const hen = await Hen.objects.create({ id: 1, name: 'Ada', eggs: 2, penId: 1, spareId: 2 });
    await Object.assign(hen, { eggs: 3 }).save();
    const refusals = [{ eggs: 500 }, { name: 'hens' }, { ring: 1, eggs: 1 }, { name: 'ADA', eggs: 1 }];
    const refused: boolean[] = [];
    for (const [at, values] of refusals.entries())
      refused.push(
        await Hen.objects.create({ id: at + 2, penId: 1, ...values }).then(
          () => false,
          () => true,
        ),
      );
    await expect(new Hen({ id: 9, name: 'hens' }).validateConstraints()).rejects.toThrow(p.ValidationError);
    await Pen.objects.filter({ id: 2 }).delete();
    await run('update pen set id = 7');
    const keys = await Hen.objects.filter({ id: 1 }).valuesList('penId', 'spareId');
    await Pen.objects.all().delete();
    return [hen.twice, refused, keys, await Hen.objects.count()];
  };
  const expected = [6, [true, true, true, backend !== 'mysql'], [[7, null]], 0];
  expect(await behaviour(adopted.models)).toEqual(expected);

  const { fields } = adopted.declarations['app.Hen'];
  fields.eggs = p.IntegerField({ ...fields.eggs.given, dbColumn: 'laid' });
  const edited = await adopted.project.evolve(adopted.declarations);
  expect([await drift(), await behaviour(edited)]).toEqual([[], expected]);
  expect(await behaviour(await rebuild(adopted))).toEqual(expected);
});

test('a plain link table gives a many-to-many relation, with or without a key of its own', async () => {
  const serial = { sqlite: 'integer', postgres: 'serial', mysql: 'int auto_increment' }[backend];
  const keys = (a: string, to: string) => `post_id int not null, ${a} int not null,
    foreign key (post_id) references post (id), foreign key (${a}) references ${to} (id)`;
  const {
    models: { Post, Tag, Topic },
    source,
  } = await adoptInspected([
    ...['post', 'tag', 'topic'].map((name) => `create table ${name} (id ${serial} primary key)`),
    `create table post_tag (${keys('tag_id', 'tag')}, primary key (post_id, tag_id))`,
    `create table filings (${keys('topic_id', 'topic')})`,
    `create table post_replies (id ${serial} primary key, ${keys('reply_id', 'post')}, unique (post_id, reply_id))`,
    `create table post_votes (stars int, ${keys('tag_id', 'tag')}, primary key (post_id, tag_id))`,
  ]);
  expect(source.match(/\w+(?=: ManyToManyField)/g)).toEqual(['topics', 'replies', 'tags']);
  const [post, reply, tag] = [
    await Post.objects.create({}),
    await Post.objects.create({}),
    await Tag.objects.create({}),
  ];
  await post.tags.add(tag);
  await post.replies.add(reply);
  await post.topics.set([await Topic.objects.create({}), await Topic.objects.create({})]);
  await post.topics.remove(1);
  expect([
    await tag.postSet.count(),
    await post.topics.count(),
    await post.replies.count(),
    await reply.replies.count(),
  ]).toEqual([1, 1, 1, 0]);
});

test('a plugin claims a type, and what no model can say is a warning', async () => {
  const plugin = {
    name: 'mail',
    inspectColumn: ({ name }) =>
      name === 'mail' ? { field: 'EmailField', options: { maxLength: 40 } } : undefined,
  };
  const { source, warnings } = await adoptInspected(
    [
      'create table pen (a int, b int, primary key (a, b))',
      'create table hen (id int primary key, mail varchar(40), a int, b int, constraint home foreign key (a, b) references pen (a, b))',
    ],
    [plugin],
  );
  expect(source).toContain('mail: EmailField({ maxLength: 40');
  expect(warnings).toEqual(['hen: Not described here: the foreign key home.']);
  expect(source).toContain('// Not described here: the foreign key home.');
});

test.runIf(backend === 'postgres')('keys and numbers that the server makes', async () => {
  const adopted = await adoptInspected([
    'create table badge (id uuid primary key default gen_random_uuid(), turn int generated always as identity, n serial)',
    'create table sale (id serial, day date, primary key (id, day))',
    'create table seat (id bigint generated always as identity primary key)',
  ]);
  expect(await drift()).toEqual([]);
  const check = async ({ Badge, Sale, Seat }: any) => {
    const badge = await Badge.objects.create({});
    await Object.assign(badge, { n: 9 }).save();
    await Badge.objects.bulkCreate([new Badge(), new Badge()]);
    expect(await Badge.objects.orderBy('turn').valuesList('turn', 'n')).toEqual([
      [1, 9],
      [2, 2],
      [3, 3],
    ]);
    expect([
      (await Sale.objects.create({ day: '2024-03-01' })).id,
      (await Seat.objects.create({})).id,
    ]).toEqual([1, 1]);
    expect(await accepts('insert into seat values (5)')).toBe(false);
  };
  await check(adopted.models);
  await check(await rebuild(adopted));
});

test.runIf(backend === 'postgres')(
  'an exclusion constraint is kept, and a function that a table needs is named',
  async () => {
    const adopted = await adoptInspected([
      'create table stay (id int primary key, during int4range, exclude using gist (during with &&) where (id > 0))',
    ]);
    await rebuild(adopted);
    expect([
      await accepts("insert into stay values (1, '[1,5)')"),
      await accepts("insert into stay values (2, '[4,6)')"),
    ]).toEqual([true, false]);
    await run(
      'create function seven() returns int return 7',
      'alter table stay alter id set default seven()',
    );
    expect(await p.connection().introspection.getTableRemarks('stay')).toEqual([
      'the function seven, which it needs',
    ]);
  },
);

describe.runIf(backend === 'mysql')('on MySQL', () => {
  test('a save lets ON UPDATE work, unless it sets the time itself', async () => {
    const adopted = await adoptInspected([
      'create table hen (id int auto_increment, pen int, n int, seen datetime(3) not null default now(3) on update now(3), primary key (id, pen))',
    ]);
    const old = new Date('2011-05-05T00:00:00Z');
    const check = async ({ Hen }: any) => {
      const made = await Hen.objects.create({ pen: 1, seen: old });
      await Object.assign(made, { n: 1 }).save();
      expect(made.seen > old).toBe(true);
      await Object.assign(made, { n: 2, seen: old }).save();
      const read = await Hen.objects.get();
      expect(read.seen).toEqual(old);
      await Object.assign(read, { n: 3 }).save();
      expect([read.seen > old, read.seen]).toEqual([true, (await Hen.objects.get()).seen]);
    };
    await check(adopted.models);
    await check(await rebuild(adopted));
  });

  test('zero dates are null, and stay as they are', async ({ skip }) => {
    await newProject();
    skip(
      /NO_ZERO_DATE/.test(String(await rows('select @@sql_mode'))),
      'This server refuses to store a zero date.',
    );
    const {
      models: { Hen },
    } = await adoptInspected([
      "create table hen (id int primary key, born date, seen datetime not null default '0000-00-00 00:00:00')",
      "insert into hen values (1, '0000-00-00', 0), (2, '2024-03-01', '2024-03-01 10:00:00')",
    ]);
    expect(await drift()).toEqual([]);
    const hen = await Hen.objects.get({ born: null, seen__isnull: true });
    expect({ ...hen }).toEqual({ id: 1, born: null, seen: null });
    await hen.save();
    await (await Hen.objects.all().asTable().get({ id: 1 })).save();
    await Hen.objects.create({ id: 3, seen: null });
    expect(await rows('select id, concat(born), concat(seen) from hen where seen = 0 order by id')).toEqual([
      [1, '0000-00-00', '0000-00-00 00:00:00'],
      [3, null, '0000-00-00 00:00:00'],
    ]);
    expect(await Hen.objects.filter({ born__lt: '2030-01-01' }).valuesList('id', 'seen__year')).toEqual([
      [2, 2024],
    ]);
    expect(await pagedKeys(Hen.objects.orderBy('born'))).toEqual([1, 3, 2]);
    expect(await Hen.objects.aggregate({ first: p.Min('born') })).toEqual({ first: '2024-03-01' });
  });

  test('binary and unsigned keys can be followed, and be given another key', async () => {
    const { project, declarations } = await adoptInspected([
      'create table box (id binary(16) primary key, label varbinary(40) not null unique)',
      'create table pen (id int unsigned auto_increment primary key)',
    ]);
    Object.assign(declarations['app.Box'].fields, {
      pen: p.ForeignKey('app.Pen', { onDelete: p.DB_CASCADE, null: true }),
    });
    const { Box, Pen } = await project.evolve(declarations);
    await Box.objects.create({
      id: new Uint8Array(16).fill(200),
      label: Uint8Array.of(1),
      pen: await Pen.objects.create({ id: 4e9 }),
    });
    expect(await Pen.objects.filter({ box__label: Uint8Array.of(1) }).valuesList('id')).toEqual([[4e9]]);
  });
});

describe.runIf(backend === 'sqlite')('instants in the forms of other tools', () => {
  const at = (hour: number) => new Date(Date.UTC(2024, 2, 1, hour));
  test.each<[string, (date: Date) => unknown]>([
    ['ISO', (date) => date.toISOString()],
    ['an offset', (date) => date.toISOString().replace('.000Z', '+00:00')],
    ['a zero fraction', (date) => date.toISOString().replace('T', ' ').replace('Z', '')],
    ['milliseconds', (date) => date.getTime()],
    ['seconds', (date) => date.getTime() / 1000],
  ])('%s', async (_, form) => {
    const literal = (date: Date) => JSON.stringify(form(date)).replaceAll('"', "'");
    const {
      models: { Visit },
      project,
      declarations,
    } = await adoptInspected([
      'create table visit (id integer primary key, at datetime not null)',
      `insert into visit values (1, ${literal(at(10))}), (2, '2024-03-01 12:00:00')`,
    ]);
    await Visit.objects.create({ at: at(11) });
    await Visit.objects.filter({ id: 1 }).update({ at: p.F('at').sub(3_600_000) });
    const stored = await p.connection().execute('select at from visit where id <> 2 order by id');
    expect(stored.rows.flat()).toEqual([form(at(9)), form(at(11))]);
    const check = async (Model) => {
      expect(
        await Model.objects
          .filter({ at__gte: at(9) })
          .orderBy('at')
          .valuesList('id', 'at__hour'),
      ).toEqual([
        [1, 9],
        [3, 11],
        [2, 12],
      ]);
      expect(await pagedKeys(Model.objects.orderBy('at'))).toEqual([1, 3, 2]);
      expect(await Model.objects.aggregate({ last: p.Max('at') })).toEqual({ last: at(12) });
    };
    await check(Visit);
    declarations['app.Visit'].fields.at = p.DateTimeField();
    await check((await project.evolve(declarations)).Visit);
  });
});
