import * as base from '@plectrum/core/backend';
import { IntegrityError, ProgrammingError, TransactionManagementError } from '@plectrum/core';
import type { ColumnDefinition, TableChange, TableDefinition, Versions } from '@plectrum/core/backend';
import { inCommonForm } from './django-forms.js';
import { whileLockedByCopy } from './file-lock.js';
import { storedForm } from './functions/instant-forms.js';
import { formOf } from './spellings/instant-forms.js';
import { strictType, TableEdit } from './table-edit.js';
import { readSql, sameName } from './table-sql.js';

/** Names that other tools give to our types. */
const TYPE_NAMES: readonly [RegExp, string][] = [
  [/^$/, 'blob'],
  [/^boolean$/, 'bool'],
  [/^int(\(\d+\))?(?= |$)/, 'integer'],
  [/^(float|double( precision)?)$/, 'real'],
  [/^(numeric|decimal)\b.*/, 'decimal'],
  [/^(datetime|timestamp)\b.*/, 'datetime'],
  [/^(nvarchar|character varying)/, 'varchar'],
  [/^(json|clob)$/, 'text'],
];

/** The names of the row id. A column may have taken any of them. */
const ROW_ID = ['rowid', '_rowid_', 'oid'];

/** Changes a SQLite schema. What `ALTER TABLE` cannot do is done by copying the table. */
export class DatabaseSchemaEditor extends base.DatabaseSchemaEditor {
  override readonly supports = new base.SchemaFeatures({
    comments: false,
    tablespaces: false,
    coveringIndexes: false,
    operatorClasses: false,
    deferrableUnique: false,
    nullsNotDistinct: false,
    typedColumns: false,
    identityColumns: false,
    alterConstraints: false,
  });
  override readonly transactionScript = {
    before: ['PRAGMA foreign_keys = OFF;', 'BEGIN;'],
    after: ['PRAGMA foreign_key_check;', 'COMMIT;', 'PRAGMA foreign_keys = ON;'],
  };
  #droppedTable = false;
  #hasCounters = true;

  /** The lock is a transaction on an empty file beside the database, so it ends if the process dies. */
  override async withMigrationLock<T>(fn: () => Promise<T>): Promise<T> {
    const [{ file }] = await this.db.query<{ file: string }>(
      "SELECT file FROM pragma_database_list WHERE name = 'main'",
    );
    if (!file) return this.db.withConnection(fn);
    return this.whileFileLocked(`${file}-migrate`, fn);
  }

  /** Runs `fn` during an exclusive transaction on the file `path`, by default through a copy of the wrapper. */
  protected whileFileLocked<T>(path: string, fn: () => Promise<T>): Promise<T> {
    return whileLockedByCopy(this.db, path, fn);
  }

  /** The table of counters comes with the first AUTOINCREMENT, which a database that another tool made may lack. */
  override async flushModels(models: readonly object[]): Promise<void> {
    this.#hasCounters = this.collecting || (await this.db.introspection.hasTable('sqlite_sequence'));
    await super.flushModels(models);
  }

  override async deferForeignKeys<T>(fn: () => Promise<T>): Promise<T> {
    await this.db.execute('PRAGMA defer_foreign_keys = ON');
    return fn();
  }

