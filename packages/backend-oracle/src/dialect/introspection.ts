import * as base from '@plectrum/core/backend';
import type { ColumnInfo, ConstraintInfo, FieldGuess, SequenceInfo, TableInfo } from '@plectrum/core/backend';
import { modelName, storedName, storedParts } from './names.js';

const CURRENT_SCHEMA = "SYS_CONTEXT('USERENV', 'CURRENT_SCHEMA')";
/** Each query about a table takes its schema, or NULL for the current one, and its name. */
const ofTable = (alias: string, owner = 'owner'): string =>
  `${alias}.${owner} = NVL(:p1, ${CURRENT_SCHEMA}) AND ${alias}.table_name = :p2`;

const TABLES = `
  SELECT t.table_name, t.table_type, t.comments FROM all_tab_comments t
  WHERE t.owner = ${CURRENT_SCHEMA} AND t.table_type IN ('TABLE', 'VIEW') AND t.table_name NOT LIKE 'BIN$%'
  ORDER BY t.table_name`;
const COLUMNS = `
  SELECT c.column_name, c.data_type, c.char_length, c.data_precision, c.data_scale, c.nullable, c.data_default,
    c.identity_column, c.virtual_column, c.collation, m.comments, c.data_length
  FROM all_tab_cols c
    LEFT JOIN all_col_comments m ON m.owner = c.owner AND m.table_name = c.table_name AND m.column_name = c.column_name
  WHERE ${ofTable('c')} AND c.hidden_column = 'NO' ORDER BY c.column_id`;
const CONSTRAINTS = `
  SELECT c.constraint_name, c.constraint_type, c.search_condition_vc, k.column_name,
    NULLIF(r.owner, ${CURRENT_SCHEMA}), r.table_name, r.column_name, c.delete_rule, c.deferrable, c.deferred,
    c.validated
  FROM all_constraints c
    LEFT JOIN all_cons_columns k ON k.owner = c.owner AND k.constraint_name = c.constraint_name
    LEFT JOIN all_cons_columns r ON r.owner = c.r_owner AND r.constraint_name = c.r_constraint_name AND r.position = k.position
  WHERE ${ofTable('c')} AND c.constraint_type IN ('P', 'U', 'C', 'R')
  ORDER BY c.constraint_name, k.position, k.column_name`;
const INDEXES = `
  SELECT i.index_name, i.uniqueness, i.index_type, k.column_name, k.descend, e.column_expression
  FROM all_indexes i
    JOIN all_ind_columns k ON k.index_owner = i.owner AND k.index_name = i.index_name
    LEFT JOIN all_ind_expressions e
      ON e.index_owner = i.owner AND e.index_name = i.index_name AND e.column_position = k.column_position
  WHERE ${ofTable('i', 'table_owner')} AND NOT EXISTS (
    SELECT 1 FROM all_constraints c WHERE ${ofTable('c')} AND c.constraint_name = i.index_name)
  ORDER BY i.index_name, k.column_position`;
const SEQUENCES = `SELECT s.sequence_name, s.column_name FROM all_tab_identity_cols s WHERE ${ofTable('s')}`;

const KINDS = { P: 'primaryKey', U: 'unique', C: 'check', R: 'foreignKey' } as const;
const OWN_TYPES: readonly [RegExp, string][] = [
  [/^number\(1\)$/, 'BooleanField'],
  [/^number\(([2-9]|1[01])\)$/, 'IntegerField'],
  [/^number\(1[2-9]\)$/, 'BigIntegerField'],
  [/^(float|binary_(float|double))/, 'FloatField'],
  [/^interval day/, 'DurationField'],
  [/^timestamp/, 'DateTimeField'],
  [/^(long )?raw/, 'BinaryField'],
];

type Row = (string | null)[];

function byName(rows: readonly Row[]): [string, Row[]][] {
  const groups = new Map<string, Row[]>();
  for (const row of rows) groups.set(row[0]!, [...(groups.get(row[0]!) ?? []), row]);
  return [...groups].map(([name, members]) => [modelName(name), members]);
}

function typeOf(row: Row): string {
  const [, type, length, precision, scale] = row;
  if (type === 'RAW') return `RAW(${row.at(-1)})`;
  if (/CHAR/.test(type!)) return `${type}(${length})`;
  if (type !== 'NUMBER' || (precision === null && scale === null)) return type!;
  return `NUMBER(${precision ?? 38}${Number(scale) === 0 ? '' : `,${scale}`})`;
}

/** Reads Oracle's data dictionary. Names in capitals are given in lower case, and any other in quotes. */
export class DatabaseIntrospection extends base.DatabaseIntrospection {
  override identifierConverter(name: string): string {
    return modelName(storedName(this.db, name));
  }

