import * as base from '@plectrum/core/backend';
import { ProgrammingError } from '@plectrum/core';
import type {
  ColumnDefinition,
  ColumnInfo,
  DependentInfo,
  Effect,
  TableChange,
  TableDefinition,
  TableObject,
  Versions,
} from '@plectrum/core/backend';
import { extraStep } from './conversions.js';
import { errorNumber } from './errors.js';
import { lockAdvice, VOLATILE } from './locks.js';
import { isMariaDb, isSince } from './server.js';
import { SET_CHECKS } from './session.js';

/** Lock names are shared by the whole server and have 64 characters at most. */
const MIGRATION_LOCK = "CONCAT('plectrum.', LEFT(DATABASE(), 55))";
const LOCK_WAIT_TIMEOUT = 1205;
const TABLES_IN_DEFAULT_CHARSET = `
  SELECT 1 FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_collation = @@collation_database LIMIT 1`;

/** The catalogue's names for types that have others. A display width says nothing about the values. */
const TYPE_NAMES: readonly [RegExp, string][] = [
  [/^bool(ean)?$/, 'tinyint(1)'],
  [/^integer/, 'int'],
  [/^((small|medium|big)?int|year)\(\d+\)/, '$1'],
  [/^tinyint\((?!1\))\d+\)/, 'tinyint'],
  [/^(double precision|real)/, 'double'],
  [/^numeric/, 'decimal'],
  [/^decimal\((\d+)\)/, 'decimal($1,0)'],
];

const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

/** Changes a MySQL or MariaDB schema. Each statement commits by itself. */
export class DatabaseSchemaEditor extends base.DatabaseSchemaEditor {
  override readonly supports = new base.SchemaFeatures({
    rollback: false,
    tablespaces: false,
    partialIndexes: false,
    expressionIndexes: isSince(this.db, { mysql: '8.0.13' }),
    coveringIndexes: false,
    operatorClasses: false,
    deferrableUnique: false,
    nullsNotDistinct: false,
    renamesInExpressions: isMariaDb(this.db),
    foreignKeysHoldIndexes: true,
    unlimitedCharColumns: false,
    unlimitedDecimalColumns: false,
    zeroDates: true,
    strictIdentities: false,
    // InnoDB takes the words SET DEFAULT, and then refuses the deletion.
    keysSetDefault: false,
    comparesJsonByMeaning: !isMariaDb(this.db),
  });
  #charset: string | undefined;
  /** The changes under way, for the statements that must restate or spare what else a table has. */
  #changes: readonly TableChange[] = [];
  #flushed: readonly TableDefinition[] = [];

