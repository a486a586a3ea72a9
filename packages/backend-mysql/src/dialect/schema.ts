import * as base from '@plectrum/core/backend';
import type { ColumnDefinition, TableDefinition, TableObject, Versions } from '@plectrum/core/backend';
import { SET_CHECKS } from './session.js';
import { isMariaDb, isSince } from './server.js';

/** Lock names are shared by the whole server and have 64 characters at most. */
const MIGRATION_LOCK = "CONCAT('plectrum.', LEFT(DATABASE(), 55))";
const TABLES_IN_DEFAULT_CHARSET = `
  SELECT 1 FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_collation = @@collation_database LIMIT 1`;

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
  });
  #charset: string | undefined;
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

  /** The unsigned types need no check. */
  protected override columnCheck(): undefined {
    return undefined;
  }

  /** MySQL takes a default for these types only as an expression. */
  protected override valueSql(field: base.Field, value: unknown): string {
    const written = super.valueSql(field, value);
    const isLong = /text|blob|json/.test(this.db.operations.columnType(field));
    return isLong && !written.startsWith('(') && written !== 'NULL' ? `(${written})` : written;
  }

  protected override columnSql(column: ColumnDefinition, isKey: boolean): string {
    return words(
      super.columnSql(column, isKey),
      !!column.comment && `COMMENT ${this.textLiteral(column.comment)}`,
    );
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

  protected override renameTableSql(from: string, to: string): string[] {
    return [`RENAME TABLE ${this.quoteTable(from)} TO ${this.quoteTable(to)}`];
  }

  protected override alterColumnSql(table: string, { after }: Versions<ColumnDefinition>): string[] {
    return [this.modifySql(table, after)];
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