  override async getTableList(): Promise<TableInfo[]> {
    const rows = (await this.db.execute(TABLES)).rows as Row[];
    return rows.map(([name, type, comment]) => ({
      name: modelName(name!),
      type: type === 'VIEW' ? 'view' : 'table',
      comment,
    }));
  }

  override async getTableDescription(table: string): Promise<ColumnInfo[]> {
    return (await this.about(table, COLUMNS)).map((row) => {
      const [name, , , , , nullable, value, identity, virtual, collation, comment] = row;
      const [autoIncrement, generated] = [identity === 'YES', virtual === 'YES'];
      // A default that was dropped stays as the word NULL.
      const isSet = !autoIncrement && !generated && value !== null && value.trim() !== 'NULL';
      return {
        name: modelName(name!),
        type: typeOf(row).toLowerCase(),
        null: nullable === 'Y',
        default: isSet ? value.trim() : null,
        ...(generated && value !== null && { generation: { expression: value.trim(), stored: false } }),
        autoIncrement,
        generated,
        collation: collation === 'USING_NLS_COMP' ? null : collation,
        comment,
      };
    });
  }

  override async getConstraints(table: string): Promise<ConstraintInfo[]> {
    // NOT NULL is kept as a check too.
    const declared = (await this.about(table, CONSTRAINTS)).filter(
      (row) => !/^"[^"]+" IS NOT NULL$/.test(row[2] ?? ''),
    );
    const constraints = byName(declared).map(([name, rows]): ConstraintInfo => {
      const [, type, condition, , schema, target, , rule, deferrable, deferred, validated] = rows[0];
      const names = (at: number): string[] =>
        rows.flatMap((row) => (row[at] === null ? [] : modelName(row[at])));
      const targetTable = [schema, target]
        .flatMap((part) => (part === null ? [] : modelName(part)))
        .join('.');
      const references = type === 'R' ? { references: { table: targetTable, columns: names(6) } } : {};
      return {
        name,
        kind: KINDS[type as keyof typeof KINDS],
        columns: names(3),
        unique: type === 'P' || type === 'U',
        ...references,
        ...(type === 'C' && condition !== null && { condition: condition.trim() }),
        ...((rule === 'CASCADE' || rule === 'SET NULL') && { onDelete: rule }),
        ...(deferrable === 'DEFERRABLE' && {
          deferrable: deferred === 'DEFERRED' ? 'deferred' : 'immediate',
        }),
        ...(validated === 'NOT VALIDATED' && { valid: false }),
      };
    });
    const indexes = byName(await this.about(table, INDEXES)).map(([name, rows]): ConstraintInfo => {
      // A descending column is kept as an expression that only names it.
      const columns = rows.map(([, , , column, , expression]) =>
        expression === null ? column : /^"([^"]+)"$/.exec(expression)?.[1],
      );
      const onExpressions = !columns.every(Boolean);
      return {
        name,
        kind: 'index',
        columns: onExpressions ? [] : columns.map((column) => modelName(column!)),
        unique: rows[0][1] === 'UNIQUE',
        orders: rows.map((row) => (row[4] === 'DESC' ? 'desc' : 'asc')),
        special: onExpressions || !rows[0][2]!.includes('NORMAL'),
      };
    });
    return [...constraints, ...indexes];
  }

  override async getSequences(table: string): Promise<SequenceInfo[]> {
    return (await this.about(table, SEQUENCES)).map(([name, column]) => ({
      name: modelName(name!),
      table,
      column: modelName(column!),
    }));
  }

  override getFieldType(column: ColumnInfo): FieldGuess | undefined {
    const field = OWN_TYPES.find(([pattern]) => pattern.test(column.type))?.[1];
    if (field) return { field };
    return super.getFieldType({
      ...column,
      type: column.type.replace(/^number/, 'numeric').replace('varchar2', 'varchar'),
    });
  }

  /** Django marks a column of JSON by a check. */
  override async refineFieldType(
    table: string,
    column: ColumnInfo,
    guess: FieldGuess | undefined,
  ): Promise<FieldGuess | undefined> {
    if (guess?.field !== 'TextField') return guess;
    const isJsonCheck = ({ columns, condition = '' }: ConstraintInfo): boolean =>
      columns.join() === column.name && /^\(?\S+ IS JSON\b/i.test(condition);
    return (await this.getConstraints(table)).some(isJsonCheck) ? { field: 'JSONField' } : guess;
  }

  private async about(table: string, query: string): Promise<Row[]> {
    const [name, schema = null] = storedParts(this.db, table).reverse();
    return (await this.db.execute(query, [schema, name])).rows as Row[];
  }
}