  /** Dropping a table would cascade to its children, so foreign keys are off, and checked before the commit. */
  protected override transaction<T>(fn: () => Promise<T>): Promise<T> {
    return this.db.withConnection(async () => {
      // The pragma does nothing inside a transaction.
      if (this.db.inTransaction() || !(await this.firstValue('PRAGMA foreign_keys')))
        return super.transaction(fn);
      await this.db.execute('PRAGMA foreign_keys = OFF');
      try {
        return await super.transaction(async () => {
          const changes = await this.firstValue('SELECT total_changes()');
          const result = await fn();
          if (this.#droppedTable || changes !== (await this.firstValue('SELECT total_changes()')))
            await this.checkForeignKeys();
          return result;
        });
      } finally {
        await this.db.execute('PRAGMA foreign_keys = ON');
      }
    });
  }

  /** Constants are the same if their values are, as `true` and `1`. */
  protected override async isSameExpression(
    table: string,
    expressions: readonly [string, string],
    type?: string,
  ): Promise<boolean> {
    const values = expressions.map((sql) =>
      Number(
        base
          .essenceOf(sql)
          .replace(/^true$/, '1')
          .replace(/^false$/, '0'),
      ),
    );
    const isText = type === undefined || /char|clob|text/i.test(type);
    return (
      (!isText && values[0] === values[1]) ||
      super.isSameExpression(table, [inCommonForm(expressions[0]), inCommonForm(expressions[1])], type)
    );
  }

  protected override identitySql(): string {
    return 'AUTOINCREMENT';
  }

  protected override columnCheck(column: ColumnDefinition): string | undefined {
    const name = this.quote(column.name);
    return column.field.is('JSONField')
      ? `JSON_VALID(${name}) OR ${name} IS NULL`
      : super.columnCheck(column);
  }

  protected override async dropTables(tables: readonly TableDefinition[]): Promise<void> {
    this.#droppedTable ||= tables.length > 0;
    await super.dropTables(tables);
  }

  protected override renameTableSql(from: string, to: string): string[] {
    // Names that differ only in case count as the same.
    if (from.toLowerCase() !== to.toLowerCase()) return super.renameTableSql(from, to);
    const between = `new__${base.parseTableName(to).name}`;
    return [...super.renameTableSql(from, between), ...super.renameTableSql(between, to)];
  }

  protected override canonicalType(type: string): string {
    return TYPE_NAMES.reduce((name, [alias, usual]) => name.replace(alias, usual), super.canonicalType(type));
  }

  protected override convertedSql(column: Versions<ColumnDefinition>): string | undefined {
    const { before, after } = column;
    const [from, to] = [formOf(before.field), formOf(after.field)];
    const converted = super.convertedSql(column);
    if (from === to) return converted;
    const usual = converted ?? this.storedValueSql(after.name, before.field);
    return to === undefined ? usual : `plectrum_stored_instant(${usual}, '${to}')`;
  }

  /** A default that is a value is stored as any other. */
  protected override valueSql(field: base.Field, value: unknown): string {
    const form = formOf(field);
    if (form === undefined || value === null || value instanceof base.Expression)
      return super.valueSql(field, value);
    return this.db.operations.literal(storedForm(base.formatInstant(field.clean(value) as Date), form));
  }

  /** The copy sees to it. */
  protected override dropExpressionSql(): string[] {
    return [];
  }

  protected override async alterColumns(change: TableChange): Promise<void> {
    const isRewritten = (column: Versions<ColumnDefinition>): boolean =>
      !column.before.generated !== !column.after.generated || this.convertedSql(column) !== undefined;
    const isRequiredOrFilled = (column: ColumnDefinition): boolean =>
      !column.null || !!column.default || !!column.generated || change.fills.has(column.name);
    const needsRebuild =
      [...change.droppedObjects, ...change.addedObjects].some(({ kind }) => kind !== 'index') ||
      change.keptObjects.some(
        ({ before, after }) => after.declared && before.kind !== 'index' && before.name !== after.name,
      ) ||
      change.keptColumns.some((column) => base.isAltered(column) || isRewritten(column)) ||
      change.droppedColumns.length > 0 ||
      change.addedColumns.some(isRequiredOrFilled);
    if (!needsRebuild && !change.found) return super.alterColumns(change);
    if (!needsRebuild) {
      const isStrict = (await this.db.introspection.getTableRemarks(change.after.name)).includes('STRICT');
      const addedColumns = change.addedColumns.map((column) =>
        isStrict ? { ...column, type: strictType(column) } : column,
      );
      return super.alterColumns({ ...change, addedColumns });
    }
    // A column that goes makes way for one that takes its name, unless that is its own successor.
    const dropped = change.droppedColumns.map((before) => {
      const isWanted = change.after.columns.some(
        ({ name, key }) => sameName(name, before.name) && key !== before.key,
      );
      return { before, after: isWanted ? { ...before, name: `old__${before.name}` } : before };
    });
    // Renaming in place also updates the views, triggers and foreign keys that name the column.
    await this.renameColumns({ ...change, keptColumns: [...dropped, ...change.keptColumns] });
    await this.rebuild(
      change,
      dropped.map(({ after }) => after),
    );
  }

  protected override flushSql(tables: readonly TableDefinition[]): string[] {
    const numbered = tables.filter(({ columns }) => columns.some(({ identity }) => identity));
    const names = numbered.map(({ name }) => this.textLiteral(base.parseTableName(name).name)).join(', ');
    return [
      ...super.flushSql(tables),
      ...(names && this.#hasCounters ? [`DELETE FROM sqlite_sequence WHERE name IN (${names})`] : []),
    ];
  }

  /** The procedure of https://www.sqlite.org/lang_altertable.html#otheralter. */
  private async rebuild(change: TableChange, dropped: readonly ColumnDefinition[]): Promise<void> {
    const name = base.parseTableName(change.after.name).name;
    const copy = `new__${name}`;
    const [from, to] = [this.quoteTable(change.after.name), this.quote(copy)];
    const edit = change.found && (await this.editText(change, dropped));
    const dependents = await this.indexesAndTriggers(change, dropped);

    await this.execute(edit?.toSql(to) ?? this.createTableSql({ ...change.after, name: to }));
    if (edit?.hasCounter ?? change.after.columns.some(({ identity }) => identity)) {
      // Without the old counter, the keys of deleted rows would be used again.
      const counter = `SELECT ${this.textLiteral(copy)}, seq FROM sqlite_sequence WHERE name = ${this.textLiteral(name)}`;
      await this.execute(`INSERT INTO sqlite_sequence (name, seq) ${counter}`);
    }
    const values = await this.copiedValues(change, edit, to);
    // OR ABORT overrules an ON CONFLICT in the table, which would drop or replace rows.
    await this.execute(
      `INSERT OR ABORT INTO ${to} (${this.quoteAll([...values.keys()])}) SELECT ${[...values.values()].join(', ')} FROM ${from}`,
    );
    await this.execute(`DROP TABLE ${from}`);
    try {
      // The modern rename refuses to run while a view names the table that has just been dropped.
      await this.execute([
        'PRAGMA legacy_alter_table = ON',
        `ALTER TABLE ${to} RENAME TO ${this.quote(name)}`,
      ]);
    } catch (error) {
      this.db.execute('PRAGMA legacy_alter_table = OFF').catch(() => {});
      throw error;
    }
    await this.execute(['PRAGMA legacy_alter_table = OFF', ...dependents]);
    if (change.droppedColumns.length > 0 && !this.collecting) {
      // Renaming a column to itself has SQLite check that every view and trigger still works.
      const [column] = change.after.columns;
      await this.execute(this.renameColumnSql(change.after.name, { before: column, after: column }));
    }
  }

  private async editText(change: TableChange, dropped: readonly ColumnDefinition[]): Promise<TableEdit> {
    const table = change.after.name;
    if (await this.firstValue('PRAGMA foreign_keys')) {
      throw new TransactionManagementError(
        `SQLite must copy '${table}' to change it, with foreign keys off, and they cannot be turned off ` +
          'inside a transaction. Change the schema outside atomic().',
      );
    }
    const lacking = change.droppedObjects.find(({ kind, found }) => kind !== 'index' && !found);
    if (lacking)
      throw new ProgrammingError(
        `The table '${table}' has no constraint '${lacking.name}', nor one like it.`,
      );
    const [row] = await this.db.query<{ sql: string }>(
      "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = %s COLLATE NOCASE",
      [base.parseTableName(table).name],
    );
    const edit =
      row &&
      new TableEdit(row.sql, {
        column: (column) => this.columnSql(column, false),
        constraint: (object) => this.constraintSql(object),
        quote: (each) => this.quote(each),
      });
    if (!edit || edit.isVirtual)
      throw this.db.operations.notSupported(`changing '${table}', which is no ordinary table`);
    edit.apply(change, dropped);
    return edit;
  }

  /** What each column of the copy is filled with, by its name. */
  private async copiedValues(
    change: TableChange,
    edit: TableEdit | undefined,
    copy: string,
  ): Promise<Map<string, string>> {
    const stored =
      edit?.storedColumns ??
      change.after.columns.filter(({ generated }) => !generated).map(({ name }) => name);
    const values = new Map<string, string>();
    for (const name of stored) {
      const kept = change.keptColumns.find(({ after }) => sameName(after.name, name));
      const isNew = change.addedColumns.some((added) => added.name === name);
      const value = kept
        ? this.copiedValue(kept, change.fills.get(kept.after.name))
        : isNew
          ? change.fills.get(name)
          : this.quote(name);
      if (value !== undefined) values.set(name, value);
    }
    const columns = edit ? await this.db.introspection.getTableDescription(copy) : [];
    const rowId = ROW_ID.find((alias) => !columns.some(({ name }) => sameName(name, alias)));
    const keyIsRowId = columns.some(({ name, autoIncrement }) => autoIncrement && values.has(name));
    if (rowId && (edit ? edit.hasRowIds && !keyIsRowId : values.size === 0)) values.set(rowId, rowId);
    return values;
  }

  private copiedValue(column: Versions<ColumnDefinition>, fill = column.after.default): string {
    const { before, after } = column;
    const value = this.convertedSql(column) ?? this.quote(after.name);
    return before.null && !after.null && fill !== undefined ? `coalesce(${value}, ${fill})` : value;
  }

  /** The statements that restore what goes with the table, including what no model declares. */
  private async indexesAndTriggers(
    { after: table, keptObjects }: TableChange,
    droppedColumns: readonly ColumnDefinition[],
  ): Promise<string[]> {
    if (this.collecting) {
      const indexes = keptObjects.filter(({ after }) => after.kind === 'index');
      return indexes.map(({ before, after }) =>
        this.addObjectSql(table.name, { ...after, name: before.name }),
      );
    }
    const rows = await this.db.query<{ type: string; sql: string }>(
      "SELECT type, sql FROM sqlite_master WHERE tbl_name = %s COLLATE NOCASE AND type IN ('index', 'trigger') AND sql IS NOT NULL",
      [base.parseTableName(table.name).name],
    );
    const gone = droppedColumns.filter(({ name }) => !table.columns.some((column) => column.name === name));
    const needsGoneColumn = (sql: string): boolean =>
      gone.some(({ name }) => readSql(sql.slice(sql.indexOf('('))).mentions(name));
    return rows.filter(({ type, sql }) => type === 'trigger' || !needsGoneColumn(sql)).map(({ sql }) => sql);
  }

  private async checkForeignKeys(): Promise<void> {
    const [broken] = await this.db.query<{ table: string; rowid: number; parent: string }>(
      'SELECT * FROM pragma_foreign_key_check LIMIT 1',
    );
    if (!broken) return;
    throw new IntegrityError(
      `Row ${broken.rowid} of '${broken.table}' would refer to a row of '${broken.parent}' that does not exist.`,
    );
  }

  private async firstValue(sql: string): Promise<unknown> {
    return (await this.db.execute(sql)).rows[0]?.[0];
  }
}
