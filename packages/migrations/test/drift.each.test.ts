import * as p from '@plectrum/core';
import { drift } from '@plectrum/migrations';
import { expect, test } from 'vitest';
import { backend } from '../../../test-support/database.js';
import { newProject } from './support.js';

const run = async (...statements: string[]) => {
  for (const sql of statements) await p.connection().execute(sql);
};
const messages = async () => (await drift()).map(({ message }) => message);

test('tables that were just migrated have no drift, whatever their models use', async () => {
  const project = await newProject();
  const { Q, F } = p;
  const check = (name, condition) => p.CheckConstraint({ name, condition });
  await project.evolve({
    'zoo.Keeper': { fields: { code: p.SlugField({ unique: true }) }, dbTableComment: 'Those who feed' },
    'zoo.Pen': {
      fields: {
        name: p.CharField({ maxLength: 20, dbDefault: "it's \\ é", dbComment: 'On the gate', dbIndex: true }),
        sorted: p.CharField({
          maxLength: 5,
          dbCollation: { sqlite: 'NOCASE', postgres: 'C', mysql: 'utf8mb4_bin' }[backend],
        }),
        size: p.PositiveIntegerField({ dbDefault: 4 }),
        depth: p.BigIntegerField({ dbDefault: -5n }),
        price: p.DecimalField({ maxDigits: 6, decimalPlaces: 2, dbDefault: '1.5' }),
        lot: p.FloatField({ dbDefault: p.Random() }),
        ratio: p.FloatField({ dbDefault: 1e21 }),
        open: p.BooleanField({ dbDefault: true }),
        built: p.DateTimeField({ dbDefault: p.Now() }),
        since: p.DateTimeField({ dbDefault: new Date('2024-03-01T10:00:00Z') }),
        day: p.DateField({ dbDefault: '2024-03-01' }),
        feeding: p.TimeField({ dbDefault: '09:30:00' }),
        rest: p.DurationField({ dbDefault: 90_000 }),
        token: p.UUIDField({ dbDefault: '0f8fad5b-d9cb-469f-a165-70867728950e' }),
        extra: p.JSONField({ dbDefault: { b: 1, a: [] } }),
        notes: p.TextField({ null: true, dbDefault: null }),
        photo: p.BinaryField({ dbDefault: Uint8Array.of(1, 200) }),
        address: p.GenericIPAddressField({ null: true }),
        twice: p.GeneratedField({
          expression: F('size').add(1).mul(2),
          outputField: p.IntegerField(),
          dbPersist: true,
        }),
        keeper: p.ForeignKey('zoo.Keeper', { onDelete: p.CASCADE, toField: 'code' }),
        visitors: p.ManyToManyField('zoo.Keeper', { relatedName: '+' }),
      },
      uniqueTogether: [['name', 'size']],
      indexes: [
        p.Index({ fields: ['-size', 'day'], include: ['open'], name: 'by_size' }),
        p.Index({ name: 'lowered', expressions: [p.Lower('name').desc()] }),
        p.Index({ name: 'partial', fields: ['day'], condition: Q({ size__in: [1, 2] }) }),
      ],
      constraints: [
        check('listed', Q({ name__in: ['a', 'b'] }).or(Q({ size__range: [1, 9] }))),
        check('worded', Q({ name__startswith: 'x' }).not()),
        check('priced', Q({ price__gte: '0.5', day__gt: '2000-01-01', open: true })),
        p.UniqueConstraint({ name: 'one_token', fields: ['token', 'day'] }),
      ],
    },
  });
  expect(await messages()).toEqual([]);
});

test('each change by hand is named', async () => {
  const project = await newProject();
  const fields = {
    name: p.CharField({ maxLength: 20, unique: true }),
    eggs: p.IntegerField({ dbDefault: 1 }),
    age: p.IntegerField(),
    weight: p.IntegerField(),
    gone: p.IntegerField(),
    twin: p.ForeignKey('self', { onDelete: p.CASCADE, null: true, dbIndex: false }),
  };
  project.use({
    'zoo.Pen': {},
    'zoo.Hen': {
      fields: { id: p.IntegerField({ primaryKey: true }), ...fields },
      indexes: [
        p.Index({ name: 'by_age', fields: ['age'] }),
        p.Index({ name: 'ours', fields: ['eggs', 'age'] }),
      ],
      constraints: [p.CheckConstraint({ name: 'few', condition: p.Q({ eggs__lt: 100 }) })],
    },
  });
  await run(
    'create table stranger (id int)',
    `create table zoo_hen (id int primary key, name varchar(20) not null, eggs int not null default 2, age int,
      weight text not null, plume text, twin_id int, constraint few check (eggs < 500),
      foreign key (twin_id) references zoo_hen (id) on delete cascade)`,
    'create index by_age on zoo_hen (age, eggs)',
    'create index theirs on zoo_hen (eggs, age)',
    'create unique index surplus on zoo_hen (eggs)',
  );
  expect(await messages()).toEqual(
    [
      'The table is missing',
      "'eggs' has the default 2",
      "'age' takes NULL",
      "'weight' is text",
      "'gone' is missing",
      "'plume' has no field",
      'unique constraint on name is missing',
      'has the ON DELETE rule CASCADE',
      '500',
      "'by_age' on age is not on",
      "'surplus' on eggs is not in the model",
    ].map((words) => expect.stringContaining(words)),
  );
});

test('an unmanaged model differs only where a read or a write would go wrong', async () => {
  const project = await newProject();
  await run(
    `create table hen (id int primary key, name text not null, eggs bigint not null default 0, born date not null,
      spare int, check (eggs < 9))`,
    'create view layers as select id, name from hen',
  );
  const use = (more) => {
    const fields = {
      id: p.IntegerField({ primaryKey: true }),
      name: p.CharField({ maxLength: 9, unique: true }),
    };
    project.use({
      'zoo.Hen': { managed: false, dbTable: 'hen', fields: { ...fields, ...more } },
      'zoo.Layer': { managed: false, dbTable: 'layers', fields },
    });
  };
  use({ eggs: p.IntegerField(), born: p.DateField() });
  expect(await messages()).toEqual([]);
  use({ eggs: p.DateField({ null: true }), size: p.IntegerField() });
  expect(await messages()).toEqual(
    ['DateField cannot read', "'eggs' refuses NULL", "'size' is missing", "'born' is required"].map((words) =>
      expect.stringContaining(words),
    ),
  );
  await expect(drift({ apps: ['zo'] })).rejects.toThrow(/no app 'zo'/);
});
