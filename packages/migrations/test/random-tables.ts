// Random tables in each database's own DDL, with rows, and with the plain field that a person might give each column.
import * as p from '@plectrum/core';
import fc from 'fast-check';
import { backend } from '../../../test-support/database.js';

interface Kind {
  type: string;
  field: (options: any) => object;
  options?: object;
  /** The options that make the field wider. */
  wider?: object;
  /** A value of the field. */
  sample?: unknown;
  /** SQL for the value of row `n`. */
  value(n: number): string;
  /** Words that may follow the type. `$` is the column. */
  extras: string[];
}

export interface ColumnSketch extends Omit<Kind, 'options'> {
  name: string;
  column: string;
  options: { null: boolean };
  /** Whether a constraint has it together with another column. */
  isShared?: boolean;
  keepsNull?: boolean;
}

const by = <T>(choices: Partial<Record<string, T[]>>): T[] => [
  ...(choices.all ?? []),
  ...(choices[backend] ?? []),
];
const COLLATION = {
  sqlite: 'collate nocase',
  postgres: 'collate "POSIX"',
  mysql: 'character set latin1 collate latin1_bin',
}[backend]!;

const text = (type: string): Kind => ({
  type,
  field: p.CharField,
  options: { maxLength: 8 },
  wider: { maxLength: 12 },
  sample: 'new',
  value: (n) => `'${String(n).repeat(8)}'`,
  extras: by({
    all: ["default 'a,''b'", "check ($ <> '')", 'unique', "default (lower('X'))"],
    sqlite: ['unique on conflict fail', 'constraint [odd $] check (length($) > 0)'],
    mysql: ["comment 'It''s old'", "invisible default 'x'", "default 'é😀'"],
  }),
});
const number = (type: string): Kind => ({
  type,
  field: ({ big, ...options }) => (big ? p.BigIntegerField : p.IntegerField)(options),
  wider: { big: true },
  sample: 9,
  value: String,
  extras: ['default 3', 'default (1 + 2)', 'check ($ < 100)', 'unique'],
});
const KINDS: Kind[] = by({
  all: [
    ...['varchar(8)', 'char(8)', `varchar(8) ${COLLATION}`].map(text),
    ...['int', 'smallint'].map(number),
    {
      type: 'decimal(6,2)',
      field: p.DecimalField,
      options: { maxDigits: 6, decimalPlaces: 2 },
      wider: { maxDigits: 9 },
      sample: '2.50',
      value: (n) => `${n}.25`,
      extras: ['default 1.5', 'check ($ > 0)'],
    },
    {
      type: 'date',
      field: p.DateField,
      sample: '2020-01-01',
      value: (n) => `'2024-03-0${n}'`,
      extras: ['default (current_date)'],
    },
    { type: 'json', field: p.JSONField, value: (n) => `'[${n}]'`, extras: ["default ('{}')"] },
    { type: 'float4', field: p.FloatField, sample: 0.5, value: (n) => `${n}.5`, extras: ['default 0.25'] },
  ],
  postgres: [
    { type: 'mood', field: p.TextField, sample: 'loud', value: () => "'calm'", extras: ["default 'calm'"] },
    {
      type: 'timestamp(3)',
      field: p.DateTimeField,
      value: (n) => `'2024-03-0${n} 10:00:00'`,
      extras: ['default now()'],
    },
  ],
  mysql: [
    number('int unsigned'),
    { type: "enum('s', 'm')", field: p.TextField, value: () => "'m'", extras: ["default 's'"] },
    {
      type: 'timestamp',
      field: p.DateTimeField,
      value: (n) => `'2024-03-0${n} 10:00:00'`,
      extras: ['default current_timestamp on update current_timestamp'],
    },
  ],
});
const RULES = by({
  all: ['', 'on delete cascade', 'on delete set null on update cascade', 'on delete restrict'],
  postgres: ['match full deferrable'],
  sqlite: ['deferrable initially deferred'],
});
/** Statements about the table, in which `$` is its first random column. */
const OBJECTS = by({
  all: ['create index by_hand on hen (id desc, $)'],
  sqlite: [
    'create unique index odd on hen (id + 1) where $ is not null',
    'create trigger noted after delete on hen begin select old.id; end',
  ],
  postgres: [
    'create unique index odd on hen ((id + 1)) where $ is not null',
    "comment on column hen.$ is 'Old'",
  ],
  mysql: ['create trigger noted before delete on hen for each row set @gone = old.id'],
});

