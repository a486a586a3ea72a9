import {
  Operand,
  sql,
  type ConflictClause,
  type DatabaseOperations,
  type InsertParts,
  type Sql,
  type Statement,
} from '@plectrum/core/backend';
import { inName, outName } from './names.js';
import { DATE_FORMAT, formatted, TIMESTAMP_FORMAT } from './spellings/casts.js';
import { timestamp } from './spellings/temporal.js';

function plainInsert({ meta, table, fields, rows: [row] }: InsertParts, operations: DatabaseOperations): Sql {
  const [columns, values] =
    fields.length > 0 ? [fields, sql.join(row)] : [meta.pkFields.slice(0, 1), sql`DEFAULT`];
  return sql`INSERT INTO ${sql.raw(table)} (${operations.columnList(columns)}) VALUES (${values})`;
}

function merge(
  parts: InsertParts,
  { uniqueFields, updateFields }: ConflictClause,
  operations: DatabaseOperations,
): Sql {
  const {
    table,
    fields,
    rows: [row],
  } = parts;
  const name = ({ column }: (typeof fields)[number]): string => operations.quoteName(column);
  const source = sql.join(fields.map((field, at) => sql`${row[at]} AS ${sql.raw(name(field))}`));
  const on = uniqueFields.map((field) => `${table}.${name(field)} = incoming.${name(field)}`).join(' AND ');
  // Oracle refuses to update a column of the ON clause, which is equal already.
  const changes = updateFields
    .filter((field) => !uniqueFields.includes(field))
    .map((field) => `${name(field)} = ${fields.includes(field) ? `incoming.${name(field)}` : 'DEFAULT'}`);
  const matched = changes.length > 0 ? `WHEN MATCHED THEN UPDATE SET ${changes.join(', ')} ` : '';
  const values = fields.map((field) => `incoming.${name(field)}`).join(', ');
  const actions = `${matched}WHEN NOT MATCHED THEN INSERT (${fields.map(name).join(', ')}) VALUES (${values})`;
  return sql`MERGE INTO ${sql.raw(table)} USING (SELECT ${source} FROM DUAL) incoming ON (${sql.raw(on)}) ${sql.raw(actions)}`;
}

/** Whether an insert is written as a bare `INSERT`. A key that the server will compute cannot be in conflict. */
function isPlain({ conflict, fields }: Pick<InsertParts, 'conflict' | 'fields'>): boolean {
  if (conflict === undefined) return true;
  return conflict.action === 'update' && !conflict.uniqueFields.every((field) => fields.includes(field));
}

/** The fields that a statement returns through the placeholders `:r1`, `:r2` and so on. */
export function returnedFields({ insert, fields }: Statement): Statement['fields'] {
  return insert && isPlain(insert) ? fields : [];
}

/** Without `RETURNING INTO`: the query for the key of the row that an insert made, by its ROWID. */
export function keyQuery({ insert }: Statement): string | undefined {
  if (!insert || !isPlain(insert) || !insert.meta.localFields.some((field) => field.auto)) return undefined;
  return `SELECT ${insert.keyColumn} FROM ${insert.table} WHERE ROWID = :${inName(1)}`;
}

/** An `INSERT` of one row. One that handles a conflict returns nothing, since a `MERGE` cannot. */
export function writeInsert(parts: InsertParts, operations: DatabaseOperations): Sql {
  const { conflict, returning } = parts;
  const insert = plainInsert(parts, operations);
  // Unlike a MERGE, this covers every unique key and a row that another session inserts meanwhile.
  if (conflict?.action === 'ignore')
    return sql`BEGIN ${insert}; EXCEPTION WHEN DUP_VAL_ON_INDEX THEN NULL; END;`;
  if (conflict && !isPlain(parts)) return merge(parts, conflict, operations);
  if (returning.length === 0) return insert;
  const values = returning.map((field) => readable(new Operand([operations.columnList([field])], field)));
  const targets = sql.raw(returning.map((_, at) => `:${outName(at + 1)}`).join(', '));
  return sql`${insert} RETURNING ${sql.join(values)} INTO ${targets}`;
}

/** The driver would cut a timestamp to milliseconds, and pass it through this machine's time zone. */
export function readable(value: Operand): Sql {
  const { kind } = value.field;
  if (kind === 'date') return formatted(value, DATE_FORMAT);
  if (kind !== 'datetime' && kind !== 'time') return value;
  // In a table made elsewhere the column may be a DATE, which has no fraction to format.
  return formatted(timestamp(value), TIMESTAMP_FORMAT);
}