  override withMigrationLock<T>(fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      // A statement that waited for the lock would meet the statement timeout.
      const tryLock = async (): Promise<boolean> =>
        (await this.db.execute(`SELECT GET_LOCK(${MIGRATION_LOCK}, 0)`)).rows[0][0] !== 0;
      while (!(await tryLock())) await new Promise((resolve) => setTimeout(resolve, 200));
      try {
        return await fn();
      } finally {
        // If the connection was lost the lock went with it, and the first error is the one to report.
        await this.db.execute(`DO RELEASE_LOCK(${MIGRATION_LOCK})`).catch(() => {});
      }
    });
  }

  /** The server counts this wait in whole seconds. */
  override withLockTimeout<T>(milliseconds: number, fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      const set = (seconds: unknown): Promise<unknown> =>
        this.db.execute(`SET SESSION lock_wait_timeout = ${Number(seconds)}`);
      const [[earlier]] = (await this.db.execute('SELECT @@SESSION.lock_wait_timeout')).rows;
      await set(Math.ceil(milliseconds / 1000));
      try {
        return await fn();
      } finally {
        // If the connection was lost the setting went with it, and the first error is the one to report.
        await set(earlier).catch(() => {});
      }
    });
  }

  override isLockTimeout(error: unknown): boolean {
    return error instanceof Error && errorNumber(error.cause) === LOCK_WAIT_TIMEOUT;
  }

  /** The note that follows an `EXPLAIN` has the query in the server's own form. */
  protected override async isSameExpression(
    table: string,
    expressions: readonly [string, string],
    type?: string,
  ): Promise<boolean> {
    // The catalogue pads a constant's fraction to that of its column.
    const [a, b] = expressions.map((sql) =>
      type ? sql.replace(/(\.\d*?)0*('?\)?)$/, '$1$2').replace(/\.('?\)?)$/, '$1') : sql,
    );
    if (type && (await super.isSameExpression(table, [a, b]))) return true;
    if (type === 'uuid' && a.replaceAll('-', '') === b.replaceAll('-', '')) return true;
    const explain = `EXPLAIN${isMariaDb(this.db) ? ' EXTENDED' : ''}`;
    const rewritten = async (sql: string): Promise<string> => {
      await this.db.execute(`${explain} SELECT (${sql}) AS v FROM ${this.quoteTable(table)}`);
      return String((await this.db.execute('SHOW WARNINGS')).rows.at(-1)?.[2] ?? sql);
    };
    try {
      if (await this.db.withConnection(async () => (await rewritten(a)) === (await rewritten(b))))
        return true;
      const isConstant = type !== undefined && [a, b].every((sql) => !/\w\(/.test(sql));
      return (
        isConstant && Number((await this.db.execute(`SELECT BINARY (${a}) <=> (${b})`)).rows[0][0]) === 1
      );
    } catch (error) {
      // One names a column that is gone, or the user may not read the table.
      if (!(error instanceof ProgrammingError)) throw error;
      return super.isSameExpression(table, expressions, type);
    }
  }

  protected override lockAdvice(change: TableChange): string[] {
    return lockAdvice(change);
  }

  override deferForeignKeys<T>(fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      await this.db.execute(`${SET_CHECKS}0`);
      try {
        // In a block of its own, a failure leaves the connection able to turn the checks back on.
        return await this.db.atomic(fn);
      } finally {
        await this.db.execute(`${SET_CHECKS}1`).catch(() => {});
      }
    });
  }

  /** Restarting a counter commits, so it follows the transaction, and inside the caller's own it is left out. */
  override async flushModels(models: readonly object[]): Promise<void> {
    await super.flushModels(models);
    if (this.db.inTransaction()) return;
    const numbered = this.#flushed.filter(({ columns }) => columns.some(({ identity }) => identity));
    await this.execute(numbered.map(({ name }) => this.alterTableSql(name, 'AUTO_INCREMENT = 1')));
  }

  protected override flushSql(tables: readonly TableDefinition[]): string[] {
    this.#flushed = tables;
    return super.flushSql(tables);
  }

  protected override identitySql(): string {
    return 'AUTO_INCREMENT';
  }

  /** The server wants the precision of the column. */
  protected override onUpdateSql(field: base.Field): string {
    return `CURRENT_TIMESTAMP${/\(\d\)/.exec(this.db.operations.columnType(field))?.[0] ?? ''}`;
  }

  protected override exactTextSql(column: string): string {
    return `CONVERT(${this.quote(column)} USING utf8mb4) COLLATE utf8mb4_bin`;
  }

  /** The unsigned types and enums need no check. */
  protected override columnCheck(): undefined {
    return undefined;
  }

  /** MySQL takes a default for these types only as an expression. */
  protected override valueSql(field: base.Field, value: unknown): string {
    const written = super.valueSql(field, value);
    if (written === 'NULL' && field.options.zeroDate === 'readWrite') return "'0000-00-00'";
    const isLong = /^\w*(text|blob|json)/i.test(this.db.operations.columnType(field));
    return isLong && !written.startsWith('(') && written !== 'NULL' ? `(${written})` : written;
  }

  protected override columnSql(column: ColumnDefinition, isKey: boolean): string {
    return words(
      super.columnSql(column, isKey),
      !!column.comment && `COMMENT ${this.textLiteral(column.comment)}`,
      ...(column.extras ?? []),
    );
  }

  protected override canonicalType(type: string): string {
    return TYPE_NAMES.reduce((name, [alias, usual]) => name.replace(alias, usual), super.canonicalType(type));
  }

  /** A wider integer stays unsigned. */
  protected override adaptedType(column: Versions<ColumnDefinition>, found: ColumnInfo): string {
    const type = super.adaptedType(column, found);
    const isSignedInteger = (each: string): boolean => /^\w*int(eger)?$/i.test(each);
    const staysUnsigned = / unsigned/.test(found.type) && [column.before.type, type].every(isSignedInteger);
    return staysUnsigned ? `${type} UNSIGNED` : type;
  }

  /** Views and triggers are kept as text, which no rename reaches. */
  protected override isBlockedBy({ kind }: DependentInfo, effect: Effect): boolean {
    return effect !== (kind === 'foreignKey' ? 'rename' : 'retype');
  }

  protected override async alterTables(
    changes: readonly TableChange[],
    replaceTables: () => Promise<void>,
  ): Promise<void> {
    this.#changes = changes.map((change) => this.#withColumnChecks(change));
    await super.alterTables(this.#changes, replaceTables);
  }

  /** A column with `ON UPDATE` keeps its value only if it is assigned. */
  protected override updateSql(table: string, column: string, value: string, condition?: string): string {
    const change = this.#changes.find(({ after }) => after.name === table);
    const stamps = (change?.found?.columns ?? [])
      .filter(
        ({ name, onUpdate }) => onUpdate && !change!.droppedColumns.some((dropped) => dropped.name === name),
      )
      .map(({ name }) => change!.keptColumns.find(({ before }) => before.name === name)?.after.name ?? name)
      .filter((name) => name !== column)
      .map((name) => `${this.quote(name)} = ${this.quote(name)}`);
    return super.updateSql(table, column, [value, ...stamps].join(', '), condition);
  }

  protected override convertedSql(column: Versions<ColumnDefinition>): string | undefined {
    const instant = this.#instantText(column);
    return instant ? `CAST(${instant} AS DATETIME(6))` : super.convertedSql(column);
  }

  /** A column of an exact type rounds or pads without a word what does not fit it. */
  protected override trialSql(column: Versions<ColumnDefinition>): string | undefined {
    const { field, name, type } = column.after;
    const converted = super.trialSql(column);
    if (this.db.operations.exactType(field) === undefined) return converted;
    const value = converted ?? this.quote(name);
    const [, word, size = ''] = /^(\w+)(\([\d,]+\))?/.exec(this.canonicalType(type))!;
    if (word === 'char') return `RTRIM(${value})`;
    const target = word === 'timestamp' ? 'datetime' : word;
    if (target === 'float') return `CAST(${value} AS FLOAT)`;
    return ['datetime', 'time', 'decimal', 'binary'].includes(target)
      ? `CAST(${value} AS ${target}${size})`
      : converted;
  }

  protected override dropExpressionSql(table: string, column: ColumnDefinition): string[] | undefined {
    return column.generated?.stored
      ? [this.modifySql(table, { ...column, generated: undefined, null: true })]
      : undefined;
  }

  /** A database's default may be latin1, which cannot hold most text. One in utf8mb4 keeps its own collation. */
  protected override async createTable(table: TableDefinition): Promise<void> {
    this.#charset ??= this.collecting ? '' : await this.#charsetClause();
    await super.createTable(table);
  }

  protected override createTableSql(table: TableDefinition): string {
    this.#refuseIgnoredCheck(table.objects);
    return words(super.createTableSql(table), this.#charset);
  }

  protected override tableCommentSql({ name, comment }: TableDefinition): string[] {
    return [this.alterTableSql(name, `COMMENT = ${this.textLiteral(comment ?? '')}`)];
  }

  protected override columnCommentSql(table: string, column: ColumnDefinition): string[] {
    return [this.modifySql(table, column)];
  }

  /** A column that is added in place gets one value for all rows, even from a default that differs each time. */
  protected override addColumnSql(table: string, column: ColumnDefinition, isKey: boolean): string {
    const sql = super.addColumnSql(table, column, isKey);
    return VOLATILE.test(column.default ?? '') ? `${sql}, ALGORITHM = COPY` : sql;
  }

  /** MySQL refuses to fill a new column from such a default, as replicas would differ, so an `UPDATE` does that. */
  protected override async addColumn(
    table: string,
    column: ColumnDefinition,
    isKey: boolean,
    fill?: string,
  ): Promise<void> {
    const value = fill ?? column.default ?? '';
    if (isMariaDb(this.db) || !VOLATILE.test(value)) return super.addColumn(table, column, isKey, fill);
    await this.execute([
      this.addColumnSql(table, { ...column, null: true, default: undefined }, false),
      this.updateSql(table, column.name, value),
      this.alterTableSql(table, `MODIFY ${this.columnSql(column, isKey)}`),
    ]);
  }

  protected override renameTableSql(from: string, to: string): string[] {
    return [`RENAME TABLE ${this.quoteTable(from)} TO ${this.quoteTable(to)}`];
  }

  protected override alterColumnSql(table: string, column: Versions<ColumnDefinition>): string[] {
    const modify = this.modifySql(table, column.after);
    const converted = this.#instantText(column) ?? this.convertedSql(column);
    const step = converted && extraStep(column, this.db.timeZone);
    if (!step) return [modify];
    const update = this.updateSql(table, column.after.name, converted);
    return step === 'before' ? [update, modify] : [modify, update];
  }

  protected override addObjectSql(table: string, object: TableObject): string {
    this.#refuseIgnoredCheck([object]);
    return super.addObjectSql(table, object);
  }

  protected override dropObjectSql(table: string, { kind }: TableObject, name: string): string {
    if (kind === 'primaryKey') return this.alterTableSql(table, 'DROP PRIMARY KEY');
    const check = isMariaDb(this.db) ? 'CONSTRAINT' : 'CHECK';
    const noun = { foreignKey: 'FOREIGN KEY', index: 'INDEX', unique: 'INDEX', check, other: 'CONSTRAINT' }[
      kind
    ];
    return this.alterTableSql(table, `DROP ${noun} ${this.quote(name)}`);
  }

  protected override renameObjectSql(
    table: string,
    { kind }: TableObject,
    from: string,
    to: string,
  ): string | undefined {
    if (kind !== 'index' && kind !== 'unique') return undefined;
    return this.alterTableSql(table, `RENAME INDEX ${this.quote(from)} TO ${this.quote(to)}`);
  }

  protected override predictName(_table: string, { kind, columns }: TableObject): string | undefined {
    return kind === 'primaryKey' ? 'PRIMARY' : kind === 'unique' ? columns[0] : undefined;
  }

  private modifySql(table: string, column: ColumnDefinition): string {
    return this.alterTableSql(table, `MODIFY ${this.columnSql(column, false)}`);
  }

  /** Text that is to become an instant, without the mark for UTC, which the server does not take. */
  #instantText({ before, after }: Versions<ColumnDefinition>): string | undefined {
    if (before.field.kind !== 'text' || after.field.kind !== 'datetime') return undefined;
    return `REPLACE(REPLACE(${this.quote(after.name)}, 'Z', ''), '+00:00', '')`;
  }

  /** MariaDB keeps a check that was written beside a column as a part of it, which only `MODIFY` drops or restates. */
  #withColumnChecks(change: TableChange): TableChange {
    const dropped = change.droppedObjects.filter(({ found }) => found?.inColumn);
    const newNames = new Map(
      change.keptColumns.map(({ before, after }) => [this.quote(before.name), this.quote(after.name)]),
    );
    const restate = (sql: string): string =>
      sql.replace(/'(?:\\.|[^'\\])*'|`(?:[^`]|``)+`/gs, (token) => newNames.get(token) ?? token);
    const keptColumns = change.keptColumns.map(({ before, after }) => {
      const losesCheck = dropped.some(({ found }) => found!.name === before.name);
      const extras = after.extras?.filter((sql) => !(losesCheck && sql.startsWith('CHECK'))).map(restate);
      const generated = after.generated &&
        before.generated && { ...after.generated, expression: restate(before.generated.expression) };
      return {
        before: { ...before, extras: before.extras?.map(restate) },
        after: { ...after, extras, generated },
      };
    });
    return {
      ...change,
      keptColumns,
      droppedObjects: change.droppedObjects.filter((object) => !dropped.includes(object)),
    };
  }

  async #charsetClause(): Promise<string> {
    const [[charset]] = (await this.db.execute('SELECT @@character_set_database')).rows;
    if (charset === 'utf8mb4') return '';
    // A foreign key on text needs the character set of the tables that are there already.
    const { rowCount } = await this.db.execute(TABLES_IN_DEFAULT_CHARSET);
    return rowCount > 0 ? '' : 'CHARACTER SET utf8mb4';
  }

  #refuseIgnoredCheck(objects: readonly TableObject[]): void {
    if (
      !objects.some(({ kind }) => kind === 'check') ||
      isSince(this.db, { mysql: '8.0.16', mariadb: '10.2' })
    )
      return;
    throw this.db.operations.notSupported('check constraints before version 8.0.16, and would ignore them');
  }
}