const randomColumn = fc.record({ kind: fc.constantFrom(...KINDS), extra: fc.nat(), nullable: fc.boolean() });

export const randomTable = fc
  .noBias(
    fc.record({
      drawn: fc.array(randomColumn, { minLength: 2, maxLength: 5 }),
      rule: fc.constantFrom(...RULES),
      objects: fc.subarray(OBJECTS),
      suffix: fc.constantFrom(
        ...by({
          all: [''],
          sqlite: ['without rowid'],
          mysql: ['default charset utf8mb4 collate utf8mb4_unicode_ci'],
        }),
      ),
    }),
  )
  .map(({ drawn, rule, objects, suffix }) => {
    const own = drawn.map(({ kind, extra, nullable }, position) => {
      const name = `c${position}x`;
      const fitting = kind.extras.filter((words) => !(kind.type.includes('latin1') && words.includes('😀')));
      const words = (fitting[extra % (fitting.length + 1)] ?? '').replaceAll('$', name);
      const sketch: ColumnSketch = {
        ...kind,
        name,
        column: name,
        options: { ...kind.options, null: nullable },
        isShared: position === 0,
      };
      return { sketch, sql: `${name} ${kind.type} ${nullable ? 'null' : 'not null'} ${words}` };
    });
    const home: ColumnSketch = {
      ...number('int'),
      ...{
        name: 'home',
        column: 'home_id',
        wider: undefined,
        sample: undefined,
        keepsNull: rule.includes('set null'),
      },
      field: (options) => p.ForeignKey('app.Pen', { onDelete: p.DO_NOTHING, dbIndex: false, ...options }),
      options: { null: true },
      value: () => '1',
    };
    const columns = [...own.map(({ sketch }) => sketch), home];
    const values = [1, 2, 3].map((n) => `(${n}, ${columns.map(({ value }) => value(n)).join(', ')})`);
    const statements = [
      ...by({ postgres: ["create type mood as enum ('calm', 'loud')"] }),
      'create table pen (id int primary key)',
      `create table hen (id int not null primary key, ${own.map(({ sql }) => sql).join(', ')}, home_id int,
        constraint lives foreign key (home_id) references pen (id) ${rule}) ${suffix}`,
      // JSON has no order, and so no index.
      ...(own[0].sketch.type === 'json' ? [] : objects.map((sql) => sql.replaceAll('$', own[0].sketch.name))),
      'insert into pen values (1)',
      `insert into hen (id, ${columns.map(({ column }) => column).join(', ')}) values ${values.join(', ')}`,
      'delete from hen where id = 1',
    ];
    return { statements, columns, [fc.toStringMethod]: () => statements.join(';\n') };
  });

/** All that the catalogue says of a table, and its rows. */
export async function catalogueOf(table: string) {
  const db = p.connection();
  const { introspection } = db;
  const columns = await introspection.getTableDescription(table);
  const remarks = await introspection.getTableRemarks(table);
  const names = [
    ...(backend === 'sqlite' && !remarks.includes('WITHOUT ROWID') ? ['rowid'] : []),
    ...columns.map(({ name }) => name),
  ];
  // SQLite puts a column that was renamed in quotes, and PostgreSQL pads a wider `char`.
  const unquoted = (value: object) =>
    JSON.parse(JSON.stringify(value).replaceAll('\\"', '').replace(/ +"/g, '"'));
  return unquoted({
    columns: Object.fromEntries(columns.map((column) => [column.name, column])),
    constraints: (await introspection.getConstraints(table)).toSorted((a, b) =>
      `${a.kind}${a.name}`.localeCompare(`${b.kind}${b.name}`),
    ),
    remarks,
    rows: await db.query(`select ${names.join(', ')} from ${table} order by id`),
  });
}
