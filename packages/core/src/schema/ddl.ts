import { renderInline } from '../dialect/index.js';
import type { Field } from '../fields/index.js';
import { sql } from '../sql/index.js';
import type { DatabaseWrapper } from '../sql/forward.js';
import { writeSchemaExpression } from '../writer/index.js';
import { conversionOf } from './conversions.js';
import type { ColumnDefinition, TableDefinition, TableObject, Versions } from './definitions.js';
import { SchemaFeatures } from './features.js';
import type { ColumnInfo } from './introspection.js';
import { bareName } from './names.js';
import { withNewSize } from './reconcile.js';
import { words } from './sql-text.js';

/**
 * The text of each schema change, in standard SQL. A backend's editor overrides the methods whose SQL differs.
 * None of them touches the database. Table and column names arrive unquoted.
 */
export abstract class DdlWriter {
  /** What this database can do to its schema. */
  readonly supports: SchemaFeatures = new SchemaFeatures();

  /** The lines around the statements of one transaction, in a script for the database's own client. */
  readonly transactionScript: Versions<readonly string[]> = { before: ['BEGIN;'], after: ['COMMIT;'] };

  constructor(
    /** The database being changed. */
    readonly db: DatabaseWrapper,
  ) {}

  protected quote(name: string): string {
    return this.db.operations.quoteName(name);
  }

  protected quoteTable(table: string): string {
    return this.db.operations.quoteTable(table);
  }

  protected quoteAll(names: readonly string[]): string {
    return names.map((name) => this.quote(name)).join(', ');
  }

  /** `text` as a literal, for comments. */
  protected textLiteral(text: string): string {
    return this.db.operations.literal(text);
  }

  protected alterTableSql(table: string, action: string): string {
    return `ALTER TABLE ${this.quoteTable(table)} ${action}`;
  }

  /** The column's type, with its collation. */
  protected typeSql({ type, collation }: ColumnDefinition): string {
    return words(type, collation && `COLLATE ${this.quote(collation)}`);
  }

  protected generatedSql({ expression, stored }: NonNullable<ColumnDefinition['generated']>): string {
    return `GENERATED ALWAYS AS (${expression}) ${stored ? 'STORED' : 'VIRTUAL'}`;
  }

  /** A column as `CREATE TABLE` and `ADD COLUMN` list it. `isKey` makes it the primary key. */
  protected columnSql(column: ColumnDefinition, isKey: boolean): string {
    return words(
      this.quote(column.name),
      this.typeSql(column),
      column.default !== undefined && `DEFAULT ${column.default}`,
      column.onUpdate && `ON UPDATE ${column.onUpdate}`,
      column.generated ? this.generatedSql(column.generated) : column.null ? 'NULL' : 'NOT NULL',
      isKey && 'PRIMARY KEY',
      column.identity,
    );
  }

  protected constraintSql({ name, body }: TableObject): string {
    return words(name && `CONSTRAINT ${this.quote(name)}`, body);
  }

  /** The clause that puts a table or an index in a tablespace. `inline` is for the index behind a constraint. */
  protected tablespaceSql(tablespace: string, inline = false): string {
    return `${inline ? 'USING INDEX ' : ''}TABLESPACE ${this.quote(tablespace)}`;
  }

  /** The key that is written beside its column: one on a single column, with nothing more to say. */
  protected inlineKey(table: TableDefinition): TableObject | undefined {
    const isBare = ({ columns, body }: TableObject): boolean => columns.length === 1 && body.endsWith(')');
    return table.objects.find((object) => object.kind === 'primaryKey' && isBare(object));
  }

  /** The table with its columns and constraints, but without indexes and comments. */
  protected createTableSql(table: TableDefinition): string {
    const key = this.inlineKey(table);
    const constraints = table.objects.filter(
      (object) =>
        object !== key &&
        object.kind !== 'index' &&
        (object.kind !== 'foreignKey' || !this.supports.alterConstraints),
    );
    const clauses = [
      ...table.columns.map((column) => this.columnSql(column, key?.columns[0] === column.name)),
      ...constraints.map((constraint) => this.constraintSql(constraint)),
    ];
    return words(
      `CREATE TABLE ${this.quoteTable(table.name)} (${clauses.join(', ')})`,
      table.tablespace && this.tablespaceSql(table.tablespace),
    );
  }

  protected dropTableSql(table: string): string {
    return `DROP TABLE ${this.quoteTable(table)}`;
  }

  protected renameTableSql(from: string, to: string): string[] {
    return [this.alterTableSql(from, `RENAME TO ${this.quote(bareName(to))}`)];
  }

  protected moveTableSql(_table: TableDefinition): string[] {
    return [];
  }

  /** Sets the table's comment to what its definition says. */
  protected tableCommentSql(table: TableDefinition): string[] {
    return [`COMMENT ON TABLE ${this.quoteTable(table.name)} IS ${this.textLiteral(table.comment ?? '')}`];
  }

  /** Sets the column's comment to what its definition says. */
  protected columnCommentSql(table: string, column: ColumnDefinition): string[] {
    const name = `${this.quoteTable(table)}.${this.quote(column.name)}`;
    return [`COMMENT ON COLUMN ${name} IS ${this.textLiteral(column.comment ?? '')}`];
  }

  protected addColumnSql(table: string, column: ColumnDefinition, isKey: boolean): string {
    return this.alterTableSql(table, `ADD COLUMN ${this.columnSql(column, isKey)}`);
  }

  protected dropColumnSql(table: string, column: string): string {
    return this.alterTableSql(table, `DROP COLUMN ${this.quote(column)}`);
  }

