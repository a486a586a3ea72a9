import * as base from '@plectrum/core/backend';
import type {
  ColumnInfo,
  ConstraintInfo,
  DependentInfo,
  FieldGuess,
  KeyRule,
  TableInfo,
} from '@plectrum/core/backend';
import { StoredValues } from './stored-values.js';
import { describePart, parseTable, readKey, readSql, sameName, type ParsedTable } from './table-sql.js';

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
  on_delete: KeyRule | 'NO ACTION';
  on_update: KeyRule | 'NO ACTION';
}

/** As a default, a name stands for its own text. It would not in brackets, or anywhere else. */
function defaultSql(written: string): string {
  const isName =
    /^("([^"]|"")*"|`[^`]*`|\[.*\]|[a-z_]\w*)$/is.test(written) &&
    !/^(null|true|false|current_(date|time|timestamp))$/i.test(written);
  return isName ? `'${readSql(written).name(0).replaceAll("'", "''")}'` : written;
}

const asTable = (name: string): string => `"${name.replaceAll('"', '""')}"`;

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
    const { clauses, options } = await this.parse(table);
    const keys = columns.filter(({ pk }) => pk > 0);
    return columns.map((column) => {
      // A lone integer key is the row id, which SQLite fills in with or without AUTOINCREMENT.
      const isRowId =
        keys.length === 1 && column.pk > 0 && sameName(column.type, 'integer') && !/ROWID/i.test(options);
      const parts = clauses.find((clause) => clause.column?.name === column.name)?.parts ?? [];
      const [collation, generation] = ['collation', 'generated'].map(
        (wanted) => parts.findLast(({ kind }) => kind === wanted)?.body,
      );
      return {
        name: column.name,
        type: column.type.toLowerCase(),
        null: !column.notnull && !isRowId,
        default: column.dflt_value && defaultSql(column.dflt_value),
        autoIncrement: isRowId,
        generated: column.hidden > 1,
        collation: collation?.name(1) ?? null,
        comment: null,
        ...(generation && {
          generation: { expression: String(generation.contents().unwrapped()), stored: column.hidden === 3 },
        }),
      };
    });
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    const parsed = await this.parse(table);
    const declared = parsed.clauses.flatMap((clause) =>
      clause.parts.flatMap((part) => describePart(parsed, clause, part) ?? []),
    );
    // The pragma lists the keys in the order of the text.
    const written = declared.filter(({ kind }) => kind === 'foreignKey');
    const keys = (await this.foreignKeys(table)).map((key, position) => ({
      ...written[position],
      ...key,
      name: written[position]?.name ?? null,
    }));
    return [...declared.filter(({ kind }) => kind !== 'foreignKey'), ...keys, ...(await this.indexes(table))];
  }

  override async getDependents(table: string): Promise<DependentInfo[]> {
    const { name: own } = base.parseTableName(table);
    const columns = (await this.columnRows(table)).map(({ name }) => name);
    const entries = await this.db.query<{ type: string; name: string; tbl_name: string; sql: string }>(
      "SELECT * FROM sqlite_master WHERE type <> 'index' AND instr(lower(sql), lower(%s)) ORDER BY type, name",
      [own.split('"')[0]],
    );
    const dependents: DependentInfo[] = [];
    for (const { type, name, tbl_name: owner, sql } of entries) {
      const text = readSql(sql);
      if (
        type === 'view'
          ? text.mentions(own) && !sameName(name, own)
          : type === 'trigger' && sameName(owner, own)
      ) {
        const read = columns.filter((column) => text.mentions(column));
        dependents.push({ kind: type as 'view' | 'trigger', name, columns: read });
      }
      for (const key of type === 'table' ? await this.getConstraints(asTable(name)) : []) {
        if (!key.references || !sameName(key.references.table, own)) continue;
        const from = { table: name, columns: key.columns };
        dependents.push({ kind: 'foreignKey', name: key.name ?? '', from, columns: key.references.columns });
      }
    }
    return dependents;
  }

  override async getTableRemarks(table: string): Promise<string[]> {
    const { clauses, options, isVirtual } = await this.parse(table);
    const parts = clauses.flatMap((clause) => clause.parts);
    return [
      ...(isVirtual ? ['a module behind it, as a virtual table'] : []),
      ...readSql(options)
        .items()
        .map((option) => String(option).toUpperCase()),
      ...parts.filter(({ body }) => body.indexOf('CONFLICT') > 0).map(({ body }) => String(body)),
      ...(await super.getTableRemarks(table)),
    ];
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    if (column.type === 'tinyint(1)') return { field: 'BooleanField' };
    const guess = super.getFieldType(column);
    // Any other name means what SQLite's rules of affinity make of it.
    if (guess || column.type.endsWith('point')) return guess;
    if (column.type.includes('int')) return { field: 'IntegerField' };
    return /char|clob|text/.test(column.type) ? { field: 'TextField' } : undefined;
  }

  override refineFieldType(
    table: string,
    column: ColumnInfo,
    guess: FieldGuess | undefined,
  ): Promise<FieldGuess | undefined> {
    return new StoredValues(this.db, table, column).fieldFor(guess);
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
      `SELECT k.id, coalesce(t.name, k."table") AS "table", k."from", k."to", k.on_delete, k.on_update
       FROM pragma_foreign_key_list(%s) k
       LEFT JOIN sqlite_master t ON t.type = 'table' AND t.name = k."table" COLLATE NOCASE ORDER BY k.id DESC, k.seq`,
      [base.parseTableName(table).name],
    );
    const keys: ConstraintInfo[] = [];
    for (const id of new Set(rows.map((row) => row.id))) {
      const parts = rows.filter((row) => row.id === id);
      const targets = await this.columnRows(asTable(parts[0].table));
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
        ...(parts[0].on_delete !== 'NO ACTION' && { onDelete: parts[0].on_delete }),
        ...(parts[0].on_update !== 'NO ACTION' && { onUpdate: parts[0].on_update }),
      });
    }
    return keys;
  }

  private async indexes(table: string): Promise<ConstraintInfo[]> {
    const names = (await this.columnRows(table)).map(({ name }) => name);
    const rows = await this.db.query<{ name: string; sql: string }>(
      "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = %s COLLATE NOCASE AND sql IS NOT NULL ORDER BY name",
      [base.parseTableName(table).name],
    );
    return rows.map(({ name, sql }) => {
      const text = readSql(sql);
      const keys = text
        .contents()
        .items()
        .map((key) => readKey(key, names));
      const condition = String(text.slice(text.indexOf('(') + 2).unwrapped());
      const onExpressions = keys.some(({ column }) => column === undefined);
      return {
        name,
        kind: 'index',
        columns: onExpressions ? [] : keys.map(({ column }) => column!),
        unique: text.word(1) === 'UNIQUE',
        orders: keys.map(({ descending }) => (descending ? 'desc' : 'asc')),
        special: onExpressions || condition !== '',
        keys,
        ...(condition && { condition }),
        definition: sql,
      };
    });
  }
}
