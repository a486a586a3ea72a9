import * as base from '@plectrum/core/backend';
import type { ColumnInfo, ConstraintInfo, FieldGuess, SequenceInfo, TableInfo } from '@plectrum/core/backend';

const TABLES = `
  SELECT c.relname::text AS name,
    CASE WHEN c.relkind IN ('v', 'm') THEN 'view' ELSE 'table' END AS type,
    obj_description(c.oid, 'pg_class') AS comment
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'v', 'm') AND NOT c.relispartition
    AND n.nspname NOT IN ('pg_catalog', 'pg_toast') AND pg_table_is_visible(c.oid)
  ORDER BY c.relname`;

const COLUMNS = `
  SELECT a.attname::text AS name, format_type(a.atttypid, a.atttypmod) AS type, NOT a.attnotnull AS "null",
    CASE WHEN a.attgenerated = '' THEN pg_get_expr(d.adbin, d.adrelid) END AS "default",
    a.attidentity <> '' OR coalesce(pg_get_expr(d.adbin, d.adrelid) ~ '^nextval\\(', false) AS "autoIncrement",
    a.attgenerated <> '' AS generated,
    (SELECT collname::text FROM pg_collation WHERE oid = a.attcollation AND oid <> t.typcollation) AS collation,
    col_description(a.attrelid, a.attnum) AS comment
  FROM pg_attribute a
    JOIN pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = to_regclass(%s) AND a.attnum > 0 AND NOT a.attisdropped
  ORDER BY a.attnum`;

/** The names behind a list of column numbers, as JSON text. */
const namesOf = (numbers: string, table: string): string => `
  (SELECT coalesce(json_agg(a.attname ORDER BY k.position), '[]')::text
   FROM unnest(${numbers}) WITH ORDINALITY k (number, position)
     JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number)`;

const CONSTRAINTS = `
  SELECT c.conname::text AS name, c.contype::text AS type, ${namesOf('c.conkey', 'c.conrelid')} AS columns,
    (SELECT CASE WHEN pg_table_is_visible(oid) THEN relname::text ELSE oid::regclass::text END
     FROM pg_class WHERE oid = c.confrelid) AS target,
    ${namesOf('c.confkey', 'c.confrelid')} AS "targetColumns"
  FROM pg_constraint c
  WHERE c.conrelid = to_regclass(%s) AND c.contype IN ('p', 'u', 'c', 'f', 'x')
    AND NOT (c.contype = 'f' AND c.conparentid <> 0)
  ORDER BY c.conname`;

const INDEXES = `
  SELECT c.relname::text AS name, i.indisunique AS "unique", i.indoption::text AS options,
    ${namesOf('(i.indkey::int2[])[0:i.indnkeyatts - 1]', 'i.indrelid')} AS columns,
    i.indexprs IS NOT NULL AS "onExpressions", i.indpred IS NOT NULL OR m.amname <> 'btree' AS special
  FROM pg_index i JOIN pg_class c ON c.oid = i.indexrelid JOIN pg_am m ON m.oid = c.relam
  WHERE i.indrelid = to_regclass(%s)
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = i.indexrelid AND contype IN ('p', 'u', 'x'))
  ORDER BY c.relname`;

const SEQUENCES = `
  SELECT s.relname::text AS name, a.attname::text AS "column"
  FROM pg_depend d
    JOIN pg_class s ON s.oid = d.objid AND s.relkind = 'S'
    JOIN pg_attribute a ON a.attrelid = d.refobjid AND a.attnum = d.refobjsubid
  WHERE d.classid = 'pg_class'::regclass AND d.refclassid = 'pg_class'::regclass AND d.refobjid = to_regclass(%s)
  ORDER BY a.attnum`;

const KINDS = { p: 'primaryKey', u: 'unique', c: 'check', f: 'foreignKey', x: 'other' } as const;
const OWN_TYPES: Record<string, string> = {
  bytea: 'BinaryField',
  inet: 'GenericIPAddressField',
  citext: 'TextField',
};
/** The bit of `pg_index.indoption` for a descending column. */
const DESCENDING = 1;

interface ConstraintRow {
  name: string;
  type: keyof typeof KINDS;
  columns: string;
  target: string | null;
  targetColumns: string;
}

interface IndexRow {
  name: string;
  unique: boolean;
  options: string;
  columns: string;
  onExpressions: boolean;
  special: boolean;
}

/** Reads PostgreSQL's catalogue. A table is found along the search path unless its name has a schema. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override getTableList(): Promise<TableInfo[]> {
    return this.db.query<TableInfo>(TABLES);
  }

  override getTableDescription(table: string): Promise<ColumnInfo[]> {
    return this.about(table, COLUMNS);
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const constraints = (await this.about<ConstraintRow>(table, CONSTRAINTS)).map((row): ConstraintInfo => ({
      name: row.name,
      kind: KINDS[row.type],
      columns: JSON.parse(row.columns),
      unique: row.type === 'p' || row.type === 'u',
      ...(row.target !== null && {
        references: { table: row.target, columns: JSON.parse(row.targetColumns) },
      }),
    }));
    const indexes = (await this.about<IndexRow>(table, INDEXES)).map((row): ConstraintInfo => ({
      name: row.name,
      kind: 'index',
      columns: row.onExpressions ? [] : JSON.parse(row.columns),
      unique: row.unique,
      orders: row.options.split(' ').map((option) => (Number(option) & DESCENDING ? 'desc' : 'asc')),
      special: row.special || row.onExpressions,
    }));
    return [...constraints, ...indexes];
  }

  override async getSequences(table: string): Promise<SequenceInfo[]> {
    return (await this.about<SequenceInfo>(table, SEQUENCES)).map((sequence) => ({ ...sequence, table }));
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    return Object.hasOwn(OWN_TYPES, column.type)
      ? { field: OWN_TYPES[column.type] }
      : super.getFieldType(column);
  }

  private about<Row extends object>(table: string, query: string): Promise<Row[]> {
    return this.db.query<Row>(query, [this.db.operations.quoteTable(table)]);
  }
}
