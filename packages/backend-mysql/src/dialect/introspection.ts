import * as base from '@plectrum/core/backend';
import type { ColumnInfo, ConstraintInfo, FieldGuess, TableInfo } from '@plectrum/core/backend';
import { isMariaDb, isSince } from './server.js';

/** Each query takes the schema, or NULL for the current one, and the table. Joins of these views are slow. */
const OF_TABLE = 'table_schema = COALESCE(?, DATABASE()) AND table_name = ?';

const TABLES = `
  SELECT table_name, table_type = 'VIEW', table_comment FROM information_schema.tables
  WHERE table_schema = DATABASE() AND table_type NOT IN ('SEQUENCE', 'TEMPORARY')`;
const TABLE_COLLATION = `SELECT table_collation FROM information_schema.tables WHERE ${OF_TABLE}`;
const COLUMNS = `
  SELECT column_name, column_type, is_nullable, column_default, extra, collation_name, column_comment
  FROM information_schema.columns WHERE ${OF_TABLE} ORDER BY ordinal_position`;
const INDEXES = `
  SELECT index_name, non_unique, column_name, collation, index_type, sub_part
  FROM information_schema.statistics WHERE ${OF_TABLE} ORDER BY index_name, seq_in_index`;
const FOREIGN_KEYS = `
  SELECT constraint_name, column_name, referenced_table_name, referenced_column_name,
    NULLIF(referenced_table_schema, DATABASE())
  FROM information_schema.key_column_usage WHERE ${OF_TABLE} AND referenced_table_name IS NOT NULL
  ORDER BY constraint_name, ordinal_position`;
const MARIADB_CHECKS = `
  SELECT constraint_name, check_clause FROM information_schema.check_constraints
  WHERE constraint_schema = COALESCE(?, DATABASE()) AND table_name = ?`;
const MYSQL_CHECKS = `
  SELECT c.constraint_name, c.check_clause FROM information_schema.table_constraints t
    JOIN information_schema.check_constraints c USING (constraint_schema, constraint_name)
  WHERE ${OF_TABLE} AND t.constraint_type = 'CHECK'`;

type Row = (string | null)[];

const namesIn = (clause: string): string[] => {
  const quoted = clause.matchAll(/'(?:\\.|[^'\\])*'|`((?:[^`]|``)+)`/gs);
  return [...new Set([...quoted].flatMap(([, name]) => (name ? [name.replaceAll('``', '`')] : [])))];
};

/** The column that a check of MariaDB's makes a JSON column, which is otherwise a `longtext`. */
const jsonColumnOf = ([name, clause]: Row): string | undefined =>
  /^json_valid\(`(?:[^`]|``)+`\)$/i.test(clause!) && namesIn(clause!)[0] === name ? name! : undefined;

function byName(rows: readonly Row[]): [string, Row[]][] {
  const groups = new Map<string, Row[]>();
  for (const row of rows) groups.set(row[0]!, [...(groups.get(row[0]!) ?? []), row]);
  return [...groups];
}

/** Reads `information_schema`. A table is in the connection's database unless its name has a schema. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override async getTableList(): Promise<TableInfo[]> {
    const tables = (await this.rows(TABLES, [])).map(([name, isView, comment]): TableInfo =>
      isView === '1'
        ? { name: name!, type: 'view', comment: null }
        : { name: name!, type: 'table', comment: comment || null },
    );
    return tables.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  override async getTableDescription(table: string): Promise<ColumnInfo[]> {
    const columns = await this.about(table, COLUMNS);
    if (columns.length === 0) return [];
    const usual = (await this.about(table, TABLE_COLLATION))[0]?.[0];
    const json = (await this.checks(table)).map(jsonColumnOf);
    return columns.map(([name, type, nullable, value, extra, collation, comment]) => ({
      name: name!,
      type: json.includes(name!) ? 'json' : type!,
      null: nullable === 'YES',
      default: this.defaultSql(value, type!, extra!),
      autoIncrement: /auto_increment/i.test(extra!),
      generated: /(VIRTUAL|STORED) GENERATED/i.test(extra!),
      collation: collation === usual || !usual || json.includes(name!) ? null : collation,
      comment: comment || null,
    }));
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const foreignKeys = byName(await this.about(table, FOREIGN_KEYS)).map(([name, rows]): ConstraintInfo => {
      const [, , target, , schema] = rows[0];
      const references = {
        table: schema ? `${schema}.${target}` : target!,
        columns: rows.map((row) => row[3]!),
      };
      return { name, kind: 'foreignKey', columns: rows.map((row) => row[1]!), unique: false, references };
    });
    const indexes = byName(await this.about(table, INDEXES)).map(([name, rows]): ConstraintInfo => {
      const unique = rows[0][1] === '0';
      const onExpressions = rows.some(([, , column]) => column === null);
      const columns = onExpressions ? [] : rows.map((row) => row[2]!);
      if (unique && !onExpressions)
        return { name, kind: name === 'PRIMARY' ? 'primaryKey' : 'unique', columns, unique };
      const special =
        onExpressions || rows.some(([, , , , method, prefix]) => method !== 'BTREE' || prefix !== null);
      return {
        name,
        kind: 'index',
        columns,
        unique,
        orders: rows.map((row) => (row[3] === 'D' ? 'desc' : 'asc')),
        special,
      };
    });
    const checks = (await this.checks(table))
      .filter((check) => jsonColumnOf(check) === undefined)
      .map(([name, clause]): ConstraintInfo => ({
        name,
        kind: 'check',
        columns: namesIn(clause!),
        unique: false,
      }));
    return [...indexes, ...foreignKeys, ...checks];
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    if (/^(tinyint|bit)\(1\)$/.test(column.type)) return { field: 'BooleanField' };
    if (/^year/.test(column.type)) return { field: 'SmallIntegerField' };
    if (/^(enum|set)\(/.test(column.type))
      return { field: 'TextField', note: `The column's type is ${column.type}.` };
    return super.getFieldType({ ...column, type: column.type.replace(/ zerofill$/, '') });
  }

  /** MariaDB gives a default as SQL, and MySQL gives a constant as its bare value. */
  private defaultSql(value: string | null, type: string, extra: string): string | null {
    if (isMariaDb(this.db)) return value === 'NULL' ? null : value;
    const isSql = /DEFAULT_GENERATED/.test(extra) || /^(\w*int|decimal|double|float|bit)/.test(type);
    return value === null || isSql ? value : this.db.operations.literal(value);
  }

  private async checks(table: string): Promise<Row[]> {
    await this.db.ready();
    if (isMariaDb(this.db)) return this.about(table, MARIADB_CHECKS);
    return isSince(this.db, { mysql: '8.0.16' }) ? this.about(table, MYSQL_CHECKS) : [];
  }

  private about(table: string, query: string): Promise<Row[]> {
    const { schema = null, name } = base.parseTableName(table);
    return this.rows(query, [schema, name]);
  }

  /** Every value as text. Some versions give the catalogue's text as bytes. */
  private async rows(query: string, params: readonly unknown[]): Promise<Row[]> {
    const { rows } = await this.db.execute(query, params);
    return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
  }
}