  protected renameColumnSql(table: string, { before, after }: Versions<ColumnDefinition>): string {
    return this.alterTableSql(table, `RENAME COLUMN ${this.quote(before.name)} TO ${this.quote(after.name)}`);
  }

  /** Changes a column's type, collation, default, identity and nullability. It already has its new name. */
  protected alterColumnSql(table: string, column: Versions<ColumnDefinition>): string[] {
    const { before, after } = column;
    const retyped = this.typeSql(before) !== this.typeSql(after);
    // The old default need not suit the new type.
    const redefaulted = retyped || before.default !== after.default;
    const actions = [
      before.identity && !after.identity && 'DROP IDENTITY',
      redefaulted && before.default !== undefined && 'DROP DEFAULT',
      retyped && this.setTypeSql(column),
      redefaulted && after.default !== undefined && `SET DEFAULT ${after.default}`,
      before.null !== after.null && (after.null ? 'DROP NOT NULL' : 'SET NOT NULL'),
      !before.identity && after.identity && `ADD ${after.identity}`,
      before.identity &&
        after.identity &&
        before.identity !== after.identity &&
        `SET ${after.identity.replace(' AS IDENTITY', '')}`,
    ];
    const target = `ALTER COLUMN ${this.quote(after.name)}`;
    return actions.filter(Boolean).map((action) => this.alterTableSql(table, `${target} ${action}`));
  }

  /** Makes a generated column a plain one that keeps its values. Where that cannot be done, the default, it is copied. */
  protected dropExpressionSql(_table: string, _column: ColumnDefinition): string[] | undefined {
    return undefined;
  }

  /** A column's values in their new type, unless they stay as they are. The column already has its new name. */
  protected convertedSql({ before, after }: Versions<ColumnDefinition>): string | undefined {
    if (after.renamedValues) return this.renamedValuesSql(after.name, after.renamedValues);
    const conversion = conversionOf(
      this.storedValueSql(after.name, before.field),
      before.field,
      after.field,
      this.db.timeZone,
    );
    return conversion && writeSchemaExpression(this.db, after.field.model, conversion, 'value');
  }

  /** The value of a column in the usual form of its field's kind. */
  protected storedValueSql(column: string, field: Field): string {
    const { operations } = this.db;
    return renderInline(
      operations,
      operations.columnValue(sql.raw(this.quote(column)), field.valueField),
      [],
    );
  }

  /** A column's values as text, under their new names. */
  protected renamedValuesSql(column: string, renames: ReadonlyMap<string, string>): string {
    const text = this.exactTextSql(column);
    const branches = [...renames].map(
      ([from, to]) => `WHEN ${this.textLiteral(from)} THEN ${this.textLiteral(to)}`,
    );
    return `CASE ${text} ${branches.join(' ')} ELSE ${text} END`;
  }

  /** A column of text or of an enum, as text that equals only its very spelling. */
  protected exactTextSql(column: string): string {
    return this.quote(column);
  }

  /** A type in one spelling, whether a model or the catalogue wrote it. */
  protected canonicalType(type: string): string {
    return type
      .toLowerCase()
      .replace(/\s*([(,])\s*/g, '$1')
      .replace(/\s+/g, ' ');
  }

  /** The new type of a column that the database has as another type than its model said. */
  protected adaptedType(column: Versions<ColumnDefinition>, found: ColumnInfo): string {
    return withNewSize(column, found);
  }

  /** What follows `ALTER COLUMN name` to change its type. */
  protected setTypeSql({ after }: Versions<ColumnDefinition>): string {
    return `SET DATA TYPE ${this.typeSql(after)}`;
  }

  /** Sets a column in every row, or in those that meet a condition. */
  protected updateSql(table: string, column: string, value: string, condition?: string): string {
    return words(
      `UPDATE ${this.quoteTable(table)} SET ${this.quote(column)} = ${value}`,
      condition && `WHERE ${condition}`,
    );
  }

  protected fillNullsSql(table: string, column: string, value: string): string {
    return this.updateSql(table, column, value, `${this.quote(column)} IS NULL`);
  }

  protected addObjectSql(table: string, object: TableObject): string {
    if (object.statement) return object.statement;
    if (object.kind !== 'index') return this.alterTableSql(table, `ADD ${this.constraintSql(object)}`);
    return words(
      'CREATE',
      object.modifier,
      'INDEX',
      this.quote(object.name!),
      'ON',
      this.quoteTable(table),
      object.body,
    );
  }

  /** Drops the object, which the database knows as `name`. */
  protected dropObjectSql(table: string, object: TableObject, name: string): string {
    if (object.kind === 'index') return `DROP INDEX ${this.quoteIndex(table, name)}`;
    return this.alterTableSql(table, `DROP CONSTRAINT ${this.quote(name)}`);
  }

  /** Renames an object. Where that cannot be done, which is the default, it is dropped and added. */
  protected renameObjectSql(
    _table: string,
    _object: TableObject,
    _from: string,
    _to: string,
  ): string | undefined {
    return undefined;
  }

  /** An index's name as `DROP INDEX` needs it. */
  protected quoteIndex(_table: string, name: string): string {
    return this.quote(name);
  }

  /** The name that the database gives an object that has none, for SQL that is written without a connection. */
  protected predictName(_table: string, _object: TableObject): string | undefined {
    return undefined;
  }

  /** Deletes every row of the tables, and starts their numbering again. */
  protected flushSql(tables: readonly TableDefinition[]): string[] {
    return tables.map(({ name }) => `DELETE FROM ${this.quoteTable(name)}`);
  }

  /** Moves a column's counter past its greatest value, where inserting a number of one's own does not. */
  protected resetSequenceSql(_table: string, _column: string): string[] {
    return [];
  }
}
