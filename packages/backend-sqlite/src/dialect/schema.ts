import * as base from '@plectrum/core/backend';
import Database from 'better-sqlite3';
import { setTimeout as sleep } from 'node:timers/promises';
import { DataError, IntegrityError, NotSupportedError, TransactionManagementError } from '@plectrum/core';
import type { ColumnDefinition, TableChange, TableDefinition, Versions } from '@plectrum/core/backend';
import { readSql } from './table-sql.js';

/** A value's new form, for the changes of type that SQLite would otherwise copy unchanged. */
const CONVERSIONS: readonly [from: RegExp, to: RegExp, convert: (column: string) => string][] = [
  [/^datetime$/, /^date$/, (column) => `substr(${column}, 1, 10)`],
  [/^datetime$/, /^time$/, (column) => `substr(${column}, 12)`],
  [/^date$/, /^datetime$/, (column) => `${column} || ' 00:00:00'`],
  [/^(varchar|text)/, /^char\(32\)$/, (column) => `lower(replace(${column}, '-', ''))`],
  [/^(real|decimal)$/, /int/, (column) => `round(${column})`],
  [/int/, /^bool$/, (column) => `${column} <> 0`],
];

/** A condition that holds for a value that a type cannot hold. SQLite itself would store anything. */
const MISFITS: readonly [type: RegExp, test: (column: string, size: string) => string][] = [
  [/int|^(real|decimal|bool)$/, (column) => `typeof(${column}) IN ('text', 'blob')`],
  [/^(date|datetime|time)$/, (column) => `${column} IS NOT NULL AND julianday(${column}) IS NULL`],
  [/char\((\d+)\)/, (column, size) => `length(${column}) > ${size}`],
];

/** Changes a SQLite schema. What `ALTER TABLE` cannot do is done by copying the table. */
export class DatabaseSchemaEditor extends base.DatabaseSchemaEditor {
  override readonly supports = new base.SchemaFeatures({
    comments: false,
    tablespaces: false,
    coveringIndexes: false,
    operatorClasses: false,
    deferrableUnique: false,
    nullsNotDistinct: false,
    alterConstraints: false,
  });
  override readonly transactionScript = {
    before: ['PRAGMA foreign_keys = OFF;', 'BEGIN;'],
    after: ['PRAGMA foreign_key_check;', 'COMMIT;', 'PRAGMA foreign_keys = ON;'],
  };
  #droppedTable = false;

