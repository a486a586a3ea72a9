import * as base from '@plectrum/core/backend';
import type { ColumnInfo, ConstraintInfo, FieldGuess, TableInfo } from '@plectrum/core/backend';
import { parseTable, type ParsedTable } from './table-sql.js';

interface ColumnRow {
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
  /** The position in the primary key, from 1. */
  pk: number;
  /** 1 for a virtual table's hidden column, 2 and 3 for generated ones. */
  hidden: number;
}

interface ForeignKeyRow {
  id: number;
  table: string;
  from: string;
  to: string | null;
}

const sameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();

/** Reads SQLite's pragmas, and the text of its tables for what they leave out. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override getTableList(): Promise<TableInfo[]> {
    return this.db.query<TableInfo>(
      `SELECT name, CASE type WHEN 'view' THEN 'view' ELSE 'table' END AS type, NULL AS comment FROM pragma_table_list
       WHERE schema = 'main' AND type <> 'shadow' AND substr(name, 1, 7) <> 'sqlite_' ORDER BY name`,
    );
  }

  override async getTableDescription(table: string): Promise<ColumnInfo[]> {
    const columns = await this.columnRows(table);
    const { collations } = await this.parse(table);
    const keys = columns.filter(({ pk }) => pk > 0);
    return columns.map((column) => {
      // A lone integer key is the row id, which SQLite fills in with or without AUTOINCREMENT.
      const isRowId = keys.length === 1 && column.pk > 0 && sameName(column.type, 'integer');
      return {
        name: column.name,
        type: column.type.toLowerCase(),
        null: !column.notnull && !isRowId,
        default: column.dflt_value,
        autoIncrement: isRowId,
        generated: column.hidden > 1,
        collation: collations.get(column.name) ?? null,
        comment: null,
      };
    });
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const names = (await this.columnRows(table)).map(({ name }) => name);
    const declared = (await this.parse(table)).constraints.map(({ kind, name, columns }) => ({
      name,
      kind,
      columns: [...new Set(columns.flatMap((column) => names.filter((known) => sameName(known, column))))],
      unique: kind === 'primaryKey' || kind === 'unique',
    }));
    const keys = (await this.foreignKeys(table)).map((key) => {
      const named = declared.find(
        ({ kind, columns }) => kind === key.kind && columns.join() === key.columns.join(),
      );
      return { ...key, name: named?.name ?? null };
    });
    return [...declared.filter(({ kind }) => kind !== 'foreignKey'), ...keys, ...(await this.indexes(table))];
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    const guess = super.getFieldType(column);
    // Any other name means what SQLite's rules of affinity make of it.
    if (guess || column.type.endsWith('point')) return guess;
    if (column.type.includes('int')) return { field: 'IntegerField' };
    return /char|clob|text/.test(column.type) ? { field: 'TextField' } : undefined;
  }

  private columnRows(table: string): Promise<ColumnRow[]> {
    const query = 'SELECT * FROM pragma_table_xinfo(%s) WHERE hidden <> 1 ORDER BY cid';
    return this.db.query<ColumnRow>(query, [base.parseTableName(table).name]);
  }

  private async parse(table: string): Promise<ParsedTable> {
    const [row] = await this.db.query<{ sql: string }>(
      "SELECT sql FROM sqlite_master WHERE type = 'table' AND name = %s COLLATE NOCASE",
      [base.parseTableName(table).name],
    );
    return parseTable(row?.sql ?? '');
  }

  private async foreignKeys(table: string): Promise<ConstraintInfo[]> {
    const rows = await this.db.query<ForeignKeyRow>(
      // A key may spell its target in another case than the table does.
      `SELECT k.id, coalesce(t.name, k."table") AS "table", k."from", k."to" FROM pragma_foreign_key_list(%s) k
       LEFT JOIN sqlite_master t ON t.type = 'table' AND t.name = k."table" COLLATE NOCASE ORDER BY k.id DESC, k.seq`,
      [base.parseTableName(table).name],
    );
    const keys: ConstraintInfo[] = [];
    for (const id of new Set(rows.map((row) => row.id))) {
      const parts = rows.filter((row) => row.id === id);
      const targets = await this.columnRows(`"${parts[0].table.replaceAll('"', '""')}"`);
      const columns = parts.map(({ to }, position) => {
        const target = targets.find(({ name, pk }) =>
          to === null ? pk === position + 1 : sameName(name, to),
        );
        return target?.name ?? to ?? 'rowid';
      });
      const references = { table: parts[0].table, columns };
      keys.push({
        name: null,
        kind: 'foreignKey',
        columns: parts.map(({ from }) => from),
        unique: false,
        references,
      });
    }
    return keys;
  }

  private async indexes(table: string): Promise<ConstraintInfo[]> {
    const rows = await this.db.query<{
      name: string;
      unique: number;
      partial: number;
      column: string | null;
      desc: number;
    }>(
      `SELECT i.name, i."unique", i.partial, c.name AS "column", c."desc"
       FROM pragma_index_list(%s) i, pragma_index_xinfo(i.name) c WHERE i.origin = 'c' AND c.key ORDER BY i.name, c.seqno`,
      [base.parseTableName(table).name],
    );
    return [...new Set(rows.map(({ name }) => name))].map((name) => {
      const parts = rows.filter((row) => row.name === name);
      const onExpressions = parts.some(({ column }) => column === null);
      return {
        name,
        kind: 'index',
        columns: onExpressions ? [] : parts.map(({ column }) => column!),
        unique: parts[0].unique === 1,
        orders: parts.map(({ desc }) => (desc ? 'desc' : 'asc')),
        special: onExpressions || parts[0].partial === 1,
      };
    });
  }
}
