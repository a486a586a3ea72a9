import * as base from '@plectrum/core/backend';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataError, ProgrammingError } from '@plectrum/core';
import type {
  ColumnDefinition,
  DependentInfo,
  Effect,
  TableChange,
  TableDefinition,
  TableObject,
  Versions,
} from '@plectrum/core/backend';
import { sqlState } from './errors.js';
import { lockAdvice } from './locks.js';
import { NamedTypes } from './named-types.js';

/** The key of the advisory lock that a migration run holds: the bytes of 'plectrum'. */
const MIGRATION_LOCK = 0x706c65637472756dn;
const NAME_ENDINGS: Partial<Record<TableObject['kind'], string>> = {
  primaryKey: 'pkey',
  unique: 'key',
  check: 'check',
};
const LONGEST_NAME = 63;
const LOCK_NOT_AVAILABLE = '55P03';

/** The catalogue's names for types that have others. */
const TYPE_NAMES: readonly [RegExp, string][] = [
  [/^varchar\b/, 'character varying'],
  [/^(char|character)(?=$|\[)/, 'character(1)'],
  [/^(char|bpchar)(?=\()/, 'character'],
  [/^(int|int4)\b/, 'integer'],
  [/^int2\b/, 'smallint'],
  [/^int8\b/, 'bigint'],
  [/^float4\b/, 'real'],
  [/^(float8|float)\b/, 'double precision'],
  [/^bool\b/, 'boolean'],
  [/^decimal\b/, 'numeric'],
  [/^numeric\((\d+)\)/, 'numeric($1,0)'],
  [/^(time|timestamp)tz(\(\d\))?/, '$1$2 with time zone'],
  [/^(time|timestamp)(\(\d\))?(?=$|\[)/, '$1$2 without time zone'],
  [/(\[\d*\])+$/, '[]'],
];

/** Families of types that have casts to each other. */
const DIRECT_CASTS = [
  /^(smallint|integer|bigint|numeric|real|double precision)(\[\])?$/,
  /^(text|character)/,
  /^(date|timestamp)\b/,
];

const withoutLength = (type: string): string => type.replace(/\s*\([\d, ]+\)/, '');

/** The SQL in which columns and objects may spell out a value. */
function sqlOf(columns: readonly ColumnDefinition[], objects: readonly TableObject[]): string {
  return [
    ...columns.flatMap((column) => [column.default, column.generated?.expression]),
    ...objects.map(({ body }) => body),
  ].join();
}

/** Changes a PostgreSQL schema. */
export class DatabaseSchemaEditor extends base.DatabaseSchemaEditor {
  override readonly supports = new base.SchemaFeatures({
    nullsNotDistinct: (this.db.serverVersion?.[0] ?? 0) >= 15,
    virtualGeneratedColumns: (this.db.serverVersion?.[0] ?? 0) >= 18,
  });

  readonly #types = new NamedTypes(this);

  override async withMigrationLock<T>(fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      const call = async (name: string): Promise<boolean> =>
        (await this.db.query<{ done: boolean }>(`SELECT ${name}(${MIGRATION_LOCK}) AS done`))[0].done;
      // A statement that waited for the lock would deadlock with the holder's CREATE INDEX CONCURRENTLY.
      while (!(await call('pg_try_advisory_lock'))) await sleep(200);
      try {
        return await fn();
      } finally {
        // If the connection was lost the lock went with it, and the first error is the one to report.
        await call('pg_advisory_unlock').catch(() => {});
      }
    });
  }

  override withLockTimeout<T>(milliseconds: number, fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      const set = (value: string): Promise<unknown> =>
        this.db.query("SELECT set_config('lock_timeout', %s, false)", [value]);
      const [{ earlier }] = await this.db.query<{ earlier: string }>(
        "SELECT current_setting('lock_timeout') AS earlier",
      );
      await set(String(Math.ceil(milliseconds)));
      try {
        return await fn();
      } finally {
        // If the connection was lost the setting went with it, and the first error is the one to report.
        await set(earlier).catch(() => {});
      }
    });
  }

  override isLockTimeout(error: unknown): boolean {
    return error instanceof Error && sqlState(error.cause) === LOCK_NOT_AVAILABLE;
  }

  /** The planner writes both in its own form. */
  protected override async isSameExpression(
    table: string,
    expressions: readonly [string, string],
    type?: string,
  ): Promise<boolean> {
    const list = expressions.map((sql) => (type ? `(${sql})::${type}` : `(${sql})`)).join(', ');
    try {
      const query = `EXPLAIN (VERBOSE, FORMAT JSON) SELECT ${list} FROM ONLY ${this.quoteTable(table)}`;
      const { rows } = await this.db.atomic(() => this.db.execute(query));
      const [first, second]: string[] = JSON.parse(rows[0][0] as string)[0].Plan.Output;
      return first === second;
    } catch (error) {
      // One names a column that is gone, or the user may not read the table.
      if (!(error instanceof ProgrammingError || error instanceof DataError)) throw error;
      return super.isSameExpression(table, expressions, type);
    }
  }

  protected override lockAdvice(change: TableChange): string[] {
    return lockAdvice(change, this.concurrent);
  }

  override prepareForCode(): Promise<void> {
    return this.#types.settle();
  }

  override async settleConstraints(): Promise<void> {
    if (!this.collecting && !this.db.inTransaction()) return;
    await this.execute(['SET CONSTRAINTS ALL IMMEDIATE', 'SET CONSTRAINTS ALL DEFERRED']);
  }

  override async deferForeignKeys<T>(fn: () => Promise<T>): Promise<T> {
    await this.db.execute('SET CONSTRAINTS ALL DEFERRED');
    return fn();
  }

  /** Outside the C locale an ordinary index cannot serve `LIKE 'x%'`, so indexed text gets a second one. */
  protected override extraIndexes(
    table: string,
    column: ColumnDefinition,
    tablespace: string,
  ): TableObject[] {
    const family = /^(varchar|text)(\(\d+\))?$/.exec(column.type)?.[1];
    // A collation may be nondeterministic, which these operator classes refuse.
    if (!family || column.collation) return [];
    const opclass = `${family}_pattern_ops`;
    const body = `(${this.quote(column.name)} ${opclass})${tablespace && ` ${tablespace}`}`;
    return [
      {
        kind: 'index',
        name: this.impliedName(table, [column.name], '_like'),
        columns: [column.name],
        body,
        opclass,
      },
    ];
  }

  protected override canonicalType(type: string): string {
    const plain = super.canonicalType(type).replaceAll('"', '');
    return TYPE_NAMES.reduce((name, [alias, usual]) => name.replace(alias, usual), plain);
  }

  protected override isBlockedBy({ kind }: DependentInfo, effect: Effect): boolean {
    return effect === 'drop' || (effect === 'retype' && kind !== 'foreignKey');
  }

  protected override convertedSql(column: Versions<ColumnDefinition>): string | undefined {
    const { before, after } = column;
    const [from, to] = [before, after].map(({ type }) => withoutLength(this.canonicalType(type)));
    const standard = this.#recodedSql(column) ?? super.convertedSql(column);

    if (from === to) return standard;
    // A cast to a type with a length would cut text short without a word. Assignment refuses instead.
    const target = withoutLength(after.type).replace(/^char(acter)?\b(?! varying)/, 'text');
    if (standard !== undefined) return `(${standard})::${target}`;
    // Every type has a cast to and from text, also where there is no direct one.
    // A single-precision 0.15 stays that only by way of its text.
    const isDirect =
      !(before.field.options.dbType && from === 'real') &&
      DIRECT_CASTS.some((family) => family.test(from) && family.test(to));
    return `${this.quote(after.name)}${isDirect ? '' : '::text'}::${target}`;
  }

  /** A named type may not be there yet, so its values are tried in the type beneath it. */
  protected override trialSql({ before, after }: Versions<ColumnDefinition>): string | undefined {
    let item = after.field.valueField;
    while (item.options.baseField instanceof base.Field) item = item.options.baseField;
    const plain = item.traits.enum ? 'text' : item.options.dbDomain?.type;
    const converted = super.trialSql({ before, after });
    // An assignment rounds to the column's precision without a word.
    const rounds =
      this.db.operations.exactType(item) !== undefined &&
      /^(time|interval|numeric|decimal).*\(/i.test(after.type);
    if (plain === undefined)
      return rounds ? `(${converted ?? this.quote(after.name)})::${after.type}` : converted;
    return this.convertedSql({
      before,
      after: { ...after, type: after.type.endsWith('[]') ? `${plain}[]` : plain },
    });
  }

  protected override setTypeSql(column: Versions<ColumnDefinition>): string {
    const converted = this.convertedSql(column);
    return `TYPE ${this.typeSql(column.after)}${converted === undefined ? '' : ` USING ${converted}`}`;
  }

  protected override dropExpressionSql(
    table: string,
    { name, generated }: ColumnDefinition,
  ): string[] | undefined {
    if (!generated?.stored || (this.db.serverVersion?.[0] ?? 0) < 13) return undefined;
    return [this.alterTableSql(table, `ALTER COLUMN ${this.quote(name)} DROP EXPRESSION`)];
  }

  protected override alterColumnSql(table: string, column: Versions<ColumnDefinition>): string[] {
    // A serial column, which older schemas have, is numbered by its default.
    return super
      .alterColumnSql(table, column)
      .flatMap((sql) =>
        sql.endsWith(' DROP IDENTITY') ? [`${sql} IF EXISTS`, sql.replace(/IDENTITY$/, 'DEFAULT')] : [sql],
      );
  }

  /** The sequence of an identity column follows its type. That of a serial column does not. */
  protected override async alterColumn(
    table: string,
    column: Versions<ColumnDefinition>,
    fill?: string,
  ): Promise<void> {
    await super.alterColumn(table, column, fill);
    const { before, after } = column;
    if (this.collecting || !after.identity || before.type === after.type) return;
    const [{ name }] = await this.db.query<{ name: string | null }>(
      'SELECT pg_get_serial_sequence(%s, %s) AS name',
      [this.quoteTable(table), after.name],
    );
    if (name) await this.execute(`ALTER SEQUENCE ${name} AS ${after.type}`);
  }

  protected override renameTableSql(from: string, to: string): string[] {
    const [old, next] = [base.parseTableName(from), base.parseTableName(to)];
    const renamed = old.schema ? `${this.quote(old.schema)}.${this.quote(next.name)}` : this.quote(next.name);
    return [
      ...(old.name === next.name ? [] : super.renameTableSql(from, to)),
      ...(old.schema === next.schema
        ? []
        : [`ALTER TABLE ${renamed} SET SCHEMA ${this.quote(next.schema ?? 'public')}`]),
    ];
  }

  protected override defaultTablespaces(): { table?: string; index?: string } {
    const settings = this.db.settings as { defaultTablespace?: string; defaultIndexTablespace?: string };
    return { table: settings.defaultTablespace, index: settings.defaultIndexTablespace };
  }

  protected override moveTableSql(table: TableDefinition): string[] {
    return [this.alterTableSql(table.name, `SET ${this.tablespaceSql(table.tablespace ?? 'pg_default')}`)];
  }

  protected override async createTable(table: TableDefinition): Promise<void> {
    await this.#types.provide(table.columns);
    await this.#types.settle(sqlOf(table.columns, table.objects));
    await super.createTable(table);
  }

  protected override async dropTables(tables: readonly TableDefinition[]): Promise<void> {
    if (tables.length > 0) await this.execute(`DROP TABLE ${this.list(tables)}`);
    await this.#types.release(tables.flatMap(({ columns }) => columns));
  }

  /** The columns have their new names only afterwards, and by then their types must be ready. */
  protected override async alterColumns(change: TableChange): Promise<void> {
    const keptColumns: Versions<ColumnDefinition>[] = [];
    const arriving = [...change.addedColumns];
    for (const { before, after } of change.keptColumns) {
      const staysInType = await this.#types.change({ before, after });
      if (!staysInType && before.type !== after.type) arriving.push(after);
      keptColumns.push({ before, after: staysInType ? { ...after, renamedValues: undefined } : after });
    }
    await this.#types.provide(arriving);
    const written = [...change.addedColumns, ...keptColumns.filter(base.isAltered).map(({ after }) => after)];
    // A column that takes the type may hold any of its values.
    const isConverted = arriving.length > change.addedColumns.length;
    await this.#types.settle(
      isConverted ? undefined : [...change.fills.values(), sqlOf(written, change.addedObjects)].join(),
    );
    await super.alterColumns({ ...change, keptColumns });
    await this.#types.release(change.before.columns, change.after.columns);
  }

  protected override exactTextSql(column: string): string {
    return `${this.quote(column)}::text`;
  }

  protected override addObjectSql(table: string, object: TableObject): string {
    return this.concurrently(super.addObjectSql(table, object));
  }

  protected override dropObjectSql(table: string, object: TableObject, name: string): string {
    return this.concurrently(super.dropObjectSql(table, object, name));
  }

  protected override renameObjectSql(table: string, object: TableObject, from: string, to: string): string {
    if (object.kind === 'index')
      return `ALTER INDEX ${this.quoteIndex(table, from)} RENAME TO ${this.quote(to)}`;
    return this.alterTableSql(table, `RENAME CONSTRAINT ${this.quote(from)} TO ${this.quote(to)}`);
  }

  protected override quoteIndex(table: string, name: string): string {
    const { schema } = base.parseTableName(table);
    return schema ? `${this.quote(schema)}.${this.quote(name)}` : this.quote(name);
  }

  protected override predictName(table: string, { kind, columns }: TableObject): string | undefined {
    const name = [
      base.parseTableName(table).name,
      ...(kind === 'primaryKey' ? [] : columns),
      NAME_ENDINGS[kind],
    ].join('_');
    return Buffer.byteLength(name) <= LONGEST_NAME ? name : undefined;
  }

  protected override flushSql(tables: readonly TableDefinition[]): string[] {
    return tables.length > 0 ? [`TRUNCATE ${this.list(tables)} RESTART IDENTITY`] : [];
  }

  protected override resetSequenceSql(table: string, column: string): string[] {
    const sequence = `pg_get_serial_sequence(${this.textLiteral(this.quoteTable(table))}, ${this.textLiteral(column)})`;
    const next = `greatest(max(${this.quote(column)}), 1), coalesce(max(${this.quote(column)}) >= 1, false)`;
    return [`SELECT setval(${sequence}, ${next}) FROM ${this.quoteTable(table)}`];
  }

  /** A cast between text and bytes would read or write backslash escapes. */
  #recodedSql({ before, after }: Versions<ColumnDefinition>): string | undefined {
    const [from, to, name] = [before.field.kind, after.field.kind, this.quote(after.name)];
    if (from === 'text' && to === 'binary') return `convert_to(${name}::text, 'UTF8')`;
    return from === 'binary' && to === 'text' ? `convert_from(${name}, 'UTF8')` : undefined;
  }

  private concurrently(sql: string): string {
    return this.options.concurrently
      ? sql.replace(/^(CREATE|CREATE UNIQUE|DROP) INDEX /, '$&CONCURRENTLY ')
      : sql;
  }

  private list(tables: readonly TableDefinition[]): string {
    return tables.map(({ name }) => this.quoteTable(name)).join(', ');
  }
}