  /** The lock is a transaction on an empty file beside the database, so it ends if the process dies. */
  override async withMigrationLock<T>(fn: () => Promise<T>): Promise<T> {
    const [{ file }] = await this.db.query<{ file: string }>(
      "SELECT file FROM pragma_database_list WHERE name = 'main'",
    );
    if (!file) return this.db.withConnection(fn);
    const lock = new Database(`${file}-migrate`, { timeout: 0 });
    try {
      while (!tryToLock(lock)) await sleep(100);
      return await fn();
    } finally {
      lock.close();
    }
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

  protected override async alterColumns(change: TableChange): Promise<void> {
    const needsRebuild =
      [...change.droppedObjects, ...change.addedObjects].some(({ kind }) => kind !== 'index') ||
      change.keptObjects.some(
        ({ before, after }) => after.declared && after.kind !== 'index' && before.name !== after.name,
      ) ||
      change.keptColumns.some(base.isAltered) ||
      change.droppedColumns.length > 0 ||
      change.addedColumns.some(
        (column) => !column.null || column.default || column.generated || change.fills.has(column.name),
      );
    if (!needsRebuild) return super.alterColumns(change);
    // Renaming in place also updates the views, triggers and foreign keys that name the column.
    await this.renameColumns(change);
    await this.rebuild(change);
  }

  protected override flushSql(tables: readonly TableDefinition[]): string[] {
    const numbered = tables.filter(({ columns }) => columns.some(({ identity }) => identity));
    const names = numbered.map(({ name }) => this.textLiteral(base.parseTableName(name).name)).join(', ');
    return [
      ...super.flushSql(tables),
      ...(names ? [`DELETE FROM sqlite_sequence WHERE name IN (${names})`] : []),
    ];
  }

  /** The procedure of https://www.sqlite.org/lang_altertable.html#otheralter. */
  private async rebuild(change: TableChange): Promise<void> {
    const name = base.parseTableName(change.after.name).name;
    const copy = `new__${name}`;
    if (!this.collecting) await this.assertCanRebuild(change);
    const dependents = await this.indexesAndTriggers(change);
    const values = new Map([
      ...change.fills,
      ...change.keptColumns
        .filter(({ after }) => !after.generated)
        .map(
          (column) =>
            [column.after.name, this.copiedValue(column, change.fills.get(column.after.name))] as const,
        ),
    ]);
    const [from, to] = [this.quoteTable(change.after.name), this.quote(copy)];
    if (values.size === 0) values.set('rowid', 'rowid');

    await this.execute(this.createTableSql({ ...(await this.withExistingActions(change.after)), name: to }));
    if (change.after.columns.some(({ identity }) => identity)) {
      // Without the old counter, the keys of deleted rows would be used again.
      const counter = `SELECT ${this.textLiteral(copy)}, seq FROM sqlite_sequence WHERE name = ${this.textLiteral(name)}`;
      await this.execute(`INSERT INTO sqlite_sequence (name, seq) ${counter}`);
    }
    await this.execute(
      `INSERT INTO ${to} (${this.quoteAll([...values.keys()])}) SELECT ${[...values.values()].join(', ')} FROM ${from}`,
    );
    if (!this.collecting) await this.assertValuesFit(change, to);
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

  private copiedValue({ before, after }: Versions<ColumnDefinition>, fill = after.default): string {
    const convert = CONVERSIONS.find(([from, to]) => from.test(before.type) && to.test(after.type))?.[2];
    const value = convert?.(this.quote(after.name)) ?? this.quote(after.name);
    return before.null && !after.null && fill !== undefined ? `coalesce(${value}, ${fill})` : value;
  }

  /** The statements that restore what goes with the table, including what no model declares. */
  private async indexesAndTriggers({
    after: table,
    keptObjects,
    droppedColumns,
  }: TableChange): Promise<string[]> {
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

  /** Models declare no `ON DELETE` or `ON UPDATE`, but a table that came from elsewhere may rely on them. */
  private async withExistingActions(table: TableDefinition): Promise<TableDefinition> {
    if (this.collecting) return table;
    const keys = await this.db.query<{ from: string; on_update: string; on_delete: string }>(
      "SELECT * FROM pragma_foreign_key_list(%s) WHERE on_update <> 'NO ACTION' OR on_delete <> 'NO ACTION'",
      [base.parseTableName(table.name).name],
    );
    const objects = table.objects.map((object) => {
      const key = object.references && keys.find(({ from }) => from === object.columns[0]);
      if (!key) return object;
      const actions = ` ON UPDATE ${key.on_update} ON DELETE ${key.on_delete}`;
      return { ...object, body: object.body.replace(/( DEFERRABLE INITIALLY DEFERRED)?$/, `${actions}$&`) };
    });
    return { ...table, objects };
  }

  private async assertCanRebuild({ after: table, droppedColumns }: TableChange): Promise<void> {
    if (await this.firstValue('PRAGMA foreign_keys')) {
      throw new TransactionManagementError(
        `SQLite must copy '${table.name}' to change it, with foreign keys off, and they cannot be turned off ` +
          'inside a transaction. Change the schema outside atomic().',
      );
    }
    const known = [...table.columns, ...droppedColumns].map(({ name }) => name.toLowerCase());
    const columns = await this.db.introspection.getTableDescription(table.name);
    const stranger = columns.find(({ name }) => !known.includes(name.toLowerCase()));
    if (!stranger) return;
    throw new NotSupportedError(
      `SQLite must copy '${table.name}' to change it, and would lose the column '${stranger.name}', ` +
        'which the model lacks. Add a field for it first, or drop it.',
    );
  }

  private async assertValuesFit({ after: table, keptColumns }: TableChange, copy: string): Promise<void> {
    for (const { after: column } of keptColumns.filter(({ before, after }) => before.type !== after.type)) {
      const [pattern, test] = MISFITS.find(([type]) => type.test(column.type)) ?? [];
      if (!pattern || !test) continue;
      const name = this.quote(column.name);
      const misfit = await this.firstValue(
        `SELECT quote(${name}) FROM ${copy} WHERE ${test(name, pattern.exec(column.type)![1])} LIMIT 1`,
      );
      if (misfit === undefined) continue;
      throw new DataError(
        `${table.name}.${column.name} holds ${String(misfit).slice(0, 80)}, which does not fit ${column.type}. Change such rows first.`,
      );
    }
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

function tryToLock(file: Database.Database): boolean {
  try {
    file.exec('BEGIN EXCLUSIVE');
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === 'SQLITE_BUSY') return false;
    throw error;
  }
}
